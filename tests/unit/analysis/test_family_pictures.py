"""The pictures of families show the right designs in the right colours."""

import dataclasses
from unittest.mock import Mock

import numpy as np
import pytest
from made_up import lines, run_of, twin_lines, twins, with_backup

from vrstudy import Choice, InputError, Problem, Real, minimize
from vrstudy.analysis.families import labels


def drawn(axes):
    """The points of each colour, but for the strays, which are drawn last."""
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


def test_the_other_axis_is_the_variable_that_the_objectives_follow_however_little_it_moves():
    along, side = lines(0, 1).T
    X = np.zeros((42, 30))
    X[:, 4], X[:, 20] = side, 0.01 * along
    X[:, 9] = abs(along - 0.4)  # It moves much farther, but there and back.
    run = run_of(Problem(lambda x: (x[20], -x[20]), [0] * 30, 1), X)
    axes = run.plot().axes[0]
    assert [axes.get_xlabel(), axes.get_ylabel()] == ["x5", "x21"]


def points_on(axes):
    return {tuple(point) for line in axes.lines for point in line.get_xydata()}


def test_strays_are_drawn_in_both_spaces_in_a_look_of_their_own():
    run = run_of(Problem(twins, [-2, -2], [2, 2]), [*lines(1), [0.5, -1.5]])
    assert run.family.tolist() == [0] * 21 + [-1]
    for axes, points in zip(run.plot().axes, (run.X, run.F), strict=True):
        assert axes.lines[-1].get_xydata().tolist() == [points[-1].tolist()]
        assert axes.lines[-1].get_color() != axes.lines[0].get_color()
        assert axes.viewLim.contains(*points[-1])


@pytest.mark.parametrize("n_obj", [2, 3, 4])
def test_every_variable_of_a_design_can_be_read_off_at_its_trade_off(n_obj):
    def slopes(x):
        return [x[0], *(m - m * x[0] for m in range(1, n_obj))]

    along = np.linspace(0, 1, 21)
    X = np.c_[along, 50 + along, 20 - along**2, along**3]
    run = run_of(Problem(slopes, [0] * 4, [1, 100, 100, 100]), X)
    panels = {axes.get_ylabel(): axes for axes in run.plot().axes}
    for name, values in run.to_frame().iloc[:, :-2].drop(columns="f1").items():
        assert points_on(panels[name]) == set(zip(along, values, strict=True))
        assert np.ptp(panels[name].get_ylim()) < 15  # and not the whole range of 100


def test_values_that_crowd_near_zero_get_a_logarithmic_axis_unless_the_target_is_zero():
    run = run_of(Problem(lambda x: (x[0], 1e-4 ** x[0]), [0] * 3, 1), lines([0, 0]))
    front = run.plot().axes[0]
    assert (front.get_xscale(), front.get_yscale()) == ("linear", "log")
    assert sorted(points_on(front)) == pytest.approx(run.F)
    assert run.plot_alternatives([1, 0]).axes[0].get_yscale() == "linear"


@pytest.mark.parametrize("n_var", [2, 3])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_penalty_is_on_no_axis(sign, n_var):
    def penalised(x):  # The run starts among the penalties.
        return x[0], sign * (1 - x[0] if x[0] > 0.41 else 1e30)

    problem = Problem(penalised, [0] * n_var, 1, maximize=[False, sign < 0])
    start = np.linspace(0, [0.4] * n_var, 20)
    run = minimize(problem, "NSGA-II", seed=1, population=20, evaluations=400, start=start)
    X = lines([0] * (n_var - 1))
    run = dataclasses.replace(run, X=X, F=problem.evaluate(X), violation=np.zeros(len(X)))
    assert abs(run.F[run.optimal]).max() == abs(run.history["best_f2"]).max() == 1e30
    pictures = run.plot, run.plot_families, run.plot_history
    for figure in (*(draw() for draw in pictures), run.plot_alternatives({"f2": sign / 2})):
        assert max(abs(axes.viewLim.get_points()).max() for axes in figure.axes) < 1e4


@pytest.mark.parametrize("problem", ["RPH1", "DTLZ2", Problem(lambda x: x, [0] * 6, 1)], ids=str)
def test_a_partial_target_is_drawn_on_any_kind_of_axes(problem):
    run = minimize(problem, "Local-VR+no-model", seed=1, evaluations=400)
    figure = run.plot_alternatives({"f1": np.median(run.F[:, 0])})
    assert figure.render("png", 40).startswith(b"\x89PNG")


def test_a_partial_target_is_a_line_across_its_axis():
    axes = twin_lines().plot_alternatives({"f2": 0.3}).axes[1]
    assert [[0, 0.3], [1, 0.3]] in [line.get_xydata().tolist() for line in axes.lines]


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
    target, meeting, missing = texts(figure.legends[0].get_texts())
    assert "mass 0.51, sag 500" in target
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
