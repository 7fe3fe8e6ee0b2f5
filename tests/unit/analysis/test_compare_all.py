"""One algorithm against all others, checked against scipy and by hand."""

import io

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL
from scipy import stats

from vrstudy import InputError, compare_all, plot_curves, run_grid, score_curves, score_runs
from vrstudy.report.table_formats import Table

MINUS = "\N{MINUS SIGN}"


def made_up(levels, problems=6, runs=12, seed=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {"problem": f"P{p}", "algorithm": name, "run": run, "igdx": value, "hv": -value}
        for p in range(problems, 0, -1)
        for name, level in levels.items()
        for run, value in enumerate(p * random.lognormal(level + random.normal(0, 0.3), 0.4, runs))
    )


SCORES = made_up({"Mine": 0, "A": -0.6, "B": 0, "C": 0.7})


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("indicator", "sign"), [("igdx", 1), ("hv", -1)])
def test_every_number_is_scipys(seed, indicator, sign):
    scores = made_up({"Mine": 0, "A": -0.6, "B": 0, "C": 0.7}, seed=seed)
    table = compare_all(scores.sample(frac=1, random_state=0), indicator, against="Mine")
    values = {
        key: own.to_numpy() for key, own in scores.groupby(["problem", "algorithm"])[indicator]
    }
    cells, signs = table.cells.set_index("problem"), dict.fromkeys("ABC", "")
    for row in table.data.query("algorithm != 'Mine'").itertuples():
        own, mine = values[row.problem, row.algorithm], values[row.problem, "Mine"]
        test = stats.mannwhitneyu(sign * own, sign * mine)
        mark = "=" if test.pvalue >= 0.05 else "+" if test.statistic < 72 else MINUS
        assert row.p_value == pytest.approx(test.pvalue)
        text = cells.loc[row.problem, row.algorithm].rstrip("†")
        assert text == f"{own.mean():.3e} ({own.std(ddof=1):.1e}) {mark}"
        signs[row.algorithm] += mark
    for name, marks in signs.items():
        counts = [marks.count(mark) for mark in f"+{MINUS}="]
        assert table.totals.loc[name, ["better", "worse", "equal"]].tolist() == counts
        assert cells.loc[f"+/{MINUS}/=", name] == "/".join(map(str, counts))
    means = scores.pivot_table(indicator, "problem", "algorithm")
    ranks = stats.rankdata(sign * means, axis=1).mean(axis=0)
    assert table.totals["mean_rank"][means.columns].tolist() == pytest.approx(ranks)
    assert table.friedman_p == pytest.approx(stats.friedmanchisquare(*means.T.to_numpy()).pvalue)


def test_the_critical_difference_is_that_of_demsars_example():
    table = compare_all(made_up(dict.fromkeys("ABCD", 0), problems=14, runs=2))
    assert table.critical_difference == pytest.approx(1.25, abs=0.005)  # 4 methods, 14 data sets


def test_the_layout_is_the_fields():
    table = compare_all(SCORES, "IGDX", against="mine")
    assert list(table.cells) == ["problem", "A", "B", "C", "Mine"]
    assert list(table.cells["problem"][:6]) == ["P6", "P5", "P4", "P3", "P2", "P1"]
    means = SCORES.pivot_table("igdx", "problem", "algorithm", sort=False)
    bold = [table.cells.columns[row].tolist() for row in table.bold.to_numpy()[:6]]
    assert bold == [[name] for name in means.idxmin(axis="columns")]
    assert list(compare_all(SCORES).cells)[-1] == "C"


def test_it_is_saved_in_three_forms_and_with_its_plot(tmp_path):
    table = compare_all(SCORES, against="Mine")
    table.save(str(tmp_path), "igdx")
    table.plot_ranks().save(str(tmp_path), "ranks")
    names = {"igdx.csv", "igdx.html", "igdx.tex", "ranks.png", "ranks.pdf"}
    assert {file.name for file in tmp_path.iterdir()} == names
    saved = pd.read_csv(io.StringIO((tmp_path / "igdx.csv").read_text()))
    assert saved["mean"].tolist() == pytest.approx(table.data["mean"].tolist())
    assert set(saved["outcome"].dropna()) == {"better", "worse", "equal"}


def test_the_plot_joins_those_that_nemenyis_test_cannot_tell_apart():
    table = compare_all(made_up({"A": -9, "B": -3, "C": 3, "D": 9}, problems=14, runs=2))
    (axes,) = table.plot_ranks().axes
    bars = [tuple(line.get_xdata()) for line in axes.lines if line.get_linewidth() == 3]
    assert bars == [(1, 2), (2, 3), (3, 4)]
    assert [text.get_text() for text in axes.get_yticklabels()][::3] == ["A (1.00)", "D (4.00)"]


