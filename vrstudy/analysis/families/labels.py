"""Sorts a run's designs. Two are of one family if good designs lead from one to the other.

1. A design counts if it is near the front, or the best of its own place (`backups.py`).
2. `links.py` groups those designs, and `voids.py` cuts the groups at empty slabs.
3. A group without an optimal design must have a basin of its own (`backups.py`).
4. Each design that is left joins the family that it lies beside, or is a stray.
"""

import weakref
from typing import NamedTuple

import numpy as np

from vrstudy._util.checks import Indices, Mask
from vrstudy.analysis.families import backups
from vrstudy.analysis.families.cloud import Cloud, clouds, combined, thinned
from vrstudy.analysis.families.links import groups
from vrstudy.analysis.families.voids import sides
from vrstudy.analysis.result import Result

STRAY = -1
LANDMARKS = 400  # So many good designs outline the families, and so many others the backups.
# Designs are alike within this share of the good ones' extent, and within this share of the box.
ALIKE, SAME = 0.04, 1e-3
# With three objectives, backups lie so far apart that a design across a ridge may be as near as
# their own neighbours. So many designs beyond an empty slab are compared only with each other.
LAYER = 12


class Sorting(NamedTuple):
    """For each design of a run: its family, and whether it is one of that family's best."""

    family: Indices
    core: Mask
    cloud: Cloud

    @property
    def members(self) -> list[Mask]:
        return [self.family == label for label in range(self.family.max(initial=STRAY) + 1)]

    @property
    def cores(self) -> list[Mask]:
        return [own & self.core for own in self.members]


_SORTINGS = weakref.WeakKeyDictionary[Result, Sorting]()  # An entry is dropped with its run.


def sorting_of(run: Result) -> Sorting:
    """Sort a run's designs once, so that all its tables and plots share the result."""
    if run not in _SORTINGS:
        sorting = sort_designs(run)
        sorting.family.flags.writeable = False  # Users get this array, and must not change it.
        _SORTINGS[run] = sorting
    return _SORTINGS[run]


def sort_designs(run: Result) -> Sorting:
    """Families with an optimal design come first, and among equals the larger."""
    population, record = clouds(run)
    family, core = np.full(len(population), STRAY), np.zeros(len(population), bool)
    optimal = run.optimal
    if optimal.any():
        marks, feasible = population[_landmarks(population)], run.violation == 0
        labels, alike = _outline(marks, record, bool(run.settings.get("slack")))
        family[feasible], core[feasible] = _nearest(population[feasible], marks, labels, alike)
    found = [family == label for label in np.unique(family[family != STRAY])]
    found.sort(key=lambda own: (not optimal[own].any(), -own.sum(), own.argmax()))
    for label, own in enumerate(found):
        family[own] = label
    return Sorting(family, core, population)


def _outline(cloud: Cloud, record: Cloud, with_backups: bool) -> tuple[Indices, float]:
    """The families of the designs that define them, and the distance that is no difference."""
    alike = max(ALIKE * cloud.length(cloud.good), SAME)
    layer = sides(cloud, record, LAYER) if with_backups else np.zeros(len(cloud), np.int64)
    chosen = cloud.good | backups.best_of_their_place(cloud, layer, alike)
    best, labels = cloud[chosen], np.full(len(cloud), STRAY)
    side = sides(best, record, backups.FEWEST)
    labels[chosen] = combined(groups(best, record, alike), side, layer[chosen])

    leading, known = np.isin(labels, labels[cloud.behind == 0]), cloud.joined(record)
    for label in np.unique(labels[chosen & ~leading]):
        group = labels == label
        fringe = backups.is_fringe(cloud, group, leading, labels)
        if fringe or backups.is_on_a_slope(cloud, group, chosen & ~group, known):
            labels[group] = STRAY
    return labels, alike


def _landmarks(population: Cloud) -> Indices:
    """The rows of the feasible designs, without copies, and thinned where they are too many."""
    rows = population.behind.argsort(kind="stable")[: np.isfinite(population.behind).sum()]
    rows = rows[np.sort(np.unique(population.X[rows], axis=0, return_index=True)[1])]
    good = population.good[rows]
    parts = (rows[good], rows[~good])
    return np.concatenate([part[thinned(population.X[part], LANDMARKS)] for part in parts])


def _nearest(cloud: Cloud, marks: Cloud, labels: Indices, alike: float) -> tuple[Indices, Mask]:
    """Each design's family, and whether it is one of its best. A stray lies beside none, or two."""
    families = np.unique(labels[labels != STRAY])
    gaps = cloud.gaps_to(marks)
    to_family = np.column_stack([gaps[:, labels == label].min(axis=1) for label in families])
    nearest, gap = to_family.argmin(axis=1), to_family.min(axis=1)
    lengths = np.array([max(marks.length(labels == label), alike) for label in families])
    worst = np.array([marks.behind[labels == label].max() for label in families])
    own = labels[gaps.argmin(axis=1)] != STRAY
    rivals = (to_family < 2 * gap[:, None]).sum(axis=1) > 1
    core = (own & (cloud.behind <= worst[nearest])) | (cloud.behind == 0)
    beside = (gap <= lengths[nearest] / 2) & ~rivals
    return np.where(core | beside, nearest, STRAY), core
