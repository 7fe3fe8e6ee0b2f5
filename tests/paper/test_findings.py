"""The verdicts are fair to the paper, and every count is what scipy finds in the shipped runs."""

import collections
import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from scipy import stats
from scipy.spatial import KDTree

from vrstudy import InputError, get_problem, minimize, score_runs
from vrstudy.algorithms import HOSTS, PAPER
from vrstudy.notebook.execute import execute
from vrstudy.problems import STANDARD, TYPE_III
from vrstudy.report import claims, sensitivity, variants
from vrstudy.report.verdicts import verdict
from vrstudy.study.saved import Study, median_position

STUDY = Study()
CLAIMS = pd.read_csv(ROOT / "figures/claims.csv")
BY_SIZE, BY_READING = (
    pd.read_csv(ROOT / f"figures/claims-by-{x}.csv") for x in ("size", "reading")
)
VERDICTS = BY_SIZE.merge(BY_READING).iloc[:, 3:]  # a column for each variant
PLATEMO, PLATEMO_200 = "PlatEMO's defaults", "PlatEMO's defaults, population 200"


def the_papers_scores():
    """Made-up runs whose tables and figures give every count in the paper's text."""
    steps = np.arange(30) / 30
    # How far VR's runs lie on the good side of the original's, and how many pairs are like that
    outcomes = {
        (STANDARD, "obj_delta_p"): {-2: 19, -0.01: 27 - 19, 0.01: 17 - 2, 2: 2},
        (STANDARD, "hv"): {-2: 21, -0.01: 33 - 21, 0.01: 11 - 3, 2: 3},
        (TYPE_III, "obj_delta_p"): {-2: 6, -0.01: 16 - 6, 0.01: 8},
        (TYPE_III, "var_delta_p"): {2: 17, 0.01: 1, -0.01: 6},
    }
    components = {
        ("OMNI2", "NSGA-II"): (1, 2),
        ("RPH1", "NSGA-II"): (3, 4),
        ("RPH3", "MOEA/D"): (1, 5),
        **{("SCM1", host): (4, 4) for host in HOSTS if host != "MOEA/D"},
    }
    columns = collections.defaultdict(dict)
    for (problems, indicator), counts in outcomes.items():
        leads = [lead for lead, count in counts.items() for _ in range(count)]
        if indicator == "var_delta_p":
            leads[0], leads[18] = leads[18], leads[0]  # gives RPH2 its third win
        places = [(problem, host) for problem in problems for host in HOSTS]
        for (problem, host), lead in zip(places, leads, strict=True):
            shift = lead if indicator == "hv" else -lead
            found = components.get((problem, host), (1, 1))
            for name, moved, count in zip((host, f"VR-{host}"), (0, shift), found, strict=True):
                columns[problem, name] |= {indicator: 100 + steps + moved, "components": count}
    return pd.concat(
        pd.DataFrame(values).assign(
            problem=problem,
            algorithm=name,
            baseline=name[3:] if "VR" in name else None,
            run=range(1, 31),
        )
        for (problem, name), values in columns.items()
    )


def test_on_the_papers_own_figures_every_claim_matches():
    table = claims.claims_table(the_papers_scores()).cells
    ours = table["ours"].str.replace(".0", "").replace("45 of 45", "all")
    assert ours.tolist() == table["paper"].str.removesuffix(" (derived)").tolist()
    assert table["paper"].tolist() == CLAIMS["paper"].tolist()
    derived = ours[table["paper"].str.endswith(" (derived)")]
    assert derived.tolist() == ["17 of 24", "66 of 112", "all", "6 of 6"]
    assert set(table["verdict"]) == {"matches"}
    assert table["claim"].is_unique
    assert claims.answer(the_papers_scores()).startswith("**Yes.**")


def test_the_rules_by_hand():
    def on_a_count(hits, against, cost):
        cases = pd.DataFrame({"sign": [1] * hits + [-1] * against})
        count = claims.Count("", "", 18, "sign != 0", "sign > 0", "sign < 0", cost)
        return claims._counted(count, cases, enough_runs=True).verdict

    # The upper end of the interval passes 18 of 24 between 13 and 14 of 24; the lower, above 22.
    gains = [
        on_a_count(*each, cost=False) for each in ((23, 1), (22, 2), (14, 10), (13, 11), (12, 12))
    ]
    assert gains == ["better for VR", "matches", "matches", "direction only", "does not match"]
    costs = [on_a_count(*each, cost=True) for each in ((23, 1), (22, 2), (13, 11), (12, 12))]
    assert costs == ["direction only", "matches", "better for VR", "better for VR"]
    assert verdict(False, 4, -1, 9) == "does not match"


