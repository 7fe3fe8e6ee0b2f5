"""The problems, by name."""

import inspect
from collections.abc import Callable
from typing import Any

from vrstudy._checks import Floats, InputError, match_name, whole_number
from vrstudy._userfile import load_object, names_a_file
from vrstudy.problems import dtlz, omni, polygon, rph, scm, wfg
from vrstudy.problems.base import Problem
from vrstudy.problems.pymoo_adapter import PymooProblem, is_pymoo_problem

STANDARD = (
    *("DTLZ1", "DTLZ2", "DTLZ3", "DTLZ4", "IDTLZ1", "IDTLZ2"),
    *("WFG1", "WFG2", "WFG3", "WFG4", "WFG5"),
)
TYPE_III = ("OMNI1", "OMNI2", "SCM1", "RPH1", "RPH2", "RPH3")

# name: build(name), which also takes n_obj and n_var where the problem scales
REGISTRY: dict[str, Callable[..., Problem]] = {
    **dict.fromkeys(STANDARD[:6], dtlz.build),
    **dict.fromkeys(STANDARD[6:], wfg.build),
    **dict.fromkeys(("OMNI1", "OMNI2"), omni.build),
    "SCM1": scm.build,
    **dict.fromkeys(("RPH1", "RPH2", "RPH3"), rph.build),
    "POLYGON": polygon.build,
}


def get_problem(name: Any, n_obj: int | None = None, n_var: int | None = None) -> Problem:
    """A built-in problem by name, or one's own: a Problem, a pymoo problem or `my_file.py:name`.

    DTLZ and WFG scale to other `n_obj` and `n_var`, and POLYGON to other `n_obj`.

    >>> get_problem("wfg4", n_obj=5)
    <Problem WFG4: 14 variables, 5 objectives>
    """
    sizes = {
        size: whole_number(value, size, *allowed)
        for size, value, allowed in (("n_obj", n_obj, (2, 50)), ("n_var", n_var, (1, 100_000)))
        if value is not None
    }
    problem = load_object(name, "problem") if names_a_file(name) else name
    if isinstance(problem, str):
        known = match_name(problem, REGISTRY, "problem")
        scalable = inspect.signature(REGISTRY[known]).parameters
        problem = REGISTRY[known](known, **{s: n for s, n in sizes.items() if s in scalable})
    elif is_pymoo_problem(problem):
        problem = PymooProblem(problem)
    elif not isinstance(problem, Problem):
        raise InputError(
            f"{name!r} is no problem: give a name, a pymoo problem or "
            "vrstudy.Problem(function, lower, upper)"
        )
    for size, value in sizes.items():
        if getattr(problem, size) not in (value, None):
            raise InputError(f"{problem.name} has {size} = {getattr(problem, size)}, not {value}")
    return problem


def _rebuild(name: str, n_obj: int, n_var: int, lower: Floats, upper: Floats) -> Problem:
    problem = get_problem(name, n_obj, n_var)
    problem.lower, problem.upper = lower, upper
    return problem
