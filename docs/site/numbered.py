"""A Sphinx extension that numbers the paper's tables and figures, and links their mentions.

A notebook's cell that shows something under the name "table3" holds Table 3. That cell gets a
heading, which the search finds and a link can lead to, and its caption gets the number. A figure's
caption is the Markdown cell below it, which begins with "**Figure 5.**" in the notebook already.
"""

import re
from collections.abc import Iterator

import nbformat
from docutils import nodes
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx

SHOWN = re.compile(r'\bshow\(.*"(table|figure)(\d+)"\s*\)', re.DOTALL)
# "Table 3", "Tables 2 and 3", "Figures 4-9", "Figures 4 to 9" or "Figures 5, 7 and 9"
MENTION = re.compile(r"\b(Table|Figure)(?: \d+|s \d+(?:(?:-|, | and | to )\d+)+)\b")
HTML_CELL = re.compile(r"<(t[dh])\b[^>]*>[^<]*</\1>")
NOT_LINKED = (nodes.title, nodes.reference, nodes.literal, nodes.FixedTextElement)


def number_cells(app: Sphinx, page: str, source: list[str]) -> None:
    """Give each numbered cell of a notebook its heading, before Sphinx reads the notebook."""
    if not page.startswith("notebooks/") or app.env.doc2path(page).suffix != ".ipynb":
        return
    notebook = nbformat.reads(source[0], 4)
    cells, depth = [], 1
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            depth = 2 if re.search(r"^## ", cell.source, re.MULTILINE) else depth
        if cell.cell_type != "code" or not (shown := SHOWN.search(cell.source)):
            cells.append(cell)
            continue
        label = f"{shown[1].title()} {shown[2]}"
        places(app)[label] = page
        cells += [new_markdown_cell(f"{'#' * (depth + 1)} {label}"), cell]
        number_caption(cell, label)
    notebook.cells = cells
    source[0] = nbformat.writes(notebook)


def places(app: Sphinx) -> dict[str, str]:
    """The page of each numbered table and figure."""
    return vars(app.env).setdefault("numbered_places", {})


def number_caption(cell: nbformat.NotebookNode, label: str) -> None:
    for output in cell.outputs:
        if table := output.get("data", {}).get("text/html"):
            numbered = rf"\g<0><strong>{label}.</strong> "
            output.data["text/html"] = re.sub(r"<caption\b[^>]*>", numbered, table)


def link_mentions(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Make each mention of a table or figure in a notebook a link to it.

    The manual is left alone, because it means the tables that are printed in the paper.
    """
    if not page.startswith("notebooks/"):
        return

    def in_html(cell: re.Match[str]) -> str:
        return "".join(
            f'<a href="{address}">{text}</a>' if address else text
            for text, address in pieces(app, page, cell[0])
        )

    for text in list(doctree.findall(nodes.Text)):
        if isinstance(text.parent, nodes.raw):  # a table that a notebook has computed
            text.parent.replace(text, nodes.Text(HTML_CELL.sub(in_html, text.astext())))
        elif MENTION.search(text) and may_link(text):
            linked = [
                nodes.reference("", part, refuri=address, internal=True)
                if address
                else nodes.Text(part)
                for part, address in pieces(app, page, text.astext())
            ]
            text.parent.replace(text, linked)


def may_link(text: nodes.Text) -> bool:
    if isinstance(text.parent, nodes.strong) and MENTION.fullmatch(text.rstrip(".")):
        return False  # a caption would link to itself
    node = text.parent
    while node is not None and not isinstance(node, NOT_LINKED):
        node = node.parent
    return node is None


def pieces(app: Sphinx, page: str, text: str) -> Iterator[tuple[str, str | None]]:
    """Cut `text` into parts, each with the address that it should lead to, or None."""
    done = 0
    for mention in MENTION.finditer(text):
        for number in re.finditer(r"(?:^\w+ )?(\d+)", mention[0]):
            if place := places(app).get(f"{mention[1]} {number[1]}"):
                address = app.builder.get_relative_uri(page, place)
                yield text[done : mention.start() + number.start()], None
                yield number[0], f"{address}#{mention[1].lower()}-{number[1]}"
                done = mention.start() + number.end()
    yield text[done:], None


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", number_cells)
    app.connect("doctree-resolved", link_mentions)
    return {"parallel_read_safe": False}  # `places` is filled while the pages are read
