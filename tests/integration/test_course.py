"""What the notebooks work out in view, and draw, is what the package does."""

import nbformat
import numpy as np
import pytest
from helpers import ROOT
from scipy.spatial.distance import cdist

import vrstudy
from vrstudy.algorithms.localvr import room, selection
from vrstudy.algorithms.localvr.distances import squares_among
from vrstudy.report import sketches


def followed(notebook, until, **parameters):
    """The variables of a notebook, after the cell that holds `until`."""
    names = {}
    for cell in nbformat.read(ROOT / f"notebooks/{notebook}.ipynb", 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
            names |= parameters
            if until in cell.source:
                return names
    raise AssertionError(f"no cell holds {until}")


@pytest.mark.parametrize(("seed", "population"), [(0, 4), (77, 10), (2026, 64)])
def test_the_code_from_scratch_agrees_with_the_package_at_other_parameters(seed, population):
    sizes = {"seed": seed, "population": population}
    names = followed("0-from-scratch", "varied =", generations=25, **sizes)
    problem = vrstudy.Problem(names["objectives"], [-20, -20], [20, 20])
    for algorithm, history in (("NSGA-II", names["plain"]), ("VR-NSGA-II", names["varied"])):
        run = vrstudy.minimize(problem, algorithm, evaluations=26 * population, **sizes)
        assert run.X.tolist() == history[-1]
    X = np.random.default_rng(seed).uniform(-20, 20, (200, 2))
    assert problem.evaluate(X) == pytest.approx(vrstudy.get_problem("RPH1").evaluate(X))


def test_the_deap_program_is_scored_as_the_formulas_beside_it_say():
    names = followed("1-variation-rate", "tables = ", seed=5, runs=1)
    rph1 = vrstudy.get_problem("RPH1")
    for selector, (designs,) in names["results"].items():
        F, scores = rph1.evaluate(designs), names["tables"][selector].iloc[0]
        assert pytest.approx(np.array([design.fitness.values for design in designs])) == F
        apart = cdist(designs, rph1.pareto_set())
        assert scores["decision Δp"] == pytest.approx(max(apart.min(i).mean() for i in (0, 1)))
        f1, f2 = F[F[:, 0].argsort()].T.clip(max=70.4) / 70.4  # The front spans 0 to 64.
        assert scores["hypervolume"] == pytest.approx(np.diff(f1, append=1) @ (1 - f2))
    assert names["results"]["selNSGA2"] != names["results"]["selVRNSGA2"]


@pytest.mark.parametrize("runs", [12, 30])
def test_the_cell_that_is_worked_by_hand_is_that_of_table_3(runs):
    names = followed("2-tables", "p = {", runs=runs)
    scores = vrstudy.Study(runs=runs).scores("RPH1", "NSGA-II,VR-NSGA-II")
    pair = vrstudy.compare_pairs(scores, ["var_delta_p"]).iloc[0]
    by_hand = names["original"].mean(), names["vr"].mean(), 2 * names["stats"].norm.sf(names["z"])
    assert by_hand == pytest.approx((pair.baseline_mean, pair["mean"], pair.p_value))


def test_the_sketch_of_v_counts_as_local_vr_does():
    x = sketches.BASINS
    objectives = np.tile(sketches.height(x), (2, 1))
    counts, _, _ = selection.shortcomings(squares_among(x[None]), objectives, objectives, 0, ())
    assert counts == pytest.approx(sketches.rivals(x))
    assert sorted(sketches.rivals(x)) == sorted(2 * list(range(9)))


def test_the_sketch_of_d_measures_as_local_vr_does():
    X, drawn = sketches.CROWDS, sketches.room(sketches.CROWDS)
    in_x, crowding = squares_among(X.T), np.zeros((2, len(X)))
    room._add_crowding(in_x, in_x, 0, len(X), 1.0, crowding)
    assert room.rooms(*crowding)[0] == pytest.approx(drawn, rel=1e-5)
    assert vrstudy.averaged_distance(X).argmin() == drawn.argmax() == 3  # the lone design
