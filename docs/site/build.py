"""Builds the site in site/: `make site`. Its arguments go to Sphinx.

Sphinx reads a temporary folder with the repository's layout, so that relative links hold. What
is not gathered there cannot reach the site.
"""

import posixpath
import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
# The lab's checks spell out its answers too.
WITHHELD = ("notebooks/lab-solutions", "vrstudy/notebook/lab")
LINK = re.compile(r"(?P<image>!?)\[(?P<text>[^\[\]]*)\]\((?P<path>[\w./-]+)(?P<anchor>#[^)]*)?\)")
READERS_ROW = re.compile(r"^\| (?P<reader>[^|]+) \|(?P<links>.*\]\(.*)\|$", re.MULTILINE)
# A page that starts so is neither in the menu nor in the search.
UNLISTED = "---\norphan: true\nno-search: true\n---\n"
# A linked file of one of these kinds gets a page. Any other is a download.
LANGUAGES = {
    "": "text",
    ".cff": "yaml",
    ".md": "markdown",
    ".py": "python",
    ".tex": "latex",
    ".toml": "toml",
    ".txt": "text",
    ".yml": "yaml",
}


def build(root: Path, site: Path, *options: str) -> int:
    """Replace `site` by the site of the repository at `root`. Returns Sphinx's exit status."""
    if site.exists():
        shutil.rmtree(site)
    with tempfile.TemporaryDirectory(prefix="vrstudy-site-") as work:
        source, html = Path(work, "source"), Path(work, "html")
        gather(root, source)
        strict = ["--fail-on-warning", "--quiet", "--doctree-dir", f"{work}/doctrees"]
        status = build_main([str(source), str(html), "--conf-dir", str(HERE), *strict, *options])
        if status == 0:
            shutil.copytree(html, site)
    return status


def gather(root: Path, source: Path) -> None:
    """Write every page into `source`, with the files that they link to."""
    readme = (root / "README.md").read_text("utf-8")
    linked: set[str] = set()
    pages = {"index.md": with_site_links(readme, "", linked) + menu(readme)}
    for name in published(root, "docs/*.md"):
        pages[name] = with_site_links((root / name).read_text("utf-8"), "docs", linked)
    for name in published(root, "notebooks/*.ipynb"):
        pages[name] = notebook_page(root / name, linked)
        copy(root / name, source / "_files" / name)
    pages["reference.rst"] = (HERE / "reference.rst").read_text("utf-8")  # interface.py fills it

    for name in linked - set(pages):
        if not (root / name).is_file() or name.startswith(("/", "../")):
            continue  # Sphinx reports the broken link, with its place
        if page := file_page(name):
            pages[f"{name}.md"] = page  # a link to rate.py then leads to rate.py.html
        copy(root / name, source / "_files" / name if page else source / name)
    for name, text in pages.items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text(text, "utf-8")


def published(root: Path, pattern: str) -> list[str]:
    names = (path.relative_to(root).as_posix() for path in root.glob(pattern))
    return [name for name in names if not name.startswith(WITHHELD)]


def copy(file: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, target)


def with_site_links(markdown: str, folder: str, linked: set[str]) -> str:
    """The text of a page in `folder`, as the site needs it. Adds its links' files to `linked`."""

    def for_the_site(link: re.Match[str]) -> str:
        name = posixpath.normpath(posixpath.join(folder, link["path"]))
        if name.startswith(WITHHELD):
            return link["text"]
        if name == "README.md":
            return f"[{link['text']}](/index.md{link['anchor'] or ''})"
        linked.add(name)
        return link[0]

    return LINK.sub(for_the_site, markdown)


def notebook_page(path: Path, linked: set[str]) -> str:
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = with_site_links(cell.source, "notebooks", linked)
        elif cell.cell_type == "code" and path.name == "lab.ipynb":
            cell.outputs = []  # each check says "not yet"
            cell.source = cell.source or "# Your answer"
        for output in cell.get("outputs", []):
            if prose := output.get("data", {}).get("text/markdown"):
                output.data["text/markdown"] = with_site_links(prose, "notebooks", linked)
    title, _, rest = notebook.cells[0].source.partition("\n")
    offer = f"{{download}}`Download {path.name} </_files/notebooks/{path.name}>`"
    notebook.cells[0].source = f"{title}\n\n{offer}\n\n{rest}"
    return nbformat.writes(notebook)


def file_page(name: str) -> str | None:
    """A page that shows the file `name`, if it is text."""
    file, suffix = f"/_files/{name}", Path(name).suffix
    if suffix == ".csv":
        shown = f"{{csv-table}}\n:file: {file}\n:header-rows: 1"
    elif suffix in LANGUAGES:
        shown = f"{{literalinclude}} {file}\n:language: {LANGUAGES[suffix]}"
    else:
        return None
    offer = f"{{download}}`Download {Path(name).name} <{file}>`"
    return f"{UNLISTED}# `{name}`\n\n{offer}\n\n```{shown}\n```\n"


def menu(readme: str) -> str:
    """The menu is the table in the README's last section, which has a row for each kind of reader.

    Sphinx names each entry by its page's title, and warns of a page that the table lacks.
    """
    groups = []
    for row in READERS_ROW.finditer(readme.rpartition("\n## ")[2]):
        pages = [link["path"] for link in LINK.finditer(row["links"])]
        groups += ["```{toctree}", ":hidden:", f":caption: {row['reader']}", "", *pages, "```"]
    return "\n".join(["", *groups, ""])


if __name__ == "__main__":
    root = HERE.parents[1]
    if status := build(root, root / "site", *sys.argv[1:]):
        sys.exit(status)
    print("Open site/index.html")
