"""Play or slide through the generations of an original and its VR version."""

import contextlib
import functools
import html
from collections.abc import Iterator
from typing import Any

import ipywidgets as widgets
from IPython import get_ipython
from IPython.display import display

from vrstudy._util.checks import whole_number
from vrstudy.algorithms import HOSTS
from vrstudy.analysis.plots.runs import plot_runs
from vrstudy.analysis.plots.style import Picture
from vrstudy.analysis.references import built_in
from vrstudy.engine.minimize import minimize
from vrstudy.engine.run import Run
from vrstudy.notebook.pair import both
from vrstudy.problems import TYPE_III, get_problem

LAST = 249  # the last generation, at the default population and budget
MAX_SEED = 2**31


@functools.lru_cache(maxsize=16)
def _generations(problem: str, algorithm: str, seed: int) -> list[Run]:
    runs: list[Run] = []
    minimize(built_in(problem), algorithm, seed=seed, callback=runs.append, progress=False)
    return runs


def snapshot(problem: str, algorithm: str, seed: int, generation: int) -> Picture:
    """A row for the original and one for its VR version: the designs, and the front beside them."""
    histories = [_generations(problem, each.name, seed) for each in both(algorithm)]
    runs = [history[min(generation, len(history) - 1)] for history in histories]
    figure = plot_runs(runs, f"{problem}, generation {generation}")
    figure.set_figheight(5.6)  # so that it fits on a laptop's screen, below the controls
    return figure


class Explorer(widgets.VBox):
    """The controls above their picture. Where no kernel runs, the picture stands in for both."""

    def __init__(self, problem: str = "RPH1", algorithm: str = "NSGA-II", seed: int = 1) -> None:
        baseline, challenger = both(algorithm)
        name, seed = get_problem(problem).name, whole_number(seed, "seed", 0, MAX_SEED)
        algorithm = baseline.name if challenger.name == f"VR-{baseline.name}" else challenger.name
        problems = dict.fromkeys([*TYPE_III, name])
        algorithms = dict.fromkeys([*HOSTS, "VR-MOEA/D+guarded", "Local-VR", algorithm])
        self.controls = {
            "problem": widgets.Dropdown(options=list(problems), value=name),
            "algorithm": widgets.Dropdown(options=list(algorithms), value=algorithm),
            "seed": widgets.BoundedIntText(seed, min=0, max=MAX_SEED),
            "generation": widgets.IntSlider(LAST, max=LAST, continuous_update=False),
        }
        for label, control in self.controls.items():
            control.description = label
            control.layout.width = "230px"
            control.observe(self._redraw, "value")
        *choices, slider = self.controls.values()
        slider.layout.flex = "1 1 230px"
        # While the kernel draws, the browser holds back all but the latest generation.
        self.play = widgets.Play(LAST, max=LAST, interval=200, show_repeat=False)
        widgets.link((self.play, "value"), (slider, "value"))
        self.message = widgets.HTML(layout={"min_height": "2em"})
        self.image = widgets.Image(format="png")
        wrapping = {"flex_flow": "row wrap"}
        rows = [widgets.HBox(row, layout=wrapping) for row in (choices, [self.play, slider])]
        super().__init__([*rows, self.message, self.image], layout={"max_width": "724px"})
        self._computed: tuple[Any, ...] = ()
        with _notice(_busy(name, algorithm)):  # the message cannot be seen yet
            self._redraw()

    def _redraw(self, change: Any = None) -> None:
        problem, algorithm, seed, generation = (each.value for each in self.controls.values())
        if (problem, algorithm, seed) != self._computed:
            self.message.value = _busy(problem, algorithm)
        try:
            self.image.value = snapshot(problem, algorithm, seed, generation).render("png", dpi=100)
        except Exception as error:  # Jupyter would hide it in a log, and leave the old picture
            self.message.value = html.escape(f"This is still the earlier picture: {error}")
            self._computed = ()
            raise
        self.message.value, self._computed = "", (problem, algorithm, seed)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        still = {"image/png": bytes(self.image.value), "text/plain": "<Explorer>"}
        return super()._repr_mimebundle_(**options) | still


def _busy(problem: str, algorithm: str) -> str:
    runs = html.escape(f"{' and '.join(each.name for each in both(algorithm))} on {problem}")
    return f"<em>Computing {runs}. A first use also compiles, for up to a minute.</em>"


@contextlib.contextmanager
def _notice(message: str) -> Iterator[None]:
    """In a notebook, it stands under the cell for as long as the block runs."""
    shown = get_ipython() and display({"text/html": message}, raw=True, display_id=True)
    try:
        yield
    finally:
        if shown:
            shown.update({"text/html": ""}, raw=True)
