"""What earlier releases showed, and the package no longer uses. Programs written then still run."""

import importlib
import importlib.machinery
import importlib.util
import inspect
import sys
import types
from collections.abc import Callable
from typing import Any

_BENCHMARKS = "benchmark dtlz idmp mmf mmf_valleys omni polygon published rph scm tiled wfg"
_PARTS = "fitnesses fronts individual loops operators search"
# A module that has moved, and where its names are now. A folder takes its files along.
MOVED = {
    "vrstudy._checks": ["_util.checks"],
    "vrstudy._files": ["_util.files"],
    "vrstudy._jit": ["_util.jit"],
    **{f"vrstudy.algorithms.{name}": [f"algorithms.parts.{name}"] for name in _PARTS.split()},
    "vrstudy.algorithms.omni_optimizer": ["algorithms.rivals.omni_optimizer"],
    "vrstudy.algorithms.platemo": ["algorithms.parts.operators"],
    "vrstudy.algorithms.selecting": ["algorithms.parts.adapter"],
    "vrstudy.kernels.localvr": ["algorithms.localvr"],
    "vrstudy.optimize": ["engine.minimize"],
    "vrstudy.optimizer": ["engine.optimizer"],
    "vrstudy.plotting": ["analysis.plots"],
    **{f"vrstudy.problems.{name}": [f"problems.benchmarks.{name}"] for name in _BENCHMARKS.split()},
    "vrstudy.problems.base": ["problems.problem"],
    "vrstudy.reference_points": ["_util.reference_points"],
    "vrstudy.report.alternatives": ["analysis.alternatives", "analysis.plots.families"],
    "vrstudy.report.beyond": ["report.local_vr"],
    "vrstudy.report.columns": ["analysis.readers.columns"],
    "vrstudy.report.distributions": ["analysis.plots.distributions", "report.figures"],
    "vrstudy.report.foreign": ["analysis.file_scores"],
    "vrstudy.report.gaps": ["kernels.nearest"],
    "vrstudy.report.indicators": ["analysis.indicators"],
    "vrstudy.report.run_plots": ["analysis.plots.runs"],
    "vrstudy.report.saved": ["study.saved"],
    "vrstudy.report.scores": ["analysis.scores", "analysis.references"],
    "vrstudy.report.sheets": ["analysis.readers.delimited_text"],
    "vrstudy.report.statistics": ["analysis.statistics"],
    "vrstudy.report.style": ["analysis.plots.style"],
    "vrstudy.report.table": ["report.table_formats"],
    "vrstudy.report.text": ["_util.escaping"],
    "vrstudy.run": ["engine.run"],
    "vrstudy.scoring": ["analysis"],
    "vrstudy.scoring.columns": ["analysis.readers.columns"],
    "vrstudy.scoring.delimited_text": ["analysis.readers.delimited_text"],
    "vrstudy.scoring.files": ["analysis.readers"],
    "vrstudy.scoring.result_files": ["analysis.file_scores"],
    "vrstudy.study.field": ["study.field_grids"],
    "vrstudy.study.omni_optimizer": ["algorithms.rivals.omni_optimizer"],
}


def _homes(name: str) -> list[str]:
    """The full names of the modules that hold what `name` held. There are none if it is current."""
    if name in MOVED:
        return [f"vrstudy.{home}" for home in MOVED[name]]
    folder, _, file = name.rpartition(".")
    if folder not in MOVED:
        return []
    return [home for new in _homes(folder) if importlib.util.find_spec(home := f"{new}.{file}")]


class Forwards:
    """An import hook. A moved module's old name gives the very module, or else all that it held."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        return importlib.machinery.ModuleSpec(name, self) if _homes(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: Any) -> None:
        return None  # an ordinary, empty one

    def exec_module(self, module: types.ModuleType) -> None:
        homes = list(map(importlib.import_module, _homes(module.__name__)))
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
        for home in homes:
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


def benchmark_file(name: str) -> types.ModuleType:
    """Earlier manuals had users put the file of a new problem in `problems` itself."""
    current = f"vrstudy.problems.benchmarks.{name}"
    found = importlib.util.find_spec(current)
    return importlib.import_module(current if found else f"vrstudy.problems.{name}")


def context_parameters(selector: Callable[..., Any]) -> list[str]:
    """A selector with a parameter `ideal` or `progress` is still told the run's through it."""
    inner, outer = (inspect.signature(selector, follow_wrapped=f).parameters for f in (True, False))
    passes_on = any(each.kind is each.VAR_KEYWORD for each in outer.values())
    free = (inner if passes_on else outer).keys() - getattr(selector, "keywords", {})
    return [name for name in ("ideal", "progress") if name in free]
