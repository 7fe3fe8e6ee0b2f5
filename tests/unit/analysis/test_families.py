"""The families of a run, against designs that are placed by hand and against known components."""

import dataclasses
import re

import numpy as np
import pytest
from made_up import lines, run_of, twin_lines, twins, with_backup
from pymoo.problems import get_problem as pymoo_problem
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

import vrstudy
from vrstudy import Choice, InputError, Integer, Problem, Real, local_vr, minimize, score_runs
from vrstudy._util.design_distances import spanning_tree

SIZES = {"seed": 11, "evaluations": 10_000}


def same_partition(labels, truth):
    return len(set(labels)) == len(set(truth)) == len(set(zip(labels, truth, strict=True)))


def test_the_spanning_tree_is_as_short_as_scipys():
    points = np.random.default_rng(1).random((60, 3))
    distances = cdist(points, points)
    length = distances[spanning_tree(distances)].sum()
    assert length == pytest.approx(minimum_spanning_tree(distances).sum())


@pytest.mark.parametrize(
    ("name", "count"),
    [("RPH1", 9), ("RPH2", 9), ("RPH3", 9), ("POLYGON", 4), ("MMF9", 2), ("Omni_test", 27)],
)
def test_the_families_are_the_true_components(name, count):
    problem, run = vrstudy.get_problem(name), minimize(name, **SIZES)
    truth = problem.pareto_components()[KDTree(problem.pareto_set()).query(run.X)[1]]
    assert len(run.families()) == count
    assert same_partition(run.family[run.optimal], truth[run.optimal])


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["Local-VR", "NSGA-II"])
@pytest.mark.parametrize("name", ["zdt1", "zdt2", "bnh", "welded_beam", "DTLZ2", "Beam"])
def test_one_pareto_set_is_one_family(name, algorithm):
    problem = pymoo_problem(name) if name.islower() else name
    run = minimize(problem, algorithm, seed=11, evaluations=20_000)
    assert (run.family[run.optimal] == 0).all()
    assert len(run.families()) == 1


@pytest.mark.parametrize("n_var", [2, 5, 30])
def test_variables_without_effect_hide_no_family(n_var):
    run = minimize(Problem(twins, [-2] * n_var, 2), **SIZES)
    assert sorted(run.families()["description"]) == ["x2 above 0", "x2 below 0"]


def test_the_flat_end_of_a_steep_front_is_no_bridge():
    def beam(x):
        return x[0] * x[1] * (1 + (abs(x[2]) - 1) ** 2), 1 / (x[0] * x[1] ** 3)

    run = minimize(Problem(beam, [10, 50, -2], [50, 200, 2]), **SIZES)
    assert same_partition(run.family[run.optimal], run.X[run.optimal, 2] > 0)


def test_the_record_tells_a_forbidden_stretch_from_one_that_was_dropped():
    def trade_off(x):
        return x[0] + x[1] ** 2, 1 - x[0] + x[1] ** 2

    banned = Problem(trade_off, [0, -1], [1, 1], constraints=lambda x: 0.1 - abs(x[0] - 0.5))
    assert sorted(minimize(banned, **SIZES).families()["description"]) == [
        "x1 above 0.5",
        "x1 below 0.5",
    ]
    whole = minimize(Problem(trade_off, [0, -1], [1, 1]), **SIZES)
    kept = abs(whole.X[:, 0] - 0.5) > 0.1
    parts = {name: getattr(whole, name)[kept] for name in ("X", "F", "violation")}
    assert len(dataclasses.replace(whole, **parts).families()) == 1


def test_the_table_of_a_front_and_a_shorter_backup():
    problem = Problem(with_backup, [0, -2], [1, 2], variable_names=["x", "y"])
    X = np.r_[lines(-1)[:11], lines(1), [[0.5, 0.0]]]
    run = run_of(problem, X, slack=0.3)
    assert run.family.tolist() == [1] * 11 + [0] * 21 + [-1]
    best, backup = (row for _, row in run.families().iterrows())
    assert best.tolist() == [21, 21, "y above 0", 1, 0, 0, 1, 0, 1, 21, 0.5, 1]
    assert backup[["size", "optimal", "description", "typical"]].tolist() == [11, 0, "y below 0", 5]
    # It stands in for the trade-offs from x = 0 to 0.5, and at most the next one.
    assert 11 / 21 <= backup["reach"] <= 12 / 21
    ends = backup[["behind", "f1 from", "f1 to", "f2 from", "f2 to"]].tolist()
    assert ends == pytest.approx([0.2, 0.2, 0.7, 0.7, 1.2])


