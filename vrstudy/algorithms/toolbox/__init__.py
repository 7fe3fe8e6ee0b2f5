"""Builds the DEAP toolbox of an algorithm on a problem."""

from collections.abc import Callable
from typing import Any

from deap import base, tools

from vrstudy._util.checks import InputError
from vrstudy.algorithms import DEFAULT, REGISTRY, get_algorithm, nsga2
from vrstudy.algorithms.base import Algorithm, Host, OwnMethod, loop_options
from vrstudy.algorithms.parts import operators
from vrstudy.algorithms.parts.individual import clone, weights_of
from vrstudy.problems import get_problem
from vrstudy.problems.variables import Variables

TOOLS = "individual", "population", "evaluate", "parents", "mate", "mutate", "select", "clone"


def make_toolbox(problem: Any, algorithm: str | Algorithm = DEFAULT) -> base.Toolbox:
    """Return the DEAP toolbox of an algorithm on a problem, so that you can replace its tools.

    The toolbox holds `individual`, `population`, `evaluate`, `parents`, `mate`, `mutate`, `select`,
    `clone` and `map`. Register or decorate any of them, and pass the toolbox to `minimize`.
    Unless you name another algorithm there, it runs the one that the toolbox was made for.

    Parameters
    ----------
    problem
        A `Problem`, or anything else that `get_problem` takes.
    algorithm
        An algorithm's name, or an `Algorithm`. A `Method` has no toolbox, and is refused.

    Notes
    -----
    Every tool that you register or decorate either takes effect, or is refused with the reason.
    These are the rules for each:

    - `individual` makes one random individual, whose genes must be numbers within the bounds. Its
      fitness weights say what is maximised, and must not contradict the problem's `maximize`.
    - `population` is called once, with the number of individuals if it takes an argument. It may
      return individuals or plain rows, which are treated like the designs of `start`. If it returns
      too few, `individual` makes the rest, so register that too if you use your own class.
    - `evaluate` computes the objectives, and the problem's constraints still apply. If the problem
      has `variables`, you may decorate it but not replace it. If one of DEAP's penalties decorates
      it, give the problem its `n_obj`, or else one more evaluation is spent to count them.
    - `parents` picks k parents, two for each mating. `selTournamentDCD` works here for any k.
    - `mate` and `mutate` make the children, which are then clipped to the bounds.
    - `select` is given only the feasible designs. If those are too few, the designs with the least
      violation fill the other places.
    - `clone` must copy an individual and its fitness. Ours keeps an individual's attributes, so
      DEAP's `History` works.
    - `map` evaluates a generation, and must return the results in order.

    If you decorate one of our tools, it is refused in a run on another problem. A decorated
    `parents` or `select` is also refused in a run of another algorithm. MOEA/D takes neither a DEAP
    selector nor a `dominates` of your own, and pymoo's algorithms take only `evaluate` and `map`.

    Local-VR gives up its own moves, scouts, checks and model if you give `mate` or `mutate`, a
    `mutation_probability`, or a `crossover_probability` below 1. It then makes every child with
    those two tools, and may evaluate a design twice. It also drops the model if your `select`
    chooses otherwise than its own. Without the model, it calls `select` only once 0.8 populations
    of new designs have gathered. It also calls it, with a `progress` of 1, to update its archive of
    the best designs and to choose its result.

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
    variables = problem._variables
    low, up = problem.lower.tolist(), problem.upper.tolist()  # DEAP rejects arrays as bounds
    box = Variables(low, up, variables.integer)  # It holds only numbers, so it is safe to hash.
    toolbox.register("individual", operators.random_individual, box, weights_of(problem))
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("evaluate", problem._objectives)
    toolbox.register("clone", clone)

    options = {k: v for k, v in algorithm.options.items() if k not in loop_options(algorithm)}
    platemo_sbx = options.pop("platemo_sbx", False)
    if options.pop("scaled", False):
        options["scales"] = 1 / variables.widths
    # A run tells our selectors of the unordered choices, but a user's own DEAP program has no run.
    if variables.option_counts and any(algorithm.select is a.select for a in REGISTRY.values()):
        options["option_counts"] = variables.option_counts
    indpb = algorithm.mutation_rate(len(low))
    if isinstance(algorithm, Host):
        algorithm.register_tools(toolbox, low, up, indpb, **options)
    else:  # Any other algorithm takes the crossover and mutation of NSGA-II.
        nsga2.register_tools(toolbox, low, up, indpb)
        toolbox.register("parents", algorithm.parents)
        toolbox.register("select", algorithm.select, **options)

    if platemo_sbx:
        toolbox.register("mate", operators.clipped_sbx, **toolbox.mate.keywords)
    kinds = {"integer": variables.integer, "option_counts": variables.option_counts}
    if variables.integer:
        mate = toolbox.mate
        toolbox.register("mate", operators.mate_mixed, mate=mate.func, **mate.keywords, **kinds)
    if variables.integer or any(problem.lower == problem.upper):
        toolbox.register("mutate", operators.mutate_mixed, **toolbox.mutate.keywords, **kinds)

    for name in (*TOOLS, "map"):
        tool = getattr(toolbox, name)
        tool.is_ours = True  # `register` and `decorate` pass this on to what is built on the tool.
        toolbox._stock[name] = tool, dict(tool.keywords)
    return toolbox


class StockToolbox(base.Toolbox):
    """A toolbox that remembers what it was made for, and with which tools and arguments."""

    def __init__(self, problem: Any, algorithm: str | Algorithm) -> None:
        super().__init__()
        self._given, self._problem = problem, get_problem(problem)
        self._algorithm = get_algorithm(algorithm)
        self._stock: dict[str, tuple[Any, dict[str, Any]]] = {}

    @property
    def own(self) -> set[str]:
        """The names of the tools that the user has registered, decorated or changed."""
        now = {name: (it, getattr(it, "keywords", None)) for name, it in vars(self).items()}
        return {name for name in now if name[0] != "_" and now[name] != self._stock.get(name)}

    def decorate(self, alias: str, *decorators: Callable[..., Any]) -> None:
        is_ours = getattr(getattr(self, alias), "is_ours", False)
        super().decorate(alias, *decorators)
        getattr(self, alias).is_ours = is_ours
