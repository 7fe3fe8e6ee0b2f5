"""The explorer and its film, as far as they can be tried without a browser."""

import io

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from vrstudy import get_problem, minimize
from vrstudy.analysis.plots.style import BLUE
from vrstudy.notebook import explorer as explorers
from vrstudy.notebook.explorer import Explorer
from vrstudy.notebook.film import Film


def test_every_control_of_the_explorer_redraws_it():
    explorer = Explorer()
    pictures = {bytes(explorer.image.value)}
    for control, value in (
        ("generation", 3),
        ("seed", 2),
        ("problem", "SCM1"),
        ("algorithm", "MOEA/D"),
        ("problem", "OMNI1"),
    ):
        explorer.controls[control].value = value
        pictures.add(bytes(explorer.image.value))
    assert len(pictures) == 6


def test_the_explorer_says_when_it_computes_and_when_it_fails(monkeypatch):
    explorer, messages = Explorer(), []
    explorer.message.observe(lambda change: messages.append(change.new), "value")
    explorer.controls["generation"].value = 7
    assert messages == []
    explorer.controls["problem"].value = "RPH2"
    assert "Computing NSGA-II on RPH2" in messages[0]
    assert messages[1:] == [""]

    monkeypatch.setattr(explorers, "_film", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        explorer.controls["seed"].value = 5
    assert "still the earlier picture" in explorer.message.value


def test_the_slider_ends_where_the_runs_end():
    explorer = Explorer("DTLZ2", "NSGA-III")  # Its population is 190, so it has more generations.
    slider = explorer.controls["generation"]
    assert slider.value == slider.max == explorer.play.max == 50_000 // 190
    explorer.controls["problem"].value = "RPH1"
    assert slider.value == slider.max == explorer.play.max == 50_000 // 200 - 1
    assert bytes(explorer.image.value) == Film("RPH1", "NSGA-III", 1).frame(249)


def test_a_notebook_keeps_the_picture_in_an_output_that_is_no_widget():
    explorer, shell = Explorer(), InteractiveShell.instance()
    try:
        with capture_output() as captured:
            shell.display_formatter.format(explorer)
    finally:
        InteractiveShell.clear_instance()
    _, live, still = (output.data for output in captured.outputs)
    widget = "application/vnd.jupyter.widget-view+json"
    assert widget in live and widget not in still
    assert still["image/png"] == bytes(explorer.image.value)


def test_a_frame_draws_no_axes_and_keeps_nothing_of_the_frame_before(monkeypatch):
    film = Film("RPH1", "NSGA-II", 1)
    first, later, back = (film.frame(generation) for generation in (3, 200, 3))
    monkeypatch.setattr(FigureCanvasAgg, "draw", lambda _: pytest.fail("that is the slow part"))
    other, again = (film.frame(generation) for generation in (20, 3))
    assert first == back == again and len({first, later, other}) == 3


def test_a_frame_marks_the_designs_and_the_front_of_its_generation():
    film, run = Film("RPH1", "NSGA-II", 1), minimize("RPH1", "VR-NSGA-II", seed=1, evaluations=800)
    pixels = imread(io.BytesIO(film.frame(3)))[::-1, :, :3]  # with the lowest row first
    X = run.X[run.optimal]
    spaces = X, get_problem("RPH1").evaluate(X)
    for panel, points in zip(film.rows[1], spaces, strict=True):
        columns, rows = panel.axes.transData.transform(points).astype(int).T
        assert abs(pixels[rows, columns] - to_rgb(BLUE)).max() < 0.3


def test_the_axes_zoom_in_on_the_front_and_never_cut_it_off():
    film, tops = Film("DTLZ1", "NSGA-II", 1), []
    for generation in (0, 24, 25, 100, 249):
        film.frame(generation)
        tops.append(film.rows[0][1].axes.get_xlim()[1])
        later = [run for history in film.histories for run in history[generation:]]
        assert max(run.F[run.optimal, 0].max() for run in later) < tops[-1]
    assert (np.diff(tops) <= 0).all() and tops[-1] < tops[0] / 10
