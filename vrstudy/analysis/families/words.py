"""Says which variables set each family apart, as in "y below 0, metal is tin"."""

from math import floor, log10

import numpy as np

from vrstudy._util.checks import Floats, Indices
from vrstudy.problems.variables import Variables

CLEAR = 0.05  # A gap of this share of a variable's range has a `strength` of one half.
TRIM = 0.1  # Where families overlap in every variable, this share of each end is left out.


def margins(variables: Variables, families: list[Floats], trim: float = 0) -> Floats:
    """Entry [f, g, i] is how far family f lies above family g in variable i, or else 0.

    Each family is an array of codes. If two families share no option of a choice, each counts as
    lying 1 above the other.
    """
    ends = [_ends(variables, codes, trim) for codes in families]
    low, high = np.stack(ends, axis=1) / variables.widths
    above = (low[:, None] - high).clip(0)
    for i in np.flatnonzero(variables.periodic).tolist():
        # Two arcs have two gaps between them, and the narrower one counts.
        gap, arcs = (low[:, None, i] - high[:, i]) % 1, high[:, i] - low[:, i]
        above[:, :, i] = np.minimum(gap, 1 - gap - arcs - arcs[:, None]).clip(0)
    for i, count in variables.option_counts.items():
        used = np.array([np.isin(range(count), codes[:, i]) for codes in families])
        above[:, :, i] = ~(used @ used.T)
    return above


def strength(margin: Floats) -> Floats:
    return margin / (margin + CLEAR)


def descriptions(variables: Variables, families: list[Floats]) -> list[str]:
    """For each family, a few conditions that its designs meet, and those of no other family."""
    if len(families) < 2:
        return ["the only one found"] * len(families)
    words: dict[int, str] = {}
    for trim in (0, TRIM):
        above = margins(variables, families, trim)
        ends = np.array([_ends(variables, codes, trim) for codes in families])
        for f in (f for f in range(len(families)) if f not in words):
            picks = _fewest(np.delete(np.c_[above[f], above[:, f]], f, axis=0))
            if picks is not None:
                others = np.delete(ends, f, axis=0)
                conditions = _conditions(variables, families[f], ends[f], others, picks)
                words[f] = "mostly " * (trim > 0) + ", ".join(conditions)
        if len(words) == len(families):
            break
    return [words.get(f, "no single variable sets it apart") for f in range(len(families))]


def _ends(variables: Variables, codes: Floats, trim: float) -> Floats:
    codes = variables.unwrapped(codes, codes)
    return np.quantile(codes, [trim, 1 - trim], axis=0, method="nearest")


def _fewest(margin: Floats) -> dict[int, Indices] | None:
    """Greedily pick columns of `margin` until every other family (a row) is separated by one.

    The result maps each column to the rows that it separates, or is None if some row is left.
    """
    left, picks = np.ones(len(margin), bool), {}
    while left.any():
        best = int(strength(margin[left]).sum(axis=0).round(6).argmax())
        parted = left & (margin[:, best] > 0)
        if not parted.any():
            return None
        picks[best], left = np.flatnonzero(parted), left & ~parted
    return picks


def _conditions(
    variables: Variables, codes: Floats, ends: Floats, others: Floats, picks: dict[int, Indices]
) -> list[str]:
    conditions, n_var = [], codes.shape[1]
    for i in sorted({pick % n_var for pick in picks}):
        name, (low, high) = variables.names[i], ends[:, i]
        if variables.unordered[i] or (variables.whole[i] and low == high):
            used = np.unique(codes[:, i]) if variables.unordered[i] else [low]
            conditions.append(f"{name} is " + " or ".join(str(variables.value(i, c)) for c in used))
            continue
        if variables.periodic[i]:
            parted = [*picks.get(i, ()), *picks.get(i + n_var, ())]
            conditions.append(f"{name} {_arc(variables, i, low, high, others[parted, :, i])}")
            continue
        limits = {}
        if i in picks:
            limits["above"] = _limit(variables, i, low, others[picks[i], 1, i].max())
        if i + n_var in picks:
            limits["below"] = _limit(variables, i, high, others[picks[i + n_var], 0, i].min())
        if len(limits) == 2:
            conditions.append(f"{name} between {limits['above']} and {limits['below']}")
        else:
            ((side, limit),) = limits.items()
            inclusive = {"above": "at least", "below": "at most"}[side]
            conditions.append(f"{name} {inclusive if variables.whole[i] else side} {limit}")
    return conditions


def _arc(variables: Variables, i: int, low: float, high: float, others: Floats) -> str:
    """Name both limits of a periodic variable. `others` has the ends of other families' arcs."""
    bound, period = variables.upper[i], variables.widths[i]
    before = low - ((low - others[:, 1]) % period).min()
    after = high + ((others[:, 0] - high) % period).min()
    # A limit stays within the bounds, unless the family itself crosses them.
    start = _limit(variables, i, low, max(before, bound - period))
    if high <= bound:
        return f"between {start} and {_limit(variables, i, high, min(after, bound))}"
    end = _limit(variables, i, high - period, after - period)
    return f"from {start} through {bound:g} to {end}"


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
