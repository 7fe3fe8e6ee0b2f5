"""Saved work is reused by its version, or else by a hash and a spot check, which must both hold."""

import functools
import json
import operator
import os
import re
import subprocess
import sys
import threading
import types
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from deap import tools
from helpers import SMALL, bowls, identical, stop_at
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree

from vrstudy import Choice, InputError, Optimizer, Problem, Real, make_toolbox, minimize
from vrstudy.engine.user_code import digest

BOX = ([-2, -2], [2, 2])
MODEL = '''
import ctypes, dataclasses, enum, functools, threading
import numba, numpy as np, pandas as pd
from numpy.random import normal

PRICE, TABLE, NAMES = {"tin": 1}, np.array([2.0]), {"a", "b", "c3"}
FRAME, LOCK, LIBRARY = pd.DataFrame({"load": [4]}), threading.Lock(), ctypes.pythonapi
Grade = enum.Enum("Grade", {"LOW": 5})

@functools.lru_cache
def cached(x): return x + 6

@numba.njit
def compiled(x): return x + 7

@dataclasses.dataclass
class Part:
    size: float = 8
    @property
    def weight(self): return self.size * 9
    @functools.cached_property
    def cost(self): return round(self.size, ndigits=10)

PART = Part(11)

def f(x, shift=12):
    """A docstring."""
    with LOCK:
        values = [each(13) for each in (cached, compiled, normal)]
    return values, PRICE, TABLE, NAMES, FRAME, PART, Grade, LIBRARY
'''


def hash_of(source, file="model.py"):
    exec(compile(source, file, "exec"), names := {"__name__": "__main__"})
    return digest(names["f"])


@pytest.mark.parametrize("number", [*range(1, 14), "ndigits"])
def test_any_edit_to_code_or_value_changes_the_hash(number):
    edited = re.sub(rf"(?<![\d.]){number}(?!\d)", "99" if number != "ndigits" else "digits", MODEL)
    assert hash_of(edited) != hash_of(MODEL)


def test_a_comment_a_docstring_a_moved_line_and_a_moved_file_are_no_edit():
    helper = "@numba.njit\ndef compiled(x): return x + 7\n"
    moved = (
        "# A comment\n" + MODEL.replace(helper, "").replace('"""A docstring."""', "# none") + helper
    )
    np.random.normal()
    assert hash_of(moved, "elsewhere/other.py") == hash_of(MODEL)


