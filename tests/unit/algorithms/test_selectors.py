"""The selectors inside an ordinary DEAP program."""

import array
import random

import numpy as np
import pytest
from deap import algorithms, base, tools
from helpers import individual_class, individuals, populations, positions
from hypothesis import given

import vrstudy

SELECTORS = ["selVRNSGA2", "selVRNSGA3", "selVRSMSEMOA", "selLocalVR"]


@pytest.fixture(params=SELECTORS, scope="module")
def select(request):
    def seeded(*arguments, **options):
        random.seed(0)
        return getattr(vrstudy, request.param)(*arguments, **options)

    return seeded


def front(size=16):
    random = np.random.default_rng(0)
    t = random.random(size)
    return random.random((size, 3)), np.column_stack([t, 1 - t**0.5])


@given(population=populations(most=30))
def test_k_distinct_members_come_back_unchanged(select, population):
    X, F, k = population
    members = individuals(X, F)
    assert len(set(positions(select(members, k), members))) == k
    assert members == X.tolist()
    assert [list(each.fitness.values) for each in members] == F.tolist()


def test_any_k(select):
    members = individuals(*front())
    assert [len(select(members, k)) for k in (0, 1, 15, 16, 99)] == [0, 1, 15, 16, 16]
    assert select([], 3) == []


def test_containers_and_weights_do_not_matter(select):
    X, F = front()
    variants = [
        individuals(X, F),
        individuals(X, F, container=np.ndarray),
        individuals(X, F, container=array.array, typecode="d"),
        individuals(X, F * [-1, 1], weights=(1.0, -1.0)),
        individuals(X, F * [-0.5, 0.25], weights=(2.0, -4.0)),
    ]
    chosen = [positions(select(members, 7), members) for members in variants]
    assert all(each == chosen[0] for each in chosen)


def test_tournament_dcd_works_afterwards(select):
    assert len(tools.selTournamentDCD(select(individuals(*front()), 8), 8)) == 8


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_fitness_that_is_not_finite_goes_first(select, bad):
    X, F = front()
    F[[2, 5], 0], F[7] = bad, 99
    members = individuals(X, F)
    assert set(range(16)) - set(positions(select(members, 14), members)) == {2, 5}


def test_the_far_design_survives_where_objectives_cannot_tell():
    X = [[0], [0.1], [9], [0.2], [0.3]]
    members = individuals(X, [[0, 4], [1, 3], [2, 2], [3, 1], [4, 0]])
    for select in (vrstudy.selVRNSGA2, vrstudy.selVRSMSEMOA):
        assert set(positions(select(members, 3), members)) == {0, 2, 4}


def test_bit_strings_in_a_stock_deap_algorithm(select):
    toolbox, kind = base.Toolbox(), individual_class((1.0, 1.0))
    toolbox.register("evaluate", lambda bits: (sum(bits), len(bits) - sum(bits)))
    toolbox.register("mate", tools.cxTwoPoint)
    toolbox.register("mutate", tools.mutFlipBit, indpb=0.1)
    toolbox.register("select", select, metric="hamming")
    start = [kind([i % 2] * 12) for i in range(16)]
    final, _ = algorithms.eaMuPlusLambda(start, toolbox, 16, 16, 0.6, 0.4, 10, verbose=False)
    assert len(final) == 16
    assert len({tuple(bits) for bits in final}) > 4


def test_a_callable_metric_serves_other_encodings(select):
    members = individuals(*front())
    for i, member in enumerate(members):
        member[:] = "ab" * i
    assert len(select(members, 5, metric=lambda a, b: abs(len(a) - len(b)))) == 5
    with pytest.raises(vrstudy.InputError, match="function as `metric`"):
        select(members, 5)


def test_misuse_names_its_cause(select):
    members = individuals(*front())
    with pytest.raises(vrstudy.InputError, match="metric 'haming'"):
        select(members, 5, metric="haming")
    with pytest.raises(vrstudy.InputError, match="non-negative"):
        select(members, 5, metric=lambda a, b: -1)
    del members[3].fitness.values
    with pytest.raises(vrstudy.InputError, match="no fitness"):
        select(members, 5)
