import contextlib
import io
import os

import numpy as np
import pandas as pd
import pytest
from helpers import command
from typer.testing import CliRunner

from vrstudy import InputError, Problem, get_problem, minimize, score_files, score_runs
from vrstudy._util.files import MAX_BYTES
from vrstudy.cli import app

RUN = minimize("OMNI1", "NSGA-II", seed=1, population=12, evaluations=600)
NAMES = ["x1", "x2", "x3", "x4", "x5", "f1", "f2"]
FRAME = pd.DataFrame(np.hstack([RUN.X, RUN.F]), columns=NAMES)
CLEAN, BARE = FRAME.to_csv(index=False), FRAME.to_csv(index=False, header=False)
EXPECTED = score_runs(RUN).iloc[0]

AS_PEOPLE_SAVE_IT = {
    "clean": CLEAN,
    "no header": BARE,
    "designs only": FRAME[NAMES[:5]].to_csv(index=False, header=False),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "byte-order mark, no header": BARE.encode("utf-8-sig"),
    "UTF-16": FRAME.to_csv(index=False, sep="\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "decimal commas, no header": FRAME.to_csv(index=False, header=False, sep=";", decimal=","),
    "decimal commas and tabs": FRAME.to_csv(index=False, sep="\t", decimal=","),
    "decimal commas and spaces": FRAME.to_csv(index=False, sep=" ", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "all quoted": FRAME.to_csv(index=False, quoting=1),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "title": f"Résultats, run 3\n{CLEAN}".encode("cp1252"),
    "title, no header": f"Run 3\n{BARE}",
    "padded title": f"Results 2024,,,,,,\n{BARE}",
    "title above spaces": "Run 3\n" + BARE.replace(",", " "),
    "units": CLEAN.replace("f2\n", "f2\nmm,mm,mm,mm,mm,kg,kg\n"),
    "separator hint": "sep=;\n" + FRAME.to_csv(index=False, sep=";"),
    "blank rows around": f"\n,,,,,,\n{CLEAN}\n,,,,,,\n",
    "details with numbers above": f"Seed,42\nProblem,F1\nExported,2026-06-01\n\n{CLEAN}",
    "accents in Windows-1252": FRAME.assign(é="é").to_csv().encode("cp1252"),
    "index": FRAME.to_csv(),
    "index, no header": FRAME.to_csv(header=False),
    "index from R": FRAME.to_csv(index_label=False),
    "index of labels": FRAME.rename(index="design {}".format).to_csv(header=False),
    "pandas without names": pd.DataFrame(FRAME.to_numpy()).to_csv(),
    "pandas without names or index": pd.DataFrame(FRAME.to_numpy()).to_csv(index=False),
    "capitals": FRAME.rename(columns=str.upper).to_csv(index=False),
    "other order": FRAME[NAMES[::-1]].to_csv(index=False),
    "other names": FRAME.set_axis([*"abcde", "cost", "risk"], axis=1).to_csv(index=False),
    "our own frame": RUN.to_frame().to_csv(),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "numpy.savetxt": "# " + CLEAN.replace(",", "  "),
    "comments": f"# made by hand\n{BARE}# the end\n",
    "prose above spaces": "# f1 and f2 of the best run\n" + BARE.replace(",", " "),
    "code fence": f"```csv\n{CLEAN}```\n",
    "Markdown": "".join(f"| {line.replace(',', ' | ')} |\n" for line in CLEAN.split()),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "units in the names": FRAME.rename(columns="{} (mm)".format).iloc[:, ::-1].to_csv(),
    "group names": f"designs,,,,,objectives,\n{CLEAN}",
    "notes over two lines": FRAME.assign(note="good,\nreally").to_csv(index=False),
    "an empty last column": FRAME.assign(note="").to_csv(index=False),
    "an empty first column": "," + BARE.replace("\n", "\n,"),
    "Fortran's exponents": FRAME.to_csv(header=False, float_format="%.16E").replace("E", "D"),
    "one seed": FRAME.assign(seed=7, algorithm="mine").to_csv(),
    "a run number a row": FRAME.assign(run=range(12)).to_csv(),
    "some rows from R": FRAME.rename(index=lambda i: 3 * i).to_csv(index_label=False),
}


def saved(folder, content, name="population.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("variant", AS_PEOPLE_SAVE_IT)
def test_a_file_as_people_save_it_scores_like_the_run(tmp_path, variant):
    score = score_files("OMNI1", saved(tmp_path, AS_PEOPLE_SAVE_IT[variant])).iloc[0]
    for name in ("obj_delta_p", "var_delta_p", "hv", "igdx", "components", "solow_polasky"):
        assert score[name] == pytest.approx(EXPECTED[name])


def test_jmetals_files_pair_up_even_where_the_widths_are_equal(tmp_path):
    run = minimize("RPH1", "NSGA-II", seed=1, population=12, evaluations=600)
    files = [
        saved(tmp_path, pd.DataFrame(values).to_csv(sep=" ", header=False, index=False), name)
        for name, values in (("FUN0.tsv", run.F), ("VAR0.tsv", run.X), ("FUN1.tsv", run.F))
    ]
    scores = score_files("RPH1", files)
    assert scores["hv"].tolist() == pytest.approx([score_runs(run).hv[0]] * 2)
    assert scores["var_delta_p"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no rows"),
        (" \n,,\n".encode("utf-8-sig"), "no rows"),
        ("x1,x2\n", "no rows"),
        ("1.5,2\n3,4\n", "--columns"),
        ("1.5,2,3\n3,4,5\n", "--columns"),
        ("f1,f2\n1,2\n3\n", "line 3"),
        ("f1 f2 rank\n1 2 1\n3 1\n", "line 3"),
        ("f1,f2\n1,2\n3,\n", "line 3, column 2"),
        ("f1,f2\n1,nan\n", "line 2, column 2"),
        ("f1,f2\n#DIV/0!,1\n2,3\n", "line 2, column 1"),
        ("f1,f2\n1,5,2,5\n", "quotation marks"),
        ("f1,f2\n1,200.5,0.5\n1,300.5,0.25\n", "quotation marks"),
        ("f1,f2,f3\n1,2,3\n", "--objectives"),
        ("f1 (mean),f1 (std)\n1,2\n", "--objectives"),
        ("x1,x2\n1,25\n", "bounds"),
        ("16,16,0,0\n9,15,1,0\n", "--objectives"),
        ('f1,f2\n"1,200",3\n', "--decimal"),
        ("f1;f2\n1.200;3\n", "--decimal"),
        ('f1,f2,note\n1,2,"a\n2,1,b\n', "population.csv"),
        (",f1,f2\n0,1,2\n1,2,1\nmean,1.5,1.5\n", "line 4"),
        ("f1,f2,CV\n1,2,0\n2,1,\n", "line 3, column 3"),
        ("f1,f2,CV\n1,2,\n2,1,\n", "--ignore"),
        ("f1,f2,g1\n1,2,True\n2,1,False\n", "line 2, column 3"),
        ("f1,f2,CV\n1,2,0\n2,1,-3\n", "--constraints"),
        ("f1,f2,CV\n1,2,1\n", "--constraints"),
        ("f1,f2,status\n1,2,done\n2,1,timeout\n", "--constraints"),
        ("f1,f2\n1,3\n2,2\n3,1\n\n1,4\n2,3\n4,1\n", "--run"),
        (",f1,f2\n0,1,3\n1,2,2\n0,1,4\n1,2,3\n", "--run"),
        ("gen,f1,f2\n1,1,3\n1,2,2\n2,1,4\n2,2,3\n", "--run"),
        pytest.param("f1 f2\n" + "1 99\n#\n" * 1001, "1,000", id="many runs"),
        pytest.param("1 " * 20_001, "20,000", id="many columns"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "CSV"),
    ],
)
def test_what_cannot_be_read_names_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        score_files("RPH1", saved(tmp_path, content))


def test_large_files_are_refused_with_the_limit(tmp_path):
    with pytest.raises(InputError, match="100,000"):
        score_files("RPH1", saved(tmp_path, "1,2\n" * 200_000))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="20 MB"):
        score_files("RPH1", tmp_path / "huge.csv")


def test_own_problems_use_their_names_constraints_and_the_union(tmp_path):
    names = {"variable_names": ["width", "=depth"], "objective_names": ["cost", "mass"]}
    problem = Problem(lambda x: x, [0, 0], [1, 1], lambda x: 1 - x.sum(), **names)
    good = saved(tmp_path, "'=depth,Width\n1,0\n0,1\n0,0\n", "good.csv")
    scores = score_files(problem, [good, saved(tmp_path, "mass,cost\n1,1\n", "poor.csv")])
    assert scores[["points", "obj_delta_p"]].to_numpy().tolist() == [[2, 0], [1, 1]]
    assert "union" in scores.attrs["notes"][0]


@pytest.mark.slow
def test_the_command_prints_csv_and_takes_a_layout(tmp_path):
    saved(
        tmp_path,
        pd.DataFrame(get_problem("RPH1").pareto_set()).to_csv(header=False, index=False),
        "=1+1",
    )
    refused = command("score", "RPH1", "=1+1", cwd=tmp_path)
    assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)
    with contextlib.chdir(tmp_path):
        done = CliRunner().invoke(app, ["score", "rph1", "=1+1", "--columns", "x"])
    row = pd.read_csv(io.StringIO(done.stdout)).iloc[0]
    assert (row.file, row.components) == ("'=1+1", 9)


