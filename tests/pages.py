"""Follows the commands and code samples of a Markdown page, in one new Python process.

Python blocks share their variables, as in a reader's session, and `vrstudy` commands run in that
process too. A Python block that starts with `# name.py` is saved under that name, and an
`output` block is what the Python block above it should print.
"""

import contextlib
import importlib
import io
import json
import re
import shlex
import subprocess
import sys
import urllib.request
from pathlib import Path

from helpers import ROOT, free_port, started, wait_until, with_our_python

import vrstudy.cli

# The samples read these, so the reader's folder has a link to each.
LINKED = ("benchmarks", "data", "examples", "notebooks")
TINY = "--runs 1 --population 8 --evaluations 24"
# What makes a long command short. The rest run as they are printed.
REDUCED = {
    "make study": f'ARGS="{TINY} --workers 0" RUNS=recomputed/runs',
    "make side-studies": f'ARGS="{TINY} --workers 0"',
    'make ARGS="--data recomputed --out recomputed/figures"': (
        f'ARGS="--data recomputed --out recomputed/figures {TINY}"'
    ),
    'make bench ARGS="--repeats 3"': 'ARGS="--evaluations 400 --repeats 1"',
    "python benchmarks/scale.py": "--algorithms NSGA-II --evaluations 400 --large 300 --runs 1",
    "papermill notebooks/3-figures.ipynb out.ipynb -p evaluations 2000 -p runs 3 --log-output": (
        "-p population 8 -p evaluations 24 -p workers 0"
    ),
    "papermill notebooks/benchmark.ipynb out.ipynb -p algorithm mine.py:algorithm "
    "-p problems multimodal-idmp -p out results": (
        "-p runs 1 -p problems IDMPM2T1,IDMPM2T2 -p workers 0"
    ),
}
# These are left out at reduced sizes.
OWN_SIZES = {"what has sizes of its own", "6-local-vr", "7-evidence"}
# These would repeat the tests or the notebooks, so make is only asked for their recipes.
# .ci/run runs the tests and the site, and .ci/wheel the whole reproduction.
NOT_RUN = re.compile(r"make( (check|test|site|browser-test|notebooks.*))?")


class Reader:
    """Follows one page in the working folder. The Python blocks keep their variables in `names`."""

    def __init__(self, names, stack):
        self.names, self.stack, self.printed, self.outputs = names, stack, "", []

    def python(self, block):
        if name := re.match(r"# (\S+\.py)\n", block):
            Path(name[1]).write_text(block, "utf-8")
            importlib.invalidate_caches()
        else:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(block, self.names)
            self.printed = printed.getvalue()

    def output(self, block):
        assert self.printed
        self.outputs.append((block, self.printed))

    def sh(self, block):
        if block.startswith("conda "):  # .ci/conda tries that environment.
            return
        for line in (line.split("  #")[0].strip() for line in block.splitlines()):
            words = shlex.split(f"{line} {REDUCED.get(line, '')}")
            if words[0] == "make":
                words = recipe(words[1:])
            if words[0] == "dask":
                self.stack.enter_context(started(*words))
            elif line == "make lab":
                open_the_lab(words)
            elif not NOT_RUN.fullmatch(line):
                skipped = re.findall(r"Skipping ([^:]*)", run(words))
                assert set(skipped) <= (OWN_SIZES if line in REDUCED else set()), line


def recipe(arguments):
    """The last command that make would give, in this environment, which is installed already."""
    options = ["--dry-run", f"--file={ROOT / 'Makefile'}", f"VENV={sys.prefix}"]
    options += [f"--old-file={sys.prefix}/{name}" for name in ("installed", "site-installed")]
    commands = subprocess.check_output(["make", *options, *arguments], text=True)
    return shlex.split(commands.splitlines()[-1])


def run(words):
    """Run a command that must succeed, and return its messages."""
    if "reproduce" in words:  # The page's runs make no difference to this notebook.
        from vrstudy.notebook import reproduce

        reproduce.NOTEBOOKS.pop(reproduce.SKETCHES, None)
    if Path(words[0]).name == "vrstudy":
        with contextlib.redirect_stderr(io.StringIO()) as messages:
            assert not vrstudy.cli.app(words[1:], standalone_mode=False), words
        return messages.getvalue()
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0, f"{words}\n{done.stdout[-2000:]}\n{done.stderr[-2000:]}"
    return done.stderr


def open_the_lab(words):
    port = free_port()
    options = f"--no-browser --allow-root --ip=127.0.0.1 --port={port} --IdentityProvider.token=t"
    address = f"http://127.0.0.1:{port}/api/contents/notebooks/0-from-scratch.ipynb?token=t"

    def serves():
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with contextlib.suppress(OSError), direct.open(address) as reply:
            return json.load(reply)["type"] == "notebook"

    with started(*words, *options.split()):
        wait_until(serves)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def read(page, names):
    """What the new process does."""
    port = free_port()
    with contextlib.ExitStack() as stack:
        reader = Reader(names, stack)
        for language, block in blocks(Path(page)):
            if language not in ("text", "bat"):  # unchecked output, a SLURM job, and Windows
                getattr(reader, language)(block.replace("8786", port))
    Path("outputs.json").write_text(json.dumps(reader.outputs), "utf-8")


def follow(page, folder):
    """Run the samples of `page` in `folder`. Return each `output` block with what was printed."""
    for name in LINKED:
        (folder / name).symlink_to(ROOT / name)
    script = (
        f"__import__('sys').path.append({str(ROOT / 'tests')!r})\n"
        f"__import__('pages').read({str(page)!r}, globals())"
    )
    environment = with_our_python() | {"MAKEFLAGS": "", "MAKELEVEL": "", "ARGS": ""}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-6000:]
    return json.loads((folder / "outputs.json").read_text("utf-8"))
