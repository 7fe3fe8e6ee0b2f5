"""Problems that were written after the method of `Run.families` was fixed, to judge it."""

import numpy as np
from family_problems import Choice, Integer, Real, by, call, from_pymoo, mixed, one, own


def cylinder(X):
    """A can's sheet metal against its volume."""
    radius, height = X.T
    return np.c_[radius * (radius + height), radius**2 * height]


def stations(X):
    """The summed distances of a depot from three towns, and from three ports."""
    places = np.array([[[0, 0], [1, 4], [3, 1]], [[9, 7], [7, 9], [10, 10]]])
    return np.linalg.norm(X[:, None, None] - places, axis=3).sum(axis=2)


def fleet(designs):
    cars, speed = designs["cars"], designs["speed"]
    return np.c_[cars * (4 + speed**2), 100 / (cars * speed)]


def damping(designs):
    rate, size = designs["rate"], designs["size"]
    return np.c_[size + np.log10(rate / 1e-4) ** 2, 1 / size]


def swapped(X):
    """Two like parts, of which either may be the large one."""
    small, large = np.sort(X[:, :2], axis=1).T
    miss = 4 * (small - 0.2) ** 2 + ((X[:, 2:] - 0.5) ** 2).sum(axis=1)
    miss += 3 * np.maximum(0.5 - large, 0)  # Without this, the two would meet where both are small.
    return np.c_[large + miss, (1 - large) ** 2 + miss]


def rotor(X):
    """Five blades, so that a fifth of a turn changes nothing."""
    miss = 1 - np.cos(5 * X[:, 1])
    return np.c_[X[:, 0] + miss, 1 / X[:, 0] + miss]


def corners(X):
    """Three objectives, and the signs of three variables are free."""
    miss = ((X[:, 2:] ** 2 - 1) ** 2).sum(axis=1, keepdims=True)
    return np.c_[X[:, :2], 2 - X[:, :2].sum(axis=1)] + miss


def two_tunings(designs):
    miss = np.minimum(*(np.log10(designs["rate"] / best) ** 2 for best in (1e-5, 1e-2)))
    return np.c_[designs["size"] + miss, 1 / designs["size"] + miss]


def pumps(designs):
    """The turbine is best for large flows, and the piston for small ones."""
    flow, turbine = designs["flow"], designs["kind"] == "turbine"
    return np.c_[np.where(turbine, 2 + 0.3 * flow, flow) + designs["wear"] ** 2, -flow]


def second_best(X):
    best, other = (((X[:, 1:] - centre) ** 2).sum(axis=1) for centre in (0.25, 0.75))
    miss = 4 * np.minimum(best, other + 0.025)
    return np.c_[X[:, 0] + miss, (1 - X[:, 0]) ** 2 + miss]


RATED = {"size": Real(0.5, 2), "rate": Real(1e-6, 1, log=True)}
PUMPS = {"flow": Real(0, 8), "wear": Real(-1, 1), "kind": Choice(["piston", "turbine"])}
ONE_SET = {
    **{name: call(one, name) for name in ("IDTLZ1", "DTLZ3", "WFG3")},
    **{name: call(from_pymoo, name) for name in ("dtlz6", "convex_dtlz2", "ctp1", "c3dtlz4")},
    "can": lambda: one(own(cylinder, [1, 1], [5, 12], maximize=[False, True])),
    "depot": lambda: one(own(stations, [-5, -5], 15)),
    "fleet": lambda: one(mixed(fleet, cars=Integer(1, 20), speed=Real(0.5, 4))),
    "damping": lambda: one(mixed(damping, **RATED)),
}
SEVERAL = {
    "swapped parts": lambda: by(own(swapped, [0] * 12, 1), lambda X: X[:, 0] > X[:, 1]),
    "rotor": lambda: by(own(rotor, [0.5, -0.6], [2, 5.6]), lambda X: (X[:, 1] / 1.257).round()),
    "corners": lambda: by(
        own(corners, [0, 0, -2, -2, -2], [1, 1, 2, 2, 2]), lambda X: X[:, 2:] > 0
    ),
    "two tunings": lambda: by(mixed(two_tunings, **RATED), lambda X: X[:, 1] > 3e-4),
    "pumps": lambda: by(mixed(pumps, **PUMPS), lambda X: X[:, 2]),
    "second best": lambda: by(own(second_best, [0] * 4, 1), lambda X: X[:, 1:].mean(1) > 0.5, 0.2),
}
