"""Checks a user's toolbox against the run: each tool of theirs takes effect, or is refused."""

import copy
import inspect
from math import ceil
from typing import Any

import numpy as np
from deap import base, tools

from vrstudy._util.checks import InputError
from vrstudy.algorithms import moead, nsga2
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.parts.fitnesses import with_crowding
from vrstudy.algorithms.parts.operators import random_individual
from vrstudy.algorithms.rivals import from_pymoo
from vrstudy.algorithms.toolbox import StockToolbox, make_toolbox
from vrstudy.problems import Problem

TOOLS = ("individual", "population", "evaluate", "parents", "mate", "mutate", "select", "clone")


def made_for(toolbox: Any, problem: Any, algorithm: Any, named: bool) -> tuple[Any, Any]:
    """Return the run's problem and algorithm. Where the toolbox already has them, use its own."""
    if not isinstance(toolbox, StockToolbox):
        return problem, algorithm
    again = problem is toolbox._given or (isinstance(problem, str) and problem == toolbox._given)
    return toolbox._problem if again else problem, algorithm if named else toolbox._algorithm


def completed_toolbox(given: Any, problem: Problem, algorithm: Algorithm) -> base.Toolbox:
    """The run's stock toolbox, with the user's own tools in it."""
    if not isinstance(given, base.Toolbox | None):
        raise InputError(f"toolbox must be a deap.base.Toolbox, not {type(given).__name__}")
    toolbox = make_toolbox(problem, algorithm)
    own = {name: tool for name, tool in vars(given or base.Toolbox()).items() if name[0] != "_"}
    if getattr(own.get("clone"), "func", None) is copy.deepcopy:  # every DEAP toolbox has it
        del own["clone"]
    if isinstance(given, StockToolbox):
        its_stock = make_toolbox(given._problem, given._algorithm)
        for name in (name for name in TOOLS if name in own):
            if _same(own[name], getattr(its_stock, name)):
                del own[name]
            elif name != "population":
                _check_foundation(name, given, its_stock, toolbox)
    if "evaluate" in own and problem._declared:
        _check_evaluate(given)
    vars(toolbox).update(own)

    # `population` holds on to the `individual` of its time, which may have been replaced since.
    arguments: Any = getattr(toolbox.population, "args", ())
    if len(arguments) == 2 and getattr(arguments[1], "func", None) is random_individual:
        make, options = toolbox.population.func, toolbox.population.keywords
        toolbox.register("population", make, list, toolbox.individual, **options)
    if getattr(toolbox.parents, "func", toolbox.parents) is tools.selTournamentDCD:
        toolbox.register("parents", _dcd_tournaments, algorithm.select is nsga2.select)
    _check_uses(toolbox, replaced_tools(toolbox, problem, algorithm), algorithm)
    return toolbox


def replaced_tools(toolbox: base.Toolbox, problem: Problem, algorithm: Algorithm) -> frozenset[str]:
    """Name the tools that differ from those of `make_toolbox`, if only by an argument."""
    stock = make_toolbox(problem, algorithm)
    return frozenset(n for n in TOOLS if not _same(getattr(toolbox, n), getattr(stock, n)))


def _dcd_tournaments(crowded: bool, individuals: list[Any], k: int) -> list[Any]:
    """Call DEAP's `selTournamentDCD` repeatedly, since it picks in fours and at most everyone."""
    if len(individuals) < 4:
        raise InputError("selTournamentDCD needs a population of at least 4")
    if not (crowded and all(hasattr(each.fitness, "crowding_dist") for each in individuals)):
        with_crowding(individuals)  # only NSGA-II's select keeps it up to date
    parents: list[Any] = []
    while len(parents) < k:
        fours = min(ceil((k - len(parents)) / 4), len(individuals) // 4)
        parents += tools.selTournamentDCD(individuals, 4 * fours)
    return parents


def _same(tool: Any, stock: Any) -> bool:
    if isinstance(problem := getattr(stock.func, "__self__", None), Problem):  # `evaluate`
        theirs = getattr(getattr(tool, "func", None), "__self__", None)
        alike = theirs is problem or (problem._built_in and repr(theirs) == repr(problem))
        return alike and tool.func == theirs._objectives and not (tool.args or tool.keywords)  # type: ignore[union-attr]
    if getattr(tool, "func", None) != stock.func or tool.keywords.keys() != stock.keywords.keys():
        return False
    if stock.func is tools.initRepeat:
        return len(tool.args) == 2 and _same(tool.args[1], stock.args[1])
    values = [(*each.args, *map(each.keywords.get, stock.keywords)) for each in (tool, stock)]
    return len(tool.args) == len(stock.args) and all(map(np.array_equal, *values))


def _check_foundation(name: str, given: StockToolbox, its_stock: Any, stock: Any) -> None:
    """Refuse a user's tool that wraps a stock tool of another algorithm or problem."""
    foundation = getattr(its_stock, name)
    if given._undecorated(name) != foundation.func or _same(foundation, getattr(stock, name)):
        return
    bounds = [each.individual.args[:2] for each in (its_stock, stock)]
    if name in ("mate", "mutate") and bounds[0] == bounds[1]:
        return  # DEAP's operators, which any algorithm may use with any arguments
    raise InputError(
        f"this toolbox was made for {given._algorithm.name} on {given._problem.name}, and its "
        f"{name} still builds on that: make one with make_toolbox for the very problem and "
        f"algorithm of this run, {stock._algorithm.name} on {stock._problem.name}"
    )


def _check_evaluate(given: base.Toolbox) -> None:
    """Refuse a user's own `evaluate`, which would mistake the individuals' codes for values."""
    stock = isinstance(given, StockToolbox)
    tool = given._undecorated("evaluate") if stock else getattr(given.evaluate, "func", None)
    if not isinstance(getattr(tool, "__self__", None), Problem):
        raise InputError(
            "with variables=, an individual holds codes in place of your own values: give your "
            "function to the Problem, and do not register it as evaluate"
        )


def _check_uses(toolbox: base.Toolbox, replaced: frozenset[str], algorithm: Algorithm) -> None:
    if algorithm.loop is from_pymoo.loop and (unused := replaced - {"evaluate"}):
        raise InputError(
            f"{algorithm.name} runs inside pymoo, which cannot use a toolbox's "
            f"{' or '.join(sorted(unused))}: choose another algorithm"
        )
    if algorithm.loop is moead.loop and "select" in replaced:
        try:
            bound = inspect.signature(toolbox.select).bind("neighbours", "child", "weights", "z")
            suits = "k" not in bound.arguments
        except TypeError:
            suits = False
        if not suits:
            raise InputError(
                f"{algorithm.name} never selects k survivors: its select takes (neighbours, child, "
                "weights, ideal). Use a DEAP selector with NSGA-II, or in a vrstudy.Algorithm"
            )
