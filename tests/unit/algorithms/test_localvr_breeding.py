"""Local-VR's tournament and its moves, each against the children that it may make."""

import numpy as np
import pytest
from scipy.stats import kstest

from vrstudy import Choice, Problem, Real
from vrstudy.algorithms.localvr.breeding import TOURNAMENT, Breeder, winners
from vrstudy.algorithms.localvr.scout import FINEST

MOVES = {"step", "blend", "shift"}
X = np.array([[0.0, 0], [1, 0.5], [3, 9]])  # The neighbours of design 0 are the other two.
F = np.array([[0.0, 3], [1, 2], [3, 0]])
CROSSED = {(0, 0), (3, 0), (0, 9), (3, 9)}
COUNT = 4000


def breeder(lower=(-5, -5), upper=(15, 15), off=(), **options):
    problem = Problem(None, lower, upper, **options)
    return Breeder(problem._variables, np.random.default_rng(1), off)


def children(t, on=MOVES, X=X, F=F, **options):
    """Those of design 0, whose mate is design 2."""
    parents = np.zeros(COUNT, int)
    return breeder(off=MOVES - set(on), **options).children(X, F, parents, parents + 2, t)


@pytest.fixture
def no_mutation(monkeypatch):
    """A mutation then leaves its parent as it is, and so gives way to a crossover."""
    monkeypatch.setattr(Breeder, "mutated", lambda self, X: X)


def distinct(Y):
    return set(map(tuple, Y.tolist()))


def along(Y, way):
    """The multiple of `way` that each child is, for those on that line."""
    shares = Y[:, 0] / way[0]
    return shares[(shares != 0) & np.isclose(shares * way[1], Y[:, 1], rtol=1e-12, atol=0)]


def is_uniform(values, low, high):
    within = low <= values.min() and values.max() <= high
    return within and kstest(values, "uniform", (low, high - low)).pvalue > 1e-3


def test_a_tournament_is_the_best_of_so_many():
    count = 4**TOURNAMENT
    places = winners(4, (np.arange(count) + 0.5) / count)
    expected = [(4 - i) ** TOURNAMENT - (3 - i) ** TOURNAMENT for i in range(4)]
    assert np.bincount(places).tolist() == expected
    assert winners(10, np.array([0, np.nextafter(1, 0)])).tolist() == [0, 9]


def test_a_step_adds_a_random_share_of_the_way_between_two_neighbours():
    assert is_uniform(along(children(0, ["step"], lower=[-15, -15]), X[2] - X[1]), -1, 1)


def test_a_step_stops_at_the_bound():
    Y = children(0, ["step"])
    assert Y[:, 1].min() == -5
    assert Y[Y[:, 1] == -5, 0].min() == pytest.approx(-2, abs=0.02)


def test_a_blend_goes_part_of_the_way_to_the_midpoint_of_two_neighbours():
    assert is_uniform(along(children(1, ["blend"]), (X[1] + X[2]) / 2), 0, 1)


def test_a_shift_adds_the_whole_way_but_leaves_a_variable_that_would_fall_outside(no_mutation):
    assert distinct(children(1, ["shift"])) == CROSSED | {(2, 8.5), (-2, 0)}


@pytest.mark.parametrize(("move", "t"), [("step", 0), ("blend", 1), ("shift", 1)])
def test_only_a_shift_takes_its_neighbours_from_objective_space(move, t, no_mutation):
    """Eight designs near the parent differ in x1, and eight with values like its own in x2."""
    line = np.arange(1, 9) / 10
    X = np.r_[[[0, 0, 0]], np.c_[line, 0 * line, 0 * line], np.c_[0 * line, line, 0 * line + 9]]
    f = np.r_[0, 9 + line, line]
    Y = children(t, [move], X, np.c_[f, -f], lower=[-10] * 3, upper=[10] * 3)
    moved = (Y != 0).mean(axis=0)
    assert moved[int(move == "shift")] > 0.2
    assert moved[2] == 0 and (move == "shift" or moved[1] == 0)


def test_a_crossover_takes_each_variable_from_either_parent_with_equal_chance(no_mutation):
    designs, counts = np.unique(children(1, []), axis=0, return_counts=True)
    assert distinct(designs) == CROSSED
    assert counts / COUNT == pytest.approx([0.25] * 4, abs=0.03)


@pytest.mark.parametrize("t", [0, 0.5, 1])
def test_the_moves_explore_early_and_refine_late(t):
    Y = children(t, lower=[-25, -25], upper=[25, 25])
    ways = abs(along(Y, X[2] - X[1]))
    crossed = sum(child in CROSSED for child in map(tuple, Y.tolist()))
    counts = (ways < 1).sum(), len(along(Y, X[1] + X[2])), (ways == 1).sum(), crossed
    early, late = 1 - t**2, t**2
    expected = early / 2, late / 2, late / 4, early / 4  # The rest are mutations.
    assert np.divide(counts, COUNT) == pytest.approx(expected, abs=0.03)


def test_a_move_that_rounds_back_to_its_parent_becomes_a_crossover():
    """Half of the moves are blends toward (2, 4.5), and a ninth of those round to (0, 0)."""
    Y = children(1, ["blend", "shift"], np.array([[0.0, 0], [1, 0], [3, 9]]), integer=True)
    assert not (Y % 1).any()
    for child in ((0, 0), (3, 9), (0, 9)):
        assert (child == Y).all(axis=1).mean() == pytest.approx(1 / 2 / 9 / 4, abs=0.007)


def test_failed_designs_in_the_population_spoil_no_child():
    Y = children(0.7, F=np.array([[0, 3], [np.inf, np.inf], [np.inf, np.inf]]))
    assert ((Y >= -5) & (Y <= 15)).all()


def test_a_mutation_moves_one_free_variable_by_any_order_of_magnitude():
    Y = breeder([0, 0, 0], [20, 0, 0.5]).mutated(np.zeros((COUNT, 3)))  # Half hit the bound.
    assert (Y >= 0).all() and np.count_nonzero(Y, axis=1).max() == 1
    assert (Y > 0).mean(axis=0) == pytest.approx([0.25, 0, 0.25], abs=0.03)
    for way, width in ((Y[:, 0], 20), (Y[:, 2], 0.5)):
        assert is_uniform(np.log(way[way > 0] / width), np.log(FINEST), 0)


def test_a_mutation_moves_an_integer_by_at_least_one_and_leaves_its_parent_alone():
    parents = np.zeros((COUNT, 2))
    Y = breeder([-3, -3], [3, 3], integer=True).mutated(parents)
    assert set(Y.sum(axis=1)) == {-3, -2, -1, 1, 2, 3}
    assert not parents.any()


def test_a_shift_passes_on_the_change_between_two_neighbours_options(no_mutation):
    problem = Problem(None, variables={"m": Choice(list("abcdef")), "t": Real(-9, 9)})
    X, parents = np.array([[1.0, 0], [1, 1], [4, 3]]), np.zeros(200, int)
    shifting = Breeder(problem._variables, np.random.default_rng(1), ["blend"])
    assert distinct(shifting.children(X, F, parents, parents, 1)) == {(1, 0), (4, 2), (1, -2)}
