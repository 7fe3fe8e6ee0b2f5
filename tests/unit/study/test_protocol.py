"""The benchmark's own sizes, its turned problems, and the scores that its papers print."""

import pickle
import warnings

import moocore
import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, bowls, command, identical
from pymoo.indicators.igd import IGD
from scipy.spatial.distance import pdist

from vrstudy import (
    InputError,
    Optimizer,
    Problem,
    compare_pairs,
    get_problem,
    hypervolume,
    igd,
    load_runs,
    minimize,
    rpsp,
    run_grid,
    score_files,
    score_runs,
)
from vrstudy.problems import TURNED
from vrstudy.report.calibration import published
from vrstudy.study.grid import plan


def test_each_problem_gets_the_published_population_and_budget():
    cells = plan("multimodal", "NSGA-II", protocol=True)
    sizes = {c.problem.name: [c.settings["population"], c.settings["evaluations"]] for c in cells}
    assert sizes == published()[["population", "evaluations"]].T.to_dict("list")


@pytest.mark.slow
def test_every_way_to_run_takes_the_protocol(tmp_path):
    options = [
        "--problems",
        "MMF14",
        "--algorithms",
        "NSGA-II",
        "--runs",
        "1",
        "--protocol",
        "--out",
    ]
    assert command("run", *options, tmp_path).stderr.count("warning") == 0
    (saved,) = load_runs(tmp_path)
    (again,) = run_grid("MMF14", "NSGA-II", tmp_path, runs=1, protocol=True)
    assert (len(saved.X), saved.evaluations) == (300, 15_000)
    assert identical(saved, again)
    assert identical(saved, minimize("MMF14", "NSGA-II", seed=saved.seed, protocol=True))
    assert len(Optimizer("MMF14", protocol=True).ask()) == 300


