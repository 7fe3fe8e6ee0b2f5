"""Local-VR's plain statement by hand, its twin against it, and the properties that it promises."""

import dataclasses
import inspect
from itertools import product

import numpy as np
import pytest
from deap import tools
from helpers import (
    SMALL,
    bowls,
    identical,
    individuals,
    populations,
    positions,
    random_run,
    recording,
    same,
    stop_at,
)
from hypothesis import given
from hypothesis import strategies as st
from pymoo.problems import get_problem as pymoo_problem

from vrstudy import (
    InputError,
    Optimizer,
    Problem,
    components_found,
    get_problem,
    hypervolume,
    load_run,
    local_vr,
    make_toolbox,
    minimize,
    selLocalVR,
)
from vrstudy.algorithms.localvr import INGREDIENTS, constants, geometry, plain, twin, workshop
from vrstudy.kernels.fronts import pareto_ranks

PROGRESS, SLACKS = st.sampled_from([0, 0.3, 0.9, 1]), st.sampled_from([0, 0.2])


def test_the_statement_is_short():
    assert len(inspect.getsource(plain).splitlines()) <= 200


@given(populations(), PROGRESS, SLACKS, st.sets(st.sampled_from(INGREDIENTS), max_size=2))
def test_the_twin_chooses_as_the_statement_does(population, t, slack, off):
    X, F, k = population
    X = X.round() if k % 3 == 0 else X  # Whole numbers make many ties.
    F[k:, 0] *= 1e20 if k % 4 == 0 else 1
    F[k:, 1] = 1e30 if k % 5 == 0 else F[k:, 1]  # a penalty that they share
    chosen = plain.survivors(X, F, k, t, slack, off).tolist()
    assert twin.survivors(X, F, k, t, slack, off).tolist() == chosen
    assert len(set(chosen)) == len(chosen) == k


@given(populations(), st.integers(1, 9))
def test_the_twin_finds_the_same_neighbours(population, count):
    F, rows = population[1], np.arange(len(population[1]))[::2].copy()
    assert twin.nearest(F, rows, count).tolist() == geometry.nearest(F, rows, count).tolist()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("seed", range(25))
def test_the_plain_engine_makes_the_same_run(seed):
    (problem, options), algorithm = random_run(seed), local_vr(slack=seed % 2 / 4)
    runs = [minimize(problem, algorithm, engine=e, **options) for e in ("plain", "compiled")]
    assert identical(*runs)


def test_the_plain_engine_runs_no_twin(monkeypatch):
    monkeypatch.setattr(twin, "neighbours", None)
    assert minimize("RPH1", engine="plain", seed=1, **SMALL).evaluations == 120


def v_of(X, G, t, slack=0, off=()):
    X, G = np.array(X, float).reshape(len(G), -1), np.array(G, float)
    return plain.values(X, G, G, t, slack, off)


def test_each_neighbour_that_beats_a_design_adds_one():
    G = [[0, 0], [1, 1], [2, 2], [3, 3]]
    added = v_of(range(4), G, 0) - v_of(range(4), G, 0, off=["rivals"])
    assert added == pytest.approx([0, 1, 2, 3])


def test_only_the_eight_nearest_are_rivals():
    X, G = [-100, *range(9)], [[0, 0], *[[1, 1]] * 9]
    assert v_of(X, G, 0).tolist() == v_of(X, G, 0, off=["rivals"]).tolist()
    added = v_of(X[:-1], G[:-1], 0) - v_of(X[:-1], G[:-1], 0, off=["rivals"])
    assert added[1:] == pytest.approx([1] * 8)


@pytest.mark.parametrize(
    ("t", "slack", "expected"),
    [(0, 0, 0.1 / 10), (0.5, 0, 0.1 / 0.2**0.5), (1, 0, 0.1 / 0.02), (0, 0.06, 0.04 / 10)],
)
def test_the_distance_behind_the_front_counts_in_extents_of_it(t, slack, expected, monkeypatch):
    monkeypatch.setattr(constants, "POLISH", 0)
    v = v_of(range(3), [[0, 20], [10, 0], [1, 21]], t, slack, ["rivals"])
    assert v == pytest.approx([1, 1, 1 + expected])


