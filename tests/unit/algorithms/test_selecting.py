"""What reaches a selector: the run's context, scaled variables and constraints."""

import functools
import random

import numpy as np
import pytest
from helpers import NINE, SMALL, individuals, positions, same

from vrstudy import Algorithm, Problem, make_toolbox, minimize, selection_context, selLocalVR
from vrstudy.algorithms import HOSTS, moead, nsga2


def hiding_the_signature(function):
    return lambda *arguments, **options: function(*arguments, **options)


@pytest.mark.parametrize("algorithm", NINE)
def test_a_decorator_that_does_nothing_changes_nothing(algorithm):
    toolbox, sizes = make_toolbox("RPH1", algorithm), {"population": 12, "evaluations": 600}
    toolbox.decorate("select", hiding_the_signature)
    decorated = minimize("RPH1", algorithm, toolbox=toolbox, seed=1, **sizes)
    assert same(decorated, minimize("RPH1", algorithm, seed=1, **sizes))


@pytest.mark.parametrize("algorithm", ["VR-NSGA-III", "Local-VR"])
def test_a_decorator_that_takes_only_what_deap_passes_changes_nothing(algorithm):
    toolbox = make_toolbox("RPH1", algorithm)
    select = toolbox.select
    toolbox.register("select", functools.wraps(select)(lambda members, k: select(members, k)))
    decorated = minimize("RPH1", algorithm, toolbox=toolbox, seed=1, **SMALL)
    assert same(decorated, minimize("RPH1", algorithm, seed=1, **SMALL))


def test_a_wrapped_public_selector_is_told_the_progress_unless_it_is_given_one():
    selectors = (selLocalVR, hiding_the_signature(selLocalVR))
    selectors += (lambda members, k: selLocalVR(members, k, progress=0.5),)
    bare, wrapped, fixed = (
        minimize("RPH1", Algorithm("Mine", each), seed=1, population=12, evaluations=600)
        for each in selectors
    )
    assert same(bare, wrapped)
    assert not same(bare, fixed)


def test_the_context_is_the_best_feasible_values_and_the_share_spent():
    told, by_name, feasible = [], [], []

    def function(x):
        feasible.extend([(x[0], -x[1])] * int(x[0] >= 0.2))
        return x

    def select(members, k, ideal, progress):
        told.append(selection_context())
        by_name.append((ideal, progress))
        assert told[-1].ideal.tolist() == np.min(feasible, axis=0).tolist()
        return members[-k:]

    problem = Problem(function, [0, 0], [1, 1], lambda x: 0.2 - x[0], maximize=[False, True])
    minimize(problem, Algorithm("Mine", select), seed=1, **SMALL)
    assert [each.progress for each in told] == pytest.approx(np.arange(1, 11) / 10)
    assert by_name == told
    assert selection_context() == (None, None)


@pytest.mark.slow
@pytest.mark.parametrize("host", HOSTS)
@pytest.mark.parametrize("engine", ["deap", "plain"])
def test_with_scaled_variables_their_units_do_not_matter(host, engine):
    def run(unit, reading):
        def function(x):
            return x[0], 1 - x[0] + (x[1] / unit - 0.5) ** 2 / 100

        problem = Problem(function, [0, 0], [1, unit])
        sizes = {"seed": 1, "population": 12, "evaluations": 240, "engine": engine}
        return minimize(problem, f"VR-{host}{reading}", **sizes).F

    assert np.array_equal(run(1, "+scaled"), run(2.0**20, "+scaled"))
    assert not np.array_equal(run(1, ""), run(2.0**20, ""))


def test_the_least_violation_fills_the_places_that_feasible_designs_leave():
    members = individuals(np.eye(5), [[0, 0], [1, 1], [2, 2], [3, 3], [9, 9]])
    for member, violation in zip(members, (3.0, 1.0, np.inf, 2.0, 0.0), strict=True):
        member.fitness.violation = violation
    assert positions(nsga2.select(members, 3, vr=True), members) == [4, 1, 3]


def test_in_a_tournament_feasible_beats_infeasible_and_then_the_smaller_violation_wins():
    members = individuals(np.eye(3), [[0, 0], [1, 1], [9, 9]])  # the best objectives come first
    for member, violation in zip(members, (2.0, 1.0, 0.0), strict=True):
        member.fitness.violation = violation
    random.seed(1)
    shares = np.bincount(positions(nsga2.parents(members, 9000), members)) / 9000
    assert shares == pytest.approx([1 / 9, 3 / 9, 5 / 9], abs=0.02)


@pytest.mark.parametrize("plain", [False, True])
def test_in_moead_the_smaller_violation_wins_whatever_the_objectives(plain):
    *neighbours, child = members = individuals(np.eye(4), [[9, 9], [0, 0], [np.nan, 0], [5, 5]])
    for member, violation in zip(members, (0.0, 2.0, np.inf, 1.0), strict=True):
        member.fitness.violation = violation
    after = moead.select(neighbours, child, np.ones((3, 2)), np.zeros(2), vr=True, plain=plain)
    assert positions(after, members) == [0, 3, 3]
