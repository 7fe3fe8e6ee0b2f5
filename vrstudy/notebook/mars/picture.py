"""Draws a run's flights on a map of departure date and flight time, with their costs beside it."""

from typing import Any

import numpy as np
from matplotlib.colors import LinearSegmentedColormap

from vrstudy.analysis.plots.style import Picture, family_look, picture, styled
from vrstudy.notebook.mars.cost import delta_v
from vrstudy.notebook.mars.mission import FASTEST, SLOWEST, STEP, Mission, dates_of, price_list

LEVELS = np.arange(4, 10.1, 0.5)  # No flight costs less, and costlier ones are left white.
# The cheapest flights are darkest, but still pale enough for a design to stand out.
SHADES = LinearSegmentedColormap.from_list("shades", ["#a9b1bc", "#f4f5f7"])


@styled
def plot_windows(mission: Mission, run: Any) -> Picture:
    """Draw the flights that `run` has found, with a colour for each family, and return the figure.

    The left panel is a map of departure date and flight time, on which cheaper flights have a
    darker background. The right panel shows the Δv of the same flights.

    Each window's cheapest flight has a ring, and its price stands above it. That flight is chosen
    from the whole map, so the price holds even for a window in which the run has no flight.
    """
    figure = picture(4.8, width=6 + max(4, len(mission.years)))
    calendar, costs = figure.subplots(1, 2, sharey=True, width_ratios=[2, 1])
    departure, flight = np.arange(0, mission.upper[0], STEP), np.arange(FASTEST, SLOWEST + 1, STEP)
    cost = delta_v(mission.first_date, departure, flight[:, None])
    shading = calendar.contourf(dates_of(mission, departure), flight, cost, LEVELS, cmap=SHADES)
    key = figure.colorbar(shading, shrink=0.4, pad=0.01, ticks=LEVELS[::4])
    key.ax.set_title("Δv (km/s)", size="small")

    for family in np.unique(run.family):
        departure, flight = run.X[run.family == family].T
        look = family_look(family) | {"linestyle": ""}
        name = "strays" if family < 0 else f"family {family}"
        calendar.plot(dates_of(mission, departure), flight, **look)
        costs.plot(delta_v(mission.first_date, departure, flight), flight, label=name, **look)

    prices = price_list(mission, np.r_[run.X, mission.grid()])
    for axes, column in ((calendar, "departure"), (costs, "Δv (km/s)")):
        (rings,) = axes.plot(prices[column], prices["flight (days)"], "ko", mfc="none", ms=8)
        limit = axes.axhline(mission.longest_flight, color="k", linewidth=0.6, linestyle="--")
    rings.set_label("a window's cheapest")
    limit.set_label("longest acceptable flight")
    for year, day, price in prices[["departure", "price (km/s)"]].itertuples():
        words = f"+{price:.2f} km/s" if price else "cheapest"
        calendar.text(day, SLOWEST + 7, f"$\\bf{{{year}}}$\n{words}", ha="center")

    calendar.set(xlabel="departure from Earth", ylabel="flight time to Mars (days)")
    calendar.set_ylim(FASTEST - 4, SLOWEST + 4)  # A design on a bound shows in full.
    costs.set_xlabel("Δv (km/s)")
    costs.tick_params(labelleft=True)
    figure.legend_below(ncols=5)
    return figure
