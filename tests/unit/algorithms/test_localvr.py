"""Local-VR's kernels against plain statements, and the properties that it promises."""

import dataclasses

import numpy as np
import pytest
from deap import tools
from helpers import SMALL, bowls, individuals, populations, positions, recording, same
from hypothesis import given
from hypothesis import strategies as st
from pymoo.problems import get_problem as pymoo_problem

from vrstudy import (
    Problem,
    components_found,
    get_problem,
    hypervolume,
    local_vr,
    make_toolbox,
    minimize,
    selLocalVR,
)
from vrstudy.algorithms.localvr.breeding import plan_children, winners
from vrstudy.algorithms.localvr.geometry import nearest, neighbours
from vrstudy.algorithms.localvr.lag import beaten, behind, chord_lags, lags, local_lags
from vrstudy.algorithms.localvr.room import thin_out
from vrstudy.algorithms.localvr.survival import survivors
from vrstudy.kernels.distances import space_of
from vrstudy.kernels.fronts import pareto_ranks


@given(populations())
def test_lags_are_their_plain_statement(population):
    F = population[1]
    assert lags(F.T.copy()) == pytest.approx((F[:, None] - F).min(axis=2).max(axis=1))


@given(populations())
def test_nearest_is_a_partial_sort(population):
    distances, out = population[1][:, 0] ** 2, np.empty(5, np.int64)
    distances[::3] = np.inf
    expected = distances.argsort(kind="stable")[: min(5, np.isfinite(distances).sum())]
    assert out[: nearest(distances, out)].tolist() == expected.tolist()


@given(populations())
def test_behind_is_its_plain_statement(population):
    F = population[1]
    on_front = pareto_ranks(F) == 0
    extent = np.ptp(F[on_front], axis=0)
    G = F / np.where(extent > 0, extent, 1)
    expected = (G[:, None] - G[on_front]).max(axis=2).min(axis=1)
    assert behind(F.T.copy(), on_front) == pytest.approx(expected, abs=1e-12)


@given(populations())
def test_beaten_is_its_plain_statement(population):
    X, F, _ = population
    squares = ((X[:, None] - X) ** 2).sum(axis=2) + np.diag([np.inf] * len(X))
    among_eight = squares.argsort(axis=1).argsort(axis=1) < 8
    expected = (np.exp(-squares / 4) * among_eight * (F[:, None] > F).all(axis=2)).sum(axis=1)
    points = np.arange(len(X))[::2].copy()
    found = beaten(F.T.copy(), points, *neighbours(space_of(X), points), 2.0)
    assert found == pytest.approx(expected[points])


def test_a_chord_sees_what_dominance_cannot():
    G = np.array([[0, 0.1], [0.06, 0.06], [0.1, 0]]).T.copy()
    assert lags(G).tolist() == [0, 0, 0]
    # The middle point is 0.01 behind the chord's midpoint, whose bow is 2 * 1/4 * 0.02.
    assert chord_lags(G, lags(G), 0.01) == pytest.approx([0, 0.01 * 0.01 / (0.01 + 0.01), 0])


def test_a_local_lag_sees_only_the_chords_between_its_own_neighbours():
    G = np.array([[0, 0.1], [0.06, 0.06], [0.1, 0], [-1, -1]]).T.copy()
    assert local_lags(G, np.array([1]), np.array([[0, 2]]), 0.01) == pytest.approx([0.005])


@given(populations(most=30, ties=False))
def test_thinning_removes_the_largest_rate_each_time(population):
    X, F, k = population
    v, left = 1 + np.random.default_rng(k).random(len(X)), np.ones(len(X), bool)

    def rooms():
        in_x, in_f = (
            ((A[:, None] - A) ** 2).sum(axis=2) + np.diag([np.inf] * len(A)) for A in (X, F)
        )
        crowding = ((in_x + 1e-7 * X.shape[1]) ** -2 @ left, (in_f + 1e-12) ** -1 @ left)
        return np.maximum(crowding, 1e-12) ** np.array([[-0.25], [-0.5]])

    typical = np.average(rooms(), axis=1, weights=1 / v)[:, None]
    for size in range(len(X) - 1, max(k, 3) - 1, -1):
        in_x, in_f = rooms() / typical
        rates = v / np.sqrt(4 * in_x**2 + np.minimum(in_f, 10) ** 2)
        kept = thin_out(space_of(X), F.T.copy(), v, np.arange(0), size, True) >= 0
        (gone,) = np.flatnonzero(left & ~kept)
        assert rates[gone] >= 0.998 * rates[left].max()
        left = kept


