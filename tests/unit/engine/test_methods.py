"""A user's algorithm gets all that ours get, and cannot fool the driver."""

import abc
import dataclasses
import functools
import pickle
import random
import threading

import numpy as np
import pytest
from deap import tools
from helpers import (
    SMALL,
    assert_obeys_a_random_problem,
    bowls,
    documented_method,
    finished,
    identical,
    random_run,
    recording,
    resumed_after,
    stop_at,
    wait_until,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from vrstudy import (
    Algorithm,
    InputError,
    Method,
    Optimizer,
    Problem,
    compare_pairs,
    get_problem,
    hypervolume,
    make_toolbox,
    minimize,
    run_grid,
    score_runs,
)
from vrstudy.algorithms.base import with_vr

BOX = ([-2, -2], [2, 2])
DE = documented_method()
pytestmark = pytest.mark.filterwarnings("ignore:.*(evaluations gave NaN|no feasible design)")


class Wanderer(Method):
    """It draws from all three generators, proposes what it likes, and keeps many kinds of state."""

    def __init__(self):
        self.shape, self.memory = np.tanh, {"steps": [], 3: (None, "text", np.float32(1))}

    def propose(self, count):
        self.last = self.X[self.rng.integers(len(self.X), size=random.choice([1, 2, count + 3]))]
        self.alias = self.last
        self.alias += self.shape(np.random.normal(size=self.last.shape)) / (1 + self.progress)
        return self.last + len(self.memory["steps"]) % 2

    def accept(self, X, F, violation):
        self.memory["steps"].append(random.random())
        parts = zip((self.X, self.F, self.violation), (X, F, violation), strict=True)
        self.X, self.F, self.violation = (np.r_[old, new][-self.size :] for old, new in parts)


SELECTOR = Algorithm("Tournament", lambda members, k: tools.selTournament(members, k, 2))
OWN = st.sampled_from([DE, Wanderer(), SELECTOR])


@settings(max_examples=30)
@given(OWN, st.integers(0, 2**32))
def test_an_own_algorithm_obeys_the_problem_and_the_budget(algorithm, seed):
    assert_obeys_a_random_problem(algorithm, seed)


@pytest.mark.slow
@settings(max_examples=24)
@given(OWN, st.integers(0, 2**32))
def test_an_own_algorithm_goes_on_from_any_failure_and_repeats_no_evaluation(
    tmp_path_factory, algorithm, seed
):
    problem, options = random_run(seed)
    whole, function, calls = minimize(problem, algorithm, **options), problem.function, []
    failures = random.Random(seed).sample(range(1, 40), 4)

    def failing(x):
        calls.append(len(np.atleast_2d(x)) * (len(calls) not in failures))
        return function(x) if calls[-1] else 1 / 0

    problem.function, problem.version = failing, "1"
    file = tmp_path_factory.mktemp("run") / "state.npz"
    run = resumed_after(ZeroDivisionError, calls, problem, algorithm, checkpoint=file, **options)
    assert identical(run, whole)
    assert sum(calls) == options["evaluations"]
    assert run.evaluated.equals(whole.evaluated)
    assert run.history.equals(whole.history)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", [DE, Wanderer, SELECTOR, "Omni-optimizer"])
def test_an_optimizer_makes_the_run_of_minimize_even_if_it_is_reopened(algorithm, tmp_path):
    problem, sizes = Problem(bowls, *BOX), {"seed": 1, "population": 8, "evaluations": 45}
    whole, before = minimize(problem, algorithm, **sizes), random.getstate()
    assert identical(finished(Optimizer(problem, algorithm, **sizes)), whole)

    def reopened():
        return Optimizer(problem, algorithm, checkpoint=tmp_path / "c", **sizes)

    while not reopened().done:
        X = reopened().ask()[::-2]
        reopened().tell([bowls(x) for x in X], designs=X)
    assert identical(reopened().result(), whole)
    assert random.getstate() == before


def test_a_dropped_optimizer_leaves_no_thread_and_a_pickled_one_goes_on():
    threads, spea2 = threading.active_count(), Algorithm("SPEA2", tools.selSPEA2)
    optimizer = Optimizer(Problem(bowls, *BOX), spea2, seed=1, **SMALL)
    optimizer.tell([bowls(x) for x in optimizer.ask()])
    assert threading.active_count() == threads + 1
    optimizer = pickle.loads(pickle.dumps(optimizer))
    assert identical(finished(optimizer), minimize(Problem(bowls, *BOX), spea2, seed=1, **SMALL))
    wait_until(lambda: threading.active_count() <= threads, 10)


def test_the_documented_method_converges_and_maximises():
    front, sizes = get_problem("DTLZ2").pareto_front(), {"population": 60, "evaluations": 9000}
    ours, nsga2 = (minimize("DTLZ2", a, seed=1, **sizes).F for a in (DE, "NSGA-II"))
    assert hypervolume(ours, front) > 0.95 * hypervolume(nsga2, front)
    upside_down = Problem(lambda x: np.negative(bowls(x)), *BOX, maximize=True)
    runs = (minimize(p, DE, seed=1, **SMALL) for p in (Problem(bowls, *BOX), upside_down))
    assert np.array_equal(next(runs).F, -next(runs).F)


def test_an_instance_is_left_as_it_was_and_its_parameters_are_noted():
    run = minimize("RPH1", method := DE(weight=0.7), seed=1, **SMALL)
    assert vars(method) == run.settings["parameters"] == {"weight": 0.7, "crossover": 0.3}
    with pytest.raises(InputError, match="differ in parameters"):
        score_runs([run, minimize("RPH1", DE, seed=2, **SMALL)])


def faulty(**methods):
    return type("Faulty", (DE,), methods)


def swapping(self, X, F, violation):
    self.X, self.F, self.violation = X, F[::-1], violation


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        (Method, {}, "must define propose and accept"),
        (faulty(__init__=lambda self, needed: None), {}, "give an instance"),
        (faulty(__init__=lambda self: setattr(self, "size", 5)), {}, "cannot set self.size"),
        (faulty(accept=lambda self, *_: setattr(self, "rng", random)), {}, "cannot set self.rng"),
        (dataclasses.dataclass(faulty(), frozen=True), {}, "drop frozen=True"),
        (faulty(propose=lambda self, count: self.X * np.nan), {}, "proposed holds NaN"),
        (faulty(propose=lambda self, count: self.X[:0]), {}, "proposed is empty"),
        (faulty(propose=lambda self, count: self.X[:, :1]), {}, "1 values a design, for 2"),
        (faulty(first_designs=lambda self, count: [[0, 0]]), {}, "not count = 12"),
        (faulty(result=lambda self: self.X), {}, "must be X, F and violation"),
        (faulty(accept=lambda *_: None), {}, "must be X, F and violation"),
        (faulty(accept=swapping), {}, "did not give it"),
        (DE, {"engine": "deap"}, "has no toolbox"),
        (DE, {"engine": "plain"}, "built-in algorithms"),
        (DE, {"toolbox": make_toolbox("RPH1")}, "has no toolbox"),
    ],
)
def test_a_faulty_method_is_refused_within_its_first_generations(method, options, cause):
    problem = Problem(recording(bowls, calls := []), *BOX)
    with pytest.raises(InputError, match=cause):
        minimize(problem, method, seed=1, **SMALL | options)
    assert len(calls) <= 12


