"""Local-VR's selection against a naive statement of it, by hand, and by what it promises."""

from itertools import combinations

import numpy as np
import pytest
from helpers import individuals, populations, positions
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from vrstudy import selLocalVR
from vrstudy.algorithms.localvr import distances, lags, objectives, room, selection
from vrstudy.algorithms.localvr.search import INGREDIENTS
from vrstudy.kernels.fronts import pareto_ranks

PROGRESS, SLACKS = st.sampled_from([0, 0.3, 0.9, 1]), st.sampled_from([0, 0.2])
SWITCHES = st.sets(st.sampled_from(INGREDIENTS), max_size=2)


def survivors(X, F, k, t, slack=0, off=()):
    return selection.survivors(distances.scaled_squares(X), F, k, t, slack, off)


# The statement. It has one design in each row, and shares only the constants with the source.


def naive_squares(points):
    table = ((points[:, None] - points) ** 2).sum(axis=2)
    np.fill_diagonal(table, np.inf)
    return table


def naive_objectives(F, front, off):
    G, T, penalised = F - F.min(axis=0), np.zeros(F.shape), np.zeros(len(F), bool)
    for g, rank in zip(G.T, T.T, strict=True):
        rising = sorted(g)
        for place in range(int(objectives.CLIFF_FROM * len(g)), len(g) - 1):
            if 0 < objectives.CLIFF * (edge := rising[place]) < rising[place + 1]:
                penalised |= (g == rising[-1]) & (rising[-1] == rising[-2])
                g[g > edge] = edge + edge * g[g > edge] / rising[-1]
                break
        g /= g[front].max() or g.max() or 1
        rank[:] = np.interp(g, sorted(g[front]), np.arange(len(front)) / len(front))
    tilt = 0 if "tilt" in off else objectives.TILT
    return G, G + tilt * G.sum(axis=1)[:, None] + objectives.RANK * T + 1e6 * penalised[:, None]


def naive_chord_lag(point, others):
    lag = 0
    for a, b in combinations(others, 2):
        square = (b - a) @ (b - a)
        foot = np.clip((point - a) @ (b - a) / (square or 1), 0, 1)
        weight = selection.FINE / (selection.FINE + foot * (1 - foot) * square)
        lag = max(lag, weight * min(point - (a + foot * (b - a))))
    return lag


def naive_values(in_x, G, T, t, slack, off):
    everyone, in_f, values = range(len(G)), naive_squares(G), []
    unbeaten = [i for i in everyone if not (T[i] > T).all(axis=1).any()]
    extent = np.array([width if width >= 1e-9 else 1 for width in np.ptp(G[unbeaten], axis=0)])
    band = selection.FIRST_BAND ** (1 - t) * selection.LAST_BAND**t
    for i in everyone:
        near = sorted(set(everyone) - {i}, key=in_x[i].__getitem__)[: selection.NEIGHBOURS]
        rivals = 0 if "rivals" in off else sum(all(T[j] < T[i]) for j in near)
        if i in unbeaten:
            beside = sorted(set(unbeaten) - {i}, key=in_f[i].__getitem__)[: selection.CHORDS]
            far, lag = 0, 0 if "chords" in off else naive_chord_lag(G[i], G[beside])
        else:
            far = min(max((G[i] - G[j]) / extent) for j in unbeaten)
            is_backup = slack and far < slack
            lag = naive_chord_lag(G[i], G[near]) if is_backup else (T[i] - T).min(axis=1).max()
        v = 1 + rivals + max(far - slack, 0) / (1e-9 if "soft" in off else band)
        v += selection.POLISH * t**2 * lag / (lag + selection.FINE)
        limit = slack + selection.LAST_BAND if slack else selection.GRACE
        values.append(v * 1e6 if t == 1 and far > limit else v)
    return np.array(values)


def naive_survivors(X, F, k, t, slack, off):
    """The rate of each row that stays, and the least factor by which a removal was decided."""
    front = [i for i, f in enumerate(F) if not ((f >= F).all(axis=1) & (f > F).any(axis=1)).any()]
    G, T = naive_objectives(F, front, off)
    in_x, in_f = naive_squares(X / np.ptp(X, axis=0)), naive_squares(G)
    v, alive, margin = naive_values(in_x, G, T, t, slack, off), list(range(len(X))), np.inf

    def rooms():
        room_x = (((in_x[alive] + 1e-7) ** -2).sum(axis=0) + 1e-12) ** -0.25
        room_f = ((1 / (in_f[alive] + 1e-12)).sum(axis=0) + 1e-12) ** -0.5
        eq2 = np.sqrt(np.where(in_x < np.inf, in_x, 0)).sum(axis=0)
        return np.array([eq2 if "local" in off else room_x, room_f])

    typical = np.average(rooms(), axis=1, weights=1 / v)[:, None]
    v[[min(front, key=g.__getitem__) for g in G.T]] = 0
    while True:
        x, f = rooms() / typical
        rates = v / np.hypot(room.X_WEIGHT * x, np.minimum(f, room.F_CAP))
        if len(alive) == k:
            return {i: rates[i] for i in alive}, margin
        alive.sort(key=rates.__getitem__)
        largest = rates[alive.pop()]
        margin = min(margin, largest / rates[alive[-1]] if rates[alive[-1]] else np.inf)


