"""Exercise 5: swap an operator."""

from typing import Any

import numpy as np
from deap import tools

from vrstudy._util.checks import Floats
from vrstudy._util.generators import borrowed_generators
from vrstudy.algorithms.parts.individual import Individual
from vrstudy.algorithms.toolbox import make_toolbox
from vrstudy.analysis.result import Result, designs
from vrstudy.engine.minimize import minimize
from vrstudy.notebook.lab.reading import described, numbers, returned

PROBLEM, ALGORITHM = "RPH1", "VR-NSGA-II"
SIZES: dict[str, Any] = {"seed": 1, "population": 40, "evaluations": 2000}


def check_blending(toolbox: Any, blended: Any) -> str | None:
    if not callable(mate := getattr(toolbox, "mate", None)):
        return f"toolbox must be what vrstudy.make_toolbox(...) returns, not {described(toolbox)}."
    return _operator(mate) or _run(blended, mate)


def _operator(mate: Any) -> str | None:
    """The crossover is judged by its children, so it may be registered in any way."""
    children = _children(mate)

    def same_as(operator: Any, **options: float) -> bool:
        expected = _children(operator, **options)
        return children.shape == expected.shape and np.allclose(children, expected)

    if same_as(tools.cxBlend, alpha=0.5):
        return None
    if same_as(make_toolbox(PROBLEM, ALGORITHM).mate):
        return 'toolbox.mate is still the default crossover. Register yours under the name "mate".'
    if getattr(mate, "func", None) is tools.cxBlend:
        return "toolbox.mate is cxBlend, but not with alpha=0.5."
    return "toolbox.mate does not make the two children of tools.cxBlend with alpha=0.5."


def _children(mate: Any, **options: float) -> Floats:
    couples = np.random.default_rng(5).uniform(-9, 9, (20, 2, 2)).tolist()
    with borrowed_generators(5):
        children = [mate(*map(Individual, couple), **options) for couple in couples]
    return numbers([returned(pair, "toolbox.mate") for pair in children], "toolbox.mate's result")


def _run(blended: Any, mate: Any) -> str | None:
    if not isinstance(blended, Result):
        return f"blended must be what vrstudy.minimize returns, not {described(blended)}."
    for setting, theirs, wanted in (
        ("problem", blended.problem, PROBLEM),
        ("algorithm", blended.algorithm, ALGORITHM),
        ("seed", blended.seed, SIZES["seed"]),
        ("population", len(blended.F), SIZES["population"]),
        ("evaluations", blended.evaluations, SIZES["evaluations"]),
    ):
        if theirs != wanted:
            return f"blended was run with {setting} {theirs}, not {wanted}."
    if np.array_equal(designs(blended), _designs_with(mate)):
        return None
    if np.array_equal(designs(blended), _designs_with(make_toolbox(PROBLEM, ALGORITHM).mate)):
        return (
            "blended used the default crossover. Register, then pass toolbox=toolbox to minimize."
        )
    return "blended is not the run with this mate. Change no other tool, and run it again."


def _designs_with(mate: Any) -> Floats:
    toolbox = make_toolbox(PROBLEM, ALGORITHM)
    toolbox.register("mate", mate)
    return designs(minimize(PROBLEM, ALGORITHM, toolbox=toolbox, progress=False, **SIZES))
