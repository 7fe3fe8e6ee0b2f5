"""Other tools' formats: their runs, their marks for infeasible rows, and their limits."""

import bz2
import gzip
import io
import lzma
import zipfile
from functools import partial

import moocore
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

from vrstudy import InputError, Problem, delta_p, get_problem, minimize, score_files, score_runs
from vrstudy._util.files import MAX_BYTES, shipped

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CIRCLE = get_problem("DTLZ2", n_obj=2, n_var=3)
X = np.column_stack([np.linspace(1, 0, 6), np.full((6, 2), 0.5)])
NEAR = CIRCLE.evaluate(X).round(6)  # it starts at (0, 1)
FAR = (1.25 * NEAR[1:]).round(6)
FRAME = pd.DataFrame(NEAR, columns=["f1", "f2"])
WITH_A_CHEAT = pd.DataFrame([*NEAR, [0.2, 0.2]], columns=["f1", "f2"])


def text(rows, separator=" "):
    return "".join(separator.join(map("{:g}".format, row)) + "\n" for row in rows)


def expected(*fronts):
    return pytest.approx([delta_p(F, CIRCLE.pareto_front()) for F in fronts], rel=1e-3)


def scored(path):
    return score_files(CIRCLE, path)["obj_delta_p"].tolist()


@pytest.fixture
def file(tmp_path):
    """Save a text, or a suffix with its bytes."""

    def write(content):
        suffix, raw = (".txt", content.encode()) if isinstance(content, str) else content
        (path := tmp_path / f"result{suffix}").write_bytes(raw)
        return path

    return write


def written(save, *arguments, **options):
    buffer = io.BytesIO()
    save(buffer, *arguments, **options)
    suffixes = {np.save: ".npy", np.savez: ".npz", np.savez_compressed: ".npz", savemat: ".mat"}
    return suffixes.get(save, ".xlsx"), buffer.getvalue()


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        for title, frame in sheets.items():
            frame.to_excel(writer, sheet_name=title)
    return ".XLSX", buffer.getvalue()


ONE_RUN = {
    "a first point 0 1": text(NEAR),
    "a first point 0 1 between tabs": text([*NEAR[:-1], [1.00001, 1e-9]], "\t"),
    "only 0 1 is whole": text([*NEAR[:-1], [1.00001, 1e-9]]),
    "a title of two words": "final front\n" + text(NEAR[1:]) + "0.0 1.0",
    "npy": written(np.save, NEAR),
    "npy of designs": written(np.save, X),
    "npy of float32": written(np.save, np.hstack([X, NEAR]).astype("f4")),
    "npy of records": written(np.save, FRAME[["f2", "f1"]].to_records()),
    "npz": written(np.savez, F=WITH_A_CHEAT, CV=[0] * 6 + [2], seed=3),
    "npz of one array": written(np.savez_compressed, NEAR),
    "mat": written(savemat, {"PopObj": NEAR, "PopDec": X, "runtime": 3.5}),
    "mat with constraints": written(
        savemat, {"objs": WITH_A_CHEAT.to_numpy(), "cons": [[0, -1]] * 6 + [[-1, 1]]}
    ),
    "mat of a struct": written(savemat, {"out": {"x": X, "fval": NEAR}}, do_compression=True),
    "mat of any name": written(savemat, {"front": NEAR, "n": 6, "title": "mine"}),
    "xlsx": workbook(results=FRAME),
    "xlsx with notes": workbook(notes=pd.DataFrame({"by": ["me"]}), results=FRAME),
    "xlsx away from the corner": written(FRAME.to_excel, startrow=3, startcol=2, engine="openpyxl"),
    "xlsx without names": workbook(results=pd.DataFrame(NEAR)),
    "gzip": (".txt.gz", gzip.compress(text(NEAR).encode())),
    "bzip2": (".bz2", bz2.compress(text(NEAR).encode())),
    "xz of an array": (".npy.xz", lzma.compress(written(np.save, NEAR)[1])),
    "MOEA Framework": "# Problem = DTLZ2_2\n# Variables = 3\n# Objectives = 2\n//NFE=100\n"
    + text(np.hstack([X, NEAR]))
    + "#\n",
    **{
        f"MOEA Framework with {definition}": "# Version=5\n# NumberOfVariables=0\n"
        "# NumberOfObjectives=2\n# NumberOfConstraints=1\n"
        f"# Constraint.1.Definition={definition}\n"
        + text(WITH_A_CHEAT.assign(c=[good] * 6 + [bad]).to_numpy())
        for definition, good, bad in [
            ("GreaterThanOrEqual(2.0)", 2, 1),
            ("LessThan(2.0)", 1, 2),
            ("org.moeaframework.Equal(-1.0,0.5)", -1.4, 0),
        ]
    },
}


