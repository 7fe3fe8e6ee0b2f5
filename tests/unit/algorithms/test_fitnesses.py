"""The selectors obey what DEAP's do: any fitness, any container, and `selNSGA3`'s memory."""

import random
from collections import Counter

import numpy as np
import pytest
from deap import base, tools
from helpers import SMALL, bowls, individual_class, individuals, populations, positions
from hypothesis import given

from vrstudy import (
    InputError,
    Problem,
    averaged_distance,
    minimize,
    selLocalVR,
    selVRNSGA2,
    selVRNSGA3,
    selVRSMSEMOA,
)

SELECTORS = [selVRNSGA2, selVRNSGA3, selVRSMSEMOA, selLocalVR]


class Design(list):
    def __init__(self, genes, fitness):
        super().__init__(genes)
        self.fitness = fitness


class Constrained(base.ConstrainedFitness):
    weights = (-1.0, -1.0)


class ByGrade(base.Fitness):
    """A lower grade wins, whatever the objectives."""

    weights, grade = (-1.0, -1.0), 0

    def dominates(self, other, obj=slice(None)):
        return self.grade < other.grade if self.grade != other.grade else super().dominates(other)


@pytest.mark.parametrize("select", SELECTORS)
@pytest.mark.parametrize("evaluated", [False, True])
def test_a_constrained_fitness_puts_the_feasible_first_and_then_the_least_violation(
    select, evaluated
):
    members = [Design([i], Constrained((i + 9, 20 - i), (False, False))) for i in range(4)]
    for declared in ((True, True), (0.5, -3.0), (True, False)):
        members.insert(0, Design([9], Constrained((0, 0) if evaluated else (), declared)))
    assert set(positions(select(members, 3), members)) < {3, 4, 5, 6}
    assert positions(select(members, 6), members)[4:] == [1, 0]


@pytest.mark.parametrize("select", SELECTORS)
@pytest.mark.parametrize("seed", range(10))
def test_a_fitness_with_its_own_dominates_gets_deaps_fronts(select, seed):
    rng = np.random.default_rng(seed)
    members = [Design(rng.random(2), ByGrade(rng.random(2).tolist())) for _ in range(30)]
    for member in members:
        member.fitness.grade = int(rng.integers(3))
    k = int(rng.integers(1, 30))
    *whole, last = (set(positions(f, members)) for f in tools.sortNondominated(members, k))
    chosen = set(positions(select(members, k), members))
    assert len(chosen) == k
    assert set().union(*whole) <= chosen <= last.union(*whole)


def test_a_dominates_that_runs_in_a_circle_is_refused():
    class Circle(ByGrade):
        def dominates(self, other):
            return (self.values[0] + 1) % 3 == other.values[0]

    with pytest.raises(InputError, match="beat each other"):
        selVRNSGA2([Design([i], Circle((i, 0))) for i in range(3)], 2)


@pytest.mark.parametrize("kind", [ByGrade, Constrained])
@pytest.mark.parametrize("algorithm", ["NSGA-II", "NSGA-III", "SMS-EMOA", "Local-VR", "MOEA/D"])
def test_a_run_obeys_what_evaluate_says_on_the_fitness(kind, algorithm):
    def evaluate(x):
        x.fitness.grade, x.fitness.constraint_violation = (
            x[1] < 1,
            [x[1] < 1] * (kind is Constrained),
        )
        return bowls(x)

    toolbox, problem = base.Toolbox(), Problem(None, [-3, -3], [3, 3])
    toolbox.register("individual", lambda: Design([random.uniform(-3, 3) for _ in "xy"], kind()))
    toolbox.register("evaluate", evaluate)
    if (kind, algorithm) == (ByGrade, "MOEA/D"):
        with pytest.raises(InputError, match="cannot obey your dominates"):
            minimize(problem, algorithm, toolbox=toolbox, **SMALL)
    else:
        assert minimize(problem, algorithm, toolbox=toolbox, seed=1, **SMALL).X[:, 1].min() >= 1


@pytest.mark.parametrize("select", SELECTORS)
@pytest.mark.parametrize("container", [set, Counter])
def test_sets_and_counters_count_as_how_much_they_hold(select, container):
    rng = np.random.default_rng(1)
    amounts = rng.integers(0, 2 if container is set else 4, (30, 8))
    F = np.c_[amounts @ rng.random(8), -amounts @ rng.random(8)]
    kind, rows = individual_class([-1.0, -1.0], container), individuals(amounts, F)
    bags = [kind(np.repeat(list("abcdefgh"), row).tolist()) for row in amounts]
    for bag, f in zip(bags, F.tolist(), strict=True):
        bag.fitness.values = f
    chosen = []
    for members in (bags, rows):
        random.seed(1)
        chosen.append(sorted(positions(select(members, 7), members)))
    assert chosen[0] == chosen[1]


@given(populations(ties=False))
def test_the_memory_is_deaps_and_asking_for_it_changes_nothing(population):
    X, F, k = population
    members, points = individuals(X, F), tools.uniform_reference_points(F.shape[1], 3)
    random.seed(1)
    chosen, ours = selVRNSGA3(members, k, points, "standard", None, None, None, True)
    random.seed(1)
    assert positions(chosen, members) == positions(selVRNSGA3(members, k, points), members)

    later = individuals(X, 0.5 + F / 3)
    memory = {"best_point": [ours[0]], "worst_point": [ours[1]], "extreme_points": ours[2]}
    ours, deaps = (
        select(later, k, points, nd="standard", return_memory=True, **memory)[1]
        for select in (selVRNSGA3, tools.selNSGA3)
    )
    assert all(map(np.allclose, ours, deaps))


def test_remembered_extreme_points_set_the_scale():
    t = np.linspace(0, 1, 21)
    members, diagonal = individuals(np.eye(21), np.c_[t, 1 - t] + 1), [[1, 1]]
    memory = {"best_point": [0, 0], "extreme_points": [[2, 0], [0, 4]]}
    assert positions(selVRNSGA3(members, 1, diagonal, best_point=[0, 0]), members) == [10]
    assert positions(selVRNSGA3(members, 1, diagonal, **memory), members) == [0]  # f2 = 2 f1
    with pytest.raises(InputError, match="best_point needs a number for each of 2"):
        selVRNSGA3(members, 1, diagonal, best_point=[0, 0, 0])


def test_letters_differ_by_place_and_values_may_be_arrays_of_one_element():
    words, kind = ["aaaa", "aaab", "abba", "aaaa", "aaaa"], individual_class([-1.0, -1.0])
    members = [kind(word) for word in words]
    for i, member in enumerate(members):
        member.fitness.values = np.array([i]), np.array([-i])
    assert sorted(positions(selVRNSGA2(members, 3), members)) == [0, 2, 4]
    assert averaged_distance(members, metric="cityblock").tolist() == [1.5, 3, 4.5, 1.5, 1.5]
