"""The settings of a run: their defaults, their limits, and the dict that the run keeps."""

import functools
import inspect
import platform
from importlib import metadata
from typing import Any

import numpy as np

from vrstudy import __version__
from vrstudy._util.checks import InputError, whole_number
from vrstudy.algorithms import localvr
from vrstudy.algorithms.base import DISTRIBUTION_INDEX, Algorithm, OwnMethod
from vrstudy.algorithms.method import Method
from vrstudy.algorithms.rivals import published
from vrstudy.algorithms.rivals.from_pymoo import FromPymoo
from vrstudy.algorithms.selectors import selLocalVR
from vrstudy.engine.user_code import digest
from vrstudy.problems import Problem
from vrstudy.problems.benchmarks.published import Published

POPULATION, EVALUATIONS = 200, 50_000  # those of our reproduction of the paper
MAX_POPULATION = 10_000  # The time for non-dominated sorting grows with its square.
MAX_GENES = 10_000_000  # population times variables
MAX_EVALUATIONS = 1_000_000_000
MAX_RANGE = 1e150  # A distance squares a variable's range, so a wider range would overflow.


def own_population(algorithm: Algorithm) -> int | None:
    return algorithm.population if isinstance(algorithm, FromPymoo) else None


def with_protocol(
    problem: Problem, protocol: Any, population: Any, evaluations: Any
) -> tuple[Any, Any]:
    """Return the population and budget: the published ones under `protocol`, else the given."""
    if protocol not in (True, False):
        raise InputError(f"protocol must be True or False, not {protocol!r}")
    if not protocol:
        return population, EVALUATIONS if evaluations is None else evaluations
    if not isinstance(problem, Published):
        raise InputError(
            f"{problem.name} has no published protocol, as the multimodal benchmark's problems "
            "do: give population and evaluations instead"
        )
    given = {"population": population, "evaluations": evaluations}
    for (name, value), fixed in zip(given.items(), problem._protocol, strict=True):
        if value is not None and whole_number(value, name, 1) != fixed:
            raise InputError(
                f"the protocol of {problem.name} has {name} = {fixed}, not {value}: "
                f"leave out either protocol or {name}"
            )
    return problem._protocol


def checked_settings(
    problem: Problem, algorithm: Algorithm, population: Any, evaluations: Any, known: int = 0
) -> dict[str, Any]:
    """Every setting of a run, as plain JSON values. Impossible ones are refused."""
    population = whole_number(population, "population", 2, MAX_POPULATION)
    evaluations = whole_number(evaluations, "evaluations", 1, MAX_EVALUATIONS)
    whole_number(population * problem.n_var, "population times variables", 1, MAX_GENES)
    size = algorithm.size_in_use(population, problem.n_obj)
    fixed = isinstance(algorithm, FromPymoo) and not algorithm.resizable
    if fixed and (own := own_population(algorithm)) not in (None, population):
        raise InputError(
            f"{algorithm.name} was made for a population of {own}, but the run's is {population}: "
            "give both the same population"
        )
    if known + evaluations < size:
        raise InputError(
            f"evaluations = {evaluations} cannot pay for the first population of {size}: "
            "raise evaluations or lower population"
        )
    for name in ("crossover_probability", "mutation_probability"):
        if (chance := getattr(algorithm, name)) is not None and not 0 <= chance <= 1:
            raise InputError(f"{name} must lie between 0 and 1, not {chance!r}")
    raw_distances = algorithm.options.get("vr") and not algorithm.options.get("scaled")
    rival = isinstance(algorithm, published.Rival)
    if (raw_distances or rival) and (widest := (problem.upper - problem.lower).max()) > MAX_RANGE:
        raise InputError(
            f"a variable's range of {widest:g} overflows the distances of {algorithm.name}: "
            "narrow its bounds" + ", or add +scaled to the algorithm's name" * (not rival)
        )
    optional = {
        "own_problem": not problem._built_in,
        "integer": problem.integer,
        "variables": problem._variables.description(),
        "n_constraints": problem.n_constraints,
        "problem_version": problem.version,
        "algorithm_version": None if algorithm.version is None else str(algorithm.version),
    }
    select = getattr(algorithm.select, "func", algorithm.select)
    if algorithm.loop is localvr.loop or select in (localvr.select, selLocalVR):
        optional |= {"revision": localvr.REVISION, "slack": algorithm.options.get("slack")}
    operators: dict[str, Any] = {
        "crossover_probability": algorithm.crossover_probability,
        "mutation_probability": algorithm.mutation_rate(problem.n_var),
        "distribution_index": DISTRIBUTION_INDEX,
    }
    # A user's method and pymoo's algorithms do not use our operators. Omni-optimizer keeps these
    # settings all the same, because its saved runs are found by them.
    if isinstance(algorithm, OwnMethod) or own_population(algorithm):
        operators = dict.fromkeys(operators)
    if isinstance(algorithm, OwnMethod):
        optional["parameters"] = _parameters(algorithm.method)
    elif own_population(algorithm):  # pymoo's settings are nested, so we keep only their digest.
        optional["parameters"] = {"digest": digest(algorithm.options["make"])}
    if rival:
        optional["revision"] = published.REVISION
    return {
        "population": population,
        "evaluations": evaluations,
        **operators,
        "baseline": algorithm.baseline,
        "n_obj": problem.n_obj,
        "lower": problem.lower.tolist(),
        "upper": problem.upper.tolist(),
        "maximize": problem.maximize,
        "variable_names": problem.variable_names,
        "objective_names": problem.objective_names,
        # A grid finds its saved runs by their settings, so unused ones must not be added.
        **{name: value for name, value in optional.items() if value},
        **({"equality_tolerance": problem._equalities.tolerance} if problem._equalities else {}),
    }


def _parameters(method: Method) -> dict[str, Any]:
    """The plain numbers and texts that a user's method begins with, those of its class included."""
    ours = set(dir(Method)) - {"unordered"}  # A method may use this name for a parameter.
    parameters = {}
    for name, value in inspect.getmembers_static(method):
        value = value.item() if isinstance(value, np.generic) else value
        is_plain = isinstance(value, int | float | str) and value == value
        if is_plain and name[0] != "_" and name not in ours:
            parameters[name] = value
    return parameters


@functools.cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("deap", "numba", "numpy")}
    return {"vrstudy": __version__, "python": platform.python_version(), **libraries}
