"""The files of jMetal and of the MOEA Framework, whose columns have no names."""

import re

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy._util.labels import numbered
from vrstudy.analysis.readers.table import Table

# The word ends the name's own part, as in BEST_FUN.csv, or starts the name, as in fun.0.tsv.
_FUN_OR_VAR = re.compile(r"((?<![^/\\])(?i:fun|var)|FUN|VAR)(?![A-Za-z]|.*[/\\])")
_RELATION = r"[a-z.]*(Less|Greater)?(?:Than)?(?:Or)?(Equal)?\(([-\d.E]+),?([-\d.E]*)\)"
TOLERANCE = 1e-10  # the MOEA Framework's own


def join_halves(tables: list[Table]) -> None:
    """jMetal saves the objectives in a file FUN, and the designs in a file VAR. Join each pair."""
    halves: dict[str, Table] = {}
    for table in tables[:]:
        if not (word := _FUN_OR_VAR.search(table.file)) or table.sheet:
            continue
        if table.names[0].isdecimal():
            table.names = numbered("f" if word[0].lower() == "fun" else "x", len(table.names))
        other = halves.setdefault(_FUN_OR_VAR.sub("", table.file), table)
        if set(other.names).isdisjoint(table.names):
            if len(other.cells) != len(table.cells):
                raise InputError(f"{other} and {table} differ in their number of rows")
            other.file += f" + {table}"
            other.names += table.names
            other.cells = np.c_[other.cells, table.cells]
            tables.remove(table)


def read_comments(table: Table, comments: str) -> None:
    """Name the columns, if the MOEA Framework's comments such as `# Objectives = 2` count them."""
    counts = dict(re.findall(r"#\s*(?:NumberOf)?(\w+)\s*=\s*(\d+)", comments))
    x, f, g = (
        numbered(letters, int(counts.get(kind, 0)))
        for kind, letters in {"Variables": "x", "Objectives": "f", "Constraints": "cv"}.items()
    )
    if not f or not table.names[0].isdecimal():
        return
    # The designs and the constraint values may each have been left out of the file.
    fitting = [names for names in (x + f + g, x + f, f + g, f) if len(names) == len(table.names)]
    if not fitting:
        raise InputError(f"it announces {counts}, but its rows have {len(table.names)} values")
    table.names = fitting[0]
    # Replace each value of a constraint such as GreaterThanOrEqual(2.0) by 1 if it is violated.
    definitions = dict(re.findall(r"Constraint\.(\d+)\.Definition\s*=\s*(\S+)", comments))
    for name, column in zip(table.names, table.cells.T, strict=True):
        if name not in g:
            continue
        definition = definitions.get(name.lstrip("cv"), "Equal(0.0)").replace("\\", "")
        if not (match := re.fullmatch(_RELATION, definition)):
            raise InputError(
                f"it has a constraint of a kind that vrstudy cannot read: {definition}"
            )
        side, or_equal, bound, tolerance = match.groups()
        excess = column.astype(float) - float(bound)
        excess = {"Less": excess, "Greater": -excess, None: abs(excess)}[side]
        margin = float(tolerance or TOLERANCE)
        column[:] = np.where(excess <= margin if or_equal else excess < -margin, 0.0, 1.0)
