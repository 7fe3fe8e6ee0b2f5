"""A problem with every kind of variable, which several test files share."""

from math import log10

from vrstudy import Choice, Integer, Problem, Real

VARIABLES = {
    "length": Real(0.1, 2),
    "metal": Choice(["steel", "tin", "brass"]),
    "rate": Real(3e-6, 0.7, log=True),
    "bolts": Integer(1, 8),
    "gauge": Choice([2.0, 0.8, 0.5], ordered=True),
    "coated": Choice([True, False]),
}
DESIGN = {"length": 1.0, "metal": "tin", "rate": 1e-4 / 3, "bolts": 2, "gauge": 0.8, "coated": True}
PRICE = {"steel": 0.0, "tin": 0.5, "brass": 0.0}


def bracket(x):
    miss = (log10(x["rate"]) + 5) ** 2 + abs(x["bolts"] - 3) + PRICE[x["metal"]]
    return x["length"] + miss + x["coated"], x["gauge"] / x["length"] + miss


def mixed(function=bracket, changes=None, **options):
    return Problem(function, variables=VARIABLES | (changes or {}), name="bracket", **options)


def watched(calls, **options):
    """The problem, whose function adds each design that it gets to `calls`."""
    return mixed(lambda x: calls.append(dict(x)) or bracket(x), **options)


def designs_in(frame):
    return frame[list(VARIABLES)].to_dict("records")


def types_in(designs):
    return {tuple(map(type, design.values())) for design in designs}
