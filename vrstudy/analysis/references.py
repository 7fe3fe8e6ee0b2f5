"""Finds the true front to score a run against. Two problems may share a name, so we check."""

from functools import cache
from hashlib import sha256
from typing import Any

import moocore
import numpy as np
from boltons.iterutils import first

from vrstudy._util.checks import Floats, InputError, warn
from vrstudy.analysis.result import Result, sample_of
from vrstudy.problems import REGISTRY, TURNED_SUFFIX, Problem, get_problem
from vrstudy.problems.sameness import difference, spread

UNION_NOTE = "The true front is unknown: scores are against the non-dominated union of the runs."
# Only this many designs of a run are evaluated again, since a study has thousands of runs.
CHECKED = 2

built_in = cache(get_problem)  # The cache saves computing a problem's front again.


def problem_of(run: Result) -> Problem | None:
    """Return the built-in problem that a run solved, or None if a user made or changed it."""
    if run.settings.get("own_problem") or run.problem.removesuffix(TURNED_SUFFIX) not in REGISTRY:
        return None
    problem = built_in(run.problem, run.F.shape[1], len(run.settings["lower"]))
    return None if _difference(problem, run) else problem


def problem_behind(runs: list[Result], given: list[Problem]) -> Problem | None:
    """The problem that these runs of one name solved: one that is `given`, or else a built-in."""
    name = runs[0].problem
    cause = None
    for problem in given:
        if problem.name == name and not (problem.pareto_front() is problem.pareto_set() is None):
            cause = first(_difference(problem, run) for run in runs)
            if not cause:
                return problem
    if cause:
        raise InputError(
            f"the problem {name} that was given is not the one that these runs solved: "
            f"{cause}. Give the right one, or none, to score against the runs' best points"
        )
    found = [problem_of(run) for run in runs]  # Each thread may make its own equal object.
    if any(found) and not all(found):
        raise InputError(f"only some of these runs solved the built-in {name}: score them apart")
    return found[0]


def _difference(problem: Problem, run: Result) -> str | None:
    """Return a reason why `run` did not solve `problem`, or None if there is none."""
    bounds = run.settings["lower"], run.settings["upper"]
    if (problem.lower.tolist(), problem.upper.tolist()) != bounds:
        return "its bounds differ"
    if problem.n_obj not in (None, run.F.shape[1]):
        return f"it has {problem.n_obj} objectives, not {run.F.shape[1]}"
    if problem.integer != run.settings.get("integer", problem.integer):
        return "other variables of it are integers"
    kinds = problem._declared.description() if problem._declared else None
    renamed = kinds and problem.variable_names != run.settings["variable_names"]
    if renamed or kinds != run.settings.get("variables"):
        return "its variables differ"
    tolerance = problem._equalities.tolerance if problem._equalities else None
    if tolerance != run.settings.get("equality_tolerance"):
        return "its equalities or their tolerance differ"
    version = run.settings.get("problem_version")
    if problem.version and version:
        return None if problem.version == version else f"its version is not {version}"
    best, maximize = run.optimal, run.settings["maximize"]
    front = problem.pareto_front()
    # The run may maximise other objectives than the problem does. The problem's front still serves
    # then, unless a design of the run dominates one of its points.
    if front is not None and np.not_equal(maximize, problem.maximize).any():
        gains = (np.where(maximize, f - front, front - f) for f in run.F[best])
        if any(gain.min(axis=1).max() > 1e-9 for gain in gains):
            return "it maximises other objectives"
    if run.X is None or not best.any() or problem.function is None:
        return None
    try:
        return difference(problem, spread(sample_of(run)[best], CHECKED))
    except Exception as error:  # A simulator may be missing on the machine that scores the runs.
        warn(f"cannot check that {problem.name} is the problem of these runs: {error!r}")
        return None


def union_front(fronts: list[Floats], maximize: Any) -> Floats:
    union = np.concatenate(fronts)
    if len(union) == 0:
        raise InputError("no design is feasible, so there is no front to score against")
    return union[moocore.is_nondominated(np.where(maximize, -union, union))]


def reference_id(front: Floats, run: Result, hv_reference: Any = None) -> str:
    """Return an id that is equal for scores with the same bounds, front and reference point."""
    size = abs(front).max()
    points = np.unique((front / (size or 1)).round(7) + 0.0, axis=0)
    extent = [f"{size:.6g}", run.settings["lower"], run.settings["upper"]]
    extent += [] if hv_reference is None else list(map(float, hv_reference))
    return "#" + sha256(points.tobytes() + repr(extent).encode()).hexdigest()[:8]