@pytest.mark.parametrize("form", ONE_RUN)
def test_every_format_scores_alike(file, form):
    assert scored(file(ONE_RUN[form])) == expected(NEAR)


BOTH = pd.DataFrame([*FAR, *NEAR], columns=["f1", "f2"])
TWO_RUNS = {
    "a blank line": f"{text(FAR)}\n{text(NEAR)}",
    "a comment": f"# f1 f2\n{text(FAR)}# the second\n{text(NEAR)}",
    "entries": f"//NFE=1\n{text(FAR)}#\n//NFE=2\n{text(NEAR)}#\n",
    "a hash among commas": f"{text(FAR, ',')}#\n{text(NEAR, ',')}",
    "titles": f"Run 1\n{text(FAR)}Run 2\n{text(NEAR)}",
    "joined files": f"\ufefff1,f2\n{text(FAR, ',')}\ufefff1,f2\n{text(NEAR, ',')}",
    "a run column": BOTH.assign(run=[1] * 5 + [2] * 6).to_csv(),
    "interleaved seeds": BOTH.assign(Seed=[9] * 5 + [4] * 6)
    .sort_index(key=lambda i: i % 5)
    .to_csv(),
    "two labels": BOTH.assign(algorithm=[*"aaaaabbbbbb"], run=1).to_csv(),
    "merged cells": workbook(all=BOTH.assign(run=[1, *[None] * 4, 2, *[None] * 5])),
    "other names": BOTH.set_axis(["cost", "mass"], axis=1).assign(set=[1] * 5 + [2] * 6).to_csv(),
    "sheets": workbook(first=BOTH[:5], second=BOTH[5:]),
    "a cube": written(np.save, np.stack([[*FAR, [9, 9]], NEAR])),
}


@pytest.mark.parametrize("form", TWO_RUNS)
def test_runs_are_not_pooled(file, form):
    scores = score_files(CIRCLE, file(TWO_RUNS[form]))
    assert scores["obj_delta_p"].tolist() == expected(FAR, NEAR)
    assert scores["run"].nunique() == 2


def test_runs_end_where_moocore_ends_them(file):
    path = file(f"# a\n\n{text(FAR)} \n\n{text(NEAR[2:])}# b\n#\n{text(FAR[:1])}\n{text(NEAR)}\n")
    sets = moocore.read_datasets(str(path))
    assert scored(path) == expected(*(sets[sets[:, 2] == i, :2] for i in (1, 2, 3, 4)))


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("CV", 0, 3.5),
        ("Constraint violation", 0, np.inf),
        ("n_violations", 0, 2),
        ("constraint_stress", -3, 2),
        ("status", "ok", "infeasible"),
        ("constraints_met", 1, 0),
        ("violated", False, True),
        ("g1", -1, 0.5),
        ("Constr1", 0, 2),
        ("h1", 1e-6, -1),
        ("feasible", True, False),
        ("is_feasible", 1, 0),
        ("Feasible?", "yes", "no"),
        ("state", "COMPLETE", "PRUNED"),
        ("system_attrs_constraints", (-1.0, 0.0), [-1.0, 0.25]),
    ],
)
@pytest.mark.parametrize("names", [["f1", "f2"], ["cost", "mass"]])
def test_rows_marked_infeasible_are_left_out(file, names, name, good, bad):
    frame = WITH_A_CHEAT.set_axis(names, axis=1).assign(**{name: [good] * 6 + [bad]})
    scores = score_files(CIRCLE, file(frame.to_csv(index=False)))
    assert scores["obj_delta_p"].tolist() == expected(NEAR)


