"""Populations in decision and objective space, for any number of variables and objectives."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats
from vrstudy._util.escaping import for_plot
from vrstudy.analysis.alternatives import alternatives
from vrstudy.analysis.indicators import components_found
from vrstudy.analysis.plots.style import ORIGINAL, TRUTH, VR, Picture, look_of, picture, styled
from vrstudy.analysis.references import problem_of
from vrstudy.analysis.result import Result, designs, labels
from vrstudy.problems import Problem

_COLOURS = ("#17408b", "#e4572e", "#1b8a5a", "#8e44ad", "#b8860b", "#222222")


class View(NamedTuple):
    """Points under named axes. Up to three axes give a scatter plot, more give a line a point."""

    points: Floats
    names: list[str]
    truth: Floats | None
    limits: Floats  # the lowest and the highest value of each axis


class Panel:
    """One set of axes, in which more points can be marked later."""

    def __init__(self, figure: Any, place: Any, view: View) -> None:
        self.view, count = view, len(view.names)
        self.axes: Any = figure.add_subplot(place, projection="3d" if count == 3 else None)
        names = [for_plot(name) for name in view.names]
        if count > 3:
            step = count // 13 + 1
            turn = 40 if sum(map(len, names[::step])) > 36 else 0
            self.axes.set_xticks(range(0, count, step), names[::step], rotation=turn)
            self.axes.set(ylabel="share of the range", ylim=(-0.04, 1.04))
        else:
            for axis, name, (low, high) in zip("xyz", names, view.limits.T, strict=False):
                margin = 0.04 * (high - low) or 0.5 + 0.1 * abs(high)
                self.axes.set(**{f"{axis}label": name, f"{axis}lim": (low - margin, high + margin)})
        if count == 1:
            self.axes.set_yticks([])
        if count == 3:
            self.axes.view_init(22, 25)
            self.axes.set_box_aspect((1, 1, 1), zoom=0.92)
            self.axes.locator_params(nbins=5)
            self.axes.tick_params(pad=-1, labelsize=7.5)
            for label in self.axes.get_yticklabels():  # or its last label meets that of x
                label.set_horizontalalignment("right")
            for edge in (self.axes.xaxis, self.axes.yaxis, self.axes.zaxis):
                edge.pane.set_visible(False)
                edge.labelpad = -3
        if view.truth is not None:
            thinned = view.truth[:: len(view.truth) // (2000 if count < 4 else 300) + 1]
            self.mark(thinned, TRUTH | {"rasterized": True, "zorder": 1})

    def mark(self, points: Floats, look: dict[str, Any]) -> None:
        count = points.shape[1]
        if count > 3:
            low, high = self.view.limits
            shares = (points - low) / np.where(high > low, high - low, 1.0)
            self.axes.plot(shares.T, **{"linewidth": 0.5, "alpha": 0.6, **look, "marker": ""})
        else:
            columns = [*points.T, np.zeros(len(points))][: max(count, 2)]
            self.axes.plot(*columns, linestyle="", **look)


def shown(run: Result) -> Any:
    """The members that are scored, with any backups. If none is feasible, all that can be drawn."""
    if not run.optimal.any():
        return np.isfinite(run.F).all(axis=1)
    return run.violation == 0 if run.settings.get("slack") else run.optimal


def decision_view(run: Result, problem: Problem | None, X: Floats | None = None) -> View:
    assert run.X is not None
    X, names = run.X[shown(run)] if X is None else X, labels(run)[0]
    truth = problem.pareto_set() if problem else None
    limits = np.array([run.settings["lower"], run.settings["upper"]])
    if truth is not None and run.problem in ("OMNI2", "SCM1"):  # the paper's views of these two
        names = ["y = sum of x"] * 2 if run.problem == "OMNI2" else names[:3]
        onto = np.ones((6, 2)) if run.problem == "OMNI2" else np.eye(5)[:, :3]
        X, truth, limits = X @ onto, truth @ onto, limits @ onto
    return View(X, names, truth, limits)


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
        return f"{title},\nall copies of {different} design{'s' * (different > 1)}"
    return title


@styled
def plot_runs(runs: Sequence[Result], title: str = "", problem: Problem | None = None) -> Picture:
    """A row for each run of one problem: decision space, then objective space."""
    return draw_runs(runs, title, problem)[0]


def draw_runs(
    runs: Sequence[Result], title: str = "", problem: Problem | None = None, look: Any = None
) -> tuple[Picture, list[Panel]]:
    problem = problem or problem_of(runs[0])
    with_designs = all(run.X is not None for run in runs)
    # Three dimensions need more room than two, for the same detail.
    solid = with_designs and len(decision_view(runs[0], problem).names) == 3
    figure = picture(7.2, 0.5 + (4.1 if solid else 3.1) * (len(runs) if with_designs else 1))
    shape = (len(runs), 2) if with_designs else (1, len(runs))
    wider = solid and runs[0].F.shape[1] != 3
    grid = figure.add_gridspec(*shape, width_ratios=(1.75, 1) if wider else None)
    panels: list[Panel] = []
    looks = [look or look_of(run.algorithm) for run in runs]
    if len(runs) == 2 and looks[0] is looks[1]:
        looks = [ORIGINAL, VR]
    for run, marks, front in zip(runs, looks, objective_views(runs, problem), strict=True):
        views = [(decision_view(run, problem), found(run, problem))] if with_designs else []
        for view, remark in [*views, (front, front_title(run))]:
            panel = Panel(figure, grid[len(panels)], view)
            panel.mark(view.points, marks)
            if wider and view is front:
                panel.axes.set_box_aspect(1)
            gap = "\n" if len(run.algorithm) > 14 or (wider and view is front) else " "
            panel.axes.set_title(for_plot(f"{run.algorithm}:{gap}{remark}"))
            panels.append(panel)
    figure.suptitle(for_plot(title or runs[0].problem))
    if any(panel.view.truth is not None for panel in panels):
        truth_legend(figure)
    return figure, panels


def decision_panel(figure: Picture, place: Any, run: Result, gap: str) -> Panel:
    """The designs of a run on a built-in problem, under the count of components that they reach."""
    problem = problem_of(run)
    panel = Panel(figure, place, decision_view(run, problem))
    panel.mark(panel.view.points, look_of(run.algorithm))
    panel.axes.set_title(for_plot(f"{run.algorithm}{gap}{found(run, problem)}"))
    return panel


def truth_legend(figure: Picture, label: str = "true Pareto set and front") -> None:
    figure.legend([Line2D([], [], linestyle="", **TRUTH)], [label], loc="outside lower center")


@styled
def plot_alternatives(
    run: Result, target: ArrayLike | int, tolerance: ArrayLike, count: int
) -> Picture:
    rows = alternatives(run, target, tolerance, count).index
    muted = {"color": "#999999", "marker": "o", "markersize": 2, "alpha": 0.4}
    figure, (decision, objective) = draw_runs([run], f"{run.problem}: alternatives", look=muted)
    handles = []
    for i, row in enumerate(rows):
        look = {"color": _COLOURS[i % 6], "marker": "o^sDvPX"[i % 7], "markersize": 7}
        look |= {"linewidth": 2, "alpha": 0.9}
        decision.mark(decision_view(run, problem_of(run), designs(run)[[row]]).points, look)
        objective.mark(run.F[[row]], look)
        handles.append(Line2D([], [], **look))  # type: ignore[arg-type]
    names = [f"design {row}" for row in rows[:10]]
    figure.legend(handles[:10], names, loc="outside lower center", ncols=5)
    return figure
