"""Finds the table in the rows of a text file or a sheet.

The header is the first row that holds the most of the wanted names. The points start at the first
row below it that holds a number.
"""

import re
from itertools import accumulate

import numpy as np

from vrstudy._util.checks import InputError, warn
from vrstudy._util.labels import numbered
from vrstudy.analysis.readers.names import Options, label
from vrstudy.analysis.readers.table import Cell, Table

Rows = dict[int, list[Cell]]  # by the number of their line

TOP = 100  # The header is looked for in so many rows.
NEW_RUN = r"(?i)#$|\W*(run|seed|set|trial|replicate|repetition)\W*\d+\W*$"
# A run's title or a comment. A mark without a space after it starts a cell, such as #N/A or #8.
ASIDE = re.compile(rf"{NEW_RUN}|\s*([#%]+(\s|$)|//|```)")
# A damaged number such as 5kg counts too: it must be refused, and not skipped like a title.
_NUMBER = re.compile(r"(?i)[-+\u2212(]?([.,]?\d|(nan|inf)$)")
_SUMMARY = r"(?i)(total|sum|mean|average|avg|median|min|max|std):?"


def is_number(cell: Cell) -> bool:
    return bool(_NUMBER.match(str(cell)))


def find_table(name: str, rows: Rows, options: Options, separator: str = "") -> Table:
    texts = {line: " ".join(map(str, row[:4])).strip() for line, row in rows.items()}
    asides = {line for line in rows if ASIDE.match(texts[line])}
    lines = [line for line in rows if line not in asides and any(map(is_number, rows[line]))]
    if options.header is not None:
        lines = [line for line in lines if line > options.header]
    elif 1 in lines and _is_header_of_pandas(name, rows[1], separator):
        lines.remove(1)

    wanted, top, names = _header(rows, asides, min(lines, default=0), options, separator)
    lines = [line for line in lines if line > top and rows[line] != rows.get(top)]
    if not lines:
        raise InputError("it holds no rows of numbers")

    width = max(_used(rows[line]) for line in lines)
    if not wanted and _used(names) not in (width - 1, width):
        names = []  # That row was a title.
    width = max(width, _used(names))
    for line in lines:
        if separator and len(rows[line]) < width:
            raise InputError(
                f"line {line} has {len(rows[line])} cells, but others have {width}. If it is a "
                "title, give --header. If the cells are split wrongly, give --separator"
            )
    cells = np.array([_padded(rows[line], width) for line in lines], object)
    if re.fullmatch(_SUMMARY, str(cells[-1, 0])):
        raise InputError(f"line {lines[-1]} sums up the rows above: delete it")
    if separator and 0 < len(names) < width:
        names.insert(0, "")  # R and pandas may write no name above their index.
        index = {cell for cell in cells[:, 0] if "." not in cell}
        if len(names) < width or len(index) < len(lines):
            raise InputError(
                "its rows have more cells than its header. Put numbers that contain the separator "
                "in quotation marks, and give every column a name"
            )

    if separator.isspace() and (top in asides or not names):
        starts = sorted(set(range(lines[-1])) - set(lines))  # In moocore, any gap ends a run.
    else:
        starts = [i for i in rows if rows[i] == rows.get(top) or re.match(NEW_RUN, texts[i])]
    if names:
        names = [it or f"unnamed {i}" for i, it in enumerate(_padded(names, width), 1)]
    return Table(name, names or numbered("", width), cells, lines, starts, separator)


def _header(
    rows: Rows, asides: set[int], first: int, options: Options, separator: str
) -> tuple[int, int, list[str]]:
    """The header's count of wanted names, its line and its names. `first` has the first number."""
    found = [(0, 0, list[str]())]
    upper: list[str] = []
    for line in list(rows)[:TOP]:
        own = list(map(label, rows[line]))
        if separator == " " and own[0] in "#%":  # as numpy.savetxt writes a header
            del own[0]
        readings = [own]
        # pandas may write a row of groups above. A group's name is repeated, or stands in the first
        # of some merged cells.
        groups: list = [*accumulate(_padded(upper, len(own)), lambda left, it: it or left)]
        if len(set(upper) - {""}) > 1 and len(set(groups)) < len(own):
            readings.append(list(map(_joined, groups, own)))
        upper = [] if re.search(r"\d", "".join(own)) else own
        for names in readings:
            wanted = sum(options.wants(word) for word in set(names) if not is_number(word))
            # A title has a single cell, and a comment is prose unless half its words are wanted.
            is_prose = _used(names) < 2 or (line in asides and 2 * wanted < max(3, _used(names)))
            # Among the numbers, a single name could be a mere label, such as the problem F1.
            if not is_prose and (wanted > 1 or line < first):
                found.append((wanted, line, names))
    return max(found, key=lambda each: (each[0], _used(each[2])))


def _joined(group: str, name: str) -> str:
    """`F` above `0` is the name `F_0`. A word needs no group, except in optuna's tables."""
    if name.strip("0123456789") and group not in ("params", "values"):
        return name
    return f"{group}_{name}".strip("_")


def _is_header_of_pandas(name: str, row: list[Cell], separator: str) -> bool:
    """pandas calls unnamed columns 0, 1, 2 and so on. But many fronts end in the point (0, 1)."""
    if row == ["0", "1"]:
        if separator.isspace():
            return False  # This is the format of moocore, which has no header.
        warn(f"{name}: line 1 is taken for a header. If it is a point, give --header 0")
    names = list(filter(None, row))
    return names == list(map(str, range(len(names))))


def _used(row: list) -> int:
    """The width without the empty cells that a trailing separator leaves."""
    return next((i for i in range(len(row), 0, -1) if row[i - 1] != ""), 0)


def _padded(row: list, width: int) -> list:
    return (row + [""] * width)[:width]
