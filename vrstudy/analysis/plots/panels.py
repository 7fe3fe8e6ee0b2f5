"""One set of axes for points of any number of coordinates."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, MaxNLocator

from vrstudy._util.checks import Floats
from vrstudy._util.design_distances import box_widths
from vrstudy._util.escaping import for_plot
from vrstudy.analysis.plots.style import TRUTH
from vrstudy.problems.variables import wrapped

NAME_LETTERS, OPTION_LETTERS = 22, 16  # This many fit beside a short axis, and at a tick.
DEGREES = [1, 2, 3, 6, 10]  # Ticks at such steps meet the bound of an angle.
MOST_SCALES = 8  # Beside more parallel axes, there is no room for their values.


def label_text(text: str, letters: int, lines: int = 2) -> str:
    """Wrap a user's text at `letters` characters a line, and cut it off after `lines` lines."""
    folded = textwrap.wrap(text, letters)
    shown = "\n".join(folded[:lines])
    return for_plot(f"{shown}…" if len(folded) > lines else shown)


class View(NamedTuple):
    """Points and the names of their axes.

    More than three axes are drawn as parallel coordinates.
    """

    points: Floats
    names: list[str]
    truth: Floats | None
    limits: Floats  # the lowest and the highest value of each axis
    ticks: Mapping[int, Mapping[float, str]] = {}  # the labels of an axis that has only some values
    log: Sequence[int] = []  # the axes whose points and limits are powers of ten
    periodic: Mapping[int, tuple[float, float]] = {}  # the bounds of each axis that wraps round

    @property
    def solid(self) -> bool:
        """Whether to draw in 3D, which allows neither logarithmic axes nor long names."""
        return len(self.names) == 3 and not self.log and max(map(len, self.names)) <= NAME_LETTERS

    @property
    def parallel(self) -> bool:
        return len(self.names) > 2 and not self.solid

    def values(self, points: Any) -> Floats:
        values = np.array(points, float)
        values[:, self.log] = 10 ** values[:, self.log]
        return values

    def wrapped(self, axis: int, value: float) -> float:
        """The number to write for a place on an axis, which may lie past a periodic bound."""
        return float(wrapped(value, *self.periodic[axis])) if axis in self.periodic else value

    def beside(self, other: "View") -> "View":
        """The same points, with the axes of this view of objectives and then those of the designs.

        The truth is left out. An objective has no named ticks, and does not wrap round.
        """
        count = len(self.names)
        return View(
            np.c_[self.points, other.points],
            self.names + other.names,
            None,
            np.c_[self.limits, other.limits],
            {count + i: ticks for i, ticks in other.ticks.items()},
            [*self.log, *(count + i for i in other.log)],
            {count + i: ends for i, ends in other.periodic.items()},
        )

    def along(self, axes: list[int]) -> "View":
        """The same points, on only these axes and without the truth."""
        return View(
            self.points[:, axes],
            [self.names[i] for i in axes],
            None,
            self.limits[:, axes],
            {k: self.ticks[i] for k, i in enumerate(axes) if i in self.ticks},
            [k for k, i in enumerate(axes) if i in self.log],
            {k: self.periodic[i] for k, i in enumerate(axes) if i in self.periodic},
        )

    def shares(self, points: Floats | float) -> Floats:
        """How far up its parallel axis each value lies, from 0 to 1."""
        return (points - self.limits[0]) / box_widths(*self.limits)


