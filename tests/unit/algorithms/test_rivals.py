"""The field's four algorithms and pymoo's, wherever an algorithm is named."""

import importlib
import random
import warnings

import numpy as np
import pytest
from helpers import (
    SMALL,
    assert_obeys_a_random_problem,
    bowls,
    command,
    contents,
    finished,
    identical,
    stop_at,
)
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.algorithms.moo.cmopso import CMOPSO
from pymoo.algorithms.moo.ctaea import CTAEA
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.omni import OmniOptimizer
from pymoo.algorithms.moo.rnsga3 import RNSGA3
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.callback import Callback
from pymoo.core.mixed import MixedVariableSampling
from pymoo.core.population import Population
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.repair import Repair
from pymoo.operators.crossover.sbx import SBX
from pymoo.optimize import minimize as pymoos_minimize

from vrstudy import (
    Choice,
    InputError,
    Integer,
    Optimizer,
    Problem,
    Real,
    get_problem,
    minimize,
    run_grid,
    score_runs,
)
from vrstudy.study.grid import plan

FOUR = ["HREA", "CoMMEA", "MMOEA/DC", "MO_Ring_PSO_SCD"]
BOX, DIRECTIONS = ([-2, -2], [2, 2]), np.c_[np.linspace(0, 1, 20), np.linspace(1, 0, 20)]
pytestmark = pytest.mark.filterwarnings("ignore:.*(evaluations gave NaN|no feasible design)")


def pymoos(file, name):
    kind = getattr(importlib.import_module(f"pymoo.algorithms.moo.{file}"), name)
    return kind(DIRECTIONS) if "MOEAD" in name or name in ("NSGA3", "RVEA") else kind()


# They ask for a generation, for one child, or for nothing; need every child back; or lack a step
# that handles constraints.
KINDS = ["nsga2.NSGA2", "nsga3.NSGA3", "rvea.RVEA", "moead.MOEAD", "moead.ParallelMOEAD"]
KINDS += ["dnsga2.DNSGA2", "gde3.GDE3", "mopso_cd.MOPSO_CD"]
EACH = [*FOUR, *(pytest.param(pymoos(*kind.split(".")), id=kind) for kind in KINDS)]


@pytest.mark.slow
@settings(max_examples=60)
@given(st.sampled_from(FOUR), st.integers(0, 2**32))
def test_a_rival_obeys_any_problem_and_the_budget(algorithm, seed):
    with np.errstate(divide="raise", over="raise"):
        run = assert_obeys_a_random_problem(algorithm, seed)
    assert 0 < len(run.X) <= run.settings["population"]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", EACH)
def test_each_honours_constraints_senses_and_integers(algorithm):
    def objectives(x):  # Both would rather have x[1] below its limit, and x[2] at 3.
        cost = x[1] + abs(x[2] - 3) / 4
        return x[0] + cost, x[0] - cost

    options = {"constraints": lambda x: 0.5 - x[1], "maximize": [False, True], "integer": [2]}
    problem = Problem(objectives, [0, 0, 0], [1, 1, 4], **options)
    run = minimize(problem, algorithm, seed=1, population=20, evaluations=1007)
    best = run.X[run.optimal]
    assert run.evaluations == 1007
    assert (run.violation == 0).mean() >= 0.9
    assert np.median(best[:, 1]) == pytest.approx(0.55, abs=0.05)
    assert np.median(best[:, 2]) == 3
    assert np.ptp(best[:, 0]) > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", EACH)
def test_an_optimizer_and_a_checkpoint_give_the_run_of_minimize(algorithm, tmp_path):
    problem, sizes = Problem(bowls, *BOX), {"seed": 1, "population": 20, "evaluations": 131}
    whole = minimize(problem, algorithm, **sizes)
    assert identical(finished(Optimizer(problem, algorithm, **sizes)), whole)
    for spent in (20, 80):
        minimize(problem, algorithm, checkpoint=tmp_path / "c", callback=stop_at(spent), **sizes)
    assert identical(minimize(problem, algorithm, checkpoint=tmp_path / "c", **sizes), whole)


