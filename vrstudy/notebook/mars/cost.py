"""The cost of a flight from a low orbit round Earth into a long orbit round Mars.

Between the planets only the Sun pulls, and near a planet only that planet. The engine burns once at
each end, in an instant, at the lowest point of an orbit that lies in the right plane.
"""

from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, InputError, Mask
from vrstudy.notebook.mars.lambert import lambert, swept_angle
from vrstudy.notebook.mars.planets import DAY, EARTH, FIRST_YEAR, LAST_YEAR, MARS, state

# These are G times each planet's mass, in km³/s², from JPL's ephemeris DE440.
EARTH_GM, MARS_GM = 398_600.4355, 42_828.3758
EARTH_RADIUS, MARS_RADIUS = 6378.137, 3396.19  # They are measured at the equator, in km.
# Each orbit is given by its least and greatest distance from the planet's centre. We chose a circle
# just above Earth's air, and an ellipse that is cheap to enter and takes about one Martian day.
EARTH_ORBIT = EARTH_RADIUS + 200, EARTH_RADIUS + 200
MARS_ORBIT = MARS_RADIUS + 250, MARS_RADIUS + 33_800
BLOCK = 20_000  # Flights are priced in blocks of this size, to limit the memory in use.


def delta_v(first_date: str | date, departure: ArrayLike, flight: ArrayLike) -> Floats:
    """Return the cost of a flight to Mars, as the total change of speed (Δv) in km/s.

    The engine burns twice. The first burn leaves a circular orbit 200 km above Earth, and the
    second enters an oval orbit between 250 and 33,800 km above Mars.

    Parameters
    ----------
    first_date
        The date that counts as day 0, such as "2026-11-01".
    departure, flight
        The day of departure, and the number of days in flight. Each is a number or an array.
        Arrays are broadcast against each other, so one call can price many flights.

    Examples
    --------
    >>> delta_v("2026-11-01", 0, [200, 310]).round(1)
    array([7.6, 4.5])
    """
    days, flight = np.broadcast_arrays(day_number(first_date) + np.asarray(departure), flight)
    check_flights(days, flight)
    blocks = (np.array_split(each.ravel(), days.size // BLOCK + 1) for each in (days, flight))
    leaving, arriving = np.hstack(list(map(excess_speeds, *blocks)))
    total = burn(leaving, EARTH_GM, *EARTH_ORBIT) + burn(arriving, MARS_GM, *MARS_ORBIT)
    return total.reshape(days.shape)


def goes_the_long_way(first_date: str | date, departure: Floats, flight: Floats) -> Mask:
    """Tell whether each flight goes more than halfway round the Sun."""
    days = day_number(first_date) + departure
    return swept_angle(state(EARTH, days)[0], state(MARS, days + flight)[0]) > np.pi


def excess_speeds(days: Floats, flight: Floats) -> tuple[Floats, Floats]:
    """Return the craft's speed relative to Earth as it leaves, and to Mars as it arrives.

    These "excess speeds" hold far from the planet, where its pull no longer matters.
    """
    (start, earth), (end, mars) = state(EARTH, days), state(MARS, days + flight)
    first, last = lambert(start, end, flight * DAY)
    return np.linalg.norm(first - earth, axis=1), np.linalg.norm(last - mars, axis=1)


def burn(excess: Floats, gm: float, lowest: float, highest: float) -> Floats:
    """Return the Δv that takes a craft from its orbit to an escape at the `excess` speed.

    `lowest` and `highest` are the orbit's least and greatest distance from the planet's centre.
    Braking into that orbit costs the same.
    """
    escaping = np.sqrt(excess**2 + 2 * gm / lowest)
    return escaping - np.sqrt(2 * gm / lowest - 2 * gm / (lowest + highest))


def day_number(day: str | date) -> float:
    """Count the days from the epoch J2000, which is noon on 1 January 2000, until `day`."""
    try:
        return (date.fromisoformat(str(day)) - date(2000, 1, 1)).days - 0.5
    except ValueError:
        raise InputError(f"first_date must be a date such as '2026-06-01', not {day!r}") from None


def check_flights(days: Floats, flight: Floats) -> None:
    if not (flight > 0).all():
        raise InputError(f"a flight must take more than 0 days, not {flight.min():g}")
    earliest, latest = day_number(f"{FIRST_YEAR}-01-01"), day_number(f"{LAST_YEAR}-12-31")
    if not ((earliest <= days) & (days + flight <= latest)).all():
        raise InputError(
            f"every flight must lie in the years {FIRST_YEAR} to {LAST_YEAR}, "
            "for which the planets' orbits are given"
        )
