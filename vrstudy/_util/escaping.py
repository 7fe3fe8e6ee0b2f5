"""Keeps users' text as text in CSV, LaTeX and plot labels."""

import re
from typing import Any

import pandas as pd

_GREEK = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
    tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega""".split()  # noqa: SIM905
_LATEX = {
    **{char: rf"\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[*"},  # they would join the `\\` that ends the row above
    **{char: f"${char}$" for char in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': "''",
    **{
        char: rf"$\{name}$"
        for char, name in zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK, strict=True)
    },
    "†": r"\dag{}",
    "\N{MINUS SIGN}": "$-$",
}


def as_csv(frame: pd.DataFrame) -> str:
    """An apostrophe goes before text that a spreadsheet would run as a formula."""

    def harmless(value: Any) -> Any:
        risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if risky else value

    safe = frame.map(harmless).rename(columns=harmless)
    return safe.to_csv(index=False, float_format="%.9g", lineterminator="\n")


def for_latex(text: Any) -> str:
    """A character that pdflatex cannot set is shown by its code point."""

    def escape(char: str) -> str:
        settable = re.match("[ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ý]", char)
        return _LATEX.get(char, char if settable else f"(U+{ord(char):04X})")

    escaped = "".join(map(escape, " ".join(str(text).split())))
    return escaped.replace(r"$\Delta$p", r"$\Delta_p$")


def for_plot(text: Any) -> str:
    """matplotlib reads what stands between two dollar signs as a formula."""
    return str(text).replace("$", r"\$")
