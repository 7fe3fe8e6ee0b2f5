"""Mixed variables under every algorithm. An unordered choice has no order in moves or distances."""

import random
from collections import Counter
from math import log10

import numpy as np
import pytest
from deap import base
from helpers import NINE, READINGS, SMALL, identical
from mixed import VARIABLES, bracket, designs_in, mixed, types_in, watched
from scipy.stats import chisquare

import vrstudy
from vrstudy import Choice, InputError, Problem, Real, make_toolbox, minimize
from vrstudy.algorithms.localvr.breeding import Breeder

TWELVE = [f"m{i}" for i in range(12)]
PAIR = Problem(None, variables={"m": Choice(TWELVE), "t": Real(0, 1)}, n_obj=2)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", [*NINE, *READINGS, "Omni-optimizer"])
def test_every_engine_gives_the_function_its_own_values(algorithm):
    runs = []
    for engine in ("deap",) if algorithm == "Omni-optimizer" else ("compiled", "deap", "plain"):
        runs.append(
            run := minimize(watched(calls := []), algorithm, seed=1, engine=engine, **SMALL)
        )
        assert designs_in(run.evaluated) == calls
        assert types_in(calls) == {(float, str, float, int, float, bool)}
        assert all(3e-6 <= x["rate"] <= 0.7 and 1 <= x["bolts"] <= 8 for x in calls)
        assert run.F.tolist() == [list(bracket(x)) for x in designs_in(run.to_frame())]
    assert all(identical(runs[0], run) for run in runs[1:2])


@pytest.mark.parametrize("algorithm", [*NINE, "Omni-optimizer"])
def test_choices_alone_are_enough(algorithm):
    variables = {"a": Choice(list("xyz")), "b": Choice([1, 2]), "fixed": Choice(["only"])}
    problem = Problem(lambda x: (x["b"] + (x["a"] != "y"), -x["b"]), variables=variables)
    table = minimize(problem, algorithm, seed=1, **SMALL).to_frame().query("optimal")
    assert set(zip(table.a, table.b, strict=True)) == {("y", 1), ("y", 2)}


def assert_even(counts, expected):
    assert set(counts) == set(expected) and chisquare(list(counts.values())).pvalue > 1e-3


@pytest.mark.parametrize("option", [0.0, 5.0, 11.0])
def test_both_mutations_take_any_other_option_with_equal_chance(option):
    random.seed(1)
    mutate = make_toolbox(PAIR, "NSGA-II").mutate
    mutated = [mutate([option, 0.5])[0][0] for _ in range(6000)]
    breeder = Breeder(PAIR._variables, np.random.default_rng(1), ())
    local = breeder.mutated(np.tile([option, 0.5], (6000, 1)))[:, 0].tolist()
    for moved in (mutated, local):
        assert_even(Counter(m for m in moved if m != option), set(range(12)) - {option})


@pytest.mark.parametrize("algorithm", ["NSGA-II", "NSGA-II+platemo-sbx"])
def test_crossover_passes_on_the_parents_options(algorithm):
    random.seed(1)
    mate = make_toolbox(PAIR, algorithm).mate
    children = (mate([2.0, 0.1], [9.0, 0.9]) for _ in range(500))
    assert_even(Counter((one[0], other[0]) for one, other in children), [(2, 9), (9, 2)])


@pytest.mark.parametrize("t", [0.1, 0.9])
def test_local_vrs_other_moves_make_up_no_option(t, monkeypatch):
    rng = np.random.default_rng(1)
    X = np.c_[rng.choice([1.0, 4.0, 10.0], 12), rng.random(12)]
    breeder, couples = Breeder(PAIR._variables, rng, ()), rng.integers(12, size=(2, 2000))
    monkeypatch.setattr(Breeder, "mutated", lambda self, X: X)
    assert set(breeder.children(X, rng.random((12, 2)), *couples, t)[:, 0]) == {1, 4, 10}


def selected(toolbox, algorithm, X, F):
    """The rows that survive."""
    random.seed(1)
    individuals = [toolbox.individual() for _ in X]
    for individual, x, f in zip(individuals, X.tolist(), F.tolist(), strict=True):
        individual[:], individual.fitness.values = x, f
    if "MOEA/D" in algorithm:
        chosen = toolbox.select(individuals[1:], individuals[0], F[1:] + 0.1, np.zeros(2))
    else:
        chosen = toolbox.select(individuals, 6)
    return [list(map(id, individuals)).index(id(each)) for each in chosen]


@pytest.mark.parametrize(
    "algorithm",
    ["Local-VR", *(f"{name}{s}" for name in NINE if name[:3] == "VR-" for s in ("", "+scaled"))],
)
def test_selection_does_not_depend_on_the_order_of_the_options(algorithm):
    ordered = Problem(None, variables={"m": Choice(TWELVE, ordered=True), "t": Real(0, 1)}, n_obj=2)
    rng, changes = np.random.default_rng(0), Counter()
    for _ in range(20):
        options, t, f = rng.integers(12, size=30), rng.random(30), rng.random(30)
        forms = [np.c_[m, t] for m in (options, rng.permutation(12)[options])]
        for problem in (PAIR, ordered):
            toolbox = make_toolbox(problem, algorithm)
            one, other = (selected(toolbox, algorithm, X, np.c_[f, 1 - f]) for X in forms)
            changes[problem] += one != other
    assert changes[PAIR] == 0 < changes[ordered]


