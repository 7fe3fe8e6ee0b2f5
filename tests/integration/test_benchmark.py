"""The benchmark notebook runs only what is not shipped, and never borrows another's scores."""

import pandas as pd
import pytest
from helpers import ROOT, SMALL, bowls, documented_method

from vrstudy import InputError, Problem, Study, compare_all, load_runs, score_runs
from vrstudy.notebook.benchmark import run_benchmark
from vrstudy.notebook.execute import execute

DE = documented_method()


def made(folder):
    return {(run.problem, run.algorithm) for run in load_runs(folder)}


def test_the_notebook_goes_from_a_file_to_tables_and_plots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/deap.md").read_text("utf-8")
    (tmp_path / "de.py").write_text(page[page.index("# de.py") :].partition("```")[0], "utf-8")
    parameters = {"algorithm": "de.py:algorithm", "problems": "MMF1,IDMPM2T1+turned", "runs": 4}
    execute(
        ROOT / "notebooks/benchmark.ipynb",
        tmp_path / "done.ipynb",
        parameters | {"out": "o", "workers": 0},
    )

    assert made("o/runs") == {("MMF1", "DE"), ("IDMPM2T1+turned", "DE")}
    pictures = {path.stem for path in (tmp_path / "o").glob("*.png")}
    assert pictures == {"igdx-ranks", "igd-ranks", "igdx-curves"}
    own = score_runs(load_runs("o/runs")).query("problem == 'MMF1'")
    assert set(own["evaluations"]) == {10_000}
    shipped = Study(runs=4).side("rivals").query("problem == 'MMF1'")
    for name in ("igdx", "rpsp", "igd", "hv"):
        table = pd.read_csv(f"o/{name}.csv").query("problem == 'MMF1'").set_index("algorithm")
        means = pd.concat([shipped, own]).groupby("algorithm", sort=False)[name].mean()
        assert table["mean"].to_dict() == pytest.approx(means.to_dict())
        assert set(table["against"]) == {"DE"}


def test_a_rival_or_a_size_that_is_not_shipped_is_run(tmp_path):
    options = {"runs": 2, "workers": 0}
    run_benchmark("NSGA-II", "MMF1", "HREA,HREA+epsilon=0.1", data=tmp_path / "a", **options)
    assert made(tmp_path / "a") == {("MMF1", "NSGA-II"), ("MMF1", "HREA+epsilon=0.1")}
    run_benchmark("NSGA-II", "MMF1", "HREA", data=tmp_path / "b", **options, **SMALL)
    assert made(tmp_path / "b") == {("MMF1", "NSGA-II"), ("MMF1", "HREA")}


def test_a_namesake_of_a_rival_is_run_and_a_problem_of_ones_own_gets_one_reference(tmp_path):
    namesake = type("HREA", (DE,), {})
    run_benchmark(namesake, "MMF1", "CoMMEA", 1, data=tmp_path / "a", workers=0)
    assert made(tmp_path / "a") == {("MMF1", "HREA")}
    own = Problem(bowls, [-2, -2], [2, 2], pareto_set=[[0, 0], [0.5, 0], [1, 0]])
    _, scores, curves = run_benchmark(DE, own, "HREA", 12, data=tmp_path / "b", workers=0, **SMALL)
    assert compare_all(scores, "igd").data["runs"].tolist() == [12, 12]
    assert curves["run"].max() == 10


def test_returning_more_designs_than_the_rivals_is_refused(tmp_path):
    class Hoarder(DE):
        def result(self):
            return (each.repeat(2, axis=0) for each in (self.X, self.F, self.violation))

    _, scores, _ = run_benchmark(Hoarder, "MMF1", "HREA", 1, data=tmp_path, workers=0)
    with pytest.raises(InputError, match="differ in population"):
        compare_all(scores)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("HREA", "MMF1", "hrea"), {}, "needs a rival"),
        (("NSGA-II", "MMF1", "HREA"), {"evaluations": 500}, "give both"),
        (("NSGA-II", Problem(bowls, [0, 0], [1, 1]), "HREA"), SMALL, "needs the Pareto set"),
        (("NSGA-II", "RPH1", "HREA"), {}, "no published protocol"),
        ((type("HREA", (DE,), {}), "MMF1", "HREA,CoMMEA"), {}, "a name of its own"),
    ],
)
def test_a_bad_benchmark_is_refused_before_any_run(tmp_path, arguments, options, cause):
    with pytest.raises(InputError, match=cause):
        run_benchmark(*arguments, data=tmp_path, **options)
    assert not list(tmp_path.iterdir())
