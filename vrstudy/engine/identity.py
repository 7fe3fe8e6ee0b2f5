"""Decides whether saved work is that of today's problem and algorithm.

With a `version`, the version decides. Without one, the code and every value that it refers to must
hash alike. A hash cannot see files, so a few saved designs, the *witnesses*, must also still give
their values. That is the spot check.
"""

import hashlib
from math import inf

import numpy as np
from deap import base

from vrstudy._util.checks import Floats
from vrstudy.algorithms import is_built_in
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.rivals.omni_optimizer import OMNI_OPTIMIZER
from vrstudy.algorithms.rivals.published import Rival
from vrstudy.algorithms.toolbox import TOOLS
from vrstudy.analysis.result import Result, sample_of
from vrstudy.engine.evaluator import Evaluator
from vrstudy.engine.proposal import Proposal
from vrstudy.engine.user_code import digest
from vrstudy.problems import Problem, PymooProblem
from vrstudy.problems.sameness import changed_rows, spread

# A spot check costs about this share of the evaluations that are at stake, up to a limit.
SHARE_CHECKED, MOST_CHECKED = 0.01, 100
MOST_CANDIDATES = 1000  # Spreading the witnesses over more designs would only take long.


def function_code(problem: Problem, toolbox: base.Toolbox | None = None) -> str:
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


def evaluations_of(run: Result) -> Floats:
    """The candidates for witnesses: rows of the record, each behind the run's seed."""
    assert run._record
    rows = run._record.evaluated
    if len(rows) < run.evaluations:  # Populations make up for it, although their numbers are lost.
        members = np.c_[np.zeros(len(run.F)), sample_of(run)]
        rows = np.vstack([part for part in (*run._record, members) if len(part)])
    return np.c_[np.full(len(rows), run.seed), rows]


def witnesses(rows: Floats, runs: list[Result]) -> Floats:
    """Choose among the rows of these runs: designs along the front, infeasible ones, and others.

    Each option of a choice gets a witness too, since its price may be all that has changed.
    """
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


def spot_check(problem: Problem, rows: Floats, toolbox: base.Toolbox | None = None) -> str | None:
    """Evaluate the witnesses again, each with the noise that it had. Name one that has changed."""
    X, saved = np.split(rows[:, 2:], [problem.n_var], axis=1)
    now = []
    for seed, number, x in zip(rows[:, 0], rows[:, 1], X, strict=True):
        proposal = Proposal(x[None], int(number), problem.n_obj)
        Evaluator(problem, int(seed), toolbox).answer(proposal)
        now.append(proposal.values[0])
    return _first_change(problem, X, changed_rows(now, saved))


def constraints_check(problem: Problem, rows: Floats) -> str | None:
    """The spot check of an `Optimizer`, which has only the separate constraints to call."""
    if isinstance(problem, PymooProblem):  # Its constraints come only with its objectives.
        return None
    # If values come with constraints too, the others' share is known only where the sum is 0.
    rows = rows[rows[:, -1] == 0] if problem.n_constraints else rows[rows[:, -1] < inf]
    X = rows[:, 2 : 2 + problem.n_var]
    now = np.c_[np.zeros(len(X)), problem._violations(X, X[:, :0])]
    return _first_change(problem, X, changed_rows(list(now), np.c_[now[:, 0], rows[:, -1]]))


def _first_change(problem: Problem, X: Floats, changed: list[int]) -> str | None:
    return f"it gives other values at x = {problem._shown(X[changed[0]]):.200}" if changed else None
