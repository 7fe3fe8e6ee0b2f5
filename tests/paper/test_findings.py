"""The verdicts are fair to the paper, and every count is what scipy finds in the shipped runs."""

import collections
import json
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from scipy import stats
from scipy.spatial import KDTree

from vrstudy import get_problem, minimize, score_runs
from vrstudy.algorithms import HOSTS, PAPER
from vrstudy.problems import STANDARD, TYPE_III
from vrstudy.report import claims, sensitivity, variants
from vrstudy.report.tables import paper_pairs
from vrstudy.report.verdicts import Count, Gain, judge_count, judge_gain
from vrstudy.study.saved import Study, median_position

STUDY = Study()
README = " ".join((ROOT / "README.md").read_text("utf-8").split())
CLAIMS = pd.read_csv(ROOT / "figures/claims.csv")
BY_READING = pd.read_csv(ROOT / "figures/claims-by-reading.csv")
PLATEMO, PLATEMO_200 = "PlatEMO's defaults", "PlatEMO's defaults, population 200"
STANDING = ["holds", "better for VR"]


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
            problem=problem, algorithm=name, baseline=name[3:] if "VR" in name else None
        )
        for (problem, name), values in columns.items()
    )


def test_on_the_papers_own_figures_every_claim_holds():
    table = claims.claims_table(the_papers_scores()).cells
    ours = table["ours"].str.replace(".0", "").replace("45 of 45", "all")
    assert ours.tolist() == table["paper"].str.removesuffix(" (derived)").tolist()
    assert table["paper"].tolist() == CLAIMS["paper"].tolist()
    derived = ours[table["paper"].str.endswith(" (derived)")]
    assert derived.tolist() == ["17 of 24", "66 of 112", "all", "6 of 6"]
    assert set(table["verdict"]) == {"holds"}
    assert table["claim"].is_unique


def test_the_rules_by_hand():
    def on_a_count(hits, against, cost):
        return str(judge_count(18 / 24, Count(hits, 24, against), cost))

    # The upper end of the interval passes 18 of 24 between 13 and 14 of 24; the lower, above 22.
    gains = [on_a_count(*each, cost=False) for each in ((24, 0), (14, 10), (13, 11), (12, 12))]
    assert gains == ["holds", "holds", "direction only", "does not hold"]
    costs = [on_a_count(*each, cost=True) for each in ((23, 1), (22, 2), (13, 11), (12, 12))]
    assert costs == ["direction only", "holds", "holds", "better for VR"]
    figures = [Gain(9, 1, True, 7, 9), Gain(4, 1, True, 2, 3.5), Gain(4, 1, True, 2, 3.4)]
    verdicts = [str(judge_gain(4, each)) for each in (*figures, Gain(5, 1, False, -1, 9))]
    assert verdicts == ["holds", "holds", "direction only", "does not hold"]