@pytest.mark.parametrize("evaluations", [5000, 50_000])
def test_a_backup_beside_a_wider_basin_is_a_family(evaluations):
    def uneven(x):
        miss = min(0.2 * (x[1] - 1) ** 2, 0.2 + 4 * (x[1] + 1) ** 2)
        return x[0] + miss, 1 - x[0] + miss

    problem = Problem(uneven, [0, -2], [1, 2])
    table = minimize(problem, local_vr(slack=0.3), seed=11, evaluations=evaluations).families()
    assert table["typical x2"].tolist() == pytest.approx([1, -1], abs=0.05)
    assert table["behind"].tolist() == pytest.approx([0, 0.2], abs=0.01)


def test_each_description_is_true_of_its_family_alone():
    run = minimize("RPH1", **SIZES)
    frame = run.to_frame()[run.family >= 0]
    for label, words in run.families()["description"].items():
        query = re.sub(r"(\w+) between (\S+) and ([^,]+)", r"\2 < \1 < \3", words)
        query = query.replace("above", ">").replace("below", "<").replace(",", " and")
        assert frame.query(query).index.tolist() == np.flatnonzero(run.family == label).tolist()


def test_descriptions_and_typical_members_have_the_users_own_values():
    def cost(x):
        best = {"tin": (1e-5, 2), "iron": (1e-2, 7)}.get(x["metal"], (1, 0))
        miss = np.log10(x["rate"] / best[0]) ** 2 + abs(x["bolts"] - best[1])
        return x["size"] + miss, 1 - x["size"] + miss

    kinds = {"metal": Choice(["tin", "lead", "iron"]), "rate": Real(1e-6, 1, log=True)}
    problem = Problem(cost, variables=kinds | {"bolts": Integer(1, 8), "size": Real(0, 1)})
    table = minimize(problem, **SIZES).families().set_index("typical metal")
    assert table["description"].to_dict() == {"tin": "metal is tin", "iron": "metal is iron"}
    assert table["typical bolts"].to_dict() == {"tin": 2, "iron": 7}
    assert table["typical rate"].to_dict() == pytest.approx({"tin": 1e-5, "iron": 1e-2}, rel=0.1)


@pytest.mark.parametrize(
    ("kind", "values", "words"),
    [
        (Real(1e-6, 1, log=True), (1e-5, 1e-3), ["v below 0.0001", "v above 0.0001"]),
        (Real(1000, 1001), (1000.2, 1000.6), ["v below 1000.4", "v above 1000.4"]),
        (Integer(1, 9), (2, 8), ["v is 2", "v is 8"]),
        (Choice([0.5, 0.8, 1.0, 2.0], ordered=True), (0.5, 2.0), ["v is 0.5", "v is 2.0"]),
    ],
)
def test_a_limit_is_round_and_on_the_variables_own_scale(kind, values, words):
    problem = Problem(lambda x: (x["t"], -x["t"]), variables={"t": Real(0, 1), "v": kind})
    assert run_of(problem, lines(*values)).families()["description"].tolist() == words


def test_the_next_whole_number_is_no_gap():
    def bolted(x):
        return x[0] + 0.2 * x[1], 1 / (x[0] * x[1])

    run = minimize(Problem(bolted, [0.5, 1], [4, 8], integer=[1]), **SIZES)
    assert len(set(run.X[run.optimal, 1])) > 5
    assert len(run.families()) == 1


def test_each_option_of_one_choice_is_a_family_but_the_items_of_a_knapsack_are_not():
    kinds = {"t": Real(0, 1), "part": Choice(range(70))}
    run = run_of(Problem(lambda x: (x["t"], -x["t"]), variables=kinds), lines(*range(70), count=3))
    assert same_partition(run.family, run.X[:, 1])
    weight, worth = np.random.default_rng(1).uniform(1, 10, (2, 20))
    knapsack = Problem(lambda x: (x @ weight, -x @ worth), [0] * 20, 1, integer=True)
    assert len(minimize(knapsack, **SIZES).families()) == 1


@pytest.mark.parametrize("name", ["RPH3", "Basins", "MMF11", "zdt1"])
def test_other_units_and_senses_change_no_label(name):
    problem = pymoo_problem(name) if name.islower() else name
    run, rng = (
        minimize(problem, local_vr(slack=0.3), record=True, **SIZES),
        np.random.default_rng(1),
    )
    stretch, shift = 10 ** rng.uniform(-6, 6, (2, run.X.shape[1]))
    shift, units = np.minimum(shift, 100 * stretch), np.array([3e-7, -5e8])
    box = {end: (run.settings[end] * stretch + shift).tolist() for end in ("lower", "upper")}
    record = run._record.evaluated * np.r_[1, stretch, units, 1] + np.r_[0, shift, 0, 0, 0]
    other = dataclasses.replace(
        run,
        X=run.X * stretch + shift,
        F=run.F * units,
        settings=run.settings | box | {"maximize": [False, True]},
        _record=run._record._replace(evaluated=record),
    )
    assert other.family.tolist() == run.family.tolist()


