"""Puts a user's tools into a run's toolbox. Each of them takes effect, or is refused."""

import copy
import inspect
from math import ceil
from typing import Any

from deap import base, tools

from vrstudy._util.checks import InputError
from vrstudy.algorithms import moead
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.parts.first_population import takes
from vrstudy.algorithms.parts.fitnesses import with_crowding
from vrstudy.algorithms.rivals.from_pymoo import FromPymoo
from vrstudy.algorithms.toolbox import TOOLS, StockToolbox, make_toolbox
from vrstudy.problems import Problem


def made_for(toolbox: Any, problem: Any, algorithm: Any, named: bool) -> tuple[Any, Any]:
    """Return the run's problem and algorithm. Where the toolbox already has them, use its own."""
    if not isinstance(toolbox, StockToolbox):
        return problem, algorithm
    again = problem is toolbox._given or (isinstance(problem, str) and problem == toolbox._given)
    return toolbox._problem if again else problem, algorithm if named else toolbox._algorithm


def completed_toolbox(given: Any, problem: Problem, algorithm: Algorithm) -> base.Toolbox:
    """Return the stock toolbox of the run, with the user's own tools in it."""
    if not isinstance(given, base.Toolbox | None):
        raise InputError(f"toolbox must be a deap.base.Toolbox, not {type(given).__name__}")
    toolbox = make_toolbox(problem, algorithm)
    for name, tool in vars(given or base.Toolbox()).items():
        function = getattr(tool, "func", tool)
        if function is copy.deepcopy or function is map:  # Every DEAP toolbox has these two.
            continue
        if not isinstance(given, StockToolbox) or name in given.own:
            _check(name, given, problem, algorithm)
            setattr(toolbox, name, _dcd_tournaments if function is tools.selTournamentDCD else tool)
    return toolbox


def _check(name: str, given: Any, problem: Problem, algorithm: Algorithm) -> None:
    """Refuse a tool of the `given` toolbox that cannot take effect in this run."""
    tool = getattr(given, name)
    is_ours = getattr(tool, "is_ours", False)
    if is_ours and isinstance(given, StockToolbox):
        its = given._problem
        same_problem = its is problem or (problem._built_in and repr(its) == repr(problem))
        if not same_problem or (name in ("parents", "select") and given._algorithm != algorithm):
            raise InputError(
                f"this toolbox was made for {given._algorithm.name} on {its.name}, and its {name} "
                "still builds on that: make one with make_toolbox for the very problem and "
                f"algorithm of this run, {algorithm.name} on {problem.name}"
            )
    owner = getattr(getattr(tool, "func", tool), "__self__", None)
    reads_codes = is_ours or isinstance(owner, Problem)
    if name == "evaluate" and problem._declared and not reads_codes:
        raise InputError(
            "with variables=, an individual holds codes in place of your own values: give your "
            "function to the Problem, and do not register it as evaluate"
        )
    if isinstance(algorithm, FromPymoo) and name in TOOLS and name != "evaluate":
        raise InputError(
            f"{algorithm.name} runs inside pymoo, which cannot use a toolbox's {name}: choose "
            "another algorithm"
        )
    in_moead = name == "select" and algorithm.loop is moead.loop
    if in_moead and ("k" in inspect.signature(tool).parameters or not takes(tool, 4)):
        raise InputError(
            f"{algorithm.name} never selects k survivors: its select takes (neighbours, child, "
            "weights, ideal). Use a DEAP selector with NSGA-II, or in a vrstudy.Algorithm"
        )


def _dcd_tournaments(individuals: list[Any], k: int) -> list[Any]:
    """Call DEAP's `selTournamentDCD` repeatedly, since it picks in fours and at most everyone."""
    if len(individuals) < 4:
        raise InputError("selTournamentDCD needs a population of at least 4")
    with_crowding(individuals)
    chosen: list[Any] = []
    while len(chosen) < k:
        fours = min(ceil((k - len(chosen)) / 4), len(individuals) // 4)
        chosen += tools.selTournamentDCD(individuals, 4 * fours)
    return chosen[:k]
