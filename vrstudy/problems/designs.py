"""Reads the designs that a user gives, as rows in the form of `run.X`."""

import re
from collections.abc import Collection, Iterator, Mapping
from math import isfinite
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError, finite_rows
from vrstudy._util.labels import Names, by_name, labels_of
from vrstudy.problems.kinds import Choice
from vrstudy.problems.options import as_float, as_python
from vrstudy.problems.variables import Variables

OF_RANGE = 1e-14  # A computed design may miss a bound by this share of the variable's range.
OF_SIZE = 1e-11  # pandas' quick reader of text may change a number by this share of itself.
# The columns that our own tables add. One gets an underscore if the user has taken its name.
OUR_COLUMNS = re.compile(
    r"(violation|optimal|family|distance|meets|miss|evaluation|share_(met|feasible|clipped))_*"
)


def read_designs(
    given: Any, variables: Variables, what: str, rounding: float = OF_SIZE
) -> tuple[Floats, bool]:
    """Return the rows for one design, a list of them or a table, and whether it was one design.

    A number counts as an option if it differs from it by at most the share `rounding`.
    """
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(f"{what} must be a design, a list of designs or a DataFrame")
    given = list(given) if isinstance(given, Iterator) else given
    values = by_name(given, variables.labels, what)
    flat = _is_value(next(iter(values), []), variables)
    if not flat:
        designs = rows_by_name(given, variables.labels, what)
    elif len(variables.names) == 1 < len(values):  # With one variable, each value is a design.
        designs = [values[i : i + 1] for i in range(len(values))]
    else:
        designs = [values]
    if variables.kinds:
        designs = [_numbers(x, variables, f"{what}[{i}]", rounding) for i, x in enumerate(designs)]
    return checked_width(designs, variables, what), flat and len(designs) == 1


def has_labels(given: Any) -> bool:
    """Whether a design, a table, or the first of a list of designs carries labels."""
    first = given[0] if isinstance(given, list | tuple) and given else None
    return bool(labels_of(given) or labels_of(first))


def rows_by_name(given: Any, names: Names, what: str) -> Any:
    """The rows of a table or of a list, with any labelled values in the order of `names`."""
    if not labels_of(given):
        return [by_name(row, names, what) for row in given] if np.iterable(given) else given
    columns = by_name(given, names, what)
    try:
        return list(zip(*columns, strict=True))
    except (TypeError, ValueError):
        raise InputError(f"{what} must hold one value for each name, or as many for each") from None


def _is_value(first: Any, variables: Variables) -> bool:
    """Whether it is a value of the first variable, and not a row. An option may be a list."""
    if isinstance(first, str) or not np.iterable(first):
        return True
    return any(isinstance(kind, Choice) and kind._matches(first, 0) for kind in variables.kinds[:1])


def _numbers(design: Any, variables: Variables, where: str, rounding: float) -> Any:
    """Turn the user's values of one design into the form of `run.X`."""
    if hasattr(design, "fitness"):  # A DEAP individual holds codes.
        return variables.numbers(checked_width([design], variables, where))[0]
    if isinstance(design, np.ndarray) and design.dtype.kind in "iuf":  # It has that form already.
        return design
    if not isinstance(design, Collection) or len(design) != len(variables.names):
        raise InputError(f"{where} needs a value for each of {variables.names}, but is {design!r}")
    return [number_of(value, variables, i, where, rounding) for i, value in enumerate(design)]


def number_of(value: Any, variables: Variables, i: int, where: str, rounding: float) -> float:
    """What stands in `run.X` for an own value of variable i."""
    kind, value = variables.kinds[i], as_python(value)
    if isinstance(kind, Choice):
        if len(found := kind._matches(value, rounding)) == 1:
            return variables._numbers[i][found[0]]
        fault = "could be several" if found else "is none"
        fault += f" of its options {kind.labels!s:.200}"
    elif isfinite(number := as_float(value)):
        return number
    else:
        fault = "is no finite number"
    raise InputError(f"{where} has {variables.names[i]} = {value!r}, which {fault}")


def checked_width(given: Any, variables: Variables, what: str) -> Floats:
    rows, n_var = finite_rows(given, what), len(variables.names)
    if rows.shape[1] != n_var:
        raise InputError(f"{what} has {rows.shape[1]} values a design, for {n_var} variables")
    return rows


def inside(given: Floats, variables: Variables, what: str) -> Floats:
    """Clip and round away tiny errors in the rows, and refuse a value that the problem forbids."""
    lower, upper = variables.bounds_of_numbers()
    X = given.clip(lower, upper)
    X = np.where(variables.log, X, variables.numbers(variables.round(variables.of_numbers(X))))
    allowed = np.where(variables.log, OF_SIZE * X, OF_RANGE * (upper - lower))
    if (forbidden := abs(X - given) > allowed).any():
        row, i = np.argwhere(forbidden)[0]
        value, low, up = given[row, i], lower[i], upper[i]
        fault = "not whole" if low <= value <= up else f"outside its bounds [{low}, {up}]"
        if i in variables.options:
            fault = "none of its options" if variables.is_numeric(i) else "no option's number"
        raise InputError(f"{what}[{row}] has {variables.names[i]} = {value}, which is {fault}")
    return X


def check_keys(given: Any, known: Collection[str], what: str) -> None:
    """Refuse a misspelt key, as in `design | {"lenght": 2}`, which would change nothing."""
    for design in given if isinstance(given, list | tuple) else [given]:
        for key in labels_of(design) if isinstance(design, Mapping) else ():
            if key not in known and not re.fullmatch(rf"f\d+|{OUR_COLUMNS.pattern}", key):
                raise InputError(f"{what} has {key!r}, which is none of {', '.join(known)}")
