"""Sketches of Local-VR's value v, its distance d and its moves, on a few made-up designs."""

from typing import Any

import numpy as np
from scipy.spatial.distance import pdist, squareform

from vrstudy._util.checks import Floats, Indices
from vrstudy.algorithms.localvr.selection import NEIGHBOURS
from vrstudy.analysis.plots.style import BLUE, FAINT, GREEN, RED, Picture, picture, styled
from vrstudy.rate import averaged_distance

# Nine designs lie in a deep basin, and nine in a shallow one. Both objectives equal `height`.
BASINS = np.add.outer([0.2, 0.8], np.linspace(-0.125, 0.135, 9)).ravel()
# Two crowds of three designs each have a lone design between them.
CROWDS = np.array([[0, 0], [1, 0.3], [0.4, 1.4], [5, 0.8], [9, 0.1], [10.2, 0.5], [9.5, 1.7]])


def height(x: Floats) -> Floats:
    return np.minimum(30 * (x - 0.2) ** 2, 0.7 + 30 * (x - 0.8) ** 2)


def _distances(X: Floats) -> Floats:
    return squareform(pdist(X)) + np.diag(np.full(len(X), np.inf))


def rivals(x: Floats) -> Indices:
    """Count, for each design, how many of its nearest neighbours are better."""
    near = _distances(x[:, None]).argsort(axis=1)[:, :NEIGHBOURS]
    return (height(x)[near] < height(x)[:, None]).sum(axis=1)


def room(X: Floats) -> Floats:
    """Give each design's distance d in decision space, as Local-VR measures it."""
    return (_distances(X) ** -4).sum(axis=1) ** -0.25


def _label(axes: Any, point: Any, text: Any, shift: Any = (0, 6), colour: str = "black") -> None:
    axes.annotate(text, point, shift, textcoords="offset points", ha="center", color=colour)


def _arrow(axes: Any, start: Any, end: Any, colour: str, line: str = "-") -> None:
    look = {"arrowstyle": "->", "color": colour, "lw": 1.2, "ls": line, "shrinkA": 3, "shrinkB": 3}
    axes.annotate("", end, start, arrowprops=look)


@styled
def draw_v() -> Picture:
    """Draw the three penalties that make up Local-VR's value v."""
    figure = picture(2.35)
    beaten, behind, lag = figure.subplots(1, 3, width_ratios=(1.35, 1, 1))

    x = np.linspace(0.03, 0.97, 200)
    counts = rivals(BASINS)
    beaten.plot(x, np.where(height(x) < 1.75, height(x), np.nan), color=FAINT, lw=3)
    for design, level, count in zip(BASINS, height(BASINS), counts, strict=True):
        colour = RED if count else GREEN
        side = np.sign(design - (0.2 if design < 0.5 else 0.8))
        beaten.plot(design, level, "o", color=colour, markersize=4)
        _label(beaten, (design, level), count, (7 * side, -6) if count else (0, -12), colour)
    beaten.set(title="1. Better neighbours (rivals)", ylim=(-0.25, 1.8))
    beaten.set(xlabel="design x", ylabel="both objectives")

    f1 = np.linspace(0, 1, 50)
    slack = 0.15
    front = (1 - f1) ** 2
    behind.fill(np.r_[f1, f1[::-1] + slack], np.r_[front, front[::-1] + slack], color="#dcefe6")
    behind.plot(f1, front, color=FAINT, lw=3)
    for foot, gap, colour in (((0.2, 0.64), 0.13, GREEN), ((0.5, 0.25), 0.42, RED)):
        behind.plot(*np.add(foot, gap), "o", color=colour)
        _arrow(behind, np.add(foot, gap), foot, colour)
    _label(behind, (0.92, 0.67), "pays for what is\nbeyond the slack", (-8, 8), RED)
    _label(behind, (0.95, 0.06), "slack", (0, 0), GREEN)
    _label(behind, (0.3, 0.2), "front", (0, 0), "grey")
    behind.set(title="2. Distance behind the front", xlabel="f1", ylabel="f2")

    a, b, point = np.array([[0.1, 0.9], [0.9, 0.1], [0.72, 0.72]])
    for corner in (a, b):
        lag.fill_between([corner[0], 1.15], corner[1], 1.15, color="#eeeeee", lw=0)
    lag.plot(*np.c_[a, b], "o-", color=BLUE, lw=1)
    lag.plot(*point, "o", color=RED)
    _arrow(lag, point, (a + b) / 2, RED)
    _label(lag, point, "lag", (-24, -8), RED)
    _label(lag, (a + b) / 2, "chord", (-18, -8), BLUE)
    _label(lag, (0.62, 1.0), "dominated by blue", (0, 0), "grey")
    lag.set(title="3. Lag behind a chord", xlabel="f1", ylabel="f2")
    for axes in (beaten, behind, lag):
        axes.set(xticks=[], yticks=[])
    return figure


