import gc
import pickle
import weakref

import numpy as np
import pandas as pd
import pytest
from helpers import NINE, READINGS, SMALL, bowls, finished, identical, random_run
from hypothesis import given
from hypothesis import strategies as st
from pymoo.problems import get_problem as pymoo_problem

from vrstudy import InputError, Optimizer, Problem, get_problem, minimize, run_grid
from vrstudy.algorithms import nsga2

BOX = ([-2, -2], [2, 2])
UNKNOWN = Problem(None, *BOX, n_obj=2)
pytestmark = pytest.mark.filterwarnings("ignore:.*(evaluations gave NaN|no feasible design)")


def expected(algorithm="Local-VR", **options):
    return minimize(Problem(bowls, *BOX), algorithm, **{"seed": 1, **SMALL, **options})


@pytest.mark.slow
@given(st.sampled_from([*NINE * 2, *READINGS]), st.integers(0, 2**32))
def test_a_loop_gives_the_result_of_minimize(algorithm, seed):
    problem, options = random_run(seed)

    def simulate(X):
        return problem.function(X) if problem.vectorized else [problem.function(x) for x in X]

    run = finished(Optimizer(problem, algorithm, **options), simulate)
    whole = minimize(problem, algorithm, **options)
    assert identical(run, whole)
    assert run.settings == whole.settings


@pytest.mark.parametrize("algorithm", NINE)
def test_a_loop_on_a_built_in_problem_gives_the_fused_loops_result(algorithm):
    run = finished(Optimizer("WFG4", algorithm, seed=1, **SMALL), get_problem("WFG4").evaluate)
    assert identical(run, minimize("WFG4", algorithm, seed=1, **SMALL))


@pytest.mark.parametrize(
    ("algorithm", "sizes"), [("NSGA-II", [12, 12, 3]), ("MOEA/D", [12] + [1] * 15)]
)
def test_it_asks_for_generations_or_single_children(algorithm, sizes):
    asked, optimizer = [], Optimizer(UNKNOWN, algorithm, population=12, evaluations=27)
    finished(optimizer, lambda X: asked.append(len(X)) or X)
    assert asked == sizes


@pytest.mark.parametrize("algorithm", ["Local-VR", "VR-SMS-EMOA"])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda F: F[:-1], "one row for each"),
        (lambda F: np.r_[F, F], "one row for each"),
        (lambda F: F[:, 0], "must give 2 objectives"),
        (lambda F: np.c_[F, F], "gave 4 value"),
        (lambda F: F[:, :, None], "shape"),
        (lambda F: [*F.tolist()[:-1], [1.0]], "as many|gave 1 value"),
        (lambda F: [(None, 1.0)] * len(F), "real numbers"),
        (lambda F: F.astype(str), "real numbers"),
        (lambda F: None, "real numbers"),
        (lambda F: [], "one row for each"),
    ],
)
def test_a_wrong_tell_is_refused_and_loses_nothing(algorithm, spoil, cause):
    optimizer = Optimizer(UNKNOWN, algorithm, seed=1, **SMALL)

    def after_a_mistake(X):
        F = np.array([bowls(x) for x in X])
        with pytest.raises(InputError, match=cause):
            optimizer.tell(spoil(F))
        return F

    assert identical(finished(optimizer, after_a_mistake), expected(algorithm))


def test_calls_out_of_turn_are_refused_and_asking_again_repeats():
    optimizer = Optimizer(UNKNOWN, seed=1, **SMALL)
    with pytest.raises(InputError, match="before the first tell"):
        optimizer.result()
    with pytest.raises(InputError, match="call ask"):
        optimizer.tell(np.zeros((12, 2)))
    optimizer.ask()[:] = 99
    F = [bowls(x) for x in optimizer.ask()]
    optimizer.tell(F)
    with pytest.raises(InputError, match="told twice"):
        optimizer.tell(F)
    optimizer.result().X[:] = 99
    assert optimizer.result().evaluations == 12
    assert identical(finished(optimizer), expected())
    for late in (optimizer.ask, lambda: optimizer.tell(F)):
        with pytest.raises(InputError, match="budget is spent"):
            late()


