"""Settings for every test, and the checks of the notebooks that nbval leaves out.

nbval executes each cell, and compares its text with the saved text. The hooks here also compare
its pictures, and they let no cell go unchecked. A notebook of `vrstudy reproduce` saves its tables
in the same run, and they must be those in figures/.

Another machine may draw letters differently, or round differently, so that a seeded run takes
another path. The stamp that `make notebooks` puts in a notebook shows whether this machine is such
a one. If it is, a changed picture is reported as skipped, and so is changed text in a cell with
the tag `seeded-run`. A notebook whose code or outputs were edited after it was stamped has no
such excuse, on any machine.
"""

import base64
import io
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from nbval.plugin import IPyNbCell, IPyNbFile, NbCellError

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

RENEW = "If the change is intended, run `make notebooks`."
NOT_COMPARED = (
    "Its output is not compared. Remove its nbval tag or comment. "
    "If it shows numbers from a run that the notebook makes, tag it `seeded-run`."
)
# Each drawing of a figure shifts its layout a little. So one that is saved before it is shown would
# not match the notebook's picture, and only its file names are checked.
EMPTY_PICTURE_FILES = """
from vrstudy.analysis.plots.style import Picture as _Picture

def _save_empty(figure, folder, name):
    for form in ("png", "pdf"):
        (folder / f"{name}.{form}").touch()

_Picture.save = _save_empty
"""
UNSEEN = 0.1  # A colour may change by this share of its range: smoothed edges vary a little.


def pytest_collectstart(collector):
    if collector.path.suffix == ".ipynb" and hasattr(collector, "skip_compare"):
        collector.skip_compare += ("stderr",)  # progress bars and the compile notice


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, IPyNbFile) and report.passed:
        from vrstudy.notebook.reproduce import NOTEBOOKS

        if collector.path.stem in NOTEBOOKS:
            collector.saved_files = SavedFiles.from_parent(collector, name="saved files")
            report.result.append(collector.saved_files)
    return report


class SavedFiles(pytest.Item):
    """The last test of a notebook: what its cells saved is what is committed."""

    folder = None

    def ask_for_them(self):
        """Set the notebook's parameter `out`, as papermill would."""
        scratch = tempfile.TemporaryDirectory()
        self.parent.addfinalizer(scratch.cleanup)
        self.folder, kernel = Path(scratch.name), self.parent.kernel
        code = f"{EMPTY_PICTURE_FILES}\nout = {scratch.name!r}"
        kernel.await_reply(kernel.execute_cell_input(code, allow_stdin=False))

    def runtest(self):
        assert self.folder, "The notebook's cells have to run first."
        compare_files(self.folder, self.path.parents[1] / "figures")

    def reportinfo(self):
        return self.path, None, f"{self.path.name}: {self.name}"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    if not isinstance(item, IPyNbCell):
        return (yield)
    if item.options["skip"]:
        item.raise_cell_error(NOT_COMPARED)
    tags = item.cell.metadata.get("tags", ())
    try:
        yield
    except NbCellError as error:
        if str(error) == "Cell outputs differ" and "seeded-run" in tags:
            skip_if_the_machine_differs(item.parent.nb, "arithmetic")
        raise
    if "parameters" in tags and hasattr(item.parent, "saved_files"):
        item.parent.saved_files.ask_for_them()
    # nbval passes both of these kinds of cell without comparing anything.
    if item.cell.source and item.cell.execution_count is None:
        item.raise_cell_error("It was saved unexecuted. Run `make notebooks`.")
    if not item.options["check"]:
        item.raise_cell_error(NOT_COMPARED)

    saved, drawn = pictures(item.cell.outputs), pictures(item.test_outputs)
    if len(saved) != len(drawn) or not all(map(look_alike, saved, drawn)):
        skip_if_the_machine_differs(item.parent.nb, "arithmetic", "drawing")
        item.raise_cell_error(f"Its picture differs from the saved one. {RENEW}")
    return None


def compare_files(folder, committed):
    """Each file in `folder` must be in `committed` too, and a table must be the same there."""
    import pandas as pd

    files = sorted(folder.iterdir())
    assert files, "The notebook has saved nothing."
    for made in files:
        kept = committed / made.name
        stale = f"figures/{made.name} is not what the notebook makes. Run `make`."
        assert kept.exists(), stale
        if made.suffix in (".tex", ".html"):
            assert made.read_text("utf-8") == kept.read_text("utf-8"), stale
        if made.suffix == ".csv":  # It has every digit, and the last ones vary between machines.
            pd.testing.assert_frame_equal(*map(pd.read_csv, (made, kept)), rtol=1e-7, obj=stale)


def skip_if_the_machine_differs(notebook, *aspects):
    from vrstudy.notebook.refresh import stamp

    saved, here = notebook.metadata.get("stamp", {}), stamp(notebook)
    if saved.get("cells") != here["cells"]:
        return  # The notebook has been edited since the other machine executed it.
    for aspect in aspects:
        if saved[aspect] != here[aspect]:
            pytest.skip(
                f"the output differs, but so does this machine's {aspect}: {here[aspect]}, "
                f"where the notebook was saved with {saved[aspect]}"
            )


def pictures(outputs):
    """The pixels of each picture among a cell's outputs, with colours from 0 to 1."""
    from matplotlib.image import imread

    files = (output.get("data", {}).get("image/png") for output in outputs)
    return [imread(io.BytesIO(base64.b64decode(file))) for file in files if file]


def look_alike(one, other):
    """Whether every mark of each picture is in the other too, at most one pixel away.

    Matplotlib's layout varies in its last bits, and that can move a line to the next pixel.
    """
    from scipy.ndimage import maximum_filter, minimum_filter

    def is_within(picture, model):
        around = (3, 3, 1)  # a pixel and its eight neighbours, one colour at a time
        darkest, lightest = minimum_filter(model, around), maximum_filter(model, around)
        return np.all((darkest - UNSEEN <= picture) & (picture <= lightest + UNSEEN))

    return one.shape == other.shape and is_within(one, other) and is_within(other, one)
