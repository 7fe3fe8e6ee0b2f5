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
from vrstudy.analysis.result import designs
from vrstudy.engine.minimize import minimize
from vrstudy.notebook.lab.reading import Unusable, numbers, require_function, returned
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
    sizes: dict[str, Any] = {"population": 50, "evaluations": 4000, "toolbox": toolbox}
    runs = (minimize("RPH1", "VR-NSGA-II", seed=seed, **sizes) for seed in range(seeds))
    return [components_found(designs(run)[run.optimal], "RPH1") for run in runs]


def check_better_d(my_d: Any) -> str | None:
    require_function(my_d, "my_d(X)")
    samples = _samples()
    values = [_values_of(my_d, X) for X in samples]
    if all(np.array_equal(values[0], each) for each in values):  # Lucky runs must not pass this.
        if values[0][0] in (0, np.inf) and len(set(values[0])) == 1:
            return f"Your d is always {values[0][0]:g}. Leave out a design's distance to itself."
        cause = "is constant" if len(set(values[0])) == 1 else "follows the number of the row"
        return f"Your d {cause}: it must depend on where the designs lie."
    theirs, paper = components_with(my_d), _components_with_eq_2()
    if sum(theirs) >= sum(paper) + len(paper):
        return None
    kept = f"Your d keeps {np.mean(theirs):.1f} components, and needs {np.mean(paper) + 1:.1f}."
    return f"{kept} {_advice(my_d, samples[0], values[0])}"


def _advice(my_d: Any, X: Floats, d: Floats) -> str:
    if not np.allclose(_values_of(my_d, X), d):
        return "Your d is random: the same designs get other values each time."
    if np.array_equal(d.argsort(), averaged_distance(X).argsort()):
        return "Your d ranks the designs as Eq. 2 does, so it favours the corners too."
    crowd = np.column_stack([np.linspace(-13, -11, 20), np.zeros(20)])
    alone = [12, 0]
    *in_the_crowd, on_its_own = _values_of(my_d, np.vstack([crowd, alone]))
    if on_its_own < min(in_the_crowd):
        return "Your d is large where designs are crowded. It must be large where they are rare."
    return "What should d be for a design that is alone in the central component?"


def _samples() -> list[Floats]:
    """Make populations near the Pareto set, each of them crowded in different places."""
    random = np.random.default_rng(8)
    pareto_set = np.asarray(get_problem("RPH1").pareto_set())
    places = (random.choice(pareto_set, count) for count in (60, 20, 8, 4))
    return [random.normal(random.choice(each, 60), 0.05) for each in places]


def _values_of(d: Callable[[Any], Any], X: Floats) -> Floats:
    values = numbers(returned(d(X.copy()), "Your d(X)"), "The result of d(X)")
    if values.shape == (len(X), len(X)):
        fault = "one for each pair of rows. Reduce that table along axis=1"
    elif values.shape != (len(X),):
        count = " by ".join(map(str, values.shape))
        fault = f"{count} for {len(X)} rows. Check the axis, and that return is not inside a loop"
    elif not (values >= 0).all():
        fault = "NaN" if np.isnan(values).any() else "a negative one"
    else:
        return values
    raise Unusable(f"d(X) must give one non-negative number for each row of X, but gave {fault}.")


@functools.cache
def _components_with_eq_2() -> list[int]:
    return components_with(averaged_distance)
