"""What `make site` builds. test_site_in_browser.py checks how it looks."""

import re
import sys
import tempfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from helpers import ROOT
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from sites import build, built

import vrstudy
from vrstudy.notebook import lab

pytest.importorskip("myst_nb", reason="`make site` installs the extra")
BeautifulSoup = pytest.importorskip("bs4").BeautifulSoup  # which comes with it

NOTEBOOKS = {path.stem: nbformat.read(path, 4) for path in (ROOT / "notebooks").glob("*.ipynb")}
SOLUTIONS = NOTEBOOKS.pop("lab-solutions")


def parsed(html):
    return BeautifulSoup(html, "html.parser")


def pages_of(site):
    files = (path for path in site.rglob("*.html") if "_downloads" not in path.parts)
    return {path.relative_to(site).as_posix(): parsed(path.read_text("utf-8")) for path in files}


def menu_of(pages):
    return [link["href"] for link in pages["index.html"].select(".sidebar-tree a")]


def outputs(notebook, kind):
    every = (output for cell in notebook.cells for output in cell.get("outputs", []))
    return [output.data[kind] for output in every if kind in output.get("data", {})]


def cells_of(table):
    """Each cell's text and looks. The site adds links to them."""
    return [(cell.text, cell.attrs, bool(cell.strong)) for cell in table.select("th, td")]


def words(text):
    """Only the letters and digits, which stay the same in JSON, Markdown and HTML."""
    return re.sub(r"\\n|[\W_]", "", text)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return built(ROOT, tmp_path_factory.mktemp("built") / "site")


@pytest.fixture(scope="module")
def pages(site):
    return pages_of(site)


@pytest.fixture(scope="module")
def texts(site):
    """Every file of the site, the downloads and the search index too."""
    files = (path for path in site.rglob("*") if path.is_file())
    return {path.relative_to(site).as_posix(): path.read_text("utf-8", "ignore") for path in files}


def test_the_menu_has_every_page_once_under_its_title_and_the_course_in_order(pages):
    links = pages["index.html"].select(".sidebar-tree a")
    every = [f"notebooks/{name}.html" for name in NOTEBOOKS]
    every += [f"docs/{path.stem}.html" for path in ROOT.glob("docs/*.md")]
    assert sorted(menu_of(pages)) == sorted(every)
    for link in links:
        assert link.text == pages[link["href"]].h1.text.removesuffix("¶")
    assert [link.text[0] for link in links if link.text[0].isdigit()] == list("0123456789")
    assert len(pages["index.html"].select(".sidebar-tree .caption")) > 3


def test_every_picture_has_an_alt_text_of_its_own(pages):
    for name, page in pages.items():
        texts = [picture["alt"] for picture in page.select("article img")]
        assert len(set(texts)) == len(texts), name
        assert all(len(text.split()) > 4 for text in texts), name


def test_every_link_anchor_and_image_leads_somewhere(site, pages):
    ids = {site / name: {tag["id"] for tag in page.select("[id]")} for name, page in pages.items()}
    broken = []
    for name, page in pages.items():
        for tag in page.select("[href], [src]"):
            url = urlsplit(tag.get("href") or tag["src"])
            target = (
                ((site / name).parent / unquote(url.path)).resolve() if url.path else site / name
            )
            found = target.is_file() and target.is_relative_to(site)
            if not url.scheme and not (found and url.fragment in {"", *ids.get(target, ())}):
                broken.append((name, url.geturl()))
    assert broken == []


def test_nothing_is_loaded_from_elsewhere(pages, texts):
    for name, page in pages.items():
        loaded = [tag.get("src") or tag["href"] for tag in page.select("[src], link[href]")]
        assert loaded
        assert [url for url in loaded if urlsplit(url).netloc] == [], name
    styles = "".join(text for name, text in texts.items() if name.endswith(".css"))
    assert re.findall(r"""(?:url\(|@import )['"]?(?:https?:)?//.*""", styles) == []


def test_no_path_of_this_machine_shows(texts):
    for path in (f"{ROOT}/", f"{sys.prefix}/lib", Path(tempfile.gettempdir(), "vrstudy-site")):
        assert [name for name, text in texts.items() if str(path) in text] == []


def test_nothing_of_the_labs_solutions_is_there(pages, texts):
    tagged = (
        c for c in SOLUTIONS.cells if {"solution", "discussion"} & {*c.metadata.get("tags", [])}
    )
    code = (path for path in ROOT.glob("vrstudy/notebook/**/*.py"))
    checks = [path for path in code if path.relative_to(ROOT).parts[2].startswith("lab")]
    # A line that the other notebooks and the manual have too gives nothing away.
    public = [cell.source for notebook in NOTEBOOKS.values() for cell in notebook.cells]
    public += [lab.check.__doc__, lab.components_with.__doc__]  # the reference has these
    public = words("".join(public + [path.read_text("utf-8") for path in ROOT.glob("docs/*.md")]))
    everything = words("".join([*texts.values(), *(page.text for page in pages.values())]))
    for sources in ([cell.source for cell in tagged], [path.read_text("utf-8") for path in checks]):
        lines = "\n".join(sources).splitlines()
        lines = {words(line) for line in lines if not line.startswith(("from ", "import "))}
        secrets = {line for line in lines if len(line) > 45 and line not in public}
        assert len(secrets) > 10
        assert {line for line in secrets if line in everything} == set()
    assert [name for name in texts if re.search(r"solutions|notebook/lab|/lab\.py", name)] == []


