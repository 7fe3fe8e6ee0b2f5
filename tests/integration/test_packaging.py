import ast
import itertools
import os
import re
import subprocess
import sys
import tomllib
from importlib import metadata

import yaml
from helpers import ROOT
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

import vrstudy


def by_name(lines):
    requirements = (Requirement(line) for line in lines if not line.startswith(("#", "-")))
    return {canonicalize_name(each.name): each.specifier for each in requirements}


PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
PINS = by_name((ROOT / "constraints.txt").read_text("utf-8").splitlines())


def test_every_package_that_we_ask_for_has_a_pin_that_we_allow():
    needed = by_name(itertools.chain(PROJECT["dependencies"], *EXTRAS.values()))
    assert needed.keys() - PINS.keys() == set()
    assert all(str(PINS[name]).removeprefix("==") in allowed for name, allowed in needed.items())


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == vrstudy.__version__


def test_the_pins_install_on_the_oldest_python_that_we_allow():
    oldest = PROJECT["requires-python"].removeprefix(">=")
    pythons = {
        name: SpecifierSet(each.metadata.get("Requires-Python", ""))
        for each in metadata.distributions()
        if (name := canonicalize_name(each.name)) in PINS and each.version in PINS[name]
    }
    assert pythons
    assert {name: allowed for name, allowed in pythons.items() if oldest not in allowed} == {}


def test_every_package_that_we_import_is_declared():
    imported = set()
    for path in (ROOT / "vrstudy").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    # The tests do not install COCO, so nothing here says which package has its module.
    homes = {"cocoex": ["coco-experiment"], **metadata.packages_distributions()}
    others = imported - sys.stdlib_module_names - {"vrstudy"}
    packages = {canonicalize_name(homes.get(name, [name])[0]) for name in others}
    optional = EXTRAS["bench"] + EXTRAS["cluster"] + EXTRAS["pymoo"]
    declared = by_name(PROJECT["dependencies"] + optional)
    assert packages - set(declared) == set()


def test_every_public_name_loads_and_is_documented():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    for name in vrstudy.__all__:
        assert getattr(vrstudy, name).__doc__
        assert re.search(rf"`{name}[(`]", page)


def python(script, **variables):
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=os.environ | variables
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def test_importing_and_help_load_no_heavy_library():
    script = (
        "import sys, vrstudy, vrstudy.cli; vrstudy.cli.app(['--help'], standalone_mode=False);"
        "assert not {'numba', 'pandas', 'scipy', 'matplotlib'} & set(sys.modules)"
    )
    assert "reproduce" in python(script).stdout


WITHOUT_POSIX = """
import os, signal, sys
import distributed, loky, papermill, pytest  # on POSIX, these count on what we remove

for name in set(signal.Signals.__members__) - {"SIGABRT", "SIGFPE", "SIGINT", "SIGSEGV", "SIGTERM"}:
    delattr(signal, name)
for name in ("fork", "geteuid", "getpgid", "getuid", "killpg", "mkfifo", "setsid"):
    vars(os).pop(name, None)
sys.modules.update(dict.fromkeys(["fcntl", "grp", "pty", "pwd", "resource", "termios"]))
sys.exit(pytest.main(["--collect-only", "-qq", "-n0", "-pno:cacheprovider"]))
"""


def test_the_tests_are_collected_without_posix_names_and_without_utf8(monkeypatch):
    """Windows has neither."""
    monkeypatch.chdir(ROOT)
    python(WITHOUT_POSIX, LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0")


def test_the_first_use_says_that_it_compiles_and_the_next_loads_the_cache(tmp_path):
    script = "import vrstudy; vrstudy.get_problem('OMNI2').evaluate([0] * 6)"
    first, second = (python(script, NUMBA_CACHE_DIR=str(tmp_path)).stderr for _ in range(2))
    assert (first.count("compiling"), second) == (1, "")
    assert not list((ROOT / "vrstudy").rglob("*.nbi"))  # so a read-only install works too


def test_the_data_stays_small():
    files = [path for path in (ROOT / "data").rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 30e6
    assert len(files) < 300
