"""A mission's launch windows, and the price of flying in each."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vrstudy._util.checks import Indices, InputError, finite_rows, whole_number
from vrstudy.notebook.mars.cost import delta_v, goes_the_long_way
from vrstudy.notebook.mars.planets import FIRST_YEAR, LAST_YEAR

PERIOD = 780  # Earth overtakes Mars every 779.9 days on average, and each time there is a window.
# The windows are counted from this day, near the cheapest departure of 2026.
ANCHOR = date(2026, 11, 1)
# These flights include the cheapest of each window, and faster ones that cost much more.
FASTEST, SLOWEST = 120, 360


class Mission:
    """A flight to Mars in one of so many `windows`, the first of them in or after `first_year`.

    A design is a departure, in days after `first_date`, and a flight time in days. `lower` and
    `upper` are its bounds, and `years` names the windows. Only a flight of at most `longest_flight`
    days is acceptable.

    >>> Mission(2026, 4, 330).years
    [2026, 2028, 2031, 2033]
    """

    def __init__(self, first_year: int, windows: int, longest_flight: int) -> None:
        first_year = whole_number(first_year, "first_year", FIRST_YEAR + 2)
        windows = whole_number(windows, "windows", 1)
        self.longest_flight = whole_number(longest_flight, "longest_flight", FASTEST, SLOWEST)
        # A window's last flight may arrive three calendar years after the year that names it.
        middles = middles_between(first_year, LAST_YEAR - 3)[:windows]
        if len(middles) < windows:
            raise InputError(
                f"the planets' orbits are given up to {LAST_YEAR}, which leaves {len(middles)} "
                f"windows from {first_year} on, not {windows}: lower first_year or windows"
            )
        self.years = [middle.year for middle in middles]
        self.first_date = middles[0] - timedelta(PERIOD // 2)
        self.lower, self.upper = [0, FASTEST], [windows * PERIOD - 1, SLOWEST]

    def window_of(self, departure: ArrayLike) -> Indices:
        """The year of the window that is nearest to each departure."""
        turn = (np.asarray(departure) // PERIOD).clip(0, len(self.years) - 1)
        return np.array(self.years)[turn.astype(int)]


def middles_between(first_year: int, last_year: int) -> list[date]:
    """The middle day of each window in those years."""
    # There is less than one window a year, so these turns reach far enough on both sides.
    turns = range(FIRST_YEAR - ANCHOR.year, LAST_YEAR - ANCHOR.year)
    middles = (ANCHOR + timedelta(turn * PERIOD) for turn in turns)
    return [middle for middle in middles if first_year <= middle.year <= last_year]


def dates_of(mission: Mission, departure: ArrayLike) -> pd.DatetimeIndex:
    return pd.Timestamp(mission.first_date) + pd.to_timedelta(np.asarray(departure), unit="D")


def price_list(mission: Mission, designs: ArrayLike) -> pd.DataFrame:
    """The cheapest acceptable one of `designs` in each window, a row a window.

    Its `price` is the Δv that it needs beyond the cheapest of all, in km/s. The row of a window
    with no acceptable design is empty.
    """
    X = finite_rows(designs, "designs")
    if X.shape[1] != 2 or (mission.lower > X).any() or (mission.upper < X).any():
        raise InputError(
            f"each design must be a departure and a flight time, from {mission.lower} "
            f"to {mission.upper}"
        )
    departure, flight = X[X[:, 1] <= mission.longest_flight].T
    cost = pd.Series(delta_v(mission.first_date, departure, flight))
    best = cost.groupby(mission.window_of(departure)).idxmin()
    rows = best.to_numpy(int)
    long_way = goes_the_long_way(mission.first_date, departure[rows], flight[rows])
    columns = {
        "departure": dates_of(mission, departure[rows]).date,
        "flight (days)": flight[rows],
        "way round": np.where(long_way, "long", "short"),
        "Δv (km/s)": cost[rows].to_numpy(),
        "price (km/s)": cost[rows].to_numpy() - cost.min(),
    }
    return pd.DataFrame(columns, index=best.index).reindex(mission.years).rename_axis("window")
