"""pymoo's Omni-optimizer (Deb and Tiwari 2008), at its defaults, as a peer for Local-VR."""

import random
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.individual import Individual
from vrstudy.algorithms.search import Population, Search


def _loop(search: Search) -> Iterator[Population]:
    from pymoo.algorithms.moo.omni import OmniOptimizer
    from pymoo.core.problem import Problem

    class Ours(Problem):
        def _evaluate(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            search.left -= len(X)
            out["F"] = search.problem.evaluate(X)

    box = search.problem
    problem = Ours(n_var=box.n_var, n_obj=box.n_obj, xl=box.lower, xu=box.upper)
    omni = OmniOptimizer(pop_size=search.size_for(problem.n_obj))
    omni.setup(problem, termination=("n_eval", search.evaluations), seed=random.getrandbits(32))
    while search.left:
        children = omni.ask()[: search.left]
        omni.evaluator.eval(problem, children)
        omni.tell(children)
        population = [Individual(x) for x in np.array(omni.pop.get("X"), float).tolist()]
        for individual, f in zip(population, omni.pop.get("F").tolist(), strict=True):
            individual.fitness.values = f
        yield population


def _select(individuals: Population, k: int) -> Population:
    raise TypeError("Omni-optimizer selects inside pymoo")


OMNI_OPTIMIZER = Algorithm("Omni-optimizer", _select, loop=_loop)
