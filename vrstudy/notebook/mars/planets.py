"""Where Earth and Mars are, and how fast they move. Units are km, seconds and days since J2000.

The Sun is at the origin, and Earth's orbit of the year 2000 lies in the plane of x and y.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from vrstudy._util.checks import Floats

DAY = 86_400.0  # A day has this many seconds.
CENTURY = 36_525.0  # The elements' rates are for a Julian century, which has this many days.
AU = 149_597_870.7  # The astronomical unit is defined as this many km.
SUN_GM = 132_712_440_041.0  # This is G times the Sun's mass, in km³/s², from JPL's ephemeris DE440.

# These mean elements are from Table 1 of Standish and Williams, "Keplerian Elements for Approximate
# Positions of the Major Planets" (JPL). Each row has a value at the epoch and its change a century.
# "Earth" is the centre of mass of Earth and Moon.
FIRST_YEAR, LAST_YEAR = 1800, 2050  # The table is fitted to these years.
EARTH = np.array(
    [
        [1.00000261, 0.00000562],  # semi-major axis, in AU
        [0.01671123, -0.00004392],  # eccentricity
        [-0.00001531, -0.01294668],  # inclination, in degrees like the rest
        [100.46457166, 35999.37244981],  # mean longitude
        [102.93768193, 0.32327364],  # longitude of the perihelion
        [0.0, 0.0],  # longitude of the ascending node
    ]
)
MARS = np.array(
    [
        [1.52371034, 0.00001847],
        [0.09339410, 0.00007882],
        [1.84969142, -0.00813131],
        [-4.55343205, 19140.30268499],
        [-23.94362959, 0.44441088],
        [49.55953891, -0.29257343],
    ]
)

NEWTON_STEPS = 4  # Each doubles the correct digits, and the first guess is off by less than 0.1.


def state(planet: Floats, days: Floats) -> tuple[Floats, Floats]:
    """Return the planet's positions and velocities, with a row for each of `days`."""
    axis, e, *angles = planet[:, :1] + planet[:, 1:] * days / CENTURY
    inclination, longitude, perihelion, node = np.radians(angles)
    a = axis * AU
    E = eccentric_anomaly(longitude - perihelion, e)
    b = a * np.sqrt(1 - e**2)
    rate = np.sqrt(SUN_GM / a**3) / (1 - e * np.cos(E))  # This is how fast E grows.
    # The ellipse is first laid flat, with its perihelion on the x axis, and then turned into place.
    position = np.c_[a * (np.cos(E) - e), b * np.sin(E), np.zeros_like(E)]
    velocity = np.c_[-a * np.sin(E) * rate, b * np.cos(E) * rate, np.zeros_like(E)]
    turn = Rotation.from_euler("ZXZ", np.c_[node, inclination, perihelion - node])
    return turn.apply(position), turn.apply(velocity)


def eccentric_anomaly(M: Floats, e: Floats) -> Floats:
    """Solve Kepler's equation M = E - e sin E for E. The orbit must be nearly round."""
    E = M
    for _ in range(NEWTON_STEPS):
        E = E - (E - e * np.sin(E) - M) / (1 - e * np.cos(E))
    return E
