"""The exact hypervolume contribution of one point, for any number of objectives.

It runs inside the compiled loop, where moocore cannot be called. The tests compare the two.
"""

from typing import NamedTuple

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy._util.jit import kernel


class Scratch(NamedTuple):
    """Working memory, allocated once for many calls."""

    tally: Indices
    inside: Indices
    boxes: Floats
    counts: Indices


@kernel
def new_scratch(n_obj: int, size: int) -> Scratch:
    depth = n_obj * size + 2
    tally, inside = np.empty(size, np.int64), np.empty(size, np.int64)
    return Scratch(tally, inside, np.empty((depth, 2, n_obj)), np.empty(depth, np.int64))


@kernel
def to_key(value: float) -> int:
    """An integer that sorts as `value` does. Minima vectorise for integers, not for floats."""
    bits = np.float64(value).view(np.int64)
    return int(bits ^ 0x7FFF_FFFF_FFFF_FFFF if bits < 0 else bits)


@kernel
def from_key(key: int) -> float:
    return float(np.int64(key ^ 0x7FFF_FFFF_FFFF_FFFF if key < 0 else key).view(np.float64))


@kernel
def contribution(columns: Floats, i: int, corner: Floats, scratch: Scratch) -> float:
    """The volume that only point i dominates. `columns` holds one point a column.

    `corner` comes in as the reference point, and leaves as the far corner of that volume.
    """
    n_obj, size = columns.shape
    tally = scratch.tally
    for j in range(size):
        tally[j] = 0
    for m in range(n_obj):
        own = columns[m, i]
        for j in range(size):
            tally[j] += columns[m, j] > own
    for m in range(n_obj):  # a point that is worse in one objective alone cuts the box short
        own, far = columns[m, i], corner[m]
        nearest = to_key(far)
        for j in range(size):
            cuts = (tally[j] == 1) & (columns[m, j] > own)
            nearest = min(nearest, to_key(columns[m, j] if cuts else far))
        corner[m] = from_key(nearest)
    for j in range(size):
        tally[j] = j != i
    for m in range(n_obj):
        far = corner[m]
        for j in range(size):
            tally[j] &= columns[m, j] < far
    count = 0
    for j in range(size):
        scratch.inside[count] = j
        count += tally[j]
    for m in range(n_obj):
        scratch.boxes[0, 0, m], scratch.boxes[0, 1, m] = columns[m, i], corner[m]
    return _uncovered(columns, count, scratch)


@kernel
def _uncovered(columns: Floats, count: int, scratch: Scratch) -> float:
    """The volume of the first box that no point `inside` dominates.

    Take out what the best-placed point covers, split the rest into boxes, and repeat in each
    (the scheme of Jaszkiewicz's QHV-II, 2018).
    """
    n_obj = len(columns)
    _, inside, boxes, counts = scratch
    volume, top = 0.0, 0
    counts[0] = count
    while top >= 0:
        count, pivot, largest = 0, -1, 0.0
        for position in range(counts[top]):  # move the points that reach this box to the front
            j, covered = inside[position], 1.0
            for m in range(n_obj):
                side = boxes[top, 1, m] - max(columns[m, j], boxes[top, 0, m])
                covered = covered * side if side > 0 and covered > 0 else 0.0
            if covered > 0:
                inside[position], inside[count] = inside[count], j
                count += 1
                if covered > largest:
                    pivot, largest = j, covered
        if pivot < 0:
            whole = 1.0
            for m in range(n_obj):
                whole *= boxes[top, 1, m] - boxes[top, 0, m]
            volume += whole if whole > 0 else 0.0  # NaN, where one side is 0 and the rest overflow
        else:
            for m in range(n_obj):
                if columns[m, pivot] > boxes[top, 0, m]:
                    for each in range(n_obj):
                        boxes[top + 1, 0, each] = boxes[top, 0, each]
                        boxes[top + 1, 1, each] = boxes[top, 1, each]
                    boxes[top, 1, m] = boxes[top + 1, 0, m] = columns[m, pivot]
                    counts[top] = count
                    top += 1
        top -= 1  # the box on top is counted, or else wholly covered by the pivot
    return volume
