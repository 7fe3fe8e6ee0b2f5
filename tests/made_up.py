"""Runs whose designs are placed by hand, so that their families are known."""

import dataclasses

import numpy as np

from vrstudy import Problem, minimize


def twins(x):
    """The sign of x[1] makes no difference, and any further variables have no effect."""
    miss = (abs(x[1]) - 1) ** 2
    return x[0] ** 2 + miss, (x[0] - 1) ** 2 + miss


def with_backup(x):
    """The designs with x[1] = -1 are 0.2 behind those with x[1] = 1."""
    miss = min((x[1] - 1) ** 2, 0.2 + (x[1] + 1) ** 2)
    return x[0] + miss, 1 - x[0] + miss


def run_of(problem, X, **settings):
    """A run without a record, whose population is X."""
    run = minimize(problem, "NSGA-II", seed=1, population=4, evaluations=4, record=False)
    X = np.array(X, float)
    parts = {"X": X, "F": problem.evaluate(X), "violation": problem.violation(X)}
    return dataclasses.replace(run, **parts, settings=run.settings | settings)


def lines(*levels, count=21):
    """For each level, designs whose first variable runs from 0 to 1, and whose others are that."""
    along = np.linspace(0, 1, count)
    return np.vstack([np.c_[along, np.tile(level, (count, 1))] for level in levels])


def twin_lines(**options):
    return run_of(Problem(twins, [-2, -2], [2, 2], **options), lines(1, -1))
