"""Design charts, which plot every variable against the objectives.

Nobody can read a design off a cube, or off a tangle of parallel axes. On a chart, you choose a
trade-off, and find the value of each variable at the same place on the objective's axis.
"""

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy.analysis.plots.panels import Panel, View
from vrstudy.analysis.plots.style import picture

MOST_OBJECTIVES = 5  # Each has a column, and more would be too narrow to read.
ROW, TICK = 1.15, 0.15  # inches for a row of panels, and for each option that its axis names
# An axis covers at least this share of a variable's range, so that a variable that has settled on
# one value looks level.
LEAST_ZOOM = 0.1
CROWDED = 0.04  # This share of an axis is about as long as two markers.


def chart(objective: View, decision: View, front: Floats) -> list[Panel]:
    """Return the empty panels of a new figure.

    The points of both views are the same designs. `front` has the objectives of the best ones.
    """
    n_obj, n_var = len(objective.names), len(decision.names)
    both = _with_log_axes(objective, front).beside(decision)
    row = max(ROW, TICK * max(map(len, decision.ticks.values()), default=0))
    rows = n_var if n_obj == 2 else n_obj + n_var - 1
    figure = picture(0.8 + row * rows)
    cells = figure.add_gridspec(rows, n_obj)
    # The places are listed by their horizontal and their vertical axis.
    if n_obj == 2:  # One objective fixes the trade-off, so a variable needs only one panel.
        places = {(0, 1): cells[-4:, 0]} | {(0, 2 + k): cells[k, 1] for k in range(n_var)}
    else:
        places = {(x, y + 1): cells[y, x] for y in range(rows) for x in range(n_obj) if x <= y}
    panels = []
    for (x, y), place in places.items():
        panel = Panel(figure, place, both.along([x, y]), small=n_obj > 2 or y > 1)
        if not place.is_last_row():
            panel.axes.tick_params(which="both", labelbottom=False)
            panel.axes.set_xlabel("")
        if x > 0:
            panel.axes.label_outer()
        panel.axes.grid(color="#ececec", linewidth=0.6)
        panels.append(panel)
    figure.align_ylabels()
    return panels


def zoomed(view: View, ends: Floats) -> View:
    """Narrow the limits to the `ends` of what is drawn. An axis with named ticks keeps them all."""
    low, high = view.limits
    margin = np.maximum(LEAST_ZOOM * (high - low) - np.ptp(ends, axis=0), 0) / 2
    margin[list(view.ticks)] = np.inf
    return view._replace(limits=np.clip(ends + np.outer([-1, 1], margin), low, high))


def _with_log_axes(view: View, front: Floats) -> View:
    """Make an axis logarithmic if a quarter of the front's values would crowd at its lower end."""
    low, high = view.limits
    quartiles = [np.quantile(np.unique(values), 0.25) for values in front.T]
    log = (low > 0) & (quartiles < low + CROWDED * (high - low))
    with np.errstate(all="ignore"):  # Points that are not drawn may be 0.
        points, limits = (np.where(log, np.log10(it), it) for it in (view.points, view.limits))
    return view._replace(points=points, limits=limits, log=np.flatnonzero(log).tolist())
