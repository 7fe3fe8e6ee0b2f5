"""Reads numbers as people write them: with a decimal point or comma, and thousands marked.

pandas can do this only when told which mark is which, and then reads 1,5 as 15 without a word.
"""

import re
from unicodedata import normalize

Cell = str | float  # text as it stands in the file, or a number from a workbook or an array

UNCOMPUTED = "#FORMULA?"  # stands for a workbook's formula whose value was never saved
_LONGEST = 400  # characters; nothing longer is a number, so no pattern meets a long text
_MISSING = re.compile(r"#?n/?a|null|none|#[a-z/0]+[!?]", re.IGNORECASE)


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    mark = f"[{thousands} '\u2019]"
    grouped = rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:,\d\d)+{mark}\d{{3}}"  # or 12,34,567
    fraction = rf"[{decimal}]\d+"
    plain = rf"(?:\d+(?:{fraction}|\.)?|{fraction})(?:[ed][+-]?\d+)?"  # Fortran writes 1.0D+00
    return re.compile(rf"[+-]?(?:{plain}|(?:{grouped})(?:{fraction})?|nan|inf|infinity)")


_SPELLINGS = {
    ".": (_spelling(".", ","), str.maketrans("d", "e", ", '\u2019")),
    ",": (_spelling(",", "."), str.maketrans("d,", "e.", ". '\u2019")),
}


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a number.

    >>> readings("1,234"), readings("1.234,5"), readings("12 kg")
    ({'.': 1234.0, ',': 1.234}, {',': 1234.5}, {})
    """
    if not isinstance(cell, str):
        return dict.fromkeys(_SPELLINGS, cell)
    if len(cell) > _LONGEST:
        return {}
    text = normalize("NFKC", cell).lower().replace("\N{MINUS SIGN}", "-")
    return {
        mark: float(text.translate(to_python))
        for mark, (pattern, to_python) in _SPELLINGS.items()
        if pattern.fullmatch(text)
    }


def is_number(cell: Cell) -> bool:
    return bool(readings(cell))


def is_value(cell: Cell) -> bool:
    """A number, or a mark that stands in a number's place."""
    return is_number(cell) or (len(str(cell)) < 20 and bool(_MISSING.fullmatch(str(cell))))
