"""Users' names stay text in every output."""

import html
import io
import shutil
import subprocess

import pandas as pd
import pytest
from helpers import ROOT, SMALL, bowls

from vrstudy import Algorithm, Problem, compare_all, selVRNSGA2
from vrstudy.notebook.pair import run_pair

NAMES = ["cost_$ & 50%", "<b>", "=1+1", "../x", r"[a]\input{x} ~^#$\frac$", "größe"]
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def typeset(folder, name):
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", name], cwd=folder, capture_output=True, input=b""
    )
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1500:]
    return done.stdout.decode(errors="replace")


@pytest.fixture(scope="module", params=NAMES)
def outputs(request, tmp_path_factory):
    name, top = request.param, tmp_path_factory.mktemp("text")
    labels = {"name": name, "variable_names": [name, "y"], "objective_names": ["$x$", name]}
    problem = Problem(lambda x: (x[0], x[1] - x[0]), [0, 0], [1, 1], **labels)
    pair = run_pair(problem, Algorithm(name, selVRNSGA2), 2, data=top / "out", workers=0, **SMALL)
    for thing in (pair.table(), pair.figure()):
        thing.save(top / "out", pair.name)
    return name, top, pair


def test_names_stay_text_and_inside_the_folder(outputs):
    name, top, pair = outputs
    assert {path.parent for path in top.rglob("*") if path.is_file()} == {top / "out"}
    page = next(top.rglob("*.html")).read_text("utf-8")
    assert f">{html.escape(name)}<" in page
    assert "<b>" not in page
    assert "non-dominated union" in page
    cell = pd.read_csv(io.BytesIO(next(top.rglob("*.csv")).read_bytes()))["problem"][0]
    assert cell == (f"'{name}" if name.startswith("=") else name)
    figure = pair.figure()
    assert figure.axes[0].get_xlabel() == name.replace("$", r"\$")
    assert pair.distributions().render("png", 30)


def test_problems_named_in_other_scripts_do_not_share_their_files(tmp_path):
    for name in ("балка", "ферма"):
        problem = Problem(bowls, [0, 0], [1, 1], name=name)
        pair = run_pair(problem, "Local-VR", 2, 10, 20, data=tmp_path / "runs", workers=0)
        pair.table().save(tmp_path, pair.name)
    assert sorted(path.stem for path in tmp_path.glob("*.csv")) == [
        "балка_Local-VR",
        "ферма_Local-VR",
    ]


@needs_latex
def test_names_compile_in_latex(outputs):
    file = next(outputs[1].rglob("*.tex"))
    assert "(1 page" in typeset(file.parent, file.name).replace("\n", "")


@needs_latex
def test_the_committed_tables_compile_alone_and_inside_a_document(tmp_path):
    files = sorted((ROOT / "figures").glob("*.tex"))
    assert len(files) >= 4
    for file in files:
        shutil.copy(file, tmp_path)
        log = typeset(tmp_path, file.name)
        assert "Overfull" not in log, file.name
        assert "too large" not in log, file.name
    preamble = r"\documentclass{article}\usepackage[table]{xcolor}\usepackage{booktabs}"
    body = r"\begin{document}\input{table2}\clearpage\input{claims}\end{document}"
    (tmp_path / "paper.tex").write_text(preamble + body)
    assert "(2 pages" in typeset(tmp_path, "paper.tex")


@needs_latex
@pytest.mark.parametrize(("problems", "algorithms"), [(1, 2), (70, 3), (4, 12)])
def test_a_comparison_of_any_size_fits_its_page(tmp_path, problems, algorithms):
    names = ["HREA (ε=0.1)", *NAMES, *"ABCDE"][:algorithms]
    scores = pd.DataFrame(
        {"problem": f"P_{p}", "algorithm": name, "igdx": len(name) + run}
        for p in range(problems)
        for name in names
        for run in range(5)
    )
    compare_all(scores).save(tmp_path, "table")
    log = typeset(tmp_path, "table.tex").replace("\n", "")
    assert "(1 page" in log
    assert "Overfull" not in log
    assert "too large" not in log
    assert r"$\varepsilon$=0.1" in (tmp_path / "table.tex").read_text("utf-8")
