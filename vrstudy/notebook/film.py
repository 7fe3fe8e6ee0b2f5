"""Draws the explorer's picture of each generation, quickly enough to play them as a film.

Laying out and drawing the axes takes most of a figure's time. So the axes are drawn once, as a
background, and a frame only adds its marks and titles to a copy of that.
"""

import io
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.image import imsave

from vrstudy._util.checks import Floats
from vrstudy._util.escaping import for_plot
from vrstudy.analysis.plots import runs as plots
from vrstudy.analysis.plots.panels import Panel
from vrstudy.analysis.plots.style import picture, styled
from vrstudy.analysis.references import built_in
from vrstudy.engine.minimize import minimize
from vrstudy.engine.run import Run
from vrstudy.notebook.pair import both
from vrstudy.problems import Problem

HEIGHT, DPI = 5.6, 100  # It fits on a laptop's screen, below the controls.
ZOOM_AT = 0.6  # The front's axes zoom in once all later fronts fit in this share of one of them.


class Film:
    """A run of the base algorithm and a run of its variant, with a picture of each generation."""

    def __init__(self, problem: str, algorithm: str, seed: int) -> None:
        self.problem = built_in(problem)
        histories = [_history(self.problem, each.name, seed) for each in both(algorithm)]
        # With another population size, one run can end a few generations before the other.
        self.generations = [
            [history[min(generation, len(history) - 1)] for history in histories]
            for generation in range(max(map(len, histories)))
        ]
        self.last = len(self.generations) - 1
        self.backgrounds: list[Background] = []  # one for each generation, most of them shared
        drawn_span = np.inf
        for limits in self._limits():
            if (np.ptp(limits, axis=0) < ZOOM_AT * drawn_span).any():
                background = Background(self.problem, self.generations[0], limits)
                drawn_span = np.ptp(limits, axis=0)
            self.backgrounds.append(background)

    def _limits(self) -> Floats:
        """For each generation, the lowest and highest objective values from then on."""
        views = [plots.objective_views(runs, self.problem)[0] for runs in self.generations]
        backwards = np.array([view.limits for view in reversed(views)])
        low, high = np.minimum.accumulate(backwards[:, 0]), np.maximum.accumulate(backwards[:, 1])
        return np.stack([low, high], axis=1)[::-1]

    def frame(self, generation: int) -> bytes:
        """Return the picture of a generation as a PNG file."""
        position = min(generation, self.last)
        title = f"{self.problem.name}, generation {position}"
        return self.backgrounds[position].with_runs(self.generations[position], title)


def _history(problem: Problem, algorithm: str, seed: int) -> list[Run]:
    runs: list[Run] = []
    minimize(problem, algorithm, seed=seed, callback=runs.append, progress=False)
    return runs


class Background:
    """Empty axes: a row for each run, with decision space beside objective space."""

    @styled
    def __init__(self, problem: Problem, runs: list[Run], limits: Floats) -> None:
        self.problem, self.figure = problem, picture(HEIGHT)
        self.figure.set_dpi(DPI)
        designs = plots.decision_view(runs[0], problem)
        front = plots.objective_views(runs, problem)[0]._replace(limits=limits)
        grid = self.figure.add_gridspec(len(runs), 2)
        self.rows = [
            (Panel(self.figure, grid[row, 0], designs), Panel(self.figure, grid[row, 1], front))
            for row in range(len(runs))
        ]
        plots.truth_legend(self.figure)
        # Blank titles keep room for the real ones.
        self.title = self.figure.suptitle(" ")
        for axes in self.figure.axes:
            axes.set_title(" \n ")
        self.canvas = FigureCanvasAgg(self.figure)
        self.canvas.draw()
        self.pixels = self.canvas.copy_from_bbox(self.figure.bbox)

    @styled
    def with_runs(self, runs: list[Run], title: str) -> bytes:
        self.canvas.restore_region(self.pixels)
        self.title.set_text(for_plot(title))
        self.figure.draw_artist(self.title)
        for run, look, (left, right) in zip(runs, plots.looks_of(runs), self.rows, strict=True):
            shown, designs = plots.shown(run), plots.decision_view(run, self.problem).points
            _add(left, designs[shown], look, f"{run.algorithm}\n{plots.found(run, self.problem)}")
            _add(right, run.F[shown], look, plots.front_title(run))
        png = io.BytesIO()
        imsave(png, self.canvas.buffer_rgba(), format="png")
        return png.getvalue()


def _add(panel: Panel, points: Floats, look: dict[str, Any], title: str) -> None:
    """Draw marks and a title onto the pixels. The marks are not kept for the next frame."""
    axes = panel.axes
    if panel.view.parallel:  # `mark` would make an object for each design, which is too slow here.
        lines = [list(enumerate(heights)) for heights in panel.view.shares(points)]
        collection = LineCollection(lines, colors=look["color"], linewidths=0.5, alpha=0.6)
        marks = axes.add_collection(collection, autolim=False)
    else:
        panel.mark(points, look)
        marks = axes.lines[-1]
    axes.draw_artist(marks)
    marks.remove()
    axes.title.set_text(for_plot(title))
    axes.draw_artist(axes.title)
