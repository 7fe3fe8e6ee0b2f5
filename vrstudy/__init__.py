"""The Variation Rate (Cuate and Schütze 2019): keep different designs that reach one trade-off.

The names in `__all__` are the public interface; docs/api.md describes them. Each loads on first
use, so that importing the package is instant.
"""

import importlib
from typing import Any

__version__ = "1.0.0"

_HOMES = {
    "_checks": ["InputError", "RunsFailed"],
    "rate": ["averaged_distance", "variation_rate", "inverse_variation_rate"],
    "problems": ["Problem", "get_problem"],
    "algorithms.base": ["Algorithm"],
    "algorithms.toolbox": ["make_toolbox"],
    "algorithms.nsga2": ["selVRNSGA2"],
    "algorithms.nsga3": ["selVRNSGA3"],
    "algorithms.smsemoa": ["selVRSMSEMOA"],
    "algorithms.localvr": ["selLocalVR"],
    "run": ["Run"],
    "optimize": ["minimize"],
    "study.runner": ["run_grid"],
    "study.store": ["load_runs"],
    "report.indicators": ["delta_p", "igdx", "hypervolume", "components_found", "solow_polasky"],
    "report.scores": ["score_runs"],
    "report.statistics": ["compare_pairs"],
    "report.foreign": ["score_files"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = list(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'vrstudy' has no attribute {name!r}")
    return getattr(importlib.import_module(f"vrstudy.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
