"""The plain steps against DEAP, moocore and arithmetic by hand."""

import moocore
import numpy as np
import pytest
from deap import tools
from helpers import individuals, populations, positions
from hypothesis import given
from scipy.spatial.distance import cdist

from vrstudy import Optimizer, get_problem
from vrstudy._util.reference_points import simplex_lattice, unit_lines
from vrstudy.algorithms import get_algorithm, moead, nsga2, nsga3, smsemoa
from vrstudy.algorithms.parts.fronts import crowding_distance
from vrstudy.kernels.fronts import pareto_ranks
from vrstudy.kernels.nsga3 import associate
from vrstudy.kernels.variation import tournament_winners


@given(populations(most=200))
def test_ranks_are_moocores(population):
    theirs = moocore.pareto_rank(population[1])
    assert pareto_ranks(population[1]).tolist() == (theirs - theirs.min()).tolist()


@given(populations(ties=False))
def test_crowding_is_deaps_times_the_number_of_objectives(population):
    X, F, _ = population
    tools.emo.assignCrowdingDist(members := individuals(X, F))
    theirs = [each.fitness.crowding_dist * F.shape[1] for each in members]
    assert crowding_distance(F) == pytest.approx(theirs)


@given(populations(ties=False))
def test_nsga2_agrees_with_deap_ties_aside(population):
    X, F, k = population
    members = individuals(X, F)
    theirs = set(positions(tools.selNSGA2(members, k), members))
    ours = set(nsga2.survivors(F, X, k)[0])
    assert len(ours) == k
    differing = np.isin(np.arange(len(F)), list(ours ^ theirs))
    last = pareto_ranks(F) == pareto_ranks(F)[list(ours)].max()
    assert not differing[~last].any()
    assert np.isinf(crowding_distance(F[last])[differing[last]]).all()  # the ends tie


def test_vr_nsga2_by_hand():
    F, X = np.array([[0.0, 8], [1, 7], [5, 3], [8, 0], [9, 9]]), np.c_[[0.0, 9, 0, 0, 99]]
    # The inner points have v = 10/8 and 14/8, and d = 9 and 3. The dominated one is not in I.
    assert nsga2.survivors(F, X, 3)[0].tolist() == [0, 3, 2]
    chosen, ranks, crowding = nsga2.survivors(F, X, 3, vr=True)
    assert (chosen.tolist(), ranks.tolist(), crowding[2]) == ([0, 3, 1], [0, 0, 0], 10 / 8)
    assert nsga2.survivors(F, X, 5, vr=True, tournament=True)[2][1:3].tolist() == [90 / 8, 42 / 8]


def test_a_tournament_goes_by_rank_then_crowding():
    ranks, crowding = np.array([0, 1, 1]), np.array([0.1, 9.0, np.inf])
    uniforms = np.array([0.5, 0.1, 0.5, 0.9, 0.9, 0.5])
    assert tournament_winners(ranks, crowding, uniforms).tolist() == [0, 2, 2]


@given(populations(ties=False))
def test_each_point_goes_to_the_nearest_line(population):
    F = population[1]
    lines = unit_lines(simplex_lattice(F.shape[1], 30), F.shape[1])
    to_every_line = np.linalg.norm(F[:, None] - (F @ lines.T)[:, :, None] * lines, axis=2)
    niches, distances = associate(F, lines)
    assert niches.tolist() == to_every_line.argmin(axis=1).tolist()
    assert distances == pytest.approx(to_every_line.min(axis=1))


def sphere_with_corners():
    random = np.random.default_rng(3)
    F = np.vstack([np.eye(3), abs(random.normal(size=(400, 3)))])
    return random.random((len(F), 4)), F / np.linalg.norm(F, axis=1, keepdims=True) * [1, 10, 3]


@pytest.mark.parametrize("plain", [False, True])
def test_nsga3_agrees_with_deap_where_the_ideal_is_zero(plain):
    members, lines = individuals(*sphere_with_corners()), tools.uniform_reference_points(3, 5)
    theirs = tools.selNSGA3(members, len(lines), lines)
    ours = nsga3.select(members, len(lines), lines, plain=plain)
    assert set(positions(ours, members)) == set(positions(theirs, members))


def test_nsga3_is_unchanged_by_a_shift():
    X, F = sphere_with_corners()
    lines, uniforms = unit_lines(simplex_lattice(3, 91), 3), np.linspace(0, 0.99, 184)
    before, after = (
        nsga3.survivors(each, X, 92, lines, each.min(axis=0), uniforms, vr=True)
        for each in (F, F + np.array([0.5, 0, -7]))
    )
    assert before.tolist() == after.tolist()


def test_vr_nsga3_by_hand():
    F = np.array([[0, 1], [1, 0.010], [0.9, 0.015], [0.8, 0.03]])
    X, rest = np.c_[[0.0, 0, 10, 1]], (2, np.eye(2), np.zeros(2), np.zeros(4))
    # In the niche of the f1 axis, v = 0.01, 0.015 and 0.03, and d = 5.5, 9.5 and 5.
    assert set(nsga3.survivors(F, X, *rest)) == {0, 1}
    assert set(nsga3.survivors(F, X, *rest, vr=True)) == {0, 2}
    # In a niche of two both have the same d, unless the set I is the whole front.
    assert set(nsga3.survivors(F[:3], X[:3], *rest, vr=True)) == {0, 1}
    assert set(nsga3.survivors(F[:3], X[:3], *rest, vr=True, whole_front=True)) == {0, 2}


