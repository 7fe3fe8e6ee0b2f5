"""A saved run is reused when it is the run that was asked for, and only then."""

import importlib
import random
import shutil
import types

import numpy as np
import pandas as pd
import pytest
from deap import tools
from helpers import ROOT, SMALL, bowls, contents, documented_method, recording
from scipy.interpolate import CubicSpline

from vrstudy import (
    Algorithm,
    Choice,
    Problem,
    Real,
    Study,
    get_problem,
    load_runs,
    run_grid,
    score_runs,
)
from vrstudy.study.grid import plan
from vrstudy.study.runner import fill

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
@pytest.mark.filterwarnings("ignore:.*(NaN|made again)")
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


def test_runs_can_be_collected_where_the_simulator_is_missing(tmp_path):
    problem = Problem(**ROLES["objective"](in_a_file(1, tmp_path)), lower=-2, upper=[2, 2])
    first = run_grid([problem], "NSGA-II", tmp_path, **HERE)
    (tmp_path / "value.txt").unlink()
    with pytest.warns(RuntimeWarning, match="fails here .FileNotFoundError"):
        assert contents(run_grid([problem], "NSGA-II", tmp_path, **HERE)) == contents(first)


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


def method(source):
    exec(f"import vrstudy\nclass M(DE):\n {source}", names := {"DE": DE, "__name__": "mine"})
    return names["M"]


DE = documented_method()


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


def test_a_limit_that_cuts_off_one_saved_design_is_an_edit(tmp_path):
    held = {"forbidden": 9.0}
    problem = Problem(bowls, *BOX, lambda x: float(x[0] == held["forbidden"]))
    assert made(problem, tmp_path) == 2
    held["forbidden"] = float(np.sort(load_runs(tmp_path)[1].X[:, 0])[5])
    assert made(problem, tmp_path) == 2


def test_a_changed_price_makes_new_runs_although_no_good_design_shows_it(tmp_path):
    prices = {f"m{i}": 1.0 + i for i in range(20)}
    variables = {"size": Real(0.1, 1), "metal": Choice(list(prices))}
    problem = Problem(lambda x: (prices[x["metal"]] * x["size"], -x["size"]), variables=variables)
    assert made(problem, tmp_path) == 2
    for metal in list(prices)[1::4]:
        prices[metal] += 1
        assert made(problem, tmp_path) == 2


def test_all_algorithms_get_the_same_code_so_that_their_runs_can_be_compared(tmp_path):
    problem = Problem(**ROLES["objective"](in_a_file(1, tmp_path)), lower=BOX[0], upper=BOX[1])
    assert made(problem, tmp_path) == 2
    in_a_file(2, tmp_path)
    with pytest.warns(RuntimeWarning, match="made again"):
        assert made(problem, tmp_path, "Local-VR") == 2
    runs = run_grid(problem, "NSGA-II,Local-VR", tmp_path, **HERE)
    assert len(score_runs(runs)) == 4
    assert contents(Study(tmp_path, 2, **SMALL).runs_of(problem, "NSGA-II")) == contents(runs[:2])


def test_a_count_of_calls_is_an_edit_unless_there_is_a_version(tmp_path):
    for version, cost in ((None, 240), ("1", 0)):
        problem = Problem(recording(bowls, calls := []), *BOX, version=version)
        for _ in range(2):
            run_grid([problem], "NSGA-II", tmp_path, **HERE)
        assert len(calls) == 240 + cost


def test_noisy_runs_are_reused_until_a_file_changes(tmp_path):
    value = in_a_file(0, tmp_path)
    noisy = Problem(lambda x: np.random.normal(bowls(x)) + value(), *BOX)
    first, again = (run_grid(noisy, "NSGA-II", tmp_path, **HERE) for _ in range(2))
    assert (contents(first), len(load_runs(tmp_path))) == (contents(again), 2)
    in_a_file(0.01, tmp_path)
    with pytest.warns(RuntimeWarning, match="made again"):
        run_grid(noisy, "NSGA-II", tmp_path, **HERE)
    assert len(load_runs(tmp_path)) == 4


def test_runs_of_an_earlier_release_open_and_stay_beside_the_new_ones(tmp_path):
    shutil.copytree(ROOT / "tests/formats/own-problem", tmp_path, dirs_exist_ok=True)
    problem = Problem(lambda x: (x[0], 1 - x[0] + x[1] * x[1]), [0, 0], [1, 1], name="mine")
    old = load_runs(tmp_path)
    assert made(problem, tmp_path) == 2
    assert len(load_runs(tmp_path)) == 4
    assert all(np.allclose(run.F, problem.evaluate(run.X)) for run in old)


def test_a_module_that_is_imported_inside_a_selector_counts(tmp_path, monkeypatch):
    def select(members, k):
        import late_helper

        return members[: late_helper.SIZE]

    def file():
        return plan("RPH1", Algorithm("Mine", select))[0].file("")

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "late_helper.py").write_text("SIZE = 2")
    before = file()
    assert file() == before
    importlib.import_module("late_helper").SIZE = 3
    assert file() != before


def test_a_version_stands_for_an_algorithms_code(tmp_path):
    def mine(size, version):
        return [
            Algorithm(
                "Mine", lambda members, k: tools.selTournament(members, k, size), version=version
            )
        ]

    counts = [made(get_problem("RPH1"), tmp_path, mine(*each)) for each in ((2, 1), (3, 1), (3, 2))]
    assert counts == [2, 0, 2]
