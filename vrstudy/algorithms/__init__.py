"""Finds an algorithm by its name.

A *host* is a base algorithm to which the paper adds VR. A *reading* is a variant that a suffix
switches on, as in `VR-MOEA/D+guarded`. Most are other ways to read the paper's text.
"""

import dataclasses
import re
from importlib import import_module
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from vrstudy._util.checks import InputError, match_name
from vrstudy._util.user_file import load_object, names_a_file
from vrstudy.algorithms import nsga2
from vrstudy.algorithms.base import Algorithm, OwnMethod, as_algorithm
from vrstudy.algorithms.method import Method
from vrstudy.algorithms.rivals.from_pymoo import from_pymoo, is_pymoo_algorithm
from vrstudy.algorithms.rivals.omni_optimizer import OMNI_OPTIMIZER
from vrstudy.algorithms.rivals.published import BASELINES, EPSILON, RIVALS

# The files of this folder that define ALGORITHMS
_FILES = [
    "nsga2",
    "nsga3",
    "moead",
    "smsemoa",
    "localvr",
]
REGISTRY: dict[str, Algorithm] = {
    algorithm.name: algorithm
    for file in _FILES
    for algorithm in import_module(f"{__name__}.{file}").ALGORITHMS
}
HOSTS = ("NSGA-II", "NSGA-III", "MOEA/D", "SMS-EMOA")
PAPER = tuple(name for host in HOSTS for name in (host, f"VR-{host}"))
DEFAULT = "Local-VR"
PLATEMO_SBX = "platemo-sbx"  # This reading changes the crossover, so all of the paper's have it.
GENERATIONAL = "generational"  # SMS-EMOA then makes a whole generation of children at a time.
NUMBERS = {DEFAULT: "slack", **dict.fromkeys(EPSILON, "epsilon")}  # A suffix can set these numbers.


def get_algorithm(name: Any) -> Algorithm:
    """Return the `Algorithm` for a name with any suffixes, a user's object or `my_file.py:name`.

    >>> get_algorithm("vr-moead+guarded").name
    'VR-MOEA/D+guarded'
    """
    if names_a_file(name):
        name = load_object(name, "algorithm")
    if isinstance(name, Algorithm):
        return name
    if isinstance(name, Method) or (isinstance(name, type) and issubclass(name, Method)):
        return as_algorithm(name)
    if is_pymoo_algorithm(name):
        return from_pymoo(name)
    if not isinstance(name, str):
        raise InputError(
            f"{name!r} is not an algorithm: give a name, a vrstudy.Algorithm, a vrstudy.Method or "
            "a pymoo algorithm such as NSGA2()"
        )
    stem, *suffixes = name.split("+")
    named = REGISTRY | RIVALS | BASELINES | {OMNI_OPTIMIZER.name: OMNI_OPTIMIZER}
    algorithm = named[match_name(stem, named, "algorithm")]
    number = NUMBERS.get(algorithm.name)
    numbers = [each for each in suffixes if number and number in each.lower()]
    known = (*algorithm.readings, PLATEMO_SBX) if algorithm.name in PAPER else algorithm.readings
    if not known and number:  # Its only option is that number.
        numbers = suffixes
    asked = {match_name(s, known, f"{algorithm.name} option") for s in suffixes if s not in numbers}
    readings = [reading for reading in known if reading in asked]
    options = {**algorithm.options, **{reading.replace("-", "_"): True for reading in readings}}
    value = _number_in(numbers, algorithm.name) if numbers else None
    if value is not None and (number, value) != ("slack", 0):  # No slack is the default.
        options[str(number)] = value
        readings.append(f"{number}={np.format_float_positional(value, trim='-')}")
    name, baseline = "+".join([algorithm.name, *readings]), algorithm.baseline
    if baseline:  # A fair comparison needs the same kind of generation, and the same crossover.
        baseline = "+".join([baseline, *(r for r in readings if r in (GENERATIONAL, PLATEMO_SBX))])
    loop = None if GENERATIONAL in readings else algorithm.loop  # None is the loop of NSGA-II.
    return dataclasses.replace(algorithm, name=name, baseline=baseline, options=options, loop=loop)


def local_vr(slack: float = 0.0) -> Algorithm:
    """Return Local-VR with a slack, as an algorithm for `minimize`, `Optimizer` or `run_grid`.

    Use it if you also want backups: designs that are slightly worse than the Pareto front, but
    quite different from the designs on it. Backups are dominated, so `run.optimal` is False for
    them, but `run.alternatives` offers them.

    Parameters
    ----------
    slack
        How far behind the front a locally best design may lie and still be returned, as a share of
        the front's extent. With 0, this is the default algorithm.

    Examples
    --------
    >>> local_vr(slack=0.1).name
    'Local-VR+slack=0.1'
    """
    if isinstance(slack, bool) or not isinstance(slack, Real) or not 0 <= slack < inf:
        raise InputError(f"slack must be a finite number of at least 0, such as 0.1, not {slack!r}")
    return get_algorithm(f"{DEFAULT}+slack={np.format_float_positional(abs(float(slack)))}")


def _number_in(suffixes: list[str], algorithm: str) -> float:
    """The number in a suffix such as `slack=0.1`."""
    text, name = "+".join(suffixes), NUMBERS[algorithm]
    number = re.fullmatch(rf"\s*{name}\s*=\s*((\d+\.?\d*|\.\d+)(e-?\d+)?)\s*", text, re.IGNORECASE)
    if not number or float(number[1]) == inf:
        raise InputError(
            f"give one {name} of at least 0, as in {algorithm}+{name}=0.1, not {text!r}"
        )
    return float(number[1])


def loop_of(algorithm: Algorithm) -> Any:
    """Return the algorithm's DEAP loop, which by default is that of NSGA-II."""
    return algorithm.loop or nsga2.loop


def is_built_in(algorithm: Algorithm) -> bool:
    """Whether it is one of ours, unchanged."""
    try:
        ours = algorithm.name.split("+")[0] in (*PAPER, DEFAULT)
        return ours and algorithm == get_algorithm(algorithm.name)
    except InputError:  # A user's own may be named "NSGA-II+archive".
        return False


def runs_on_arrays(algorithm: Algorithm) -> bool:
    """Whether it is a `Method`, or has one as its array form, and so needs no toolbox."""
    return isinstance(algorithm, OwnMethod) or is_built_in(algorithm)