def test_only_an_empty_niche_takes_the_best_unless_every_pick_does():
    F, X = np.array([[0, 1], [1, 0], [2, 0.1], [1.5, 0.2]]), np.arange(4.0)[:, None]
    rest = (3, np.eye(2), np.zeros(2), np.full(6, 0.9))
    assert nsga3.survivors(F, X, *rest, vr=True).tolist() == [0, 1, 3]
    assert nsga3.survivors(F, X, *rest, vr=True, every_pick=True).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("options", "replaced"),
    [
        ((False, False, False), [False, False, True]),
        ((True, False, False), [True, True, True]),
        ((True, True, False), [True, False, True]),
        ((True, False, True), [False, False, True]),
    ],
)
def test_moead_by_hand(options, replaced):
    # v = 1, 1, 3 and the child's 2. Its d is 3 times the others', but equal once it has a copy.
    F, X = np.array([[2.0, 1], [1, 2], [6, 1], [4, 4]]), np.array([[0], [0], [0], [3]])
    assert moead.replaced(F, X, np.full((3, 2), 0.5), np.zeros(2), *options).tolist() == replaced


def test_moead_neighbourhoods_are_the_twenty_nearest_weights():
    weights, neighbourhoods = moead.subproblems(200, 2)
    assert weights.min() == 1e-6
    assert sorted(neighbourhoods[0]) == list(range(20))
    assert sorted(neighbourhoods[100]) == list(range(90, 110))


def test_a_whole_generation_is_rated_once_so_that_close_designs_go_together():
    F = np.array([[0, 10], [4, 6], [4.1, 5.9], [8, 3], [10, 0]])
    X = np.array([[0], [100], [0], [0], [0]])
    # The inner three contribute 0.1 * 4, 3.9 * 0.1 and 2 * 2.9. Alone, the second has 4 * 4.
    assert smsemoa.survivors(F, X, 3).tolist() == [0, 1, 4]
    assert smsemoa.survivors(F, X, 3, generational=True).tolist() == [0, 3, 4]
    # Their d are 100, 25 and 25, so the rates are 40, 9.75 and 145.
    assert smsemoa.survivors(F, X, 4, vr=True, generational=True).tolist() == [0, 1, 3, 4]
    X = np.array([[0], [0], [100], [0], [0]])
    assert smsemoa.survivors(F, X, 4, vr=True, generational=True).tolist() == [0, 2, 3, 4]


@pytest.mark.parametrize("vr", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_the_generational_step_is_algorithm_a4_by_deap_and_scipy(seed, vr):
    rng = np.random.default_rng(seed)
    X, F = rng.random((40, 4)), rng.dirichlet([1, 1, 1], 40) + 0.2 * rng.random((40, 1))
    members = individuals(X, F)
    *whole, last = (positions(front, members) for front in tools.sortNondominated(members, 15))
    kept = [i for front in whole for i in front]
    reference = F[last].max(axis=0) + np.ptp(F[last], axis=0) / 10
    rests = (np.delete(F[last], i, axis=0) for i in range(len(last)))
    v = moocore.hypervolume(F[last], ref=reference) - np.array(
        [moocore.hypervolume(rest, ref=reference) for rest in rests]
    )
    r = v * cdist(X[last], X[last]).sum(axis=1) if vr else v
    assert len(kept) + len(last) > 16  # More than one must go, or the step is the default's.
    kept += [last[i] for i in np.argsort(-r)[: 15 - len(kept)]]
    assert sorted(smsemoa.survivors(F, X, 15, vr, generational=True)) == sorted(kept)


def test_huge_objectives_do_not_change_the_generational_choice():
    rng = np.random.default_rng(1)
    X, F = rng.random((30, 2)), rng.dirichlet([1, 1, 1], 30)
    small, huge = (smsemoa.survivors(F * s, X, 15, True, generational=True) for s in (1, 1e200))
    assert small.tolist() == huge.tolist()


def test_both_sides_of_a_generational_pair_make_a_whole_generation_at_once():
    name = "VR-SMS-EMOA+generational"
    assert get_algorithm(name).baseline == "SMS-EMOA+generational"
    asked = []
    for algorithm in (name, "SMS-EMOA+generational", "VR-SMS-EMOA"):
        search = Optimizer("RPH1", algorithm, seed=1, population=10, evaluations=100)
        search.tell(get_problem("RPH1").evaluate(search.ask()))
        asked.append(len(search.ask()))
    assert asked == [10, 10, 1]


def test_smsemoa_by_hand():
    F, X = np.array([[0.0, 8], [1, 7], [5, 3], [8, 0]]), np.array([[0], [12], [0], [3]])
    assert smsemoa.contributions(F).tolist() == [np.inf, 4 * 1, 3 * 4, np.inf]
    assert smsemoa.survivors(F, X, 3).tolist() == [0, 2, 3]
    assert smsemoa.survivors(F, X, 3, vr=True).tolist() == [0, 2, 3]  # r = 4 * 11 and 12 * 5
    F[2, 1] = 5
    assert smsemoa.survivors(F, X, 3, vr=True).tolist() == [0, 1, 3]  # r = 4 * 11 and 6 * 5
    assert smsemoa.contributions(1 - np.eye(3)) == pytest.approx([0.1 * 0.1 * 1] * 3)
