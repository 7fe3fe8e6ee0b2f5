"""Whatever a user registers or decorates takes effect, or is refused with the reason."""

import array
import copy
import dataclasses
import itertools
import pickle
import random
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from deap import base, tools
from helpers import NINE, SMALL, bowls, identical, individual_class, recording, same

from vrstudy import Algorithm, InputError, Problem, get_problem, local_vr, make_toolbox, minimize

BOX = [-3, -3], [3, 3]
OWN = individual_class([-1, -1])
LOOPS = ["NSGA-II", "NSGA-III", "MOEA/D", "SMS-EMOA", "Local-VR"]


def unchanged(function):
    return lambda *arguments, **options: function(*arguments, **options)


def with_population(problem, algorithm, population):
    toolbox = make_toolbox(problem, algorithm)
    toolbox.register("population", population)
    return toolbox


@pytest.mark.parametrize("algorithm", NINE)
@pytest.mark.parametrize("container", [list, array.array])
def test_permutation_operators_yield_permutations(algorithm, container):
    seen, extra = [], {"typecode": "i"} if container is array.array else {}
    problem = Problem(recording(lambda x: (x[:3].sum(), x[1:4] @ [1, -2, 3]), seen), 0, [5] * 6)
    kind, toolbox = individual_class([-1.0, -1.0], container, **extra), base.Toolbox()
    toolbox.register("individual", lambda: kind(random.sample(range(6), 6)))
    toolbox.register("mate", tools.cxPartialyMatched)
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.2)
    minimize(problem, algorithm, toolbox=toolbox, seed=1, start=[range(6)], **SMALL)
    assert np.sort(seen).tolist() == [list(range(6))] * 120


@pytest.mark.parametrize("made_for", LOOPS)
@pytest.mark.parametrize("named", ["VR-NSGA-II", "VR-MOEA/D", "Local-VR"])
def test_the_stock_tools_are_those_of_the_algorithm_that_is_named(made_for, named):
    toolboxes = make_toolbox("RPH2", made_for), make_toolbox("RPH1", named)
    for toolbox in toolboxes:
        toolbox.register("mate", tools.cxTwoPoint)
    other, own = (minimize("RPH1", named, toolbox=t, seed=1, **SMALL) for t in toolboxes)
    assert same(other, own)


def test_a_toolbox_runs_its_own_algorithm_unless_one_is_named():
    toolbox = pickle.loads(pickle.dumps(make_toolbox("RPH1", "VR-SMS-EMOA")))
    run = minimize("RPH1", toolbox=toolbox, seed=1, **SMALL)
    assert run.algorithm == "VR-SMS-EMOA"
    assert same(run, minimize("RPH1", "VR-SMS-EMOA", seed=1, **SMALL))


@pytest.mark.parametrize(
    ("tool", "problem", "algorithm"),
    [
        ("select", "RPH1", "VR-NSGA-II"),
        ("parents", "RPH1", "Local-VR"),
        ("evaluate", "RPH2", "NSGA-II"),
        ("mate", "POLYGON", "NSGA-II"),
        ("individual", "POLYGON", "NSGA-II"),
    ],
)
def test_a_tool_that_builds_on_another_runs_is_refused(tool, problem, algorithm):
    toolbox = make_toolbox("RPH1", "NSGA-II")
    toolbox.decorate(tool, unchanged)
    toolbox.decorate(tool, unchanged)
    with pytest.raises(InputError, match=f"made for NSGA-II on RPH1, and its {tool}"):
        minimize(problem, algorithm, toolbox=toolbox, **SMALL)
    run = minimize(get_problem("rph1"), "nsga2", toolbox=toolbox, seed=1, **SMALL)
    assert same(run, minimize("RPH1", "NSGA-II", seed=1, **SMALL))


def test_a_decorated_tool_that_suits_any_algorithm_runs_in_another():
    toolbox = make_toolbox("RPH1")
    toolbox.decorate("evaluate", unchanged)
    run = minimize("RPH1", "NSGA-II", toolbox=toolbox, seed=1, **SMALL)
    assert same(run, minimize("RPH1", "NSGA-II", seed=1, **SMALL))


@pytest.mark.parametrize("algorithm", ["NSGA-II", "VR-NSGA-III", "VR-MOEA/D", "SMS-EMOA"])
def test_a_run_calls_each_tool_once_for_each_use(algorithm):
    toolbox, calls = make_toolbox("RPH1", algorithm), Counter()
    for name in ("individual", "evaluate", "mutate"):
        toolbox.decorate(name, lambda f, n=name: lambda *a, **k: calls.update([n]) or f(*a, **k))
    run = minimize("RPH1", toolbox=toolbox, seed=1, **SMALL)
    assert calls == {"individual": 12, "evaluate": 120, "mutate": 108}
    assert same(run, minimize("RPH1", algorithm, seed=1, **SMALL))