@pytest.mark.slow
def test_the_hash_is_the_same_in_every_process(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    script = "import model; from vrstudy.engine.user_code import digest; print(digest(model))"
    hashes = {
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(hashes) == 1


def scaled(size):
    return functools.wraps(tools.selTournament)(lambda members, k: (members, k, size))


@pytest.mark.parametrize(
    "pair",
    [
        [make_toolbox("RPH1", host).select for host in ("NSGA-II", "SMS-EMOA")],
        [scaled(size) for size in (2, 3)],
        [tools.DeltaPenalty(bool, delta)(tools.selBest) for delta in (1, 2)],
        [type("Settings", (dict,), {"size": lambda self, n=n: n})() for n in (1, 2)],
        [functools.partial(max, threading.Lock(), n) for n in (1, 2)],
        [types.SimpleNamespace(value=n) for n in (1, 2)],
        [pd.Series([1], [label]) for label in "ab"],
        [np.random.default_rng(seed) for seed in (1, 2)],
        ((1, 11), (11, 1)),
        ([[1], 2], [[1, 2]]),
        (range(2), range(3)),
        (re.compile("a"), re.compile("b")),
        (Fraction(1, 2), Fraction(1, 3)),
        (operator.itemgetter(0), operator.itemgetter(1)),
        ({"a": 1}.get, {"a": 2}.get),
        (np.mean, np.ma.mean),
        (np.sin, np.cos),
    ],
)
def test_things_that_differ_in_anything_hash_differently(pair):
    assert digest(pair[0]) == digest(pair[0]) != digest(pair[1])


def test_only_what_a_function_reads_of_a_module_counts():
    model = types.ModuleType("model")
    exec("def f(x): return model.PRICE * x", names := {"__name__": "__main__", "model": model})
    hashes = []
    for model.PRICE, model.STARTED in ((1, 0), (1, 1), (2, 1)):
        hashes.append(digest(names["f"]))
    assert hashes[0] == hashes[1] != hashes[2]


POINTS = np.random.default_rng(1).random((30, 2))


@pytest.mark.parametrize(
    ("make", "use"),
    [
        (lambda n: KDTree(n * POINTS), lambda it: it.query([0, 0])),
        (lambda n: LinearNDInterpolator(POINTS, n * POINTS[:, 0]), lambda it: it(0.5, 0.5)),
        (
            lambda n: pd.DataFrame({"day": pd.date_range("2020", periods=2), "n": n}),
            lambda it: it.loc[0],
        ),
        (lambda n: {type("Node", (), {"size": n + i})() for i in range(8)}, len),
    ],
)
def test_a_librarys_caches_and_addresses_are_no_edit(make, use):
    use(used := make(1))
    assert digest(used) == digest(make(1)) != digest(make(2))


def test_a_long_ring_of_objects_has_a_hash():
    ring, *others = nodes = [types.SimpleNamespace() for _ in range(3000)]
    for node, following in zip(nodes, [*others, ring], strict=True):
        node.next = following
    before = digest(ring)
    others[-1].value = 1
    assert digest(ring) != before


@pytest.fixture
def options(tmp_path):
    return {"seed": 1, "checkpoint": tmp_path / "c", "population": 20, "evaluations": 400}


@pytest.mark.parametrize("run", [minimize, Optimizer])
@pytest.mark.parametrize("in_a_file", [False, True])
@pytest.mark.parametrize("limit", [0.1, 0.9])
def test_a_checkpoint_does_not_answer_for_another_limit(limit, in_a_file, run, options, tmp_path):
    def problem(limit):
        (file := tmp_path / "limit").write_text(str(limit))
        constraint = (
            (lambda x: x[0] - float(file.read_text())) if in_a_file else lambda x: x[0] - limit
        )
        return Problem(bowls, *BOX, constraint)

    first = minimize(problem(0.5), **options)
    with pytest.raises(InputError, match=r"version=.*known="):
        run(problem(limit), **options)
    assert identical(minimize(problem(0.5), **options), first)


def test_the_spot_check_sees_the_price_of_every_option(options, tmp_path):
    prices, file = {f"m{i}": 1.0 + i for i in range(12)}, tmp_path / "prices.json"
    problem = Problem(
        lambda x: (json.loads(file.read_text())[x["metal"]] * x["size"], 1 / x["size"]),
        variables={"size": Real(0.1, 1), "metal": Choice(list(prices))},
    )
    file.write_text(json.dumps(prices))
    minimize(problem, **options)
    for metal in prices:
        file.write_text(json.dumps(prices | {metal: 0.5}))
        with pytest.raises(InputError, match=f"other values at .*{metal}"):
            minimize(problem, **options)


def test_a_mended_function_goes_on_with_a_version_and_loses_no_evaluation(options):
    def problem(mended, version=None):
        def function(x):
            values = bowls(x) if mended or abs(x[1]) > 0.01 else 1 / 0
            calls.append(1)
            return values

        return Problem(function, *BOX, version=version)

    calls = []
    with pytest.raises(ZeroDivisionError):
        minimize(problem(False), **options)
    with pytest.raises(InputError, match=r"a count or a cache.*version="):
        minimize(problem(True), **options)
    run = minimize(problem(True, version=1), **options)
    assert len(calls) == 400
    assert identical(run, minimize(problem(True), **options | {"checkpoint": None}))
    for version in (2, None):
        with pytest.raises(InputError, match="problem_version is 1"):
            minimize(problem(True, version), **options)


def test_a_finished_run_returns_after_a_spot_check_of_a_few_designs(options, tmp_path):
    def logging(x):
        with open(tmp_path / "calls", "a") as log:
            log.write(".")
        return bowls(x)

    first, again = (minimize(Problem(logging, *BOX), **options) for _ in range(2))
    assert identical(first, again)
    assert 400 < (tmp_path / "calls").stat().st_size <= 408


def test_noise_that_follows_the_seed_passes_and_hides_no_edit(options, tmp_path):
    (shift := tmp_path / "shift").write_text("0")
    problem = Problem(lambda x: np.random.normal(bowls(x)) + float(shift.read_text()), *BOX)
    minimize(problem, callback=stop_at(200), **options)
    assert minimize(problem, **options).evaluations == 400
    shift.write_text("0.001")
    with pytest.raises(InputError, match="other values"):
        minimize(problem, **options)


def test_other_noise_needs_a_version(options):
    problem = Problem(lambda x: np.random.default_rng().normal(bowls(x)), *BOX)
    minimize(problem, callback=stop_at(200), **options)
    with pytest.raises(InputError, match=r"noise.*version="):
        minimize(problem, **options)
    problem.version = "1"
    assert minimize(problem, **options).evaluations == 400


def test_a_toolboxs_tools_count_as_the_users_code(options, tmp_path):
    def run(alpha, shift, **more):
        (file := tmp_path / "shift").write_text(shift)
        toolbox = make_toolbox("RPH1", "NSGA-II")
        toolbox.register("mate", tools.cxBlend, alpha=alpha)
        toolbox.register("evaluate", lambda x: np.add(bowls(x), float(file.read_text())))
        return minimize("RPH1", toolbox=toolbox, **options | SMALL, **more)

    run(0.5, "0", callback=stop_at(60))
    for edit in ((0.4, "0"), (0.5, "1")):
        with pytest.raises(InputError, match="version="):
            run(*edit)
    assert run(0.5, "0").evaluations == 120


def test_each_seed_has_noise_of_its_own():
    problem = Problem(lambda x: np.random.random(2), *BOX)
    one, again, other = (minimize(problem, seed=seed, **SMALL).evaluated for seed in (1, 1, 2))
    assert one.equals(again)
    assert not one["f1"].isin(other["f1"]).any()
