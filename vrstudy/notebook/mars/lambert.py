"""Lambert's problem: which orbit round the Sun leads from one point to another in a given time?

We use the variables of Lancaster and Blanchard, with the formulas of Izzo's "Revisiting Lambert's
problem" (2015). One number, x, picks out each orbit through both points: an ellipse for x between
-1 and 1, and a hyperbola beyond. The flight gets shorter as x grows, so bisection cannot fail to
find it. Units are km and seconds.
"""

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy.notebook.mars.planets import SUN_GM

# The bisection looks for log(1 + x) between -REACH and REACH. For Mars, that covers flights from
# minutes to a million years.
REACH = 10.0
HALVINGS = 44  # This many steps narrow that range to 1e-12.


def lambert(start: Floats, end: Floats, seconds: Floats) -> tuple[Floats, Floats]:
    """Return the craft's velocities at `start` and at `end`. Each array has a row for each flight.

    Each flight goes round the Sun in the planets' direction, and less than once. If the two points
    are exactly in line with the Sun, the orbit's plane is not determined, and the result is NaN.
    """
    r1, r2, chord = length(start), length(end), length(end - start)
    s = (r1 + r2 + chord) / 2  # This is half the perimeter of their triangle with the Sun.
    angle = swept_angle(start, end)[:, None]
    shape = np.sqrt(r1 * r2) * np.cos(angle / 2) / s  # It is negative for the long way round.
    x = orbit_that_takes(seconds[:, None] * np.sqrt(2 * SUN_GM / s**3), shape)
    y = np.sqrt(1 - shape**2 * (1 - x**2))

    # Each velocity has a part that points away from the Sun, and a part that goes round it.
    scale = np.sqrt(SUN_GM * s / 2)
    rise = (r2 - r1) / chord
    away1 = scale * (shape * y - x + rise * (shape * y + x)) / r1
    away2 = scale * (x - shape * y + rise * (shape * y + x)) / r2
    momentum = scale * 2 * np.sqrt(r1 * r2) * np.sin(angle / 2) / chord * (y + shape * x)
    pole = np.cross(start, end) * np.where(angle > np.pi, -1, 1)
    spin = momentum * pole / length(pole)
    return (
        away1 * start / r1 + np.cross(spin, start) / r1**2,
        away2 * end / r2 + np.cross(spin, end) / r2**2,
    )


def swept_angle(start: Floats, end: Floats) -> Floats:
    """Return the angle that each flight covers round the Sun, from 0 to 2π."""
    pole = np.cross(start, end)
    angle = np.arctan2(np.linalg.norm(pole, axis=1), (start * end).sum(axis=1))
    return np.where(pole[:, 2] < 0, 2 * np.pi - angle, angle)


def orbit_that_takes(time: Floats, shape: Floats) -> Floats:
    """Find by bisection the orbit x whose `flight_time` equals `time`."""
    guess = np.zeros_like(time)
    step = REACH
    for _ in range(HALVINGS):
        step /= 2
        guess += np.where(flight_time(np.expm1(guess), shape) > time, step, -step)
    return np.expm1(guess)


def flight_time(x: Floats, shape: Floats) -> Floats:
    """Return how long the flight takes on the orbit x, in units of √(s³ / 2GM)."""
    bound = 1 - x**2  # It is positive for an ellipse.
    y = np.sqrt(1 - shape**2 * bound)
    root = np.sqrt(abs(bound))
    sine = (y - shape * x) * root
    anomaly = np.where(bound > 0, np.arctan2(sine, x * y + shape * bound), np.arcsinh(sine))
    return (anomaly / root - x + shape * y) / bound


def length(vectors: Floats) -> Floats:
    """Return the length of each row, as a column."""
    return np.linalg.norm(vectors, axis=1, keepdims=True)
