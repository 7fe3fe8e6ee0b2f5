"""We share a process with users' own numba code, and with their debuggers."""

import os
import subprocess
import sys

import numpy as np
from helpers import NINE

from vrstudy import minimize


def python(script, **variables):
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_users_numba_code_and_settings_are_unharmed():
    script = """
import numba, vrstudy
before = numba.config.CACHE_DIR
vrstudy.get_problem("RPH1").evaluate([0, 0])
exec("def f(x): return x + 1", names := {})  # it has no module
print(numba.njit(names["f"])(1.0), numba.vectorize(names["f"])(2.0))
print(numba.config.CACHE_DIR == before)
"""
    assert python(script).split() == ["2.0", "3.0", "True"]


def test_every_algorithm_runs_uncompiled():
    script = f"""
import vrstudy
for problem, name in [("RPH1", name) for name in {NINE}] + [("DTLZ2", "VR-SMS-EMOA")]:
    for engine in ("compiled", "deap"):
        run = vrstudy.minimize(problem, name, seed=1, population=10, evaluations=60, engine=engine)
        print(run.X.sum())
"""
    sums = np.array(python(script, NUMBA_DISABLE_JIT="1", PYTHONWARNINGS="error").split(), float)
    runs = [("RPH1", name) for name in NINE] + [("DTLZ2", "VR-SMS-EMOA")]
    compiled = [minimize(*run, seed=1, population=10, evaluations=60).X.sum() for run in runs]
    assert np.allclose(sums, np.repeat(compiled, 2))
