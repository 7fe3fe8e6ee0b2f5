"""One table in four forms: plain text, HTML, LaTeX and CSV."""

import dataclasses
import html
import urllib.parse
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from vrstudy._util.checks import InputError
from vrstudy._util.escaping import as_csv, for_latex
from vrstudy._util.files import Folder, folder_path, readable_name, write_whole

Numbers = TypeVar("Numbers", pd.Series, pd.DataFrame)

MINUS = "\N{MINUS SIGN}"
_CELL = "text-align: left; padding: 2px 6px;"
_LONG = 40  # A column with a cell of more characters than this holds prose, and may wrap.
_LATEX_PAGE = r"""% Compile this file alone, or input it in a document
% that loads booktabs, and xcolor with its table option.
\expandafter\ifx\csname @nodocument\endcsname\relax\def\vrstudyend{}\else
\documentclass{article}\usepackage[a4paper,margin=1cm]{geometry}\usepackage[table]{xcolor}
\usepackage{booktabs}\expandafter\long\expandafter\def\csname @makecaption\endcsname#1#2{#2\par}
\pagestyle{empty}\def\vrstudyend{\end{document}}\begin{document}\fi
"""
# Set the table in a box, and shrink that if it is too wide, or leaves its caption no room.
_FITTED = (
    r"\sbox0{",
    r"""}
\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi
\ifdim\dimexpr\ht0+\dp0>.8\textheight\sbox0{\resizebox*{!}{.8\textheight}{\usebox0}}\fi
\usebox0""",
)


class Cell(NamedTuple):
    """The text of one cell, and how it looks."""

    text: str
    bold: bool
    grey: bool
    wraps: bool

    def html(self, link: str = "") -> str:
        content = html.escape(self.text)
        style = _CELL
        if self.bold:
            content = f"<strong>{content}</strong>"
        if link:
            content = f'<a href="{urllib.parse.quote(link)}">{content}</a>'
        if self.grey:
            style += "background-color: #d9d9d9; color: black;"
        if self.wraps:
            return f'<td style="{style}">{content}</td>'
        return f'<td nowrap style="{style}white-space: nowrap;">{content}</td>'

    def latex(self, hyphenated: bool) -> str:
        commands = ""
        if self.wraps:
            commands += r"\raggedright\let\\\tabularnewline "
        if self.grey:
            commands += r"\cellcolor[HTML]{D9D9D9}"
        if self.bold:
            commands += r"\bfseries "
        if hyphenated:  # TeX hyphenates a cell's first word only if some space comes before it.
            commands += r"\hspace{0pt}"
        return (commands + for_latex(self.text)).strip()


