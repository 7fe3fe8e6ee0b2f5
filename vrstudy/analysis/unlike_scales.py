"""Warns where one of the paper's algorithms suffers from the units of a user's problem.

They stay as published: MOEA/D weighs the objectives in their own units, and VR measures distances
in the units of the variables.
"""

import numpy as np

from vrstudy._util.checks import Floats, warn
from vrstudy.algorithms import DEFAULT, is_built_in, moead
from vrstudy.algorithms.base import Algorithm
from vrstudy.analysis.families.scale import scale_for
from vrstudy.analysis.result import Result, labels, sample_of
from vrstudy.problems import Problem
from vrstudy.problems.dominance import optimal_rows

# Two scales are unlike from this ratio on. There, MOEA/D puts half of its designs on a tenth of a
# straight front, and VR-NSGA-II keeps no more components of RPH1 than NSGA-II does.
UNLIKE = 10


def warn_of_unlike_scales(algorithm: Algorithm, problem: Problem, run: Result) -> None:
    """Give at most one warning, which names each fault of scale and its remedy."""
    if problem._built_in or not is_built_in(algorithm):
        return
    variables, objectives = labels(run)
    # The text holds no measured number, so that Python shows it once for a loop over many seeds.
    faults = []
    if algorithm.loop is moead.loop and (pair := _unlike(objectives, _front_extents(run))):
        faults.append(
            f"{algorithm.name} weighs the objectives in their own units, and on the front that it "
            f"found, {pair}. So its designs may crowd at one end of the front. Divide each "
            f"objective by its range, or use {DEFAULT} or NSGA-III, which scale them themselves."
        )
    own_units = algorithm.options.get("vr") and not algorithm.options.get("scaled")
    # VR sees a log variable in powers of ten, and an unordered choice as a range of 1.
    ranges = problem._variables.widths * (problem.upper > problem.lower)
    if own_units and (pair := _unlike(variables, ranges)):
        faults.append(
            f"{algorithm.name} measures distances in the variables' own units, and {pair}. So VR "
            f"may lose its gain. Use {algorithm.name}+scaled or {DEFAULT}, which scale the "
            "variables to their bounds."
        )
    if faults:
        warn(" ".join(faults))


def _unlike(names: list[str], ranges: Floats) -> str | None:
    """Name the widest and the narrowest range if they are unlike. A range of 0 has no scale."""
    sizes = {name: size for name, size in zip(names, ranges, strict=True) if size > 0}
    if not sizes or max(sizes.values()) / UNLIKE < min(sizes.values()):
        return None
    narrowest, *_, widest = sorted(sizes, key=sizes.__getitem__)
    return f"the range of {widest} is at least {UNLIKE} times that of {narrowest}"


def _front_extents(run: Result) -> Floats:
    """Each objective's range on the front, without penalty values, and up to a common factor."""
    sample = sample_of(run)
    if run._record and len(run._record.generations):
        # The result may have shrunk to one point, but the first designs were spread at random.
        sample = np.r_[sample, run._record.generations[: run.settings["population"], 1:]]
    F, violation = sample[:, len(run.settings["lower"]) : -1], sample[:, -1]
    maximize = run.settings["maximize"]
    front = F[optimal_rows(F, violation, maximize)] / 2  # so that no difference can overflow
    varies = (front != front[:1]).any(axis=0)
    return np.where(varies, abs(scale_for(front, front, maximize).unit), 0)
