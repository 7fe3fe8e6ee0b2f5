import pickle

import numpy as np
import pytest
from deap import benchmarks
from helpers import ROOT
from pymoo.problems import get_problem as pymoo_problem

from vrstudy import InputError, get_problem
from vrstudy.analysis.indicators import nearest
from vrstudy.problems import MULTIMODAL, REGISTRY, STANDARD, TYPE_III


def random_designs(problem, count):
    return np.random.default_rng(1).uniform(problem.lower, problem.upper, (count, problem.n_var))


@pytest.mark.parametrize("name", [*STANDARD, *TYPE_III])
def test_values_match_the_oracle(name):
    problem = get_problem(name)
    table = np.loadtxt(ROOT / f"tests/oracle/{name}.csv", delimiter=",", skiprows=1)
    X, F = np.hsplit(table, [problem.n_var])
    assert problem.evaluate(X) == pytest.approx(F, rel=1e-6 if name == "WFG1" else 1e-11, abs=1e-14)


@pytest.mark.parametrize("n_obj", [2, 5, 8])
def test_dtlz_scales_as_deaps_does(n_obj):
    for number in (1, 2, 3, 4):
        problem, theirs = get_problem(f"DTLZ{number}", n_obj), getattr(benchmarks, f"dtlz{number}")
        for x in random_designs(problem, 5):
            assert problem.evaluate(x) == pytest.approx(theirs(x, n_obj, *[100] * (number == 4)))


@pytest.mark.parametrize("name", STANDARD[6:])
def test_wfg_scales_as_pymoos_does(name):
    problem = get_problem(name, n_obj=5)
    X = random_designs(problem, 10)
    theirs = pymoo_problem(name.lower(), n_var=problem.n_var, n_obj=5, k=4)
    assert problem.evaluate(X) == pytest.approx(theirs.evaluate(X), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "components"), [*zip((*TYPE_III, "POLYGON"), (243, 3, 4, 9, 9, 9, 4), strict=True)]
)
def test_the_pareto_set_evaluates_onto_the_front(name, components):
    problem = get_problem(name)
    X, front = problem.pareto_set(), problem.pareto_front()
    assert ((problem.lower <= X) & (problem.upper >= X)).all()
    assert len(set(problem.pareto_components())) == components
    extent, spacing = np.ptp(front, axis=0), 0.02 if name == "POLYGON" else 2e-4
    assert nearest(problem.evaluate(X) / extent, front / extent).max() < spacing
    assert nearest(front / extent, problem.evaluate(X) / extent).max() < 0.04


@pytest.mark.parametrize("name", [name for name in STANDARD if name != "WFG1"])
def test_each_front_is_reached_by_optimal_designs(name):
    problem = get_problem(name)
    X = random_designs(problem, 40_000)
    X[:, 2:] = problem.upper[2:] * (0.35 if "WFG" in name else 0.5)
    X[:, :2] **= 0.01 if name == "DTLZ4" else 1
    front = problem.pareto_front()
    extent = np.ptp(front, axis=0)
    gaps = nearest(front / extent, problem.evaluate(X) / extent)
    assert np.median(gaps) < 0.015


def test_wfg1s_front_has_its_published_shape():
    f1, f2, f3 = (get_problem("WFG1").pareto_front() / [2, 4, 6]).T
    # With s = 1 - cos(pi p / 2), the convex shape has (s - f1)^2 + (s - f2)^2 = s^2.
    p = 2 / np.pi * np.arccos(1 - (f1 + f2 + np.sqrt(2 * abs(f1 * f2))))
    assert f3 == pytest.approx(1 - p - np.cos(10 * np.pi * p + np.pi / 2) / (10 * np.pi), abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in REGISTRY if name not in MULTIMODAL])
def test_random_points_dominate_no_reference_point(name):
    problem = get_problem(name)
    X, optima = random_designs(problem, 1500), problem.pareto_set()
    if optima is not None:  # half of them close to the set, where a flaw would show
        X[::2] = optima[:: len(optima) // 750][:750] * 0.99 + X[::2] * 0.01
    front = problem.pareto_front()
    assert 5000 < len(front) < 12_000
    beaten = front[::5] - 1e-9 * np.ptp(front, axis=0)
    assert not (problem.evaluate(X)[:, None] < beaten).all(axis=2).any()


def test_names_are_forgiving_and_errors_helpful():
    assert get_problem("r-ph_1").name == "RPH1"
    with pytest.raises(InputError, match="did you mean OMNI1"):
        get_problem("OMMI1")
    with pytest.raises(InputError, match="RPH1 has n_obj = 2"):
        get_problem("RPH1", n_obj=3)


def test_a_problem_travels_with_its_size():
    twin = pickle.loads(pickle.dumps(get_problem("WFG4", n_obj=4, n_var=9)))
    assert (twin.name, twin.n_obj, twin.n_var) == ("WFG4", 4, 9)