@pytest.mark.slow
def test_a_grid_makes_the_same_runs_anywhere_and_reuses_them(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from pymoo.algorithms.moo.nsga2 import NSGA2\nalgorithm = NSGA2(pop_size=12)\n"
    )
    options = ["--problems", "MMF1", "--runs", 2, "--evaluations", 120, "--algorithms"]
    done = command("run", *options, ",".join([*FOUR, "mine.py:algorithm"]), cwd=tmp_path)
    assert "10 of them are new" in done.stdout, done.stderr
    algorithms, files = [*FOUR, NSGA2(pop_size=12)], set((tmp_path / "runs").glob("*.npz"))
    there, here = (
        run_grid("MMF1", algorithms, tmp_path / out, runs=2, workers=0, **SMALL)
        for out in ("runs", "again")
    )
    assert contents(there) == contents(here)
    assert set((tmp_path / "runs").glob("*.npz")) == files
    assert list(score_runs(here)["algorithm"].unique()) == [*FOUR, "pymoo-NSGA2"]


def test_epsilon_is_the_published_one_unless_it_is_given():
    def epsilon(problem, algorithm):
        return plan([problem], algorithm, **SMALL)[0].settings["parameters"]["epsilon"]

    names = ["MMF1", "IDMPM2T1", "IDMPM2T1+turned", "IDMPM3T1_e", "MMF11", "MMF13", "RPH1"]
    assert [epsilon(name, "hrea") for name in names] == [0.3, 0.2, 0.2, 0.5, 0.23, 0.12, 0.3]
    assert [epsilon(name, "CoMMEA") for name in names] == [0.2, 0.2, 0.2, 0.6, 0.3, 0.3, 0.2]
    assert epsilon(Problem(bowls, *BOX, name="MMF13"), "HREA") == 0.3
    assert epsilon("MMF13", "HREA+epsilon=0") == 0


@pytest.mark.parametrize("name", ["HREA", "CoMMEA"])
@pytest.mark.parametrize("maximize", [False, True])
def test_epsilon_decides_whether_a_worse_set_is_kept_whatever_the_signs(name, maximize):
    def objectives(x):  # The designs at x[1] = 1 are 10% worse than those at -1.
        factor = 1 + (abs(x[1]) - 1) ** 2 + 0.1 * (x[1] > 0)
        return np.array([1 + x[0], 2 - x[0]]) * (1 / factor if maximize else factor)

    problem = Problem(objectives, [0, -2], [1, 2], maximize=maximize)
    sizes = {"seed": 1, "population": 40, "evaluations": 2000}
    none, some = (minimize(problem, f"{name}+epsilon={e}", **sizes).X[:, 1] for e in (0, 0.3))
    assert (none > 0).mean() < 0.15
    assert (some > 0).mean() > 0.3


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("HREA+epsilon=-1", "one epsilon of at least 0"),
        ("CoMMEA+epsilon=0.1+epsilon=0.2", "one epsilon"),
        ("MMOEA/DC+epsilon=0.1", "unknown MMOEA/DC option"),
        ("HREA+eps=0.1", r"as in HREA\+epsilon=0.1"),
    ],
)
def test_an_option_that_would_have_no_effect_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        minimize("MMF1", name, **SMALL)


@pytest.mark.parametrize("algorithm", FOUR)
def test_a_rival_takes_ordered_variables_and_refuses_unordered_ones(algorithm, tmp_path):
    def problem(ordered):
        kinds = {
            "a": Real(1e-3, 1, log=True),
            "n": Integer(1, 4),
            "tin": Choice([1, 5, 9], ordered=ordered),
        }
        return Problem(lambda d: (d["a"] + d["n"], d["tin"] - d["a"]), variables=kinds)

    run = minimize(problem(True), algorithm, seed=1, population=20, evaluations=600)
    assert run.to_frame()[run.optimal][["n", "tin"]].median().tolist() == [1, 1]
    with pytest.raises(InputError, match="options of tin have no order"):
        run_grid(problem(False), algorithm, tmp_path, **SMALL)
    assert not list(tmp_path.iterdir())


