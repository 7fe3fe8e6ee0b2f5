"""Local-VR makes one run however it is driven, and uses the tools that a user registers."""

import dataclasses

import numpy as np
import pytest
from deap import tools
from helpers import SMALL, bowls, finished, identical, random_run, recording, same
from mixed import DESIGN, mixed

from vrstudy import InputError, Optimizer, Problem, local_vr, make_toolbox, minimize, selLocalVR

pytestmark = pytest.mark.filterwarnings("ignore:.*(evaluations gave NaN|no feasible design)")


def assert_one_run(problem, algorithm, **options):
    options["record"] = True
    first = minimize(problem, algorithm, engine="compiled", **options)
    runs = {e: minimize(problem, algorithm, engine=e, **options) for e in ("deap", "plain")}
    toolbox = make_toolbox(problem, algorithm)
    runs["toolbox"] = minimize(problem, algorithm, toolbox=toolbox, **options)
    runs["Optimizer"] = finished(Optimizer(problem, algorithm, **options), problem.evaluate)
    for way, run in runs.items():
        assert identical(run, first), way
        assert run.evaluated.equals(first.evaluated), way


def in_a_box(**options):
    return Problem(bowls, [-2, -2], [2, 2], **options)


PROBLEMS = {
    "plain": in_a_box(),
    "integer": in_a_box(integer=[0]),
    "constraint": in_a_box(constraints=lambda x: 1 - x[1]),
    "equality": in_a_box(equalities=lambda x: x @ x - 1, equality_tolerance=0.01),
    "maximised": in_a_box(maximize=[False, True]),
    "choices": mixed(),
    "all": mixed(
        constraints=lambda x: x["bolts"] - 6,
        equalities=lambda x: x["length"] - x["bolts"] / 4,
        equality_tolerance=0.05,
        maximize=[True, False],
    ),
}


@pytest.mark.parametrize(("algorithm", "budget"), [("Local-VR+no-model", 410), ("Local-VR", 56)])
@pytest.mark.parametrize("warm", ["cold", "start", "known", "both"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_every_way_to_drive_it_gives_the_same_run(name, warm, algorithm, budget):
    problem, options = PROBLEMS[name], {"seed": 1, "population": 16, "evaluations": budget}
    if warm in ("start", "both"):
        options["start"] = [DESIGN] if name in ("choices", "all") else [[0, 1], [1, 1.5]]
    if warm in ("known", "both"):
        options["known"] = minimize(problem, "NSGA-II", seed=2, population=24, evaluations=48)
    assert_one_run(problem, algorithm, **options)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["model", "no-model"])
@pytest.mark.parametrize("seed", range(25))
def test_every_engine_and_a_toolbox_make_the_same_run_of_a_random_problem(seed, model):
    (problem, options), algorithm = random_run(seed), f"Local-VR+{model}+slack={seed % 2 / 4}"
    if model == "model":  # Each generation fits it anew, so a few must do.
        first = 0 if options["start"] is None else len(options["start"])
        options["evaluations"] = min(options["evaluations"], first + 5 * options["population"])
    first = minimize(problem, algorithm, engine="compiled", **options)
    toolbox = make_toolbox(problem, algorithm)
    for way in ({"engine": "plain"}, {"engine": "deap"}, {"toolbox": toolbox}):
        assert identical(minimize(problem, algorithm, **way, **options), first)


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


def test_a_registered_selector_decides_and_may_return_copies():
    def select(individuals, k):
        return list(map(toolbox.clone, sorted(individuals, key=lambda each: each[1])[:k]))

    toolbox = make_toolbox(problem := in_a_box())
    toolbox.register("select", select)
    run = minimize(problem, toolbox=toolbox, seed=1, **SMALL)
    assert run.X[:, 1].max() < -1  # Local-VR's own selection leads to 0.


def test_a_selector_that_makes_up_individuals_is_refused():
    def select(individuals, k):
        chosen = list(map(toolbox.clone, selLocalVR(individuals, k)))
        chosen[0][0] += 0.125
        return chosen

    toolbox = make_toolbox(problem := in_a_box())
    toolbox.register("select", select)
    with pytest.raises(InputError, match="individuals that it was given"):
        minimize(problem, toolbox=toolbox, seed=1, **SMALL)
