"""The compiled engine, the DEAP engine and the plain steps make one and the same run."""

import random

import numpy as np
import pytest
from deap import tools
from helpers import NINE, READINGS, identical, random_run, same
from hypothesis import given, settings
from hypothesis import strategies as st

from vrstudy import InputError, Problem, get_problem, make_toolbox, minimize
from vrstudy.algorithms import PAPER, moead, nsga2, nsga3, smsemoa


def on_both_engines(problem, algorithm, **sizes):
    return (minimize(problem, algorithm, seed=7, engine=e, **sizes) for e in ("deap", "compiled"))


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", NINE)
@pytest.mark.parametrize(
    ("name", "n_obj", "population", "evaluations"),
    [
        ("RPH1", 2, 31, 1500),
        ("OMNI2", 2, 24, 1001),
        ("DTLZ2", 3, 40, 3000),
        ("DTLZ4", 3, 15, 1500),
        ("WFG3", 3, 28, 1000),
        ("DTLZ1", 5, 21, 400),
        ("SCM1", 2, 2, 51),
    ],
)
def test_both_engines_give_the_same_run(algorithm, name, n_obj, population, evaluations):
    problem = get_problem(name, n_obj)
    deap, compiled = on_both_engines(
        problem, algorithm, population=population, evaluations=evaluations
    )
    assert same(deap, compiled)
    assert deap.evaluations == compiled.evaluations == evaluations
    assert np.array_equal(compiled.F, problem.evaluate(compiled.X))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(evaluations gave NaN|no feasible design)")
@settings(max_examples=150)
@given(st.sampled_from([*NINE * 2, *READINGS]), st.integers(0, 2**32))
def test_both_engines_give_the_same_generations_on_any_problem(algorithm, seed):
    problem, options = random_run(seed)
    deap, compiled = [], []
    minimize(problem, algorithm, engine="deap", callback=deap.append, **options)
    run = minimize(problem, algorithm, engine="compiled", callback=compiled.append, **options)
    assert all(identical(*pair) for pair in zip(deap, compiled, strict=True))
    assert run.evaluations == options["evaluations"]
    assert np.array_equal(run.F, problem.evaluate(run.X), equal_nan=True)
    assert ((problem.lower <= run.X) & (problem.upper >= run.X)).all()
    assert not (run.X[:, problem.integer] % 1).any()


@pytest.mark.parametrize("algorithm", NINE)
def test_both_engines_draw_the_same_noise(algorithm):
    problem = Problem(lambda x: (x[0] + np.random.normal(), random.random() - x[0]), [0], [1])
    assert identical(*on_both_engines(problem, algorithm, population=12, evaluations=300))


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", NINE)
def test_a_changed_benchmark_is_the_same_on_both_engines(algorithm):
    problem = get_problem("RPH1")
    problem.maximize, problem.lower = [False, True], np.array([-20.0, 20.0])
    assert identical(*on_both_engines(problem, algorithm, population=12, evaluations=300))
    problem.constraints = (lambda X: X[:, 0],)
    deap, compiled = on_both_engines(problem, algorithm, population=12, evaluations=300)
    assert identical(deap, compiled)
    assert (compiled.X[:, 0] <= 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", READINGS)
def test_each_reading_replays_and_makes_a_difference(algorithm):
    sizes = {"population": 30, "evaluations": 2400}
    if algorithm.startswith("Local-VR"):  # Its model, which is slow, then guides only the start.
        sizes = {"population": 200, "evaluations": 9600}
    deap, compiled = on_both_engines("WFG4", algorithm, **sizes)
    assert same(deap, compiled)
    assert not same(compiled, minimize("WFG4", algorithm.split("+")[0], seed=7, **sizes))


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", [*PAPER, *(a for a in READINGS if "Local" not in a)])
@pytest.mark.parametrize("name", ["RPH1", "WFG4"])
def test_the_plain_steps_run_a_whole_optimisation_and_give_the_same_run(algorithm, name):
    sizes = {"seed": 7, "population": 21, "evaluations": 210 if "MOEA/D" in algorithm else 420}
    plain = minimize(name, algorithm, engine="plain", **sizes)
    assert same(plain, minimize(name, algorithm, engine="compiled", **sizes))
    assert plain.settings == minimize(name, algorithm, **sizes).settings


@pytest.mark.parametrize("algorithm", PAPER)
def test_the_plain_steps_take_constraints_nan_and_maximised_objectives(algorithm):
    def function(x):
        return x[0] ** 2 + x[1], np.nan if x[1] > 0.8 else x[0]

    problem = Problem(function, [0, 0], [1, 1], lambda x: 0.3 - x.sum(), maximize=[False, True])
    sizes = {"seed": 1, "population": 12, "evaluations": 180}
    with pytest.warns(RuntimeWarning, match="NaN"):
        assert same(*(minimize(problem, algorithm, engine=e, **sizes) for e in ("plain", "deap")))


@pytest.mark.parametrize(
    ("host", "file", "rate"),
    [
        ("NSGA-II", nsga2, "inverse_variation_rate"),
        ("NSGA-III", nsga3, "variation_rate"),
        ("MOEA/D", moead, "variation_rate"),
        ("SMS-EMOA", smsemoa, "inverse_variation_rate"),
    ],
)
def test_an_edit_to_the_rate_changes_the_plain_run(host, file, rate, monkeypatch):
    sizes = {"seed": 1, "population": 12, "evaluations": 360, "engine": "plain"}
    before = minimize("RPH1", f"VR-{host}", **sizes)
    monkeypatch.setattr(file, rate, lambda v, X: v)
    assert not same(before, minimize("RPH1", f"VR-{host}", **sizes))


@pytest.mark.parametrize("engine", ["auto", "deap"])
def test_an_edit_to_nsga2s_survivors_changes_every_run(engine, monkeypatch):
    sizes = {"seed": 1, "population": 12, "evaluations": 360, "engine": engine}
    monkeypatch.setattr(nsga2, "inverse_variation_rate", lambda v, X: v)
    assert same(minimize("RPH1", "VR-NSGA-II", **sizes), minimize("RPH1", "NSGA-II", **sizes))


@pytest.mark.parametrize("algorithm", PAPER)
def test_an_edit_to_the_registered_crossover_changes_the_deap_run(algorithm, monkeypatch):
    sizes = {"seed": 1, "population": 12, "evaluations": 60, "engine": "deap"}
    monkeypatch.setattr(tools, "cxSimulatedBinaryBounded", lambda a, b, **_: tools.cxTwoPoint(a, b))
    edited = minimize("RPH1", algorithm, **sizes)
    monkeypatch.undo()
    assert not same(edited, minimize("RPH1", algorithm, **sizes))


@pytest.mark.parametrize(
    "options", [{"algorithm": "Omni-optimizer"}, {"toolbox": make_toolbox("RPH1")}]
)
def test_the_plain_engine_refuses_what_has_no_plain_step(options):
    with pytest.raises(InputError, match="built-in algorithms, without a toolbox"):
        minimize("RPH1", **{"algorithm": "NSGA-II"} | options, engine="plain")