def test_a_pymoo_object_makes_the_run_that_pymoo_makes():
    ours = get_problem("MMF1")

    class Theirs(PymooProblem):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = ours.evaluate(X)

    algorithm = NSGA2(pop_size=16, crossover=SBX(eta=3))
    run = minimize(ours, algorithm, seed=5, evaluations=160)
    problem, seed = Theirs(2, 2, xl=ours.lower, xu=ours.upper), random.Random(5).getrandbits(32)
    expected = pymoos_minimize(problem, algorithm, ("n_eval", 160), seed=seed)
    assert np.array_equal(run.X, expected.pop.get("X"))
    assert run.settings["crossover_probability"] is None
    assert algorithm.problem is None  # The user's object is as it was.


def test_omni_optimizer_is_that_object_by_name():
    runs = (minimize("RPH1", a, seed=1, **SMALL) for a in ("Omni-optimizer", OmniOptimizer()))
    assert identical(*runs)


def test_a_pymoo_objects_population_takes_effect_or_is_refused():
    assert len(minimize("RPH1", NSGA2(), evaluations=200).X) == 100
    assert len(minimize("RPH1", NSGA2(), **SMALL).X) == 12
    for algorithm, size in ((NSGA2(pop_size=30), 30), (NSGA3(DIRECTIONS), 20)):
        assert len(minimize("RPH1", algorithm, evaluations=90).X) == size
        with pytest.raises(InputError, match=f"population of {size}, but the run's is 12"):
            minimize("RPH1", algorithm, **SMALL)


def test_other_settings_of_a_pymoo_object_make_other_runs(tmp_path):
    algorithms = [NSGA2(), NSGA2(), NSGA2(crossover=SBX(eta=3))]
    files = [plan("RPH1", [each], **SMALL)[0].file(tmp_path) for each in algorithms]
    assert files[0] == files[1] != files[2]
    with pytest.raises(InputError, match="a name of its own"):
        plan("RPH1", algorithms, **SMALL)
    algorithms[2].name = "Wide"
    assert [c.algorithm.name for c in plan("RPH1", algorithms, **SMALL)] == ["pymoo-NSGA2", "Wide"]


@pytest.mark.parametrize(
    ("algorithm", "cause"),
    [
        (GA(), "one objective"),
        (NSGA2(seed=1), "seed of its own"),
        (NSGA2().setup(PymooProblem(2, 2, xl=0, xu=1)), "already been set up"),
        (NSGA2, r"such as NSGA2\(\)"),
        (NSGA2(save_history=True), "would be lost"),
        (NSGA2(callback=type("Mine", (Callback,), {})()), "would be lost"),
        (NSGA2(sampling=np.full((5, 2), 9.0)), "outside its bounds"),
        (NSGA2(sampling=np.ones((5, 3))), "for 2 variables"),
        (NSGA2(sampling=MixedVariableSampling()), "ordinary operators"),
        (NSGA3(np.eye(3)), "for 3 objectives, but bowls has 2"),
    ],
)
def test_a_pymoo_object_that_cannot_work_is_refused(algorithm, cause):
    with pytest.raises(InputError, match=cause):
        minimize(Problem(bowls, *BOX), algorithm, evaluations=200)


@pytest.mark.filterwarnings("ignore:.*Mating could not produce")
def test_pymoo_running_out_of_children_ends_the_run_with_a_warning():
    with pytest.warns(RuntimeWarning, match="no new design"):
        run = minimize(Problem(bowls, [1, 1], [1, 1]), NSGA2(), seed=1, **SMALL)
    assert (run.X.tolist(), run.evaluations) == ([[1, 1]], 1)


def test_pymoo_begins_with_the_designs_of_its_sampling_and_evaluates_them_afresh():
    X = np.random.default_rng(1).random((12, 2))
    earlier = Population.new(X=X, F=np.zeros((12, 2)))
    earlier.apply(lambda member: member.evaluated.update("FGH"))
    run = minimize(Problem(bowls, *BOX), NSGA2(sampling=earlier), seed=1, **SMALL)
    assert np.array_equal(run.evaluated[["x1", "x2"]][:12], X)
    coded = Problem(lambda d: (d["a"], -d["a"]), variables={"a": Real(0.01, 9, log=True)})
    with pytest.raises(InputError, match="works on codes"):
        minimize(coded, NSGA2(sampling=X[:, :1]), **SMALL)


