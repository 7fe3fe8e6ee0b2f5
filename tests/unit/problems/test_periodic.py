"""The two bounds of a periodic variable are one place."""

import re

import numpy as np
import pytest
from made_up import run_of

from vrstudy import InputError, Problem, Real, load_run, minimize

ANGLE = Real(-180, 180, periodic=True)


def turn(angle, centre):
    """The signed angle from the centre, the shorter way round."""
    return (angle - centre + 180) % 360 - 180


def dial(x):
    """The best designs have a radius of 1, and lie within 20 degrees of 170 or of -10."""
    off = turn(2 * x["angle"], 340) / 2
    miss = (x["radius"] - 1) ** 2
    return abs(off - 20) / 40 + miss, abs(off + 20) / 40 + miss


DIAL = Problem(dial, variables={"angle": ANGLE, "radius": Real(0, 2)})


def arcs(*centres):
    return [[turn(centre + off, 0), 1] for centre in centres for off in range(-20, 21)]


@pytest.mark.parametrize("algorithm", ["Local-VR", "NSGA-II"])
def test_a_family_that_crosses_the_bounds_is_one_also_after_saving(algorithm, tmp_path):
    minimize(DIAL, algorithm, seed=1, population=100, evaluations=5000).save(tmp_path / "run.npz")
    run = load_run(tmp_path / "run.npz")
    assert len(run.families()) == 2
    assert run.families()["reach"].min() > 0.9
    assert run.evaluated["angle"].between(-180, 180).all()


def test_the_table_describes_each_arc_and_names_its_middle():
    run = run_of(DIAL, arcs(170, -10))
    table = run.families()
    assert table["typical angle"].tolist() == [170, -10]
    for family, words in table["description"].items():
        start, *_, end = map(float, re.findall(r"-?[\d.]+", words))
        assert max(abs(start), abs(end)) <= 180
        within = (run.X[:, 0] - start) % 360 <= (end - start) % 360
        assert within.tolist() == (run.family == family).tolist()


def test_a_whole_circle_of_designs_is_one_family():
    def ring(x):
        return np.cos(np.radians(x["angle"])), -np.cos(np.radians(x["angle"]))

    run = run_of(Problem(ring, variables={"angle": ANGLE}), np.arange(-180, 180, 4)[:, None])
    assert len(run.families()) == 1


def test_designs_on_both_sides_of_the_bounds_are_near_copies():
    found = run_of(DIAL, arcs(170, -10)).alternatives([0.35, 0.85])  # from 176 to -176 degrees
    assert sorted(found["family"]) == [0, 1]
    assert found["distance"].iloc[1] == pytest.approx(0.5)


def test_the_picture_shows_the_family_in_one_piece_with_true_labels():
    figure = run_of(DIAL, arcs(170)).plot()
    figure.draw_without_rendering()
    axes = figure.axes[0]
    assert np.ptp(np.concatenate([line.get_xdata() for line in axes.lines])) == 40
    for label in axes.get_xticklabels():
        shown = float(label.get_text().replace("\N{MINUS SIGN}", "-"))
        assert abs(shown) <= 180
        assert turn(shown, label.get_position()[0]) == 0


def test_a_step_over_a_bound_comes_in_at_the_other_and_the_bounds_stay():
    codes = np.array([[190.0, 3], [-545, -1], [180, 2], [-180, 0], [0.1, 1]])
    allowed = DIAL._variables.nearest_allowed(codes)
    assert allowed.tolist() == [[-170, 2], [175, 0], [180, 2], [-180, 0], [0.1, 1]]


def test_the_settings_of_other_variables_do_not_mention_it():
    described = minimize(DIAL, seed=1, evaluations=20).settings["variables"]
    assert described[1] == {"kind": "Real", "lower": 0, "upper": 2, "log": False}


@pytest.mark.parametrize(
    ("upper", "options"), [(1, {}), (9, {"log": True}), (9, {"periodic": 360})], ids=str
)
def test_what_has_no_period_is_refused(upper, options):
    with pytest.raises(InputError, match="periodic"):
        Real(1, upper, **{"periodic": True} | options)
