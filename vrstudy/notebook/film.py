"""Draws the explorer's picture of each generation, quickly enough to play them as a film.

Laying out and drawing the axes takes most of a figure's time. So the axes are drawn once for each
scene of the film, as a background, and a frame only adds its marks and titles to a copy of that.
"""

import io
from typing import Any

from matplotlib.collections import LineCollection
from matplotlib.image import imsave

from vrstudy._util.checks import Floats
from vrstudy.analysis.plots import runs as plots
from vrstudy.analysis.plots.panels import Panel
from vrstudy.analysis.plots.style import picture, styled
from vrstudy.analysis.references import built_in
from vrstudy.engine.minimize import minimize
from vrstudy.engine.run import Run
from vrstudy.notebook.pair import both

HEIGHT = 5.6  # It fits on a laptop's screen, below the controls.
SCENE = 25  # After so many generations, the front's axes zoom in on the fronts that are to come.


class Film:
    """A run of the base algorithm and a run of its variant, with a picture of each generation."""

    def __init__(self, problem: str, algorithm: str, seed: int) -> None:
        self.problem = built_in(problem)
        self.histories: tuple[list[Run], ...] = [], []
        for each, history in zip(both(algorithm), self.histories, strict=True):
            minimize(problem, each, seed=seed, callback=history.append, progress=False)
        self.last = max(map(len, self.histories)) - 1
        self._scene = -1

    def _from(self, generation: int) -> list[list[Run]]:
        """What is left of each run. With another population size, one may have ended already."""
        return [history[generation:] or history[-1:] for history in self.histories]

    def _set_scene(self, scene: int) -> None:
        """Draw empty axes: a row for each run, with decision space beside objective space."""
        upper, lower = self._from(scene * SCENE)
        views = [
            plots.decision_view(upper[0], self.problem),
            plots.objective_views(upper + lower, self.problem)[0],
        ]
        figure: Any = picture(HEIGHT)
        grid = figure.add_gridspec(2, 2)
        self.rows = [[Panel(figure, grid[row, i], views[i]) for i in (0, 1)] for row in (0, 1)]
        plots.truth_legend(figure)
        self._title = figure.suptitle(" ")  # Blank titles keep room for the real ones.
        for axes in figure.axes:
            axes.set_title(" \n ")
        figure.set_dpi(100)
        figure.canvas.draw()
        self._figure, self._background = figure, figure.canvas.copy_from_bbox(figure.bbox)
        self._scene = scene

    @styled
    def frame(self, generation: int) -> bytes:
        """Return the picture of a generation as a PNG file."""
        generation = min(generation, self.last)
        if generation // SCENE != self._scene:
            self._set_scene(generation // SCENE)
        self._figure.canvas.restore_region(self._background)
        self._title.set_text(f"{self.problem.name}, generation {generation}")
        self._figure.draw_artist(self._title)
        runs = [rest[0] for rest in self._from(generation)]
        for run, look, (left, right) in zip(runs, plots.looks_of(runs), self.rows, strict=True):
            shown, designs = plots.shown(run), plots.decision_view(run, self.problem).points
            _add(left, designs[shown], look, f"{run.algorithm}\n{plots.found(run, self.problem)}")
            _add(right, run.F[shown], look, plots.front_title(run))
        png = io.BytesIO()
        imsave(png, self._figure.canvas.buffer_rgba(), format="png")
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
    axes.title.set_text(title)
    axes.draw_artist(axes.title)