@dataclasses.dataclass(repr=False)
class Table:
    """A table that shows itself in a notebook, and that can be saved as CSV, HTML and LaTeX.

    Attributes
    ----------
    caption, cells
        The caption, and the cells as a reader sees them. If their index has a name, it becomes
        the first columns.
    data
        What the CSV file holds, if that is not `cells`.
    bold, grey
        True for each cell that has this look. They may leave out rows and columns of `cells`. Grey
        has one meaning in every table: this result is significantly better than the one that it is
        compared with. Plain text and some viewers lose it, so the row must say the same in words.
    wide
        Whether the table needs a landscape page. Every cell of a wide table may wrap.
    links
        A file for each row. In HTML, the row's first cell links to it.
    fitted
        Whether LaTeX shrinks the table until it fits its page.
    footer
        The number of rows at the end that LaTeX sets off by a line.
    """

    caption: str
    cells: pd.DataFrame
    data: pd.DataFrame | None = None
    bold: pd.DataFrame = dataclasses.field(default_factory=pd.DataFrame)
    grey: pd.DataFrame = dataclasses.field(default_factory=pd.DataFrame)
    wide: bool = False
    links: Sequence[str] = ()
    fitted: bool = False
    footer: int = 0

    def __post_init__(self) -> None:
        if self.cells.empty:
            raise InputError(f"this table has nothing to show: {self.caption}")
        values = self.cells.rename_axis(columns=None)
        self.cells = values.reset_index(drop=not any(values.index.names), allow_duplicates=True)

        def for_every_cell(marked: pd.DataFrame) -> pd.DataFrame:
            marks = np.zeros(self.cells.shape, bool)
            marks[:, -values.shape[1] :] = marked.reindex_like(values).eq(True)
            return pd.DataFrame(marks, columns=self.cells.columns)

        self.bold, self.grey = for_every_cell(self.bold), for_every_cell(self.grey)

    def __repr__(self) -> str:
        return f"{self.caption}\n{self.cells.to_string(index=False)}"

    def _repr_html_(self) -> str:
        # No style sheet: JupyterLab strips it from an untrusted notebook, and GitHub from any.
        links = self.links or [""] * len(self.cells)
        heads = (f'<th style="{_CELL}">{html.escape(str(name))}</th>' for name in self.cells)
        rows = (
            f"<tr>{first.html(link)}{''.join(map(Cell.html, others))}</tr>\n"
            for (first, *others), link in zip(self._rows(), links, strict=True)
        )
        # tex2jax_ignore: Jupyter would typeset what stands between two dollar signs.
        return (
            '<table class="tex2jax_ignore mathjax_ignore" '
            'style="table-layout: auto; font-size: 12px;">\n'
            f'<caption style="{_CELL} caption-side: top;">{html.escape(self.caption)}</caption>\n'
            f"<thead><tr>{''.join(heads)}</tr></thead>\n<tbody>\n{''.join(rows)}</tbody>\n</table>\n"
        )

    def latex(self) -> str:
        """Return the table as LaTeX, which compiles alone or as part of another document."""
        page = _LATEX_PAGE
        gaps = r"\tabcolsep4pt"
        prose, other = "p{5.2cm}", "l"
        if self.wide:
            page = page.replace("a4paper", "a4paper,landscape")
            gaps = r"\tabcolsep2pt\def\arraystretch{1.7}"
            # A landscape line has 27.7 cm, of which the gaps beside each column take 0.15.
            # The prose gets two shares of the rest, and no share needs more than 3 cm.
            count = len(self.cells.columns)
            share = min((27.7 - 0.15 * count) / (count + sum(self._long_columns())), 3)
            prose, other = (f"p{{{shares * share:.2f}cm}}" for shares in (2, 1))
        columns = "".join(prose if long else other for long in self._long_columns())
        head = [Cell(str(name), False, False, self.wide) for name in self.cells]
        top, *rows = (
            " & ".join(cell.latex(self.wide) for cell in row) + r" \\"
            for row in (head, *self._rows())
        )
        if self.footer:
            rows.insert(-self.footer, r"\midrule")
        opening = closing = ""
        if self.fitted:
            opening, closing = _FITTED
            page = page.replace("loads booktabs,", "loads booktabs, graphicx,")
            page = page.replace("{booktabs}", "{booktabs,graphicx}")
        lines = [
            rf"\begin{{table}}[htp]\centering\caption{{{for_latex(self.caption)}}}\smallskip",
            rf"\scriptsize{gaps}{opening}\begin{{tabular}}{{{columns}}}",
            *(r"\toprule", top, r"\midrule", *rows, r"\bottomrule"),
            *(r"\end{tabular}" + closing, r"\end{table}", r"\vrstudyend"),
        ]
        return page + "\n".join(lines) + "\n"

    def save(self, folder: Folder, name: str) -> None:
        """Write the table into `folder`, as `name` with the endings .csv, .html and .tex."""
        head = f'<!doctype html>\n<meta charset="utf-8">\n<title>{html.escape(name)}</title>\n'
        forms = {
            "csv": as_csv(self.cells if self.data is None else self.data),
            "html": head + self._repr_html_(),
            "tex": self.latex(),
        }
        for suffix, text in forms.items():
            write_whole(
                folder_path(folder, "folder") / f"{readable_name(name)}.{suffix}", text.encode()
            )

    def _long_columns(self) -> list[bool]:
        return (self.cells.map(lambda cell: len(str(cell))) > _LONG).any().tolist()

    def _rows(self) -> list[list[Cell]]:
        wraps = [long or self.wide for long in self._long_columns()]
        rows = zip(self.cells.map(str).values, self.bold.values, self.grey.values, strict=True)
        return [list(map(Cell, texts, bold, grey, wraps)) for texts, bold, grey in rows]


def formatted(numbers: Numbers, form: str) -> Numbers:
    """Write each number in a form such as "{:.2f}". A missing one gives an empty text."""
    return numbers.map(lambda number: "" if pd.isna(number) else form.format(number))


def three_digits(value: float) -> str:
    return f"{value:#.3g}".rstrip(".")
