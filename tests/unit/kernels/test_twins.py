"""Each kernel gives what a library or the plain step gives, ties and copies included."""

import moocore
import numpy as np
import pytest
from helpers import populations
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist, squareform

from vrstudy import averaged_distance, kernels
from vrstudy._util.design_distances import points_of
from vrstudy._util.reference_points import simplex_lattice, unit_lines
from vrstudy.algorithms import moead, nsga3, smsemoa
from vrstudy.algorithms.parts.fronts import crowding_distance
from vrstudy.analysis.indicators import nearest
from vrstudy.kernels import fronts
from vrstudy.kernels.distances import space_of
from vrstudy.kernels.hypervolume import contribution, from_key, new_scratch, to_key
from vrstudy.kernels.nearest import squared_gaps

switch = st.booleans()


def with_copies(X, F, k):
    """Populations really hold copies, which tie in every value."""
    rows = np.r_[np.arange(len(X)), np.random.default_rng(k).integers(len(X), size=k % 4)]
    return X[rows], F[rows], k


@given(populations(), st.sampled_from(["euclidean", "cityblock"]))
def test_the_averaged_distance(population, metric):
    X = np.vstack([population[0], population[0][:1]])
    table = squareform(pdist(X, metric))
    d = averaged_distance(X, metric=metric)
    assert d == pytest.approx(table.sum(axis=1) / (len(X) - 1))
    assert d[0] == d[-1]  # copies tie exactly
    some = np.arange(0, len(X), 2)
    within = averaged_distance(points_of(X, metric)[some])
    assert within == pytest.approx(averaged_distance(X[some], metric=metric))


@given(populations(most=200))
def test_ranks_and_crowding(population):
    _, F, k = population
    ranks, crowding = fronts.ranks_and_crowding(F)
    for rank in set(ranks):
        assert crowding[ranks == rank].tolist() == crowding_distance(F[ranks == rank]).tolist()
    kept, last = fronts.split_at_last_front(ranks, k)
    assert len(kept) < k <= len(kept) + len(last)
    assert last.tolist() == np.flatnonzero(ranks == ranks[last[0]]).tolist()
    assert kept.tolist() == ranks.argsort(kind="stable")[: len(kept)].tolist()


@given(populations(ties=False), switch, switch, switch)
def test_nsga3(population, vr, every_pick, whole_front):
    X, F, k = with_copies(*population)
    random, n_obj = np.random.default_rng(k), F.shape[1]
    lines = unit_lines(simplex_lattice(n_obj, int(random.integers(n_obj, 30))), n_obj)
    rest = (k, lines, F.min(axis=0) - 0.01, random.random(2 * k), vr, every_pick, whole_front)
    plain, twin = (nsga3.survivors(F, X, *rest, plain=each) for each in (True, False))
    assert plain.tolist() == twin.tolist()


@given(populations(most=22), switch, switch, switch)
def test_moead(population, vr, recompute, guarded):
    X, F, k = with_copies(*population)
    weights = np.random.default_rng(k).random((len(F) - 1, F.shape[1]))
    rest = (weights, F.min(axis=0), vr, recompute, guarded)
    twin = kernels.moead.replaced(F, X, *rest)
    assert moead.replaced(F, X, *rest).tolist() == twin.tolist()


@given(populations(most=22, ties=False), switch)
def test_moead_on_a_table_of_distances(population, recompute):
    X, F, k = population
    rest = (np.random.default_rng(k).random(F[1:].shape), F.min(axis=0), True, recompute, False)
    line = X[:, :1].round(1) * 10 // 1  # whole numbers, so that both ways round alike
    for step in (moead.replaced, kernels.moead.replaced):
        assert np.array_equal(step(F, line, *rest), step(F, points_of(line, "cityblock"), *rest))


@given(populations(most=25, ties=False), switch)
def test_smsemoa(population, vr):
    X, F, k = with_copies(*population)
    # With four objectives, a front's last two points may tie but for rounding: keep them both.
    kept, last = fronts.split_at_last_front(fronts.pareto_ranks(F), k)
    k = max(k, len(kept) + min(2, len(last))) if F.shape[1] == 4 else k
    twin = kernels.smsemoa.survivors(F, X, k, vr)
    assert len(twin) == k
    assert smsemoa.survivors(F, X, k, vr).tolist() == twin.tolist()


def test_a_floor_near_underflow_does_not_hide_the_least_useful_point():
    copies, floors = np.zeros((3, 2)), kernels.smsemoa.no_floors(3, 2)
    floors.v[0] = 1e-320  # what rounding may leave of a contribution that is now 0
    space, scratch = space_of(copies.T), new_scratch(3, 2)
    assert kernels.smsemoa.least_useful(copies, space, False, floors, scratch) == 0


@given(st.floats(allow_nan=False), st.floats(allow_nan=False))
def test_keys_sort_as_their_floats(a, b):
    assert from_key(to_key(a)) == a
    assert a == b or (to_key(a) < to_key(b)) == (a < b)


@given(populations(most=30))
def test_a_contribution_is_what_the_hypervolume_loses_without_its_point(population):
    F = population[1]
    F = F[fronts.pareto_ranks(F) == 0]
    columns, reference = F.T.copy(), F.max(axis=0) + 0.3
    total = moocore.hypervolume(F, ref=reference)
    for i in range(len(F)):
        rest = len(F) > 1 and moocore.hypervolume(np.delete(F, i, axis=0), ref=reference)
        own = contribution(columns, i, reference.copy(), new_scratch(*columns.shape))
        assert own == pytest.approx(total - rest, abs=1e-11)


@given(populations())
def test_nearest_distances(population):
    F = population[1]
    reference = np.random.default_rng(0).random((30, F.shape[1]))
    outward, inward = map(np.sqrt, squared_gaps(F, reference.T.copy()))
    assert outward == pytest.approx(nearest(F, reference))
    assert inward == pytest.approx(nearest(reference, F))