def test_our_selectors_know_the_choices_inside_a_users_algorithm():
    def select(individuals, k):
        return vrstudy.algorithms.nsga2.select(individuals, k, vr=True)

    mine = vrstudy.Algorithm("Mine", select, parents=vrstudy.algorithms.nsga2.parents)
    assert identical(*(minimize(mixed(), each, seed=1, **SMALL) for each in (mine, "VR-NSGA-II")))


@pytest.mark.parametrize("good", [{0, 1, 2}, {0, 5, 11}])
def test_local_vr_keeps_the_equally_good_materials_wherever_they_stand(good):
    def function(x):
        i = TWELVE.index(x["m"])
        miss = 0.3 * (i not in good) + (x["a"] - i * 0.37 % 1) ** 2
        return x["t"] + miss, 1 - x["t"] + miss

    problem = Problem(function, variables={"m": Choice(TWELVE), "t": Real(0, 1), "a": Real(0, 1)})
    for seed in range(3):
        table = minimize(problem, seed=seed, evaluations=3000).to_frame()
        assert set(table.query("f1 + f2 < 1.02").m) == {TWELVE[i] for i in good}


@pytest.mark.parametrize("algorithm", ["Local-VR", "Omni-optimizer"])
def test_the_ends_of_the_list_are_tried_as_often_as_the_rest(algorithm):
    problem = Problem(lambda x: (x["t"], -x["t"]), variables={"m": Choice(TWELVE), "t": Real(0, 1)})
    run = minimize(problem, algorithm, seed=1, population=900, evaluations=900)
    assert_even(Counter(run.evaluated.m), TWELVE)


def test_only_a_log_variable_finds_the_basin_at_1e_5():
    def function(x):
        miss = min(4 * (log10(x["rate"]) + 5) ** 2, 0.3 + (x["rate"] - 0.5) ** 2)
        return x["t"] + miss, 1 - x["t"] + miss

    for log in (False, True):
        problem = Problem(function, variables={"t": Real(0, 1), "rate": Real(1e-6, 1, log=log)})
        run = minimize(problem, seed=1, evaluations=2000)
        assert np.median(run.X[:, 1]) == pytest.approx(1e-5 if log else 0.5, rel=0.05)


class Guess(vrstudy.Method):
    def propose(self, count):
        self.masks = [self.integer.tolist(), np.ravel(self.unordered).tolist()]
        return self.rng.uniform(self.lower - 1, self.upper + 1, (count, len(self.lower)))

    def accept(self, X, F, violation):
        self.X, self.F, self.violation = X, F, violation


def test_a_method_works_on_codes_and_is_told_which_have_no_order():
    class Watching(Guess):
        def result(self):
            seen.append(getattr(self, "masks", None))
            return super().result()

    seen = []
    run = minimize(watched(calls := []), Watching, seed=1, **SMALL)
    assert seen[-1] == [[0, 1, 0, 1, 1, 1], [0, 1, 0, 0, 0, 1]]
    assert {min(x["rate"] for x in calls), max(x["rate"] for x in calls)} == {3e-6, 0.7}
    assert designs_in(run.to_frame()) == calls[-12:] and list(calls[0]) == list(VARIABLES)


def test_a_method_may_keep_an_attribute_named_unordered():
    method = Guess()
    method.unordered = 3
    assert minimize("RPH1", method, **SMALL).settings["parameters"] == {"unordered": 3}


def test_individuals_hold_codes_wherever_they_are_given():
    random.seed(1)
    population = make_toolbox(problem := watched(calls := [])).population(5)
    problem.evaluate(population)
    assert [x["gauge"] for x in calls] == [[2.0, 0.8, 0.5][int(each[4])] for each in population]
    assert [x["rate"] for x in calls] == [10 ** each[2] for each in population]


def test_an_evaluate_that_would_get_codes_is_refused_but_a_decorated_one_is_not():
    for toolbox in (make_toolbox(problem := mixed()), base.Toolbox()):
        toolbox.register("evaluate", lambda x: (x[0], x[2]))
        with pytest.raises(InputError, match="holds codes"):
            minimize(problem, toolbox=toolbox, **SMALL)
    toolbox = make_toolbox(problem)
    toolbox.decorate("evaluate", lambda evaluate: lambda x: evaluate(x))
    assert identical(*(minimize(problem, seed=1, toolbox=t, **SMALL) for t in (toolbox, None)))


def test_a_toolbox_may_evaluate_through_the_problem():
    toolbox = make_toolbox(problem := mixed(constraints=lambda x: x["bolts"] - 6), "NSGA-II")
    toolbox.register("evaluate", problem.evaluate)
    runs = (minimize(problem, "NSGA-II", seed=1, toolbox=t, **SMALL) for t in (toolbox, None))
    assert identical(*runs)
