"""Exercise 8: design a better d."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from deap import tools
from deap.tools.emo import assignCrowdingDist

from vrstudy._util.checks import Floats
from vrstudy.algorithms.toolbox import make_toolbox
from vrstudy.analysis.indicators import components_found
from vrstudy.engine.minimize import minimize
from vrstudy.notebook.lab.reading import Wrong, numbers
from vrstudy.problems import get_problem
from vrstudy.rate import averaged_distance


def components_with(d: Callable[[Any], Any], seeds: int = 10) -> list[int]:
    """Count the components of RPH1 that VR-NSGA-II keeps with your own measure of distance.

    Parameters
    ----------
    d : callable
        It replaces the averaged distance of Eq. 2. `d(X)` gets an array with one design a row,
        and returns a non-negative number for each row: large for a design that is worth keeping.
    seeds : int
        The number of runs. Each has a population of 50 and 4,000 evaluations.

    Returns
    -------
    list of int
        For each run, how many of the nine components of the Pareto set it has kept.
    """

    def select(individuals: list[Any], k: int) -> list[Any]:
        *fronts, last = tools.sortLogNondominated(individuals, k)
        for front in (*fronts, last):
            assignCrowdingDist(front)
        spread = _values_of(d, np.array(last)) if len(last) > 1 else np.ones(1)
        v = np.array([each.fitness.crowding_dist for each in last])
        rates = v * (spread + 1e-300)  # an infinite v stays infinite where d is 0
        whole = [each for front in fronts for each in front]
        return whole + [last[i] for i in np.lexsort((-v, -rates))[: k - len(whole)]]

    toolbox = make_toolbox("RPH1", "VR-NSGA-II")
    toolbox.register("select", select)
    runs: Any = (
        minimize("RPH1", "VR-NSGA-II", toolbox=toolbox, seed=seed, population=50, evaluations=4000)
        for seed in range(seeds)
    )
    return [components_found(run.X[run.optimal], "RPH1") for run in runs]


def check_better_d(my_d: Any) -> None:
    # These populations lie near the Pareto set, and each is crowded in different places.
    random = np.random.default_rng(8)
    pareto_set: Any = get_problem("RPH1").pareto_set()
    places = (random.choice(pareto_set, count) for count in (60, 20, 8, 4))
    values = [_values_of(my_d, random.normal(random.choice(each, 60), 0.05)) for each in places]
    if np.all(values == values[0]):  # Lucky runs must not pass such a d.
        raise Wrong(
            "Your d is constant, or follows the number of the row: it must depend on where the "
            "designs lie. If it is always 0 or infinite, leave out a design's distance to itself."
        )
    theirs, paper = components_with(my_d), _components_with_eq_2()
    if sum(theirs) < sum(paper) + len(paper):
        raise Wrong(
            f"Your d keeps {np.mean(theirs):.1f} components, and needs {np.mean(paper) + 1:.1f}. "
            "It must be large where designs are rare, and small where they are crowded. Eq. 2 "
            "favours the corners. What should d be for a design alone in the central component?"
        )


def _values_of(d: Callable[[Any], Any], X: Floats) -> Floats:
    values = numbers(d(X.copy()), "The result of d(X)")
    if values.shape != (len(X),):
        raise Wrong(
            f"d(X) must give one non-negative number for each row of X, but for {len(X)} rows its "
            f"shape is {values.shape}. Reduce along axis=1, and do not return inside a loop."
        )
    if not (values >= 0).all():
        raise Wrong(f"d(X) must give non-negative numbers, but it gave {values.min():.3g}.")
    return values


@functools.cache
def _components_with_eq_2() -> list[int]:
    return components_with(averaged_distance)
