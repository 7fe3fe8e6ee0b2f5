"""What earlier releases showed, and the package no longer uses. Programs written then still run."""

import importlib
import importlib.machinery
import inspect
import types
from collections.abc import Callable
from typing import Any

# A module that has moved, and where its names are now
MOVED = {
    "vrstudy.report.alternatives": ["scoring.alternatives", "plotting.runs"],
    "vrstudy.report.beyond": ["report.local_vr"],
    "vrstudy.report.columns": ["scoring.files.columns"],
    "vrstudy.report.distributions": ["plotting.distributions", "report.figures"],
    "vrstudy.report.foreign": ["scoring.result_files"],
    "vrstudy.report.gaps": ["kernels.nearest"],
    "vrstudy.report.indicators": ["scoring.indicators"],
    "vrstudy.report.run_plots": ["plotting.runs"],
    "vrstudy.report.saved": ["study.saved"],
    "vrstudy.report.scores": ["scoring.scores", "scoring.references"],
    "vrstudy.report.sheets": ["scoring.files.delimited_text"],
    "vrstudy.report.statistics": ["scoring.statistics"],
    "vrstudy.report.style": ["plotting.style"],
    "vrstudy.report.table": ["report.table_formats"],
    "vrstudy.report.text": ["_escaping"],
    "vrstudy.scoring.columns": ["scoring.files.columns"],
    "vrstudy.scoring.delimited_text": ["scoring.files.delimited_text"],
    "vrstudy.study.omni_optimizer": ["algorithms.omni_optimizer"],
}


class Forwards:
    """An import hook: a moved module's old name gives a module with all that it held."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        return importlib.machinery.ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: Any) -> None:
        return None  # an ordinary, empty one

    def exec_module(self, module: types.ModuleType) -> None:
        for home in MOVED[module.__name__]:
            names = vars(importlib.import_module(f"vrstudy.{home}"))
            vars(module).update({k: v for k, v in names.items() if not k.startswith("__")})


def context_parameters(selector: Callable[..., Any]) -> list[str]:
    """A selector with a parameter `ideal` or `progress` is still told the run's through it."""
    inner, outer = (inspect.signature(selector, follow_wrapped=f).parameters for f in (True, False))
    passes_on = any(each.kind is each.VAR_KEYWORD for each in outer.values())
    free = (inner if passes_on else outer).keys() - getattr(selector, "keywords", {})
    return [name for name in ("ideal", "progress") if name in free]
