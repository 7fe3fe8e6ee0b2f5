"""The explorer of `notebooks/1-variation-rate.ipynb`, which plays two runs side by side."""

import functools
import html
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from vrstudy._util.checks import whole_number
from vrstudy.algorithms import HOSTS, get_algorithm
from vrstudy.notebook.film import Film
from vrstudy.problems import TYPE_III, get_problem

MAX_SEED = 2**31
TICK_MILLISECONDS = 200  # from one generation of the film to the next

# A widget dies with its kernel, and JupyterLab then shows "model not found" in its place. So the
# cell has three outputs: this style, the widget, and an ordinary picture. The style hides the
# picture while the widget is alive, and hides the widget otherwise.
ONE_OF_THE_TWO = """<style class="vrstudy-style">
.jp-OutputArea-child:has(.vrstudy-style),
.jp-OutputArea-child:has(.vrstudy-style) + :not(:has(.vrstudy-explorer)),
.jp-OutputArea-child:has(.vrstudy-style) + :has(.vrstudy-explorer) + * { display: none }
</style>"""

_film = functools.lru_cache(maxsize=8)(Film)


class Explorer(widgets.VBox):
    """Play a run of a base algorithm and a run of its VR version, generation by generation.

    End a notebook cell with `Explorer()` to get menus, a play button and a slider above the
    picture. A saved notebook that is opened without a kernel shows the last generation instead.

    Parameters
    ----------
    problem : str
        The name of the built-in problem that is shown first.
    algorithm : str
        The name of an algorithm. A base algorithm such as "NSGA-II" is shown with its VR version,
        and any other algorithm with its baseline.
    seed : int
        The seed of both runs.
    """

    def __init__(self, problem: str = "RPH1", algorithm: str = "NSGA-II", seed: int = 1) -> None:
        name, seed = get_problem(problem).name, whole_number(seed, "seed", 0, MAX_SEED)
        algorithm = get_algorithm(algorithm).name
        problems = dict.fromkeys([*TYPE_III, name])
        algorithms = dict.fromkeys([*HOSTS, "VR-MOEA/D+guarded", "Local-VR", algorithm])
        last = _film(name, algorithm, seed).last
        self.controls = {
            "problem": widgets.Dropdown(options=list(problems), value=name),
            "algorithm": widgets.Dropdown(options=list(algorithms), value=algorithm),
            "seed": widgets.BoundedIntText(seed, max=MAX_SEED),
            "generation": widgets.IntSlider(last, max=last),
        }
        for label, control in self.controls.items():
            control.description = label
            control.layout.width = "230px"
            control.observe(self._redraw, "value")
        *choices, slider = self.controls.values()
        slider.layout.flex = "1 1 230px"
        # The browser itself moves the slider, so a busy kernel cannot send it back to an old place.
        # While the kernel draws, the browser holds back all but the latest generation.
        self.play = widgets.Play(last, max=last, interval=TICK_MILLISECONDS, show_repeat=False)
        widgets.jslink((self.play, "value"), (slider, "value"))
        self.message = widgets.HTML(layout={"min_height": "2em"})
        self.image = widgets.Image()
        wrapping = {"flex_flow": "row wrap"}
        rows = [widgets.HBox(row, layout=wrapping) for row in (choices, [self.play, slider])]
        super().__init__([*rows, self.message, self.image], layout={"max_width": "724px"})
        self.add_class("vrstudy-explorer")
        self._redraw()

    def _redraw(self, change: Any = None) -> None:
        problem, algorithm, seed, generation = (each.value for each in self.controls.values())
        if change and change.owner.description != "generation":
            self.message.value = f"Computing {algorithm} on {problem}. This can take a minute."
        try:
            film = _film(problem, algorithm, seed)
            self.image.value = film.frame(generation)
        except Exception as error:  # Jupyter would hide it in a log, and leave the old picture.
            self.message.value = html.escape(f"This is still the earlier picture: {error}")
            raise
        self.message.value = ""
        self.play.max = self.controls["generation"].max = film.last

    def _ipython_display_(self) -> None:
        live = self._repr_mimebundle_() | {"text/plain": "Run this cell to get the controls."}
        still = {"image/png": bytes(self.image.value), "text/plain": "<Explorer>"}
        display({"text/html": ONE_OF_THE_TWO}, live, still, raw=True)
