"""Populations in decision and objective space, for any number of variables and objectives."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from boltons.strutils import cardinalize
from matplotlib.lines import Line2D

from vrstudy._util.escaping import for_plot
from vrstudy.analysis.indicators import components_found
from vrstudy.analysis.plots.panels import Panel, View
from vrstudy.analysis.plots.penalties import penalties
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
    if run.optimal.any() and not run.settings.get("slack"):
        return run.optimal & showable(run)
    return showable(run)


def showable(run: Result) -> Any:
    """Mark the feasible designs, or else those with finite objectives, but none with a penalty."""
    rows = np.where(run.optimal.any(), run.violation == 0, np.isfinite(run.F).all(axis=1))
    rows[rows] = ~penalties(run.F[rows], run.settings["maximize"]).any(axis=1)
    return rows


def decision_view(run: Result, problem: Problem | None, chosen: Any = slice(None)) -> View:
    """All designs of a run, in the `chosen` variables. `shown` says which to draw."""
    X = designs(run)
    variables = variables_of(run)
    truth = problem.pareto_set() if problem else None
    truth = None if truth is None else variables.of_numbers(truth)
    limits = np.array([variables.lower, variables.upper])
    if truth is not None and run.problem in ("OMNI2", "SCM1"):  # the paper's views of these two
        names = ["y = sum of x"] * 2 if run.problem == "OMNI2" else variables.names[:3]
        onto = np.ones((6, 2)) if run.problem == "OMNI2" else np.eye(5)[:, :3]
        return View(X @ onto, names, truth @ onto, limits @ onto)
    # An angle's axis is cut open where no design lies, so that no family is drawn in two parts.
    if variables.periodic.any() and (rows := shown(run)).any():
        truth = None if truth is None else variables.unwrapped(truth, X[rows])
        X = variables.unwrapped(X, X[rows])
        limits = np.where(
            variables.periodic, [X.min(axis=0), X.min(axis=0) + variables.widths], limits
        )
    columns = np.arange(X.shape[1])[chosen].tolist()
    ticks = {}
    for axis, i in enumerate(columns):
        count = variables.upper[i] - variables.lower[i] + 1
        if i in variables.options or (variables.whole[i] and count <= MOST_OPTIONS):
            codes = variables.lower[i] + np.arange(0, count, (count - 1) // MOST_OPTIONS + 1)
            ticks[axis] = {code: str(variables.value(i, code)) for code in codes}
    return View(
        X[:, columns],
        [variables.names[i] for i in columns],
        None if truth is None else truth[:, columns],
        limits[:, columns],
        ticks,
        np.flatnonzero(variables.log[columns]).tolist(),
        {
            axis: (variables.lower[i], variables.upper[i])
            for axis, i in enumerate(columns)
            if variables.periodic[i]
        },
    )


def objective_views(runs: Sequence[Result], problem: Problem | None) -> list[View]:
    """One view a run, all on the same axes."""
    truth = problem.pareto_front() if problem else None
    fronts = [run.F[shown(run)] for run in runs]
    everything = np.concatenate(fronts if truth is None else [*fronts, truth])
    everything = everything if len(everything) else np.zeros((1, runs[0].F.shape[1]))
    limits = np.array([everything.min(axis=0), everything.max(axis=0)])
    return [View(front, labels(runs[0])[1], truth, limits) for front in fronts]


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
        return f"{title},\nall copies of {different} {cardinalize('design', different)}"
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
    figure = picture(0.5 + 3.1 * (len(runs) if with_designs else 1))
    shape = (len(runs), 2) if with_designs else (1, len(runs))
    grid = figure.add_gridspec(*shape)
    panels: list[Panel] = []
    for run, marks, front in zip(runs, looks_of(runs), objective_views(runs, problem), strict=True):
        views = [(decision_view(run, problem), found(run, problem))] if with_designs else []
        for view, remark in [*views, (front, front_title(run))]:
            panel = Panel(figure, grid[len(panels)], view)
            panel.mark(view.points if view is front else view.points[shown(run)], marks)
            gap = "\n" if len(run.algorithm) > 14 else " "
            panel.axes.set_title(for_plot(f"{run.algorithm}:{gap}{remark}"))
            panels.append(panel)
    figure.suptitle(for_plot(title or runs[0].problem))
    if any(panel.view.truth is not None for panel in panels):
        truth_legend(figure)
    return figure


def decision_panel(figure: Picture, place: Any, run: Result, gap: str) -> Panel:
    """Draw the designs of a run, with the number of components that they reach as the title."""
    problem = problem_of(run)
    panel = Panel(figure, place, decision_view(run, problem))
    panel.mark(panel.view.points[shown(run)], look_of(run.algorithm))
    panel.axes.set_title(for_plot(f"{run.algorithm}{gap}{found(run, problem)}"))
    return panel


def truth_legend(figure: Picture, label: str = "true Pareto set and front") -> None:
    figure.legend_below([Line2D([], [], linestyle="", **TRUTH)], [label])
