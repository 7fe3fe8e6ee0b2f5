import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from deap import base, tools
from helpers import NINE, SMALL, same
from pymoo.algorithms.moo import moead, nsga2, nsga3, sms
from pymoo.core.problem import Problem as PymooProblem
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.operators.crossover.sbx import SBX
from pymoo.optimize import minimize as pymoo_minimize
from scipy import stats

from vrstudy import InputError, Problem, get_problem, hypervolume, make_toolbox, minimize
from vrstudy._util.reference_points import simplex_lattice
from vrstudy.algorithms import HOSTS
from vrstudy.notebook.pair import both


def test_platemos_sbx_has_the_textbook_spread_and_lands_on_the_bounds():
    toolbox = make_toolbox(Problem(lambda x: x, [-1e3, 0], [1e3, 1]), "NSGA-II+platemo-sbx")
    random.seed(1)
    children = np.array([toolbox.mate([1.0, 0.001], [-1.0, 0.5]) for _ in range(4000)])
    beta, near_bound = children[:, 0, 0], children[:, :, 1]
    assert (children[:, 1, 0] == -beta).all()
    assert [np.mean(beta == 1), np.mean(beta < 0)] == pytest.approx([1 / 2, 1 / 4], abs=0.03)

    def textbook(b):  # Deb and Agrawal 1995, with index 20
        return np.where(b <= 1, b**21 / 2, 1 - b**-21.0 / 2)

    assert stats.kstest(abs(beta[beta != 1]), textbook).pvalue > 0.01
    beyond = (1 - textbook(0.501 / 0.499)) / 2
    assert np.mean(near_bound.min(axis=1) == 0) == pytest.approx(beyond, abs=0.03)
    assert near_bound.min() == 0


def test_both_sides_of_a_pair_get_platemos_sbx():
    names = [each.name for each in both("nsga2+platemo-sbx")]
    assert names == ["NSGA-II+platemo-sbx", "VR-NSGA-II+platemo-sbx"]
    assert both("VR-MOEA/D+platemo-sbx+guarded")[0].name == "MOEA/D+platemo-sbx"


@pytest.mark.parametrize("host", HOSTS)
@pytest.mark.parametrize("problem", ["RPH1", "DTLZ2"])
def test_with_d_forced_to_one_vr_is_its_original(host, problem):
    toolbox, sizes = make_toolbox(problem, f"VR-{host}"), {"population": 21, "evaluations": 900}
    toolbox.register("select", toolbox.select, metric=lambda a, b: 1.0)
    original = minimize(problem, host, seed=3, **sizes)
    assert same(original, minimize(problem, f"VR-{host}", seed=3, toolbox=toolbox, **sizes))


@pytest.mark.parametrize("host", HOSTS)
def test_vr_differs_from_its_original(host):
    sizes = {"population": 30, "evaluations": 3000, "seed": 3}
    assert not same(minimize("RPH1", host, **sizes), minimize("RPH1", f"VR-{host}", **sizes))


@pytest.mark.parametrize("algorithm", NINE)
def test_registering_mate_changes_the_run_and_stays_in_bounds(algorithm):
    toolbox, stock = make_toolbox("OMNI2", algorithm), minimize("OMNI2", algorithm, seed=1, **SMALL)
    assert same(stock, minimize("OMNI2", algorithm, seed=1, toolbox=toolbox, **SMALL))
    toolbox.register("mate", tools.cxBlend, alpha=3.0)
    run = minimize("OMNI2", algorithm, seed=1, toolbox=toolbox, **SMALL)
    assert not same(stock, run)
    assert ((run.X >= 0) & (run.X <= 1)).all()


def test_other_tools_can_be_registered():
    toolbox = make_toolbox("RPH1", "NSGA-II")
    toolbox.register("select", tools.selSPEA2)
    toolbox.register("evaluate", lambda x: (x[0], x[1]))
    kind = type(toolbox.individual())
    toolbox.register("individual", lambda: kind([1.0, 2.0]))
    run = minimize("RPH1", "NSGA-II", toolbox=toolbox, population=4, evaluations=4)
    assert run.X.tolist() == run.F.tolist() == [[1, 2]] * 4
    partial = base.Toolbox()
    partial.register("mutate", tools.mutGaussian, mu=0, sigma=99, indpb=1)
    assert abs(minimize("RPH1", "NSGA-II", toolbox=partial, **SMALL).X).max() <= 20


