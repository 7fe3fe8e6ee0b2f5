"""Multi-objective optimisation that keeps the different designs that reach the same trade-off.

The package reproduces the Variation Rate (VR) of Cuate and Schütze (2019), and adds an algorithm of
its own, Local-VR. To solve a problem, wrap your function in a `Problem` and pass that to
`minimize`. The `Run` that you get holds the designs, and sorts them into families.

>>> import vrstudy
>>> problem = vrstudy.Problem(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), lower=[-5], upper=[5])
>>> vrstudy.minimize(problem, seed=1, evaluations=1000)
<Run of Local-VR on lambda: 200 designs, 1,000 evaluations, seed 1>

Use `Optimizer` if you evaluate the designs yourself. To compare algorithms, see `run_grid`,
`score_runs` and `compare_all`. docs/api.md lists every public name.
"""

import importlib
from typing import Any

__version__ = "1.0.0"

# Each name is imported from its module on first use, so that `import vrstudy` is instant.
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
    "engine.combining": ["combine"],
    "engine.robustness": ["robustness"],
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
