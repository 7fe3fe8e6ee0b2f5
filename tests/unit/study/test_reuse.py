"""A saved run is reused when it is the run that was asked for, and only then."""

import functools
import importlib
import operator
import random
import shutil
import sys
import threading
import types
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from deap import tools
from helpers import ROOT, SMALL, bowls, contents, documented_method
from scipy.interpolate import CubicSpline

from vrstudy import (
    Algorithm,
    Problem,
    Study,
    get_problem,
    load_runs,
    make_toolbox,
    run_grid,
    score_runs,
)
from vrstudy.engine.code_digest import code_digest
from vrstudy.engine.fingerprint import fingerprint
from vrstudy.study.grid import plan
from vrstudy.study.runner import fill
from vrstudy.study.store import add_runs, file_for

BOX = [-2, -2], [2, 2]
HERE = {"runs": 2, "workers": 0, "progress": False, **SMALL}


def made(problem, folder, algorithms="NSGA-II", **options):
    """How many runs the grid makes. Those that it gives must be the problem's."""
    cells = plan([problem], algorithms, 2, **SMALL)
    count = fill(cells, folder, 0, progress=False, **options)
    for run in (run for cell in cells for run in cell.saved(folder) if run.X is not None):
        assert np.array_equal(run.F, problem.evaluate(run.X), equal_nan=True)
    return count


class Slots:
    __slots__ = ("value",)

    def __init__(self, value):
        self.value = value


def in_a_file(value, folder):
    (folder / "value.txt").write_text(repr(value))
    return lambda: float((folder / "value.txt").read_text())


def reading(holder, read):
    return lambda: read(holder)


