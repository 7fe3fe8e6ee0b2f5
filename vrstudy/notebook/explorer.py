"""Slide through the generations of an original and its VR version, side by side."""

import functools
from typing import Any

import ipywidgets as widgets

from vrstudy.algorithms import HOSTS
from vrstudy.notebook.pair import both
from vrstudy.optimize import minimize
from vrstudy.plotting.runs import decision_panel, truth_legend
from vrstudy.plotting.style import Picture, picture, styled
from vrstudy.problems import TYPE_III, get_problem
from vrstudy.run import Run
from vrstudy.scoring.references import built_in


@functools.lru_cache(maxsize=16)
def _generations(problem: str, algorithm: str, seed: int) -> list[Run]:
    runs: list[Run] = []
    minimize(built_in(problem), algorithm, seed=seed, callback=runs.append, progress=False)
    return runs


@styled
def snapshot(problem: str, algorithm: str, seed: int, generation: int) -> Picture:
    figure = picture(7.2, 3.7)
    for place, each in enumerate(both(algorithm), start=121):
        runs = _generations(problem, each.name, seed)
        decision_panel(figure, place, runs[min(generation, len(runs) - 1)], ": ")
    figure.suptitle(f"{problem}, generation {generation}: the non-dominated designs")
    truth_legend(figure, "true Pareto set")
    return figure


class Explorer(widgets.VBox):
    """The controls above their picture. Where no kernel runs, the picture stands in for both."""

    def __init__(self, problem: str = "RPH1", algorithm: str = "NSGA-II", seed: int = 1) -> None:
        baseline, challenger = both(algorithm)
        name = get_problem(problem).name
        algorithm = baseline.name if challenger.name == f"VR-{baseline.name}" else challenger.name
        problems = dict.fromkeys([*TYPE_III, name])
        algorithms = dict.fromkeys([*HOSTS, "VR-MOEA/D+guarded", "Local-VR", algorithm])
        self.controls = {
            "problem": widgets.Dropdown(options=list(problems), value=name),
            "algorithm": widgets.Dropdown(options=list(algorithms), value=algorithm),
            "seed": widgets.BoundedIntText(seed, min=0, max=2**31),
            "generation": widgets.IntSlider(249, max=249, continuous_update=False),
        }
        self.image = widgets.Image(format="png", layout={"max_width": "720px"})
        for label, control in self.controls.items():
            control.description = label
            control.layout.width = "640px" if label == "generation" else "240px"
            control.observe(self._redraw, "value")
        *choices, slider = self.controls.values()
        super().__init__(
            [widgets.HBox(choices, layout={"flex_flow": "row wrap"}), slider, self.image]
        )
        self._redraw()

    def _redraw(self, change: Any = None) -> None:
        values = {label: control.value for label, control in self.controls.items()}
        self.image.value = snapshot(**values).render("png", dpi=100)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        still = {"image/png": bytes(self.image.value), "text/plain": "<Explorer>"}
        return super()._repr_mimebundle_(**options) | still