@pytest.mark.parametrize(
    ("gain", "expected"),
    [(4.6, "better for VR"), (4.4, "matches"), (3.6, "matches"), (3.4, "direction only")],
)
def test_a_gain_in_components_is_rounded_to_the_papers_whole_number(gain, expected):
    scores = the_papers_scores().astype({"components": float})
    scores.loc[scores.eval("problem == 'RPH3' and algorithm == 'VR-MOEA/D'"), "components"] = (
        1 + gain
    )
    assert claims.judged(scores).set_index("where").loc["Figure 9", "verdict"] == expected


def test_a_study_that_lacks_a_problem_is_refused():
    with pytest.raises(InputError, match="all 136 comparisons, not 128"):
        claims.judged(the_papers_scores().query("problem != 'WFG5'"))


@pytest.mark.parametrize("runs", [1, 5, 29])
def test_with_fewer_runs_than_the_papers_no_verdict_rests_on_a_test(runs):
    scores = STUDY.scores().query(f"run <= {runs}")
    table = claims.judged(scores)
    tested = table["claim"].str.contains("significant|more components")
    assert tested.sum() == 7
    assert (table["verdict"] == "too few runs").equals(tested)


# What follows reads the run files and scores them with numpy and scipy alone. Of vrstudy it takes
# only the reference points, which test_problems.py checks.


def hypervolume_in_3d(F):
    """Against (1, 1, 1): on the grid of the points' f1 and f2, the height above the lowest f3."""
    F = F[(F < 1).all(axis=1)]
    (xs, i), (ys, j) = (np.unique(F[:, m], return_inverse=True) for m in (0, 1))
    floor = np.ones((len(xs), len(ys)))
    np.minimum.at(floor, (i, j), F[:, 2])
    floor = np.minimum.accumulate(np.minimum.accumulate(floor, axis=0), axis=1)
    return np.diff(xs, append=1) @ (1 - floor) @ np.diff(ys, append=1)


def scores_by_scipy(name):
    problem, scores = get_problem(name), {}
    front, designs = problem.pareto_front(), problem.pareto_set()
    trees = [None if points is None else KDTree(points) for points in (front, designs)]

    def delta_p(points, tree):
        inward = KDTree(np.unique(points, axis=0)).query(tree.data)[0]
        return max(tree.query(points)[0].mean(), inward.mean()), inward

    for file in (ROOT / "data/runs").glob(f"{name}_*.npz"):
        with np.load(file) as saved:
            meta, all_X, all_F = json.loads(saved["meta"].item()), saved["X"], saved["F"]
        rows = []
        for X, F in zip(np.split(all_X, 30), np.split(all_F, 30), strict=True):
            no_worse = np.logical_and.reduce([f[:, None] <= f for f in F.T])
            best = ~(no_worse & ~no_worse.T).any(axis=0)
            rows.append(row := {"objective": delta_p(F[best], trees[0])[0]})
            if name in STANDARD:
                extent = 1.1 * np.ptp(front, axis=0)
                row["hv"] = -hypervolume_in_3d((F[best] - front.min(axis=0)) / extent)
            else:
                row["decision"], gaps = delta_p(X[best], trees[1])
                near = gaps <= (2 if name == "SCM1" else 0.5)
                row["components"] = len(set(problem.pareto_components()[near]))
        scores[name, meta["algorithm"]] = pd.DataFrame(rows)
    return scores


@pytest.fixture(scope="module")
def recomputed():
    with ThreadPoolExecutor(2) as pool:
        parts = pool.map(scores_by_scipy, (*STANDARD, *TYPE_III))
    return {key: frame for part in parts for key, frame in part.items()}


def pairs_by_scipy(scores):
    """Smaller is better in every column, since the hypervolume is negated."""
    rows = []
    for problem in (*STANDARD, *TYPE_III):
        for host in HOSTS:
            for score in ("objective", "hv" if problem in STANDARD else "decision"):
                vr, original = (scores[problem, name][score] for name in (f"VR-{host}", host))
                u, p = stats.mannwhitneyu(vr, original)
                even = len(vr) * len(original) / 2
                gap = vr.mean() - original.mean()
                rows.append(
                    {"problem": problem, "host": host, "score": score, "gap": gap}
                    | {"standard": problem in STANDARD, "clear": p < 0.05}
                    | {"gain": p < 0.05 and u < even, "loss": p < 0.05 and u > even}
                    | {"similar": abs(gap) <= 0.1 * abs(original.mean())}
                )
    return pd.DataFrame(rows)


