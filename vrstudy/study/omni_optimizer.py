"""pymoo's Omni-optimizer (Deb and Tiwari 2008), at its defaults, as a peer for Local-VR."""

import random
from collections.abc import Iterator
from typing import Any

from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.individual import Individual
from vrstudy.algorithms.search import Population, Search
from vrstudy.algorithms.selecting import fitness_arrays
from vrstudy.algorithms.toolbox import weights_of


def _loop(search: Search) -> Iterator[Population]:
    from pymoo.algorithms.moo.omni import OmniOptimizer
    from pymoo.core.problem import Problem

    box, known = search.problem, dict[tuple[float, ...], Individual]()
    weights = weights_of(box)

    class Ours(Problem):
        def _evaluate(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            individuals = [Individual(x, weights) for x in X.tolist()]
            search.evaluate(individuals)
            known.update(zip(map(tuple, X.tolist()), individuals, strict=True))
            out["F"], violations = fitness_arrays(individuals)
            if box._constrained:
                out["G"] = violations

    sizes = {"n_var": box.n_var, "n_obj": box.n_obj, "n_ieq_constr": int(box._constrained)}
    problem = Ours(xl=box.lower, xu=box.upper, **sizes)
    omni = OmniOptimizer(pop_size=search.size_for(problem.n_obj))
    omni.setup(problem, termination=("n_eval", search.evaluations), seed=random.getrandbits(32))
    while search.left:
        children = omni.ask()[: search.left]
        omni.evaluator.eval(problem, children)
        omni.tell(children)
        designs = list(map(tuple, omni.pop.get("X").tolist()))
        known = {x: known[x] for x in designs}
        yield [known[x] for x in designs]


def _select(individuals: Population, k: int) -> Population:
    raise TypeError("Omni-optimizer selects inside pymoo")


OMNI_OPTIMIZER = Algorithm("Omni-optimizer", _select, loop=_loop)
