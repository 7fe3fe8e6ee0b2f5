"""The Variation Rate (Cuate and Schütze 2019): keep different designs that reach one trade-off.

The names in `__all__` are the public interface; docs/api.md describes them. Each loads on first
use, so that importing the package is instant.
"""

import importlib
import sys
from typing import Any

from vrstudy._released import Forwards

__version__ = "1.0.0"

sys.meta_path.insert(0, Forwards())  # first, or a moved folder's files would load a second time

_HOMES = {
    "_util.checks": ["InputError", "RunsFailed"],
    "rate": ["averaged_distance", "variation_rate", "inverse_variation_rate"],
    "problems": ["Problem", "get_problem"],
    "problems.kinds": ["Real", "Integer", "Choice"],
    "algorithms": ["local_vr"],
    "algorithms.base": ["Algorithm"],
    "algorithms.method": ["Method"],
    "algorithms.toolbox": ["make_toolbox"],
    "algorithms.parts.adapter": ["selection_context"],
    "algorithms.selectors": ["selVRNSGA2", "selVRNSGA3", "selVRSMSEMOA", "selLocalVR"],
    "engine.run": ["Run"],
    "engine.minimize": ["minimize"],
    "engine.optimizer": ["Optimizer"],
    "study.runner": ["run_grid"],
    "engine.loading": ["load_run", "load_runs"],
    "study.saved": ["Study"],
    "analysis.indicators": [
        *("delta_p", "igdx", "igd", "rpsp", "hypervolume"),
        *("components_found", "solow_polasky"),
    ],
    "analysis.scores": ["score_runs", "score_curves"],
    "analysis.statistics": ["compare_pairs"],
    "analysis.file_scores": ["score_files"],
    "analysis.plots.curves": ["plot_curves"],
    "report.comparison": ["compare_all"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = list(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'vrstudy' has no attribute {name!r}")
    return getattr(importlib.import_module(f"vrstudy.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
