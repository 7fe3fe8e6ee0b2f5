"""The problems, by name."""

import inspect
from importlib import import_module
from typing import Any

from vrstudy._checks import Floats, InputError, match_name, whole_number
from vrstudy._userfile import load_object, names_a_file
from vrstudy.problems.base import Problem
from vrstudy.problems.pymoo_adapter import PymooProblem, is_pymoo_problem

STANDARD = (
    *("DTLZ1", "DTLZ2", "DTLZ3", "DTLZ4", "IDTLZ1", "IDTLZ2"),
    *("WFG1", "WFG2", "WFG3", "WFG4", "WFG5"),
)
TYPE_III = ("OMNI1", "OMNI2", "SCM1", "RPH1", "RPH2", "RPH3")

# name: the file of this folder whose build(name) makes it. It may also take n_obj and n_var.
REGISTRY = {
    **dict.fromkeys(STANDARD[:6], "dtlz"),
    **dict.fromkeys(STANDARD[6:], "wfg"),
    **dict.fromkeys(("OMNI1", "OMNI2"), "omni"),
    "SCM1": "scm",
    **dict.fromkeys(("RPH1", "RPH2", "RPH3"), "rph"),
    "POLYGON": "polygon",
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
        build = import_module(f"{__name__}.{REGISTRY[known]}").build
        scalable = inspect.signature(build).parameters
        problem = build(known, **{s: n for s, n in sizes.items() if s in scalable})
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