def figures_by_scipy(scores):
    """The column `ours` of the claims."""
    pairs = pairs_by_scipy(scores)

    def count(among, hits):
        return f"{len(pairs.query(among).query(hits))} of {len(pairs.query(among))}"

    def found(problem, host):
        means = (scores[problem, name]["components"].mean() for name in (f"VR-{host}", host))
        return "{:.1f} against {:.1f}".format(*means)

    whole = [(scores["SCM1", a]["components"] == 4).sum() > 15 for a in PAPER if "MOEA/D" not in a]
    return [
        count("score == 'decision'", "gain"),
        count("score != 'decision'", "not loss"),
        count("standard and score == 'objective'", "gap > 0"),
        count("score == 'hv'", "gap > 0"),
        count("standard", "clear"),
        count("standard and clear", "similar"),
        count("not standard and score == 'objective'", "gap > 0"),
        count("score == 'decision'", "gap < 0"),
        count("score == 'decision' and problem == 'RPH2'", "gap < 0"),
        found("OMNI2", "NSGA-II"),
        f"{sum(whole)} of {len(whole)}",
        found("RPH1", "NSGA-II"),
        found("RPH3", "MOEA/D"),
    ]


def side(name, readings=None):
    """A side study's saved scores, in the form of `recomputed`."""
    saved = pd.read_csv(ROOT / f"data/side-studies/{name}.csv")
    saved = saved.assign(objective=saved.obj_delta_p, decision=saved.var_delta_p, hv=-saved.hv)
    return {
        (problem, algorithm.split("+")[0]): own
        for (problem, algorithm), own in saved.groupby(["problem", "algorithm"])
        if readings is None or algorithm.split("+")[1] in readings
    }


@pytest.fixture(scope="module")
def settings(recomputed):
    """Three whole grids, of which none borrows a run from another."""
    return {
        "ours": recomputed,
        PLATEMO: side("platemo-defaults"),
        PLATEMO_200: side("platemo-defaults-200"),
    }


def test_scipy_finds_every_count_of_the_claims(settings):
    by_setting = pd.read_csv(ROOT / "figures/claims-by-setting.csv")
    for name, scores in variants.by_setting(STUDY).items():
        table = claims.judged(scores)
        assert table["ours"].tolist() == figures_by_scipy(settings[name]), name
        assert table["verdict"].tolist() == by_setting[name].tolist()
        assert sum(map(len, settings[name].values())) == 4080
    assert CLAIMS["ours"].tolist() == figures_by_scipy(settings["ours"])


def numbers_in(text):
    return [int(each) for each in re.findall(r"\d+", text)]


def counts_by_scipy(scores):
    """VR's better means and significant gains in decision space, and its losses on the front."""
    pairs = pairs_by_scipy(scores)
    decision, objective = pairs.query("score == 'decision'"), pairs.query("score != 'decision'")
    return (decision["gap"] < 0).sum(), decision["gain"].sum(), objective["loss"].sum()


def test_scipy_finds_the_counts_in_the_answer(settings):
    for name, scores in variants.by_setting(STUDY).items():
        better, gains, losses = counts_by_scipy(settings[name])
        answer = claims.answer(scores)
        assert numbers_in(answer) == [better, 24, 18, gains, 24, 17, losses, 112, 46], name
        assert answer.startswith("**In part.**")
        cheap = "No" if name == "ours" else "Yes"
        assert re.findall(r"\? (\w+)\.", answer) == ["Yes", "No", cheap]


def said_by(name, folder, **parameters):
    """The sentences that a notebook computes under these parameters."""
    target = folder / f"{name}.ipynb"
    execute(ROOT / f"notebooks/{name}.ipynb", target, {"out": str(folder), **parameters})
    outputs = (each for cell in nbformat.read(target, 4).cells for each in cell.get("outputs", ()))
    return [text for each in outputs if (text := each.get("data", {}).get("text/markdown"))]


