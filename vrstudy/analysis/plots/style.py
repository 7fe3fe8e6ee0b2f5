"""The style of all figures. Base algorithms are red, VR is blue, and true optima are grey."""

import io
from math import ceil
from typing import Any

import matplotlib as mpl
import seaborn as sns
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vrstudy._util.escaping import for_plot
from vrstudy._util.files import Folder, folder_path, readable_name, write_whole

WIDTH = 7.2  # inches, about the text of a page
RED, BLUE, GREEN, ORANGE, FAINT = "#e4572e", "#17408b", "#1b8a5a", "#b8860b", "#cfcfcf"
Look = dict[str, Any]  # keyword arguments for matplotlib's `plot`
ORIGINAL: Look = {"color": RED, "marker": "o", "markerfacecolor": "none", "markersize": 4.5}
VR: Look = {"color": BLUE, "marker": "^", "markersize": 3.2}
OURS: Look = {"color": GREEN, "marker": "s", "markersize": 2.4}
PEER: Look = {"color": ORANGE, "marker": "x", "markersize": 4}
TRUTH: Look = {"color": FAINT, "marker": "o", "markersize": 5, "markeredgewidth": 0}
_COLOURS = BLUE, RED, GREEN, "#e6a700", "#8e44ad", "#3fb4e0", "#8c564b", "#e377c2", "#9bb31c"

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
styled = mpl.rc_context(_SETTINGS)  # This decorator sets our style, and restores the caller's.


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

    def explain(self, looks: dict[str, Look]) -> None:
        """Add a legend with a sample of each look, and make the figure taller by as much."""
        # A line holds about 105 letters, a sample takes the room of 7, and a row is 0.19 inches.
        columns = max(1, 105 // (7 + max(map(len, looks), default=0)))
        self.set_figheight(self.get_figheight() + 0.19 * ceil(len(looks) / columns))
        samples = [Line2D([], [], **look) for look in looks.values()]
        self.legend_below(samples, map(for_plot, looks), ncols=columns, columnspacing=1)

    @styled
    def render(self, form: str, dpi: int) -> bytes:
        undated = {"Software": None} if form == "png" else {"CreationDate": None, "Producer": None}
        buffer = io.BytesIO()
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


def family_look(label: int) -> Look:
    """Nine colours and seven markers give 63 families a look of their own. Strays are grey."""
    if label < 0:
        return {"color": "#777777", "marker": "x", "markersize": 4}
    return {"color": _COLOURS[label % 9], "marker": "o^sDvP*"[label % 7], "markersize": 3.4}


def look_of(algorithm: str) -> Look:
    if algorithm.startswith("VR-"):
        return VR
    return OURS if algorithm.startswith("Local-VR") else PEER if "Omni" in algorithm else ORIGINAL
