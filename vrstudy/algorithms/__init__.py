"""The algorithms, by name."""

import dataclasses
from importlib import import_module
from typing import Any

from vrstudy._checks import InputError, match_name
from vrstudy._userfile import load_object, names_a_file
from vrstudy.algorithms.base import Algorithm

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
PLATEMO_SBX = "platemo-sbx"  # a reading of the operators, so every algorithm has it


def get_algorithm(name: Any) -> Algorithm:
    """An algorithm by name, with any `+reading` suffixes; an Algorithm; or `my_file.py:name`.

    >>> get_algorithm("vr-moead+guarded").name
    'VR-MOEA/D+guarded'
    """
    if names_a_file(name):
        name = load_object(name, "algorithm")
    if isinstance(name, Algorithm):
        return name
    if not isinstance(name, str):
        raise InputError(f"{name!r} is no algorithm: give a name or a vrstudy.Algorithm")
    stem, *suffixes = name.split("+")
    algorithm = REGISTRY[match_name(stem, REGISTRY, "algorithm")]
    known = (*algorithm.readings, PLATEMO_SBX)
    asked = {match_name(each, known, f"{algorithm.name} option") for each in suffixes}
    readings = [reading for reading in known if reading in asked]
    options = {**algorithm.options, **{reading.replace("-", "_"): True for reading in readings}}
    name, baseline = "+".join([algorithm.name, *readings]), algorithm.baseline
    if baseline and PLATEMO_SBX in readings:  # both sides of a pair get the same operators
        baseline = f"{baseline}+{PLATEMO_SBX}"
    return dataclasses.replace(algorithm, name=name, baseline=baseline, options=options)


def is_built_in(algorithm: Algorithm) -> bool:
    """Whether it is one of ours, unchanged."""
    ours = algorithm.name.split("+")[0] in (*PAPER, DEFAULT)
    return ours and algorithm == get_algorithm(algorithm.name)