@pytest.mark.parametrize("t", [0, 0.5, 1])
def test_a_chord_sees_what_dominance_cannot(t):
    G = [[0, 0.1], [0.06, 0.06], [0.1, 0]]
    # The middle point is 0.01 behind the chord's midpoint, whose bow is 1/4 * 0.02.
    lag = 0.01 * 0.0005 / (0.0005 + 0.005)
    assert v_of(range(3), G, t) == pytest.approx([1, 1 + 4 * t**2 * lag / (lag + 0.0005), 1])
    assert v_of(range(3), G, t, off=["chords"]).tolist() == [1, 1, 1]


def test_a_backup_is_polished_against_its_own_neighbours():
    line = np.linspace(0, 1, 10)
    X, G = np.r_[line, line + 5], np.r_[np.c_[line, 1 - line], np.c_[line, 1 - line] + 0.1]
    assert v_of(X, G, 1, slack=0.2) == pytest.approx(np.ones(20))
    assert v_of(X, G, 1)[10:] == pytest.approx(np.full(10, 1 + 0.1 / 0.02 + 4 * 0.1 / 0.1005))


@pytest.mark.parametrize(("slack", "limit"), [(0, 0.25), (0.1, 0.12)])
def test_only_a_result_rules_out_what_is_too_far_behind(slack, limit):
    far, none = np.array([limit - 0.001, limit + 0.001]), np.zeros(2)
    assert (plain.value(none, far, none, 1, slack, ()) > 1e6).tolist() == [False, True]
    assert plain.value(none, far, none, 0.999, slack, ()).max() < 20


def test_the_tilt_and_the_ranks_by_hand():
    F = np.array([[5.0, 40], [6, 10], [9, 0], [9, 40]])
    G, T = plain.objectives(F, pareto_ranks(F) == 0, ())
    assert G.tolist() == [[0, 1], [0.25, 0.25], [1, 0], [1, 1]]
    tilt, ranks = [[0.02], [0.01], [0.02], [0.04]], np.array([[0, 2], [1, 1], [2, 0], [2, 2]]) / 3
    assert pytest.approx(G + tilt + 0.2 * ranks) == T


@pytest.mark.parametrize(("count", "beaten"), [(1, 1), (20, 0)])
def test_the_tilt_beats_a_lone_outlier_but_not_a_steep_stretch(count, beaten):
    line, stretch = np.linspace(0.001, 0.01, 30), np.linspace(1, 0, count, endpoint=False)
    F = np.r_[np.c_[line, line[::-1]], np.c_[0.01 + stretch, 0.001 - 1e-9 * stretch]]
    T = plain.objectives(F, np.ones(len(F), bool), ())[1]
    assert (T[:, None] > T).all(axis=2).any(axis=1).sum() == beaten


@pytest.mark.parametrize("penalty", [1e6, 1e30, 1.7e308])
def test_a_penalty_is_brought_down_to_twice_the_worst_value(penalty):
    F = np.array([[1.0, 3], [2, 2], [3, 1], [4, 0], [0, penalty]])
    G = plain.objectives(F, np.ones(5, bool), ())[0]
    assert G[:, 1] / G[2, 1] == pytest.approx([3, 2, 1, 0, 6])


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


def test_the_most_crowded_design_goes_first_and_its_neighbour_then_stays():
    X = np.array([0, 0.3, 0.301, 0.6, 0.62, 1])[:, None]
    kept = plain.survivors(X, np.c_[X, 1 - X], 4, 0, 0, ["leaders"])
    assert X[np.sort(kept), 0].round(1).tolist() == [0, 0.3, 0.6, 1]