@pytest.mark.slow
def test_with_five_runs_the_claims_notebook_opens_with_the_counts_of_five_runs(settings, tmp_path):
    five = {
        name: {key: own[:5] for key, own in scores.items()} for name, scores in settings.items()
    }
    _, answer, short_runs, _ = said_by("4-claims", tmp_path, runs=5, compute=False)
    better, gains, losses = counts_by_scipy(five["ours"])
    assert numbers_in(answer) == [30, better, 24, 18, gains, 24, 17, losses, 112, 46]
    assert numbers_in(short_runs) == list(counts_by_scipy(five[PLATEMO])[1:])
    # The weak tests find about as few losses as the paper, so the count alone would be a match.
    assert stats.binomtest(losses, 112, 46 / 112).pvalue > 0.05
    table = pd.read_csv(tmp_path / "claims.csv", index_col="claim")
    assert table.loc[claims.NO_LOSS, ["ours", "verdict"]].tolist() == [
        f"{112 - losses} of 112",
        "too few runs",
    ]


@pytest.mark.parametrize("name", ["2-tables", "3-figures", "4-claims", "5-sensitivity"])
def test_the_fixed_prose_of_a_notebook_has_no_count_but_the_papers(name):
    """Any count of ours would turn false under other parameters."""
    cells = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells
    prose = " ".join(" ".join(c.source.split()) for c in cells if c.cell_type == "markdown")
    counts = re.findall(r"([\d.]+ (?:of|against) )(?:our |the )?([\d.]*\d)", prose)
    assert {"".join(each) for each in counts} <= set(CLAIMS["paper"].str.removesuffix(" (derived)"))


def test_scipy_finds_the_tallies(settings):
    expected = pd.read_csv(ROOT / "figures/tallies.csv", index_col="study")
    tables = [(True, "objective"), (True, "hv"), (False, "objective"), (False, "decision")]
    for name, scores in settings.items():
        groups = pairs_by_scipy(scores).groupby(["standard", "score"])
        assert expected.loc[name].tolist() == [
            f"{sum(own.gap < 0)} : {sum(own.gap > 0)} ({sum(own.gain)} : {sum(own.loss)})"
            for own in map(groups.get_group, tables)
        ]


def test_scipy_finds_the_marks_of_tables_2_and_3(recomputed):
    cells = pd.concat(pd.read_csv(ROOT / f"figures/table{number}.csv") for number in (2, 3))
    scores = {"obj_delta_p": "objective", "var_delta_p": "decision", "hv": "hv"}
    cells = cells.set_index(["problem", "algorithm", cells["indicator"].map(scores)])
    for pair in pairs_by_scipy(recomputed).itertuples():
        original, vr = (
            cells.loc[(pair.problem, name, pair.score)] for name in (pair.host, f"VR-{pair.host}")
        )
        assert (vr.significantly_better, original.significantly_better) == (pair.gain, pair.loss)
        assert (vr.best, original.best) == (pair.gap < 0, pair.gap > 0)


def test_scipy_finds_the_figures_under_every_reading_and_setting(recomputed):
    readings = ["tournament", "every-pick", "whole-front", "recompute", "guarded", "generational"]
    expected = {
        "ours": recomputed,
        PLATEMO: side("platemo-defaults"),
        PLATEMO_200: side("platemo-defaults-200"),
        "10,000 evaluations": side("short-budget"),
        "200,000 evaluations": side("long-budget"),
        "population 100": side("small-population"),
        **{name: side("readings", [name]) for name in [*readings, "scaled"]},
        "platemo-sbx": side("platemo-sbx"),
        "every-pick and generational": side("readings", ["every-pick", "generational"]),
        "whole-front and guarded": side("readings", ["whole-front", "guarded"]),
    }
    judged = variants.claims_by_reading(STUDY)
    assert list(VERDICTS) == list(judged) == list(expected)
    for name, scores in expected.items():
        assert judged[name]["ours"].tolist() == figures_by_scipy(recomputed | scores), name
        assert judged[name]["verdict"].tolist() == VERDICTS[name].tolist()
    assert VERDICTS["ours"].equals(CLAIMS["verdict"])


def test_a_generational_version_is_counted_against_a_generational_original():
    scores = side("readings", ["generational"])
    assert len(scores) == 2 * 17
    pairs = sensitivity.reading_pairs(STUDY)["VR-SMS-EMOA+generational"]
    for pair in pairs.query("indicator == 'obj_delta_p'").itertuples():
        means = [
            scores[pair.problem, name].objective.mean() for name in ("VR-SMS-EMOA", "SMS-EMOA")
        ]
        assert [pair.mean, pair.baseline_mean] == pytest.approx(means)


