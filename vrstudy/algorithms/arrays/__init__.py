"""Our algorithms as `Method`s on arrays. Each makes the run of its DEAP definition, bit for bit."""

from collections.abc import Callable
from typing import Any

from vrstudy.algorithms import localvr, moead, nsga2, nsga3, smsemoa
from vrstudy.algorithms.arrays.generational import NSGA2, NSGA3, GenerationalSMSEMOA
from vrstudy.algorithms.arrays.steady_state import MOEAD, SMSEMOA
from vrstudy.algorithms.localvr.search import LocalVR
from vrstudy.algorithms.method import Method


def _smsemoa(problem: Any, algorithm: Any, seed: int) -> Method:
    form = GenerationalSMSEMOA if "generational" in algorithm.options else SMSEMOA
    return form(problem, algorithm, seed)


# The array form of each built-in algorithm, under the selector that defines it
ARRAY_FORMS: dict[object, Callable[..., Method]] = {
    nsga2.select: NSGA2,
    nsga3.select: NSGA3,
    moead.select: MOEAD,
    smsemoa.select: _smsemoa,
    localvr.select: LocalVR,
}