def by_the_toolbox(search, parents):
    toolbox = search.toolbox
    children = [toolbox.mutate(toolbox.mate(*parents[i : i + 2])[0])[0] for i in range(0, 12, 2)]
    return children, lambda members: toolbox.select(members, search.size)


def by_the_search(search, parents):
    mate, mutate = search.toolbox.mate, search.toolbox.mutate
    children = [mutate(mate(*parents[i : i + 2])[0])[0] for i in range(0, 12, 2)]
    return children, search.select


def with_k_by_name(search, parents):
    children, _ = by_the_toolbox(search, parents)
    return children, lambda members: search.toolbox.select(members, k=search.size)


@pytest.mark.parametrize("step", [by_the_toolbox, by_the_search, with_k_by_name])
def test_a_users_loop_keeps_to_bounds_and_constraints_with_any_of_deaps_tools(step):
    def loop(search):
        population = search.first_population()
        while search.left:
            children, select = step(search, search.parents(population, 12))
            search.evaluate(children)
            yield (population := select(population + children))

    problem, toolbox = Problem(bowls, *BOX, lambda x: 1 - x[1]), base.Toolbox()
    toolbox.register("mate", tools.cxBlend, alpha=3.0)
    run = minimize(
        problem, Algorithm("Mine", tools.selSPEA2, loop=loop), toolbox=toolbox, seed=1, **SMALL
    )
    assert abs(run.evaluated[["x1", "x2"]]).max(axis=None) == 3
    assert (run.X[:, 1] >= 1).all()


def test_an_argument_that_is_changed_in_place_takes_effect():
    toolbox = make_toolbox("RPH1", "NSGA-II")
    toolbox.mate.keywords["eta"] = 1.0
    stock = minimize("RPH1", "NSGA-II", seed=1, **SMALL)
    assert not same(stock, minimize("RPH1", toolbox=toolbox, seed=1, **SMALL))


@pytest.mark.parametrize(
    ("algorithm", "tool", "function", "cause"),
    [
        ("MOEA/D", "select", tools.selNSGA2, "never selects k survivors"),
        ("Omni-optimizer", "mate", tools.cxTwoPoint, "cannot use a toolbox's mate"),
        ("NSGA-II", "mutate", lambda x: (x.append(1.0) or x,), "not 2 variables"),
        ("NSGA-II", "individual", lambda: [0.0, 0.0], "with a fitness"),
        ("NSGA-II", "population", lambda n: None, "must return a list"),
        ("NSGA-II", "population", lambda n: [[1, 2, 3]], "not a design of 2 variables"),
        ("NSGA-II", "population", lambda n: [[0, 21]], r"x2 = 21.0, which is outside its bounds"),
        ("NSGA-II", "population", lambda n: [[0, np.nan]], "NaN"),
        ("Local-VR", "population", lambda n: itertools.repeat([0, 0]), "cannot pay for all"),
        ("NSGA-II", "population", lambda n: [OWN([0, 0])], "gave 1 of the 12 designs"),
        ("NSGA-II", "mutate", lambda x: (OWN([np.nan, 0]),), "gave NaN"),
        ("NSGA-II", "clone", copy.copy, "clone must copy"),
        ("NSGA-II", "parents", lambda members, k: [], "parents returned 0"),
        ("NSGA-II", "evaluate", lambda x: x[0], "not 2 objectives"),
    ],
)
def test_what_cannot_take_effect_is_refused(algorithm, tool, function, cause):
    toolbox = make_toolbox("RPH1", algorithm)
    toolbox.register(tool, function)
    with pytest.raises(InputError, match=cause):
        minimize("RPH1", algorithm, toolbox=toolbox, **SMALL)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", LOOPS)
@pytest.mark.parametrize("count", [1, 12, 30, 120])
@pytest.mark.parametrize("form", [list, np.array, pd.DataFrame])
def test_seeded_designs_are_evaluated_once_and_the_best_is_kept(algorithm, count, form):
    seen, calls, generations = [], [], []
    problem = Problem(recording(bowls, seen), *BOX)
    rows = [*([-3 + i / count, 2.5] for i in range(count - 1)), [0.0, 0.0]]
    toolbox = with_population(problem, algorithm, lambda n: calls.append(n) or form(rows))
    run = minimize(problem, toolbox=toolbox, seed=1, callback=generations.append, **SMALL)
    assert (calls, len(seen), len(run.X)) == ([12], 120, 12)
    assert np.array(seen[:count]).tolist() == rows
    assert [0, 0] in generations[0].X.tolist()