def test_the_readings_of_an_earlier_release_are_still_judged(tmp_path, monkeypatch):
    monkeypatch.setattr(variants, "judged", len)
    folder = shutil.copytree(ROOT / "data", tmp_path / "mine") / "side-studies"
    saved = pd.read_csv(folder / "readings.csv")
    saved[~saved["algorithm"].str.contains("generational")].to_csv(
        folder / "readings.csv", index=False
    )
    made = variants.claims_by_reading(Study(folder.parent))
    assert made == {name: 4080 for name in VERDICTS if "generational" not in name}


def within_spread(score, others):
    """Another platform makes another run, which may fall a little outside the thirty."""
    margin = np.ptp(others) / 2 + 1e-7 * abs(score)
    return others.min() - margin <= score <= others.max() + margin


@pytest.mark.parametrize(
    ("problem", "algorithm"),
    [(problem, name) for problem in ("DTLZ2", "OMNI2") for name in PAPER]
    + [("RPH3", name) for name in ("VR-MOEA/D+guarded", "Local-VR", "Omni-optimizer")],
)
def test_a_shipped_run_replays_from_its_settings_and_seed(problem, algorithm):
    (cell,), runs = STUDY.cells(problem, algorithm), STUDY.runs_of(problem, algorithm)
    scores = score_runs(runs)
    saved = runs[median_position(scores)]
    sizes = {name: saved.settings[name] for name in ("population", "evaluations")}
    replayed = minimize(saved.problem, cell.algorithm, seed=saved.seed, progress=False, **sizes)
    assert replayed.settings.items() <= saved.settings.items()
    again = score_runs(replayed).iloc[0]
    for name in ("obj_delta_p", "hv", *("var_delta_p", "components") * (problem in TYPE_III)):
        assert within_spread(again[name], scores[name]), name


@pytest.mark.parametrize(
    ("study", "algorithm", "sizes"),
    [("platemo-sbx", f"{name}+platemo-sbx", {}) for name in PAPER]
    + [("readings", f"{name}+generational", {}) for name in ("SMS-EMOA", "VR-SMS-EMOA")]
    + [("long-budget", "VR-NSGA-III", {"evaluations": 200_000})]
    + [
        (study, f"{name}+platemo-sbx", {"population": population, "evaluations": 10_000})
        for study, population in (("platemo-defaults", 100), ("platemo-defaults-200", 200))
        for name in PAPER
    ],
)
def test_a_side_studys_scores_replay(study, algorithm, sizes):
    (cell,) = Study(**sizes).cells("WFG4", algorithm)
    scores = STUDY.side(study).query("problem == 'WFG4' and algorithm == @algorithm")
    again = score_runs(minimize("WFG4", algorithm, seed=cell.seed(1), progress=False, **sizes))
    assert all(within_spread(again[name][0], scores[name]) for name in ("obj_delta_p", "hv"))


@pytest.mark.parametrize(
    ("study", "population"), [("platemo-defaults", 100), ("platemo-defaults-200", 200)]
)
def test_a_study_at_platemos_defaults_has_the_sizes_that_it_names(study, population):
    """On DTLZ2, NSGA-III varies so little between runs that its score gives its sizes away."""
    algorithm, sizes = "NSGA-III+platemo-sbx", {"population": population, "evaluations": 10_000}
    again = score_runs(minimize("DTLZ2", algorithm, seed=1, progress=False, **sizes))
    chosen = f"problem == 'DTLZ2' and algorithm == '{algorithm}'"
    alike = [
        name
        for name in ("platemo-sbx", "platemo-defaults", "platemo-defaults-200")
        if within_spread(again["obj_delta_p"][0], STUDY.side(name).query(chosen)["obj_delta_p"])
    ]
    assert alike == [study]


def test_the_spread_tells_another_algorithm_apart():
    scores = STUDY.scores("DTLZ2")
    volumes = dict(iter(scores.groupby("algorithm")["hv"]))
    assert not within_spread(volumes["NSGA-II"].median(), volumes["NSGA-III"])
    assert not within_spread(volumes["VR-MOEA/D"].median(), volumes["MOEA/D"])