def test_ties_infinities_one_run_and_two_algorithms_make_a_table():
    tied = compare_all(SCORES.assign(igdx=1.0))
    assert (tied.friedman_p, set(tied.totals["mean_rank"])) == (1, {2.5})
    lost = SCORES.assign(rpsp=SCORES["igdx"].mask(SCORES["algorithm"] == "A", np.inf))
    assert compare_all(lost, "1/PSP", "Mine").totals.loc["A"].tolist() == [0, 6, 0, 4]
    small = compare_all(made_up({"A": 0, "B": 9}, problems=1, runs=1))
    assert np.isnan(small.friedman_p)
    assert "fewer than 4 runs" in small.caption
    assert small.plot_ranks().axes


def test_a_score_of_ones_own_needs_its_direction():
    scores = SCORES.rename(columns={"hv": "coverage"})
    with pytest.warns(RuntimeWarning, match="smaller coverage"):
        compare_all(scores, "coverage")
    for direction in (True, {"coverage": True}):
        own = compare_all(scores, "coverage", larger_is_better=direction)
        assert own.totals.equals(compare_all(SCORES, "hv").totals)


def test_a_problem_without_the_score_is_left_out_aloud():
    scores = SCORES.assign(igdx=SCORES["igdx"].mask(SCORES["problem"] == "P2"))
    with pytest.warns(RuntimeWarning, match="P2: no igdx"):
        assert "P2" not in set(compare_all(scores).data["problem"])


@pytest.mark.parametrize(
    ("scores", "options", "cause"),
    [
        (SCORES[:0], {}, "nothing to show"),
        (SCORES.assign(igdx=np.nan), {}, "nothing to show"),
        (SCORES.query("algorithm == 'A'"), {}, "only A"),
        (SCORES[12:], {}, "Mine has no runs on P6"),
        (SCORES.assign(igdx=SCORES["igdx"][1:]), {}, "a run of Mine on P6 has no igdx"),
        (SCORES, {"against": "Mien"}, "did you mean Mine"),
        (SCORES, {"indicator": "igxd"}, "did you mean igdx"),
        (SCORES.assign(evaluations=SCORES["algorithm"].str.len()), {}, "differ in evaluations"),
        (pd.concat([SCORES, SCORES]), {}, "hold a run twice"),
        (SCORES.drop(columns="problem"), {}, "no column 'problem'"),
        ([SCORES], {}, "must be a DataFrame"),
    ],
)
def test_what_cannot_be_compared_is_refused(scores, options, cause):
    with pytest.raises(InputError, match=cause):
        compare_all(scores, **options)


def test_any_table_with_nothing_to_show_is_an_error():
    with pytest.raises(InputError, match=r"nothing to show.*Type III"):
        Table("Mean IGDX on the Type III problems", SCORES[:0])


def test_a_curve_is_the_median_of_its_runs(tmp_path):
    runs = run_grid(
        "MMF1,MMF2", "CoMMEA,NSGA-II", tmp_path, runs=4, workers=0, curves=True, **SMALL
    )
    curves = score_curves(runs, indicators=["igdx", "hv"])
    for indicator, scale in (("igdx", "log"), ("hv", "linear")):
        panels = plot_curves(curves, indicator).axes
        medians = curves.groupby(["problem", "algorithm", "evaluations"])[indicator].median()
        for axes in panels:
            assert axes.get_yscale() == scale
            for line, name in zip(axes.lines, ["CoMMEA", "NSGA-II"], strict=True):
                expected = medians[axes.get_title(), name].reset_index().to_numpy()
                assert line.get_xydata() == pytest.approx(expected)
    with pytest.raises(InputError, match="score_curves"):
        plot_curves(score_runs(runs))
    with pytest.raises(InputError, match="a run twice"):
        plot_curves(pd.concat([curves, curves]))
    with pytest.raises(InputError, match="different references"):
        plot_curves(pd.concat([score_curves(runs[0]), score_curves(runs[1], hv_reference=[5, 5])]))
    with pytest.raises(InputError, match="give curves to plot_curves"):
        compare_all(curves)
    untidy = curves.convert_dtypes().set_index("problem", drop=False)
    assert len(plot_curves(untidy).axes) == 2


def test_a_table_as_people_pass_it_reads_like_a_clean_one():
    numbered = SCORES.assign(algorithm=SCORES["algorithm"].factorize()[0])
    untidy = numbered.astype({"igdx": str, "problem": "category"}).set_index("problem", drop=False)
    expected = compare_all(SCORES, against="Mine").totals.to_numpy()
    assert np.array_equal(compare_all(untidy, against=0).totals, expected)
    with pytest.raises(InputError, match="igdx must hold numbers"):
        compare_all(SCORES.assign(igdx="n/a."))


@pytest.mark.slow
@pytest.mark.parametrize("length", [18, 64])
def test_long_names_stay_inside_the_pictures(length):
    scores = made_up({f"{i}".ljust(length, "x"): i for i in range(7)}, problems=2, runs=2)
    curves = pd.concat([scores.assign(evaluations=spent) for spent in (10, 20)])
    for figure in (compare_all(scores).plot_ranks(), plot_curves(curves)):
        figure.render("png", dpi=40)
        drawn = figure.get_tightbbox()
        assert 0 <= drawn.x0 < drawn.x1 <= figure.get_figwidth()
