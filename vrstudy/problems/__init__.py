"""The problems, by name."""

import importlib
import inspect
from types import ModuleType
from typing import Any

from vrstudy._util.checks import InputError, match_name, whole_number
from vrstudy._util.user_file import load_object, names_a_file
from vrstudy.problems.problem import Problem
from vrstudy.problems.pymoo_adapter import PymooProblem, is_pymoo_problem

STANDARD = (
    *("DTLZ1", "DTLZ2", "DTLZ3", "DTLZ4", "IDTLZ1", "IDTLZ2"),
    *("WFG1", "WFG2", "WFG3", "WFG4", "WFG5"),
)
TYPE_III = ("OMNI1", "OMNI2", "SCM1", "RPH1", "RPH2", "RPH3")
# The field's multimodal benchmark, by family
_IDMP = tuple(f"IDMPM{m}T{kind}" for m in (2, 3, 4) for kind in (1, 2, 3, 4))
_CURVES = ("MMF1", "MMF1_z", "MMF1_e", *(f"MMF{n}" for n in range(2, 9)))
_EQUAL_VALLEYS = ("MMF9", "MMF14", "MMF14_a")
_UNEQUAL_VALLEYS = tuple(f"MMF{n}" for n in (10, 11, 12, 13, 15, "15_a", "16_l1", "16_l2", "16_l3"))
_TILED = ("SYM_PART_simple", "SYM_PART_rotated", "Omni_test")
_IDMP_LOCAL = tuple(f"{name}_e" for name in _IDMP[:8])
_POLYGONS = tuple(f"PolygonM{m}D{d}" for m in (3, 4) for d in (2, 4, 8, 10, 20))
FAMILIES = {
    "global": _CURVES + _EQUAL_VALLEYS + _TILED,
    "idmp": _IDMP,
    "local": _IDMP_LOCAL + _UNEQUAL_VALLEYS,
    "polygon": _POLYGONS,
}
MULTIMODAL = tuple(name for family in FAMILIES.values() for name in family)
TURNED_SUFFIX = "+turned"
# These can be turned, since their formulas hold outside the box and have no further optimum there.
_TURNABLE = (*_IDMP, "SYM_PART_simple", *_POLYGONS)
# Our study turns these.
TURNED = tuple(name + TURNED_SUFFIX for name in (*_IDMP, "SYM_PART_simple", "PolygonM3D4"))
# These are shaped like real problems, with steep fronts or a penalty.
STEEP = ("Beam", "ThinBeam", "Cube", "Penalty", "Shortfall")

# The files in benchmarks/, whose build(name) makes a problem and may also take n_obj and n_var
_FILES = {
    "dtlz": STANDARD[:6],
    "wfg": STANDARD[6:],
    "omni": ("OMNI1", "OMNI2"),
    "scm": ("SCM1",),
    "rph": ("RPH1", "RPH2", "RPH3"),
    "polygon": ("POLYGON",),
    "mmf": _CURVES,
    "mmf_valleys": _EQUAL_VALLEYS + _UNEQUAL_VALLEYS,
    "idmp": _IDMP + _IDMP_LOCAL,
    "tiled": _TILED + _POLYGONS,
    "steep": STEEP,
    "basins": ("Basins", "Mirrored"),
}
REGISTRY = {name: file for file, names in _FILES.items() for name in names}


def get_problem(name: Any, n_obj: int | None = None, n_var: int | None = None) -> Problem:
    """Return a built-in `Problem` by its name.

    `minimize` takes a name directly. Use this function to evaluate a problem yourself, to get its
    true Pareto front, or to change its size.

    Parameters
    ----------
    name
        A name such as "RPH1", in any case and punctuation. docs/api.md lists the names. A suffix as
        in "IDMPM4T4+turned" rotates and shifts the Pareto set. It may also be a `Problem`, a pymoo
        problem, or "my_file.py:name" for a problem that is defined in a file.
    n_obj, n_var
        The numbers of objectives and of variables. DTLZ and WFG can change both, POLYGON only
        `n_obj`, and Basins and Mirrored only `n_var`. A size that a problem lacks is refused.

    Notes
    -----
    Of a pymoo problem, `xl` and `xu` become the bounds, which are whole if `vtype` is int or bool.
    In `vars`, a Real or an Integer becomes ours, and a Choice or a Binary becomes an unordered
    `Choice`. `G` gives the constraints, and `H` equalities with the tolerance 1e-4. To an
    `Optimizer`, tell the values of `F`, followed by those of `G` and `H`.

    Runs are scored against the pymoo problem's own front and set, unless pymoo would download them
    or draws them at random. To use those too, call its `pareto_front()` or `pareto_set()` once
    yourself. The Pareto set of a problem with `vars` is never used.

    Examples
    --------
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
        turned = problem.lower().endswith(TURNED_SUFFIX)
        known = match_name(
            problem[: -len(TURNED_SUFFIX)] if turned else problem, REGISTRY, "problem"
        )
        if turned and known not in _TURNABLE:
            raise InputError(
                f"{known} cannot be turned: only the families idmp and polygon, and "
                "SYM_PART_simple, can"
            )
        build = _benchmark_file(REGISTRY[known]).build
        scalable = inspect.signature(build).parameters
        problem = build(known, **{s: n for s, n in sizes.items() if s in scalable})
        if turned:
            problem = _benchmark_file("turned").Turned(known + TURNED_SUFFIX, problem)
        problem._as_built = dict(vars(problem))
    elif is_pymoo_problem(problem):
        problem = PymooProblem(problem)
    elif not isinstance(problem, Problem):
        raise InputError(
            f"{name!r} is not a problem: give a name, a pymoo problem or "
            "vrstudy.Problem(function, lower, upper)"
        )
    for size, value in sizes.items():
        if getattr(problem, size) not in (value, None):
            raise InputError(f"{problem.name} has {size} = {getattr(problem, size)}, not {value}")
    return problem


def _benchmark_file(name: str) -> ModuleType:
    """Import a file of `benchmarks` on first use, since most of them load the compiler."""
    return importlib.import_module(f"vrstudy.problems.benchmarks.{name}")
