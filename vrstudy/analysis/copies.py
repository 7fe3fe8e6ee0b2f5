"""Tells which designs of a family are, for the one who must choose, the same design."""

import numpy as np
from scipy.spatial.distance import cdist

from vrstudy._util.checks import Floats, Mask
from vrstudy.analysis.families.labels import sorting_of
from vrstudy.analysis.families.reach import TOLERANCE
from vrstudy.analysis.families.scale import scale_of
from vrstudy.analysis.result import Result, designs, variables_of

DIFFERENT = 0.1  # A real variable differs clearly if it does so by this share of its range.
# A design lies between two others if it is nearer to each than this share of their distance. The
# midpoint has a half, and a design beside one of the two has about 1.
BETWEEN = 2 / 3
LEVEL = 0.005  # On a plateau, that design is worse by at most this share of the front's extent.
MOST_TRIED = 2000  # This many evaluations of one trade-off show a plateau, and more take longer.


def near_copies(run: Result, row: int) -> Mask:
    """Mark the designs that are no alternative to this one.

    They have its family, its whole numbers and its choices. Their real variables either hardly
    differ, or differ only along a plateau, as when one film is split into two layers.
    """
    variables, codes, family = variables_of(run), designs(run), sorting_of(run).family
    differences = variables.differences(codes, codes[row])
    alike = (family == family[row]) & ~differences[:, variables.whole].any(axis=1)
    copies = alike & (differences.max(axis=1) < DIFFERENT)

    F = scale_of(run).shares(run.F)
    twins = np.flatnonzero(alike & ~copies & (abs(F - F[row]).max(axis=1) <= TOLERANCE))
    if len(twins):
        points = variables.coordinates(codes)
        tried, values = _tried_near(run, F[row])
        to_farther = np.maximum(cdist(points[twins], tried), cdist(points[[row]], tried))
        between = to_farther < BETWEEN * cdist(points[twins], points[[row]])
        # Mirror images have the same trade-off too, but the designs between them are worse.
        level = (values <= np.maximum(F[twins], F[row])[:, None] + LEVEL).all(axis=2)
        copies[twins] = (between & level).any(axis=1)
    return copies


def _tried_near(run: Result, trade_off: Floats) -> tuple[Floats, Floats]:
    """The coordinates and scaled objectives of the feasible designs that were tried near it."""
    table = np.c_[designs(run), run.F, run.violation]
    if run._record and len(run._record.evaluated):
        table = np.r_[table, run._record.evaluated[:, 1:]]
    codes, F = np.split(table[table[:, -1] == 0, :-1], [-len(trade_off)], axis=1)
    F = scale_of(run).shares(F)
    rows = np.flatnonzero(abs(F - trade_off).max(axis=1) <= TOLERANCE)
    rows = rows[:: len(rows) // MOST_TRIED + 1]
    return variables_of(run).coordinates(codes[rows]), F[rows]
