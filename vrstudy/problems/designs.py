"""Reads the designs that a user gives, as rows in the form of `run.X`."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping
from math import isfinite, nan
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, InputError, finite_rows
from vrstudy._util.labels import by_name, labels_of
from vrstudy.problems.kinds import Choice
from vrstudy.problems.options import as_python
from vrstudy.problems.variables import Variables

OF_RANGE = 1e-14  # A computed design may miss a bound by this share of the variable's range.
OF_SIZE = 1e-11  # pandas' quick reader of text may change a number by this share of itself.
_OF_OUR_TABLES = re.compile(r"f\d+|violation|optimal|distance|family")


def design_rows(given: Any, variables: Variables, what: str, rounding: float = OF_SIZE) -> Floats:
    """One design, rows of them or a DataFrame. Named values are found by name.

    A number counts as an option if it differs from it by at most the share `rounding`.
    """
    given = list(given) if isinstance(given, Iterator) else given
    if variables.kinds:
        given = _numbers(given, variables, what, rounding)
    else:
        given = by_name(given, variables.names, what, others=False)
    if _is_flat(given):  # one design or, with one variable, a number for each
        given = np.array(given, object).reshape(-1, len(given) if len(variables.names) > 1 else 1)
    return checked_width(given, variables, what)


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
    for row, i in np.argwhere(abs(X - given) > allowed)[:1].tolist():
        value, bounds = float(given[row, i]), [float(lower[i]), float(upper[i])]
        fault = "not whole" if bounds[0] <= value <= bounds[1] else f"outside its bounds {bounds}"
        if i in variables.options:
            fault = "none of its options" if variables.is_numeric(i) else "no option's number"
        raise InputError(f"{what}[{row}] has {variables.names[i]} = {value}, which is {fault}")
    return X


def check_keys(given: Any, known: Collection[str], what: str) -> None:
    """Refuse a key that is not a variable, unless it is a column of one of our own tables."""
    for design in given if isinstance(given, list | tuple) else [given]:
        for key in design if isinstance(design, Mapping) else ():
            if str(key) not in known and not _OF_OUR_TABLES.fullmatch(str(key)):
                raise InputError(f"{what} has {key!r}, which is none of {', '.join(known)}")


def is_one_design(given: Any, variables: Variables) -> bool:
    """Whether it is one design of own values, and not several. An option may itself be a list."""
    if hasattr(given, "columns") or not np.iterable(given):
        return False
    if isinstance(given, Mapping) or variables.names[0] in labels_of(given):
        first = dict(zip(labels_of(given), _values(given), strict=True)).get(variables.names[0])
    else:
        first = next(iter(given), [])
        if len(variables.names) == 1 and len([*given]) > 1:
            return False
    kind = variables.kinds[0]
    nested = np.iterable(first) and not isinstance(first, str)
    return not nested or (isinstance(kind, Choice) and bool(kind._matches(first, 0)))


def number_of(value: Any, variables: Variables, i: int, where: str, rounding: float) -> float:
    """What stands in `run.X` for an own value of variable i."""
    kind, value = variables.kinds[i], as_python(value)
    if isinstance(kind, Choice):
        if len(found := kind._matches(value, rounding)) == 1:
            return variables.number_of_option(i, found[0])
        fault = "could be several" if found else "is none"
        fault += f" of its options {str(kind.labels)[:200]}"
    else:
        try:
            number = nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = nan
        if isfinite(number):
            return number
        fault = "is no finite number"
    raise InputError(f"{where} has {variables.names[i]} = {value!r}, which {fault}")


def _numbers(given: Any, variables: Variables, what: str, rounding: float) -> Any:
    """Turn the user's values into the form of `run.X`. A numeric array has that form already."""
    if _is_numeric_array(given) and not hasattr(given, "fitness"):
        return given
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(f"{what} must be a dict of values, a list of those or a DataFrame")
    rows = []
    for row, design in enumerate(_each_design(given, variables, what)):
        where = f"{what}[{row}]"
        if hasattr(design, "fitness") and not labels_of(design):  # A DEAP individual holds codes.
            design = variables.numbers(checked_width([design], variables, where))[0]
        elif not _is_numeric_array(design):
            values = enumerate(_in_order(design, variables.names, where))
            design = [number_of(value, variables, i, where, rounding) for i, value in values]
        rows.append(design)
    return rows


def _each_design(given: Any, variables: Variables, what: str) -> Any:
    if is_one_design(given, variables):
        return [given]
    if isinstance(given, Mapping) or hasattr(given, "columns"):
        table = given
        if hasattr(given, "iloc"):  # Each column keeps its own type that way.
            table = [given.iloc[:, i] for i in range(given.shape[1])]
            if any(isinstance(label, str) for label in given.columns):
                table = dict(reversed([*zip(labels_of(given), table, strict=True)]))
        elif hasattr(given, "columns"):
            table = {label: given[label] for label in labels_of(given)}
        columns = _in_order(table, variables.names, what)
        if len({len(each) if isinstance(each, Collection) else -1 for each in columns}) > 1:
            raise InputError(f"{what} must hold one value of each variable, or as many of each")
        return zip(*columns, strict=True)
    if len(variables.names) == 1:  # The list may hold a bare value for each design.
        return [[each] if is_one_design([each], variables) else each for each in given]
    return given


def _in_order(design: Any, names: list[str], where: str) -> list[Any]:
    values, labels = _values(design), labels_of(design)
    if not isinstance(design, Mapping) and all(map(str.isdecimal, labels)):
        if len(values) != len(names):
            raise InputError(f"{where} has {len(values)} values, for {len(names)} variables")
        return values
    named = dict(zip(labels, values, strict=True))
    for name in names:
        if name not in named:
            near = difflib.get_close_matches(name, set(labels) - set(names), n=1)
            hint = f"; is {near[0]!r} meant for it?" if near else ""
            raise InputError(f"{where} lacks the variable {name}{hint}")
    return [named[name] for name in names]


def _values(design: Any) -> list[Any]:
    if isinstance(design, Mapping):
        return list(design.values())
    return list(design) if np.iterable(design) and not isinstance(design, str) else [design]


def _is_numeric_array(given: Any) -> bool:
    return isinstance(given, np.ndarray) and given.dtype.kind in "iuf"


def _is_flat(given: Any) -> bool:
    try:
        return np.ndim(given) == 1 and len(given) > 0
    except ValueError:  # rows of unequal lengths
        return False
