"""jMetal saves a result in two files without names: FUN has the objectives, VAR the designs."""

import re

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.table import Table

# The word ends the name's own part, as in BEST_FUN.csv, or starts the name, as in fun.0.tsv.
_WORD = re.compile(r"((?<![^/\\])(?i:fun|var)|FUN|VAR)(?![A-Za-z]|.*[/\\])")


def join_halves(files: dict[str, dict[str, Table]]) -> None:
    """Name the columns of such files, and join two whose names differ only in FUN and VAR."""
    halves: dict[str, Table] = {}
    for name, tables in list(files.items()):
        word, table = _WORD.search(name), tables.get("")
        if not (word and table):
            continue
        if table.names[0].isdecimal():
            letter = "f" if word[0].lower() == "fun" else "x"
            table.names = [letter + position for position in table.names]
        other = halves.setdefault(_WORD.sub("", name), table)
        if set(other.names).isdisjoint(table.names):
            if len(other.cells) != len(table.cells):
                raise InputError(f"{other.name} and {name} differ in their number of rows")
            other.name += f" + {name}"
            other.names += table.names
            other.cells = np.c_[other.cells, table.cells]
            del files[name]