def test_a_claim_whose_runs_are_missing_gets_no_verdict():
    scores = the_papers_scores().query("problem != 'WFG5'")
    table = claims.claims_table(scores).cells
    unjudged = table["where"].isin(["Abstract", "Table 2"])
    assert set(table["verdict"][unjudged]) == {"no data"}
    assert set(table["verdict"][~unjudged]) == {"holds"}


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
                gap = vr.mean() - original.mean()
                rows.append(
                    {"problem": problem, "host": host, "score": score, "gap": gap}
                    | {"standard": problem in STANDARD, "clear": p < 0.05}
                    | {"gain": p < 0.05 and u < 450, "loss": p < 0.05 and u > 450}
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
    files = ("claims", "claims-platemo", "claims-platemo-200")
    for file, (name, scores) in zip(files, settings.items(), strict=True):
        table = pd.read_csv(ROOT / f"figures/{file}.csv")
        assert table["ours"].tolist() == figures_by_scipy(scores), name
        assert table["verdict"].equals(by_setting[name])
        assert sum(map(len, scores.values())) == 4080


def test_scipy_finds_every_count_in_the_readmes_table(settings):
    ours, theirs = (figures_by_scipy(settings[name]) for name in ("ours", PLATEMO))
    verdicts = BY_READING[["as printed", PLATEMO]].to_numpy()
    rows = [
        f"| {claim.where} | {claim.claim} | {claim.paper} | {first} ({a}) | {second} ({b}) |"
        for claim, (first, second), a, b in zip(
            CLAIMS.itertuples(), verdicts, ours, theirs, strict=True
        )
    ]
    assert [row for row in rows if row not in README] == []
    stands = np.isin(verdicts, STANDING).sum(axis=1)[np.argsort(list(map(README.index, rows)))]
    assert stands.tolist() == [2] * 6 + [1] * 4 + [0] * 3

    losses = [
        pairs_by_scipy(settings[name]).query("score != 'decision'")["loss"].sum()
        for name in ("ours", PLATEMO)
    ]
    assert losses == [62, 19 + 21 + 6]  # The second is the paper's own count.


def test_scipy_finds_the_counts_that_the_claims_notebook_puts_in_words(settings):
    for name, scores in variants.by_setting(STUDY).items():
        pairs = pairs_by_scipy(settings[name])
        decision, objective = pairs.query("score == 'decision'"), pairs.query("score != 'decision'")
        by_moead = objective.query("host == 'MOEA/D'")["loss"].sum()
        assert list(map(int, re.findall(r"\d+", claims.verdict_lines(scores)))) == [
            *((decision["gap"] < 0).sum(), len(decision), *decision[["gain", "loss"]].sum()),
            *(objective["loss"].sum(), len(objective), by_moead),
        ], name


def test_scipy_finds_the_tallies(settings):
    expected = pd.read_csv(ROOT / "figures/tallies.csv", index_col="study")
    tables = [(True, "objective"), (True, "hv"), (False, "objective"), (False, "decision")]
    for name, scores in settings.items():
        groups = pairs_by_scipy(scores).groupby(["standard", "score"])
        assert expected.loc[name].tolist() == [
            f"{sum(own.gap < 0)} : {sum(own.gap > 0)} ({sum(own.gain)} : {sum(own.loss)})"
            for own in map(groups.get_group, tables)
        ]


def test_the_claims_are_sorted_by_where_they_stand():
    judged = {name: claims.judged(own) for name, own in variants.by_setting(STUDY).items()}
    parts = re.findall(r"stand under (.*)\*\*\n\n((?:- .*\n?)+)", variants.under_both(judged))
    found = {title: re.findall(r"- (.*) \(.*\)\.", lines) for title, lines in parts}
    ours, theirs = (BY_READING[name].isin(STANDING) for name in ("as printed", PLATEMO))
    expected = {
        "both": ours & theirs,
        "ours alone": ours & ~theirs,
        f"{PLATEMO} alone": ~ours & theirs,
        "neither": ~ours & ~theirs,
    }
    assert found == {title: CLAIMS["claim"][rows].tolist() for title, rows in expected.items()}


def test_what_the_claims_notebook_says(settings):
    for name, scores in settings.items():
        decision = pairs_by_scipy(scores).query("score == 'decision'")
        assert sum(decision["gap"] < 0) >= 15
        assert sum(decision["gain"]) <= 17 / 2
        if name != "ours":
            volumes = pd.concat(scores["DTLZ3", algorithm]["hv"] for algorithm in PAPER)
            assert (volumes == 0).mean() > 0.95
    figures = BY_READING.set_index("where")[PLATEMO]
    assert figures["Figure 7"] == figures["Figure 9"] == "does not hold"
    for scores in variants.by_setting(STUDY).values():
        surviving = paper_pairs(scores, intervals=False).query("p_holm < 0.05")
        assert 0 < surviving["better"].sum() < surviving["worse"].sum()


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
    readings = ["tournament", "every-pick", "whole-front", "recompute", "guarded", "scaled"]
    expected = {
        "as printed": recomputed,
        **{name: side("readings", [name]) for name in readings},
        "platemo-sbx": side("platemo-sbx"),
        "whole-front and guarded": side("readings", ["whole-front", "guarded"]),
        "10,000 evaluations": side("short-budget"),
        "200,000 evaluations": side("long-budget"),
        "population 100": side("small-population"),
        PLATEMO: side("platemo-defaults"),
        PLATEMO_200: side("platemo-defaults-200"),
    }
    judged = variants.claims_by_reading(STUDY)
    assert list(BY_READING.columns[3:]) == list(judged) == list(expected)
    for name, scores in expected.items():
        figures = figures_by_scipy(recomputed | scores)
        assert [str(claim.ours) for claim in judged[name]] == figures, name
        assert [str(claim.verdict) for claim in judged[name]] == BY_READING[name].tolist()
    assert BY_READING["as printed"].equals(CLAIMS["verdict"])

    stands = BY_READING[list(expected)].isin(STANDING).sum(axis="columns")
    for claim, count in zip(CLAIMS.itertuples(), stands, strict=True):
        under = {14: "all", 0: "none"}.get(count, f"{count} of 14")
        assert f"| {claim.ours} | {claim.verdict} | {under} |" in variants.summary(judged)


def test_what_the_sensitivity_notebook_says():
    judged, best_case = variants.claims_by_reading(STUDY), "whole-front and guarded"
    gains, spared, better_mean = ({name: own[i] for name, own in judged.items()} for i in (0, 1, 7))

    def holds(row):
        return {name for name, claim in row.items() if str(claim.verdict) == "holds"}

    assert better_mean["as printed"].statement == "VR has the better mean decision Δp"
    assert holds(better_mean) == set(judged)
    assert all(claim.ours.against < claim.ours.hits < 17 for claim in gains.values())
    assert holds(gains) == {best_case, "200,000 evaluations"}
    assert gains["200,000 evaluations"].ours.interval()[1] < 17.1
    assert holds(spared) == {best_case, "guarded", "10,000 evaluations", PLATEMO, PLATEMO_200}
    assert all(gains[n].ours.hits < gains["as printed"].ours.hits for n in (PLATEMO, PLATEMO_200))
    for name in ("platemo-sbx", "200,000 evaluations", "population 100"):
        assert gains[name].ours.hits > gains["as printed"].ours.hits
        assert spared[name].ours.hits < spared["as printed"].ours.hits
    assert all(row["platemo-sbx"].verdict == row["as printed"].verdict for row in (gains, spared))

    pairs = sensitivity.reading_pairs(STUDY)
    won = {n: claims.wins(own.query("indicator == 'var_delta_p'"))[1] for n, own in pairs.items()}
    assert max(won.values()) < len(TYPE_III)
    for name in ("VR-NSGA-III+whole-front", "VR-MOEA/D+recompute", "VR-MOEA/D+guarded"):
        assert won[name] > won[name.split("+")[0]]
    assert all(claims.wins(own.query("table == 2"), "worse")[1] for own in pairs.values())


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
