"""What the user says about a file, and how the columns that they name are found."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.names import FEASIBILITY, OPTUNA_PREFIX, Meaning, role_of, simplified
from vrstudy.analysis.readers.table import Table, label
from vrstudy.problems import Problem

CONDITION = re.compile(" *(<=|>=|==|≤|≥) *")


@dataclass
class Options:
    """The arguments of `score_files`."""

    problem: Problem
    n_obj: int
    named: dict[str, list[str]]  # for an option such as "objectives", the user's columns
    layout: str | None
    header: int | None
    decimal: str | None
    separator: str | None
    sheet: str | None

    def wants(self, name: str) -> bool:
        """Whether a column of this name is a variable, an objective, a constraint, or is named."""
        mentioned = map(simplified, chain(*self.named.values()))
        return self.meaning(name)[0] in ("x", "f", *FEASIBILITY) or simplified(name) in mentioned

    def meaning(self, name: str) -> Meaning:
        """The problem's own names go before the usual ones: a variable may be called `seed`."""
        # Our own tables have an apostrophe before a name that looks like a formula.
        bare = OPTUNA_PREFIX.sub("", name).lstrip("'")
        return self._own.get(bare) or self._own.get(simplified(bare)) or role_of(name)

    @cached_property
    def _own(self) -> dict[str, Meaning]:
        return {
            spelt(name): (role, position)
            for spelt in (simplified, label)  # The exact spelling tells t from T.
            for role, names in (
                ("x", self.problem.variable_names),
                ("f", self.problem.objective_names),
            )
            for position, name in enumerate(names or ())
        }


def entries(given: Any) -> list[str]:
    """One entry a column. A single text is split at its commas, as on the command line."""
    if isinstance(given, set):
        raise InputError(f"give the columns as a list, since their order matters, not as {given}")
    if isinstance(given, str):
        # The bound in stress<=2,500 may be 2.5 or 2500, or else 2 with the column 500 after it.
        if match := re.search(r"[=≤≥]\s*[+-]?\d+,\d+\s*(?=,|$)", given):
            raise InputError(
                f"the comma in {match[0]} can be read in several ways. Write a bound like 2500.5, "
                "and put a space after a comma that separates two columns"
            )
        given = given.split(",")
    return [
        text for each in (given if np.iterable(given) else [given]) if (text := label(each).strip())
    ]


def find_columns(entry: str, table: Table) -> list[int]:
    """The columns that an entry means: `3`, `3-7`, a name, or `A` for all of A1, A2, ..."""
    entry = CONDITION.split(entry)[0]
    found = [i for i, name in enumerate(table.names) if name == entry]
    if span := re.fullmatch(r"(?:column )?([1-9]\d*)(?:-(\d+))?", entry):
        positions = list(range(len(table.names)))[int(span[1]) - 1 : int(span[2] or span[1])]
        if found not in ([], positions):
            raise InputError(
                f"{table.name}: {entry} is the position of one column and the name of another. "
                f"Write 'column {entry}' or 'column {found[0] + 1}'"
            )
        found = positions
    elif not found and not re.search("[<>=]", entry):
        keys = list(map(simplified, table.names))
        alike = [i for i, key in enumerate(keys) if re.fullmatch(rf"{simplified(entry)}\d*", key)]
        found = sorted(alike, key=lambda i: (len(keys[i]), keys[i]))  # A2 comes before A10.
    if not found:
        raise InputError(
            f"{table.name} has no column {entry!r}. Positions count from 1, a condition has one "
            f"of <=, >= and ==, and the columns are {table.listed(range(len(table.names)))}"
        )
    return found
