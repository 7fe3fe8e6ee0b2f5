"""Builds the DEAP toolbox of an algorithm on a problem."""

from collections.abc import Callable
from typing import Any

from deap import base, tools

from vrstudy._util.checks import InputError
from vrstudy.algorithms import DEFAULT, REGISTRY, get_algorithm
from vrstudy.algorithms.base import DISTRIBUTION_INDEX, Algorithm, OwnMethod, loop_options
from vrstudy.algorithms.parts import operators
from vrstudy.algorithms.parts.individual import clone, weights_of
from vrstudy.problems import get_problem


def make_toolbox(problem: Any, algorithm: str | Algorithm = DEFAULT) -> base.Toolbox:
    """Return the DEAP toolbox of an algorithm on a problem, so that you can replace its tools.

    The toolbox holds `individual`, `population`, `evaluate`, `parents`, `mate`, `mutate`, `select`,
    `clone` and `map`. Register or decorate any of them, and pass the toolbox to `minimize`.

    Parameters
    ----------
    problem
        A `Problem`, or anything else that `get_problem` takes.
    algorithm
        An algorithm's name, or an `Algorithm`. A `Method` has no toolbox, and is refused.

    Examples
    --------
    >>> import vrstudy
    >>> toolbox = make_toolbox("RPH1", "VR-NSGA-II")
    >>> toolbox.register("mate", tools.cxBlend, alpha=0.5)
    >>> vrstudy.minimize("RPH1", toolbox=toolbox, seed=1, population=10, evaluations=50)
    <Run of VR-NSGA-II on RPH1: 10 designs, 50 evaluations, seed 1>
    """
    toolbox = StockToolbox(problem, algorithm)
    problem, algorithm = toolbox._problem, toolbox._algorithm
    if isinstance(algorithm, OwnMethod):
        raise InputError(f"{algorithm.name} is a Method, which works on arrays and has no toolbox")
    low, up = problem.lower.tolist(), problem.upper.tolist()  # DEAP rejects arrays as bounds
    weights, variables = weights_of(problem), problem._variables
    bounded = {"eta": DISTRIBUTION_INDEX, "low": low, "up": up}
    options = {k: v for k, v in algorithm.options.items() if k not in loop_options(algorithm)}
    if options.pop("scaled", False):
        options["scales"] = 1 / variables.widths
    mixed: dict[str, Any] = {"integer": variables.integer, **bounded}
    if variables.option_counts:
        mixed["option_counts"] = variables.option_counts
        # A run tells selectors through OPTION_COUNTS, but a user's own loop has no run.
        if any(algorithm.select is ours.select for ours in REGISTRY.values()):
            options["option_counts"] = variables.option_counts
    mate = (
        operators.clipped_sbx
        if options.pop("platemo_sbx", False)
        else tools.cxSimulatedBinaryBounded
    )
    rate = algorithm.mutation_rate(len(low))

    toolbox.register("individual", operators.random_individual, low, up, weights, variables.integer)
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("evaluate", problem._objectives)
    toolbox.register("parents", algorithm.parents)
    toolbox.register("mate", mate, **bounded)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=rate, **bounded)
    if variables.integer:
        toolbox.register("mate", operators.mate_mixed, mate=mate, **mixed)
    if variables.integer or any(problem.lower == problem.upper):
        toolbox.register("mutate", operators.mutate_mixed, indpb=rate, **mixed)
    toolbox.register("select", algorithm.select, **options)
    toolbox.register("clone", clone)
    return toolbox


class StockToolbox(base.Toolbox):
    """A toolbox that remembers its problem and algorithm, to tell our tools from the user's."""

    def __init__(self, problem: Any, algorithm: str | Algorithm) -> None:
        super().__init__()
        self._given, self._problem = problem, get_problem(problem)
        self._algorithm = get_algorithm(algorithm)
        self._decorated: dict[str, tuple[Any, Any]] = {}  # a tool's function, after and before

    def decorate(self, alias: str, *decorators: Callable[..., Any]) -> None:
        before = self._undecorated(alias)
        super().decorate(alias, *decorators)
        self._decorated = self._decorated | {alias: (getattr(self, alias).func, before)}

    def _undecorated(self, alias: str) -> Any:
        """The function that was last registered under this name."""
        function = getattr(self, alias)
        while hasattr(function, "func"):
            function = function.func
        after, before = self._decorated.get(alias, (None, None))
        return before if function is after else function
