"""Gives each column of a sheet its role: as the user says, by its name, or by its position."""

import re
from collections import defaultdict
from typing import NamedTuple

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.header import is_counted
from vrstudy.analysis.readers.names import (
    FEASIBILITY,
    POINTS,
    Meaning,
    meanings,
    role_of,
    simplified,
)
from vrstudy.analysis.readers.numerals import is_number, readings
from vrstudy.analysis.readers.options import LAYOUTS, Options, find_columns, split_condition
from vrstudy.analysis.readers.sheet import Sheet, sample, warn
from vrstudy.problems import Problem

_OPTION_FOR = {"x": "variables", "f": "objectives"}
_NAME_THEM = "Name the columns with --variables and --objectives"

Roles = dict[str, list[int]]  # for each role, the columns that have it


class Constraint(NamedTuple):
    """A column that tells which rows are feasible, perhaps with a condition such as <= 250."""

    column: int
    role: str
    relation: str = ""
    bound: str = ""


def assign_columns(
    sheet: Sheet, problem: Problem, n_obj: int, options: Options
) -> tuple[Roles, list[Constraint]]:
    """The role of each column. What the user has named goes before what any name suggests."""
    meant = meanings(sheet.names, problem) or [(None, None)] * sheet.cells.shape[1]
    named, constraints = _named_by_user(sheet, meant, options)
    taken = {i for option, columns in named.items() if option != "negated" for i in columns}
    taken |= {column for column, *_ in constraints if meant[column][0] not in POINTS}
    roles: Roles = defaultdict(list)
    for column, (role, _) in enumerate(meant):
        if column in taken:
            meant[column] = None, None
        elif role in FEASIBILITY:
            constraints.append(_named_by_header(sheet, column, role))
        elif role in ("run", "time", "index", "other") and not _has_fractions(sheet, column):
            roles[role].append(column)  # With fractions it is a measurement, whatever its name.
        elif any(sheet.cells[:, column] != ""):
            roles["free"].append(column)

    sizes, points = {"x": problem.n_var, "f": n_obj}, {}
    for kind, option in _OPTION_FOR.items():
        columns = named[option] if option in named else _by_name(meant, kind, sizes[kind])
        numbers = [meant[column][1] for column in columns if option not in named]
        in_order = numbers in ([], [*range(sizes[kind])], [*range(1, sizes[kind] + 1)])
        if len(columns) not in (0, sizes[kind]) or not in_order:
            raise InputError(
                f"{sheet.name} has the {option} {sheet.listed(columns)}, but {problem.name} has "
                f"{sizes[kind]} {option}. If that is the right problem, name them with --{option}"
            )
        if columns or option in named:
            points[kind] = columns
    free = [i for i in roles["free"] if i not in points.get("x", []) + points.get("f", [])]
    if options.layout or not any(points.values()):
        placed = _by_position(sheet, free, sizes, options.layout or options.default_layout, points)
        _check_order(sheet, meant, placed, problem)
        points |= placed
    roles |= points | named
    if others := [i for i in roles["negated"] if i not in roles["f"]]:
        raise InputError(f"{sheet.name}: --negated names {sheet.listed(others)}, not an objective")
    if "x" not in points:
        _warn_of_lost_designs(sheet, meant, [i for i in free if i not in roles["f"]], problem)
    return roles, constraints


def _named_by_user(
    sheet: Sheet, meant: list[Meaning], options: Options
) -> tuple[Roles, list[Constraint]]:
    """The columns that each option names, and the constraints that the user states."""
    named: Roles = {option: [] for option in options.named if option != "constraints"}
    constraints = []
    for option, columns in named.items():
        for entry in options.named[option]:
            if not (option == "ignore" and entry in sheet.skipped):
                columns += find_columns(entry, sheet)
    for entry in options.named.get("constraints", ()):
        name, relation, bound = split_condition(entry)
        for column in find_columns(entry if entry in sheet.names else name, sheet):
            role = meant[column][0]
            if role in FEASIBILITY and not relation:  # A name like `feasible` keeps its direction.
                constraints.append(_named_by_header(sheet, column, role))
            else:
                constraints.append(Constraint(column, "inequality", relation or "<=", bound or "0"))
    # A variable or an objective may also be negated, or have a limit. No other two roles agree.
    taken = [i for option, columns in named.items() if option != "negated" for i in columns]
    taken += [column for column, *_ in constraints if column in named.get("ignore", ())]
    if twice := sorted({i for i in taken if taken.count(i) > 1}):
        raise InputError(f"{sheet.name}: the options name {sheet.listed(twice)} twice")
    return named, constraints


