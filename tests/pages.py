"""Runs the commands and code samples of a Markdown page, in a copy of the repository.

A Python block that starts with `# name.py` is saved under that name, and a diff is applied.
An `output` block must be what the Python block above it printed. A seeded run takes another path
where rounding differs, so that is checked only on a machine like the one that saved the notebooks.
"""

import contextlib
import json
import re
import shlex
import shutil
import subprocess
import sys
import urllib.request

import nbformat
import yaml
from helpers import ROOT, free_port, started, wait_until, with_our_python

from vrstudy.notebook.refresh import stamp

TINY = "--runs 1 --population 8 --evaluations 24"
# What makes a long command short. The rest run as they are printed.
REDUCED = {
    "make study": f'ARGS="{TINY}" RUNS=recomputed/runs',
    "make side-studies": f'ARGS="{TINY}"',
    'make ARGS="--data recomputed --out recomputed/figures"': (
        f'ARGS="--data recomputed --out recomputed/figures {TINY}"'
    ),
    'make bench ARGS="--repeats 3"': 'ARGS="--evaluations 400 --repeats 1"',
    "python benchmarks/scale.py": "--algorithms MOEA/D --evaluations 400 --large 300 --runs 1",
    **{
        f"papermill notebooks/benchmark.ipynb out.ipynb -p algorithm {file}:algorithm "
        "-p problems multimodal-idmp -p out results": "-p runs 1 -p problems IDMPM2T1,IDMPM2T2"
        for file in ("de.py", "mine.py")
    },
    "make test": 'ARGS="tests/unit/test_rate.py"',
    "make check": '-o lint ARGS="-k worked_example"',  # the copy has no package to lint
    "make site": "--dry-run",  # test_site.py builds it
    "make browser-test": 'ARGS="--collect-only"',
}
# These are left out at reduced sizes.
OWN_SIZES = {"what has sizes of its own", "9-multimodal", "9-realistic"}


class Reader:
    """Follows one page, in a copy of the repository."""

    def __init__(self, folder, stack):
        self.folder, self.stack, self.script, self.printed = folder, stack, "", ""
        self.options = {"cwd": folder, "env": with_our_python() | {"MAKEFLAGS": "", "ARGS": ""}}

    def run(self, *arguments):
        done = subprocess.run(arguments, capture_output=True, text=True, **self.options)
        assert done.returncode == 0, f"{arguments}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
        return done

    def python(self, block):
        if name := re.match(r"# (\S+\.py)\n", block):
            (self.folder / name[1]).write_text(block, "utf-8")
        else:  # a block may use the imports and the problem of those above it
            self.printed = self.run(sys.executable, "-c", self.script + block).stdout
            self.script += "".join(re.findall(r"^(?:import|from) .*\n", block, re.MULTILINE))

    def output(self, block):
        assert self.printed
        start = nbformat.read(ROOT / "notebooks/0-start.ipynb", 4)
        if start.metadata.stamp.arithmetic == stamp(start)["arithmetic"]:
            assert self.printed.split() == block.split(), f"the sample printed\n{self.printed}"

    def diff(self, block):
        kept, added = (line[1:] + "\n" for line in block.splitlines())
        files = self.folder.glob("vrstudy/*/__init__.py")
        (file,) = (each for each in files if kept in each.read_text("utf-8"))
        file.write_text(file.read_text("utf-8").replace(kept, kept + added), "utf-8")

    def sh(self, block):
        lines = [line.split("  #")[0].strip() for line in block.splitlines()]
        if block.startswith("conda "):
            self.conda(*lines)
            return
        for line in lines:
            words = shlex.split(f"{line} {REDUCED.get(line, '')}")
            if words[0] == "make":  # with this environment, which is installed already
                words += [f"VENV={sys.prefix}", "-o", f"{sys.prefix}/installed"]
                words += ["-o", f"{sys.prefix}/site-installed"]
            if words[0] == "dask":
                self.stack.enter_context(started(*words, **self.options))
            elif line == "make lab":
                self.lab(words)
            else:
                skipped = re.findall(r"Skipping ([^:]*)", self.run(*words).stderr)
                assert set(skipped) <= (OWN_SIZES if line in REDUCED else set())

    def conda(self, create, activate, command):
        """These must be the commands of `.ci/conda`, which runs them."""
        scripts = "".join((ROOT / ".ci" / n).read_text("utf-8") for n in ("conda", "reproduce"))
        assert f'"$conda" {create.removeprefix("conda ")} ' in scripts
        assert f" {command} " in scripts
        environment = yaml.safe_load((ROOT / create.split()[-1]).read_text("utf-8"))
        assert activate == f"conda activate {environment['name']}"

    def bat(self, block):
        """Windows' commands must be the Makefile's, which the other tests run."""
        recipes = self.run("make", "--dry-run", "reproduce", "test").stdout.replace('"', "")
        recipes = recipes.replace("--quiet --disable-pip-version-check ", "")
        for line in block.replace('"', "").splitlines():
            assert line.removeprefix("py ").removeprefix(".venv\\Scripts\\") in recipes

    def lab(self, words):
        port = free_port()
        options = f"ARGS=--no-browser --allow-root --ip=127.0.0.1 --port={port}"
        options += " --IdentityProvider.token=t"
        address = f"http://127.0.0.1:{port}/api/contents/notebooks/0-start.ipynb?token=t"

        def serves():
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with contextlib.suppress(OSError), direct.open(address) as reply:
                return json.load(reply)["type"] == "notebook"

        with started(*words, options, **self.options):
            wait_until(serves)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def follow(samples, folder, edits_the_package=False):
    copied = ["docs", "notebooks", "examples", "benchmarks", "tests", "data"]
    for name in copied + ["vrstudy"] * edits_the_package:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Makefile", "pyproject.toml", "constraints.txt", "conftest.py"):
        shutil.copy(ROOT / name, folder)
    port = free_port()
    with contextlib.ExitStack() as stack:
        reader = Reader(folder, stack)
        for language, block in samples:
            if language != "text":  # unchecked output, pictures and the untried SLURM job
                getattr(reader, language)(block.replace("8786", port))