@given(populations(ties=False))
def test_units_do_not_matter(population):
    X, F, k = population
    X_units, F_units = (
        2.0 ** np.random.default_rng(k).integers(-30, 30, A.shape[1]) for A in (X, F)
    )
    before, after = (
        twin.survivors(x, f, k, 0.5, 0, ()) for x, f in ((X, F), (X * X_units, F * F_units))
    )
    assert before.tolist() == after.tolist()


@given(populations(), PROGRESS, SLACKS)
def test_each_objectives_best_value_survives(population, t, slack):
    X, F, k = population
    if k >= 12:  # Fewer have no room for a leader for each of five objectives.
        chosen = twin.survivors(X, F, k, t, slack, ())
        assert F[chosen].min(axis=0).tolist() == F.min(axis=0).tolist()


@given(populations())
def test_the_selector_returns_the_best_first(population):
    X, F, k = population
    members = individuals(X, F)
    ranks = pareto_ranks(F[positions(selLocalVR(members, k), members)])
    assert ranks.tolist() == sorted(ranks)


def test_a_basin_far_behind_the_front_survives_early_but_not_late():
    t = np.linspace(0, 1, 30)
    X, F = np.column_stack([t / 10, 0 * t]), np.column_stack([t, 1 - t])
    members = individuals([*X, *X[::4] + np.array([0, 5])], [*F, *F[::4] + 0.3])
    assert max(positions(selLocalVR(members, 20, progress=0), members)) >= 30
    assert max(positions(selLocalVR(members, 20, progress=1), members)) < 30


def test_a_tournament_is_the_best_of_three():
    places = plain.winners(10, 2, 1.0, (np.arange(1000) + 0.5) / 1000)
    assert np.bincount(places).tolist() == [(10 - i) ** 3 - (9 - i) ** 3 for i in range(10)]


def test_the_first_children_are_those_of_leaders():
    uniforms = np.resize((np.arange(10) + 0.5) / 10, 2000)
    places = plain.winners(50, 5, 0.0, uniforms)  # ten leaders, and 425 of 1,000 children
    assert np.bincount(places[:850]).tolist() == [85] * 10
    assert places[850:860].max() > 30


def shop_for(problem, uniforms):
    """The parents are always designs 0 and 2, and a mating gives the mate."""
    tools = (lambda X, count, t: np.tile([0, 2], (count, 1))), (lambda X, _, mates: X[mates])
    return workshop.Workshop(problem, (), uniforms, *tools, geometry.nearest)


