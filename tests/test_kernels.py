"""The tuned kernels against their plain statements, DEAP and moocore."""

import moocore
import numpy as np
import plain
import pytest
from deap import tools
from helpers import individuals, populations, positions
from hypothesis import given
from hypothesis import strategies as st

from vrstudy._lattice import simplex_lattice
from vrstudy.algorithms import moead, nsga2, nsga3, smsemoa
from vrstudy.algorithms.contribution import contribution, from_key, new_scratch, to_key
from vrstudy.algorithms.fronts import pareto_ranks, ranks_and_crowding
from vrstudy.rate import NO_SPACE, space_of


@given(populations(most=200))
def test_ranks_and_crowding(population):
    F = population[1]
    ranks, crowding = ranks_and_crowding(F)
    assert ranks.tolist() == plain.ranks(F).tolist() == pareto_ranks(F).tolist()
    assert ranks.tolist() == (moocore.pareto_rank(F) - moocore.pareto_rank(F).min()).tolist()
    for rank in set(ranks):
        assert crowding[ranks == rank] == pytest.approx(plain.crowding(F[ranks == rank]))


@given(populations(ties=False), st.booleans())
def test_nsga2_survivors(population, vr):
    X, F, k = population
    chosen = nsga2.survivors(F, k, space_of(X) if vr else None)[0]
    assert set(chosen) == plain.nsga2_survivors(X, F, k, vr)


@given(populations(ties=False))
def test_nsga2_agrees_with_deap_ties_aside(population):
    X, F, k = population
    members = individuals(X, F)
    theirs = set(positions(tools.selNSGA2(members, k), members))
    ours = set(positions(nsga2.select(members, k), members))
    assert len(ours) == k
    assert np.isinf(ranks_and_crowding(F)[1][list(ours ^ theirs)]).all()  # the ends tie


@given(populations(ties=False))
def test_the_tournament_reading_rates_every_front(population):
    X, F, k = population
    chosen, ranks, values = nsga2.survivors(F, k, space_of(X), tournament=True)
    for i, rank, value in zip(chosen, ranks, values, strict=True):
        front = np.flatnonzero(plain.ranks(F) == rank)
        rates = plain.crowding(F[front]) * (plain.d(X[front]) if len(front) > 1 else 1)
        assert value == pytest.approx(rates[front == i][0])


def test_a_tournament_goes_by_rank_then_crowding():
    ranks, crowding = np.array([0, 1, 1]), np.array([0.1, 9.0, np.inf])
    uniforms = np.array([0.5, 0.1, 0.5, 0.9, 0.9, 0.5])
    assert nsga2.tournament_winners(ranks, crowding, uniforms).tolist() == [0, 2, 2]


@given(populations(ties=False))
def test_association(population):
    F = population[1]
    lines = nsga3.unit_lines(simplex_lattice(F.shape[1], 30), F.shape[1])
    niches, distances = nsga3.associate(F, lines)
    assert niches.tolist() == plain.line_distances(F, lines).argmin(axis=1).tolist()
    assert distances == pytest.approx(plain.line_distances(F, lines).min(axis=1))


@given(populations(ties=False), st.booleans(), st.booleans())
def test_niching_serves_an_emptiest_niche_its_smallest_rate(population, vr, every_pick):
    X, F, k = population
    random = np.random.default_rng(k)
    niches, v, counts = random.integers(0, 8, len(X)), F[:, 0].copy(), random.integers(0, 3, 8)
    space = space_of(X) if vr else NO_SPACE
    picks = nsga3.niching(niches, v, counts.copy(), k, random.random(2 * k), space, every_pick)
    left = np.ones(len(X), bool)
    for pick in picks:
        assert left[pick]
        assert counts[niches[pick]] == counts[niches[left]].min()
        members = np.flatnonzero(left & (niches == niches[pick]))
        if counts[niches[pick]] == 0 or every_pick:
            rates = v[members] / (plain.d(X[members]) if vr and len(members) > 1 else 1)
            assert pick == members[rates.argmin()]
        counts[niches[pick]] += 1
        left[pick] = False


def sphere_with_corners():
    random = np.random.default_rng(3)
    F = np.vstack([np.eye(3), abs(random.normal(size=(400, 3)))])
    return random.random((len(F), 4)), F / np.linalg.norm(F, axis=1, keepdims=True) * [1, 10, 3]


def test_nsga3_agrees_with_deap_where_the_ideal_is_zero():
    members, lines = individuals(*sphere_with_corners()), tools.uniform_reference_points(3, 5)
    theirs, ours = (select(members, len(lines), lines) for select in (tools.selNSGA3, nsga3.select))
    assert set(positions(ours, members)) == set(positions(theirs, members))


def test_nsga3_is_unchanged_by_a_shift():
    X, F = sphere_with_corners()
    lines, uniforms = nsga3.unit_lines(simplex_lattice(3, 91), 3), np.linspace(0, 0.99, 184)
    before, after = (
        nsga3.survivors(each, 92, lines, each.min(axis=0), uniforms, space_of(X))
        for each in (F, F + np.array([0.5, 0, -7]))
    )
    assert before.tolist() == after.tolist()


def test_the_whole_front_reading_prefers_the_far_design_in_a_niche_of_two():
    F, X = np.array([[0, 1], [0.9, 0.02], [1, 0]]), np.array([[0.0], [50.0], [1.0]])
    F[2, 1], ideal = 0.015, np.zeros(2)
    arguments = (F, 2, np.eye(2), ideal, np.zeros(4), space_of(X))
    assert set(nsga3.survivors(*arguments)) == {0, 2}
    assert set(nsga3.survivors(*arguments, whole_front=True)) == {0, 1}


@given(
    populations(most=22, ties=False), st.sampled_from([(0, 0, 0), (1, 0, 0), (1, 1, 0), (1, 0, 1)])
)
def test_moead_replacement(population, options):
    (X, F, k), (vr, recompute, guarded) = population, map(bool, options)
    weights, ideal = np.random.default_rng(k).random((len(F) - 1, F.shape[1])), F.min(axis=0)
    wins = moead.replaced(F, weights, ideal, space_of(X) if vr else NO_SPACE, recompute, guarded)
    assert wins.tolist() == plain.moead_wins(X, F, weights, ideal, vr, recompute, guarded)


def test_moead_neighbourhoods_are_the_twenty_nearest_weights():
    weights, neighbourhoods = moead.subproblems(200, 2)
    assert weights.min() == 1e-6
    assert sorted(neighbourhoods[0]) == list(range(20))
    assert sorted(neighbourhoods[100]) == list(range(90, 110))


@given(st.floats(allow_nan=False), st.floats(allow_nan=False))
def test_keys_sort_as_their_floats(a, b):
    assert from_key(to_key(a)) == a
    assert a == b or (to_key(a) < to_key(b)) == (a < b)


@given(populations(most=30))
def test_contributions_are_moocores(population):
    F = population[1]
    F = F[plain.ranks(F) == 0]
    columns, reference = F.T.copy(), F.max(axis=0) + 0.3
    ours = [
        contribution(columns, i, reference.copy(), new_scratch(*columns.shape))
        for i in range(len(F))
    ]
    assert ours == pytest.approx(plain.contributions(F, reference), abs=1e-11)


@given(populations(most=25, ties=False), st.booleans())
def test_sms_survivors(population, vr):
    X, F, k = population
    if len(plain.fronts(F, k)[0]) + 1 < k:  # the last two of a front may tie
        ours = smsemoa.survivors(F, k, space_of(X) if vr else NO_SPACE)
        assert set(ours) == plain.sms_survivors(X, F, k, vr)
