"""The paper's algorithms warn, once, where the units of a user's problem mislead them."""

import warnings

import numpy as np
import pytest

from vrstudy import Choice, Optimizer, Problem, Real, minimize

SIZES = {"seed": 1, "population": 20, "evaluations": 600}


def line(weight=1, width=1, **options):
    """A straight front. `weight` is the unit of f1, and `width` the range of x2."""

    def objectives(x):
        return weight * x[0], 1 - x[0] + (x[1] / width) ** 2

    return Problem(objectives, [0, 0], [1, width], **options)


def warnings_of(problem, algorithm, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        minimize(problem, algorithm, **SIZES | options)
    return caught


@pytest.mark.parametrize("record", [True, False])
@pytest.mark.parametrize("weight", [100, 1e-9, -1e9])
def test_moead_warns_of_unlike_objectives_at_the_users_line(weight, record):
    problem = line(weight, maximize=[weight < 0, False], objective_names=["mass", "sag"])
    (warning,) = warnings_of(problem, "MOEA/D", record=record)
    assert all(word in str(warning.message) for word in ("mass", "sag", "Local-VR"))
    assert warning.filename == __file__


def test_moead_warns_although_its_result_has_shrunk_to_one_point():
    problem = Problem(lambda x: (1e9 * x[0], 9 - x[0]), [0], [9], integer=True)
    assert len(warnings_of(problem, "MOEA/D")) == 1


@pytest.mark.parametrize("host", ["NSGA-II", "NSGA-III", "MOEA/D", "SMS-EMOA"])
def test_vr_warns_of_unlike_ranges_and_its_remedy_ends_the_warning(host):
    (warning,) = warnings_of(line(width=1000), f"VR-{host}")
    assert f"VR-{host}+scaled" in str(warning.message)
    assert not warnings_of(line(width=1000), f"VR-{host}+scaled")


def test_both_faults_share_one_warning():
    (warning,) = warnings_of(line(1000, 1000), "VR-MOEA/D")
    assert all(word in str(warning.message) for word in ("f1", "x2", "+scaled"))


def test_an_optimizer_warns_at_its_end():
    problem = line(width=1000)
    optimizer = Optimizer(problem, "VR-NSGA-II", seed=1, population=20, evaluations=40)
    with warnings.catch_warnings(action="error"):
        while not optimizer.done:
            optimizer.tell(problem.evaluate(optimizer.ask()))
    with pytest.warns(RuntimeWarning, match="scaled"):
        optimizer.result()


@pytest.mark.parametrize("algorithm", ["NSGA-II", "NSGA-III", "SMS-EMOA", "Local-VR"])
def test_an_algorithm_that_ignores_units_is_silent(algorithm):
    assert not warnings_of(line(1000, 1000), algorithm)


KINDS = {"t": Real(0, 1), "rate": Real(1, 1000, log=True), "part": Choice(list(range(50)))}
HARMLESS = {
    "built in": "Beam",
    "like scales": line(3, 3),
    "a large offset": Problem(lambda x: (1e6 + x[0], 1 - x[0]), [0, 1e6], [1, 1e6 + 1]),
    "a fixed variable": Problem(lambda x: (x[0], -x[0]), [0, 5], [100, 5]),
    "a constant objective": Problem(lambda x: (x[0], 1 - x[0], 1e6), [0], [1]),
    "a front of one point": Problem(lambda x: (x[0] ** 2, 1e6 + x[0] ** 2), [-1], [1]),
    "a log scale and a choice": Problem(lambda x: (x["t"], 1 - x["t"]), variables=KINDS),
}


@pytest.mark.parametrize("case", HARMLESS)
def test_a_problem_whose_scales_do_no_harm_gets_no_warning(case):
    assert not warnings_of(HARMLESS[case], "VR-MOEA/D+guarded")


def test_a_run_without_a_front_is_warned_only_of_that():
    assert len(warnings_of(line(1000, constraints=lambda x: 1), "MOEA/D")) == 1
    assert len(warnings_of(Problem(lambda x: (np.nan, np.nan), [0], [1]), "MOEA/D")) == 1
