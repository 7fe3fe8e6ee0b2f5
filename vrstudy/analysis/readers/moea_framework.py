"""The MOEA Framework's result files, whose opening comments describe their columns."""

import re

import numpy as np

from vrstudy._util.checks import Floats, InputError
from vrstudy.analysis.readers.table import Table, positions

TOLERANCE = 1e-10  # the MOEA Framework's own
_COUNT = r"#\s*(?:NumberOf)?{}\s*=\s*(\d+)"
_RELATION = r"[a-z.]*(Less|Greater)?(?:Than)?(?:Or)?(Equal)?\(([-\d.E]+),?([-\d.E]*)\)"


def name_columns(table: Table, comments: str) -> None:
    """Name the columns if comments such as `# Objectives = 2` count them."""
    counts = (
        re.search(_COUNT.format(it), comments) for it in ("Variables", "Objectives", "Constraints")
    )
    n_var, n_obj, n_constraints = (int(count[1]) if count else 0 for count in counts)
    if not n_obj or not table.names[0].isdecimal():
        return
    # The designs and the constraint values may each have been left out of the file.
    layouts = [(x, g) for x in (n_var, 0) for g in (n_constraints, 0)]
    fitting = [(x, g) for x, g in layouts if x + n_obj + g == len(table.names)]
    if not fitting:
        raise InputError(
            f"it announces {n_var} variables, {n_obj} objectives and {n_constraints} constraints, "
            f"but its rows have {len(table.names)} values"
        )
    x, g = fitting[0]
    table.names = [
        it + i for it, count in (("x", x), ("f", n_obj), ("cv", g)) for i in positions(count)
    ]
    for i in range(g):
        stated = re.search(rf"Constraint\.{i + 1}\.Definition\s*=\s*(\S+)", comments)
        column = table.cells[:, x + n_obj + i]
        column[:] = _violated(stated[1] if stated else "Equal(0.0)", column.astype(float))


def _violated(definition: str, values: Floats) -> Floats:
    """1 for each value that breaks a constraint such as `GreaterThanOrEqual(2.0)`, and else 0."""
    if not (match := re.fullmatch(_RELATION, definition.replace("\\", ""))):
        raise InputError(f"it has a constraint of a kind that vrstudy cannot read: {definition}")
    side, or_equal, bound, tolerance = match.groups()
    excess = values - float(bound)
    excess = {"Less": excess, "Greater": -excess, None: abs(excess)}[side]
    margin = float(tolerance or TOLERANCE)
    return np.where(excess <= margin if or_equal else excess < -margin, 0.0, 1.0)
