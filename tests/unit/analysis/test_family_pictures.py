"""The pictures of families show the right designs in the right colours."""

from unittest.mock import Mock

import numpy as np
import pytest
from made_up import lines, run_of, twin_lines, with_backup

from vrstudy import Choice, InputError, Problem, Real
from vrstudy.analysis.families import labels


def drawn(axes):
    """The points of each colour, but for the grey that lies under all."""
    points = {}
    for line in axes.lines[:-1]:
        points.setdefault(line.get_color(), []).extend(map(tuple, line.get_xydata()))
    return [sorted(each) for each in points.values()]


def texts(things):
    return [each.get_text() for each in things]


def trade_off(x):
    return x[0], 1 - x[0]


def test_each_family_has_one_colour_in_both_spaces():
    run = twin_lines()
    figure = run.plot()
    for axes, points in zip(figure.axes, (run.X, run.F), strict=True):
        assert drawn(axes) == [sorted(map(tuple, points[run.family == k])) for k in (0, 1)]
    assert texts(figure.legends[0].texts) == ["0: x2 above 0", "1: x2 below 0"]


@pytest.mark.parametrize(("free", "names"), [([16], ["x1", "x17"]), ([8, 29], ["x9", "x30"])])
def test_of_thirty_variables_it_shows_those_that_tell_the_families_apart(free, names):
    X = lines(*np.full((2 ** len(free), 29), 0.5))
    for bit, i in enumerate(free):
        X[:, i] = np.arange(len(X)) // 21 >> bit & 1
    axes = run_of(Problem(trade_off, [0] * 30, 1), X).plot().axes[0]
    assert [axes.get_xlabel(), axes.get_ylabel()] == names
    assert axes.get_title().endswith("2 of 30 variables")


def test_the_axes_show_the_users_own_values():
    kinds = {"rate": Real(1e-6, 1, log=True), "metal $": Choice(["tin", "$1 or $2", "iron"])}
    problem = Problem(lambda x: trade_off([np.log10(x["rate"])]), variables=kinds)
    X = [[rate, metal] for metal in (0, 2) for rate in np.geomspace(1e-6, 1, 13)]
    figure = run_of(problem, X).plot()
    axes = figure.axes[0]
    assert axes.get_xscale() == "log"
    assert texts(axes.get_yticklabels()) == ["tin", r"\$1 or \$2", "iron"]
    assert np.vstack(drawn(axes)) == pytest.approx(np.array(X))
    assert figure.render("png", 40).startswith(b"\x89PNG")


def test_the_picture_of_alternatives_draws_a_target_beyond_the_front():
    axes = twin_lines().plot_alternatives([3, 0.3], count=2).axes[1]
    assert [[3, 0.3]] in [line.get_xydata().tolist() for line in axes.lines]
    assert axes.get_xlim()[1] > 3


def test_the_picture_of_alternatives_tells_a_near_miss_from_a_design_that_meets_the_target():
    names = {"variable_names": ["miss", "meets"], "objective_names": ["mass", "sag"]}
    problem = Problem(lambda x: np.multiply(with_backup(x), [1, 1000]), [0, -2], [1, 2], **names)
    figure = run_of(problem, lines(1, -1), slack=0.3).plot_alternatives([0.51, 500])
    half_filled = [line for line in figure.axes[1].lines if line.get_fillstyle() == "left"]
    assert [line.get_xydata().tolist() for line in half_filled] == [[[0.7, 700]]]
    _, meeting, missing = texts(figure.legends[0].get_texts())
    assert "sag" not in meeting
    assert "sag by 200" in missing


def test_each_family_has_a_row_and_backups_are_counted_apart():
    run = run_of(Problem(with_backup, [0, -2], [1, 2]), lines(1, -1), slack=0.3)
    counts, _, rows, _ = run.plot_families().axes
    assert [set(line.get_ydata()) for line in counts.lines] == [{1}, {2}]
    assert texts(rows.get_yticklabels()) == ["0: x2 above 0", "1: x2 below 0"]
    marks = [
        line for line in rows.lines if line.get_linestyle() == "None" and len(line.get_xdata())
    ]
    assert [line.get_markerfacecolor() == "none" for line in marks] == [False, True]
    assert np.concatenate([line.get_xdata() for line in marks]) == pytest.approx(run.F[:, 0])


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("count", "n_obj"), [(1, 2), (27, 3), (60, 8)])
def test_any_number_of_families_and_long_names_fit(count, n_obj):
    kinds = {"t" * 90: Real(0, 1), "part": Choice([f"{k} " + "long " * 30 for k in range(count)])}
    problem = Problem(lambda x: [(-1) ** m * x["t" * 90] for m in range(n_obj)], variables=kinds)
    run = run_of(problem, lines(*range(count), count=4))
    assert len(run.families()) == count
    for figure in (run.plot(), run.plot_families(), run.plot_alternatives(0)):
        assert figure.render("png", 40).startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore:no feasible design")
def test_without_a_feasible_design_there_is_a_plot_but_no_families():
    run = run_of(Problem(trade_off, [0, 0], [1, 1], constraints=lambda x: 1), lines(0))
    assert len(run.plot().axes[0].lines[-1].get_xdata()) == 21
    with pytest.raises(InputError, match="no feasible design"):
        run.plot_families()


def test_a_run_is_sorted_once_for_all_its_tables_and_pictures(monkeypatch):
    sorter = Mock(wraps=labels.clouds)
    monkeypatch.setattr(labels, "clouds", sorter)
    run = twin_lines()
    assert len(run.families()) == run.family.max() + 1 == len(run.alternatives(10)) == 2
    run.plot(), run.plot_families(), run.plot_alternatives(10)
    assert sorter.call_count == 1
    with pytest.raises(ValueError, match="read-only"):
        run.family[0] = 5
