"""Decides whether saved work is that of today's problem and algorithm.

With a `version`, the version decides. Without one, the code and every value that it refers to must
hash alike. A hash cannot see files, so a `sample` of the saved designs must also still give its
values. That is the spot check.
"""

import hashlib
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy._util.generators import Noise
from vrstudy.algorithms import is_built_in
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.rivals.omni_optimizer import OMNI_OPTIMIZER
from vrstudy.algorithms.rivals.published import Rival
from vrstudy.algorithms.toolbox import TOOLS
from vrstudy.algorithms.toolbox.evaluation import toolbox_values
from vrstudy.analysis.result import sample_of
from vrstudy.engine.user_code import digest
from vrstudy.problems import Problem, PymooProblem
from vrstudy.problems.sameness import changed_rows, spread

# A spot check costs about this share of the evaluations that are at stake, up to a limit.
SHARE_CHECKED, MOST_CHECKED = 0.01, 100
MOST_CANDIDATES = 1000  # Spreading the sample over more designs would only take long.


def function_code(problem: Problem, toolbox: Any = None) -> str:
    """A hash of the function, of the options that it is given, and of a user's DEAP tools."""
    tools = {name: getattr(toolbox, name, None) for name in TOOLS}
    return digest([problem.function, problem._variables.options, tools])


def algorithm_code(algorithm: Algorithm) -> str | None:
    """A hash of a user's algorithm. A version stands for its code, but not for its options."""
    if is_built_in(algorithm) or isinstance(algorithm, Rival) or algorithm == OMNI_OPTIMIZER:
        return None
    if algorithm.version is None:
        return digest(algorithm)
    options = "".join(map(digest, algorithm.options.items()))
    return f"version-{hashlib.sha256(options.encode()).hexdigest()[:16]}"


def _evaluations_of(run: Any) -> Floats:
    """Rows of the run's record, each behind its seed. A grid's saved run has only a sample."""
    if run._witnesses is not None:
        return run._witnesses
    rows = run._record.evaluated
    if len(rows) < run.evaluations:  # Populations make up for it, although their numbers are lost.
        members = np.c_[np.zeros(len(run.F)), sample_of(run)]
        rows = np.vstack([part for part in (*run._record, members) if len(part)])
    return np.c_[np.full(len(rows), run.seed), rows]


def sample(runs: list[Any]) -> Floats:
    """Choose among these runs' evaluations: designs along the front, infeasible ones, and others.

    Each option of a choice gets a design too, since its price may be all that has changed.
    """
    rows = np.vstack([_evaluations_of(run) for run in runs])
    settings, at_stake = runs[0].settings, sum(run.evaluations for run in runs)
    count = 1 + int(min(SHARE_CHECKED * at_stake, MOST_CHECKED)) // 3
    rows = rows[rows[:, -2].argsort(kind="stable")]  # by the last objective
    returned = np.isin(rows[:, -2], np.concatenate([run.F[:, -1] for run in runs]))
    failed = ~np.isfinite(rows[:, :-1]).all(axis=1)
    sound, feasible = rows[~failed], ~failed & (rows[:, -1] == 0)
    chosen = [
        _evenly(rows[feasible & returned], 1 + count),  # Both ends are among them.
        spread(_evenly(rows[feasible & ~returned], MOST_CANDIDATES), 1 + count),
        _evenly(rows[~feasible & ~failed], count),
        rows[failed][:1],
    ]
    for i, variable in enumerate(settings.get("variables", ())):
        if "options" in variable:
            chosen.append(sound[np.unique(sound[:, 2 + i], return_index=True)[1]])
    return np.unique(np.vstack(chosen), axis=0)


def _evenly(rows: Floats, count: int) -> Floats:
    return rows[np.linspace(0, len(rows) - 1, min(count, len(rows))).astype(int)]


def spot_check(problem: Problem, rows: Floats, toolbox: Any = None) -> str | None:
    """Evaluate the sample again, each design with the noise that it had. Name one that differs."""
    X, saved = np.hsplit(rows[:, 2:], [problem.n_var])
    now: list[Floats] = []
    for (seed, number), x in zip(rows[:, :2].astype(np.int64), X[:, None], strict=True):
        with Noise(seed, problem._generators).seeded(number):
            if toolbox:
                now.extend(toolbox_values(list(x), toolbox, problem, saved.shape[1] - 1))
            else:
                now.extend(problem._assess(x))
    return _first_change(problem, X, now, saved)


def constraints_check(problem: Problem, rows: Floats) -> str | None:
    """The spot check of an `Optimizer`, which has only the separate constraints to call."""
    if isinstance(problem, PymooProblem):  # Its constraints come only with its objectives.
        return None
    # If values come with constraints too, the others' share is known only where the sum is 0.
    rows = rows[rows[:, -1] == 0] if problem.n_constraints else rows[rows[:, -1] < np.inf]
    X, zeros = rows[:, 2 : 2 + problem.n_var], np.zeros(len(rows))
    now = np.c_[zeros, problem._violations(X, X[:, :0])]
    return _first_change(problem, X, now, np.c_[zeros, rows[:, -1]])


def _first_change(problem: Problem, X: Floats, now: Any, saved: Floats) -> str | None:
    changed = changed_rows(now, saved)
    return f"it gives other values at x = {problem._shown(X[changed[0]]):.200}" if changed else None
