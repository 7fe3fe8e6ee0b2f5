"""Gives each column of a table its role: as the user says, by its name, or by its position."""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.names import Options, label, simplified
from vrstudy.analysis.readers.table import Table

Roles = dict[str, list[int]]  # for each role, the columns that have it
CONDITION = re.compile(" *(<=|>=|==|≤|≥) *")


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
                f"{table}: {entry} is the position of one column and the name of another. "
                f"Write 'column {entry}' or 'column {found[0] + 1}'"
            )
        found = positions
    elif not found and not re.search("[<>=]", entry):
        keys = list(map(simplified, table.names))
        alike = [i for i, key in enumerate(keys) if re.fullmatch(rf"{simplified(entry)}\d*", key)]
        found = sorted(alike, key=lambda i: (len(keys[i]), keys[i]))  # A2 comes before A10.
    if not found:
        raise InputError(
            f"{table} has no column {entry!r}. Positions count from 1, a condition has one "
            f"of <=, >= and ==, and the columns are {table.listed(range(len(table.names)))}"
        )
    return found


def assign_columns(table: Table, options: Options) -> Roles:
    """What the user has named goes before what a name suggests."""
    named = {
        option: [i for entry in entries for i in find_columns(entry, table)]
        for option, entries in options.named.items()
    }
    meanings = list(map(options.meaning, table.names))
    roles: Roles = defaultdict(list)
    for i in sorted(range(len(meanings)), key=meanings.__getitem__):
        role = meanings[i][0]
        # A variable or an objective keeps its role if it is negated or has a limit.
        harmless = ("negated", "constraints") if role in ("x", "f") else ("negated",)
        if all(option in harmless or i not in named[option] for option in named):
            roles[role].append(i)

    roles |= named
    for kind, option in (("x", "variables"), ("f", "objectives")):
        columns, size = roles[kind], options.sizes[kind]
        # Of f1 (mean) and f1 (std), one is no objective, so a name counts once.
        different = set(columns) if kind in named else {meanings[i] for i in columns}
        if columns and not len(columns) == len(different) == size:
            raise InputError(
                f"{table} has the {option} {table.listed(columns)}, but the problem has {size}. "
                f"If that is the right problem, name them with --{option}"
            )

    missing = {kind: options.sizes[kind] for kind in "xf" if not roles[kind] and kind not in named}
    if not (roles["x"] or roles["f"]) or (missing and options.layout):
        roles |= _by_position(table, roles[""], missing, options)
    if set(roles["x"]) & set(roles["f"]):
        raise InputError(f"{table}: --variables and --objectives name the same column")
    return roles


def _by_position(table: Table, free: list[int], sizes: dict[str, int], options: Options) -> Roles:
    """Deal the `free` columns out to the kinds in `sizes`, if only one way fits."""
    layouts = [options.layout] if options.layout else ["x", "f", "xf"]
    # A pattern has a letter for each column, as in xxxff. A dash stands for an index.
    patterns = {"".join(kind * sizes.get(kind, 0) for kind in layout) for layout in layouts}
    first = table.numbers([0], options.decimal).ravel()
    if 0 in free and (all(np.isnan(first)) or (first[0] in (0, 1) and all(np.diff(first) == 1))):
        patterns |= {f"-{pattern}" for pattern in patterns}
    fits = [pattern for pattern in patterns if len(pattern) == len(free)]
    # If the problem has names and the file has others, nothing says that their order agrees.
    # And optuna puts its objectives first.
    own = options.problem.variable_names or options.problem.objective_names
    doubtful = re.search(r"[^\d, ]" if own else "values_", table.listed(free))
    if len(fits) != 1 or (doubtful and not options.layout):
        raise InputError(
            f"{table} does not show what its {len(free)} columns hold: {table.listed(free)}. "
            f"The problem has {options.sizes['x']} variables and {options.sizes['f']} objectives, "
            "and each point must be a row. Name the columns with --variables and --objectives, or "
            "give their order with --columns x|f|xf|fx"
        )
    (pattern,) = fits
    return {kind: free[pattern.index(kind) : pattern.rindex(kind) + 1] for kind in pattern}
