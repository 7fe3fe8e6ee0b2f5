"""The record says what the function and a callback saw, and survives whatever the run does."""

import dataclasses

import moocore
import numpy as np
import pandas as pd
import pytest
from helpers import NINE, SMALL, bowls, finished, identical, random_run, recording, stop_at
from hypothesis import given, settings
from hypothesis import strategies as st

from vrstudy import (
    InputError,
    Optimizer,
    Problem,
    get_problem,
    hypervolume,
    load_run,
    load_runs,
    minimize,
    run_grid,
    score_curves,
    score_runs,
)

BOX = ([-2, -2], [2, 2])
BOWLS = Problem(bowls, *BOX)
pytestmark = pytest.mark.filterwarnings("ignore:.*(evaluations gave NaN|no feasible design)")


@pytest.mark.slow
@settings(max_examples=50)
@given(st.sampled_from(NINE), st.sampled_from(["compiled", "deap"]), st.integers(0, 2**32))
def test_the_record_is_what_the_function_and_the_callback_saw(algorithm, engine, seed):
    problem, options = random_run(seed)
    bare = minimize(problem, algorithm, record=False, **options)
    problem.function, seen = recording(function := problem.function, calls := []), []
    run = minimize(problem, algorithm, engine=engine, callback=seen.append, **options)
    X, problem.function, table = np.vstack(calls), function, run.evaluated
    assert identical(run, bare)
    assert list(table.columns) == list(run.to_frame().columns)
    assert list(table.index) == list(range(options["evaluations"]))
    assert np.array_equal(table.iloc[:, : problem.n_var], X)
    assert np.array_equal(table.iloc[:, problem.n_var : -2], problem.evaluate(X), equal_nan=True)
    sound = table["violation"] < 1e300
    assert np.array_equal(table["violation"][sound], problem.violation(X)[sound])
    assert list(run.history["evaluations"]) == [each.evaluations for each in seen]
    # Until it ends, Local-VR shows a callback its result, and its history the population.
    shown = slice(-1 if algorithm == "Local-VR" else 0, None)
    assert list(run.history["optimal"])[shown] == [each.optimal.sum() for each in seen[shown]]
    assert len(seen[0].evaluated) == seen[0].evaluations  # Later rows do not show in an early run.


@pytest.mark.parametrize("algorithm", NINE)
def test_a_fused_kernel_records_what_an_optimizer_is_told(algorithm):
    told = finished(
        Optimizer("WFG4", algorithm, seed=1, record=True, **SMALL), get_problem("WFG4").evaluate
    )
    run = minimize("WFG4", algorithm, seed=1, record=True, **SMALL)
    assert run.evaluated.equals(told.evaluated)
    assert run.history.equals(told.history)


@pytest.mark.parametrize(("n_obj", "tolerance"), [(2, 1e-12), (3, 1e-12), (5, 0.02)])
def test_hv_is_the_hypervolume_of_each_population_on_one_scale(n_obj, tolerance):
    seen, problem = [], get_problem("DTLZ2", n_obj)
    options = {"population": 30, "evaluations": 900, "record": True, "callback": seen.append}
    history = minimize(problem, "NSGA-II", seed=1, **options).history
    last = seen[-1].F[moocore.is_nondominated(seen[-1].F, keep_weakly=True)]
    low, quartile, high = np.percentile(last, [0, 75, 100], axis=0)
    corners = [low, np.minimum(high, low + 1.5 * (quartile - low))]
    expected = [hypervolume(each.F, corners) for each in seen]
    assert list(history["hv"]) == pytest.approx(expected, abs=tolerance)
    assert list(history["best_f2"]) == [each.F[:, 1].min() for each in seen]


