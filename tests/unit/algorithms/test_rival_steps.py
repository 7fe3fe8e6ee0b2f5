"""The rivals' steps on arrays, against the same steps spelled out one member at a time."""

from math import dist

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from scipy.cluster.hierarchy import cut_tree, linkage
from scipy.stats import hmean, ks_2samp

from vrstudy import Problem, minimize
from vrstudy.algorithms.rivals import commea, hrea, measures, mmoea_dc, ring_pso
from vrstudy.algorithms.rivals.breeding import Breeding, survivors

SEEDS = st.integers(0, 2**32)


def cloud(seed, coarse=False):
    """X, positive F and a count. A coarse F has ties and equal rows."""
    random = np.random.default_rng(seed)
    size = random.integers(8, 40)
    X, F = (
        random.random((size, random.integers(1, 4))),
        random.random((size, random.integers(2, 4))),
    )
    return X, 1 + (F.round(1) if coarse else F), int(random.integers(3, size))


def beats(a, b):
    return all(a <= b) and any(a < b)


def ranks_of(F):
    return NonDominatedSorting().do(F, return_rank=True)[1]


def gaps_of(points):
    return np.array([sum(sorted(dist(a, b) for b in points)[1:3]) for a in points])


def spread_of(X):
    X = (X - X.min(axis=0)) / np.ptp(X, axis=0)
    return np.array([hmean([dist(a, b) for b in np.delete(X, i, 0)]) for i, a in enumerate(X)])


@settings(max_examples=25)
@given(SEEDS, st.booleans())
def test_thinning_equals_measuring_all_gaps_again_after_each_removal(seed, both_spaces):
    X, F, count = cloud(seed)
    spaces, left = (X, F) if both_spaces else (X,), list(range(len(X)))
    while len(left) > count:
        gaps = [gaps_of(points[left]) for points in spaces]
        del left[sum(each / each.max() for each in gaps).argmin()]
    if X.shape[1] > 1:  # On a line, neighbours tie, and rounding decides between them.
        assert measures.thinned(count, *spaces).tolist() == left
    assert measures.Gaps(X).sizes == pytest.approx(gaps_of(X))
    assert measures.spread(X) == pytest.approx(spread_of(X))


@settings(max_examples=25)
@given(SEEDS, st.floats(0, 0.6))
def test_hreas_archive_takes_distant_layers_until_one_fails(seed, tolerance):
    X, F, _ = cloud(seed, coarse=True)
    reach = 0.2 * np.ptp(X, axis=0).prod() ** (1 / X.shape[1])
    front = list(np.flatnonzero(ranks_of(F) == 0))
    kept, rest = list(front), set(range(len(X))) - set(front)
    while rest := {i for i in rest if all(dist(X[i], X[j]) >= reach for j in kept)}:
        layer = [i for i in rest if not any(beats(F[j], F[i]) for j in rest)]
        good = [i for i in layer if not any(beats(F[g], F[i] - tolerance * F[i]) for g in front)]
        kept, rest = kept + good, rest - set(layer)
        if good != layer:
            break
    assert hrea.layers(X, F, tolerance).tolist() == sorted(kept)


def test_hrea_keeps_a_small_front_whole_and_weights_it():
    t = np.arange(8.0)
    X, F = np.r_[t**2, 99][:, None], np.r_[np.c_[t, 7 - t], [[9, 9]]]
    rows, weights = hrea.balanced(X, F, 6)  # The fair share of each of two fronts is three.
    assert (rows[0], len(set(rows)), weights.tolist()) == (8, 6, [3, 1, 1, 1, 1, 1])


@settings(max_examples=25)
@given(SEEDS)
def test_commeas_local_weakness_counts_only_neighbours(seed):
    X, F, _ = cloud(seed, coarse=True)
    members = range(len(X))
    reach = np.mean([dist(a, b) for a in X for b in X]) / 4
    wins = [[j for j in members if beats(F[i], F[j]) and dist(X[i], X[j]) < reach] for i in members]
    expected = [sum(len(own) for own in wins if j in own) for j in members]
    assert commea.local_weakness(X, F).tolist() == expected


