"""A mission's launch windows, and the price of flying in each."""

from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, Indices, InputError, finite_rows, whole_number
from vrstudy.notebook.mars.cost import delta_v, goes_the_long_way
from vrstudy.notebook.mars.planets import FIRST_YEAR, LAST_YEAR

PERIOD = 780  # Earth overtakes Mars every 779.9 days on average, and each time there is a window.
# The windows are counted from this day, near the cheapest departure of 2026.
ANCHOR = date(2026, 11, 1)
# Flight times in this range, in days, include each window's cheapest flight and much faster ones.
FASTEST, SLOWEST = 120, 360
STEP = 2  # A grid with a flight every second day finds a window's least Δv to within 0.01 km/s.


class Mission:
    """A mission to Mars: the launch windows that it may use, and the longest flight it accepts.

    A launch window is a period in which a flight is affordable. One comes every 26 months.

    Parameters
    ----------
    first_year
        The first window is in this year, or is the next one after it.
    windows
        The number of windows to compare.
    longest_flight
        The most days in flight that are acceptable, from 120 to 360.

    Attributes
    ----------
    years
        The year of each window.
    first_date
        The date that counts as day 0.
    lower, upper
        The bounds of a design. Its two variables are the day of departure and the days in flight.

    Examples
    --------
    >>> Mission(2026, 4, 330).years
    [2026, 2028, 2031, 2033]
    """

    def __init__(self, first_year: int, windows: int, longest_flight: int) -> None:
        first_year = whole_number(first_year, "first_year", FIRST_YEAR + 2)
        windows = whole_number(windows, "windows", 1)
        self.longest_flight = whole_number(longest_flight, "longest_flight", FASTEST, SLOWEST)
        # There is less than one window a year, so these turns reach far enough on both sides.
        turns = range(FIRST_YEAR - ANCHOR.year, LAST_YEAR - ANCHOR.year)
        days = (ANCHOR + timedelta(turn * PERIOD) for turn in turns)
        # A window's last flight may arrive three calendar years after the year that names it.
        middles = [day for day in days if first_year <= day.year <= LAST_YEAR - 3][:windows]
        if len(middles) < windows:
            raise InputError(
                f"the planets' orbits are given up to {LAST_YEAR}, which leaves {len(middles)} "
                f"windows from {first_year} on, not {windows}: lower first_year or windows"
            )
        self.years = [middle.year for middle in middles]
        self.first_date = middles[0] - timedelta(PERIOD // 2)
        self.lower, self.upper = [0, FASTEST], [windows * PERIOD - 1, SLOWEST]

    def window_of(self, departure: ArrayLike) -> Indices:
        """Return the year of the window that is nearest to each day of departure."""
        turn = (np.asarray(departure) // PERIOD).clip(0, len(self.years) - 1)
        return np.array(self.years)[turn.astype(int)]

    def grid(self) -> Floats:
        """Return a flight for every second day of departure and of acceptable flight time."""
        days = np.mgrid[: self.upper[0] : STEP, self.longest_flight : FASTEST - 1 : -STEP]
        return days.reshape(2, -1).T


def dates_of(mission: Mission, departure: Any) -> pd.DatetimeIndex:
    return pd.to_datetime(departure, unit="D", origin=mission.first_date)


def price_list(mission: Mission, designs: ArrayLike) -> pd.DataFrame:
    """Pick the cheapest flight in each launch window, and return them as a DataFrame.

    `designs` has a row for each flight to choose from: its day of departure and its days in flight.
    Flights that take longer than the `mission` accepts are left out.

    The result has a row for each window, which is empty if no flight is left in it. To fill every
    row, add the flights of `mission.grid()`. The column "price (km/s)" says how much more Δv the
    window needs than the cheapest window does.
    """
    X = finite_rows(designs, "designs")
    if X.shape[1] != 2 or (mission.lower > X).any() or (mission.upper < X).any():
        raise InputError(
            f"each design must be a departure and a flight time, from {mission.lower} "
            f"to {mission.upper}"
        )
    departure, flight = X[X[:, 1] <= mission.longest_flight].T
    cost = delta_v(mission.first_date, departure, flight)
    best = pd.Series(cost).groupby(mission.window_of(departure)).idxmin()
    departure, flight, cost = departure[best], flight[best], cost[best]
    long_way = goes_the_long_way(mission.first_date, departure, flight)
    prices = pd.DataFrame(index=best.index.rename("window"))
    prices["departure"] = dates_of(mission, departure).date
    prices["flight (days)"] = flight
    prices["way round"] = np.where(long_way, "long", "short")
    prices["Δv (km/s)"] = cost
    prices["price (km/s)"] = cost - cost.min(initial=np.inf)
    return prices.reindex(mission.years)
