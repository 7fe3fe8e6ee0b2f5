"""Any of pymoo's algorithms, through its own ask and tell.

It is a `loop` and no `Method`, because some of them evaluate designs in the middle of a step.
"""

import contextlib
import copy
import dataclasses
import functools
import inspect
import random
import sys
import types
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy.algorithms import nsga2
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.parts.first_population import check_inside
from vrstudy.algorithms.parts.individual import Individual, weights_of
from vrstudy.algorithms.parts.search import Population, Search
from vrstudy.problems.variables import Variables

WORST = 1e50  # stands for infinity, which pymoo's arithmetic would turn into NaN


@dataclasses.dataclass(frozen=True)
class FromPymoo(Algorithm):
    """`population` is the object's `pop_size`. It is `resizable` if that is pymoo's default."""

    population: int | None = None
    resizable: bool = True


def is_pymoo_algorithm(thing: Any) -> bool:
    """This does not import pymoo: a user who has such an object has already imported it."""
    module = sys.modules.get("pymoo.core.algorithm")
    return module is not None and isinstance(thing, module.Algorithm)


def from_pymoo(given: Any) -> FromPymoo:
    """Wrap a copy of one of pymoo's algorithm objects. `minimize` calls this for you.

    These rules hold for its runs:

    - The seed and the budget come from the run. The budget replaces pymoo's termination criterion.
    - If `pop_size` has pymoo's default, the algorithm takes whatever `population` the run asks for.
      If you or the reference directions set another size, any other population is refused.
    - The result is the final population. For a particle swarm, the archive comes first, and the
      result is cut to the population's size.
    - An algorithm that handles constraints gets their total violation as a single constraint. For
      the others, such as MOEA/D, an infeasible design is given worse objectives than any feasible
      one. A failed design is infeasible, and gets the worst objectives so far.
    - pymoo sees only real numbers, so use its operators for those. Integers are rounded before each
      evaluation. A choice without order becomes one number for each option, and the option with the
      largest number is chosen.
    - pymoo sees a maximised objective negated, and a log variable as its log10. Give its reference
      points and repair operators in those terms.
    - Each run works on a copy, so pymoo's `Callback` objects and `save_history` are refused. Use
      the `callback` and `record` of `minimize` instead.
    - With `start` or `known`, NSGA-II's selection picks the first population, which takes the place
      of pymoo's `sampling`. An algorithm without one, such as `MOPSO_CD`, refuses both.
    """
    kind = type(given)
    name = str(getattr(given, "name", f"pymoo-{kind.__name__}"))
    if kind.__module__.startswith("pymoo.algorithms.soo"):
        raise InputError(f"{name} is for one objective: take one from pymoo.algorithms.moo")
    if given.problem is not None:
        raise InputError(f"{name} has already been set up for a problem: give a new one")
    if given.seed is not None:
        raise InputError(f"{name} has a seed of its own: give it to the run instead")
    collects = type(given.callback).__name__ != "Callback" and not inspect.isroutine(given.callback)
    if collects or given.save_history:
        raise InputError(
            f"each run works on a copy of {name}, so its Callback object or history would be lost: "
            "give callback= or record=True to minimize instead"
        )
    size = getattr(given, "pop_size", None)
    signatures = (inspect.signature(each).parameters for each in kind.__mro__)
    default = next((each["pop_size"].default for each in signatures if "pop_size" in each), None)
    template = copy.copy(given)
    template.callback = None  # A copy of a method would fill a copy of its object.
    options: dict[str, Any] = {"make": functools.partial(copy.deepcopy, copy.deepcopy(template))}
    options["callback"] = given.callback if inspect.isroutine(given.callback) else None
    return FromPymoo(
        name, select, loop=loop, options=options, population=size, resizable=size == default
    )


def select(individuals: Population, k: int) -> Population:
    raise TypeError("this algorithm selects inside pymoo")


