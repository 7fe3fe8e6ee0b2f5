"""The MOEA Framework's result files, whose opening comments describe their columns."""

import re

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy.analysis.readers.sheet import Line, Sheet

_NUMBER = r"(-?[\d.]+(?:E-?\d+)?)"
_TOLERANCE = 1e-10  # the MOEA Framework's own


def with_described_columns(sheet: Sheet) -> Sheet:
    """The sheet with a line of names, if comments such as `# Objectives = 2` give them."""
    comments = ("".join(map(str, line.cells))[:200] for line in sheet.above if line.comment)
    facts = dict(text.lstrip("#").replace("\\", "").partition("=")[::2] for text in comments)
    n_var, n_obj, n_constraints = (
        facts.get(f"NumberOf{what}", facts.get(what, "0"))
        for what in ("Variables", "Objectives", "Constraints")
    )
    if not (n_var + n_obj + n_constraints).isdecimal() or "" in (n_var, n_obj, n_constraints):
        return sheet
    variables, objectives, constraints = int(n_var), int(n_obj), int(n_constraints)
    width = sheet.cells.shape[1]
    if not objectives or not all(line.comment for line in sheet.above):
        return sheet
    for x, g in ((variables, constraints), (variables, 0), (0, constraints), (0, 0)):
        if x + objectives + g == width:
            break
    else:
        if not variables:
            return sheet
        raise InputError(
            f"{sheet.name} announces {variables} variables, {objectives} objectives and "
            f"{constraints} constraints, but its rows have {width} values"
        )
    cells = sheet.cells.copy()
    for i in range(g):
        definition = facts.get(f"Constraint.{i + 1}.Definition", "Equal(0.0)")
        column = x + objectives + i
        cells[:, column] = _violation(sheet.name, definition, sheet.numbers([column])[:, 0])
    sizes = {"x": x, "f": objectives, "cv": g}
    names: list[str | float] = [f"{k}{i + 1}" for k, size in sizes.items() for i in range(size)]
    return sheet._replace(above=[Line(0, names, comment=True)], cells=cells)


def _violation(name: str, definition: str, values: Floats) -> Floats:
    kinds = "LessThanOrEqual|GreaterThanOrEqual|LessThan|GreaterThan|Equal"
    match = re.fullmatch(rf"(?:[a-z.]+\.)?({kinds})\({_NUMBER}(?:,{_NUMBER})?\)", definition)
    if not match:
        raise InputError(
            f"{name} has a constraint of a kind that vrstudy cannot read: {definition}"
        )
    kind, excess, tolerance = match[1], values - float(match[2]), float(match[3] or _TOLERANCE)
    excess = abs(excess) if kind == "Equal" else -excess if "Greater" in kind else excess
    return np.where(excess <= tolerance if "Equal" in kind else excess < -tolerance, 0.0, 1.0)