def test_a_method_that_reads_its_bounds_too_early_is_told_where_to_read_them():
    with pytest.raises(AttributeError, match=r"in no run yet.*not in __init__"):
        minimize("RPH1", faulty(__init__=lambda self: self.lower), **SMALL)


def by_search(search, children):
    search.evaluate(children)


def by_toolbox(search, children):
    for child, values in zip(children, map(search.toolbox.evaluate, children), strict=True):
        child.fitness.values = values


def by_map(search, children):
    values = search.toolbox.map(search.toolbox.evaluate, children)
    assert values == [child.fitness.values for child in children]


def by_problem(search, children):
    for child in children:
        child.fitness.values = search.problem.evaluate(child)


def greedy(evaluate, keep=lambda members: tools.selNSGA2(members, 12), generations=20):
    def loop(search):
        population = search.first_population()
        for _ in range(generations):
            evaluate(search, children := search.toolbox.population(12))
            yield (population := keep(population + children))

    return Algorithm("Greedy", tools.selNSGA2, loop=loop)


@pytest.mark.parametrize("budget", [115, 120])
@pytest.mark.parametrize("evaluate", [by_search, by_toolbox, by_map, by_problem])
def test_a_loop_is_stopped_at_its_budget_however_it_evaluates(evaluate, budget):
    problem = Problem(recording(bowls, calls := []), *BOX)
    with pytest.warns(RuntimeWarning, match=f"more than its {budget} evaluations"):
        run = minimize(problem, greedy(evaluate), seed=1, population=12, evaluations=budget)
    assert len(calls) == run.evaluations == score_runs(run)["evaluations"].item() == budget
    assert np.array_equal(run.evaluated[["x1", "x2"]], calls)


