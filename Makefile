# Every target first sets up .venv with the pinned versions. ARGS adds options to its command.
PYTHON ?= python3
VENV ?= .venv
BIN = $(abspath $(VENV))/bin
INSTALL = "$(BIN)/python" -m pip install --quiet --disable-pip-version-check -c constraints.txt
export PATH := $(BIN):$(PATH)
# The tests start many processes, and without saved bytecode each would compile the package anew.
unexport PYTHONDONTWRITEBYTECODE

# `make study` leaves the shipped runs alone, unless they are gone.
RUNS ?= $(if $(wildcard data/runs/*.npz),recomputed/runs,data/runs)

.PHONY: reproduce check test lint lab study side-studies notebooks site bench browser-test

reproduce: $(VENV)/installed
	"$(BIN)/vrstudy" reproduce $(ARGS)

check: lint
	"$(BIN)/pytest" tests/unit -m "not slow" $(ARGS)

test: $(VENV)/installed
	"$(BIN)/pytest" $(ARGS)

lint: $(VENV)/installed
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache --no-logo

lab: $(VENV)/installed
	"$(BIN)/jupyter" lab notebooks/0-from-scratch.ipynb --ServerApp.root_dir=. $(ARGS)

study: $(VENV)/installed
	"$(BIN)/vrstudy" run --slim --out $(RUNS) $(ARGS)

side-studies: $(VENV)/installed
	"$(BIN)/vrstudy" side-studies --out recomputed $(ARGS)

notebooks: $(VENV)/installed
	"$(BIN)/python" -m vrstudy.notebook.refresh $(or $(ARGS),$(wildcard notebooks/*.ipynb))

site: $(VENV)/site-installed
	"$(BIN)/python" docs/site/build.py $(ARGS)

bench: $(VENV)/installed
	"$(BIN)/python" benchmarks/speed.py $(ARGS)

browser-test: $(VENV)/site-installed
	"$(BIN)/python" -c "import selenium" 2>/dev/null || $(INSTALL) selenium
	"$(BIN)/pytest" -m browser tests/integration/test_*browser.py $(ARGS)

$(VENV)/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'vrstudy needs Python 3.11+')"
	$(PYTHON) -m venv "$(VENV)"
	@echo "Installing the pinned packages; this takes a minute or two"
	$(INSTALL) -e ".[lab,test]"
	touch $@

$(VENV)/site-installed: $(VENV)/installed
	$(INSTALL) -e ".[site]"
	touch $@