def test_the_lab_is_a_handout_to_read_and_to_download(site, pages):
    page = pages["notebooks/lab.html"]
    assert outputs(NOTEBOOKS["lab"], "text/plain")
    assert page.select(".cell_output") == []
    download = site / "notebooks" / page.select_one("a.download")["href"]
    assert download.read_bytes() == (ROOT / "notebooks/lab.ipynb").read_bytes()


def test_every_table_keeps_its_cells_and_marks_and_every_figure_is_there(pages):
    for name, notebook in NOTEBOOKS.items():
        page = pages[f"notebooks/{name}.html"]
        tables = parsed("".join(outputs(notebook, "text/html"))).select("table")
        shown = page.select(".cell_output .text_html table")
        assert list(map(cells_of, shown)) == list(map(cells_of, tables))
        assert len(page.select(".cell_output img")) == len(outputs(notebook, "image/png"))
    grey = pages["notebooks/2-tables.html"].select("td[style*=d9d9d9]")
    assert any(cell.strong and cell.text.endswith("*") for cell in grey)
    assert any(cell.text.endswith("†") for cell in grey)


def test_computed_prose_is_prose(pages):
    items = pages["notebooks/2-tables.html"].select(".cell_output li")
    assert "VR-NSGA-II is significantly better" in items[0].text


def test_every_formula_is_drawn(pages):
    for name, notebook in NOTEBOOKS.items():
        prose = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
        prose = re.sub(r"(`+).*?\1", "", "\n".join(prose + outputs(notebook, "text/markdown")))
        drawn = pages[f"notebooks/{name}.html"].select(".formula svg:has(path)")
        assert len(drawn) == len(re.findall(r"(\$\$?)[^$]+\1", prose)), name
    numbers = pages["notebooks/1-variation-rate.html"].select("div.formula > span")
    assert [number.text for number in numbers] == ["(2)", "(3)", "(4)"]


def test_linked_files_are_readable_pages(pages):
    for name in ("vrstudy/rate.py", "examples/class.yml", "LICENSE", "CITATION.cff"):
        assert pages[f"{name}.html"].article.pre.text == (ROOT / name).read_text("utf-8")
    assert pages["benchmarks/families.csv.html"].article.th.text == "group"


def test_the_reference_describes_every_public_name_and_the_promised_members(pages):
    members = {
        "Run": "optimal to_frame plot families family alternatives evaluated history save",
        "Method": "propose accept result",
        "Problem": "evaluate violation pareto_front pareto_set pareto_components",
        "Optimizer": "ask tell done result",
        "Study": "scores runs_of median_run side",
    }
    dotted = [f"{owner}.{name}" for owner, names in members.items() for name in names.split()]
    reference = pages["reference.html"]
    for name in vrstudy.__all__ + dotted:
        assert reference.find(id=f"vrstudy.{name}").find_next_sibling("dd").text.strip(), name
    # Whatever follows the parameters without a heading would be listed as one of them.
    parameters = ".field-list > dt:-soup-contains(Parameters) + dd p > strong:first-child"
    assert len(reference.select(parameters)) > 50
    for name in reference.select(parameters):
        signature = name.find_parent("dl", class_="py").dt.text
        assert set(name.text.split(", ")) <= set(re.findall(r"\w+", signature))


def test_each_table_and_figure_of_the_paper_has_an_anchor_and_a_numbered_caption(pages):
    for number in (1, 2, 3):
        caption = pages["notebooks/2-tables.html"].select_one(f"#table-{number} caption")
        assert caption.text.startswith(f"Table {number}. ")
    for number in range(1, 10):
        page = pages[
            "notebooks/1-variation-rate.html" if number < 4 else "notebooks/3-figures.html"
        ]
        picture = page.select_one(f"#figure-{number} img")
        assert picture.find_next("p").text.startswith(f"Figure {number}.")


def test_each_claim_links_to_its_table_or_figure(pages):
    homes = {"Table": "2-tables.html", "Figure": "3-figures.html"}
    cited = [
        (cell, *mention)
        for cell in pages["notebooks/4-claims.html"].select("article td")
        for mention in re.findall(r"(Table|Figure) (\d)", cell.text)
    ]
    assert len(cited) >= 12
    for cell, kind, number in cited:
        link = cell.find("a", string=f"{kind} {number}")
        assert link["href"].endswith(f"{homes[kind]}#{kind.lower()}-{number}")


