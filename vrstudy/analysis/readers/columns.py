"""Gives each column of a table its role: as the user says, by its name, or by its position."""

import re
from collections import defaultdict

import numpy as np

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.numerals import numbers
from vrstudy.analysis.readers.options import Options, find_columns
from vrstudy.analysis.readers.table import Table

Roles = dict[str, list[int]]  # for each role, the columns that have it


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

    missing = {}
    for kind, option, size in (
        ("x", "variables", options.problem.n_var),
        ("f", "objectives", options.n_obj),
    ):
        columns = roles[kind] = named.get(option, roles[kind])
        # Of f1 (mean) and f1 (std), one is no objective, so a name counts once.
        different = set(columns) if option in named else {meanings[i] for i in columns}
        if columns and not len(columns) == len(different) == size:
            raise InputError(
                f"{table.name} has the {option} {table.listed(columns)}, but the problem has "
                f"{size}. If that is the right problem, name them with --{option}"
            )
        if not columns and option not in named:
            missing[kind] = size

    if not (roles["x"] or roles["f"]) or (missing and options.layout):
        roles |= _by_position(table, roles[""], missing, options)
    if set(roles["x"]) & set(roles["f"]):
        raise InputError(f"{table.name}: --variables and --objectives name the same column")
    return roles | named


def _by_position(table: Table, free: list[int], sizes: dict[str, int], options: Options) -> Roles:
    """Deal the `free` columns out to the kinds in `sizes`, if only one way fits."""
    layouts = [options.layout] if options.layout else ["x", "f", "xf"]
    # A pattern has a letter for each column, as in xxxff. A dash stands for an index.
    patterns = {"".join(kind * sizes.get(kind, 0) for kind in layout) for layout in layouts}
    first = numbers(table, [0], options.decimal).ravel()
    if 0 in free and (all(np.isnan(first)) or (first[0] in (0, 1) and all(np.diff(first) == 1))):
        patterns |= {f"-{pattern}" for pattern in patterns}
    fits = [pattern for pattern in patterns if len(pattern) == len(free)]
    # If the problem has names and the file has others, nothing says that their order agrees.
    # And optuna puts its objectives first.
    own = options.problem.variable_names or options.problem.objective_names
    doubtful = re.search(r"[^\d, ]" if own else "values_", table.listed(free))
    if len(fits) != 1 or (doubtful and not options.layout):
        raise InputError(
            f"{table.name} does not show what its {len(free)} columns hold: {table.listed(free)}. "
            f"The problem has {options.problem.n_var} variables and {options.n_obj} objectives, "
            "and each point must be a row. Name the columns with --variables and --objectives, or "
            "give their order with --columns x|f|xf|fx"
        )
    (pattern,) = fits
    return {kind: free[pattern.index(kind) : pattern.rindex(kind) + 1] for kind in pattern}