def first_child(t, draws, count=1, kick=(0, 0, 0), **options):
    """That of design 0, whose neighbours are 1 and then 2 in both spaces."""
    X, F = np.array([[0.0, 0], [1, 0], [3, 9]]), np.array([[0.0, 3], [1, 2], [3, 0]])
    planned = iter([draws, kick])

    def uniforms(total):
        numbers = next(planned)
        return np.repeat(numbers, total // len(numbers)).astype(float)

    shop = shop_for(Problem(bowls, [-5, -5], [15, 15], **options), uniforms)
    return plain.children(X, F, count, t, shop)[0].tolist()


def test_the_moves_by_hand():
    assert first_child(1, [0.9, 0, 0, 0.5]) == [1, 2.25]  # a blend
    assert first_child(1, [0.1, 0, 0, 0.5]) == [
        -2,
        0,
    ]  # The shift would take x2 to -9, so it stays.
    assert first_child(0, [0.1, 0, 0, 0.5]) == [-1, -4.5]  # a step
    assert first_child(0, [0.1, 0, 0, 1.0]) == [-2, -5]  # a step that stops at the bound
    assert first_child(0, [0.1] * 4, 8, kick=[0.9, 0, 0]) == pytest.approx([0, -0.06])  # 0.3% down
    assert first_child(0, [0.1] * 4, 8, kick=[0, 0.9, 0.5]) == pytest.approx([20 * 0.003**0.5, 0])
    assert first_child(0, [0.9, 0, 0, 0.5]) == [1, 0]  # a mating with a neighbour
    assert first_child(0, [0.9, 0, 0, 0.5], 8) == [3, 9]  # and a leader's with another leader


def test_a_move_that_rounds_back_to_its_parent_becomes_a_mating():
    assert first_child(0, [0.1, 0, 0, 0.3], integer=True) == [-1, -3]
    assert first_child(0, [0.1, 0, 0, 0.01], integer=True) == [1, 0]


def scouted(function, rounds, violation=lambda X: 0 * X[:, 0], **options):
    """Where three scouts stand after so many moves, when both objectives are `function`."""
    shop = shop_for(Problem(None, [0] * 3, [10] * 3, **options), np.random.default_rng(1).random)
    X = np.array([[0.0] * 3, [10] * 3])
    for _ in range(rounds + 1):
        shop.learn(X, F := np.c_[function(X), function(X)], violation(X))
        X = plain.scout(F, 3, shop).reshape(-1, 3)
    return shop.probes[:, 0]


def test_a_scout_goes_to_the_bottom_of_a_parabola_in_one_move():
    def bowl(X):
        return ((X - [4, 5.2, 6]) ** 2 * [1, 10, 100]).sum(axis=1)

    assert scouted(bowl, 1) == pytest.approx(np.tile([4, 5.2, 6], (3, 1)))
    assert scouted(bowl, 3, integer=True).tolist() == [[4, 5, 6]] * 3


def test_a_scout_on_a_slope_goes_to_the_bound():
    assert scouted(lambda X: -(X**2).sum(axis=1), 4).tolist() == [[10] * 3] * 3


def test_a_scout_seeks_feasibility_first_and_moves_to_no_infeasible_probe():
    starts, ends = (
        scouted(lambda X: X[:, 0], rounds, lambda X: np.maximum(9 - X[:, 0], 0))[:, 0]
        for rounds in (0, 2)
    )
    assert (starts >= 9).tolist() == [False, True, False]
    assert ends.tolist() == [10, starts[1], 10]


def test_a_scouts_units_come_from_the_designs_that_did_not_fail():
    F = np.array([[0.0, 0, 7], [2, 0, 7], [4, 0, 7], [8, 0, 7], [90, 6, 7], *[[np.inf] * 3] * 9])
    assert geometry.spreads(F).tolist() == [3, 3, 1]
    assert geometry.spreads(F[5:]).tolist() == [1, 1, 1]


def test_scouts_spend_no_turn_on_a_variable_that_is_fixed():
    shop = shop_for(Problem(None, [0] * 9, [1, 0, 0, 1, 1, 0, 1, 1, 1]), None)
    probed = []
    for _ in range(3):
        probed.append(shop.axes.argmax(axis=1).tolist())
        shop.turn_to_next_axes()
    assert probed == [[0, 3, 4, 6], [7, 8, 0, 3], [4, 6, 7, 8]]


def test_scouts_need_no_table_of_all_pairs_of_variables():
    problem = Problem(None, np.zeros(500_000), 1)  # Such a table would take two terabytes.
    assert shop_for(problem, None).axes.shape == (4, 500_000)


def designs_evaluated(problem, **options):
    run = minimize(problem, seed=1, record=True, **options)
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
    monkeypatch.setattr(constants, "MEMORY", 100)
    runs = [minimize("Mirrored", seed=1, evaluations=1000, engine=e) for e in ("auto", "deap")]
    assert identical(*runs)


def test_small_whole_numbers_have_different_keys():
    X = np.array(list(product(range(-8, 8), repeat=4)), float)
    assert len(set(workshop._keys(X).tolist())) == len(X)
    assert len(workshop.not_in(np.array([[-0.0]]), np.array([[0.0]]))) == 0


@pytest.mark.parametrize(
    ("evaluations", "size"), [(7, 7), (150, 20), (1000, 20), (2500, 50), (10_000, 200)]
)
def test_the_population_suits_the_budget(evaluations, size):
    assert len(minimize("RPH1", seed=1, evaluations=evaluations).X) == size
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
        assert (len(run.F), run.evaluations, run.F[:, 1].max()) == (20, 46, 9)
        assert identical(run, runs[0])


def test_a_stopped_run_returns_better_designs_than_its_population_holds():
    run = minimize("Mirrored", seed=1, callback=stop_at(4000), record=True)
    population = run._record.generations[-200:, 11:13]
    assert run.optimal.sum() > 1.3 * (pareto_ranks(population.copy()) == 0).sum()
    assert run.F.min(axis=0).tolist() == run.evaluated[["f1", "f2"]].min().tolist()


def test_an_option_that_it_lacks_is_refused():
    with pytest.raises(InputError, match="Local-VR has no option no_tlit"):
        minimize("RPH1", dataclasses.replace(local_vr(), options={"no_tlit": True}), **SMALL)


@pytest.mark.parametrize("name", INGREDIENTS)
def test_each_switch_takes_effect(name):
    options = {"seed": 1, "population": 40, "evaluations": 1200}
    assert not same(*(minimize("DTLZ2", a, **options) for a in ("Local-VR", f"Local-VR+no-{name}")))


@pytest.mark.parametrize("name", ["mate", "mutate"])
@pytest.mark.parametrize("algorithm", ["Local-VR", local_vr(slack=0.1)], ids=["default", "slack"])
def test_a_registered_operator_makes_every_child(name, algorithm):
    evaluated, made = [], []
    problem = Problem(recording(bowls, evaluated), [-2, -2], [2, 2], n_obj=2)
    toolbox = make_toolbox(problem, algorithm)
    toolbox.decorate(name, lambda f: lambda *a, **k: made.append(f(*a, **k)) or made[-1])
    minimize(problem, algorithm, toolbox=toolbox, seed=1, **SMALL)
    assert [list(children[0]) for children in made] == np.array(evaluated[12:]).tolist()


def test_deaps_own_operator_with_other_arguments_is_the_users_too():
    evaluated = []
    problem = Problem(recording(bowls, evaluated), [-2, -2], [2, 2], n_obj=2)
    toolbox = make_toolbox(problem)
    toolbox.register("mutate", tools.mutPolynomialBounded, **toolbox.mutate.keywords | {"indpb": 0})
    minimize(problem, toolbox=toolbox, seed=1, start=[[0.5, 0.5]] * 12, **SMALL)
    assert np.unique(evaluated).tolist() == [0.5]


def test_registered_parents_are_the_ones_that_mate_even_if_they_are_copies():
    toolbox, couples, mated = make_toolbox("RPH1"), [], []

    def parents(population, k):
        couples.extend(map(list, chosen := tools.selRandom(population, k)))
        return list(map(toolbox.clone, chosen))

    toolbox.register("parents", parents)
    toolbox.register("mate", lambda *two: mated.extend(map(list, two)) or two)
    minimize("RPH1", toolbox=toolbox, seed=1, **SMALL)
    assert mated == couples


def test_the_crossover_probability_takes_effect():
    never = dataclasses.replace(local_vr(), name="Never", crossover_probability=0.0)
    toolbox = make_toolbox("RPH1", never)
    toolbox.register("mate", lambda one, other: pytest.fail("they mated"))
    assert minimize("RPH1", never, toolbox=toolbox, seed=1, **SMALL).evaluations == 120


def test_an_untouched_toolbox_keeps_the_moves():
    problem = Problem(bowls, [-2, -2], [2, 2], integer=[0])
    ours = minimize(problem, toolbox=make_toolbox(problem), seed=1, **SMALL)
    assert same(ours, minimize(problem, seed=1, **SMALL))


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
