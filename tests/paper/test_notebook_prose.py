"""The numbers that the notebooks of findings state in words are those of the saved results.

The tables in figures/ are read as they are. Other tests check them against the saved runs.
"""

import nbformat
import pandas as pd
from helpers import ROOT

from vrstudy import Study


def prose(name):
    cells = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells
    return " ".join(" ".join(c.source for c in cells if c.cell_type == "markdown").split())


def table(name, index=0):
    return pd.read_csv(ROOT / f"figures/{name}.csv", index_col=index)


def test_three_runs_mislead_on_rph1_as_the_running_notebook_says():
    scores = Study().scores("RPH1", "NSGA-II,VR-NSGA-II")
    three, thirty = (own.groupby("algorithm") for own in (scores.query("run <= 3"), scores))
    assert three["var_delta_p"].mean().idxmin() == three["components"].mean().idxmax() == "NSGA-II"
    assert thirty["var_delta_p"].mean().idxmin() == "VR-NSGA-II"
    assert "On RPH1, plain NSGA-II looks better in these three runs" in prose("1-running")


def test_the_numbers_of_the_claims_notebook():
    text, ours = prose("4-claims"), table("claims", "claim")
    better = ours.loc["VR has the better mean decision Δp"]
    assert f"in {better['ours'].replace('of', 'of our')} comparisons" in text
    assert f"runs from {better['95% interval']}" in text
    assert f"in only {ours['ours'].iloc[0].replace('of', 'of the')} comparisons" in text
    settings = [table(name) for name in ("claims", "claims-platemo", "claims-platemo-200")]
    lost = [112 - int(own["ours"].iloc[1].split()[0]) for own in settings]
    assert f"worse in {lost[0]} of our 112 comparisons" in text
    assert f"we find {lost[1]} too" in text
    assert all(float(own["95% interval"].iloc[0].split()[-1]) < 14 for own in settings)
    assert f"{ours['ours'].iloc[5]} means are very similar" in text

    pairs = table("intervals", ["problem", "baseline"])
    assert set(pairs.query("worse and significant").index) == {
        ("SCM1", "MOEA/D"),
        ("RPH1", "SMS-EMOA"),
    }
    halved = pairs.loc["RPH3", "NSGA-II"]
    assert halved["mean"] < halved["baseline_mean"] / 2


def test_the_numbers_of_the_local_vr_notebook():
    text, study = prose("6-local-vr"), Study()
    found = study.side("local-vr").dropna(subset="components").groupby("problem")["components"]
    everything = {"OMNI2": 3, "SCM1": 4, "RPH1": 9, "RPH2": 9, "RPH3": 9}
    assert found.min().drop("OMNI1").to_dict() == everything
    ours = found.mean()["OMNI1"]
    theirs = study.scores("OMNI1").groupby("algorithm")["components"].mean().max()
    assert f"{ours:.0f} of 243, where the best of the paper's algorithms finds {theirs:.0f}" in text
    without = study.side("ablation").groupby(["algorithm", "problem"])["components"].mean()
    assert f"finds {without['Local-VR+no-local', 'OMNI1']:.0f} components of OMNI1" in text

    assert set(table("igdx").idxmin()) == {"Local-VR"}
    for best in (table("solow-polasky").idxmax(), table("local-vr-fronts").idxmin()):
        assert list(best.index[best != "Local-VR"]) == ["SCM1"]


def test_the_numbers_of_the_multimodal_notebook():
    text, rows = prose("9-multimodal"), table("multimodal-families")
    wins, losses = rows.loc["all but polygon (45)", "best rival"].split(" : ")
    assert f"on {wins} problems, and significantly worse on {losses}" in text
    assert f"its ratio is {rows.loc['all (55)', 'ratio']:.2f}" in text
    wins, losses = rows.loc["all but polygon, slack=0.5 on local (45)", "best rival"].split(" : ")
    assert f"it wins {wins} problems and loses {losses}" in text
    no_slack = table("multimodal-local").query("algorithm == 'Local-VR'")
    assert list(no_slack.index[no_slack["outcome"] != "worse"]) == ["MMF12"]