@pytest.mark.parametrize("engine", ["deap", "compiled"])
def test_the_callers_random_state_is_untouched_and_threads_do_not_mix(engine):
    def run(seed):
        return minimize(
            "RPH1", "VR-NSGA-III", seed=seed, engine=engine, population=20, evaluations=2000
        )

    before = random.getstate(), np.random.get_state()[1].tolist()
    with ThreadPoolExecutor(3) as pool:
        threaded = list(pool.map(run, range(3)))
    assert all(same(threaded[seed], run(seed)) for seed in range(3))
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


def test_an_unseeded_run_records_the_seed_that_repeats_it():
    first = minimize("RPH1", "nsga2", **SMALL)
    assert same(first, minimize("RPH1", "NSGA-II", seed=first.seed, **SMALL))


@pytest.mark.parametrize("algorithm", NINE)
def test_callbacks_see_the_same_generations_on_both_engines(algorithm):
    seen = {"deap": [], "compiled": []}
    for engine, runs in seen.items():
        minimize("RPH1", algorithm, seed=1, engine=engine, callback=runs.append, **SMALL)
        assert [run.evaluations for run in runs] == list(range(12, 121, 12))
    assert all(map(same, *seen.values()))


@pytest.mark.parametrize("name", ["DTLZ2", "WFG4"])
@pytest.mark.parametrize("host", HOSTS)
def test_the_originals_reach_what_pymoos_reach(name, host):
    problem, lines, sbx = get_problem(name), simplex_lattice(3, 36), SBX(prob=0.8, eta=20)
    budget = 3600 if "NSGA" in host else 1800

    class Theirs(PymooProblem):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = problem.evaluate(X)

    peer = {
        "NSGA-II": nsga2.NSGA2(36, crossover=sbx),
        "NSGA-III": nsga3.NSGA3(lines, crossover=sbx),
        "MOEA/D": moead.MOEAD(lines, 20, Tchebicheff(), prob_neighbor_mating=1.0),
        "SMS-EMOA": sms.SMSEMOA(36, crossover=sbx, n_offsprings=1),
    }[host]
    box = Theirs(n_var=12, n_obj=3, xl=problem.lower, xu=problem.upper)
    theirs = [pymoo_minimize(box, peer, ("n_eval", budget), seed=s).F for s in range(2)]
    ours = [minimize(name, host, seed=s, population=36, evaluations=budget).F for s in range(20)]
    front = problem.pareto_front()
    ours, theirs = (np.mean([hypervolume(F, front) for F in each]) for each in (ours, theirs))
    assert ours > 0.95 * theirs


@pytest.mark.parametrize(
    ("problem", "algorithm", "options", "cause"),
    [
        ("RPH1", "NSGA-IV", {}, "did you mean NSGA"),
        ("RPH1", "VR-MOEA/D+garded", {}, "did you mean guarded"),
        ("RPH1", "NSGA-II", {"evaluations": 199}, "cannot pay for the first population of 200"),
        ("RPH1", "NSGA-II", {"population": 1}, "at least 2"),
        ("RPH1", "NSGA-II", {"population": 2.5}, "whole number"),
        ("RPH1", "NSGA-II", {"population": 10**7, "evaluations": 10**8}, "limited to 10,000"),
        ("RPH1", "NSGA-II", {"evaluations": 10**15}, "limited to 1,000,000,000"),
        ("RPH1", "NSGA-II", {"engine": "compile"}, "did you mean compiled"),
        ("RPH1", "NSGA-II", {"engine": "compiled", "toolbox": base.Toolbox()}, "without a toolbox"),
        (get_problem("DTLZ2", 10), "SMS-EMOA", {}, "10 objectives limits the population to"),
    ],
)
def test_impossible_requests_are_refused_in_one_line(problem, algorithm, options, cause):
    with pytest.raises(InputError, match=cause) as caught:
        minimize(problem, algorithm, **options)
    assert "\n" not in str(caught.value)
