"""Scores of runs, as a rule on the feasible non-dominated members of each final population."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.design_distances import box_widths
from vrstudy.analysis import indicators
from vrstudy.analysis.comparable import budget, check_alike, distinct
from vrstudy.analysis.history import generations
from vrstudy.analysis.references import problem_behind, reference_id, union_front
from vrstudy.analysis.result import Result
from vrstudy.kernels.nearest import squared_gaps
from vrstudy.problems import Problem, get_problem
from vrstudy.problems.benchmarks.published import Published

LABELS = {
    "obj_delta_p": "objective Δp",
    "var_delta_p": "decision Δp",
    "hv": "hypervolume",
    "igdx": "IGDX",
    "components": "components",
    "solow_polasky": "Solow-Polasky",
}
LARGER_IS_BETTER = ("hv", "components", "solow_polasky")
ZERO_NOTE = "A hypervolume of 0 means that every point lies beyond the reference point."
THETA = 10.0  # on variables scaled to their bounds: designs within a tenth of the box are alike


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
            scores["solow_polasky"] = indicators.solow_polasky(X / widths, THETA)
        if X is not None and self.problem and self.pareto_set is not None:
            scores["var_delta_p"], gaps = _delta_1(X, self.pareto_set)
            scores["igdx"] = gaps.mean()
            if self.problem.pareto_components() is not None:
                scores["components"] = len(indicators.reached_components(gaps, self.problem))
        return scores

    def of_run(self, run: Result) -> dict[str, float]:
        best, widths = run.optimal, box_widths(run.settings["lower"], run.settings["upper"])
        counted = run.violation == 0 if whole_population_counts(self.problem) else best
        return self(None if run.X is None else run.X[counted], run.F[best], widths)


Score = Callable[[Result, Scorer], list[dict[str, Any]]]  # gives the rows of one run


def whole_population_counts(problem: Problem | None) -> bool:
    """Whether dominated designs count in decision space, as in the figures published for it."""
    return isinstance(problem, Published)


def _delta_1(points: Floats, columns: Floats) -> tuple[float, Floats]:
    """`delta_p` with p = 1, and the distances that IGD averages."""
    outward, inward = map(np.sqrt, squared_gaps(np.ascontiguousarray(points), columns))
    return max(outward.mean(), inward.mean()), inward


def score_runs(runs: Iterable[Result] | Result, problems: Sequence[Any] = ()) -> pd.DataFrame:
    """A DataFrame with one row a run: its names, number and seed, and its scores.

    The scores are `obj_delta_p` and `var_delta_p` (`delta_p` in objective and in decision space),
    `hv` (`hypervolume`), `igdx`, `components` (`components_found`) and `solow_polasky`. NaN marks
    what does not apply.

    `evaluations`, `population` and `reference_id` tell `compare_pairs` which rows are comparable.
    If a run returns more designs than its population, `population` is their number. A run that is
    given twice gets one row.

    List your own `problems` to have their `front` used. Two designs of each run are evaluated
    again, to check that it is their problem. Where no front is known, runs are scored against the
    non-dominated union of all runs of that problem, and `reference` says "union".
    """
    return _scored(runs, problems, lambda run, scorer: [scorer.of_run(run) | _conditions(run)])


def score_curves(runs: Iterable[Result] | Result, problems: Sequence[Any] = ()) -> pd.DataFrame:
    """`score_runs` along the way: a DataFrame with up to 21 rows a run, and their `evaluations`.

    The runs need a record, as from `run_grid(..., curves=True)` or `minimize(..., record=True)`.
    All rows of a problem share one reference front, so curves of different algorithms compare.
    The last row of each run has the scores that `score_runs` gives it.
    """

    def curve(run: Result, scorer: Scorer) -> list[dict[str, Any]]:
        stages = generations(run, stages_only=True)
        spent = [{"evaluations": stage.evaluations} for stage in stages]
        return [scorer.of_run(s) | _conditions(run) | n for s, n in zip(stages, spent, strict=True)]

    return _scored(runs, problems, curve)


def _conditions(run: Result) -> dict[str, int]:
    """More designs score better, so a run that returns more than its population counts those."""
    return {"evaluations": budget(run), "population": max(run.settings["population"], len(run.F))}


def _scored(runs: Iterable[Result] | Result, problems: Sequence[Any], score: Score) -> pd.DataFrame:
    runs = distinct([runs] if isinstance(runs, Result) else runs)
    if not runs:
        raise InputError("there are no runs to score")
    listed = isinstance(problems, Iterable) and not isinstance(problems, str)
    given = [get_problem(each) for each in (problems if listed else [problems])]
    names = dict.fromkeys(run.problem for run in runs)
    unused = [problem.name for problem in given if problem.name not in names]
    rows: dict[Result, list[dict[str, Any]]] = {}
    for name in names:
        own = [run for run in runs if run.problem == name]
        rows |= dict(zip(own, _rows(own, given, score), strict=True))
        if unused and rows[own[0]][0]["reference"] == "union":
            message = f"no run is named {unused[0]}; those of {name} are scored against their union"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
    return pd.DataFrame([row for run in runs for row in rows[run]])


def _rows(runs: list[Result], given: list[Problem], score: Score) -> list[list[dict[str, Any]]]:
    """The scores of one problem's runs."""
    check_alike(runs)
    problem, maximize = problem_behind(runs, given), runs[0].settings["maximize"]
    front, reference = problem.pareto_front() if problem else None, "true"
    if front is None:
        front, reference = union_front([run.F[run.optimal] for run in runs], maximize), "union"
    scorer, identity = Scorer(problem, front, maximize), reference_id(front, runs[0])

    def names(run: Result) -> dict[str, Any]:
        own = {"problem": run.problem, "algorithm": run.algorithm}
        own |= {"baseline": run.settings["baseline"]}
        return own | {"run": run.number, "seed": run.seed, "reference": reference}

    return [
        [names(run) | row | {"reference_id": identity} for row in score(run, scorer)]
        for run in runs
    ]