def test_the_history_does_not_depend_on_units_or_senses():
    other = Problem(lambda x: np.multiply(bowls(x), [1024, -1 / 64]), *BOX, maximize=[False, True])
    plain, scaled = (minimize(p, "NSGA-II", seed=1, **SMALL).history for p in (BOWLS, other))
    assert np.allclose(plain["hv"], scaled["hv"])
    assert np.array_equal(plain["best_f2"], -64 * scaled["best_f2"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        Problem(bowls, *BOX, lambda x: 1 + x[0] ** 2),
        Problem(lambda x: (x[0] ** 2, 3 * x[0] ** 2), *BOX, objective_names=["$a", "b$_$"]),
        Problem(lambda x: np.nan, *BOX, n_obj=2),
        Problem(lambda x: x[0] * np.arange(-20, 20), *BOX),
    ],
)
@pytest.mark.parametrize("evaluations", [12, 120])
@pytest.mark.filterwarnings("error", "ignore:.*(evaluations gave NaN|no feasible design)")
def test_odd_runs_have_a_history_and_a_picture(problem, evaluations):
    run = minimize(problem, "NSGA-II", seed=1, population=12, evaluations=evaluations)
    assert len(run.history) == evaluations // 12
    assert run.plot_history().render("png", 30)


def test_the_picture_tells_a_short_budget_from_a_long_one():
    def gain(evaluations):
        run = minimize(
            "DTLZ2", "SMS-EMOA", seed=1, population=20, evaluations=evaluations, record=True
        )
        return float(run.plot_history().axes[0].get_title().partition("%")[0])

    assert gain(300) > 5 > 0.5 > abs(gain(20_000))


def test_far_outliers_do_not_make_an_unfinished_run_look_level():
    run = minimize("DTLZ3", "NSGA-II", seed=1, population=100, evaluations=10_000, record=True)
    assert np.median(np.linalg.norm(run.F, axis=1)) > 5  # The true front has radius 1.
    assert run.history["hv"].iloc[-1] > 1.03 * run.history["hv"].iloc[74]


def test_when_a_record_is_kept(monkeypatch):
    monkeypatch.setattr("vrstudy.engine.job.DEFAULT_RECORD", 120 * 4)
    assert len(minimize(BOWLS, **SMALL).evaluated) == 120
    assert len(minimize(BOWLS, population=12, evaluations=121, record=True).evaluated) == 121
    for problem in (BOWLS, "RPH1"):  # These keep a thinned history, and no evaluations.
        run = minimize(problem, "NSGA-II", seed=1, population=12, evaluations=1200)
        whole = minimize(problem, "NSGA-II", seed=1, population=12, evaluations=1200, record=True)
        kept = whole.history["evaluations"].isin(run.history["evaluations"])
        assert 15 < len(run.history) <= 21
        assert np.allclose(run.history, whole.history[kept])
        with pytest.raises(InputError, match="give record=True"):
            len(run.evaluated)
    with pytest.raises(InputError, match="no record: give record=True"):
        minimize(BOWLS, record=False, **SMALL).plot_history()
    with pytest.raises(InputError, match="would not fit in memory"):
        minimize(BOWLS, evaluations=10**9, record=True)
    with pytest.raises(InputError, match="record must be True"):
        minimize(BOWLS, record="no")


def test_a_record_that_is_not_wanted_once_stays_in_the_checkpoint(tmp_path):
    options = {"seed": 1, "checkpoint": tmp_path / "c", **SMALL}
    minimize(BOWLS, callback=stop_at(36), **options)
    minimize(BOWLS, callback=stop_at(72), record=False, **options)
    assert minimize(BOWLS, **options).evaluated.equals(minimize(BOWLS, seed=1, **SMALL).evaluated)


@pytest.mark.slow
@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_a_saved_run_comes_back_whole_and_starts_another(tmp_path_factory, seed):
    (problem, options), file = random_run(seed), tmp_path_factory.mktemp("run") / "new" / "größe 1"
    options["algorithm"] = "Local-VR+no-model"
    run = minimize(problem, **options)
    run.save(file)
    again = load_run(str(file))
    assert identical(again, run)
    assert (again.settings, again.versions, again.seed) == (run.settings, run.versions, run.seed)
    assert again.evaluated.equals(run.evaluated)
    assert again.history.equals(run.history)
    assert identical(*(minimize(problem, **options | {"start": start}) for start in (run, file)))


def test_a_checkpoint_opens_as_the_run_so_far_and_starts_a_larger_one(tmp_path):
    options = {"seed": 1, "checkpoint": (file := tmp_path / "c.npz"), **SMALL}
    problem = Problem(bowls, *BOX, maximize=[True, False], variable_names=["a", "b"])
    run = minimize(problem, callback=stop_at(60), **options)
    assert identical(load_run(file), run)
    assert load_run(file).settings == run.settings
    with pytest.raises(InputError, match=r"evaluations is 120, not 240.*start="):
        minimize(problem, **options | {"evaluations": 240})
    turned = Problem(bowls, *BOX, variable_names=["b", "a"])
    assert np.array_equal(minimize(turned, start=file, **SMALL).evaluated[["a", "b"]][:12], run.X)


