"""The problems that `Run.families` was tuned on, each with the true count of a run's families."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

import vrstudy
from vrstudy.problems import FAMILIES, REGISTRY

TOUCHING = 0.02  # Listed components are one set if they come within this share of their extent.


class Case(NamedTuple):
    problem: object
    count: Callable  # gives the true number of families in a run
    slack: float = 0.0


def own(function, lower, upper, **options):
    return vrstudy.Problem(function, lower, upper, vectorized=True, **options)


def one(problem):
    return Case(problem, lambda run: 1)


def by(problem, side, slack=0.0):
    """`side(X)` says which family each design is nearest to."""

    def count(run):
        return len(np.unique(side(run.X[run.violation == 0 if slack else run.optimal]), axis=0))

    return Case(problem, count, slack)


def built_in(name, n_var=None, joined=True):
    """Its families are the components that hold a design, or are the nearest to an optimal one."""
    problem = vrstudy.get_problem(name, n_var=n_var)
    points, labels = problem.pareto_set(), problem.pareto_components()
    if joined:
        scaled = points / (problem.upper - problem.lower)
        scaled /= np.ptp(scaled, axis=0).max()
        trees = [KDTree(scaled[labels == k]) for k in range(labels.max() + 1)]
        touch = [[a.count_neighbors(b, TOUCHING) > 0 for a in trees] for b in trees]
        labels = connected_components(np.array(touch))[1][labels]
    tree, slack = KDTree(points), 0.5 * (name in FAMILIES["local"])

    def count(run):
        gaps, nearest = tree.query(run.X)
        backups = (gaps <= problem.radius) & bool(run.settings.get("slack"))
        return len(set(labels[nearest[run.optimal | backups]]))

    return Case(problem, count, slack)


def from_pymoo(name, **options):
    from pymoo.problems import get_problem

    return one(vrstudy.get_problem(get_problem(name, **options)))


def line_with(miss):
    """The best designs are those where `miss` is 0, and the first variable is their trade-off."""

    def objectives(X):
        return np.c_[X[:, 0] + miss(X), 1 - X[:, 0] + miss(X)]

    return objectives


def twins(X):
    miss = (abs(X[:, 1]) - 1) ** 2
    return np.c_[X[:, 0] ** 2 + miss, (X[:, 0] - 1) ** 2 + miss]


def spheres(X):
    return np.column_stack([((X - centre) ** 2).sum(axis=1) for centre in np.eye(X.shape[1])[:3]])


def fonseca(X):
    return np.column_stack([1 - np.exp(-((X - s / 3**0.5) ** 2).sum(axis=1)) for s in (1, -1)])


def rings(radii):
    def objectives(X):
        miss = abs(np.hypot(*X.T)[:, None] - radii).min(axis=1) ** 2
        along = X[:, 0] / np.hypot(*X.T).clip(1e-12)
        return np.c_[along + 4 * miss, -along + 4 * miss]

    return own(objectives, [-2, -2], [2, 2])


def sign(X):
    return X[:, 1] > 0


def idle(count):
    return by(own(twins, [-2] * (2 + count), 2), sign)


def with_backup(X):
    return np.minimum((X[:, 1] - 1) ** 2, 0.2 + (X[:, 1] + 1) ** 2)


def mixed(function, **variables):
    return vrstudy.Problem(function, variables=variables, vectorized=True)


def metals(designs):
    """Each metal is the best for one stretch of the front."""
    x, metal = designs["size"], designs["metal"]
    start = np.select([metal == "tin", metal == "iron"], [0.0, 0.4], 0.8)
    cost = start + 0.5 * x + (designs["shape"] - 0.4) ** 2
    return np.c_[cost, 1.3 - start - 0.4 * np.sqrt(x)]


def bolted(X):
    return np.c_[X[:, 0] + 0.2 * X[:, 1], 1 / (X[:, 0] * X[:, 1]) + (X[:, 2] - 0.5) ** 2]


def knapsack(count):
    weight, worth = np.random.default_rng(count).uniform(1, 10, (2, count))
    return one(own(lambda X: np.c_[X @ weight, -X @ worth], [0] * count, 1, integer=True))


def wells(X):
    """The objectives agree, so the front is one point. Four designs reach it."""
    miss = ((abs(X) - 1) ** 2).sum(axis=1)
    return np.c_[miss, 1 + 2 * miss]


def wells_reached(run):
    return len(np.unique(run.X[run.F[:, 0] < 0.01] > 0, axis=0))


def with_a_ban(low, high):
    def banned(X):
        return np.minimum(X[:, 0] - low, high - X[:, 0])

    problem = own(line_with(lambda X: X[:, 1] ** 2), [0, -1], 1, constraints=banned)
    return by(problem, lambda X: X[:, 0] > (low + high) / 2)


def zdt3():
    cuts = [0.13, 0.33, 0.54, 0.74]  # They lie between the five stretches of its Pareto set.
    return by(from_pymoo("zdt3").problem, lambda X: np.digitize(X[:, 0], cuts))


def waves(count, n_var):
    def miss(X):
        return np.sin(np.pi * X[:, 1]) ** 2 + (X[:, 2:] ** 2).sum(axis=1)

    lower, upper = [0, -0.5] + [-1] * (n_var - 2), [1, count - 0.5] + [1] * (n_var - 2)
    return by(own(line_with(miss), lower, upper), lambda X: X[:, 1].round())


def turned(n_var):
    turn = np.linalg.qr(np.random.default_rng(n_var).normal(size=(n_var, n_var)))[0]
    return by(own(lambda X: twins(X @ turn), [-2] * n_var, 2), lambda X: sign(X @ turn))


Real, Integer, Choice = vrstudy.Real, vrstudy.Integer, vrstudy.Choice
METALS = {"size": Real(0, 1), "shape": Real(0, 1), "metal": Choice(["tin", "iron", "gold"])}
call = functools.partial
LISTED = [name for name in REGISTRY if vrstudy.get_problem(name).pareto_components() is not None]
BUILT_IN = {name: call(built_in, name) for name in LISTED}
BUILT_IN |= {
    f"{name} in {n_var}": call(built_in, name, n_var)
    for name, n_var in (("Basins", 5), ("Basins", 20), ("Mirrored", 3), ("Mirrored", 30))
}
ORDINARY = {
    **{name: call(from_pymoo, name) for name in ("zdt1", "zdt2", "zdt4", "zdt6", "dtlz5")},
    **{name: call(from_pymoo, name) for name in ("bnh", "srn", "truss2d", "welded_beam")},
    "carside": call(from_pymoo, "carside"),
    **{name: call(one, name) for name in ("DTLZ1", "DTLZ2", "DTLZ4", "IDTLZ2", "WFG4")},
    "Schaffer": lambda: one(own(lambda X: np.c_[X**2, (X - 2) ** 2], [-10], [10])),
    "Fonseca": lambda: one(own(fonseca, [-4] * 3, 4)),
    "spheres": lambda: one(own(spheres, [-2] * 6, 2)),
    "ring": lambda: one(rings(np.array([1.0]))),
    "bolts": lambda: one(own(bolted, [0.5, 1, 0], [4, 8, 1], integer=[1])),
    "knapsack": call(knapsack, 25),
    "whole numbers": lambda: one(own(spheres, [-5] * 3, 5, integer=True)),
    "idle variables": lambda: one(own(line_with(lambda X: X[:, 1] ** 2), [0] + [-1] * 4, 1)),
}
OTHERS = {
    "twins": call(idle, 0),
    "twins, 3 idle": call(idle, 3),
    "twins, 28 idle": call(idle, 28),
    "twins in a wide box": lambda: by(own(twins, [-20, -20], 20), sign),
    "two rings": lambda: by(rings(np.array([0.8, 1.6])), lambda X: np.hypot(*X.T) > 1.2),
    "twins, turned": call(turned, 8),
    "seven waves": call(waves, 7, 6),
    "27 waves": call(waves, 27, 2),
    "twins, 3 idle, wide box": lambda: by(own(twins, [-20] * 5, 20), sign),
    "three metals": lambda: by(mixed(metals, **METALS), lambda X: X[:, 2]),
    "one point": lambda: Case(own(wells, [-2, -2], 2), wells_reached),
    "a banned stretch": call(with_a_ban, 0.4, 0.6),
    "zdt3": zdt3,
    "a backup": lambda: by(own(line_with(with_backup), [0, -2], [1, 2]), sign, slack=0.3),
}
