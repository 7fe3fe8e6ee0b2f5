"""Scores runs, using the feasible non-dominated designs of each final population.

The multimodal benchmark is an exception. There, IGD and the scores in decision space also use the
dominated designs, because the published figures do.
"""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from vrstudy._util.checks import Floats, InputError, Mask, match_name, warn
from vrstudy._util.design_distances import one_hot
from vrstudy.analysis import indicators as formulas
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
# Papers on multimodal problems print these beside IGDX. They too are tested only on request.
FIELD_LABELS = {"igd": "IGD", "rpsp": "1/PSP"}
ALL_LABELS = LABELS | FAMILY_LABELS | FIELD_LABELS
LARGER_IS_BETTER = ("hv", "components", "solow_polasky", *FAMILY_LABELS)
ZERO_NOTE = "A hypervolume of 0 means that every point lies beyond the reference point."
# With this theta, Solow-Polasky counts designs as alike within a tenth of the variables' ranges.
THETA = 10.0


class Scorer:
    """Scores many populations of one problem against the same references."""

    def __init__(
        self,
        problem: Problem | None,
        front: Floats,
        maximize: Any,
        variables: Variables,
        hv_reference: Any = None,
        wanted: Iterable[str] = ALL_LABELS,
    ) -> None:
        self.problem, self.variables, self.wanted = problem, variables, set(wanted)
        self.sign = np.where(maximize, -1.0, 1.0)
        self.front = (self.sign * front).T.copy()
        self.hv_scale: dict[str, Any] = {"front": [self.front.min(axis=1), self.front.max(axis=1)]}
        if hv_reference is not None:
            point = formulas.reference_point(hv_reference, front.shape[1])
            self.hv_scale = {"reference": self.sign * point}
        pareto_set = problem.pareto_set() if problem else None
        codes = None if pareto_set is None else variables.of_numbers(pareto_set)
        self.pareto_set = None if codes is None else self._points(codes).T.copy()

    def _points(self, codes: Floats) -> Floats:
        """Place designs so that a log variable counts in powers of ten, and options are 1 apart."""
        return one_hot(codes, self.variables.option_counts)

    def __call__(self, X: Floats | None, F: Floats, best: Mask) -> dict[str, float]:
        """Score feasible designs, given as codes X. `best` marks the non-dominated ones."""
        scores = dict.fromkeys(LABELS | FIELD_LABELS, np.nan)
        if len(F) == 0:  # A run without a feasible design gets the worst scores.
            scores |= {"obj_delta_p": np.inf, "igd": np.inf, "hv": 0.0}
        else:
            scores |= self._of_trade_offs(self.sign * F, best)
            if X is not None:
                scores |= self._of_designs(X if isinstance(self.problem, Published) else X[best])
        return {name: score for name, score in scores.items() if name in self.wanted}

    def _of_trade_offs(self, F: Floats, best: Mask) -> dict[str, float]:
        scores = {}
        if self.wanted & {"obj_delta_p", "igd"}:
            scores["obj_delta_p"], gaps = _delta_1(F[best], self.front)
            scores["igd"] = gaps.mean()
        if "igd" in self.wanted and isinstance(self.problem, Published):
            fronts = self.sign * self.problem._local_fronts()
            scores["igd"] = _delta_1(F, fronts.T.copy())[1].mean()
        if "hv" in self.wanted and best.sum() <= formulas.most_points(F.shape[1]):
            scores["hv"] = formulas.hypervolume(F[best], **self.hv_scale)
        return scores

    def _of_designs(self, X: Floats) -> dict[str, float]:
        scores = {}
        if "solow_polasky" in self.wanted and len(X) <= formulas.SOLOW_POLASKY_LIMIT:
            scaled = self._points(X / self.variables.widths)
            scores["solow_polasky"] = formulas.solow_polasky(scaled, THETA)
        if self.problem and self.pareto_set is not None:
            scores["var_delta_p"], gaps = _delta_1(points := self._points(X), self.pareto_set)
            scores["igdx"] = gaps.mean()
            scores["rpsp"] = formulas.over_cover_rate(gaps.mean(), points, self.pareto_set.T)
            if "components" in self.wanted and self.problem.pareto_components() is not None:
                scores["components"] = len(formulas.reached_components(gaps, self.problem))
        return scores

    def of_run(self, run: Result) -> dict[str, float]:
        feasible = run.violation == 0
        X = None if run.X is None else designs(run)[feasible]
        scores = self(X, run.F[feasible], run.optimal[feasible])
        if self.wanted & FAMILY_LABELS.keys():
            scores |= self.of_families(run)
        return scores

    @functools.cached_property
    def trade_offs(self) -> Floats:
        return spread_over(self.front.T)

    def of_families(self, run: Result) -> dict[str, float]:
        if run.X is None:
            return dict.fromkeys(FAMILY_LABELS, np.nan)
        families = sort_designs(run).members
        feasible = run.violation == 0
        front = self.front.T
        F = self.sign * run.F[feasible]
        scale = scale_for(front, np.r_[front, F], False)
        trade_offs = scale.shares(self.trade_offs)
        counts = reached(scale.shares(F), [own[feasible] for own in families], trade_offs).sum(0)
        return dict(zip(FAMILY_LABELS, (len(families), counts.mean()), strict=True))


def _delta_1(points: Floats, columns: Floats) -> tuple[float, Floats]:
    """`delta_p` with p = 1, and the distances that IGD averages."""
    outward, inward = map(np.sqrt, squared_gaps(np.ascontiguousarray(points), columns))
    return max(outward.mean(), inward.mean()), inward


