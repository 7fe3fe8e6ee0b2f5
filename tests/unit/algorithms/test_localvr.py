"""Whole runs of Local-VR: what they find, what they pay for, and how they stop."""

import dataclasses
from itertools import product

import numpy as np
import pytest
from helpers import SMALL, assert_obeys_a_random_problem, bowls, identical, same, stop_at
from pymoo.problems import get_problem as pymoo_problem

from vrstudy import (
    Choice,
    InputError,
    Optimizer,
    Problem,
    Real,
    components_found,
    get_problem,
    hypervolume,
    load_run,
    local_vr,
    minimize,
)
from vrstudy.algorithms.localvr import memory
from vrstudy.algorithms.localvr.search import INGREDIENTS
from vrstudy.kernels.fronts import pareto_ranks
from vrstudy.problems.benchmarks import basins
from vrstudy.study.side_scores import coverage

# numpy's warnings all say in which operation they were "encountered".
pytestmark = pytest.mark.filterwarnings("error:.*(encountered in|empty slice):RuntimeWarning")


@pytest.mark.parametrize("n_var", [2, 10])
@pytest.mark.parametrize("penalty", [1e3, 1e30])
def test_designs_that_share_a_penalty_do_not_pass_for_a_family(n_var, penalty):
    """All those with x1 = 0 are equal in the objectives, and no design dominates them."""

    def function(X):
        return np.c_[X[:, 0], np.where(X[:, 0] < 0.1, penalty, 1 - X[:, 0] + X[:, 1:].mean(axis=1))]

    problem = Problem(function, [0] * n_var, [1] * n_var, vectorized=True)
    run = minimize(problem, seed=1, population=100, evaluations=5000)
    assert run.F[run.F[:, 1] == penalty, 0].tolist() == [0]


def test_a_front_that_jumps_keeps_both_of_its_parts():
    def function(x):
        return x[0], (2 - x[0] + x[1]) * (1e4 if x[0] < 0.5 else 1)

    run = minimize(Problem(function, [0, 0], [1, 1]), seed=1, population=100, evaluations=5000)
    assert np.diff(np.sort(np.r_[0, run.F[run.optimal, 0], 1])).max() < 0.08


def designs_evaluated(problem, **options):
    """Those of the search alone, since the checks repeat a few designs on purpose."""
    run = minimize(problem, "Local-VR+no-checks", seed=1, record=True, **options)
    return run.evaluated[[f"x{i + 1}" for i in range(len(run.X.T))]]


