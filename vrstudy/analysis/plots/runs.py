"""Populations in decision and objective space, for any number of variables and objectives."""

from collections.abc import Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from vrstudy._util.checks import Floats
from vrstudy._util.escaping import for_plot
from vrstudy.analysis.families.scale import penalised
from vrstudy.analysis.indicators import components_found
from vrstudy.analysis.plots.panels import Panel, View
from vrstudy.analysis.plots.style import (
    ORIGINAL,
    TRUTH,
    VR,
    Look,
    Picture,
    look_of,
    picture,
    styled,
)
from vrstudy.analysis.references import problem_of
from vrstudy.analysis.result import Result, designs, labels, variables_of
from vrstudy.problems import Problem

MOST_OPTIONS = 12  # The names of more would overlap on an axis, so some are left out.


def shown(run: Result) -> Any:
    """Mark the designs to draw: the optimal ones, or in a run with slack all feasible ones.

    If no design is feasible, all those with finite objectives are drawn. A penalised one never is.
    """
    only_optimal = run.optimal.any() and not run.settings.get("slack")
    return showable(run) & run.optimal if only_optimal else showable(run)


def showable(run: Result) -> Any:
    """Mark the feasible designs, or else those with finite objectives, but none with a penalty."""
    rows = np.where(run.optimal.any(), run.violation == 0, np.isfinite(run.F).all(axis=1))
    rows[rows] = ~penalised(run.F[rows], run.settings["maximize"]).any(axis=1)
    return rows


def decision_view(run: Result, problem: Problem | None) -> View:
    """All designs of a run. `shown` says which to draw."""
    X, variables = designs(run), variables_of(run)
    limits = np.array([variables.lower, variables.upper])
    truth = problem.pareto_set() if problem else None
    if truth is not None:
        truth = variables.of_numbers(truth)
        if run.problem == "SCM1":  # The paper has its own views of these two problems.
            return View(X[:, :3], variables.names[:3], truth[:, :3], limits[:, :3])
        if run.problem == "OMNI2":
            summed = np.ones((6, 2))
            return View(X @ summed, ["y = sum of x"] * 2, truth @ summed, limits @ summed)
    periodic: Any = {i: limits[:, i] for i in np.flatnonzero(variables.periodic)}
    # An angle's axis is cut open where no design lies, so that no family is drawn in two parts.
    if periodic and len(among := X[shown(run)]):
        truth = None if truth is None else variables.unwrapped(truth, among)
        X = variables.unwrapped(X, among)
        limits = np.where(variables.periodic, limits - limits[0] + X.min(axis=0), limits)
    ticks: dict[int, Any] = {}
    for i in variables.integer:
        codes = range(int(variables.lower[i]), int(variables.upper[i]) + 1)
        if i in variables.options or not codes[MOST_OPTIONS:]:
            named = codes[:: ceil(len(codes) / MOST_OPTIONS)]
            ticks[i] = {code: f"{variables.value(i, code)}" for code in named}
    log = np.flatnonzero(variables.log).tolist()
    return View(X, variables.names, truth, limits, ticks, log, periodic)


def objective_views(runs: Sequence[Result], problem: Problem | None) -> list[View]:
    """One view a run, all on the same axes."""
    truth = problem.pareto_front() if problem else None
    fronts = [run.F[shown(run)] for run in runs]
    everything = np.concatenate(fronts if truth is None else [*fronts, truth])
    return [View(front, labels(runs[0])[1], truth, ends(everything)) for front in fronts]


def ends(points: Floats) -> Floats:
    """The least and the greatest value of each column, without NaN. They are 0 if there is none."""
    return np.nan_to_num([end.reduce(points, initial=np.nan) for end in (np.fmin, np.fmax)])


def found(run: Result, problem: Problem | None) -> str:
    components = problem.pareto_components() if problem else None
    if components is None or run.X is None or not run.optimal.any():
        return "decision space"
    return f"{components_found(run.X[shown(run)], problem)} of {components.max() + 1} components"


def front_title(run: Result) -> str:
    if not run.optimal.any():
        return "no design is feasible"
    count = run.optimal.sum()
    title = f"{count} of {len(run.F)} non-dominated"
    different = len(np.unique((run.F if run.X is None else run.X)[run.optimal], axis=0))
    if different < 0.9 * count:  # copies lie on top of each other, and look like lost designs
        return f"{title},\nall copies of {different} {'designs' if different > 1 else 'design'}"
    return title


def looks_of(runs: Sequence[Result]) -> list[Look]:
    """The look of each run's algorithm. The two runs of a pair never look alike."""
    looks = [look_of(run.algorithm) for run in runs]
    return [ORIGINAL, VR] if len(runs) == 2 and looks[0] is looks[1] else looks


@styled
def plot_runs(runs: Sequence[Result], title: str = "", problem: Problem | None = None) -> Picture:
    """A row for each run of one problem: decision space, then objective space."""
    problem = problem or problem_of(runs[0])
    with_designs = all(run.X is not None for run in runs)
    rows, columns = (len(runs), 2) if with_designs else (1, len(runs))
    figure = picture(0.5 + 3.1 * rows)
    places = iter(figure.add_gridspec(rows, columns))
    for run, look, front in zip(runs, looks_of(runs), objective_views(runs, problem), strict=True):
        gap = ":\n" if len(run.algorithm) > 14 else ": "
        if with_designs:
            decision_panel(figure, next(places), run, gap, problem, look)
        panel = Panel(figure, next(places), front)
        panel.mark(front.points, look)
        panel.axes.set_title(for_plot(f"{run.algorithm}{gap}{front_title(run)}"))
    figure.suptitle(for_plot(title or runs[0].problem))
    if problem and not (problem.pareto_front() is problem.pareto_set() is None):
        truth_legend(figure)
    return figure


def decision_panel(
    figure: Picture,
    place: Any,
    run: Result,
    gap: str,
    problem: Problem | None = None,
    look: Look | None = None,
) -> Panel:
    """Draw the designs of a run, with the number of components that they reach as the title."""
    problem = problem or problem_of(run)
    panel = Panel(figure, place, decision_view(run, problem))
    panel.mark(panel.view.points[shown(run)], look or look_of(run.algorithm))
    panel.axes.set_title(for_plot(f"{run.algorithm}{gap}{found(run, problem)}"))
    return panel


def truth_legend(figure: Picture, label: str = "true Pareto set and front") -> None:
    figure.legend_below([Line2D([], [], linestyle="", **TRUTH)], [label])
