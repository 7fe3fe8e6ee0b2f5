"""Exercise 5: swap an operator."""

from typing import Any

import numpy as np
from deap import tools

from vrstudy._util.checks import Floats
from vrstudy._util.generators import borrowed_generators
from vrstudy.algorithms.parts.individual import Individual
from vrstudy.algorithms.toolbox import make_toolbox
from vrstudy.engine.minimize import minimize
from vrstudy.notebook.lab.reading import Wrong, numbers

PAIR = "RPH1", "VR-NSGA-II"


def check_blending(toolbox: Any, blended: Any) -> None:
    if not hasattr(toolbox, "mate"):
        raise Wrong("toolbox must be what vrstudy.make_toolbox(...) returns.")
    # The crossover is judged by its children, so it may be registered in any way.
    children, right = _children(toolbox.mate), _children(tools.cxBlend, alpha=0.5)
    if children.shape != right.shape or not np.allclose(children, right):
        raise Wrong(
            "toolbox.mate does not make the two children of tools.cxBlend with alpha=0.5. "
            'Register that function, with that alpha, under the name "mate".'
        )
    fresh = make_toolbox(*PAIR)
    fresh.register("mate", toolbox.mate)
    run: Any = minimize(
        *PAIR, toolbox=fresh, seed=1, population=40, evaluations=2000, progress=False
    )
    if str(blended) != str(run):  # A run's text gives its algorithm, problem, sizes and seed.
        raise Wrong(f"blended must be what vrstudy.minimize returns: {run}, not {blended!s:.99}.")
    if not np.array_equal(blended.X, run.X):
        raise Wrong(
            "blended is not the run with this mate. Register it, change no other tool, and then "
            "pass toolbox=toolbox to minimize."
        )


def _children(mate: Any, **options: float) -> Floats:
    couples = np.random.default_rng(5).uniform(-9, 9, (20, 2, 2)).tolist()
    with borrowed_generators(5):
        children = [mate(*map(Individual, couple), **options) for couple in couples]
    return numbers(children, "toolbox.mate's result")