HOLDERS = {
    "closure": lambda v, _: lambda: v,
    "namespace": lambda v, _: reading(types.SimpleNamespace(value=v), lambda it: it.value),
    "slot": lambda v, _: reading(Slots(v), lambda it: it.value),
    "dict": lambda v, _: reading({"value": v}, lambda it: it["value"]),
    "labels": lambda v, _: reading(pd.Series([0, 1], [v, 9]), lambda it: it.index[0]),
    "spline": lambda v, _: reading(CubicSpline([0, 1, 2], [v] * 3), lambda it: float(it(0.5))),
    "file": in_a_file,
}
ROLES = {
    "objective": lambda value: {"function": lambda x: (bowls(x)[0] * value(), bowls(x)[1])},
    "one end": lambda value: {"function": lambda x: np.add(bowls(x), max(x[0] - 0.6, 0) * value())},
    "constraint": lambda value: {"function": bowls, "constraints": lambda x: value() - x[1]},
    "failure": lambda value: {
        "function": lambda x: np.nan if x[1] < 0 else np.add(bowls(x), value())
    },
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*NaN")
@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize("role", ROLES)
def test_edit_or_do_not_and_rerun(holder, role, tmp_path):
    rng, known = random.Random(holder + role), set()
    for value in [*rng.choices([0.25, 0.5, 1.0], k=5), 1.0, 0.25]:
        parts = ROLES[role](HOLDERS[holder](value, tmp_path))
        problem = Problem(lower=BOX[0], upper=BOX[1], name="mine", **parts)
        assert made(problem, tmp_path) == (0 if value in known else 2)
        known.add(value)
    assert len(load_runs(tmp_path)) == 2 * len(known)


CALLS, CACHE = 0, {}


def counting(x):
    global CALLS
    CALLS += 1
    return remembering(x)


def remembering(x):
    return CACHE.setdefault(tuple(x), (bowls(x), CALLS))[0]


class Model:
    calls, last = 0, None

    def __call__(self, x):
        self.calls, self.last = self.calls + 1, CubicSpline([0, 1], x)
        return bowls(x)


@pytest.mark.parametrize("function", [counting, Model()])
def test_counters_and_caches_are_no_edit(function, tmp_path):
    problem = Problem(function, *BOX)
    assert [made(problem, tmp_path) for _ in range(3)] == [2, 0, 0]
    assert made(problem, tmp_path, "NSGA-II,Local-VR") == 2
    assert len(score_runs(load_runs(tmp_path))) == 4  # which pools only one edition's runs
    assert len(Study(tmp_path, 2, **SMALL).runs_of(problem, "NSGA-II")) == 2


def test_the_check_costs_a_few_evaluations_and_none_with_a_version(tmp_path):
    for version, cost in ((None, 6), ("1", 0)):
        problem = Problem(counting, *BOX, version=version)
        run_grid([problem], "NSGA-II", tmp_path, **HERE)
        before = CALLS
        run_grid([problem], "NSGA-II", tmp_path, **HERE)
        assert CALLS - before == cost


@pytest.mark.parametrize(
    "source",
    [
        "def f(x): return (0, 0) if x[0] == {} else x",
        "RARE = {}\ndef helper(x): return x * (x[0] != RARE)\ndef f(x): return helper(x)",
        "class F:\n def __call__(self, x): return x * (x[0] != {})\nf = F()",
        "class F:\n @property\n def a(self): return {}\nit = F()\nf = lambda x: x * (x[0] != it.a)",
    ],
)
def test_an_edit_of_the_code_counts_even_where_no_saved_design_shows_it(source):
    def digest(rare):
        exec(source.format(rare), names := {"__name__": "mine"})
        return code_digest(names["f"])

    assert digest(0.1) == digest(0.1) != digest(0.2)


def test_a_noisy_problem_is_told_to_take_a_version_and_a_plain_edit_still_shows(tmp_path):
    def noisy(shift):
        value = in_a_file(shift, tmp_path)
        return [Problem(lambda x: np.random.normal(bowls(x), 0.01) + value(), *BOX)]

    first = run_grid(noisy(0), "NSGA-II", tmp_path, **HERE)
    with pytest.warns(RuntimeWarning, match="is noisy.*reused.*version="):
        assert contents(run_grid(noisy(0), "NSGA-II", tmp_path, **HERE)) == contents(first)
    assert min(run.F.min() for run in run_grid(noisy(5), "NSGA-II", tmp_path, **HERE)) > 4


def test_runs_can_be_collected_where_the_simulator_is_missing(tmp_path):
    problem = Problem(**ROLES["objective"](in_a_file(1, tmp_path)), lower=-2, upper=[2, 2])
    first = run_grid([problem], "NSGA-II", tmp_path, **HERE)
    (tmp_path / "value.txt").unlink()
    with pytest.warns(RuntimeWarning, match="fails here .FileNotFoundError"):
        assert contents(run_grid([problem], "NSGA-II", tmp_path, **HERE)) == contents(first)


@pytest.mark.parametrize(
    ("function", "new"),
    [
        # Their fingerprint is of Python 3.11's byte code.
        (lambda x: (x[0], 1 - x[0] + x[1] * x[1]), 0 if sys.version_info < (3, 12) else 2),
        (lambda x: (x[0] + 0.001, 1 - x[0] + x[1] * x[1]), 2),
        (lambda x: (x[0] * (x[1] < 0.99), 1 - x[0] + x[1] * x[1]), 2),  # No saved design shows it.
    ],
)
def test_runs_of_release_1_0_are_reused_only_if_their_code_is_known(function, new, tmp_path):
    shutil.copytree(ROOT / "tests/formats/own-problem", tmp_path, dirs_exist_ok=True)
    problem = Problem(function, [0, 0], [1, 1], name="mine")
    assert made(problem, tmp_path) == new
    assert len(load_runs(tmp_path)) == 2 + new


def test_a_released_run_cannot_show_a_loosened_constraint_so_its_fingerprint_must(tmp_path):
    def problem(limit):
        return Problem(bowls, *BOX, lambda x: limit - x[1])

    strict = problem(0.5)
    code = {"problem_code": fingerprint((strict.function, strict.constraints))}
    runs = run_grid([strict], "NSGA-II", tmp_path / "today", **HERE)
    runs = [replace(run, settings=run.settings | code) for run in runs]
    add_runs(file_for(tmp_path, "bowls", "NSGA-II", runs[0].settings), runs)
    assert (made(problem(0.5), tmp_path), made(problem(0.1), tmp_path)) == (0, 2)


def test_a_changed_benchmark_is_not_taken_for_the_built_in(tmp_path):
    problem = get_problem("RPH1")
    assert made(problem, tmp_path) == 2
    problem.constraints = (lambda X: 5 - X[:, 0],)
    assert (made(problem, tmp_path), made(problem, tmp_path)) == (2, 0)


@pytest.mark.parametrize("holder", ["closure", "namespace", "slot", "dict"])
def test_an_edited_algorithm_is_run_again(holder, tmp_path):
    def algorithm(size):
        value = HOLDERS[holder](size, tmp_path)
        return [Algorithm("Mine", lambda members, k: tools.selTournament(members, k, value()))]

    problem = get_problem("RPH1")
    assert [made(problem, tmp_path, algorithm(size)) for size in (2, 2, 3)] == [2, 0, 2]


def test_any_object_has_a_fingerprint():
    class Node:
        pass

    ring, *others = nodes = [Node() for _ in range(1200)]  # deeper than Python recurses
    for node, following in zip(nodes, [*others, ring], strict=True):
        node.next = following
    ring.around = {ring}
    before = fingerprint(ring), code_digest(ring)
    ring.value = 1
    assert fingerprint(ring) != before[0]
    assert code_digest(ring) == before[1]


def test_a_library_in_the_users_own_site_is_not_entered(monkeypatch):
    before = fingerprint(lambda x: pd.Series(x))
    monkeypatch.setattr(pd, "__file__", "/home/me/.local/lib/python3.11/site-packages/pandas/x.py")
    assert fingerprint(lambda x: pd.Series(x)) == before


def test_slim_runs_gain_their_designs_when_whole_ones_are_asked_for(tmp_path):
    problem = get_problem("DTLZ2")
    assert [made(problem, tmp_path, slim=True) for _ in range(2)] == [2, 0]
    slim = load_runs(tmp_path)
    whole = run_grid("DTLZ2", "NSGA-II", tmp_path, **HERE)
    assert [(run.X is None, run.F.tolist()) for run in slim] == [
        (True, r.F.tolist()) for r in whole
    ]
    assert made(problem, tmp_path, slim=True) == 0
    assert contents(load_runs(tmp_path)) == contents(whole)


def scaled(size):
    def decorator(select):
        return functools.wraps(select)(lambda members, k: select(members, k, size))

    return decorator


def method(source):
    exec(f"import vrstudy\nclass M(DE):\n {source}", names := {"DE": DE, "__name__": "mine"})
    return names["M"]


DE = documented_method()
TWINS = {
    "our selectors": [make_toolbox("RPH1", host).select for host in ("NSGA-II", "SMS-EMOA")],
    "a decorator's argument": [scaled(size)(tools.selTournament) for size in (2, 3)],
    "a library's closure": [tools.DeltaPenalty(bool, delta)(tools.selBest) for delta in (1, 2)],
    **{
        f"{pair[0]!r} {i}": [lambda members, k, held=held: members[:k] for held in pair]
        for i, pair in enumerate(
            [
                ((1, 11), (11, 1)),
                ((1, 10.5), (11, 0.5)),
                [type("Settings", (dict,), {"size": lambda self, n=n: n})() for n in (1, 2)],
                (range(2), range(3)),
                (Fraction(1, 2), Fraction(1, 3)),
                (operator.itemgetter(0), operator.itemgetter(1)),
                (np.random.default_rng(1), np.random.default_rng(2)),
                (pd.Series([1], ["a"]), pd.Series([1], ["b"])),
                ({"a": 1}.get, {"a": 2}.get),
                (np.mean, np.ma.mean),
                (np.sin, np.cos),
            ]
        )
    },
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("selectors", TWINS.values(), ids=range(len(TWINS)))
def test_selectors_that_differ_in_anything_do_not_share_their_runs(selectors):
    files = [plan("RPH1", Algorithm("Mine", select))[0].file("") for select in selectors * 2]
    assert files[0] == files[2] != files[1] == files[3]


@pytest.mark.parametrize(
    "source",
    [
        "def __init__(self): self.weight, self.crossover = 0.5, {}",
        "extra = {}",
        "def other(self): return {}",
    ],
)
def test_an_edited_method_is_run_again(source, tmp_path):
    problem = get_problem("RPH1")
    assert [made(problem, tmp_path, [method(source.format(n))]) for n in (0.1, 0.1, 0.2)] == [
        2,
        0,
        2,
    ]


def test_a_module_that_is_imported_inside_a_selector_counts(tmp_path, monkeypatch):
    def select(members, k):
        import late_helper

        return late_helper.select(members, k)

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "late_helper.py").write_text("from late_constants import SIZE")
    files = set()
    for size in (2, 2, 3):
        (tmp_path / "late_constants.py").write_text(f"SIZE = {size}")
        importlib.invalidate_caches()
        files.add(plan("RPH1", Algorithm("Mine", select))[0].file(""))
    assert len(files) == 2


def test_what_cannot_be_identified_is_run_again_until_it_has_a_version(tmp_path):
    lock, problem = threading.Lock(), get_problem("RPH1")
    mine = Algorithm("Mine", lambda members, k: lock and members[:k])
    with pytest.warns(RuntimeWarning, match="refers to a lock: give it a version"):
        assert [made(problem, tmp_path, [mine]) for _ in range(2)] == [2, 2]
    assert [made(problem, tmp_path, [replace(mine, version=v)]) for v in (1, 1, 2)] == [2, 0, 2]


def test_a_limit_that_cuts_off_one_saved_design_is_an_edit(tmp_path):
    held = {"forbidden": 9.0}
    problem = Problem(bowls, *BOX, lambda x: float(x[0] == held["forbidden"]))
    assert made(problem, tmp_path) == 2
    held["forbidden"] = float(np.sort(load_runs(tmp_path)[1].X[:, 0])[5])
    assert made(problem, tmp_path) == 2