def test_a_population_that_was_registered_with_its_size_has_it():
    toolbox, sizes = make_toolbox("RPH1"), []
    toolbox.register("population", toolbox.population, n=50)
    minimize("RPH1", toolbox=toolbox, callback=lambda run: sizes.append(run.evaluations), **SMALL)
    assert sizes[:2] == [50, 62]


@pytest.mark.parametrize("algorithm", LOOPS)
@pytest.mark.parametrize("population", [10, 12])
def test_deaps_crowded_tournament_picks_parents_under_any_algorithm(algorithm, population):
    toolbox, sizes = make_toolbox("RPH1", algorithm), {"population": population, "evaluations": 97}
    toolbox.register("parents", tools.selTournamentDCD)
    run = minimize("RPH1", toolbox=toolbox, seed=1, **sizes)
    assert run.evaluations == 97
    assert not same(run, minimize("RPH1", algorithm, seed=1, **sizes))


def test_without_crossover_and_mutation_local_vr_makes_nothing_new():
    seen, chances = [], {"crossover_probability": 0, "mutation_probability": 0}
    problem = Problem(recording(bowls, seen), *BOX)
    minimize(problem, dataclasses.replace(local_vr(), **chances), seed=1, **SMALL)
    assert len(np.unique(seen, axis=0)) == 12
    with pytest.raises(InputError, match="between 0 and 1, not 80"):
        minimize(problem, dataclasses.replace(local_vr(), crossover_probability=80), **SMALL)


def test_a_population_may_take_no_argument_and_follow_a_start():
    seen = []
    problem = Problem(recording(bowls, seen), *BOX)
    toolbox = with_population(problem, "NSGA-II", lambda: [(1, 1), (2, 2)])
    minimize(problem, toolbox=toolbox, start=[[0, 0]], **SMALL)
    assert np.array(seen[:3]).tolist() == [[0, 0], [1, 1], [2, 2]]


@pytest.mark.parametrize("algorithm", LOOPS)
def test_the_weights_of_the_users_individuals_say_what_is_maximised(algorithm):
    def function(x):
        return bowls(x)[0], -bowls(x)[1]

    kind, toolbox = individual_class([-1.0, 1.0]), base.Toolbox()
    toolbox.register("individual", lambda: kind(-3 + 6 * random.random() for _ in range(2)))
    run = minimize(Problem(function, *BOX), algorithm, toolbox=toolbox, seed=1, **SMALL)
    told = Problem(function, *BOX, maximize=[False, True])
    assert run.settings["maximize"] == [False, True]
    assert (
        run.optimal.tolist()
        == minimize(told, algorithm, toolbox=toolbox, seed=1, **SMALL).optimal.tolist()
    )
    with pytest.raises(InputError, match="contradict the problem's maximize"):
        minimize(Problem(function, *BOX, maximize=True), algorithm, toolbox=toolbox, **SMALL)
    with pytest.raises(InputError, match="do not suit 3 objectives"):
        minimize(Problem(lambda x: (1, 2, 3), *BOX), algorithm, toolbox=toolbox, **SMALL)


@pytest.mark.parametrize(
    "select",
    [
        tools.selSPEA2,
        tools.selNSGA2,
        tools.selNSGA3WithMemory(tools.uniform_reference_points(2, 11)),
        tools.selBest,
        lambda members, k: tools.selTournament(members, k, tournsize=2),
    ],
)
@pytest.mark.parametrize("own_individuals", [False, True])
def test_deaps_selectors_obey_constraints_and_drop_failures(select, own_individuals):
    problem = Problem(lambda x: np.nan if x[0] > 2 else bowls(x), *BOX, lambda x: 2.5 - x[1])
    kind, toolbox = individual_class([-1.0, -1.0]), base.Toolbox()
    if own_individuals:
        toolbox.register("individual", lambda: kind(random.uniform(-3, 3) for _ in range(2)))
    sizes = {"seed": 2, "population": 12, "evaluations": 360}
    with pytest.warns(RuntimeWarning, match="NaN"):
        run = minimize(problem, Algorithm("Theirs", select), toolbox=toolbox, **sizes)
    assert (run.X[:, 1] >= 2.5).all()
    assert np.isfinite(run.F).all()