@given(populations(ties=False))
def test_units_do_not_matter(population):
    X, F, k = population
    X_units, F_units = (
        2.0 ** np.random.default_rng(k).integers(-30, 30, A.shape[1]) for A in (X, F)
    )
    before, after = (
        survivors(f, k, space_of(x), 0.5) for x, f in ((X, F), (X * X_units, F * F_units))
    )
    assert before.tolist() == after.tolist()


@given(populations(), st.sampled_from([0, 0.3, 0.9, 1]), st.sampled_from([0, 0.2]))
def test_k_different_designs_survive_and_the_leaders_are_nsga2s_best(population, progress, slack):
    X, F, k = population
    chosen, ranks = survivors(F, k, space_of(X), progress, slack), pareto_ranks(F)
    assert len(set(chosen)) == len(chosen) == k
    leaders = int(k * 0.2 * (1 - progress))
    assert ranks[chosen[:leaders]].tolist() == sorted(ranks)[:leaders]


@given(populations())
def test_the_selector_returns_the_best_first(population):
    X, F, k = population
    members = individuals(X, F)
    ranks = pareto_ranks(F[positions(selLocalVR(members, k), members)])
    assert ranks.tolist() == sorted(ranks)


def test_a_lone_design_far_behind_the_front_survives_early_but_not_late():
    t = np.linspace(0, 1, 30)
    X, F = np.column_stack([t / 10, 0 * t]), np.column_stack([t, 1 - t])
    members = individuals([*X, [0.05, 5]], [*F, F[15] + 0.3])
    assert 30 in positions(selLocalVR(members, 20, progress=0), members)
    assert 30 not in positions(selLocalVR(members, 20, progress=1), members)


def test_a_tournament_is_the_best_of_three():
    places = winners(10, 2, 1.0, (np.arange(1000) + 0.5) / 1000)
    assert np.bincount(places).tolist() == [(10 - i) ** 3 - (9 - i) ** 3 for i in range(10)]


def test_the_first_children_are_those_of_the_better_of_two_leaders():
    uniforms = np.resize((np.arange(100) + 0.5) / 100, 2000)
    places = winners(50, 5, 0.0, uniforms)  # ten leaders, and 250 of 1,000 children
    assert np.bincount(places[:500]).tolist() == [5 * (19 - 2 * i) for i in range(10)]
    assert places[500:600].max() > 40


def planned(progress, draws, count=1, **options):
    """The first child of design 0, whose neighbours are 1 and then 2 in both spaces."""
    X, F = np.array([[0.0, 0], [1, 0], [3, 9]]), np.array([[0.0, 3], [1, 2], [3, 0]])
    problem, pairs = Problem(bowls, [-5, -5], [15, 15], **options), np.tile([0, 2], (count, 1))
    moves, moved, mates = plan_children(X, F, pairs, problem, progress, np.tile(draws, count))
    return moved[0].tolist() if moves[0] else f"mate with {mates[0]}"


def test_the_moves_by_hand():
    assert planned(1.0, [0.9, 0, 0, 0.5]) == [1, 2.25]  # a blend
    assert planned(1.0, [0.1, 0, 0, 0.5]) == [-2, 0]  # the shift would take x2 to -9, so x2 stays
    assert planned(0.0, [0.1, 0, 0, 0.5]) == [-1, -4.5]  # a step
    assert planned(0.0, [0.1, 0.9, 0, 0.5], count=8) == pytest.approx([0, -1])  # a kick of 5%
    assert planned(0.0, [0.1, 0.9, 0, 1.0], count=8) == [0, -5]  # one of 50% stops at the bound
    assert planned(0.0, [0.9, 0, 0, 0.5]) == "mate with 1"
    assert planned(0.0, [0.9, 0, 0, 0.8]) == "mate with 2"


def test_a_move_that_rounds_back_to_its_parent_becomes_a_mating():
    assert planned(0.0, [0.1, 0, 0, 0.3], integer=True) == [-1, -3]
    assert planned(0.0, [0.1, 0, 0, 0.01], integer=True) == "mate with 1"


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
