"""Design charts, which plot every variable against the objectives.

Nobody can read a design off a cube, or off a tangle of parallel axes. On a chart, you choose a
trade-off, and find the value of each variable at the same place on the objective's axis.
"""

from math import ceil
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Mask
from vrstudy.analysis.plots.panels import Panel, View
from vrstudy.analysis.plots.style import picture

MOST_OBJECTIVES = 5  # Each has a column, and more would be too narrow to read.
ROW, TICK = 1.15, 0.15  # inches for a row of panels, and for each option that its axis names
MOST_ROWS = 4  # Beside one front, more variables than this take two columns.
# An axis covers at least this share of a variable's range, so that a variable that has settled on
# one value looks level.
LEAST_ZOOM = 0.1
CROWDED = 0.04  # This share of an axis is about as long as two markers.


def chart(objective: View, decision: View, front: Floats, spare: float) -> list[Panel]:
    """Return the empty panels of a new figure, which has `spare` inches for a legend.

    The points of both views are the same designs. `front` has the objectives of the best ones.
    """
    n_obj, n_var = len(objective.names), len(decision.names)
    both = _with_log_axes(objective, front).beside(decision)
    variables = range(n_obj, n_obj + n_var)
    row = max(ROW, TICK * max(map(len, decision.ticks.values()), default=0))
    places: dict[tuple[int, int], Any] = {}  # by the horizontal and the vertical axis
    if n_obj == 2:  # One objective fixes the trade-off, so a variable needs only one panel.
        columns = ceil(n_var / MOST_ROWS)
        height = ceil(n_var / columns)
        figure = picture(0.8 + row * height + spare)
        cells = figure.add_gridspec(height, 1 + columns)
        places[0, 1] = cells[:, 0]
        places |= {(0, y): cells[k % height, 1 + k // height] for k, y in enumerate(variables)}
        lowest = {(0, 1), (0, variables[height - 1]), (0, variables[-1])}
    else:
        height = n_obj - 1 + n_var
        figure = picture(0.8 + row * height + spare)
        cells = figure.add_gridspec(height, n_obj)
        for y in range(1, n_obj + n_var):
            places |= {(x, y): cells[y - 1, x] for x in range(min(y, n_obj))}
        lowest = {(x, variables[-1]) for x in range(n_obj)}

    panels = []
    for (x, y), place in places.items():
        panel = Panel(figure, place, both.along([x, y]), small=n_obj > 2 or y > 1)
        if (x, y) not in lowest:
            panel.axes.set_xlabel("")
            panel.axes.tick_params(which="both", labelbottom=False)
        if x > 0:
            panel.axes.set_ylabel("")
            panel.axes.tick_params(which="both", labelleft=False)
        panel.axes.grid(color="#ececec", linewidth=0.6)
        panels.append(panel)
    figure.align_ylabels()
    return panels


def zoomed(view: View, rows: Mask) -> View:
    """Narrow the limits to the points that are drawn. An axis with named ticks keeps them all."""
    low, high = view.limits
    if not rows.any():
        return view
    least, most = view.points[rows].min(axis=0), view.points[rows].max(axis=0)
    margin = np.maximum(LEAST_ZOOM * (high - low) - (most - least), 0) / 2
    margin[list(view.ticks)] = np.inf
    limits = np.array([np.maximum(least - margin, low), np.minimum(most + margin, high)])
    return view._replace(limits=limits)


def _with_log_axes(view: View, front: Floats) -> View:
    """Make an axis logarithmic if a quarter of the front's values would crowd at its lower end."""
    points, limits = view.points.copy(), view.limits.copy()
    log = [
        i
        for i, (values, (low, high)) in enumerate(zip(front.T, limits.T, strict=True))
        if low > 0 and np.quantile(np.unique(values), 0.25) < low + CROWDED * (high - low)
    ]
    with np.errstate(divide="ignore", invalid="ignore"):  # Points that are not drawn may be 0.
        points[:, log], limits[:, log] = np.log10(points[:, log]), np.log10(limits[:, log])
    return view._replace(points=points, limits=limits, log=log)