def _named_by_header(sheet: Sheet, column: int, role: str) -> Constraint:
    """A column with a usual name. An inequality may state its direction, as `g1 (>=0)` does."""
    header = sheet.names[column]
    if role == "inequality" and re.search("[<>=≤≥]", header):
        name, relation, bound = split_condition(header.rstrip(")]"))
        if readings(bound).get(".") == 0 and role_of(name)[0] == role:
            return Constraint(column, role, relation, bound)
        # `g1>0` may describe either kind of row, and `g1 (x<=5)` may hold x or x - 5.
        warn(
            f"{sheet.name}: a row counts as feasible if {sheet.listed([column])} holds at most 0. "
            f"Confirm that with --constraints '{column + 1}<=0', or give another condition"
        )
    return Constraint(column, role)


def _has_fractions(sheet: Sheet, column: int) -> bool:
    cells = sample(sheet.cells[:, column].tolist())
    return any(value % 1 > 0 for cell in cells for value in readings(cell).values())


def _by_name(meant: list[Meaning], kind: str, size: int) -> list[int]:
    """The variables or the objectives, under the problem's own names or else as x1, x2, ..."""
    own, numbered = (
        sorted((n, i) for i, (it, n) in enumerate(meant) if it == role and n is not None)
        for role in (f"own {kind}", kind)
    )
    return [column for _, column in (own if len(own) >= size else numbered)]


def _by_position(
    sheet: Sheet, free: list[int], sizes: dict[str, int], layout: str | None, known: Roles
) -> Roles:
    """Deal the `free` columns out to the kinds that are not `known`, if only one way fits."""
    orders = [layout] if layout else ["x", "f", "xf"]
    orders = ["".join(kind for kind in order if kind not in known) for order in orders]
    # A first column of texts is an index. One that counts 1, 2, 3, ... may be an index.
    labels = free[:1] == [0] and not any(map(is_number, sheet.cells[:, 0]))
    starts = [1] if labels else [0, 1] if free[:1] == [0] and is_counted(sheet) else [0]
    fits = [
        (start, order)
        for start in starts
        for order in set(orders) - {""}
        if start + sum(sizes[kind] for kind in order) == len(free)
    ]
    if len(fits) == 1:
        (start, order), placed = fits[0], {}
        for kind in order:
            placed[kind], start = free[start : start + sizes[kind]], start + sizes[kind]
        return placed
    if any(known.values()):
        return {}
    cause = "is ambiguous" if fits else "does not fit" + f" the layout {layout}" * bool(layout)
    texts = [i for i in free if not is_number(sheet.cells[0, i])]
    header = f"if that line is a header, give --header {sheet.lines[0]}"
    hints = [f". {sheet.where(0, i)} is not a number ({header})" for i in texts]
    if len(sheet.cells) in sizes.values() and not fits:
        hints.append(". Each point must be a row, not a column")
    raise InputError(
        f"{sheet.name} {cause}: it has {len(free)} columns to place, and the problem has "
        f"{sizes['x']} variables and {sizes['f']} objectives{''.join(hints[:1])}. {_NAME_THEM}, "
        f"or give their order with --columns {'|'.join(LAYOUTS)}"
    )


def _check_order(sheet: Sheet, meant: list[Meaning], placed: Roles, problem: Problem) -> None:
    """Columns were placed by their position, so any name that we do know must agree."""
    for kind, columns in placed.items():
        for position, column in enumerate(columns):
            role, number = meant[column]
            misplaced = str(role).startswith("own") and (role, number) != (f"own {kind}", position)
            if misplaced or (role, kind) in (("f", "x"), ("parameter", "f")):
                cause = f"the column {sheet.names[column]} is out of the problem's order"
                raise InputError(f"{sheet.name}: {cause}. {_NAME_THEM}")
        own = problem.variable_names if kind == "x" else problem.objective_names
        if own and sheet.names:
            warn(
                f"{sheet.name}: {sheet.listed(columns)} are taken for {', '.join(own)}, in this "
                f"order. To be sure, name them with --{_OPTION_FOR[kind]}"
            )


def _warn_of_lost_designs(
    sheet: Sheet, meant: list[Meaning], unused: list[int], problem: Problem
) -> None:
    """No designs were found. Warn if the sheet has columns that could be them."""
    suspects = [i for i in unused if any(map(is_number, sample(sheet.cells[:, i].tolist())))]
    if not (problem.constraints or problem.n_constraints):  # Then c1 or h1 may be a variable.
        for i, name in enumerate(sheet.names):
            if meant[i][0] in FEASIBILITY and re.fullmatch(r"[ch]\d+", simplified(name)):
                suspects.append(i)
    likely = [i for i in unused if meant[i][0] in ("x", "own x", "parameter")]
    if likely or len(suspects) >= problem.n_var:
        columns = likely if len(likely) >= problem.n_var else sorted({*likely, *suspects})
        warn(
            f"{sheet.name} is scored without its designs, which may be in {sheet.listed(columns)}. "
            "Name them in order with --variables, or give --variables '' if the file has none"
        )
