"""The four published rivals by name, with the settings behind their published figures."""

import copy
import dataclasses

from vrstudy._util.checks import InputError
from vrstudy.algorithms.base import Algorithm, OwnMethod, as_algorithm
from vrstudy.algorithms.rivals.archive import ArchiveNSGA2
from vrstudy.algorithms.rivals.commea import CoMMEA
from vrstudy.algorithms.rivals.hrea import HREA
from vrstudy.algorithms.rivals.mmoea_dc import MMOEADC
from vrstudy.algorithms.rivals.restarts import RESTARTS
from vrstudy.algorithms.rivals.ring_pso import RingPSO
from vrstudy.problems import FAMILIES, TURNED_SUFFIX, Problem

REVISION = 1  # Raise it when a rival's behaviour changes, so that grids make their runs again.

# The tolerance epsilon was set by problem. On any other problem, a rival keeps its default.
_STEPPED = [name for name in FAMILIES["local"] if name.startswith("IDMP")]
EPSILON = {
    # These are the values in the run script of the comparative study (Li et al. 2023a).
    "HREA": {
        **dict.fromkeys((*FAMILIES["idmp"], *FAMILIES["polygon"], "MMF9", "MMF14", "MMF15"), 0.2),
        **dict.fromkeys(_STEPPED, 0.5),
        "MMF10": 0.23,
        "MMF11": 0.23,
        "MMF13": 0.12,
    },
    # We could not confirm the authors' own values. These fit their published figures.
    "CoMMEA": {name: 0.6 if name.startswith("IDMPM3") else 0.3 for name in FAMILIES["local"]},
}


@dataclasses.dataclass(frozen=True)
class Rival(OwnMethod):
    """`options` holds an `epsilon` if the user has set one."""

    def _suited_to(self, problem: Problem) -> Algorithm:
        variables = problem._variables
        for position in variables.option_counts:
            raise InputError(
                f"{self.name} moves along each variable, but the options of "
                f"{variables.names[position]} have no order: give ordered=True, or use Local-VR"
            )
        name = problem.name.removesuffix(TURNED_SUFFIX) if problem._built_in else ""
        published = EPSILON.get(type(self.method).__name__, {}).get(name)
        method = copy.copy(self.method)
        if (epsilon := self.options.get("epsilon", published)) is not None:
            method.epsilon = epsilon
        return dataclasses.replace(self, method=method)


RIVALS = {
    algorithm.name: Rival(**vars(algorithm))
    for algorithm in map(as_algorithm, (HREA, CoMMEA, MMOEADC, RingPSO))
}
_ARCHIVE = Rival(**vars(as_algorithm(ArchiveNSGA2)))
BASELINES = {algorithm.name: algorithm for algorithm in (RESTARTS, _ARCHIVE)}
