import numpy as np
import pytest
from helpers import populations
from hypothesis import given

from vrstudy import InputError, averaged_distance, inverse_variation_rate, variation_rate
from vrstudy.report.figures import WORKED_EXAMPLE


def test_the_worked_example_gives_the_papers_numbers():
    assert averaged_distance(WORKED_EXAMPLE) == pytest.approx([1.3, 1.2, 2.1])
    assert variation_rate([1, 1, 1], WORKED_EXAMPLE).round(4).tolist() == [0.7692, 0.8333, 0.4762]
    assert inverse_variation_rate([1, 1, 1], WORKED_EXAMPLE) == pytest.approx([1.3, 1.2, 2.1])


@given(populations())
def test_the_averaged_distance_is_equation_2(population):
    X = population[0]
    d = np.linalg.norm(X[:, None] - X, axis=2).sum(axis=1) / max(len(X) - 1, 1)
    assert averaged_distance(X) == pytest.approx(d)
    assert averaged_distance(X, metric=lambda a, b: np.linalg.norm(a - b)) == pytest.approx(d)


def test_a_large_set_by_hand():
    i = np.arange(700)
    sums = (i * (i + 1) + (699 - i) * (700 - i)) / 2
    assert averaged_distance(i[:, None]) == pytest.approx(sums / 699)


@given(populations())
def test_duplicates_tie_exactly(population):
    X = population[0]
    d = averaged_distance(np.vstack([X, X[:1]]))
    assert d[0] == d[-1]


@pytest.mark.parametrize("rate", [variation_rate, inverse_variation_rate])
def test_where_d_says_nothing_the_hosts_value_stands(rate):
    assert rate([0, 2, np.inf], np.ones((3, 2))).tolist() == [0, 2, np.inf]
    assert rate([3], [[1, 2]]).tolist() == [3]
    assert rate([np.inf, 0], [[0], [5]]).tolist() == [np.inf, 0]


def test_hamming_counts_the_share_of_differing_bits():
    assert averaged_distance([[0, 0], [0, 1], [1, 1]], metric="hamming").tolist() == [
        0.75,
        0.5,
        0.75,
    ]


def test_both_rates_measure_by_the_metric_that_is_given():
    X = [[0, 0], [3, 4]]  # 5 apart in a straight line, and 7 along the axes
    assert variation_rate([7, 14], X, metric="cityblock").tolist() == [1, 2]
    assert inverse_variation_rate([1, 2], X, metric="cityblock").tolist() == [7, 14]


@pytest.mark.parametrize(
    ("v", "X", "cause"),
    [
        ([1], [[0], [1]], "one value for each"),
        ([1, -1], [[0], [1]], "negative"),
        ([1, 1], [[0], [np.nan]], "NaN"),
        ([], [], "empty"),
        ([1, 1], [[0], [1, 2]], "one length"),
    ],
)
def test_bad_input_names_its_cause(v, X, cause):
    with pytest.raises(InputError, match=cause):
        variation_rate(v, X)