@pytest.mark.parametrize("n_obj", [None, 2])
@pytest.mark.parametrize("algorithm", ["NSGA-III", "Local-VR"])
@pytest.mark.parametrize("penalty", ["delta", "one delta", "closest"])
def test_deaps_penalties_decorate_the_stock_evaluate(n_obj, algorithm, penalty):
    def feasible(x):
        return x[1] >= 1

    penalties = {
        "delta": tools.DeltaPenalty(feasible, (1e3, 1e3)),
        "one delta": tools.DeltaPenalty(feasible, 1e3, lambda x: 1 - x[1]),
        "closest": tools.ClosestValidPenalty(feasible, lambda x: [x[0], 1], 1e3, lambda *_: 1),
    }
    problem = Problem(bowls, *BOX, n_obj=n_obj)
    toolbox = make_toolbox(problem, algorithm)
    toolbox.decorate("evaluate", penalties[penalty])
    run = minimize(problem, toolbox=toolbox, seed=1, **SMALL)
    assert (run.X[run.optimal, 1] >= 1).all()
    assert np.array_equal(run.F[run.optimal], problem.evaluate(run.X[run.optimal]))


def test_an_evaluate_that_skips_valid_fitnesses_is_not_fooled_by_the_parents():
    toolbox = make_toolbox("RPH1", "NSGA-II")
    toolbox.decorate("evaluate", lambda f: lambda x: x.fitness.values or f(x))
    run = minimize("RPH1", toolbox=toolbox, seed=1, **SMALL)
    assert same(run, minimize("RPH1", "NSGA-II", seed=1, **SMALL))


@pytest.mark.filterwarnings("ignore:.*NaN")
@pytest.mark.parametrize("algorithm", LOOPS)
def test_evaluate_may_give_a_bare_nan_and_arrays_of_one_element(algorithm):
    def run(evaluate):
        toolbox = base.Toolbox()
        toolbox.register("evaluate", evaluate)
        return minimize(Problem(bowls, *BOX), algorithm, toolbox=toolbox, seed=1, **SMALL)

    loose = run(lambda x: np.nan if x[0] < 0 else [np.array([f]) for f in bowls(x)])
    assert identical(loose, run(lambda x: (np.nan, np.nan) if x[0] < 0 else bowls(x)))


@pytest.mark.parametrize("algorithm", LOOPS)
def test_history_knows_every_childs_parents(algorithm):
    toolbox, history = make_toolbox("RPH1", algorithm), tools.History()
    toolbox.decorate("individual", lambda f: lambda *a: history.update(new := [f(*a)]) or new[0])
    toolbox.decorate("mate", history.decorator)
    toolbox.decorate("mutate", history.decorator)
    minimize("RPH1", toolbox=toolbox, seed=1, **SMALL)
    parents = list(history.genealogy_tree.values())
    assert [bool(each) for each in parents] == [False] * 12 + [True] * (len(parents) - 12)


@pytest.mark.parametrize("twin_of", [copy.deepcopy, make_toolbox("RPH1").clone])
def test_a_clone_is_whole_and_shares_nothing(twin_of):
    original = make_toolbox("RPH1").individual()
    original.fitness.values, original.fitness.violation, original.steps = (1, 2), 0.5, [0.1]
    twin = twin_of(original)
    assert (twin, twin.steps) == (original, [0.1])
    assert twin.steps is not original.steps
    for fitness in (twin.fitness, copy.deepcopy(original.fitness)):
        assert (fitness.values, fitness.violation) == ((1, 2), 0.5)
    del twin.fitness.values
    assert original.fitness.valid


def test_in_deaps_comparisons_the_smaller_violation_wins():
    good, bad = members = make_toolbox("RPH1").population(2)
    good.fitness.values, bad.fitness.values, bad.fitness.violation = (9, 9), (0, 0), 1.0
    assert good.fitness.dominates(bad.fitness)
    assert not bad.fitness.dominates(good.fitness)
    assert tools.selBest(members, 1) == tools.selNSGA2(members, 1) == [good]


def test_a_few_permutations_are_not_filled_up_with_random_floats():
    problem = Problem(bowls, 0, [2] * 3)
    toolbox = with_population(problem, "NSGA-II", lambda n: [[0, 1, 2], [2, 0, 1]])
    toolbox.register("mutate", tools.mutShuffleIndexes, indpb=0.5)
    with pytest.raises(InputError, match="gave 2 of the 12"):
        minimize(problem, toolbox=toolbox, **SMALL)
