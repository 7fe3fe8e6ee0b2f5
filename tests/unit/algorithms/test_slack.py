"""`local_vr(slack=...)`: backups that are nearly as good, but quite different."""

import numpy as np
import pytest
from helpers import SMALL, identical

from vrstudy import InputError, Optimizer, Problem, load_runs, local_vr, minimize, run_grid
from vrstudy.algorithms import get_algorithm


def with_backup(x):
    """The front is a line of extent 1, at x2 = x3 = 0.5. At -0.5 there is another, 0.3 behind."""
    g = min(4 * ((x[1:] - 0.5) ** 2).sum(), 0.3 + 4 * ((x[1:] + 0.5) ** 2).sum())
    return x[0] + g, 1 - x[0] + g


BOX, SIZES = ([0, -1, -1], [1, 1, 1]), {"seed": 1, "population": 60, "evaluations": 6000}


@pytest.mark.parametrize(("slack", "kept"), [(0, False), (0.2, False), (0.35, True), (1, True)])
def test_a_backup_is_returned_only_within_the_slack(slack, kept):
    run = minimize(Problem(with_backup, *BOX), local_vr(slack=slack), **SIZES)
    backups = run.X[run.X[:, 1] < 0]
    assert len(backups) > 20 if kept else len(backups) == 0
    assert np.median(abs(abs(run.X[:, 1:]) - 0.5)) < 0.02


@pytest.mark.parametrize("units", [np.array([1, 1]), np.array([1e4, -1e-3])])
def test_alternatives_offers_the_backup_whatever_the_units_and_senses(units):
    problem = Problem(lambda x: units * with_backup(x), *BOX, maximize=(units < 0).tolist())
    run = minimize(problem, local_vr(slack=0.4), **SIZES)
    rows = run.alternatives(units * 0.5, count=2).index
    assert run.X[rows, 1] == pytest.approx([0.5, -0.5], abs=0.05)
    assert run.optimal[rows].tolist() == [True, False]
    assert run.F[rows] / units == pytest.approx(np.array([[0.5, 0.5], [0.8, 0.8]]), abs=0.05)


def test_a_plot_shows_the_backups():
    run = minimize(Problem(with_backup, *BOX), local_vr(slack=0.4), **SIZES)
    assert sum(len(line.get_xdata()) for line in run.plot().axes[1].lines) == 60 > run.optimal.sum()


def test_every_way_to_run_it_gives_the_same_run():
    problem, algorithm = Problem(with_backup, *BOX), local_vr(slack=0.4)
    optimizer = Optimizer(problem, algorithm, seed=1, **SMALL)
    while not optimizer.done:
        optimizer.tell([with_backup(x) for x in optimizer.ask()])
    for given, engine in ((algorithm, "compiled"), (algorithm, "deap"), (algorithm.name, "auto")):
        run = minimize(problem, given, engine=engine, seed=1, **SMALL)
        assert identical(run, optimizer.result())
    assert not identical(run, minimize(problem, seed=1, **SMALL))


def test_a_grid_keeps_each_slack_apart_and_its_runs_remember_it(tmp_path):
    algorithms = [local_vr(), local_vr(slack=0.1), "local-vr + Slack = .50"]
    run_grid("MMF10", algorithms, tmp_path, runs=1, workers=1, progress=False, **SMALL)
    assert {run.algorithm: run.settings.get("slack") for run in load_runs(tmp_path)} == {
        "Local-VR": None,
        "Local-VR+slack=0.1": 0.1,
        "Local-VR+slack=0.5": 0.5,
    }


@pytest.mark.parametrize("slack", [0, -0.0, 1e-9, 1 / 3, 2, 1e20, np.float32(0.5), np.int64(1)])
def test_the_name_holds_the_slack_exactly(slack):
    algorithm = local_vr(slack)
    assert algorithm.options.get("slack", 0) == slack
    assert get_algorithm(algorithm.name) == algorithm


@pytest.mark.parametrize("slack", [-0.1, np.nan, np.inf, "0.1", None, True, [0.1]])
def test_a_slack_that_is_no_share_is_refused(slack):
    with pytest.raises(InputError, match="slack must be a finite number of at least 0"):
        local_vr(slack=slack)


@pytest.mark.parametrize(
    "name",
    [
        *("Local-VR+slack", "Local-VR+slack=-1", "Local-VR+slack=nan", "Local-VR+slack=1e999"),
        *("Local-VR+slack=0.1+slack=0.2", "NSGA-II+slack=0.1"),
    ],
)
def test_a_name_with_a_bad_slack_is_refused(name):
    with pytest.raises(InputError, match="slack"):
        get_algorithm(name)