@pytest.mark.parametrize(
    ("problem", "options", "cause"),
    [
        ("RPH1", {}, "RPH1 has no published protocol"),
        (Problem(bowls, [0, 0], [1, 1], name="MMF1"), {}, "no published protocol"),
        ("MMF1", {"evaluations": 50_000}, "evaluations = 10000, not 50000"),
        ("MMF1,MMF14", {"population": 200}, "MMF14 has population = 300, not 200"),
        ("MMF1", {"protocol": "no"}, "True or False"),
    ],
)
def test_a_protocol_that_cannot_be_followed_is_refused(problem, options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        run_grid(problem, "NSGA-II", tmp_path, **{"protocol": True} | options)
    assert not list(tmp_path.iterdir())


def test_a_grid_says_when_its_default_budget_is_not_the_protocols():
    with pytest.warns(RuntimeWarning, match="MMF1 gets the default of 50,000.* is 10,000"):
        assert plan("RPH1,MMF1", "NSGA-II")[1].settings["evaluations"] == 50_000
    with warnings.catch_warnings(action="error"):
        plan("MMF1", "NSGA-II", evaluations=50_000)
        plan("RPH1", "NSGA-II")


@pytest.mark.slow
@pytest.mark.parametrize("name", [*TURNED, "PolygonM4D20+turned"])
def test_turning_keeps_the_front_and_the_distances_but_not_the_axes(name):
    turned, original = get_problem(name), get_problem(name.removesuffix("+turned"))
    X, Y = turned.pareto_set()[::29], original.pareto_set()[::29]
    assert turned.evaluate(X) == pytest.approx(original.evaluate(Y), abs=1e-9)
    assert pdist(X) == pytest.approx(pdist(Y))
    assert ((turned.lower < X) & (turned.upper > X)).all()
    assert len(np.unique(X[:, -1].round(9))) > 0.7 * len(X)
    assert np.array_equal(pickle.loads(pickle.dumps(turned)).evaluate(X), turned.evaluate(X))


def test_a_turned_problem_is_turned_for_every_engine_and_score():
    run = minimize("idmpm2t1+Turned", "SMS-EMOA", seed=1, **SMALL)
    assert np.array_equal(run.F, get_problem("IDMPM2T1+turned").evaluate(run.X))
    assert score_runs(run)["reference"].tolist() == ["true"]
    with pytest.raises(InputError, match="MMF1 cannot be turned"):
        get_problem("MMF1+turned")


def test_igd_is_pymoos_and_on_the_benchmark_counts_local_fronts_and_dominated_designs():
    problem = get_problem("MMF11")
    run = minimize(problem, "HREA", seed=1, population=40, evaluations=1200)
    expected = IGD(problem.evaluate(problem.pareto_set()))(run.F)
    assert not run.optimal.all()
    assert score_runs(run)["igd"][0] == pytest.approx(expected)

    run, front = minimize("RPH1", "NSGA-II", seed=1, **SMALL), get_problem("RPH1").pareto_front()
    assert score_runs(run)["igd"][0] == pytest.approx(IGD(front)(run.F[run.optimal]))
    assert igd(run.F, front) == pytest.approx(IGD(front)(run.F))


def test_one_over_psp_by_hand():
    pareto_set = [[0, 0, 5], [4, 2, 5]]  # The constant third variable counts as covered.
    X = [[0, 0, 5], [1, 1, 5]]  # a quarter of the first range, and half of the second
    assert rpsp(X, pareto_set) == pytest.approx(np.sqrt(10) / 2 / (1 / 8) ** (1 / 3))
    assert rpsp([[5, 0, 5], [6, 2, 5]], pareto_set) == np.inf
    run = minimize("MMF4", "NSGA-II", seed=1, **SMALL)
    assert score_runs(run)["rpsp"][0] == pytest.approx(
        rpsp(run.X, get_problem("MMF4").pareto_set())
    )


@pytest.mark.slow
def test_a_reference_point_is_in_the_users_own_units_and_signs(tmp_path):
    problem = Problem(
        lambda x: (x[0], x[0] - x[1]), [0, 0], [1, 1], maximize=[False, True], name="p"
    )
    run = minimize(problem, "NSGA-II", seed=1, **SMALL)
    expected = moocore.hypervolume(run.F, ref=[2, -1], maximise=[False, True])
    for point in ([2, -1], {"p": (2, -1)}):
        assert score_runs(run, hv_reference=point)["hv"][0] == pytest.approx(expected)
    np.save(file := tmp_path / "f.npy", run.F)
    scores = score_files(problem, file, columns="f", hv_reference=[2, -1])
    assert scores["hv"][0] == pytest.approx(expected)

    np.save(file, [[0.5, 0.5]])
    printed = command("score", "MMF1", file, "--columns", "f", "--hv-reference", "2.5,3.5").stdout
    assert dict(zip(*(line.split(",") for line in printed.splitlines()), strict=True))["hv"] == "6"


def test_a_reference_point_that_cannot_take_effect_is_refused():
    runs = [minimize("MMF1", name, seed=1, **SMALL) for name in ("NSGA-II", "VR-NSGA-II")]
    for point in ([1, 1, 1], [1, np.inf], 1.1, "big"):
        with pytest.raises(InputError, match="needs 2 finite numbers"):
            score_runs(runs, hv_reference=point)
    with pytest.raises(InputError, match="no point for MMF1"):
        score_runs(runs, hv_reference={"MMF2": [1, 1]})
    with pytest.raises(InputError, match="no effect"):
        score_runs(runs, indicators="igd", hv_reference=[1, 1])
    with pytest.raises(InputError, match="not both"):
        hypervolume([[0, 0]], [[0, 1], [1, 0]], reference=[1, 1])
    mixed = pd.concat([score_runs(runs[0]), score_runs(runs[1], hv_reference=[2, 2])])
    with pytest.raises(InputError, match="differ in reference_id"):
        compare_pairs(mixed)


@pytest.mark.parametrize("problem", ["MMF11", "RPH1"])
def test_one_indicator_alone_has_the_value_that_it_has_among_all(problem):
    run = minimize(problem, "HREA", seed=1, **SMALL)
    everything = score_runs(run)
    for name in ("obj_delta_p", "hv", "igdx", "components", "families", "igd", "rpsp"):
        alone = score_runs(run, indicators=name)
        assert alone.equals(everything[list(alone)])
        assert name in alone
        assert "solow_polasky" not in alone