def score_runs(
    runs: Iterable[Result] | Result,
    problems: Sequence[Any] = (),
    *,
    indicators: Iterable[str] | str | None = None,
    hv_reference: Any = None,
) -> pd.DataFrame:
    """Score the final population of each run with the usual quality indicators.

    Parameters
    ----------
    runs
        One `Run` or several. A run that is given twice is scored once, with a warning.
    problems
        Your own `Problem` objects, if they have a `front` or a `pareto_set` to score against. Two
        designs of each run are evaluated again, to check that the run solved that problem. If no
        front is known, the non-dominated points of all runs of the problem take its place.
    indicators
        The names of the scores to compute. By default, all are computed.
    hv_reference
        A reference point for the hypervolume, in the objectives' own units and signs, or a dict
        with a point for each problem's name. By default, the front sets the scale.

    Returns
    -------
    DataFrame
        There is a row for each run, with its problem, algorithm, baseline, number and seed. A score
        that does not apply is NaN. The other columns are:

        obj_delta_p, var_delta_p
            `delta_p` in objective space and in decision space.
        hv, components
            `hypervolume` and `components_found`.
        igd, igdx, rpsp, solow_polasky
            The results of the functions of those names.
        families
            The number of rows of `Run.families`.
        families_per_trade_off
            The mean number of families that come near a point of the front, which means within 5%
            of the front's extent.
        reference
            "true" if the front was known, and "union" if it was made from the runs.
        evaluations, population, reference_id
            `compare_pairs` compares only rows that agree in these. If a run returns more designs
            than its population, `population` is the number of those designs.
    """
    return _scored(runs, problems, indicators, hv_reference, curves=False)


def score_curves(
    runs: Iterable[Result] | Result,
    problems: Sequence[Any] = (),
    *,
    indicators: Iterable[str] | str | None = None,
    hv_reference: Any = None,
) -> pd.DataFrame:
    """Score each run at several moments, to show how quickly it converges.

    The arguments and columns are those of `score_runs`, but the DataFrame has up to 21 rows for
    each run. The column `evaluations` says how many had been spent at each moment, and the last row
    of a run has the scores that `score_runs` gives. All rows of a problem are scored against the
    same front, so `plot_curves` can show several algorithms together.

    The runs must have kept their generations. Make them with `run_grid(..., curves=True)` or
    `minimize(..., record=True)`.
    """
    return _scored(runs, problems, indicators, hv_reference, curves=True)


def _scored(
    runs: Iterable[Result] | Result,
    problems: Sequence[Any],
    asked: Any,
    hv_reference: Any,
    curves: bool,
) -> pd.DataFrame:
    runs = distinct([runs] if isinstance(runs, Result) else runs)
    if not runs:
        raise InputError("there are no runs to score")
    given = [get_problem(each) for each in _as_list(problems)]
    names = list(dict.fromkeys(run.problem for run in runs))
    unused = [problem.name for problem in given if problem.name not in names]
    asked = ALL_LABELS if asked is None else _as_list(asked)
    wanted = [match_name(name, ALL_LABELS, "indicator") for name in asked]
    points = _reference_points(hv_reference, names, wanted)
    rows: dict[Result, list[dict[str, Any]]] = {}
    for name in names:
        own = [run for run in runs if run.problem == name]
        rows |= _rows(own, given, wanted, points[name], curves)
        if unused and rows[own[0]][0]["reference"] == "union":
            warn(f"no run is named {unused[0]}; those of {name} are scored against their union")
    table = pd.DataFrame([row for run in runs for row in rows[run]])
    # Programs may read these columns by position, so a new one goes at the end.
    conditions = ["evaluations", "population", "reference_id"]
    columns = [*LABELS, *conditions, *FAMILY_LABELS, *FIELD_LABELS]
    shown = [name for name in columns if name in (*wanted, *conditions)]
    return table[["problem", "algorithm", "baseline", "run", "seed", "reference", *shown]]


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _reference_points(given: Any, problems: list[str], wanted: list[str]) -> Mapping[str, Any]:
    if given is not None and "hv" not in wanted:
        raise InputError("hv_reference has no effect, since hv is not among the indicators")
    if not isinstance(given, Mapping):
        return dict.fromkeys(problems, given)
    if missing := [name for name in problems if given.get(name) is None]:
        raise InputError(f"hv_reference has no point for {missing[0]}, only for {list(given)}")
    return given


def _rows(
    runs: list[Result], given: list[Problem], wanted: list[str], hv_reference: Any, curves: bool
) -> dict[Result, list[dict[str, Any]]]:
    """The scores of each of one problem's runs: one row, or with `curves` one for each stage."""
    check_alike(runs)
    problem = problem_behind(runs, given)
    maximize = runs[0].settings["maximize"]
    front = problem.pareto_front() if problem else None
    reference = "true"
    if front is None:
        front, reference = union_front([run.F[run.optimal] for run in runs], maximize), "union"
    scorer = Scorer(problem, front, maximize, variables_of(runs[0]), hv_reference, wanted)
    identity = reference_id(front, runs[0], hv_reference)

    def row(run: Result, stage: Result) -> dict[str, Any]:
        return {
            "problem": run.problem,
            "algorithm": run.algorithm,
            "baseline": run.settings["baseline"],
            "run": run.number,
            "seed": run.seed,
            "reference": reference,
            "reference_id": identity,
            "evaluations": stage.evaluations if curves else budget(run),
            # More designs score better, so a run that returns more than its population counts them.
            "population": max(run.settings["population"], len(run.F)),
            **scorer.of_run(stage),
        }

    if curves:
        return {run: [row(run, at) for at in generations(run, stages_only=True)] for run in runs}
    return {run: [row(run, run)] for run in runs}