def test_an_interrupted_tell_can_be_repeated(monkeypatch):
    optimizer = Optimizer(UNKNOWN, "NSGA-II", seed=1, **SMALL)

    def interrupt(*_):
        raise KeyboardInterrupt

    def after_ctrl_c(X):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(nsga2, "survivors", interrupt)
            optimizer.tell([bowls(x) for x in X])
        return [bowls(x) for x in X]

    assert identical(finished(optimizer, after_ctrl_c), expected("NSGA-II"))


@pytest.mark.parametrize(
    "form",
    [
        lambda F: F.tolist(),
        lambda F: tuple(map(tuple, F)),
        lambda F: list(F),
        lambda F: map(tuple, F),
        lambda F: F[0] if len(F) == 1 else np.asfortranarray(F),
        lambda F: pd.DataFrame(F),
        lambda F: pd.DataFrame({"b": F[:, 1], "a": F[:, 0]}),
    ],
)
def test_values_may_come_in_any_usual_form(form):
    problem = Problem(None, *BOX, objective_names=["a", "b"])
    optimizer = Optimizer(problem, "MOEA/D", seed=1, **SMALL)
    run = finished(optimizer, lambda X: form(np.array([bowls(x) for x in X])))
    assert identical(run, expected("MOEA/D"))


@pytest.mark.parametrize("algorithm", ["MOEA/D", "SMS-EMOA"])
def test_an_optimizer_that_is_dropped_within_a_generation_frees_its_arrays(algorithm):
    optimizer = Optimizer(UNKNOWN, algorithm, **SMALL)
    for _ in range(3):
        optimizer.tell(optimizer.ask())
    numbers = weakref.ref(optimizer._driver._algorithm.method.stream.u)
    del optimizer
    gc.collect()
    assert numbers() is None


@pytest.mark.parametrize(
    "with_a_failure",
    [
        lambda X: np.r_[[[np.nan, 0]], X[1:]],
        lambda X: [np.nan, *X[1:]],
        lambda X: np.ma.masked_equal(X, X[0, 0]),
    ],
)
def test_failed_designs_lose_and_are_counted_in_a_warning(with_a_failure):
    optimizer = Optimizer(UNKNOWN, "SMS-EMOA", seed=1, population=12, evaluations=20)
    with pytest.warns(RuntimeWarning, match="9 of 20 evaluations"):
        assert finished(optimizer, with_a_failure).violation.tolist() == [0] * 11 + [np.inf]


def test_a_data_frame_is_never_paired_with_the_wrong_designs():
    optimizer = Optimizer(UNKNOWN, seed=1, **SMALL)
    frame = pd.DataFrame(optimizer.ask(), columns=["f1", "f2"]).iloc[::-1, ::-1]
    with pytest.raises(InputError, match="sort_index"):
        optimizer.tell(frame)
    optimizer.tell(frame.sort_index())
    assert np.array_equal(optimizer.result().F, optimizer.result().X)


@pytest.mark.parametrize("form", [tuple, np.hstack, lambda both: both[0]])
def test_a_pymoo_problems_values_may_come_with_or_without_its_constraints(form):
    source = pymoo_problem("tnk")
    run = finished(Optimizer(source, seed=1, **SMALL), lambda X: form(source.evaluate(X)))
    assert identical(run, minimize(source, seed=1, **SMALL))


def test_a_pickled_optimizer_goes_on():
    optimizer = Optimizer(UNKNOWN, "VR-MOEA/D", seed=1, **SMALL)
    while not optimizer.done:
        F = [bowls(x) for x in optimizer.ask()]
        optimizer = pickle.loads(pickle.dumps(optimizer))
        optimizer.tell(F)
    assert identical(optimizer.result(), expected("VR-MOEA/D"))


def test_what_cannot_run_is_refused_at_once(tmp_path):
    for engine in ("compiled", "deap"):
        with pytest.raises(InputError, match=r"no function.*Optimizer"):
            minimize(UNKNOWN, engine=engine)
    with pytest.raises(InputError, match="no function"):
        run_grid([UNKNOWN], "NSGA-II", tmp_path)