@pytest.mark.slow
@settings(max_examples=25)
@given(SEEDS)
def test_dual_clustering_prunes_the_most_crowded_of_the_largest_clusters(seed):
    X, F, count = cloud(seed)
    clusters = mmoea_dc.ward_clusters(F, count)
    scipys = cut_tree(linkage(measures.rescaled(F), "ward"), count).ravel()
    assert len(set(zip(clusters, scipys, strict=True))) == len(set(clusters)) == count
    left = list(range(len(X)))
    while len(left) > count:
        sizes = np.bincount(clusters[left])[clusters[left]]
        del left[np.where(sizes == sizes.max(), spread_of(X[left]), np.inf).argmin()]
    assert mmoea_dc.pruned(X, clusters, count).tolist() == left


def special_crowding_of(X, F):
    """Of one front."""

    def mean_score(points, are_designs):
        scores = np.ones(points.shape)
        for column, values in enumerate(points.T):
            order, extent = values.argsort(kind="stable"), np.ptp(values)
            v = values[order]
            if extent:
                ends = 2 * np.array([v[1] - v[0], v[-1] - v[-2]]) / extent
                scores[order, column] = np.r_[ends[0], (v[2:] - v[:-2]) / extent, ends[1]]
            if not are_designs:
                scores[order[-1], column], scores[order[0], column] = 0, 1
        return scores.mean(axis=1)

    a, b = mean_score(X, True), mean_score(F, False)
    return np.where((a > a.mean()) | (b > b.mean()), np.maximum(a, b), np.minimum(a, b))


@settings(max_examples=25)
@given(SEEDS)
def test_the_swarm_ranks_all_lists_at_once_as_it_would_each_alone(seed):
    random = np.random.default_rng(seed)
    X, F = random.random((5, 12, 3)), random.random((5, 12, 2)).round(1)
    ranks = ring_pso.fronts(F, np.zeros((5, 12)))
    crowding = ring_pso.special_crowding(X, F, ranks)
    for x, f, own_ranks, own in zip(X, F, ranks, crowding, strict=True):
        assert own_ranks.tolist() == ranks_of(f).tolist()
        for front in (own_ranks == rank for rank in set(own_ranks)):
            assert own[front] == pytest.approx(special_crowding_of(x[front], f[front]))


def test_the_swarm_and_the_others_put_feasibility_before_the_objectives():
    F, violation = np.array([[0.0, 0], [5, 5], [1, 1], [6, 6]]), np.array([2, 0, 1.0, 0])
    assert ring_pso.fronts(F[None], violation[None]).tolist() == [[3, 0, 2, 1]]
    designs = np.arange(4.0)[:, None], F, violation
    assert survivors(designs, 3, None)[0].ravel().tolist() == [1, 3, 2]
    assert survivors(designs, 1, lambda X, F: [F[:, 0].argmin()])[0].ravel().tolist() == [1]


def test_children_spread_as_those_of_deaps_operators_do():
    from deap import tools

    class Breeder(Breeding):
        def propose(self, count):
            parents = np.repeat([[-1.0] * 4, [1.0] * 4], 50, axis=0), None, np.zeros(100)
            return self.breed(parents, np.zeros(100), 3000)

        def accept(self, X, F, violation):
            self.X, self.F, self.violation = X, F, violation

    problem = Problem(lambda X: X[:, :2], [-50] * 4, [50] * 4, vectorized=True)
    ours = minimize(problem, Breeder, seed=1, population=2, evaluations=3002).X[:, 0]
    tools.crossover.random.seed(1)
    box, theirs = {"eta": 20, "low": -50, "up": 50}, []
    for signs in np.random.default_rng(1).choice([-1.0, 1.0], (1500, 2)):
        for child in tools.cxSimulatedBinaryBounded([signs[0]], [signs[1]], **box):
            theirs += tools.mutPolynomialBounded(child, indpb=1 / 4, **box)[0]
    assert ks_2samp(abs(ours).round(9), np.abs(theirs).round(9)).pvalue > 0.01