@settings(max_examples=150)
@given(populations(50, ties=False), PROGRESS, SLACKS, SWITCHES, st.sampled_from([0, 0, 1, 3]))
def test_the_selection_chooses_as_the_statement_does(population, t, slack, off, penalised):
    X, F, k = population
    assume(len(X) > 3 and k >= F.shape[1])  # The best designs in the objectives all have rate 0.
    F[:penalised, 1] = 1e6
    rates, margin = naive_survivors(X, F, k, t, slack, off)
    assume(margin > 1.0001)  # Single precision may decide a near tie otherwise.
    chosen = survivors(X, F, k, t, slack, off).tolist()
    assert sorted(chosen) == sorted(rates)
    assert [rates[i] for i in chosen] == pytest.approx(sorted(rates.values()), rel=1e-3)


@pytest.mark.filterwarnings("error")
@given(populations(), PROGRESS, SLACKS, SWITCHES)
def test_ties_and_huge_values_leave_k_different_survivors(population, t, slack, off):
    X, F, k = population
    X = X.round() if k % 3 == 0 else X  # Whole numbers make many ties.
    F[k:, 0] *= 1e20 if k % 4 == 0 else 1
    F[k:, 1] = 1e30 if k % 5 == 0 else F[k:, 1]  # a penalty that they share
    chosen = survivors(X, F, k, t, slack, off).tolist()
    assert len(set(chosen) & set(range(len(X)))) == len(chosen) == k


@given(populations(), st.integers(1, 9))
def test_the_neighbours_are_the_nearest_other_points(population, count):
    F = population[1]
    rows, true = np.arange(len(F))[::2], naive_squares(F)[::2]
    table = distances.squares_among(F.T, rows)
    assert table == pytest.approx(true, abs=1e-5)
    near = distances.nearest(table, count).T
    expected = np.sort(true)[:, :-1][:, :count]
    assert np.take_along_axis(true, near, axis=1) == pytest.approx(expected, abs=1e-5)
    assert all(len(set(own)) == len(own) for own in near)


def test_each_variable_has_a_range_of_one_and_any_two_options_are_one_apart():
    X = np.array([[-1.7e308, 7, 0], [0, 7, 1], [1.7e308, 7, 9], [0, 7, 9]])
    assert distances.scaled_squares(X, [2], np.array([0, 3])).tolist() == [
        [np.inf, 1.25, 2, 1.25],
        [1.25, 1, 0.25, np.inf],
    ]


@given(populations())
def test_a_lag_is_the_largest_lead_in_all_objectives(population):
    _, F, k = population
    expected = [max(min(f - other) for other in F[:k]) for f in F]
    assert lags.lags(F.T.copy(), F[:k].T.copy()).tolist() == expected


def v_of(X, G, t, slack=0, off=()):
    X, G = np.array(X, float).reshape(len(G), -1), np.array(G, float).T.copy()
    shortcomings = selection.shortcomings(distances.scaled_squares(X), G, G, slack, off)
    return selection.value(*shortcomings, t, slack, off)


def test_each_neighbour_that_beats_a_design_adds_one():
    G = [[0, 0], [1, 1], [2, 2], [3, 3]]
    added = v_of(range(4), G, 0) - v_of(range(4), G, 0, off=["rivals"])
    assert added == pytest.approx([0, 1, 2, 3])


def test_only_the_eight_nearest_are_rivals():
    X, G = [-100, *range(9)], [[0, 0], *[[1, 1]] * 9]
    assert v_of(X, G, 0).tolist() == v_of(X, G, 0, off=["rivals"]).tolist()
    added = v_of(X[:-1], G[:-1], 0) - v_of(X[:-1], G[:-1], 0, off=["rivals"])
    assert added[1:] == pytest.approx([1] * 8)


@pytest.mark.parametrize(
    ("t", "slack", "expected"),
    [(0, 0, 0.1 / 10), (0.5, 0, 0.1 / 0.2**0.5), (1, 0, 0.1 / 0.02), (0, 0.06, 0.04 / 10)],
)
def test_the_distance_behind_the_front_counts_in_extents_of_it(t, slack, expected, monkeypatch):
    monkeypatch.setattr(selection, "POLISH", 0)
    v = v_of(range(3), [[0, 20], [10, 0], [1, 21]], t, slack, ["rivals"])
    assert v == pytest.approx([1, 1, 1 + expected])


@pytest.mark.parametrize("t", [0, 0.5, 1])
def test_a_chord_sees_what_dominance_cannot(t):
    G = [[0, 0.1], [0.06, 0.06], [0.1, 0]]
    # The middle point is 0.01 behind the chord's midpoint, whose bow is 1/4 * 0.02.
    lag = 0.01 * 0.0005 / (0.0005 + 0.005)
    assert v_of(range(3), G, t) == pytest.approx([1, 1 + 4 * t**2 * lag / (lag + 0.0005), 1])
    assert v_of(range(3), G, t, off=["chords"]).tolist() == [1, 1, 1]