class Panel:
    """One set of axes, in which more points can be marked later."""

    def __init__(self, figure: Any, place: Any, view: View, small: bool = False) -> None:
        self.view = view
        self.small = small
        self.axes: Any = figure.add_subplot(place, projection="3d" if view.solid else None)
        letters = OPTION_LETTERS if small else NAME_LETTERS * (1 if view.parallel else 2)
        names = [label_text(name, letters) for name in view.names]
        (self._parallel_axes if view.parallel else self._crossed_axes)(names)
        if view.truth is not None:
            thinned = view.truth[:: len(view.truth) // (300 if view.parallel else 2000) + 1]
            self.mark(thinned, TRUTH | {"rasterized": True, "zorder": 1})

    def mark(self, points: Floats, look: dict[str, Any]) -> None:
        if self.view.parallel:
            line = {"linewidth": 0.5, "alpha": 0.6, **look, "marker": ""}
            self.axes.plot(self.view.shares(points).T, **line)
        else:
            columns = [*self.view.values(points).T, np.zeros(len(points))]
            self.axes.plot(*columns[: max(points.shape[1], 2)], **look | {"linestyle": ""})

    def _parallel_axes(self, names: list[str]) -> None:
        view, step = self.view, len(names) // 13 + 1  # Of more than 12 axes, only some are named.
        names = [f"{name} (log)" if i in view.log else name for i, name in enumerate(names)]
        turn = {"rotation": 40, "ha": "right"} if sum(map(len, names[::step])) > 36 else {}
        self.axes.set_xticks(range(len(names))[::step], names[::step], **turn)
        self.axes.set(ylabel="share of the range", ylim=(-0.07, 1.07))
        if len(names) > MOST_SCALES:
            return
        self.axes.yaxis.set_visible(False)
        self.axes.spines["left"].set_visible(False)
        self.axes.vlines(range(len(names)), 0, 1, color="#555555", linewidth=0.6)
        text = {"size": 7, "ha": "center", "va": "center", "zorder": 5}
        outline = [withStroke(linewidth=2.5, foreground="white")]
        for i, (low, high) in enumerate(view.values(view.limits).T):
            labels = {-0.035: f"{view.wrapped(i, low):.3g}", 1.035: f"{view.wrapped(i, high):.3g}"}
            if i in view.ticks:
                labels = {view.shares(code)[i]: label for code, label in view.ticks[i].items()}
            for place, label in labels.items():
                self.axes.text(
                    i, place, label_text(label, OPTION_LETTERS, 1), path_effects=outline, **text
                )

    def _crossed_axes(self, names: list[str]) -> None:
        low, high = self.view.limits
        margin = np.where(high > low, 0.04 * (high - low), 0.5 + 0.1 * abs(high))
        limits = self.view.values([low - margin, high + margin]).T
        if len(names) == 1:
            self.axes.set_yticks([])
        if self.view.solid:
            self.axes.view_init(22, 25)
            self.axes.set_box_aspect((1, 1, 1), zoom=0.95)
            self.axes.set_anchor("N")  # Its title then lines up with that of its neighbour.
            self.axes.tick_params(pad=-1, labelsize=7.5)
        for i, (letter, name) in enumerate(zip("xyz", names, strict=False)):
            scale = "log" if i in self.view.log else "linear"
            self.axes.set(
                **{f"{letter}scale": scale, f"{letter}label": name, f"{letter}lim": limits[i]}
            )
            self._set_ticks(getattr(self.axes, f"{letter}axis"), i, decades=high[i] - low[i])

    def _set_ticks(self, axis: Any, i: int, decades: float) -> None:
        """Write the ticks of axis i as the user's own values. `decades` matters on a log scale."""
        if ticks := self.view.ticks.get(i):
            labels = [label_text(label, OPTION_LETTERS, 1) for label in ticks.values()]
            crowded = i == 0 and sum(map(len, labels)) > 30
            axis.set_ticks(list(ticks), labels, rotation=60 if crowded else 0)
        elif i in self.view.log:  # An axis of few decades has ticks between the powers of ten too.
            steps = (1,) if decades > 2.5 else (1, 3) if decades > 1.8 else (1, 2, 5)
            axis.set_major_locator(LogLocator(subs=steps, numticks=6))
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter("")
        elif i in self.view.periodic:
            axis.set_major_locator(MaxNLocator(6, steps=DEGREES))
            axis.set_major_formatter(lambda place, _: f"{self.view.wrapped(i, place):.4g}")
        elif self.small or self.view.solid:
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        if self.view.solid:
            axis.pane.set_visible(False)
            axis.labelpad = -3
