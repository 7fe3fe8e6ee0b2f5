"""Local-VR's kernels against plain statements, and the properties that it promises."""

import numpy as np
import pytest
from helpers import individuals, populations, positions
from hypothesis import given
from vrstudy.kernels.localvr.steps import local_steps

from vrstudy import Problem, components_found, minimize, selLocalVR
from vrstudy.algorithms.localvr import survivors, winners
from vrstudy.kernels.distances import space_of
from vrstudy.kernels.localvr.geometry import nearest
from vrstudy.kernels.localvr.lag import chord_lags, lags
from vrstudy.kernels.localvr.room import thin_out


@given(populations())
def test_lags_are_their_plain_statement(population):
    F = population[1]
    assert lags(F.T.copy()) == pytest.approx((F[:, None] - F).min(axis=2).max(axis=1))


@given(populations())
def test_nearest_is_a_partial_sort(population):
    distances, out = population[1][:, 0].copy(), np.empty(5, np.int64)
    assert out[: nearest(distances, out)].tolist() == distances.argsort(kind="stable")[:5].tolist()


def test_a_chord_sees_what_dominance_cannot():
    G = np.array([[0, 0.1], [0.06, 0.06], [0.1, 0]]).T.copy()
    assert lags(G).tolist() == [0, 0, 0]
    # The middle point is 0.01 behind the chord's midpoint, whose bow is 2 * 1/4 * 0.02.
    assert chord_lags(G, lags(G), 0.01) == pytest.approx([0, 0.01 * 0.01 / (0.01 + 0.01), 0])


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
        rates = v / np.sqrt(2 * in_x**2 + np.minimum(in_f, 10) ** 2)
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


def test_a_lone_design_survives_a_small_lag_early_but_not_late():
    t = np.linspace(0, 1, 30)
    X, F = np.column_stack([t / 10, 0 * t]), np.column_stack([t, 1 - t])
    members = individuals([*X, [0.05, 5]], [*F, F[15] + 0.005])
    assert 30 in positions(selLocalVR(members, 20, progress=0), members)
    assert 30 not in positions(selLocalVR(members, 20, progress=1), members)


def test_a_tournament_is_the_best_of_three():
    places = winners(10, (np.arange(1000) + 0.5) / 1000)
    assert np.bincount(places).tolist() == [(10 - i) ** 3 - (9 - i) ** 3 for i in range(10)]


def test_the_moves_by_hand():
    X, F = np.array([[0.0, 0], [1, 0], [3, 9]]), np.array([[0.0, 3], [1, 2], [3, 0]])
    box, draws = (np.full(2, -5.0), np.full(2, 9.0)), np.array([0.9, 0, 0, 0.5, 0.1, 0, 0, 0])
    stepped, moved = local_steps(X, F, np.array([0, 0]), box, 1.0, draws)
    assert moved.tolist() == [[1, 2.25], [-2, 0]]  # the shift would take x2 to -9, so x2 stays
    assert stepped.all()
    assert not local_steps(X, F, np.array([0, 0]), box, 0.0, draws)[0].any()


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
