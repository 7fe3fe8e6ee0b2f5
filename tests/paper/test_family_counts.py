"""The count of families, on the benchmark's problems and in the study's table."""

import sys

import numpy as np
import pytest
from helpers import ROOT

from vrstudy import Study, minimize
from vrstudy.problems import TYPE_III
from vrstudy.report import families


@pytest.fixture(scope="module")
def scores():
    return Study().scores(list(TYPE_III))


def test_todays_code_counts_as_the_benchmark_says(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(ROOT / "benchmarks"), *sys.path])
    import unseen_problems

    cases = [unseen_problems.SEVERAL[name]() for name in ("swapped parts", "rotor", "pumps")]
    runs = [minimize(case.problem, seed=101, evaluations=10_000) for case in cases]
    assert [len(run.families()) for run in runs] == [2, 5, 2]
    assert [case.count(run) for case, run in zip(cases, runs, strict=True)] == [2, 5, 2]


def test_the_studys_table_holds_the_means_and_stars_the_larger_side(scores):
    cells = families.families_beside_components(scores).cells
    block = cells.iloc[cells.index[cells["problem"] == "RPH3"][0] :][:3]
    own = scores.query("problem == 'RPH3' and algorithm == 'VR-NSGA-II'")
    means = own[["components", "families", "families_per_trade_off"]].mean()
    assert block["VR-NSGA-II"].tolist() == [f"{mean:.1f}*" for mean in means]
    assert block["score"].iloc[0] == "components, of 9"
    assert not block["NSGA-II"].str.contains(r"\*").any()


def test_vr_inflates_the_count_on_omni2_by_driving_designs_to_the_corners(scores):
    assert "On OMNI2, its mean can be over twice too high." in families.count_line(scores)

    def on_a_bound(algorithm):
        return np.mean([abs(run.X - 0.5) > 0.45 for run in Study().runs_of("OMNI2", algorithm)])

    assert on_a_bound("VR-NSGA-II") > 2 * on_a_bound("NSGA-II")
