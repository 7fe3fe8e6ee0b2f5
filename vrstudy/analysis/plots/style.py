"""The style of all figures. Base algorithms are red, VR is blue, and true optima are grey."""

import io
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import seaborn as sns
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from vrstudy._util.files import Folder, folder_path, readable_name, write_whole

Arguments = ParamSpec("Arguments")
Drawn = TypeVar("Drawn")

WIDTH = 7.2  # inches, about the text of a page
RED, BLUE, GREEN, ORANGE, FAINT = "#e4572e", "#17408b", "#1b8a5a", "#b8860b", "#cfcfcf"
Look = dict[str, Any]  # keyword arguments for matplotlib's `plot`
ORIGINAL: Look = {"color": RED, "marker": "o", "markerfacecolor": "none", "markersize": 4.5}
VR: Look = {"color": BLUE, "marker": "^", "markersize": 3.2}
OURS: Look = {"color": GREEN, "marker": "s", "markersize": 2.4}
PEER: Look = {"color": ORANGE, "marker": "x", "markersize": 4}
TRUTH: Look = {"color": FAINT, "marker": "o", "markersize": 5, "markeredgewidth": 0}
_MORE_COLOURS = ("#e6a700", "#8e44ad", "#3fb4e0", "#8c564b", "#e377c2", "#9bb31c")
_FAMILY_COLOURS = (BLUE, RED, GREEN, *_MORE_COLOURS)

_SETTINGS: Any = {
    **sns.axes_style("ticks"),
    **sns.plotting_context("paper"),
    "font.family": "DejaVu Sans",  # ships with matplotlib, so figures are the same everywhere
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.8,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "image.cmap": "Blues",
    "pdf.fonttype": 42,
}


class Picture(Figure):
    """A figure that shows itself in a notebook, once, whether or not pyplot is in use."""

    def _repr_png_(self) -> bytes:
        return self.render("png", dpi=100)

    def __repr__(self) -> str:
        return f"<Figure with {len(self.axes)} axes>"

    def show(self, warn: bool = True) -> None:
        """Open it in a window."""
        from matplotlib import pyplot

        canvas = pyplot.figure(figsize=tuple(self.get_size_inches())).canvas
        canvas.figure = self
        self.set_canvas(canvas)
        pyplot.show()

    def legend_below(self, *entries: Any, **options: Any) -> None:
        """Put one legend under all the panels. The arguments are those of `legend`."""
        self.legend(*entries, loc="outside lower center", **options)

    def render(self, form: str, dpi: int) -> bytes:
        undated = {"Software": None} if form == "png" else {"CreationDate": None, "Producer": None}
        buffer = io.BytesIO()
        with mpl.rc_context(_SETTINGS):
            self.savefig(buffer, format=form, dpi=dpi, metadata=undated)
        return buffer.getvalue()

    def save(self, folder: Folder, name: str) -> None:
        for form in ("png", "pdf"):
            file = folder_path(folder, "folder") / f"{readable_name(name)}.{form}"
            write_whole(file, self.render(form, dpi=200))


def picture(height: float, *, width: float = WIDTH) -> Picture:
    figure = Picture(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def styled(draw: Callable[Arguments, Drawn]) -> Callable[Arguments, Drawn]:
    """Draw in our style, and leave the caller's settings alone."""
    return mpl.rc_context(_SETTINGS)(draw)


def family_look(label: int) -> Look:
    """Nine colours and seven markers give 63 families a look of their own. Strays are grey."""
    if label < 0:
        return {"color": "#777777", "marker": "x", "markersize": 4}
    colour = _FAMILY_COLOURS[label % len(_FAMILY_COLOURS)]
    marker = "o^sDvP*"[label % 7]
    return {"color": colour, "marker": marker, "markersize": 3.4}


def look_of(algorithm: str) -> Look:
    if algorithm.startswith("VR-"):
        return VR
    return OURS if algorithm.startswith("Local-VR") else PEER if "Omni" in algorithm else ORIGINAL