@pytest.mark.parametrize(
    "line",
    [
        *("1" * 1_000_000 + "x", "1 " * 200_000 + "1,x", "1,1 " * 200_000 + "x"),
        *("(" * 1_000_000, " " * 1_000_000 + "x", "1," * 4_000_000, "\xa0" * 1_000_000 + "x"),
    ],
    ids=lambda line: ascii(line[:4]),
)
def test_a_very_long_line_is_refused_in_a_short_message(tmp_path, line):
    with pytest.raises(InputError) as refusal:
        score_files("RPH1", saved(tmp_path, f"f1,f2\n1,2\n{line}\n"))
    assert len(str(refusal.value)) < 500


def test_a_variable_may_be_called_like_a_marker(tmp_path):
    problem = Problem(lambda x: x, [0, 0], [9, 9], variable_names=["seed", "cv"])
    scores = score_files(problem, saved(tmp_path, "seed,cv\n1,3\n1,3\n2,1\n"))
    assert scores["points"].tolist() == [3]


def test_jmetals_files_must_be_equally_long(tmp_path):
    files = [saved(tmp_path, "3 4\n5 6\n", "VAR.tsv"), saved(tmp_path, "3 4\n", "FUN.tsv")]
    with pytest.raises(InputError, match=r"VAR.tsv.*FUN.tsv"):
        score_files("RPH1", files)


