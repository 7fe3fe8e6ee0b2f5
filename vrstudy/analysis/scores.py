"""Scores of runs, as a rule on the feasible non-dominated members of each final population."""

import functools
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, InputError
from vrstudy._util.design_distances import one_hot
from vrstudy.analysis import indicators
from vrstudy.analysis.comparable import budget, check_alike, distinct
from vrstudy.analysis.families.labels import sort_designs
from vrstudy.analysis.families.reach import reached, spread_over
from vrstudy.analysis.families.scale import scale_for
from vrstudy.analysis.history import generations
from vrstudy.analysis.references import problem_behind, reference_id, union_front
from vrstudy.analysis.result import Result, designs, variables_of
from vrstudy.kernels.nearest import squared_gaps
from vrstudy.problems import Problem, get_problem
from vrstudy.problems.benchmarks.published import Published
from vrstudy.problems.variables import Variables

LABELS = {
    "obj_delta_p": "objective Δp",
    "var_delta_p": "decision Δp",
    "hv": "hypervolume",
    "igdx": "IGDX",
    "components": "components",
    "solow_polasky": "Solow-Polasky",
}
# These need a whole run, and `compare_pairs` tests them only if it is asked to.
FAMILY_LABELS = {"families": "families", "families_per_trade_off": "families per trade-off"}
LARGER_IS_BETTER = ("hv", "components", "solow_polasky", *FAMILY_LABELS)
ZERO_NOTE = "A hypervolume of 0 means that every point lies beyond the reference point."
THETA = 10.0  # on variables scaled to their bounds: designs within a tenth of the box are alike


class Scorer:
    """Scores many populations of one problem against the same references."""

    def __init__(
        self, problem: Problem | None, front: Floats, maximize: Any, variables: Variables
    ) -> None:
        self.problem, self.variables = problem, variables
        self.sign = np.where(maximize, -1.0, 1.0)
        self.front = (self.sign * front).T.copy()
        self.corners = [self.front.min(axis=1), self.front.max(axis=1)]
        pareto_set = problem.pareto_set() if problem else None
        codes = None if pareto_set is None else variables.of_numbers(pareto_set)
        self.pareto_set = None if codes is None else self._points(codes).T.copy()

    def _points(self, codes: Floats) -> Floats:
        """Distances count a log variable in powers of ten, and any two options as 1 apart."""
        return one_hot(codes, self.variables.option_counts)

    def __call__(self, X: Floats | None, F: Floats) -> dict[str, float]:
        """The scores of the designs with the codes X, and of the trade-offs F."""
        scores = dict.fromkeys(LABELS, np.nan)
        if len(F) == 0:  # nothing is feasible: the worst scores, never the best
            return scores | {"obj_delta_p": np.inf, "hv": 0.0}
        F = self.sign * F
        scores["obj_delta_p"] = _delta_1(F, self.front)[0]
        if len(F) <= indicators.most_points(F.shape[1]):
            scores["hv"] = indicators.hypervolume(F, self.corners)
        if X is not None and len(X) <= indicators.SOLOW_POLASKY_LIMIT:
            scaled = self._points(X / self.variables.widths)
            scores["solow_polasky"] = indicators.solow_polasky(scaled, THETA)
        if X is not None and self.problem and self.pareto_set is not None:
            scores["var_delta_p"], gaps = _delta_1(self._points(X), self.pareto_set)
            scores["igdx"] = gaps.mean()
            if self.problem.pareto_components() is not None:
                scores["components"] = len(indicators.reached_components(gaps, self.problem))
        return scores

    def of_run(self, run: Result) -> dict[str, float]:
        best = run.optimal
        counted = run.violation == 0 if whole_population_counts(self.problem) else best
        return self(None if run.X is None else designs(run)[counted], run.F[best])

    @functools.cached_property
    def trade_offs(self) -> Floats:
        return spread_over(self.front.T)

    def of_families(self, run: Result) -> dict[str, float]:
        if run.X is None:
            return dict.fromkeys(FAMILY_LABELS, np.nan)
        families, feasible = sort_designs(run).members, run.violation == 0
        front, F = self.front.T, self.sign * run.F[feasible]
        scale = scale_for(front, np.r_[front, F], False)
        trade_offs = scale.shares(self.trade_offs)
        counts = reached(scale.shares(F), [own[feasible] for own in families], trade_offs).sum(0)
        return dict(zip(FAMILY_LABELS, (len(families), counts.mean()), strict=True))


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

    `families` counts the rows of `Run.families`. `families_per_trade_off` is the mean number of
    them that reach a trade-off of the reference front, to within 5% of its extent.

    `evaluations`, `population` and `reference_id` tell `compare_pairs` which rows are comparable.
    If a run returns more designs than its population, `population` is their number. A run that is
    given twice gets one row.

    List your own `problems` to have their `front` used. Two designs of each run are evaluated
    again, to check that it is their problem. Where no front is known, runs are scored against the
    non-dominated union of all runs of that problem, and `reference` says "union".
    """
    return _scored(runs, problems, lambda run, scorer: [_row(run, scorer, _conditions(run))])


def score_curves(runs: Iterable[Result] | Result, problems: Sequence[Any] = ()) -> pd.DataFrame:
    """`score_runs` along the way: a DataFrame with up to 21 rows a run, and their `evaluations`.

    The runs need a record, as from `run_grid(..., curves=True)` or `minimize(..., record=True)`.
    All rows of a problem share one reference front, so curves of different algorithms compare.
    The last row of each run has the scores that `score_runs` gives it.
    """

    def curve(run: Result, scorer: Scorer) -> list[dict[str, Any]]:
        stages = generations(run, stages_only=True)
        return [_row(s, scorer, _conditions(run) | {"evaluations": s.evaluations}) for s in stages]

    return _scored(runs, problems, curve)


def _row(run: Result, scorer: Scorer, conditions: dict[str, int]) -> dict[str, Any]:
    return scorer.of_run(run) | conditions | scorer.of_families(run)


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
    table = pd.DataFrame([row for run in runs for row in rows[run]])
    # The columns of earlier releases keep their places.
    return table[[*table.columns.drop(list(FAMILY_LABELS)), *FAMILY_LABELS]]


def _rows(runs: list[Result], given: list[Problem], score: Score) -> list[list[dict[str, Any]]]:
    """The scores of one problem's runs."""
    check_alike(runs)
    problem, maximize = problem_behind(runs, given), runs[0].settings["maximize"]
    front, reference = problem.pareto_front() if problem else None, "true"
    if front is None:
        front, reference = union_front([run.F[run.optimal] for run in runs], maximize), "union"
    scorer, identity = (
        Scorer(problem, front, maximize, variables_of(runs[0])),
        reference_id(front, runs[0]),
    )

    def names(run: Result) -> dict[str, Any]:
        own = {"problem": run.problem, "algorithm": run.algorithm}
        own |= {"baseline": run.settings["baseline"]}
        return own | {"run": run.number, "seed": run.seed, "reference": reference}

    return [
        [names(run) | row | {"reference_id": identity} for row in score(run, scorer)]
        for run in runs
    ]
