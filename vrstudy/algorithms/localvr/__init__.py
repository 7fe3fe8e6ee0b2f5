"""Local-VR, our own method. Notebook 6 states it in pseudocode, and measures its ingredients.

Begin with `search.py`, which runs the generations. It calls these parts:

- `selection.py` chooses the survivors, with the help of `objectives.py`, `lags.py` and `room.py`;
- `breeding.py` makes children of them;
- `scouts.py` sends out local searches, each of which is a `scout.py`;
- `model.py` guesses good designs where the budget is small, from a `surface.py` for each objective;
- `archive.py` keeps the best designs for the answer, which `checks.py` and `plateaus.py` test.

`toolbox.py` runs the same search with a user's DEAP tools.

In all of them, t is the share of the budget that is spent, and `off` names the ingredients that are
switched off, as by `Local-VR+no-chords`. benchmarks/constants.py tests the constants.
"""

from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.localvr.search import INGREDIENTS
from vrstudy.algorithms.localvr.toolbox import loop, parents, select

REVISION = 5  # Runs save it, so that a grid does not reuse those of an older Local-VR.

ALGORITHMS = [
    Algorithm(
        "Local-VR",
        select,
        parents=parents,
        loop=loop,
        crossover_probability=1.0,
        readings=("model", *(f"no-{name}" for name in INGREDIENTS)),
    )
]
