"""The four published rivals and the two baselines by name, with the rivals' published settings.

We wrote the rivals ourselves, from descriptions of their authors' code. HREA and CoMMEA have a
tolerance epsilon, which says how much worse than the front a design may be and still be kept. By
default it depends on the problem, as it did for their published scores. A name such as
`HREA+epsilon=0.1` fixes it, and each run notes its value in `run.settings["parameters"]`.

The rivals' papers consider only real variables and positive objectives, without constraints. So
that they run on other problems too, we added these rules:

- A feasible design beats an infeasible one, and of two infeasible ones the smaller violation wins.
- epsilon is a share of an objective's absolute value, so it suits negative and maximised ones.
- Integers and ordered choices are rounded. A choice without order is refused.
- The budget is spent exactly, so the last generation may be cut short.
- CoMMEA puts the designs of a warm `start` into its converging population. It returns its other
  population, which only their children can reach.

As published, the rivals measure most distances in the variables' own units. Give your variables
similar ranges, or the widest one will decide.
"""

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
