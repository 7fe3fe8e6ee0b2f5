"""Values may be told in any parts and any order, by any holder of the checkpoint."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, bowls, finished, identical, random_run
from hypothesis import example, given, settings
from hypothesis import strategies as st

from vrstudy import InputError, Optimizer, Problem, load_run, minimize
from vrstudy.algorithms import PAPER

BOX = ([-2, -2], [2, 2])
QUICK = "Local-VR+no-model"
UNKNOWN = Problem(None, *BOX, n_obj=2, name="bowls")
pytestmark = pytest.mark.filterwarnings("ignore:.*(evaluations gave NaN|no feasible design)")


def values(X):
    return [bowls(x) for x in X]


@pytest.mark.slow
@settings(max_examples=50)
@given(st.sampled_from([*PAPER, QUICK]), st.integers(0, 2**32))
@example("Local-VR", 1)
def test_any_parts_in_any_order_give_the_run_of_minimize(algorithm, seed):
    (problem, options), rng = random_run(seed), np.random.default_rng(seed)
    optimizer, told = Optimizer(problem, algorithm, **options), 0
    while not optimizer.done:
        X = rng.permutation(optimizer.ask())[: rng.integers(1, 9)]
        optimizer.tell(problem.function(X) if problem.vectorized else map(problem.function, X), X)
        told += len(X)
        assert optimizer.result().evaluations == told
    run, whole = optimizer.result(), minimize(problem, algorithm, **options)
    assert identical(run, whole)
    assert run.evaluated.equals(whole.evaluated)


def test_ask_gives_what_still_waits_and_a_plain_tell_is_for_that():
    optimizer = Optimizer(UNKNOWN, seed=1, **SMALL)
    X = optimizer.ask()
    optimizer.tell(values(X[[4, 1]]), designs=X[[4, 1]])
    optimizer.tell(bowls(X[0]), designs=X[0])
    assert list(optimizer.result().evaluated.index) == [0, 1, 4]
    rest = np.delete(X, [0, 1, 4], axis=0)
    assert np.array_equal(optimizer.ask(), rest)
    with pytest.raises(InputError, match="each of 9 designs"):
        optimizer.tell(values(X))
    optimizer.tell(values(rest))
    assert identical(finished(optimizer), minimize(Problem(bowls, *BOX), seed=1, **SMALL))


@pytest.mark.parametrize(
    ("designs", "cause"),
    [
        (lambda X: X[[3, 0]], r"designs\[1\].*told twice"),
        (lambda X: X[[3, 3]], r"designs\[1\].*told twice"),
        (lambda X: X[[3, 4]] + [0, 1e-3], "none of those that wait"),
        (lambda X: X[[3, 4, 5]], "each of 3 designs"),
        (lambda X: X[[3, 4], :1], "1 values a design"),
        (lambda X: [3, 4], "none of those that wait"),
        (lambda X: [], "is empty"),
    ],
)
def test_wrong_designs_are_refused_and_change_nothing(designs, cause):
    optimizer = Optimizer(UNKNOWN, seed=1, **SMALL)
    X = optimizer.ask()
    optimizer.tell(values(X[:1]), designs=X[:1])
    with pytest.raises(InputError, match=cause):
        optimizer.tell(np.ones((2, 2)), designs=designs(X))
    assert np.array_equal(optimizer.ask(), X[1:])


@pytest.mark.parametrize("digits", [None, "%.6g", "%.6f"])
def test_a_table_of_designs_and_values_may_come_back_shuffled_through_a_file(digits):
    problem = Problem(None, *BOX, variable_names=["a", "b"], objective_names=["cost", "mass"])
    optimizer = Optimizer(problem, seed=1, population=12, evaluations=12)
    X = optimizer.ask()
    table = pd.DataFrame(np.c_[X, values(X)], columns=["a", "b", "cost", "mass"])
    text = (
        table.sample(frac=1, random_state=1).iloc[:, ::-1].to_csv(index=False, float_format=digits)
    )
    optimizer.tell(pd.read_csv(io.StringIO(text)))
    assert np.allclose(optimizer.result().evaluated.iloc[:, :4], table, atol=1e-4)


def test_a_rounded_design_that_fits_two_is_refused():
    start = [[1 + 1e-8, 0], [1 - 1e-8, 0]]
    optimizer = Optimizer(UNKNOWN, start=start, **SMALL)
    with pytest.raises(InputError, match="could be one of several"):
        optimizer.tell([(1, 1)], designs=[[1, 0]])
    optimizer.tell([(1, 1)], designs=start[1:])
    assert optimizer.ask()[0].tolist() == start[0]


def test_noisy_values_of_equal_designs_do_not_depend_on_their_order():
    def told(rows):
        optimizer = Optimizer(UNKNOWN, seed=1, start=[[0, 0]] * 3, population=3, evaluations=3)
        for row in rows:
            optimizer.tell([row], designs=[[0, 0]])
        return optimizer.result()

    assert identical(told([(1, 2), (2, 1), (0, 3)]), told([(0, 3), (1, 2), (2, 1)]))


def test_a_failure_may_be_told_before_the_objectives_are_counted():
    optimizer = Optimizer(Problem(None, *BOX), seed=1, population=3, evaluations=3)
    X = optimizer.ask()
    with pytest.raises(InputError, match="give n_obj"):
        optimizer.tell([np.nan] * 3)
    optimizer.tell([np.nan], designs=X[:1])
    optimizer.tell(values(X[1:]))
    assert optimizer.result().evaluated["violation"].tolist() == [np.inf, 0, 0]


def test_a_stale_optimizer_catches_up_and_rewinds_nothing(tmp_path):
    first = Optimizer(UNKNOWN, checkpoint=tmp_path / "c", **SMALL)
    second = Optimizer(UNKNOWN, checkpoint=tmp_path / "c", **SMALL)  # It has drawn another seed.
    X = first.ask()
    for _ in range(5):
        second.tell(values(second.ask()))
    second.ask()
    for designs in (None, X):
        with pytest.raises(InputError, match=r"told twice|none of those"):
            first.tell(values(X), designs)
    assert load_run(tmp_path / "c").evaluations == first.result().evaluations == 60
    run = finished(first)
    assert second.done
    assert identical(run, minimize(Problem(bowls, *BOX), seed=run.seed, **SMALL))


@pytest.mark.slow
@pytest.mark.parametrize("shared", [False, True])
def test_holders_that_tell_at_the_same_time_lose_nothing(shared, tmp_path):
    def opened():
        return Optimizer(UNKNOWN, QUICK, seed=1, checkpoint=tmp_path / "c", **SMALL)

    main = opened()
    with ThreadPoolExecutor(4) as pool:
        for _ in range(10):
            list(
                pool.map(lambda x: (main if shared else opened()).tell([bowls(x)], [x]), main.ask())
            )
    assert identical(main.result(), minimize(Problem(bowls, *BOX), QUICK, seed=1, **SMALL))


def test_a_run_that_was_overtaken_stops_and_leaves_the_file_alone(tmp_path, monkeypatch):
    # However busy the machine is, the run saves after each generation, and only then.
    monkeypatch.setattr("vrstudy.engine.evaluator.WAKE_EVERY", np.inf)
    monkeypatch.setattr("vrstudy.engine.checkpoint.FREE_SECONDS", np.inf)
    options = {"seed": 1, "checkpoint": tmp_path / "c", **SMALL}
    with pytest.raises(InputError, match="another run or process has saved") as caught:
        minimize("RPH1", callback=lambda _: minimize("RPH1", **options), **options)
    assert (caught.value.run.evaluations, load_run(tmp_path / "c").evaluations) == (24, 120)


def test_tables_as_pandas_leaves_them():
    def told(form, **options):
        optimizer = Optimizer(Problem(None, *BOX, **options), seed=1, population=12, evaluations=12)
        X = optimizer.ask()
        optimizer.tell(form(pd.DataFrame(np.c_[X, values(X)], columns=["x1", "x2", "f1", "f2"])))
        return optimizer.result()

    for run in (
        told(lambda table: pd.concat([table, table]).groupby(["x1", "x2"]).mean()),
        told(lambda table: pd.read_csv(io.StringIO(table.to_csv()))),
    ):
        assert np.allclose(run.F, values(run.X))
    with pytest.raises(InputError, match="sort_index"):
        told(lambda table: table[["f1", "f2"]].set_axis(range(12, 0, -1)))
    with pytest.raises(InputError, match="rows or columns"):
        told(lambda table: ((1, 2), (3, 4)), vectorized=True)


def test_the_first_values_have_a_history_already():
    optimizer = Optimizer(UNKNOWN, seed=1, **SMALL)
    optimizer.tell([(1, 2)], designs=optimizer.ask()[3])
    assert optimizer.result().history["evaluations"].tolist() == [1]
