"""Scores of runs, on the feasible non-dominated members of each final population."""

import functools
from collections.abc import Iterable, Sequence
from typing import Any

import moocore
import numpy as np
import pandas as pd

from vrstudy._checks import Floats, InputError
from vrstudy.problems import REGISTRY, Problem, get_problem
from vrstudy.report import indicators
from vrstudy.report.gaps import squared_gaps
from vrstudy.run import Run

LABELS = {
    "obj_delta_p": "objective Δp",
    "var_delta_p": "decision Δp",
    "hv": "hypervolume",
    "igdx": "IGDX",
    "components": "components",
    "solow_polasky": "Solow-Polasky",
}
LARGER_IS_BETTER = ("hv", "components", "solow_polasky")
THETA = 10.0  # on variables scaled to their bounds: designs within a tenth of the box are alike
UNION_NOTE = "The true front is unknown: scores are against the non-dominated union of the runs."

built_in = functools.cache(get_problem)  # a problem keeps its reference points once it has them


class Scorer:
    """Scores many populations of one problem against the same references."""

    def __init__(self, problem: Problem | None, front: Floats, maximize: Any) -> None:
        self.problem, self.sign = problem, np.where(maximize, -1.0, 1.0)
        self.front = (self.sign * front).T.copy()
        self.corners = [self.front.min(axis=1), self.front.max(axis=1)]
        pareto_set = problem.pareto_set() if problem else None
        self.pareto_set = None if pareto_set is None else pareto_set.T.copy()

    def __call__(self, X: Floats | None, F: Floats, widths: Floats) -> dict[str, float]:
        scores = dict.fromkeys(LABELS, np.nan)
        if len(F) == 0:  # nothing is feasible: the worst scores, never the best
            return scores | {"obj_delta_p": np.inf, "hv": 0.0}
        F = self.sign * F
        scores["obj_delta_p"] = _delta_1(F, self.front)[0]
        if len(F) <= indicators.most_points(F.shape[1]):
            scores["hv"] = indicators.hypervolume(F, self.corners)
        if X is not None and len(X) <= indicators.SOLOW_POLASKY_LIMIT:
            scaled = X / np.where(widths > 0, widths, 1.0)
            scores["solow_polasky"] = indicators.solow_polasky(scaled, THETA)
        if X is not None and self.problem and self.pareto_set is not None:
            scores["var_delta_p"], gaps = _delta_1(X, self.pareto_set)
            scores["igdx"] = gaps.mean()
            if self.problem.pareto_components() is not None:
                scores["components"] = len(indicators.reached_components(gaps, self.problem))
        return scores

    def of_run(self, run: Run) -> dict[str, float]:
        best, widths = run.optimal, np.subtract(run.settings["upper"], run.settings["lower"])
        return self(None if run.X is None else run.X[best], run.F[best], widths)


@functools.lru_cache(maxsize=32)
def true_scorer(problem: Problem) -> Scorer:
    return Scorer(problem, np.asarray(problem.pareto_front()), problem.maximize)


def _delta_1(points: Floats, columns: Floats) -> tuple[float, Floats]:
    """`delta_p` with p = 1, and the distances that IGD averages."""
    outward, inward = map(np.sqrt, squared_gaps(np.ascontiguousarray(points), columns))
    return max(outward.mean(), inward.mean()), inward


def score_runs(runs: Iterable[Run] | Run, problems: Sequence[Any] = ()) -> pd.DataFrame:
    """One row a run: its names, number and seed, and its scores. NaN marks what does not apply.

    The scores are `obj_delta_p`, `var_delta_p`, `hv`, `igdx`, `components` and `solow_polasky`.
    List your own `problems` to have their `front` used. Where none is known, runs are scored
    against the non-dominated union of all runs of that problem, and `reference` says "union".
    """
    runs = [runs] if isinstance(runs, Run) else list(runs)
    if not runs:
        raise InputError("there are no runs to score")
    given = {problem.name: problem for problem in map(get_problem, problems)}
    rows = {}
    for name in dict.fromkeys(run.problem for run in runs):
        own = [run for run in runs if run.problem == name]
        _check_alike(own)
        problem = given.get(name) or problem_of(own[0])
        known = problem is not None and problem.pareto_front() is not None
        reference, maximize = "true" if known else "union", own[0].settings["maximize"]
        if known:
            scorer = true_scorer(problem)
        else:
            front = union_front([run.F[run.optimal] for run in own], maximize)
            scorer = Scorer(problem, front, maximize)
        for run in own:
            names = {
                "problem": name,
                "algorithm": run.algorithm,
                "baseline": run.settings["baseline"],
            }
            marks = {"run": run.number, "seed": run.seed, "reference": reference}
            rows[run] = names | marks | scorer.of_run(run)
    return pd.DataFrame([rows[run] for run in runs])


def problem_of(run: Run) -> Problem | None:
    """The built-in problem of a run, or None for a user's."""
    if run.settings.get("own_problem") or run.problem not in REGISTRY:
        return None
    return built_in(run.problem, run.F.shape[1], len(run.settings["lower"]))


def union_front(fronts: list[Floats], maximize: Any) -> Floats:
    union = np.concatenate(fronts)
    if len(union) == 0:
        raise InputError("no design is feasible, so there is no front to score against")
    return union[moocore.is_nondominated(np.where(maximize, -union, union))]


def _check_alike(runs: list[Run]) -> None:
    """Refuse to pool runs that answer different questions."""
    for index, run in enumerate(runs):
        twin = next(each for each in runs[: index + 1] if each.algorithm == run.algorithm)
        clashes = [key for key in run.settings if run.settings[key] != twin.settings.get(key)]
        clashes += [
            key
            for key in ("n_obj", "lower", "upper", "maximize", "problem_code")
            if run.settings.get(key) != runs[0].settings.get(key)
        ]
        if differing := set(clashes) - {"base_seed"}:
            raise InputError(
                f"the runs of {run.problem} differ in {', '.join(sorted(differing))}: "
                "score each setting on its own"
            )
