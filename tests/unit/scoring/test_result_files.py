import io

import numpy as np
import pandas as pd
import pytest
from helpers import command

from vrstudy import InputError, Problem, get_problem, minimize, score_files, score_runs
from vrstudy.scoring import delimited_text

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
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,,,,,\n"),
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
}


def saved(folder, content, name="population.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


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
        ("", "is empty"),
        (" \n,,\n".encode("utf-8-sig"), "is empty"),
        ("x1,x2\n", "no rows of numbers"),
        ("1.5,2\n3,4\n", "ambiguous"),
        ("1.5,2,3\n3,4,5\n", "does not fit"),
        ("f1,f2\n1,2\n3\n", "line 3: 1 values"),
        ("f1,f2\n1,2\n3,\n", "line 3, column 2"),
        ("f1,f2\n1,nan\n", "'nan' is not a finite number"),
        ("f1,f2\n1,#DIV/0!\n2,3\n", "line 2, column 2"),
        ("f1,f2\nn/a,n/a\n2,3\n", "line 2, column 1"),
        ("f1,f2\n1,5,2,5\n", "names 2 columns"),
        ("f1,f2,f3\n1,2,3\n", "has 2 objectives"),
        ("x1,x2\n1,25\n", "outside RPH1's bounds"),
        ("16,16,0,0\n9,15,1,0\n", "not RPH1's values"),
        (b"PK\x03\x04", "save it as CSV"),
        (bytes(range(1, 256)) + b"\0", "not a text file"),
    ],
)
def test_what_cannot_be_read_names_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        score_files("RPH1", saved(tmp_path, content))


def test_large_files_are_refused_with_the_limit(tmp_path):
    with pytest.raises(InputError, match="limit is 100,000"):
        score_files("RPH1", saved(tmp_path, "1,2\n" * 200_000))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(delimited_text.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 20 MB"):
        score_files("RPH1", tmp_path / "huge.csv")


def test_own_problems_use_their_names_constraints_and_the_union(tmp_path):
    names = {"variable_names": ["width", "=depth"], "objective_names": ["cost", "mass"]}
    problem = Problem(lambda x: x, [0, 0], [1, 1], lambda x: 1 - x.sum(), **names)
    good = saved(tmp_path, "'=depth,Width\n1,0\n0,1\n0,0\n", "good.csv")
    scores = score_files(problem, [good, saved(tmp_path, "mass,cost\n1,1\n", "poor.csv")])
    assert scores[["points", "obj_delta_p"]].to_numpy().tolist() == [[2, 0], [1, 1]]
    assert "union" in scores.attrs["notes"][0]


def test_the_command_prints_csv_and_takes_a_layout(tmp_path):
    saved(
        tmp_path,
        pd.DataFrame(get_problem("RPH1").pareto_set()).to_csv(header=False, index=False),
        "=1+1",
    )
    refused = command("score", "RPH1", "=1+1", cwd=tmp_path)
    assert (refused.returncode, refused.stderr.count("\n")) == (1, 1)
    done = command("score", "rph1", "=1+1", "--columns", "x", cwd=tmp_path)
    row = pd.read_csv(io.StringIO(done.stdout)).iloc[0]
    assert (row.file, row.components) == ("'=1+1", 9)
