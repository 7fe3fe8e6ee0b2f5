"""Scores runs, using the feasible non-dominated designs of each final population.

The multimodal benchmark is an exception. There, IGD and the scores in decision space also use the
dominated designs, because the published figures do.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from boltons.iterutils import bucketize, is_collection

from vrstudy._util.checks import Floats, InputError, Mask, match_name, warn
from vrstudy._util.design_distances import one_hot
from vrstudy.analysis import indicators as formulas
from vrstudy.analysis.comparable import budget, check_alike, distinct
from vrstudy.analysis.families.labels import sorting_of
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
UNSCORED = dict.fromkeys(ALL_LABELS, np.nan)
LARGER_IS_BETTER = ("hv", "components", "solow_polasky", *FAMILY_LABELS)
ZERO_NOTE = "A hypervolume of 0 means that every point lies beyond the reference point."
# With this theta, Solow-Polasky counts designs as alike within a tenth of the variables' ranges.
THETA = 10.0


class Scorer:
    """Scores many populations of one problem against the same references.

    If the true front is unknown, the best points of the `fronts` that were found take its place.
    A slow score is computed only if it is `wanted`.
    """

    def __init__(
        self,
        problem: Problem | None,
        fronts: Iterable[Floats],
        maximize: Any,
        variables: Variables,
        hv_reference: Any,
        wanted: Collection[str] = ALL_LABELS,
    ) -> None:
        self.problem, self.variables, self.wanted = problem, variables, wanted
        self.sign = np.where(maximize, -1.0, 1.0)
        truth = problem.pareto_front() if problem else None
        self.is_true = truth is not None
        self.front = union_front(list(fronts), maximize) if truth is None else truth
        self.minimised = np.asfortranarray(self.sign * self.front)  # `_delta_1` reads by columns.
        self.hv_scale: dict[str, Any] = {"front": np.quantile(self.minimised, [0, 1], axis=0)}
        if hv_reference is not None:
            point = formulas.reference_point(hv_reference, self.front.shape[1])
            self.hv_scale = {"reference": self.sign * point}
        self.pareto_set = problem.pareto_set() if problem else None
        if self.pareto_set is not None:
            self.pareto_set = np.asfortranarray(self._points(variables.of_numbers(self.pareto_set)))
        if FAMILY_LABELS.keys() & wanted:
            self.trade_offs = spread_over(self.minimised)

    def _points(self, codes: Floats) -> Floats:
        """Place designs so that a log variable counts in powers of ten, and options are 1 apart."""
        return one_hot(codes, self.variables.option_counts)

    def __call__(self, X: Floats | None, F: Floats, best: Mask) -> dict[str, float]:
        """Score feasible designs, given as codes X. `best` marks the non-dominated ones."""
        if len(F) == 0:  # A run without a feasible design gets the worst scores.
            return {"obj_delta_p": np.inf, "igd": np.inf, "hv": 0.0}
        problem, wanted, scores = self.problem, self.wanted, {}
        F = self.sign * F
        if "obj_delta_p" in wanted or "igd" in wanted:
            scores["obj_delta_p"], gaps = _delta_1(F[best], self.minimised)
            if "igd" in wanted and isinstance(problem, Published):
                _, gaps = _delta_1(F, self.sign * problem._local_fronts())
            scores["igd"] = gaps.mean()
        if "hv" in wanted and best.sum() <= formulas.most_points(F.shape[1]):
            scores["hv"] = formulas.hypervolume(F[best], **self.hv_scale)
        if X is None:
            return scores

        X = X if isinstance(problem, Published) else X[best]
        if "solow_polasky" in wanted and len(X) <= formulas.SOLOW_POLASKY_LIMIT:
            scaled = self._points(X / self.variables.widths)
            scores["solow_polasky"] = formulas.solow_polasky(scaled, THETA)
        if problem and self.pareto_set is not None:
            X = self._points(X)
            scores["var_delta_p"], gaps = _delta_1(X, self.pareto_set)
            scores["igdx"] = gaps.mean()
            scores["rpsp"] = formulas.over_cover_rate(gaps.mean(), X, self.pareto_set)
            if "components" in wanted and problem.pareto_components() is not None:
                scores["components"] = len(formulas.reached_components(gaps, problem))
        return scores

    def of_run(self, run: Result) -> dict[str, float]:
        feasible = run.violation == 0
        X, F = None if run.X is None else designs(run)[feasible], run.F[feasible]
        scores = self(X, F, run.optimal[feasible])
        if X is not None and FAMILY_LABELS.keys() & self.wanted:
            families = [own[feasible] for own in sorting_of(run).members]
            F = self.sign * F
            shares = scale_for(self.minimised, np.r_[self.minimised, F], False).shares
            counts = reached(shares(F), families, shares(self.trade_offs)).sum(axis=0)
            scores |= {"families": len(families), "families_per_trade_off": counts.mean()}
        return scores


def _delta_1(points: Floats, reference: Floats) -> tuple[float, Floats]:
    """`delta_p` with p = 1, and the distances that IGD averages."""
    squares = squared_gaps(np.ascontiguousarray(points), np.ascontiguousarray(reference.T))
    outward, inward = map(np.sqrt, squares)
    return max(outward.mean(), inward.mean()), inward


def score_runs(
    runs: Iterable[Result] | Result,
    problems: Sequence[Any] = (),
    *,
    indicators: Iterable[str] | str | None = None,
    hv_reference: Any = None,
) -> pd.DataFrame:
    """Score the final population of each run with the usual quality indicators.

    Only the feasible, non-dominated designs count. The 55 problems of the multimodal benchmark are
    an exception: as in the published figures, IGD and the scores in decision space count every
    returned design there, and are measured against the published reference sets.

    Parameters
    ----------
    runs
        One `Run` or several. A run that is given twice is scored once, with a warning.
    problems
        Your own `Problem` objects, if they have a `front` or a `pareto_set` to score against. Two
        designs of each run are evaluated again, to check that the run solved that problem. The
        check allows for noise, and if both problems have a `version`, the versions decide. A
        problem of the same name with other bounds, objectives or values is refused. If no front is
        known, the non-dominated points of all runs of the problem take its place. So they do for a
        built-in problem that was run with another `evaluate` function or other bounds.
    indicators
        The names of the scores to compute. By default, all are computed.
    hv_reference
        A reference point for the hypervolume, in the objectives' own units and signs, or a dict
        with a point for each problem's name. By default, the front sets the scale.

    Returns
    -------
    DataFrame
        There is a row for each run, with its problem, algorithm, baseline, number and seed. A score
        that does not apply is NaN, and so is one for which the run has too many designs (see
        `hypervolume` and `solow_polasky`). The other columns are:

        obj_delta_p, var_delta_p
            `delta_p` in objective space and in decision space.
        hv, components
            `hypervolume` and `components_found`.
        igd, igdx, rpsp, solow_polasky
            The results of the functions of those names.
        families
            The number of rows of `Run.families`.
        families_per_trade_off
            The mean number of families that come within 5% of the front's extent of a trade-off,
            over a hundred trade-offs along the front.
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
    `minimize(..., record=True)`. The stages lie closer together at the beginning of a run.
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
    asked = ALL_LABELS if asked is None else _as_list(asked)
    wanted = {match_name(name, ALL_LABELS, "indicator") for name in asked}
    if hv_reference is not None and "hv" not in wanted:
        raise InputError("hv_reference has no effect, since hv is not among the indicators")
    groups = bucketize(runs, "problem")
    unused = [problem.name for problem in given if problem.name not in groups]

    rows: dict[Result, list[dict]] = {}
    for name, own in groups.items():
        check_alike(own)
        point = hv_reference
        if isinstance(hv_reference, Mapping) and (point := hv_reference.get(name)) is None:
            raise InputError(f"hv_reference has no point for {name}, only for {list(hv_reference)}")
        first, fronts = own[0], (run.F[run.optimal] for run in own)
        problem = problem_behind(own, given)
        maximize = first.settings["maximize"]
        scorer = Scorer(problem, fronts, maximize, variables_of(first), point, wanted)
        if unused and not scorer.is_true:
            warn(f"no run is named {unused[0]}; those of {name} are scored against their union")
        identity = reference_id(scorer.front, first, point)
        for run in own:
            # Programs may read these columns by position, so a new one goes at the end.
            rows[run] = [
                {
                    "problem": name,
                    "algorithm": run.algorithm,
                    "baseline": run.settings["baseline"],
                    "run": run.number,
                    "seed": run.seed,
                    "reference": "true" if scorer.is_true else "union",
                    **dict.fromkeys(LABELS),
                    "evaluations": stage.evaluations if curves else budget(run),
                    # More designs score better, so any beyond the population count.
                    "population": max(run.settings["population"], len(run.F)),
                    "reference_id": identity,
                    **UNSCORED,
                    **scorer.of_run(stage),
                }
                for stage in (generations(run, stages_only=True) if curves else [run])
            ]
    table = pd.DataFrame(row for run in runs for row in rows[run])
    return table.drop(columns=list(ALL_LABELS.keys() - wanted))


def _as_list(given: Any) -> Iterable:
    return given if is_collection(given) else [given]