def loop(search: Search, make: Callable[[], Any], callback: Any = None) -> Iterator[Population]:
    with _tamed():
        algorithm, size = _set_up(search, make(), callback), search.size
    members: Population = []
    ending = algorithm.termination  # The budget ends the run, unless pymoo runs out of children.
    while (search.left or (search.first and not members)) and not ending.force_termination:
        # A generation ends at a multiple of the size, since pymoo may ask for one child at a time.
        goal = min((search.spent // size + 1) * size, search.evaluations)
        while not ending.force_termination:
            with _tamed():
                children = algorithm.ask()
            if children is not None:
                algorithm.evaluator.eval(algorithm.problem, children, algorithm=algorithm)
            with _tamed():
                algorithm.tell(children)
            if len(algorithm.pop) < 2:  # Some would look for a second parent for ever.
                ending.terminate()
            if search.spent >= goal:
                break
        # If pymoo re-evaluates its population beyond the budget, the last members stand.
        yield (members := _members(algorithm)[:size] or members)
    if not members:
        raise InputError("pymoo spent the whole budget on setting up: raise evaluations")
    if search.left:
        message = f"pymoo stopped at {search.spent} evaluations, as when it finds no new design"
        warnings.warn(message, RuntimeWarning, stacklevel=2)


@contextlib.contextmanager
def _tamed() -> Iterator[None]:
    """Some of pymoo's steps switch all warnings off, and some make a generator without a seed."""
    from pymoo import util

    def default_rng(seed: int | None) -> np.random.Generator:
        return np.random.default_rng(random.getrandbits(64) if seed is None else seed)

    util.np = types.SimpleNamespace(random=types.SimpleNamespace(default_rng=default_rng))
    try:
        with warnings.catch_warnings():
            yield
    finally:
        util.np = np


def _set_up(search: Search, algorithm: Any, callback: Any) -> Any:
    from pymoo.core.callback import Callback

    size, variables = search.size, search.variables
    for name in ("n_offsprings", "pop_size"):  # By default the two are equal, and they stay so.
        if getattr(algorithm, name, None) == getattr(algorithm, "pop_size", size):
            setattr(algorithm, name, size)
    given: Population = []
    if first := getattr(algorithm, "initialization", None):
        first.sampling = _checked_sampling(first.sampling, search)
        if len(search.start):  # pymoo gets the best of them as its sampling, with their values.
            given = nsga2.select(search.first_population(), size)
            first.sampling = _keyed(search.arrays(given)[0], variables)
    elif len(search.start):
        raise InputError(f"{type(algorithm).__name__} makes its own first population: omit start")
    survival = getattr(algorithm, "survival", None)
    points = [getattr(algorithm, "ref_dirs", None), getattr(survival, "ref_points", None)]
    n_obj = next((each.shape[1] for each in points if each is not None), None)
    options = {"termination": ("n_eval", search.evaluations), "seed": random.getrandbits(32)}
    options["callback"] = callback or Callback()
    # pymoo handles constraints in the step `survival`. Some algorithms lack it, and some assert
    # that there are none. A failed evaluation is infeasible too, so any problem may have them.
    if survival is not None:
        with contextlib.suppress(AssertionError):
            return copy.deepcopy(algorithm).setup(_for_pymoo(search, n_obj, True, given), **options)
    return algorithm.setup(_for_pymoo(search, n_obj, False, given), **options)


def _checked_sampling(sampling: Any, search: Search) -> Any:
    """Check pymoo's `sampling`, which is an operator or designs. Designs are evaluated anew."""
    if type(sampling).__module__ == "pymoo.core.mixed":
        raise InputError(
            "pymoo gets integers and choices as real numbers here: use its ordinary operators, "
            "and not those for mixed variables"
        )
    if not isinstance(sampling, np.ndarray):
        return sampling
    if search.variables.options or search.variables.log.any():
        raise InputError("pymoo works on codes for choices and log variables: drop its sampling")
    X = sampling.get("X") if hasattr(sampling, "get") else sampling
    check_inside(X, search.problem, "pymoo's sampling")
    return np.array(X, float)


def _for_pymoo(search: Search, n_obj: int | None, constrained: bool, given: Population) -> Any:
    """Our problem as one of pymoo's. `n_obj` is what the algorithm was made for, if anything.

    Unless it is `constrained`, an infeasible design gets worse objectives than any feasible one.
    The `given` individuals have their values already.
    """
    from pymoo.core.problem import Problem

    weights, variables = weights_of(search.problem), search.variables
    by_design = {tuple(each): each for each in given}

    def objectives() -> int:
        if n_obj and search.n_obj not in (None, n_obj):
            has = f"{search.problem.name} has {search.n_obj}"
            raise InputError(f"the reference directions are for {n_obj} objectives, but {has}")
        return search.n_obj or n_obj or 2  # 2 stands in until the first values have come.

    class Ours(Problem):
        worst = np.nan  # the worst finite value of each objective so far

        def __getattr__(self, name: str) -> Any:
            """An operator may read what the user's own pymoo problem holds."""
            if name.startswith("__"):
                raise AttributeError(name)
            return getattr(getattr(search.problem, "source", search.problem), name)

        def _evaluate(self, X: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            designs = _codes(X, variables).tolist()
            children = [by_design.get(tuple(x)) or Individual(x, weights) for x in designs]
            by_design.clear()
            search.evaluate([each for each in children if not each.fitness.valid][: search.left])
            self.n_obj = objectives()
            # Some algorithms need all their children back. Those beyond the budget count as failed.
            paid = [each.fitness.valid for each in children]
            F, violations = np.full((len(X), self.n_obj), np.nan), np.full(len(X), np.inf)
            _, F[paid], violations[paid] = search.arrays(children)
            F *= np.where(search.maximize, -1, 1)
            G = np.minimum(violations, WORST)[:, None]
            if constrained:
                # Some algorithms take infeasible designs for guides, so a failure must look bad.
                F[np.isinf(F)] = np.nan
                self.worst = np.fmax(self.worst, np.fmax.reduce(F))
                F[np.isnan(F).any(axis=1)] = np.nan_to_num(self.worst, nan=WORST)
                out.update(F=F, G=G)
            else:
                out["F"] = np.where(G > 0, WORST * (1 + G), F)
            out["ours"] = np.fromiter(children, object)  # pymoo carries them along with its own.

    # pymoo's operators need an order. So each option of an unordered choice gets a key in [0, 1],
    # and the option with the largest key is chosen. The keys come after the ordered variables.
    ordered, keys = ~variables.unordered, np.zeros(sum(variables.option_counts.values()))
    lower, upper = np.r_[variables.lower[ordered], keys], np.r_[variables.upper[ordered], keys + 1]
    return Ours(len(lower), objectives(), n_ieq_constr=int(constrained), xl=lower, xu=upper)


def _members(algorithm: Any) -> Population:
    """Return the algorithm's population, after the separate archive that a swarm keeps."""
    members, best = ([each.get("ours") for each in part] for part in (algorithm.pop, algorithm.opt))
    kept = set(map(_key, best))
    if kept.difference(map(_key, members)):
        members = best + [each for each in members if _key(each) not in kept]
    return [each for each in members if each.fitness.valid]


def _key(individual: Individual) -> bytes:
    return np.array([*individual, *individual.fitness.wvalues]).tobytes()


def _keyed(codes: Floats, variables: Variables) -> Floats:
    """Turn our designs into pymoo's, with a key for each unordered option."""
    keys = [codes[:, [i]] == np.arange(count) for i, count in variables.option_counts.items()]
    return np.hstack([codes[:, ~variables.unordered], *keys])


def _codes(X: Floats, variables: Variables) -> Floats:
    """Turn pymoo's designs, with a key for each unordered option, into ours."""
    codes, start = np.empty((len(X), len(variables.names))), np.count_nonzero(~variables.unordered)
    codes[:, ~variables.unordered] = X[:, :start]
    for i, count in variables.option_counts.items():
        codes[:, i], start = X[:, start : start + count].argmax(axis=1), start + count
    return codes.clip(variables.lower, variables.upper)
