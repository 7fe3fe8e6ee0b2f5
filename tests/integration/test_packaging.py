import os
import re
import subprocess
import sys
import tomllib

import yaml
from helpers import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import vrstudy


def by_name(lines):
    requirements = (Requirement(line) for line in lines if not line.startswith(("#", "-e")))
    return {canonicalize_name(each.name): each.specifier for each in requirements}


def test_the_conda_environment_the_pins_and_the_project_are_in_step():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    needed = by_name(project["dependencies"] + project["optional-dependencies"]["test"])
    pins = by_name((ROOT / "constraints.txt").read_text().splitlines())
    conda = by_name(
        yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"]
    )
    assert conda == {name: pins[name] for name in needed}
    assert all(str(pins[name]).removeprefix("==") in allowed for name, allowed in needed.items())
    assert (
        yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == vrstudy.__version__
    )


def test_every_public_name_loads_and_is_documented():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    for name in vrstudy.__all__:
        assert getattr(vrstudy, name).__doc__
        assert re.search(rf"`{name}[(`]", page)


def python(script, **variables):
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=os.environ | variables
    )
    assert done.returncode == 0, done.stderr
    return done


def test_importing_and_help_load_no_heavy_library():
    script = (
        "import sys, vrstudy, vrstudy.cli; vrstudy.cli.app(['--help'], standalone_mode=False);"
        "assert not {'numba', 'pandas', 'scipy', 'matplotlib'} & set(sys.modules)"
    )
    assert "reproduce" in python(script).stdout


def test_the_first_use_says_that_it_compiles_and_the_next_loads_the_cache(tmp_path):
    script = "import vrstudy; vrstudy.get_problem('OMNI2').evaluate([0] * 6)"
    first, second = (python(script, NUMBA_CACHE_DIR=str(tmp_path)).stderr for _ in range(2))
    assert (first.count("compiling"), second) == (1, "")
    assert not list((ROOT / "vrstudy").rglob("*.nbi"))  # so a read-only install works too


def test_the_data_stays_small():
    files = [path for path in (ROOT / "data").rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 30e6
    assert len(files) < 300
