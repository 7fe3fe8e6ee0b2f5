"""Draws a run's flights on a map of departure date and flight time, with their costs beside it."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import date2num

from vrstudy._util.checks import Floats
from vrstudy.analysis.plots.style import Picture, family_look, picture, styled
from vrstudy.analysis.result import designs
from vrstudy.engine.run import Run
from vrstudy.notebook.mars.cost import delta_v, goes_the_long_way
from vrstudy.notebook.mars.mission import FASTEST, PERIOD, SLOWEST, Mission, dates_of, price_list

STEP = 2  # The background has a sample every second day, which is about one for each pixel.
LEVELS = np.arange(4, 10.1, 0.5)  # No flight costs less, and costlier ones are left white.
# The cheapest flights are darkest, but still pale enough for a design to stand out.
SHADES = LinearSegmentedColormap.from_list("shades", ["#a9b1bc", "#d9dde3", "#f4f5f7"])
INK = "#333333"  # The limit and the rings must not look like a family.
STRAY = "#666666"  # Designs in no family need a darker grey than usual on this background.


@styled
def plot_windows(mission: Mission, run: Run) -> Picture:
    """Draw the flights that `run` has found, with a colour for each family, and return the figure.

    The left panel is a map of departure date and flight time, on which cheaper flights have a
    darker background. The right panel shows the Δv of the same flights.
    """
    map_width = max(6.0, 0.9 * len(mission.years))  # A window's label needs 0.9 inches.
    figure = picture(4.8, width=map_width + 4)
    calendar, costs = figure.subplots(1, 2, sharey=True, width_ratios=[map_width, 3.2])
    prices = price_list(mission, designs(run))
    shade_costs(calendar, mission)
    draw_families(calendar, costs, mission, run)
    draw_choices(calendar, costs, mission, prices.dropna())
    label_windows(calendar, mission, prices)
    calendar.set(xlabel="departure from Earth", ylabel="flight time to Mars (days)")
    calendar.set_ylim(FASTEST - 4, SLOWEST + 4)  # A design on a bound shows in full.
    costs.set_xlabel("Δv (km/s)")
    costs.tick_params(labelleft=True)
    figure.legend_below(ncols=5, handletextpad=0.4, markerscale=1.3)
    return figure


def shade_costs(calendar: Axes, mission: Mission) -> None:
    departure = np.arange(0, mission.upper[0], STEP)
    flight = np.arange(FASTEST, SLOWEST + 1, STEP)
    cost = delta_v(mission.first_date, departure, flight[:, None])
    shading = calendar.contourf(dates_of(mission, departure), flight, cost, LEVELS, cmap=SHADES)
    # The key stands in the empty months before the first window.
    key = calendar.inset_axes((0.012, 0.04, 0.012, 0.2))
    calendar.figure.colorbar(shading, cax=key, ticks=LEVELS[::4])
    key.set_title("Δv (km/s)", loc="left", fontsize="x-small")
    key.tick_params(length=0, pad=2, labelsize="x-small")
    key.spines[:].set_visible(False)


def draw_families(calendar: Axes, costs: Axes, mission: Mission, run: Run) -> None:
    """Draw the families in the order of their departures, and last the designs in no family."""
    X = designs(run)
    family = run.family
    for label in sorted(set(family), key=lambda k: (k < 0, X[family == k, 0].mean())):
        departure, flight = X[family == label].T
        look = family_look(label)
        look |= {"linestyle": "none", "markersize": 3.2}
        if label < 0:
            look["color"] = STRAY
        name = "in no family" if label < 0 else family_name(mission, departure, flight)
        calendar.plot(dates_of(mission, departure), flight, **look)
        costs.plot(delta_v(mission.first_date, departure, flight), flight, label=name, **look)


def family_name(mission: Mission, departure: Floats, flight: Floats) -> str:
    """Name a family by the windows in which it leaves, and by its way round the Sun."""
    years = " and ".join(map(str, np.unique(mission.window_of(departure))))
    long_way = goes_the_long_way(mission.first_date, departure, flight)
    ways = "long way" if long_way.all() else "both ways" if long_way.any() else "short way"
    return f"{years}, {ways}"


def draw_choices(calendar: Axes, costs: Axes, mission: Mission, prices: pd.DataFrame) -> None:
    """Draw the limit on the flight time, and ring each window's cheapest flight within it."""
    for axes, column in ((calendar, "departure"), (costs, "Δv (km/s)")):
        (rings,) = axes.plot(prices[column], prices["flight (days)"], "o", color=INK)
        rings.set(markerfacecolor="none", markersize=8, markeredgewidth=1)
        limit = axes.axhline(mission.longest_flight, color=INK, linewidth=0.6, dashes=(6, 5))
    rings.set_label("a window's cheapest")
    limit.set_label("longest acceptable flight")


def label_windows(calendar: Axes, mission: Mission, prices: pd.DataFrame) -> None:
    """Write the year and the price of each window above it."""
    labels = []
    for year, price in prices["price (km/s)"].items():
        words = "no flight" if np.isnan(price) else f"+{price:.2f} km/s" if price else "cheapest"
        labels.append(f"$\\bf{{{year}}}$\n{words}")
    top = calendar.secondary_xaxis("top")
    top.set_xticks(date2num(dates_of(mission, (np.arange(len(labels)) + 0.5) * PERIOD)), labels)
    top.tick_params(length=0, labelsize="medium")
    top.spines["top"].set_visible(False)