def test_pymoo_does_not_switch_off_later_warnings():
    minimize("RPH1", "Omni-optimizer", seed=1, **SMALL)  # Importing a library may add filters.
    before = list(warnings.filters)
    minimize("RPH1", NSGA3(DIRECTIONS), seed=1, evaluations=60)
    assert warnings.filters == before


def test_two_settings_of_a_pymoo_object_are_not_scored_as_one():
    etas = enumerate((3, 3, 30))
    runs = [minimize("RPH1", NSGA2(crossover=SBX(eta=e)), seed=s, **SMALL) for s, e in etas]
    assert len(score_runs(runs[:2])) == 2
    with pytest.raises(InputError, match="differ in parameters"):
        score_runs(runs)


def test_a_rival_refuses_a_box_whose_distances_would_overflow():
    with pytest.raises(InputError, match=r"overflows the distances of HREA: narrow its bounds$"):
        minimize(Problem(bowls, [0, 0], [1, 1e200]), "HREA", **SMALL)


def test_failed_designs_do_not_draw_pymoos_search_to_them():
    def function(x):
        return np.nan if x[1] > 0.7 else np.add([x[0], 1 - x[0]], 9 + ((x[1:] - 0.2) ** 2).sum())

    with pytest.warns(RuntimeWarning, match="gave NaN"):
        run = minimize(
            Problem(function, [0] * 3, [1] * 3), CTAEA(DIRECTIONS), seed=2, evaluations=500
        )
    assert run.evaluated["f1"].isna().mean() < 0.15  # Random designs fail in 30% of the cases.


@pytest.mark.parametrize("make", [lambda: NSGA3(DIRECTIONS), lambda: CMOPSO(pop_size=20)])
def test_a_seed_repeats_and_resumes_what_pymoo_would_leave_to_chance(make, tmp_path):
    problem = Problem(bowls, *BOX, lambda x: float(x[1] > -1))
    options = {"seed": 1, "evaluations": 120, "checkpoint": tmp_path / "c"}
    minimize(problem, make(), callback=stop_at(80), **options)
    whole = minimize(problem, make(), seed=1, evaluations=120)
    assert identical(minimize(problem, make(), **options), whole)


def test_pymoos_operators_read_their_problem_and_its_callback_keeps_its_data():
    class Capped(PymooProblem):
        cap = 0.25

        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = np.c_[X[:, 0], X[:, 1] - X[:, 0]]

    class Cap(Repair):
        def _do(self, problem, X, **kwargs):
            return X.clip(max=problem.cap)

    class Diary(list):
        def write(self, algorithm):
            self.append(algorithm.n_gen)

    algorithm = NSGA2(8, repair=Cap(), callback=(diary := Diary()).write)
    run = minimize(Capped(2, 2, xl=0, xu=1), algorithm, seed=1, evaluations=24)
    assert run.evaluated[["x1", "x2"]].max(axis=None) == 0.25
    assert diary[:3] == [1, 2, 3]


def test_pymoos_reference_points_say_how_many_objectives_there_are():
    problem = Problem(lambda x: (*x, -x.sum()), *BOX)
    run = minimize(problem, RNSGA3(np.ones((1, 3)), pop_per_ref_point=3), seed=1, evaluations=18)
    assert run.F.shape[1] == 3


def test_pymoo_starts_from_given_designs_with_choices():
    kinds = {"metal": Choice(["tin", "iron", "lead"]), "size": Real(0, 1)}
    problem = Problem(lambda x: (x["size"], len(x["metal"]) - x["size"]), variables=kinds)
    start = {"metal": "iron", "size": 0.5}
    table = minimize(problem, NSGA2(), seed=1, start=start, **SMALL).evaluated
    assert table.iloc[0][list(start)].to_dict() == start
    assert not table[:24].duplicated(list(start))[12:].all()


def test_pymoo_returns_the_values_of_a_single_variable():
    run = minimize(Problem(lambda x: (x[0], (x[0] - 1) ** 2), [0], [2]), NSGA2(), seed=1, **SMALL)
    assert np.array_equal(run.F, np.c_[run.X, (run.X - 1) ** 2])


def test_omni_optimizer_ends_on_a_box_of_one_point():
    with pytest.warns(RuntimeWarning, match="no new design"):
        assert len(minimize(Problem(bowls, [1, 1], [1, 1]), "Omni-optimizer", **SMALL).X) == 1
