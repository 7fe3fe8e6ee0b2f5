"""Works out what each column of a sheet holds, or refuses to."""

import warnings
from collections import defaultdict

from vrstudy._util.checks import InputError
from vrstudy.analysis.readers.header import find_header, is_counted, without_numbered_header
from vrstudy.analysis.readers.names import FEASIBILITY, POINTS, Meaning, meanings
from vrstudy.analysis.readers.numerals import is_number, readings
from vrstudy.analysis.readers.sheet import Line, Sheet, sample
from vrstudy.problems import Problem

LAYOUTS = ("x", "f", "xf", "fx")
_KINDS = {"x": "variables", "f": "objectives"}

Roles = dict[str, list[int]]  # a role of names.py, and the columns that have it


def assign_columns(
    sheet: Sheet, problem: Problem, n_obj: int, layout: str | None
) -> tuple[Sheet, Line, Roles]:
    """The sheet without a header of numbers, its line of names, and the roles of its columns."""
    sheet = without_numbered_header(sheet)
    header = find_header(sheet, problem)
    sizes = {"x": problem.n_var, "f": n_obj}
    meant = meanings(header.cells, problem)
    roles: Roles = defaultdict(list)
    for column, (role, _) in enumerate(meant):
        if role in ("run", "time", "index") and _has_fractions(sheet, column):
            continue  # a word of a title, such as `final set`, or a measurement
        if role and role not in POINTS:
            roles[role].append(column)
    points = _by_name(sheet, header, meant, problem, sizes)
    if not points:
        points = _by_position(sheet, roles, sizes, layout)
        if header.cells:
            _check_order(sheet, header, meant, points, problem)
    return sheet, header, roles | points


def _has_fractions(sheet: Sheet, column: int) -> bool:
    cells = sample(sheet.cells[:, column].tolist())
    return any(value % 1 > 0 for cell in cells for value in readings(cell).values())


def _by_name(
    sheet: Sheet, header: Line, meant: list[Meaning], problem: Problem, sizes: dict[str, int]
) -> Roles:
    chosen = {}
    for kind, size in sizes.items():
        own, numbered = (
            sorted((n, i) for i, (it, n) in enumerate(meant) if it == role and n is not None)
            for role in (f"own {kind}", kind)
        )
        found = own if len(own) >= size else numbered
        counted = [number for number, _ in found]
        if found and counted not in ([*range(size)], [*range(1, size + 1)]):
            listed = ", ".join(str(header.cells[i]) for _, i in found[:30])
            raise InputError(
                f"{sheet.name} has {listed}, but {problem.name} has {size} {_KINDS[kind]}"
            )
        if found:
            chosen[kind] = [i for _, i in found]
    return chosen


def _by_position(sheet: Sheet, roles: Roles, sizes: dict[str, int], layout: str | None) -> Roles:
    taken = {i for role in (*FEASIBILITY, "run", "time", "index", "other") for i in roles[role]}
    free = [
        i for i in range(sheet.cells.shape[1]) if i not in taken and any(sheet.cells[:, i] != "")
    ]
    labels = free[:1] == [0] and not any(map(is_number, sheet.cells[:, 0]))
    starts = [1] if labels else [0, 1] if free[:1] == [0] and is_counted(sheet) else [0]
    fits = [
        (start, each)
        for start in starts
        for each in ([layout] if layout else LAYOUTS[:3])
        if start + sum(sizes[kind] for kind in each) == len(free)
    ]
    if len(fits) != 1:
        cause = "is ambiguous" if fits else "does not fit" + f" the layout {layout}" * bool(layout)
        texts = [i for i in free if not is_number(sheet.cells[0, i])][:1]
        hints = [f". {sheet.where(0, i)} is not a number" for i in texts]
        if len(sheet.cells) in sizes.values() and not fits:
            hints.append(". Each point must be a row, not a column")
        raise InputError(
            f"{sheet.name} {cause}: it has {len(free)} columns, and the problem {sizes['x']} "
            f"variables and {sizes['f']} objectives{''.join(hints)}. Name its columns x1, ..., "
            f"f1, ... and, if it has them, run and CV; or give --columns {'|'.join(LAYOUTS)}"
        )
    start, order = fits[0]
    chosen = {}
    for kind in order:
        chosen[kind], start = free[start : start + sizes[kind]], start + sizes[kind]
    return chosen


def _check_order(
    sheet: Sheet, header: Line, meant: list[Meaning], chosen: Roles, problem: Problem
) -> None:
    """Too few names were known to go by them. Those that are known must still be right."""
    for kind, columns in chosen.items():
        for position, column in enumerate(columns):
            role, number = meant[column]
            if str(role).startswith("own") and (role, number) != (f"own {kind}", position):
                raise InputError(
                    f"{sheet.name}: the column {header.cells[column]} is out of the problem's "
                    "order, and not all the others have the problem's names"
                )
        if own := problem.variable_names if kind == "x" else problem.objective_names:
            theirs = ", ".join(str(header.cells[column]) for column in columns)
            message = f"{sheet.name}: {theirs} are taken for {', '.join(own)}, in this order"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