def test_a_loop_with_values_from_elsewhere_is_pointed_out():
    def behind_its_back(search, children):
        for child in children:
            child.fitness.values = bowls(child)

    with pytest.warns(RuntimeWarning, match="may spend more than is counted"):
        minimize(Problem(bowls, *BOX), greedy(behind_its_back), seed=1, **SMALL)


def test_returning_every_design_does_not_win_a_comparison():
    hoarder = greedy(by_search, keep=list, generations=9)
    runs = [minimize("MMF1", a, seed=s, **SMALL) for a in (hoarder, "NSGA-II") for s in range(3)]
    with pytest.raises(InputError, match=r"population \(120 and 12\).*more designs"):
        compare_pairs(score_runs(runs), ["igdx"])


def test_a_host_and_its_vr_version_share_their_options():
    _, vr = with_vr(Algorithm("Host", tools.selNSGA2, options={"nd": "log"}, readings=("quick",)))
    assert (vr.options, vr.readings) == ({"nd": "log", "vr": True}, ("quick", "scaled"))


def test_an_own_algorithm_may_have_a_plus_in_its_name(tmp_path):
    mine = Algorithm("NSGA-II+archive", tools.selNSGA2)
    (run,) = run_grid("RPH1", mine, tmp_path, runs=1, progress=False, **SMALL)
    assert run.algorithm == "NSGA-II+archive"


@pytest.mark.parametrize("algorithm", [SELECTOR, Wanderer, "MOEA/D"])
def test_a_callback_that_draws_random_numbers_does_not_change_the_run(algorithm):
    options = {"seed": 1, **SMALL}
    if algorithm is not Wanderer:
        options["toolbox"] = toolbox = make_toolbox("RPH1", algorithm)
        toolbox.register(
            "mutate", lambda x: (type(x)(x + np.random.normal(size=2), x.fitness.weights),)
        )
    callbacks = (None, lambda _: (random.random(), np.random.normal()))
    assert identical(*(minimize("RPH1", algorithm, callback=c, **options) for c in callbacks))


@dataclasses.dataclass(slots=True)
class Swarm(Method, abc.ABC):
    """It works in place, on arrays, views and containers that overlap."""

    steps: int = 0

    @functools.cached_property
    def widths(self):
        return self.upper - self.lower

    def propose(self, count):
        self.steps += 1
        noise = self.rng.spawn(1)[0].normal(size=self.X.shape) * self.widths / self.steps
        self.X += 0.3 * (self.leader - self.X) + noise + self.best["push"]
        return self.X

    def accept(self, X, F, violation):
        if not self.steps:
            self.X, self.particles = np.asfortranarray(X), [{"push": 0.0}]
            self.leader, self.best = self.X[-1, ::-1], self.particles[0]
        self.particles[0]["push"] = F.min() / 100
        self.X[:], self.F, self.violation = X, F, violation

    def result(self):
        rows = self.rng.permutation(self.size)[1:]
        return self.X[rows], self.F[rows], self.violation[rows]


def test_a_method_that_works_in_place_has_true_results_and_goes_on_exactly(tmp_path):
    problem, options = Problem(bowls, *BOX), {"seed": 1, **SMALL}
    whole = minimize(problem, Swarm, **options)
    for _ in range(10):
        optimizer = Optimizer(problem, Swarm, checkpoint=tmp_path / "c", **options)
        optimizer.tell(problem.evaluate(optimizer.ask()))
        assert np.array_equal(optimizer.result().F, problem.evaluate(optimizer.result().X))
    assert identical(optimizer.result(), whole)


def test_a_checkpoint_refuses_a_method_that_has_changed_until_it_has_a_version(tmp_path):
    options = {"seed": 1, "checkpoint": tmp_path / "c", **SMALL}
    minimize("RPH1", faulty(), callback=stop_at(60), **options)
    for other in (faulty()(weight=0.6), faulty(propose=lambda self, count: self.X)):
        with pytest.raises(InputError, match=r"holds another run.*known="):
            minimize("RPH1", other, **options)
    assert minimize("RPH1", faulty(version=2), **options).evaluations == 120


def test_a_method_goes_on_whatever_its_state_is(tmp_path):
    def accept(self, X, F, violation):
        self.live, self.seen = (x for x in X), {1}
        DE.accept(self, X, F, violation)

    method = faulty(accept=accept, state=lambda self: {}, restore=lambda self, state: None)
    options = {"seed": 1, "checkpoint": tmp_path / "c", **SMALL}
    minimize("RPH1", method, callback=stop_at(60), **options)
    assert identical(minimize("RPH1", method, **options), minimize("RPH1", DE, seed=1, **SMALL))
