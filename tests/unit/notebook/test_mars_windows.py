"""The windows that Local-VR finds, and their prices, against a brute-force grid."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.dates import date2num

from vrstudy import InputError, Problem, local_vr, minimize
from vrstudy.notebook.mars import Mission, delta_v, plot_windows, price_list
from vrstudy.notebook.mars.mission import PERIOD, dates_of

MISSION = Mission(2026, 4, 330)
SEEDS = range(1, 6)
DEPARTURES, FLIGHTS = np.arange(4 * PERIOD), np.arange(120, 361)


def objectives(X):
    return np.c_[delta_v(MISSION.first_date, *X.T), X[:, 1]]


def solve(algorithm, seed):
    problem = Problem(objectives, MISSION.lower, MISSION.upper, vectorized=True)
    return minimize(problem, algorithm, seed=seed, population=200, evaluations=20_000)


@pytest.fixture(scope="module")
def grid():
    """The Δv of every whole day of departure and of flight, with a row for each departure."""
    return delta_v(MISSION.first_date, DEPARTURES[:, None], FLIGHTS)


@pytest.fixture(scope="module")
def runs():
    return [solve(local_vr(slack=0.3), seed) for seed in SEEDS]


def cheapest_by_window(grid, longest_flight):
    return grid[:, longest_flight >= FLIGHTS].reshape(4, -1).min(axis=1)


@pytest.mark.slow
def test_the_grid_has_one_stretch_of_cheap_departures_well_inside_each_window(grid):
    opens, closes = np.flatnonzero(np.diff(grid.min(axis=1) < 8)).reshape(-1, 2).T
    assert MISSION.window_of(opens).tolist() == [2026, 2028, 2031, 2033]
    assert MISSION.window_of(closes).tolist() == [2026, 2028, 2031, 2033]


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_run_finds_every_window_at_the_grids_date_and_price(grid, runs, seed):
    prices, best = price_list(MISSION, runs[seed - 1].X), cheapest_by_window(grid, 330)
    assert prices["Δv (km/s)"].tolist() == pytest.approx(best, abs=0.001)
    assert prices["price (km/s)"].tolist() == pytest.approx(best - best.min(), abs=0.001)
    days = [np.argwhere(grid == each)[0, 0] for each in best]
    late = date2num(prices["departure"]) - date2num(dates_of(MISSION, days))
    assert abs(late).max() <= 2
    assert prices["way round"].tolist() == ["long", "long", "long", "short"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_limit_that_cuts_the_families_makes_the_last_window_the_best(grid, runs, seed):
    prices = price_list(Mission(2026, 4, 200), runs[seed - 1].X)
    assert prices["price (km/s)"].idxmin() == 2033
    assert (prices["flight (days)"] <= 200).all()
    # The nearest design may be a few days short of the limit, where each day costs 0.04 km/s.
    assert prices["Δv (km/s)"].tolist() == pytest.approx(cheapest_by_window(grid, 200), abs=0.15)


@pytest.mark.slow
def test_only_the_first_and_the_last_window_are_on_the_front(grid, runs):
    cheapest = grid.min(axis=0)
    on_front = cheapest == np.minimum.accumulate(cheapest)
    assert set(MISSION.window_of(grid.argmin(axis=0)[on_front])) == {2026, 2033}
    for run in runs:
        assert set(MISSION.window_of(run.X[run.optimal, 0])) == {2026, 2033}


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_windows_behind_the_front_need_the_slack(runs, seed):
    def backups(run):
        return np.isin(MISSION.window_of(run.X[:, 0]), [2028, 2031]).sum()

    assert backups(solve("NSGA-II", seed)) == 0
    assert backups(solve(local_vr(), seed)) < backups(runs[seed - 1]) / 2


def families_by_window(run):
    window = MISSION.window_of(run.X[:, 0])
    return [set(run.family[window == year]) - {-1} for year in MISSION.years]


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_each_window_has_a_family_and_few_designs_have_none(runs, seed):
    assert all(families_by_window(runs[seed - 1]))
    assert (runs[seed - 1].family >= 0).mean() > 0.9


@pytest.mark.slow
def test_no_family_joins_two_windows(runs):
    for run in runs:
        assert sum(map(len, families_by_window(run))) == run.family.max() + 1


@pytest.mark.slow
def test_the_unbroken_line_of_2026_is_one_family(runs):
    assert [len(families_by_window(run)[0]) for run in runs] == [1] * len(runs)


def test_the_price_list_skips_slow_flights_and_leaves_a_window_without_one_empty():
    designs = [[390, 310], [390, 200], [390, 250], [2750, 200], [1170, 300]]
    prices = price_list(Mission(2026, 4, 250), designs)
    first, last = delta_v(MISSION.first_date, [390, 2750], [250, 200])
    assert prices.loc[2026, "departure"] == date(2026, 11, 1)
    assert prices["flight (days)"].dropna().to_dict() == {2026: 250, 2033: 200}
    assert prices["price (km/s)"].dropna().tolist() == pytest.approx([first - last, 0])
    assert prices.loc[[2028, 2031]].isna().all(axis=None)
    assert price_list(Mission(2026, 4, 120), designs).isna().all(axis=None)


@pytest.mark.parametrize("designs", [[[-1, 200]], [[3120, 200]], [[0, 100]], [[0, 200, 1]]])
def test_a_design_outside_the_mission_is_refused(designs):
    with pytest.raises(InputError, match="a departure and a flight time"):
        price_list(MISSION, designs)


def test_a_mission_begins_with_the_next_window_and_stays_within_the_model():
    assert Mission("2027", 2.0, 200).years == [2028, 2031]
    assert Mission(2019, 1, 200).years == [2020]
    for mission in (Mission(1802, 1, 360), Mission(2026, 10, 360)):
        assert np.isfinite(delta_v(mission.first_date, [0, mission.upper[0]], 360)).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((26, 4, 330), "first_year must be a whole number"),
        ((2026, 0, 330), "windows must be a whole number"),
        ((2026, 11, 330), "leaves 10 windows from 2026 on, not 11"),
        ((3000, 1, 330), "leaves 0 windows"),
        ((2026, 4, 100), "longest_flight must be a whole number of at least 120"),
        ((2026, 4, 400), "longest_flight is limited to 360"),
    ],
)
def test_a_bad_mission_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Mission(*arguments)


@pytest.mark.slow
def test_the_picture_shows_every_design_at_its_date_and_each_window_with_its_price(runs):
    run = runs[0]
    calendar, costs, _ = plot_windows(MISSION, run).axes
    on_map, beside = (
        np.concatenate([line.get_xydata() for line in axes.lines[:-2]])
        for axes in (calendar, costs)
    )
    on_map[:, 0] -= date2num(MISSION.first_date)
    assert np.sort(on_map, axis=0) == pytest.approx(np.sort(run.X, axis=0), abs=1e-4)
    assert np.sort(beside, axis=0) == pytest.approx(np.sort(run.F, axis=0))
    assert labels_of(calendar) == ["cheapest", "+0.19 km/s", "+0.55 km/s", "+0.38 km/s"]


def labels_of(calendar):
    return [label.get_text().split("\n")[1] for label in calendar.texts]


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [(2028, 2, 330), (1802, 2, 201), (2043, 2, 120)], ids=str)
def test_the_map_prices_even_the_windows_in_which_the_run_has_no_flight(sizes):
    mission = Mission(*sizes)
    days = np.arange(mission.upper[0] + 1)[:, None], np.arange(120, mission.longest_flight + 1)
    best = delta_v(mission.first_date, *days).reshape(len(mission.years), -1).min(axis=1)
    on_the_grid = price_list(mission, mission.grid())["Δv (km/s)"]
    assert on_the_grid.tolist() == pytest.approx(best, abs=0.01)

    one_poor_flight = SimpleNamespace(X=np.array([[0.0, 120]]), family=np.array([-1]))
    labels = labels_of(plot_windows(mission, one_poor_flight).axes[0])
    prices = [float(label.replace("cheapest", "0").split()[0]) for label in labels]
    assert prices == pytest.approx(best - best.min(), abs=0.015)
