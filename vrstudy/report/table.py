"""One table in four forms: plain text, HTML, LaTeX and CSV."""

import dataclasses
import html
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from vrstudy._files import file_name, write_whole
from vrstudy.report.text import as_csv, for_latex

BOLD, GREY = "font-weight: bold;", "background-color: #d9d9d9; color: black;"
_CELLS = "padding: 2px 7px; text-align: left; font-size: 12px;"
_LATEX_PAGE = r"""% Compile this file alone, or input it in a document
% that loads booktabs, and xcolor with its table option.
\expandafter\ifx\csname @nodocument\endcsname\relax\def\vrstudyend{}\else
\documentclass{article}\usepackage[a4paper,margin=1cm]{geometry}\usepackage[table]{xcolor}
\usepackage{booktabs}\expandafter\long\expandafter\def\csname @makecaption\endcsname#1#2{#2\par}
\pagestyle{empty}\def\vrstudyend{\end{document}}\begin{document}\fi
"""


@dataclasses.dataclass(repr=False)
class Table:
    """`cells` is what a reader sees, `marks` each cell's CSS, and `data` what the CSV holds."""

    caption: str
    cells: pd.DataFrame
    data: pd.DataFrame | None = None
    marks: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return f"{self.caption}\n{self.cells.to_string(index=False)}"

    def _repr_html_(self) -> str:
        styler = self._styler(lambda text: html.escape(str(text)))
        caption = f"{_CELLS} caption-side: top;"
        rules = [{"selector": "th, td", "props": _CELLS}, {"selector": "caption", "props": caption}]
        # tex2jax_ignore: Jupyter would typeset what stands between two dollar signs.
        attributes = 'class="tex2jax_ignore mathjax_ignore" style="table-layout: auto"'
        styler = styler.set_table_styles(rules).set_table_attributes(attributes)
        return styler.to_html(caption=html.escape(self.caption))

    def latex(self) -> str:
        widths = self.cells.map(lambda cell: len(str(cell))).max()
        columns = "".join("p{5.2cm}" if width > 40 else "l" for width in widths)
        body = self._styler(for_latex).to_latex(
            column_format=columns, hrules=True, convert_css=True
        )
        caption = rf"\caption{{{for_latex(self.caption)}}}"
        opening = rf"\begin{{table}}[htp]\centering{caption}\smallskip\scriptsize\tabcolsep4pt"
        return f"{_LATEX_PAGE}{opening}\n{body}\\end{{table}}\n\\vrstudyend\n"

    def save(self, folder: Path, name: str) -> None:
        head = f'<!doctype html>\n<meta charset="utf-8">\n<title>{html.escape(name)}</title>\n'
        forms = {
            "csv": as_csv(self.cells if self.data is None else self.data),
            "html": head + self._repr_html_(),
            "tex": self.latex(),
        }
        for suffix, text in forms.items():
            write_whole(folder / f"{file_name(name)}.{suffix}", text.encode())

    def _styler(self, escape: Callable[[Any], str]) -> Any:
        from pandas.io.formats.style import Styler

        # Without a fixed id, every rendering would differ from the last.
        identity = format(int(pd.util.hash_pandas_object(self.cells).sum()) % 16**6, "x")
        styler = Styler(self.cells, uuid=identity, cell_ids=False).hide(axis="index")
        styler = styler.format(escape).format_index(escape, axis="columns")
        return styler if self.marks is None else styler.apply(lambda _: self.marks, axis=None)