@pytest.mark.parametrize("separator", ",;\t")
def test_optunas_trials_with_a_failed_one_first(file, separator):
    trials = pd.DataFrame([[np.nan] * 2, *NEAR], columns=["values_0", "values_1"])
    trials.insert(0, "number", range(7))
    trials["datetime_start"] = "2026-06-01 10:20:30.123456"
    trials["duration"] = "0 days 00:00:00.001"
    trials[["params_x0", "params_x1", "params_x2"]] = [[0.1, 0.2, 0.3], *X]
    trials["system_attrs_nsga2:generation"] = [0, 0, 0, 1, 1, 1, 2]
    trials["state"] = ["FAIL"] + ["COMPLETE"] * 6
    scores = score_files(CIRCLE, file(trials.to_csv(sep=separator)))
    assert scores["obj_delta_p"].tolist() == expected(NEAR)
    assert "solow_polasky" in scores  # so the designs were read too


@pytest.mark.parametrize("save", ["to_csv", "to_excel"])
@pytest.mark.parametrize("callable_here", [True, False])
def test_our_own_export_with_failed_designs(tmp_path, save, callable_here):
    def fragile(x):
        return (x[0], 1 - x[0] + x[1]) if x[0] < 0.5 else (np.nan, np.nan)

    problem = Problem(fragile, [0, 0], [1, 1], front=[[0, 1], [0.5, 0.5]])
    with pytest.warns(RuntimeWarning, match="NaN"):
        run = minimize(problem, "NSGA-II", seed=1, population=12, evaluations=12)
    path = tmp_path / f"run.{'csv' if save == 'to_csv' else 'xlsx'}"
    getattr(run.to_frame().sort_values("f1", na_position="first"), save)(path)
    given = problem if callable_here else Problem(None, [0, 0], [1, 1], front=[[0, 1], [0.5, 0.5]])
    wanted = score_runs(run, [problem])["obj_delta_p"].item()
    assert score_files(given, path)["obj_delta_p"].item() == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (FRAME.to_csv(index=False).replace("\n", "\n\n", 2), "--run"),
        (written(np.save, [*NEAR, [np.nan, np.nan]]), "line 7"),
        ("0,1\n" + FRAME.to_csv(index=False, header=False), "--header 0"),
    ],
    ids=lambda value: ascii(value)[:12],
)
def test_a_guess_comes_with_a_warning(file, content, doubt):
    with pytest.warns(RuntimeWarning, match=doubt):
        assert scored(file(content)) == expected(NEAR)


@pytest.mark.parametrize("F", [0.9 * NEAR[1:], -NEAR[1:]])
def test_points_beyond_the_true_front_give_a_warning(file, F):
    with pytest.warns(RuntimeWarning, match="--negated"):
        scored(file(written(np.save, F)))


@pytest.mark.parametrize("factors", [1.02, [[1]] * 5 + [[2]]])
def test_objectives_that_are_not_those_of_the_designs_give_a_warning(file, factors):
    with pytest.warns(RuntimeWarning, match="--objectives"):
        scored(file(written(np.savez, X=X, F=NEAR * factors)))


def test_another_k_of_wfg_is_pointed_out(file):
    from pymoo.problems import get_problem as pymoo_problem

    theirs = pymoo_problem("wfg4", n_var=12, n_obj=3, k=4)
    designs = np.random.default_rng(1).random((20, 12)) * theirs.xu
    with pytest.raises(InputError, match="WFG"):
        score_files("WFG4", file(written(np.savez, X=designs, F=theirs.evaluate(designs))))
    assert "k = 2" in score_files("WFG4", file(written(np.save, designs))).attrs["notes"][0]


