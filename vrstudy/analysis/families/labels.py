"""Gives each design its family. Two share a family if good designs lead from one to the other.

1. We choose the best designs: those at most 0.1% behind the front, or 2% if there is no record.
   A local optimum (`backups.py`) counts too, if it is within 2% or the run had a slack. Variables
   that the record shows to make no difference are left out of all distances.
2. `links.py` links near neighbours, with the record's best designs as stepping stones. It judges
   each remaining gap by what the record holds in between, or else by the gap's shape. `voids.py`
   cuts the groups at an empty range of one variable, or between the options of a choice.
3. A group without an optimal design is kept only if it has at least three designs, and no straight
   path leads from it to better ones without getting worse on the way (`backups.py`).
4. Each remaining design joins the family that it lies beside. If there is none, it is a stray.

Variables are scaled to their bounds and objectives to the front's extent, so units make no
difference. If an objective has no extent, its range over the population is used, or else the size
of its value. Of a long record, the last 20,000 evaluations are used.
"""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from vrstudy._util.checks import Indices, Mask
from vrstudy._util.design_distances import first_rows
from vrstudy.analysis.families import backups
from vrstudy.analysis.families.cloud import Cloud, clouds, combined, thinned, without_effect
from vrstudy.analysis.families.links import FEW, STONE, groups
from vrstudy.analysis.families.voids import sides
from vrstudy.analysis.result import Result, variables_of

STRAY = -1
LANDMARKS = 400  # At most this many good designs, and as many others, are used in steps 1 to 3.
# Two designs count as alike if their distance is below ALIKE times the extent of the good designs,
# or below SAME times the width of the box.
ALIKE, SAME = 0.04, 1e-3


class Sorting(NamedTuple):
    """Each design's `family`, and whether it is in the `core` of best designs of that family."""

    family: Indices
    core: Mask
    cloud: Cloud  # the run's designs
    record: Cloud  # its latest evaluations, if it kept them

    @property
    def members(self) -> list[Mask]:
        return [self.family == label for label in range(self.family.max(initial=STRAY) + 1)]

    @property
    def cores(self) -> list[Mask]:
        return [own & self.core for own in self.members]


_SORTINGS = WeakKeyDictionary[Result, Sorting]()  # An entry is dropped with its run.


def sorting_of(run: Result) -> Sorting:
    """Sort the designs. Families with an optimal design come first, and then the larger ones."""
    if run in _SORTINGS:  # All tables and plots of a run share the result.
        return _SORTINGS[run]
    population, record = clouds(run)
    family, core = np.full(len(population), STRAY), np.zeros(len(population), bool)
    optimal, sound = run.optimal, np.isfinite(population.behind)
    if sound.any():
        matters = ~without_effect(record, variables_of(run).coordinate_counts)
        cloud = replace(population, X=population.X * matters)
        evidence = replace(record, X=record.X * matters)
        marks = cloud[_landmarks(cloud)]
        labels, alike = _outline(marks, evidence, bool(run.settings.get("slack")))
        family[sound], core[sound] = _nearest(cloud[sound], marks, labels, alike)
    found = [family == label for label in np.unique(family[family != STRAY])]
    found.sort(key=lambda own: (not optimal[own].any(), -own.sum(), own.argmax()))
    for label, own in enumerate(found):
        family[own] = label
    family.flags.writeable = False  # Users get this array, and must not change it.
    return _SORTINGS.setdefault(run, Sorting(family, core, population, record))


def _outline(cloud: Cloud, record: Cloud, with_backups: bool) -> tuple[Indices, float]:
    """Do steps 1 to 3. Return the labels, and the distance below which designs are alike."""
    alike = max(ALIKE * cloud.length(cloud.good), SAME)
    # With three objectives, the designs of a backup lie far apart, so a better design across a
    # ridge may be as near as their own neighbours. So designs beyond an empty gap form a layer,
    # and are compared only with each other.
    layer = sides(cloud, record, FEW) if with_backups else np.zeros(len(cloud), np.int64)
    # Merely good designs may lie on a low ridge, and are not needed if a record fills the gaps.
    chosen = cloud.behind <= STONE if len(record) else cloud.good
    chosen |= backups.best_of_their_place(cloud, layer, alike) & (cloud.good | with_backups)
    best, labels = cloud[chosen], np.full(len(cloud), STRAY)
    side = sides(best, record, backups.FEWEST)
    labels[chosen] = combined(groups(best, record, alike), side, layer[chosen])

    leading, known = np.isin(labels, labels[cloud.behind == 0]), cloud.joined(record)
    for label in np.unique(labels[chosen & ~leading]):
        group = labels == label
        too_few = group.sum() < backups.FEWEST
        if too_few or backups.is_on_a_slope(cloud, group, chosen & ~group, known):
            labels[group] = STRAY
    return labels, alike


def _landmarks(population: Cloud) -> Indices:
    """Return the rows of the feasible designs, without copies, and thinned if they are too many."""
    rows = population.behind.argsort(kind="stable")[: np.isfinite(population.behind).sum()]
    rows = rows[first_rows(population.X[rows])]
    good = population.good[rows]
    parts = (rows[good], rows[~good])
    return np.concatenate([part[thinned(population.X[part], LANDMARKS)] for part in parts])


def _nearest(cloud: Cloud, marks: Cloud, labels: Indices, alike: float) -> tuple[Indices, Mask]:
    """Do step 4, and mark each family's core. A design between two families is a stray too."""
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
