"""pymoo's Omni-optimizer (Deb and Tiwari 2008), at its defaults, as a peer for Local-VR."""

import random
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.parts.fitnesses import fitness_arrays
from vrstudy.algorithms.parts.individual import Individual, weights_of
from vrstudy.algorithms.parts.search import Population, Search


def require_pymoo() -> None:
    try:
        import pymoo.algorithms.moo.omni  # noqa: F401
    except ImportError:
        raise InputError('Omni-optimizer needs pymoo: pip install "pymoo>=0.6.2"') from None


def loop(search: Search) -> Iterator[Population]:
    require_pymoo()
    from pymoo.algorithms.moo.omni import OmniOptimizer
    from pymoo.core.problem import Problem

    box, known = search.problem, dict[tuple[float, ...], Individual]()
    weights = weights_of(box)

    class Ours(Problem):
        def _evaluate(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            individuals = [Individual(x, weights) for x in X.tolist()]
            search.evaluate(individuals)
            known.update(zip(map(tuple, X.tolist()), individuals, strict=True))
            F, violations = fitness_arrays(individuals)  # what failed is the most infeasible
            out["F"], out["G"] = np.where(np.isfinite(F), F, 0), violations.clip(max=1e300)
            self.n_obj = search.n_obj  # the first values may have had to tell

    problem = Ours(box.n_var, box.n_obj or 2, n_ieq_constr=1, xl=box.lower, xu=box.upper)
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


OMNI_OPTIMIZER = Algorithm("Omni-optimizer", _select, loop=loop)