def test_a_backup_is_polished_against_its_own_neighbours():
    line = np.linspace(0, 1, 10)
    X, G = np.r_[line, line + 5], np.r_[np.c_[line, 1 - line], np.c_[line, 1 - line] + 0.1]
    assert v_of(X, G, 1, slack=0.2) == pytest.approx(np.ones(20))
    assert v_of(X, G, 1)[10:] == pytest.approx(np.full(10, 1 + 0.1 / 0.02 + 4 * 0.1 / 0.1005))


@pytest.mark.parametrize(("slack", "limit"), [(0, 0.25), (0.1, 0.12)])
def test_only_a_result_rules_out_what_is_too_far_behind(slack, limit):
    far, none = np.array([limit - 0.001, limit + 0.001]), np.zeros(2)
    assert (selection.value(none, far, none, 1, slack, ()) > 1e6).tolist() == [False, True]
    assert selection.value(none, far, none, 0.999, slack, ()).max() < 20


def prepared(F):
    """G and T with one design in each row."""
    front = pareto_ranks(F) == 0
    G = objectives.scaled(F, front)[0]
    return G.T, (objectives.tilted(G) + objectives.ranks(G, front)).T


def test_the_tilt_and_the_ranks_by_hand():
    F = np.array([[5.0, 40], [6, 10], [9, 0], [9, 40]])
    G, T = prepared(F)
    assert G.tolist() == [[0, 1], [0.25, 0.25], [1, 0], [1, 1]]
    tilt, ranks = [[0.02], [0.01], [0.02], [0.04]], np.array([[0, 2], [1, 1], [2, 0], [2, 2]]) / 3
    assert pytest.approx(G + tilt + 0.2 * ranks) == T


@pytest.mark.parametrize(("count", "beaten"), [(1, 1), (20, 0)])
def test_the_tilt_beats_a_lone_outlier_but_not_a_steep_stretch(count, beaten):
    line, stretch = np.linspace(0.001, 0.01, 30), np.linspace(1, 0, count, endpoint=False)
    F = np.r_[np.c_[line, line[::-1]], np.c_[0.01 + stretch, 0.001 - 1e-9 * stretch]]
    T = prepared(F)[1]
    assert (T[:, None] > T).all(axis=2).any(axis=1).sum() == beaten


@pytest.mark.parametrize("penalty", [1e6, 1e30, 1.7e308])
def test_a_penalty_is_brought_down_to_twice_the_worst_value(penalty):
    F = np.array([[1.0, 3], [2, 2], [3, 1], [4, 0], [0, penalty]])
    G = prepared(F)[0]
    assert G[:, 1] / G[2, 1] == pytest.approx([3, 2, 1, 0, 6])


@pytest.mark.parametrize("sharing", [1, 2])
def test_only_a_penalty_that_several_designs_share_is_marked(sharing):
    F = np.array([[1.0, 3], [2, 2], [3, 1], [4, 0], *[[0, 1e6]] * sharing])
    marked = objectives.scaled(F, np.ones(len(F), bool))[1]
    assert marked.tolist() == [False] * 4 + [sharing > 1] * sharing


def test_the_most_crowded_design_goes_first_and_its_neighbour_then_stays():
    X = np.array([0, 0.3, 0.301, 0.6, 0.62, 1])[:, None]
    kept = survivors(X, np.c_[X, 1 - X], 4, 0)
    assert X[np.sort(kept), 0].round(1).tolist() == [0, 0.3, 0.6, 1]


@given(populations(ties=False))
def test_units_do_not_matter(population):
    X, F, k = population
    X_units, F_units = (
        2.0 ** np.random.default_rng(k).integers(-30, 30, A.shape[1]) for A in (X, F)
    )
    before, after = (survivors(x, f, k, 0.5) for x, f in ((X, F), (X * X_units, F * F_units)))
    assert before.tolist() == after.tolist()


@given(populations(), PROGRESS, SLACKS)
def test_each_objectives_best_value_survives(population, t, slack):
    X, F, k = population
    chosen = survivors(X, F, max(k, min(F.shape)), t, slack)
    assert F[chosen].min(axis=0).tolist() == F.min(axis=0).tolist()


@given(populations())
def test_the_selector_returns_the_best_first(population):
    X, F, k = population
    members = individuals(X, F)
    ranks = pareto_ranks(F[positions(selLocalVR(members, k), members)])
    assert ranks.tolist() == sorted(ranks)


def test_a_basin_far_behind_the_front_survives_early_but_not_late():
    t = np.linspace(0, 1, 30)
    X, F = np.column_stack([t / 10, 0 * t]), np.column_stack([t, 1 - t])
    members = individuals([*X, *X[::4] + np.array([0, 5])], [*F, *F[::4] + 0.3])
    assert max(positions(selLocalVR(members, 20, progress=0), members)) >= 30
    assert max(positions(selLocalVR(members, 20, progress=1), members)) < 30