def test_every_name_on_the_interface_page_links_to_its_entry(pages):
    def entry(code):
        return code.parent.get("href", "").removeprefix("../reference.html#")

    listed = 0
    for table in pages["docs/api.html"].select("article table"):
        kind = table.th.text
        for row in table.select("tbody tr"):
            first, *others = row.select("code") or [None]
            if kind == "Name":
                assert all(entry(code) == f"vrstudy.{code.text}" for code in row.td.select("code"))
            elif kind == "Command":
                assert entry(first) == f"vrstudy-{first.text}"
            elif kind == "Module":
                assert entry(first) == f"module-{first.text}"
                for code in others:
                    assert entry(code) in (f"{first.text}.{code.text}", f"vrstudy.{code.text}")
            listed += 1
    assert listed > 45
    entries = {entry(code) for code in pages["docs/api.html"].select("article code")}
    assert {"vrstudy.Run.families", "vrstudy.Optimizer.tell", "vrstudy.RunsFailed"} <= entries
    built_in = pages["docs/api.html"].select("#built-in-problems-and-algorithms li code")
    assert len(built_in) > 20
    assert [code.text for code in built_in if not code.find_parent("a")] == []


def test_each_entry_of_the_reference_has_a_description_of_our_own(pages):
    entries = pages["reference.html"].select("dl.py")
    assert len(entries) > 150
    assert [each.dt["id"] for each in entries if not each.dd.text.strip()] == []
    assert "traitlets" not in pages["reference.html"].text  # which the explorer inherits from


SMALL_README = """# Small

## A finding

## Next

| To | Read |
|---|---|
| Look up | [a](docs/api.md) |
"""


@pytest.fixture
def small(tmp_path):
    """A repository with a README, and the headings for the reference."""
    root = tmp_path / "repository"
    for folder in ("docs", "notebooks"):
        (root / folder).mkdir(parents=True)
    (root / "README.md").write_text(SMALL_README, "utf-8")
    names = " ".join(f"`{name}`" for name in vrstudy.__all__)
    (root / "docs/api.md").write_text(f"# Interface\n\n## Names\n\n{names}\n", "utf-8")
    return root


def test_a_rebuild_finds_new_pages_and_leaves_no_stale_one(small, tmp_path):
    stale = tmp_path / "site/docs/removed.html"
    stale.parent.mkdir(parents=True)
    stale.touch()
    (small / "vrstudy/notebook").mkdir(parents=True)
    (small / "vrstudy/notebook/lab_answers.py").touch()
    (small / "NOTES.md").write_text("# Notes\n", "utf-8")
    (small / "figure.pdf").write_bytes(b"%PDF")
    links = "[a](../README.md#a-finding) [b](../NOTES.md) [c](../figure.pdf)"
    links += " [d](../vrstudy/notebook/lab_answers.py) [e](../notebooks/lab-solutions.ipynb#one)"
    (small / "docs/new.md").write_text(f"# New\n\n{links}\n", "utf-8")
    said = new_output("display_data", {"text/markdown": links})
    cells = [new_markdown_cell("# New"), new_code_cell("say(links)", outputs=[said])]
    notebook = new_notebook(cells=cells, metadata=SOLUTIONS.metadata)
    nbformat.write(notebook, small / "notebooks/new.ipynb")
    row = "| Learn | [b](docs/new.md), [c](notebooks/new.ipynb) |\n"
    (small / "README.md").write_text(SMALL_README + row, "utf-8")

    pages = pages_of(built(small, tmp_path / "site"))
    assert not stale.exists()
    for name in ("docs/new.html", "notebooks/new.html"):
        assert name in menu_of(pages)
        paragraph = pages[name].select("article p")[-1]
        assert paragraph.text == "a b c d e"
        front, notes, download = (link["href"] for link in paragraph.select("a"))
        assert (front, notes) == ("../index.html#a-finding", "../NOTES.md.html")
        assert re.fullmatch(r"\.\./_downloads/\w+/figure\.pdf", download)


FAULTS = {
    "gone.md": "[page](gone.md)",
    "gone.py": "[file](../gone.py)",
    "no-such-heading": "[anchor](api.md#no-such-heading)",
    "nor-this-one": "[anchor](#nor-this-one)",
    "gone.png": "![image](../gone.png)",
    "toctree": "The README does not list this page.",
    r"\nonsense": r"$\nonsense x$",
}


def test_a_broken_link_or_formula_or_a_page_outside_the_menu_fails_the_build(small, tmp_path):
    (small / "docs/faulty.md").write_text("\n\n".join(["# Faulty", *FAULTS.values()]), "utf-8")
    done = build(small, tmp_path / "site")
    assert done.returncode == 1
    warnings = "".join(re.findall(r"faulty\.md.*WARNING.*", done.stderr))
    assert [fault for fault in FAULTS if fault not in warnings] == []
    assert not (tmp_path / "site").exists()
