"""pymoo's Omni-optimizer (Deb and Tiwari 2008), at its defaults, as a peer for Local-VR."""

import random
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.parts.fitnesses import fitness_arrays
from vrstudy.algorithms.parts.individual import Individual, weights_of
from vrstudy.algorithms.parts.search import Population, Search
from vrstudy.problems.variables import Variables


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
    weights, variables = weights_of(box), search.variables
    lower, upper = _box_with_keys(variables)

    class Ours(Problem):
        def _evaluate(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            individuals = [Individual(x, weights) for x in _codes(X, variables).tolist()]
            search.evaluate(individuals)
            known.update(zip(map(tuple, X.tolist()), individuals, strict=True))
            F, violations = fitness_arrays(individuals)  # what failed is the most infeasible
            out["F"], out["G"] = np.where(np.isfinite(F), F, 0), violations.clip(max=1e300)
            self.n_obj = search.n_obj  # the first values may have had to tell

    problem = Ours(len(lower), box.n_obj or 2, n_ieq_constr=1, xl=lower, xu=upper)
    omni = OmniOptimizer(pop_size=search.size_for(problem.n_obj))
    omni.setup(problem, termination=("n_eval", search.evaluations), seed=random.getrandbits(32))
    while search.left:
        children = omni.ask()[: search.left]
        omni.evaluator.eval(problem, children)
        omni.tell(children)
        designs = list(map(tuple, omni.pop.get("X").tolist()))
        known = {x: known[x] for x in designs}
        yield [known[x] for x in designs]


def _box_with_keys(variables: Variables) -> tuple[Floats, Floats]:
    """pymoo's operators need an order. So each option of an unordered choice gets a key in [0, 1],
    and the largest key wins. The keys follow the ordered variables.
    """
    ordered, keys = ~variables.unordered, np.zeros(sum(variables.option_counts.values()))
    return np.r_[variables.lower[ordered], keys], np.r_[variables.upper[ordered], keys + 1]


def _codes(X: Floats, variables: Variables) -> Floats:
    codes, start = np.empty((len(X), len(variables.names))), np.count_nonzero(~variables.unordered)
    codes[:, ~variables.unordered] = X[:, :start]
    for i, count in variables.option_counts.items():
        codes[:, i], start = X[:, start : start + count].argmax(axis=1), start + count
    return codes


def _select(individuals: Population, k: int) -> Population:
    raise TypeError("Omni-optimizer selects inside pymoo")


OMNI_OPTIMIZER = Algorithm("Omni-optimizer", _select, loop=loop)