def test_saving_and_loading_lose_nothing_and_name_what_is_wrong(tmp_path):
    run = minimize("RPH1", checkpoint=tmp_path / "c.npz", **SMALL)
    run_grid("RPH1", "NSGA-II", tmp_path, runs=2, workers=0, progress=False, **SMALL)
    assert len(load_runs(tmp_path)) == 2  # A checkpoint is no saved run, and no damaged one.
    (grids,), table = tmp_path.glob("RPH1*"), tmp_path / "table.csv"
    run.to_frame().to_csv(table)
    for attempt, cause in [
        (lambda: run.save(tmp_path / "c.npz"), "is a checkpoint, which would be lost"),
        (lambda: run.save(grids), "holds 2 runs, which would be lost"),
        (lambda: run.save(tmp_path), "is a folder"),
        (lambda: load_run(grids), "holds 2 runs"),
        (lambda: load_run(tmp_path), "which load_runs reads"),
        (lambda: load_run(tmp_path / "none"), "no such file"),
        (lambda: minimize("RPH1", start=table), "give a table as a DataFrame"),
    ]:
        with pytest.raises(InputError, match=cause):
            attempt()
    dataclasses.replace(run, X=None).save(tmp_path / "slim.npz")
    assert load_run(tmp_path / "slim.npz").X is None


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["checkpoint", "run file"])
def test_a_zeroed_stretch_is_damage_or_does_no_harm(tmp_path, kind):
    file, sizes = tmp_path / "c.npz", {"population": 400, "evaluations": 800, "record": True}
    run = minimize("RPH1", "NSGA-II", seed=1, checkpoint=file, **sizes)
    if kind == "run file":
        run.save(file := tmp_path / "run.npz")
    raw, refused = file.read_bytes(), 0
    for at in (*range(0, 4000, 16), *range(len(raw) - 800, len(raw), 8)):
        file.write_bytes((raw[:at] + bytes(128) + raw[at + 128 :])[: len(raw)])
        try:
            again = load_run(file)
        except InputError as error:
            refused += "damaged" in str(error)
        else:
            assert identical(again, run)
            assert again.evaluated.equals(run.evaluated)
    assert refused > 300


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["RPH1", BOWLS])
def test_a_grids_curves_are_the_scores_of_shorter_looks_at_its_runs(problem, tmp_path):
    grid = {"runs": 2, "workers": 0, "progress": False, "population": 10, "evaluations": 1000}
    bare = run_grid([problem], "NSGA-II,Local-VR+no-model", tmp_path, **grid)
    with pytest.raises(InputError, match="curves=True"):
        score_curves(bare)
    runs = run_grid([problem], "NSGA-II,Local-VR+no-model", tmp_path, curves=True, **grid)
    assert all(map(identical, bare, runs))
    curves = score_curves(run_grid([problem], "NSGA-II,Local-VR+no-model", tmp_path, **grid))
    last = curves[curves["evaluations"] == 1000].reset_index(drop=True)
    pd.testing.assert_frame_equal(last, score_runs(bare))
    own = curves[curves["seed"] == runs[0].seed]
    assert 15 < len(own) == len(runs[0].history) <= 21
    early = own.iloc[5]
    sizes = {"population": 10, "evaluations": 1000, "callback": stop_at(early["evaluations"])}
    stopped = minimize(problem, "NSGA-II", seed=runs[0].seed, **sizes)
    assert early["solow_polasky"] == score_runs(stopped)["solow_polasky"].item()


def test_a_run_file_is_not_mistaken_for_a_table(tmp_path):
    run = minimize("RPH1", seed=1, population=8, evaluations=16)
    with pytest.warns(UserWarning, match=r"no table.*to_frame\(\)\.to_csv"):
        run.save(tmp_path / "run.CSV")
    assert (load_run(tmp_path / "run.CSV").X == run.X).all()
    run.to_frame().to_csv(tmp_path / "table.csv")
    with pytest.raises(InputError, match="read by score_files"):
        load_run(tmp_path / "table.csv")
