"""Our algorithms as `Method`s on arrays. Each makes the run of its DEAP definition, bit for bit."""

from collections.abc import Callable

from vrstudy.algorithms import localvr, moead, nsga2, nsga3, smsemoa
from vrstudy.algorithms.arrays.generational import NSGA2, NSGA3
from vrstudy.algorithms.arrays.steady_state import MOEAD, SMSEMOA
from vrstudy.algorithms.localvr.search import LocalVR
from vrstudy.algorithms.method import Method

# The array form of each built-in algorithm, under the selector that defines it
ARRAY_FORMS: dict[object, Callable[..., Method]] = {
    nsga2.select: NSGA2,
    nsga3.select: NSGA3,
    moead.select: MOEAD,
    smsemoa.select: SMSEMOA,
    localvr.select: LocalVR,
}
