"""Says which variables set each family apart, as in "y below 0, metal is tin"."""

from functools import partial
from math import floor, log10

import numpy as np

from vrstudy._util.checks import Floats
from vrstudy.analysis.families.labels import sorting_of
from vrstudy.analysis.result import Result, designs, variables_of
from vrstudy.problems.variables import Variables

CLEAR = 0.05  # A gap of this share of a variable's range counts half as much as a huge one.
TRIM = 0.1  # Where families overlap in every variable, this share of each end is left out.


def descriptions(run: Result) -> list[str]:
    found = conditions(run)
    if len(found) == 1:
        return ["the only one found"]
    return [", ".join(each.values()) or "no single variable sets it apart" for each in found]


def conditions(run: Result) -> list[dict[int, str]]:
    """For each family, a few conditions that its designs meet, and those of no other family.

    Each condition is listed under the position of its variable.
    """
    variables, codes = variables_of(run), designs(run)
    families = [variables.unwrapped(codes[own], codes[own]) for own in sorting_of(run).members]
    found: list[dict[int, str]] = [{} for _ in families]
    for trim, prefix in ((0, ""), (TRIM, "mostly ")):
        if all(found):
            break
        quantiles = [np.quantile(X, [trim, 1 - trim], axis=0, method="nearest") for X in families]
        low, high = np.stack(quantiles, axis=1)
        above = _margins(variables, families, low / variables.widths, high / variables.widths)
        for f, X in enumerate(families):
            if found[f]:
                continue
            picks = _fewest(np.c_[above[f], above[:, f]], f)
            n_var = X.shape[1]
            for i in sorted({pick % n_var for pick in picks}):
                under, over = picks.get(i, []), picks.get(i + n_var, [])
                words = _condition(variables, i, X[:, i], low[:, i], high[:, i], f, under, over)
                found[f][i] = f"{'' if found[f] else prefix}{variables.names[i]} {words}"
    return found


def _margins(variables: Variables, families: list[Floats], low: Floats, high: Floats) -> Floats:
    """Entry [f, g, i] is how far family f lies above family g in variable i, or else 0.

    `low` and `high` are the families' ends, as shares of the ranges. If two families share no
    option of a choice, each counts as lying 1 above the other.
    """
    above = low[:, None] - high
    # The arcs of two angles have two gaps between them, and the narrower one counts.
    for i in np.flatnonzero(variables.periodic).tolist():
        gap, arcs = above[:, :, i] % 1, high[:, i] - low[:, i]
        above[:, :, i] = np.minimum(gap, 1 - gap - arcs - arcs[:, None])
    for i, count in variables.option_counts.items():
        used = np.array([np.isin(range(count), codes[:, i]) for codes in families])
        above[:, :, i] = ~(used @ used.T)
    return above.clip(0)


def _fewest(margin: Floats, own: int) -> dict[int, list[int]]:
    """Greedily pick columns of `margin` until every other family (a row) is separated by one.

    The result maps each column to the rows that it separates. It is empty if some row is left.
    """
    left, picks = np.arange(len(margin)) != own, {}
    strength = margin / (margin + CLEAR)
    while left.any():
        best = strength[left].sum(axis=0).round(6).argmax()
        parted = left & (margin[:, best] > 0)
        if not parted.any():
            return {}
        picks[best] = np.flatnonzero(parted).tolist()
        left &= ~parted
    return picks


def _condition(
    variables: Variables,
    i: int,
    codes: Floats,
    lows: Floats,
    highs: Floats,
    own: int,
    under: list[int],
    over: list[int],
) -> str:
    """Say how variable i parts one family from those that lie `under` and `over` it.

    `codes` are the family's values of that variable. `lows` and `highs` are all families' ends.
    """
    low, high, whole = lows[own], highs[own], variables.whole[i]
    if variables.unordered[i] or (whole and low == high):
        used = np.unique(codes) if variables.unordered[i] else [low]
        return "is " + " or ".join(f"{variables.value(i, code)}" for code in used)
    limit = partial(_limit, variables, i)
    if variables.periodic[i]:
        bound, period, others = variables.upper[i], variables.widths[i], under + over
        before = low - min((low - highs[others]) % period)
        after = high + min((lows[others] - high) % period)
        # A limit stays within the bounds, unless the family itself crosses them.
        start = limit(low, max(before, bound - period))
        if high > bound:
            return f"from {start} through {bound:g} to {limit(high - period, after - period)}"
        return f"between {start} and {limit(high, min(after, bound))}"
    start = limit(low, max(highs[under])) if under else ""
    end = limit(high, min(lows[over])) if over else ""
    if under and over:
        return f"between {start} and {end}"
    if under:
        return f"at least {start}" if whole else f"above {start}"
    return f"at most {end}" if whole else f"below {end}"


def _limit(variables: Variables, i: int, own: float, other: float) -> str:
    """Return a round limit from the middle half of a gap, or the family's last whole number."""
    if variables.whole[i]:
        return str(variables.value(i, own))
    low, middle, high = (
        variables.value(i, (own + other) / 2 + share * abs(own - other))
        for share in (-0.25, 0, 0.25)
    )
    if low <= 0 <= high:
        return "0"
    first = -floor(log10(abs(middle)))
    rounded = (round(middle, digits) for digits in range(first - 1, first + 15))
    return f"{next((value for value in rounded if low <= value <= high), middle):.15g}"