@styled
def draw_d() -> Picture:
    """Draw which design is removed by the paper's distance d, and which by Local-VR's."""
    figure = picture(1.9)
    measures = {
        "The paper's d: the mean distance": averaged_distance,
        "Local-VR's d: the room": room,
    }
    for axes, (title, measure) in zip(figure.subplots(1, 2), measures.items(), strict=True):
        d = measure(CROWDS)
        for design, own in zip(CROWDS, d, strict=True):
            colour = RED if own == d.min() else BLUE
            axes.plot(*design, "X" if own == d.min() else "o", color=colour, markersize=7)
            _label(axes, design, f"{own:.2f}", (0, 7 if design[1] > 0.2 else -14), colour)
        axes.set(title=title, xlim=(-1, 11), ylim=(-1.3, 2.7), xticks=[], yticks=[], aspect=1)
        axes.set(xlabel="x1", ylabel="x2")
    return figure


@styled
def draw_moves() -> Picture:
    """Draw the five moves by which Local-VR makes a child."""
    figure = picture(2.05)
    mutation, crossover, step, blend, shift = panels = figure.subplots(1, 5)

    def draw(axes: Any, title: str, sets: list[float], child: Any, **designs: Any) -> None:
        for level in sets:
            axes.plot([0.08, 0.92], [level] * 2, color=FAINT, lw=5)
        for name, design in designs.items():
            axes.plot(*design, "o", color="black" if name == "x" else BLUE, markersize=4)
            _label(axes, design, name, (0, -12) if design[1] < 0.5 else (0, 6))
        axes.plot(*child, "*", color=GREEN, markersize=10)
        _arrow(axes, designs["x"], child, GREEN)
        axes.set_title(title)

    draw(mutation, "mutation\nin one variable", [0.78], (0.5, 0.74), x=(0.5, 0.25))
    mutation.plot([0.08, 0.92], [0.25] * 2, color=FAINT, lw=2, ls=":")

    x, y = np.array([[0.25, 0.38], [0.75, 0.6]])
    corners = np.c_[x, (y[0], x[1]), y, (x[0], y[1])]
    crossover.fill(*corners, fill=False, color=BLUE, ls=":", lw=0.8)
    draw(crossover, "crossover\nof x and y", [0.5], corners[:, 1], x=x, y=y)

    x, a, b = np.array([[0.45, 0.42], [0.6, 0.62], [0.14, 0.56]])
    draw(step, "step\nx + u (a - b)", [0.5], x + 0.8 * (a - b), x=x, a=a, b=b)
    _arrow(step, b, a, BLUE, ":")

    x, a, b = np.array([[0.42, 0.84], [0.85, 0.56], [0.17, 0.44]])
    draw(blend, "blend\ntowards (a + b) / 2", [0.5], x + 0.85 * ((a + b) / 2 - x), x=x, a=a, b=b)
    blend.plot(*np.c_[a, b], ":", color=BLUE, lw=1)

    x, a, b = np.array([[0.66, 0.22], [0.38, 0.78], [0.34, 0.22]])
    draw(shift, "shift\nx + (a - b)", [0.22, 0.78], x + (a - b), x=x, a=a, b=b)
    _arrow(shift, b, a, BLUE, ":")

    for axes in panels:
        axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[], xlabel="x1", aspect=1)
    mutation.set_ylabel("x2")
    return figure