@pytest.mark.slow
@pytest.mark.parametrize("digits", ["%.3f", "%.4g", "%.6e"])
@pytest.mark.parametrize("name", ["DTLZ1", "DTLZ4", "WFG1", "WFG5", "RPH3", "MMF11"])
def test_rounding_gives_no_warning(file, name, digits):
    run = minimize(name, "NSGA-II", seed=1, population=20, evaluations=4000)
    for frame in (run.to_frame(), run.to_frame().filter(regex="^f")):
        assert score_files(name, file(frame.to_csv(float_format=digits)))["points"].item() > 0


def test_noise_gives_no_warning(file):
    noise = np.random.default_rng(2).normal
    problem = Problem(lambda x: x + noise(0, 0.1, 2), [0, 0], [1, 1])
    designs = np.random.default_rng(3).random((30, 2))
    content = written(np.savez, X=designs, F=problem.evaluate(designs))
    assert len(score_files(problem, file(content))) == 1


def zipped(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return ".xlsx", buffer.getvalue()


def far_cell():
    book = openpyxl.Workbook()
    for row in range(1, 300):
        book.active.cell(row, 16_000, 1)
    return written(book.save)


def cut_short(form):
    suffix, raw = ONE_RUN[form]
    return suffix, raw[:-30]


REFUSED = {
    "pickled objects": (lambda: written(np.save, np.array([{}], dtype=object)), "pickle"),
    "complex numbers": (lambda: written(np.save, NEAR * 1j), "real numbers"),
    "two matrices": (lambda: written(savemat, {"first": NEAR, "second": NEAR}), "--objectives"),
    "a cell array": (lambda: written(savemat, {"F": np.array([[1, NEAR]], object)}), "PlatEMO"),
    "three dimensions": (lambda: written(savemat, {"F": np.ones((4, 2, 3))}), "4, 2, 3"),
    "unequal lengths": (lambda: written(np.savez, X=X, F=FAR), "5, 2"),
    "saved runs": (
        lambda: (".npz", next(shipped("data").rglob("*.npz")).read_bytes()),
        "load_runs",
    ),
    "a result on two sheets": (lambda: workbook(F=FRAME, CV=FRAME[["f1"]]), "--sheet"),
    "a workbook under another suffix": (lambda: (".csv", ONE_RUN["xlsx"][1]), "suffix"),
    "half an array": (lambda: cut_short("npy"), "result.npy"),
    "half a workbook": (lambda: cut_short("xlsx"), "result.XLSX"),
    "half a gzip file": (lambda: cut_short("gzip"), "result.txt.gz"),
    "many rows": (lambda: written(np.save, np.ones((100_001, 2))), "100,000"),
    "a cell far away": (far_cell, "3,000,000"),
    "a large gzip file": (lambda: (".gz", gzip.compress(bytes(MAX_BYTES + 1), 1)), "20 MB"),
    "a large workbook": (lambda: zipped("xl/workbook.xml", bytes(MAX_BYTES + 1)), "20 MB"),
    "a large matrix": (
        lambda: written(savemat, {"F": np.zeros((2000, 2000), "i1")}, do_compression=True),
        "3,000,000",
    ),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_refusal_names_its_cause(file, form):
    content, cause = REFUSED[form]
    with pytest.raises(InputError, match=cause):
        scored(file(content()))


@pytest.mark.parametrize(
    "save", [lambda arrays: written(np.savez, **arrays), partial(written, savemat)]
)
def test_vectors_called_x_and_f_are_a_single_point(file, save):
    assert scored(file(save({"X": X[2], "F": NEAR[2], "CV": [0]}))) == expected(NEAR[2:3])


def test_a_matlab_struct_is_measured_before_it_is_unpacked(file):
    huge = written(savemat, {"out": {"fval": np.zeros((1_300_000, 2))}}, do_compression=True)
    with pytest.raises(InputError, match="limit of 20 MB"):
        scored(file(huge))


def test_the_note_states_each_condition_and_a_warning_any_designs_that_were_missed(file):
    path = file(FRAME.assign(a=0.5, b=0.5, d=0.5, stress=9).to_csv(index=False))
    with pytest.warns(RuntimeWarning, match="without its designs"):
        notes = score_files(CIRCLE, path, constraints="stress<=250").attrs["notes"]
    assert "stress <= 250" in " ".join(notes)