@pytest.mark.parametrize("engine", ["compiled", "deap"])
@pytest.mark.parametrize(
    ("upper", "integer", "different"),
    [
        ([1] * 20, True, 1500),
        ([1] * 10, True, 1024),
        ([2, 40, 0], True, 123),
        ([1, 1], [0], 1500),
        ([1e-323, 0], False, 3),
        ([0, 0], False, 1),
    ],
)
def test_no_design_is_evaluated_twice_while_there_are_new_ones(upper, integer, different, engine):
    def function(x):
        return x.sum(), (x[::2] - 1) @ (x[::2] - 1)

    problem = Problem(function, [0] * len(upper), upper, integer=integer)
    designs = designs_evaluated(problem, population=100, evaluations=1500, engine=engine)
    # The generation that uses up the last new design must repeat some.
    assert len(designs[: -(-different // 100) * 100].drop_duplicates()) == different


def test_a_run_goes_on_when_its_memory_is_full(monkeypatch):
    monkeypatch.setattr(memory, "_CAPACITY", 100)
    options = {"algorithm": "Local-VR+no-model", "seed": 1, "evaluations": 1000}
    runs = [minimize("Mirrored", **options, engine=e) for e in ("auto", "deap")]
    assert identical(*runs)
    monkeypatch.undo()
    assert not same(runs[0], minimize("Mirrored", **options))


def test_every_design_of_small_whole_numbers_is_told_apart_and_zero_has_no_sign():
    problem = Problem(bowls, [-3] * 4, [2] * 4, integer=True)
    designs = designs_evaluated(problem, population=36, evaluations=6**4, start=[[-0.0] * 4])
    assert sorted(map(tuple, designs.to_numpy())) == list(product(range(-3, 3), repeat=4))


@pytest.mark.parametrize(
    ("evaluations", "size"), [(7, 7), (150, 8), (1000, 20), (2500, 50), (10_000, 200)]
)
def test_a_generation_suits_the_budget(evaluations, size):
    assert len(Optimizer("RPH1", local_vr(0.1), evaluations=evaluations).ask()) == size


def test_other_algorithms_and_large_budgets_keep_the_papers_population():
    assert len(Optimizer("RPH1", "VR-NSGA-II", evaluations=1000).ask()) == 200
    assert len(Optimizer("RPH1", evaluations=10**6).ask()) == 200


def test_a_checkpoint_goes_on_at_its_own_size(tmp_path):
    options = {"seed": 1, "evaluations": 600, "checkpoint": tmp_path / "run"}
    minimize("RPH1", population=200, callback=stop_at(400), **options)
    assert len(Optimizer("RPH1", **options).ask()) == 200
    assert identical(
        minimize("RPH1", **options), minimize("RPH1", seed=1, evaluations=600, population=200)
    )


def test_every_way_to_stop_gives_the_same_result(tmp_path):
    problem, options = get_problem("Mirrored"), {"seed": 1, "population": 40, "evaluations": 4000}
    options["algorithm"] = "Local-VR+no-model"  # test_localvr_model.py stops a run with the model.
    optimizer = Optimizer(problem, **options)
    for _ in range(12):
        optimizer.tell(problem.evaluate(optimizer.ask()))
    for more in ({"engine": "deap"}, {"engine": "plain"}, {"checkpoint": tmp_path / "run"}):
        stopped = minimize(problem, callback=stop_at(480), **options, **more)
        assert identical(stopped, optimizer.result())
    assert identical(load_run(tmp_path / "run"), stopped)
    watched = minimize(problem, callback=lambda run: None, **options, **more)
    assert identical(watched, minimize(problem, **options))


def test_a_run_that_stops_within_a_generation_returns_its_latest_find(tmp_path):
    """The 45th design is the best in the maximised objective, the 46th fails, the 47th raises."""
    calls = []

    def function(x):
        calls.append(x)
        if len(calls) == 47:
            raise OSError("the licence has run out")
        return {45: (x[0], 9.0), 46: (np.nan, np.nan)}.get(len(calls), (x[0], x[0] - x[1]))

    problem = Problem(function, [0, 0], [1, 1], maximize=[False, True], version=1)
    options, runs = {"seed": 1, "evaluations": 1000}, []
    for more in ({"engine": "deap"}, {"checkpoint": tmp_path / "run"}):
        calls.clear()
        with pytest.raises(OSError, match="licence") as stopped:
            minimize(problem, **options, **more)
        runs.append(stopped.value.run)
    optimizer = Optimizer(problem, **options)
    calls.clear()
    while len(calls) < 46:
        X = optimizer.ask()[: 46 - len(calls)]
        optimizer.tell([function(x) for x in X], X)
    for run in (*runs, load_run(tmp_path / "run"), optimizer.result()):
        assert (len(run.F), run.evaluations, run.F[:, 1].max()) == (30, 46, 9)
        assert identical(run, runs[0])


def test_a_stopped_run_returns_better_designs_than_its_population_holds():
    run = minimize("Mirrored", seed=1, callback=stop_at(10_000), record=True)
    population = run._record.generations[-200:, 11:13]
    assert run.optimal.sum() > 1.3 * (pareto_ranks(population.copy()) == 0).sum()
    assert run.F.min(axis=0).tolist() == run.evaluated[["f1", "f2"]].min().tolist()


def test_an_option_that_it_lacks_is_refused():
    with pytest.raises(InputError, match="Local-VR has no option no_tlit"):
        minimize("RPH1", dataclasses.replace(local_vr(), options={"no_tlit": True}), **SMALL)


@pytest.mark.parametrize("name", INGREDIENTS)
def test_each_switch_takes_effect(name):
    options = {"seed": 1, "population": 200, "evaluations": 9600}
    assert not same(*(minimize("DTLZ2", a, **options) for a in ("Local-VR", f"Local-VR+no-{name}")))


@pytest.mark.parametrize("name", ["no-kick", "no-near", "no-leaders", "platemo-sbx"])
def test_a_switch_of_an_earlier_revision_is_refused(name):
    with pytest.raises(InputError, match=name):
        minimize("RPH1", f"Local-VR+{name}", **SMALL)


def test_it_keeps_a_basin_that_is_hard_to_reach():
    run = minimize("IDMPM2T4", seed=1, evaluations=10_000)
    assert components_found(run.X[run.optimal], "IDMPM2T4") == 2


@pytest.mark.slow
@pytest.mark.parametrize("name", ["zdt2", "zdt6"])
def test_a_short_run_reaches_nsga2s_hypervolume(name):
    problem = get_problem(pymoo_problem(name))
    sizes, front = {"population": 100, "evaluations": 10_000}, problem.pareto_front()
    ours, theirs = (
        sum(hypervolume(minimize(problem, each, seed=s, **sizes).F, front) for s in range(3))
        for each in ("Local-VR", "NSGA-II")
    )
    assert ours >= 0.97 * theirs > 0


def test_it_keeps_every_component_of_a_badly_scaled_problem_with_three_objectives():
    def tiles(X):
        u = (X * [1e-4, 1e3] + 5) % 10 - 5  # four copies of a triangle's distances
        return np.linalg.norm(u[:, None] - [[0, 1], [1, -1], [-1, -1]], axis=2) * [1e6, 1, 1e-6] + 7

    problem = Problem(tiles, [-5e4, -5e-3], [15e4, 15e-3], vectorized=True)
    run = minimize(problem, seed=1, population=60, evaluations=6000)
    tile = np.round(run.X * [1e-5, 1e2])
    assert np.unique(tile, axis=0, return_counts=True)[1].min() >= 8
    assert len(np.unique(tile, axis=0)) == 4
    assert abs(run.X * [1e-4, 1e3] - 10 * tile).max() < 1.3


def test_a_fresh_run_keeps_all_nine_components():
    run = minimize("RPH3", seed=5)
    assert components_found(run.X[run.optimal], "RPH3") == 9


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_scouts_find_four_narrow_valleys_that_breeding_misses(seed):
    problem = basins.build("Basins", 10, 10_000)
    found, without = (
        coverage(minimize(problem, each, seed=seed, record=False), problem)["found"]
        for each in ("Local-VR", "Local-VR+no-scouts")
    )
    assert found == 4 > without


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("how", ["start", "known"])
@pytest.mark.parametrize("count", [40, 250])
def test_a_warm_start_that_fills_the_first_population_still_explores(count, how, seed):
    problem, rng = basins.build("Basins", 5), np.random.default_rng(seed)
    first_family = np.asarray(problem.pareto_set()).reshape(4, -1, 5)[0]
    X = rng.choice(first_family, count) + rng.normal(0, 1e-3, (count, 5))
    if how == "known":
        X = minimize(problem, seed=seed, start=X, population=count, evaluations=count)
    run = minimize(problem, seed=seed, population=40, evaluations=6000, **{how: X})
    assert coverage(run, problem)["found"] == 4


@pytest.mark.parametrize("seed", range(3))
def test_it_tries_most_and_keeps_the_good_ones_among_hundreds_of_options(seed):
    def function(x):
        miss = 0.3 * (x["part"] % 100 != 7) + (x["a"] - 0.4) ** 2
        return x["t"] + miss, 1 - x["t"] + miss

    variables = {"part": Choice(list(range(300))), "t": Real(0, 1), "a": Real(0, 1)}
    run = minimize(Problem(function, variables=variables), seed=seed, evaluations=8000, record=True)
    tried = set(run.evaluated.part)
    assert set(run.to_frame().query("f1 + f2 < 1.02").part) == {7, 107, 207} & tried
    assert len(tried) > 0.85 * 300


def slope(X):
    miss = ((X[:, 1:] - 0.3) ** 2).sum(axis=1)
    return np.c_[X[:, 0] + miss, 1 - X[:, 0] + miss]


@pytest.mark.parametrize("n_var", [1000, 1001, 1500])
def test_it_improves_designs_of_a_thousand_variables_and_more(n_var):
    problem = Problem(slope, np.zeros(n_var), 1, vectorized=True)
    run = minimize(problem, seed=1, population=20, evaluations=1000, record=True)
    first = run.evaluated[["f1", "f2"]][:20].sum(axis=1)
    assert run.F.sum(axis=1).max() < first.min()


def test_it_needs_no_table_of_all_pairs_of_variables():
    problem = Problem(slope, np.zeros(200_000), 1, vectorized=True)  # It would take 320 GB.
    assert minimize(problem, seed=1, population=4, evaluations=12, record=False).evaluations == 12


@pytest.mark.filterwarnings("ignore:.*(evaluations gave NaN|no feasible design)")
@pytest.mark.parametrize("seed", range(25))
def test_a_random_problem_raises_no_numpy_warning(seed):
    assert_obeys_a_random_problem(local_vr(slack=seed % 2 / 4), seed)


EXTREMES = {
    "flat": Problem(lambda x: (1, 1), [0, 0], [1, 1]),
    "one flat objective": Problem(lambda x: (x[0], 0), [0, 0], [1, 1]),
    "huge values": Problem(lambda x: (1.7e308 * x[0], -1.7e308 * x[0]), [-1, 0], [1, 1]),
    "tiny values": Problem(lambda x: np.multiply(bowls(x), 1e-310), [-1, 0], [1, 1]),
    "huge box": Problem(lambda x: bowls(x / 1e300), [-1e300] * 2, [1e300] * 2),
    "tiny box": Problem(lambda x: bowls(x * 1e300), [-1e-300] * 2, [1e-300] * 2),
    "huge penalty": Problem(lambda x: bowls(x) if x[1] > 0 else (1.7e308,) * 2, [-1, -1], [1, 1]),
    "many failures": Problem(lambda x: bowls(x) if x[1] > 0.8 else (np.nan,) * 2, [0, 0], [1, 1]),
    "many variables": Problem(slope, np.zeros(400), 1, vectorized=True),
}


@pytest.mark.filterwarnings("ignore:.*evaluations gave NaN")
@pytest.mark.parametrize("name", EXTREMES)
def test_an_extreme_problem_raises_no_numpy_warning(name):
    run = minimize(EXTREMES[name], seed=1, population=20, evaluations=1000, record=True)
    assert np.isfinite(run.evaluated[["x1", "x2"]]).all(axis=None)
    assert run.F.min(axis=0).tolist() == run.evaluated[["f1", "f2"]].min().tolist()
