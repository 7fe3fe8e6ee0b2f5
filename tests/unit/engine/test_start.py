"""`start=`, and stopping early."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from deap import tools
from helpers import NINE, SMALL, bowls, identical, recording

from vrstudy import Algorithm, InputError, Problem, minimize, score_runs

BOX = ([-2, -2], [2, 2])
NAMED = Problem(bowls, *BOX, integer=["teeth"], variable_names=["width", "teeth"])
ALL = [*NINE, Algorithm("SPEA2", tools.selSPEA2)]


@pytest.mark.parametrize("algorithm", ALL)
def test_a_few_designs_come_first_and_are_filled_up(algorithm):
    calls, start = [], np.array([[0.25, 0.0], [2.0, -2.0]])
    problem = Problem(recording(bowls, calls), *BOX)
    run = minimize(problem, algorithm, seed=1, population=12, evaluations=12, start=start)
    assert np.array_equal(calls[:2], start)
    assert len(calls) == len(np.unique(run.X, axis=0)) == 12
    assert start.tolist() == [[0.25, 0], [2, -2]]


@pytest.mark.parametrize("algorithm", ALL)
def test_the_best_of_many_designs_are_selected(algorithm):
    good = [[t, 0.0] for t in np.linspace(0, 1, 5)]
    start, calls = [[-2 + i / 40, 1.5] for i in range(30)] + good, []
    problem = Problem(recording(bowls, calls), *BOX)
    run = minimize(problem, algorithm, seed=1, population=8, evaluations=35, start=start)
    assert (len(run.X), len(calls)) == (8, 35)
    assert all(design in run.X.tolist() for design in good)


@pytest.mark.parametrize(
    "algorithm", ["Local-VR+no-model", "NSGA-II", "NSGA-III", "MOEA/D", "SMS-EMOA"]
)
def test_an_earlier_run_is_a_head_start_that_is_not_lost(algorithm):
    sizes = {"seed": 1, "population": 45}
    earlier = minimize("DTLZ2", "NSGA-II", evaluations=9000, **sizes)
    cold, warm = (
        minimize("DTLZ2", algorithm, evaluations=180, start=s, **sizes) for s in (None, earlier)
    )
    off_the_sphere = [np.linalg.norm(run.F, axis=1).mean() - 1 for run in (warm, earlier, cold)]
    assert off_the_sphere[0] < 2 * off_the_sphere[1] < off_the_sphere[2] / 5
    assert len(np.unique(warm.X, axis=0)) > 20


def test_with_one_variable_each_number_is_a_design():
    problem, start = Problem(lambda x: (x[0], -x[0]), [0], [1]), [0.25, 0.5, 0.75]
    for form in (start, iter(start)):
        assert sorted(minimize(problem, population=3, evaluations=3, start=form).X[:, 0]) == start


def test_moead_seats_each_design_at_the_subproblem_that_it_solves():
    start = np.random.default_rng(1).permutation(np.linspace(0, 1, 11))[:, None]
    problem = Problem(lambda x: (x[0], 1 - x[0]), [0], [1])
    run = minimize(problem, "MOEA/D", population=11, evaluations=11, start=start)
    assert np.allclose(run.X[:, 0], np.linspace(1, 0, 11))  # the weight of f1 rises from 0 to 1


def test_an_earlier_runs_values_are_not_trusted():
    earlier = minimize(Problem(bowls, *BOX), seed=1, **SMALL)
    changed = Problem(lambda x: np.add(bowls(x), 5), *BOX)
    run = minimize(changed, population=12, evaluations=12, start=earlier)
    assert np.array_equal(run.F, changed.evaluate(run.X))


def test_a_run_without_names_is_read_by_position():
    earlier = minimize(Problem(bowls, *BOX, integer=[1]), seed=1, **SMALL)
    runs = (minimize(NAMED, seed=2, start=start, **SMALL) for start in (earlier, earlier.X))
    assert identical(*runs)


def test_named_columns_are_found_by_name():
    run = minimize(NAMED, seed=1, **SMALL)
    frame = run.to_frame()
    settings = run.settings | {"variable_names": ["teeth", "width"], "integer": [0]}
    swapped = dataclasses.replace(run, X=run.X[:, ::-1], settings=settings)
    starts = (run.X, run, swapped, frame, frame[["teeth", "width"]], pd.DataFrame(run.X))
    first, *others = (minimize(NAMED, seed=2, start=start, **SMALL) for start in starts)
    assert all(identical(first, other) for other in others)
    one, row = (minimize(NAMED, seed=2, start=s, **SMALL) for s in (run.X[3], frame.iloc[3, ::-1]))
    assert identical(one, row)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (
            [[0, 0], [2.5, 0]],
            r"start\[1\] has width = 2.5, which is outside its bounds \[-2.0, 2.0\]",
        ),
        ([[0, 0.5]], r"start\[0\] has teeth = 0.5, which is not whole"),
        ([[0, np.nan]], "NaN"),
        ([[0, 0, 0]], "3 values a design, for 2 variables"),
        ([[0, 0], [0]], "all of one length"),
        ([], "empty"),
        ("runs.csv", "runs.csv"),
        (pd.DataFrame({"teeth": [1], "Width": [0]}), "width.*Width"),
        (np.zeros((121, 2)), "cannot pay for the 121 designs"),
    ],
)
def test_a_bad_start_is_named(start, cause):
    with pytest.raises(InputError, match=cause):
        minimize(NAMED, start=start, **SMALL)


def test_a_start_that_cannot_take_effect_is_refused():
    slim = dataclasses.replace(minimize("RPH1", **SMALL), X=None)
    with pytest.raises(InputError, match="without its designs"):
        minimize("RPH1", start=slim, **SMALL)

    def loop(search):
        search.evaluate(population := search.toolbox.population(12))
        yield population

    for given in ({"start": [0, 0]}, {"known": minimize("RPH1", **SMALL)}):
        with pytest.raises(InputError, match="its own first population"):
            minimize("RPH1", Algorithm("Mine", sorted, loop=loop), **SMALL, **given)


def test_warm_runs_are_scored_together_but_not_with_cold_ones():
    cold, *warm = (minimize("RPH1", start=start, **SMALL) for start in (None, [0, 0], [1, 1]))
    assert len(score_runs(warm)) == 2
    for runs in ([cold, *warm], [*warm, cold]):
        with pytest.raises(InputError, match="differ in start"):
            score_runs(runs)


@pytest.mark.parametrize("engine", ["deap", "compiled"])
@pytest.mark.parametrize("algorithm", ["Local-VR", "NSGA-III", "MOEA/D", "SMS-EMOA"])
def test_a_callback_stops_the_run_where_it_stands(algorithm, engine):
    calls, seen = [], []

    def enough(run):
        seen.append(run)
        if len(seen) == 3:
            raise StopIteration

    problem = Problem(recording(bowls, calls), *BOX)
    run = minimize(problem, algorithm, engine=engine, callback=enough, **SMALL)
    assert identical(run, seen[-1])
    assert run.evaluations == len(calls) == 36


@pytest.mark.parametrize("engine", ["deap", "compiled"])
def test_only_a_callback_may_stop_the_run(engine):
    supply = iter(range(50))
    with pytest.raises((StopIteration, RuntimeError)) as caught:
        minimize(Problem(lambda x: (next(supply), x[0]), *BOX), engine=engine, **SMALL)
    assert caught.value.run.evaluations == 50