def test_a_saved_run_has_the_same_families_and_the_function_is_not_called(tmp_path):
    calls = []
    run = minimize(Problem(lambda x: calls.append(x) or twins(x), [-2, -2], 2), **SIZES)
    spent = len(calls)
    run.save(tmp_path / "run.npz")
    assert vrstudy.load_run(tmp_path / "run.npz").families().equals(run.families())
    run.plot(), run.plot_families(), run.alternatives(0)
    assert len(calls) == spent


def test_thousands_of_designs_are_all_labelled():
    run = run_of(Problem(twins, [-2, -2], [2, 2]), lines(1, -1, count=1500))
    assert run.family.tolist() == [0] * 1500 + [1] * 1500


def test_thousands_of_variables_need_no_table_of_their_pairs():
    X = np.c_[lines(1, -1), np.zeros((42, 19_998))]
    run = run_of(Problem(twins, [-2] * 20_000, 2), X)
    assert run.families()["description"].tolist() == ["x2 above 0", "x2 below 0"]


@pytest.mark.parametrize(
    ("X", "labels"),
    [
        ([[0.5, 1]], [0]),
        ([[0.5, 1]] * 12, [0] * 12),
        ([[0.5, 1], [0.5, -1], [0.5, -1]], [1, 0, 0]),
        ([[0.5, 1], [1.9, -1]], [0, -1]),
        ([[1.9, 1], [1.9, -1]], [-1, -1]),
    ],
)
def test_a_few_designs_or_no_feasible_one(X, labels):
    run = run_of(Problem(twins, [-2, -2], [2, 2], constraints=lambda x: x[0] - 1), X)
    assert run.family.tolist() == labels
    assert run.families().columns.equals(twin_lines().families().columns)
    assert len(run.families()) == score_runs([run, twin_lines_named(run)])["families"][0]


def twin_lines_named(run):
    """A feasible run of the same problem, so that there is a front to score against."""
    other = twin_lines()
    return dataclasses.replace(run, X=other.X, F=other.F, violation=other.violation, seed=2)


def test_a_run_without_its_designs_says_so():
    slim = dataclasses.replace(twin_lines(), X=None)
    with pytest.raises(InputError, match="without its designs"):
        slim.families()
    assert score_runs(slim)[["families", "families_per_trade_off"]].isna().all(axis=None)


def test_the_indicator_counts_the_families_at_each_trade_off():
    along = np.linspace(0, 1, 1001)
    problem = Problem(lambda x: (x[0], 1 - x[0]), [0, 0], [1, 1], front=np.c_[along, 1 - along])
    X = lines(0, 0.5, 1, count=41)
    run = run_of(problem, X[(X[:, 1] == 0) | ((X[:, 1] == 0.5) == (X[:, 0] <= 0.5))])
    halves = run_of(problem, X[(X[:, 1] < 1) & (X[:, 0] <= 0.5)])
    scores = score_runs([run, dataclasses.replace(halves, seed=2)], [problem])
    assert list(scores.columns[-4:-2]) == ["families", "families_per_trade_off"]
    assert scores["families"].tolist() == [3, 2]
    # Each family reaches 0.05 beyond its last design.
    expected = [1 + 0.55 + 0.525, 2 * 0.55]
    assert scores["families_per_trade_off"].tolist() == pytest.approx(expected, abs=0.06)


def test_more_families_are_better_but_are_compared_only_on_request():
    runs = [
        minimize("RPH1", name, seed=seed, population=40, evaluations=800)
        for name in ("NSGA-II", "VR-NSGA-II")
        for seed in (1, 2)
    ]
    scores = score_runs(runs).assign(families=[1, 1, 2, 2])
    assert "families" not in set(vrstudy.compare_pairs(scores)["indicator"])
    assert vrstudy.compare_pairs(scores, ["families"])["better"].tolist() == [True]


def test_scores_measure_a_log_variable_in_powers_of_ten_and_options_without_order():
    kinds = {"rate": Real(1e-6, 1, log=True), "part": Choice([1, 2, 50])}
    problem = Problem(lambda x: (1, 1), variables=kinds, pareto_set=[[1e-5, 1]], front=[[1, 1]])
    scores = [score_runs(run_of(problem, [x]), [problem]) for x in ([1e-3, 1], [1e-5, 50])]
    assert [each["igdx"][0] for each in scores] == pytest.approx([2, 1])
