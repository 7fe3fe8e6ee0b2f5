"""Works out which columns of a sheet are variables and which are objectives, or refuses to."""

import re
from math import isfinite
from pathlib import Path

import numpy as np

from vrstudy._checks import Floats, InputError
from vrstudy.problems import Problem
from vrstudy.scoring.delimited_text import Sheet, is_number, read_sheet

LAYOUTS = ("x", "f", "xf", "fx")
_NAMES = {"x": r"(?:x|var|variable|dec|decs)", "f": r"(?:f|obj|objs|objective)"}
_INDEX = r"|#|index|idx|id|no|nr|row|unnamed0"


def read_population(
    path: Path, problem: Problem, n_obj: int, layout: str | None
) -> dict[str, Floats]:
    """The file's designs under "x" and its objectives under "f", as far as it holds them."""
    sheet = read_sheet(path)
    sizes = {"x": problem.n_var, "f": n_obj}
    chosen = _by_name(path, sheet, problem, sizes) or _by_position(path, sheet, sizes, layout)
    return {kind: _numbers(path, sheet, columns) for kind, columns in chosen.items()}


def jmetal_kind(path: Path) -> str | None:
    """jMetal writes objectives to FUN.tsv, FUN0.csv and the like, and designs to VAR."""
    prefix = re.match(r"(fun|var)(?![a-z])", path.name.lower())
    return {"fun": "f", "var": "x"}[prefix[1]] if prefix else None


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _by_name(
    path: Path, sheet: Sheet, problem: Problem, sizes: dict[str, int]
) -> dict[str, list[int]]:
    width, header = len(sheet.rows[0]), sheet.header or []
    header = ["", *header] if len(header) == width - 1 else header  # R leaves the index unnamed
    if len(header) != width:
        numbered = [
            n for n in header if re.fullmatch(rf"({'|'.join(_NAMES.values())})\d+", _plain(n))
        ]
        if len(numbered) > 1:
            raise InputError(f"{path} names {len(header)} columns, but its rows have {width}")
        return {}  # it is a title
    chosen = {}
    for kind, own in (("x", problem.variable_names), ("f", problem.objective_names)):
        # `as_csv` and spreadsheets put an apostrophe before a name such as =1+1.
        names = [name.lstrip("'").casefold() for name in header]
        if own and all(names.count(name.strip().casefold()) == 1 for name in own):
            chosen[kind] = [names.index(name.strip().casefold()) for name in own]
            continue
        matches = (re.fullmatch(rf"{_NAMES[kind]}(\d+)", _plain(name)) for name in header)
        found = sorted((int(match[1]), i) for i, match in enumerate(matches) if match)
        counted = [number for number, _ in found]
        if found and counted not in ([*range(sizes[kind])], [*range(1, sizes[kind] + 1)]):
            listed = ", ".join(header[i] for _, i in found)
            what = "variables" if kind == "x" else "objectives"
            raise InputError(f"{path} has {listed}, but {problem.name} has {sizes[kind]} {what}")
        if found:
            chosen[kind] = [i for _, i in found]
    return chosen


def _by_position(
    path: Path, sheet: Sheet, sizes: dict[str, int], layout: str | None
) -> dict[str, list[int]]:
    width, header = len(sheet.rows[0]), sheet.header or []
    first = [row[0] for row in sheet.rows]
    counting = len(first) > 1 and any(
        first == [str(i + start) for i in range(len(first))] for start in (0, 1)
    )
    if all(map(is_number, first)) and not counting:  # an index may also be saved as 1.0, 2.0
        steps = np.array(first, dtype=float) - np.arange(len(first))
        counting = len(first) > 2 and ((steps == 0).all() or (steps == 1).all())
    # pandas writes 0, 1, ... above the columns of a frame that has no names.
    unnamed = [str(i) for i in range(width)]
    if len(sheet.rows) > 1 and sheet.rows[0] in (unnamed, ["", *unnamed[:-1]]):
        if sheet.rows[0][0] == "0" and all("." not in cell for cell in sheet.rows[1]):
            raise InputError(f"{path}: its first line may be a header or a point; add x1, f1, ...")
        header = sheet.rows.pop(0)
        sheet.lines.pop(0)
    named_index = len(header) == width and re.fullmatch(_INDEX, _plain(header[0]))
    starts = [1] if named_index or not any(map(is_number, first)) else [0, 1] if counting else [0]

    wanted = layout or jmetal_kind(path)
    fits = [
        (start, each)
        for start in starts
        for each in ([wanted] if wanted else LAYOUTS[:3])
        if start + sum(sizes[kind] for kind in each) == width
    ]
    if len(fits) != 1:
        counts = (
            f"{width} columns, and the problem {sizes['x']} variables and {sizes['f']} objectives"
        )
        cause = (
            "is ambiguous"
            if fits
            else f"does not fit the layout {wanted}"
            if wanted
            else "does not fit"
        )
        raise InputError(
            f"{path} {cause}: it has {counts}. Name its columns x1, ... and f1, ..., "
            f"or give --columns {'|'.join(LAYOUTS)}"
        )
    start, order = fits[0]
    chosen = {}
    for kind in order:
        chosen[kind], start = [*range(start, start + sizes[kind])], start + sizes[kind]
    return chosen


def _numbers(path: Path, sheet: Sheet, columns: list[int]) -> Floats:
    for row, line in zip(sheet.rows, sheet.lines, strict=True):
        for column in columns:
            if not is_number(row[column]) or not isfinite(float(row[column])):
                where = f"{path}, line {line}, column {column + 1}"
                raise InputError(f"{where}: {row[column][:30]!r} is not a finite number")
    return np.array([[row[column] for column in columns] for row in sheet.rows], dtype=float)