@pytest.mark.slow
def test_the_command_prints_names_that_its_output_cannot_spell(tmp_path):
    saved(tmp_path, "run,f1,f2\nλ,1,70\nλ,70,1\nβ,80,80\n")
    narrow = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = command("score", "RPH1", "population.csv", cwd=tmp_path, env=narrow)
    assert pd.read_csv(io.StringIO(done.stdout))["run"].tolist() == ["\\u03bb", "\\u03b2"]


def test_other_names_are_not_matched_to_the_problems_own_by_position(tmp_path):
    problem = Problem(None, [0] * 3, [1] * 3, objective_names=["cost", "mass"], front=[[1, 2]])
    file = saved(tmp_path, "weight,price\n2,1\n")
    with pytest.raises(InputError, match="--objectives"):
        score_files(problem, file)
    assert score_files(problem, file, objectives="price,weight")["obj_delta_p"].item() == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_labels_that_look_the_same_are_one_run(tmp_path, encoding):
    rows = "algorithm,f1,f2\n\xe9,1,70\ne\u0301,70,1\n \xe9 ,50,50\nb,80,80\n"
    scores = score_files("RPH1", saved(tmp_path, rows.encode(encoding)))
    assert scores[["run", "points"]].to_numpy().tolist() == [["\xe9", 3], ["b", 1]]


def test_the_user_may_give_the_separator(tmp_path):
    problem = Problem(None, [0], [1], front=[[1.5, 2.5]])
    scores = score_files(problem, saved(tmp_path, "1,5 2,5\n"), separator=" ")
    assert scores["obj_delta_p"].item() == 0
