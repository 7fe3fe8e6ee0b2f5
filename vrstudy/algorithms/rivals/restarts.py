"""A simple baseline: scipy's L-BFGS-B, restarted from random designs until the budget is spent.

Each descent aims at a random point of the front that is known so far. It minimises a smooth
maximum of the objectives' distances from that point, because a weighted sum would find only the
ends of a straight or concave front. Gradients are finite differences, and count as evaluations.
The run returns a well-spread choice from all the non-dominated designs that it evaluated.

We chose its constants from single runs on MMF, IDMP, SYM-PART, a polygon, SCM1 and Basins.
This is a loop and no `Method`, because scipy calls the function itself.
"""

import contextlib
import dataclasses
from collections.abc import Iterator

import numpy as np
import scipy  # It loads each part on first use.

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.design_distances import box_widths
from vrstudy.algorithms import nsga2
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.parts.search import Population, Search
from vrstudy.algorithms.rivals.archive import non_dominated, well_spread
from vrstudy.algorithms.rivals.measures import rescaled
from vrstudy.problems import Problem

# L-BFGS-B's first step has a length of about 1. A descent sees each variable run from 0 to this
# width, so that it does not leap out of the basin in which it starts.
WIDTH = 30.0
STEP = 1e-6  # of a finite difference, in the same units
# The other constants are shares of the front's extent.
SOFTNESS = 0.05  # The smooth maximum rounds its corner over this distance.
MARGIN = 0.1  # A target may lie so far beyond the front's ends, so that the front can grow.
TOLERANCE = 1e-4  # A descent ends once a step gains less.
PENALTY = 100.0  # A violation of 1 costs so much.


class DescentOver(Exception):
    """The budget is spent, or the function has failed."""


def loop(search: Search) -> Iterator[Population]:
    rng = np.random.default_rng(search.seed)
    archive = search.first_population()
    ends = list(archive)  # Where the descents ended tells where the front lies.
    while search.left:
        ends = best_of(ends, search)
        yield ends[-search.size :]
        front = np.nan_to_num(minimised(ends, search)[1], posinf=0, neginf=0)
        ideal = front.min(axis=0)
        extent = box_widths(ideal, front.max(axis=0))
        next_generation = max(search.left - search.size, 0)
        while search.left > next_generation:
            shares = rng.dirichlet(np.ones(len(ideal))) * (1 + len(ideal) * MARGIN) - MARGIN
            start = rng.uniform(0, WIDTH, search.problem.n_var)
            path = descent(search, start, ideal + shares * extent, extent)
            archive += best_of(path, search)
            ends.append(path[-1])
    X, F, violation = minimised(archive, search)
    yield [archive[row] for row in well_spread(rescaled(X), F, violation, search.size)]


def descent(search: Search, start: Floats, target: Floats, extent: Floats) -> Population:
    """Run L-BFGS-B once, and return all the individuals that it evaluated."""
    path: Population = []
    lower, upper = search.variables.lower, search.variables.upper

    def value_and_gradient(point: Floats) -> tuple[float, Floats]:
        steps = np.where(point + STEP <= WIDTH, STEP, -STEP)
        designs = lower + np.vstack([point, point + np.diag(steps)]) / WIDTH * (upper - lower)
        individuals = []
        for design in designs.clip(lower, upper)[: search.left].tolist():
            individuals.append(search.toolbox.clone(search.first[0]))
            individuals[-1][:] = design
        search.evaluate(individuals)
        path.extend(individuals)
        _, F, violation = minimised(individuals, search)
        if not search.left or np.isinf(violation).any():
            raise DescentOver
        largest = SOFTNESS * np.logaddexp.reduce((F - target) / extent / SOFTNESS, axis=1)
        values = largest + PENALTY * violation
        return values[0], (values[1:] - values[0]) / steps

    box = [(0, WIDTH)] * len(start)
    options = {"ftol": TOLERANCE}
    with contextlib.suppress(DescentOver):
        scipy.optimize.minimize(
            value_and_gradient, start, method="L-BFGS-B", jac=True, bounds=box, options=options
        )
    return path


def minimised(individuals: Population, search: Search) -> tuple[Floats, Floats, Floats]:
    """X, F and the violations, with the maximised objectives negated."""
    X, F, violation = search.arrays(individuals)
    return X, np.where(search.maximize, -F, F), violation


def best_of(individuals: Population, search: Search) -> Population:
    _, F, violation = minimised(individuals, search)
    return [individuals[row] for row in non_dominated(F, violation)]


@dataclasses.dataclass(frozen=True)
class Restarts(Algorithm):
    def _suited_to(self, problem: Problem) -> Algorithm:
        if problem._variables.whole.any():
            raise InputError(f"{self.name} needs gradients, and so real variables: use Local-VR")
        return self


# The selector is never called. The version stands for the code, so raise it with any change.
RESTARTS = Restarts("L-BFGS-B", nsga2.select, loop=loop, version=1)
