"""What the name of a column, or of an array, says that it holds. We call that its role."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from unicodedata import normalize

from vrstudy.problems import Problem

Meaning = tuple[str, int]  # a role or "", and a number such as the 2 of f2, or -1 without one

# Each role, and the names that mean it, without case or punctuation. A number may follow,
# and (?=\d) says that it must.
USUAL_NAMES = {
    "x": r"(x|vars?|variables?|decs?|popdecs?|decisionvariables?)(?=\d)",
    "f": r"(f|objs?|objectives?|popobjs?|values|fval|fitness)(?=\d)",
    "violation": r"(total|sum|max)?cv(total|sum|max)?|constr|.*viol(at.*)?|.*infeasib.*",
    "inequality": r"g|c(?=\d)|cons?|popcons?|constraint(?!s?(ok|met|satisfied)$).*|ieq|ineq",
    "equality": r"h(?=\d)|eq|ceq",
    "feasible": r"(is)?(feas|feasible.*|feasibility|valid|constraints?(ok|met|satisfied))",
    "state": r"(state|status)$",
    "run": r"(run|seed|randomseed|set|rep|repeat|repetition|replicate|replication|trial"
    r"|experiment|study|algorithm|algo|alg|method|optimizer|solver|problem|instance)"
    r"(id|no|nr|number|index|name)?$",
    "counter": r"(gen|generation|ngen|iter|iteration|nfe|evaluations|index|idx|id|no|nr|row)$"
    r"|unnamed",
    "other": r"optimal|number|datetime(start|complete)|duration",  # from us and from optuna
}
FEASIBILITY = ("violation", "inequality", "equality", "feasible", "state")

# optuna puts one of these before each name that its user chose.
OPTUNA_PREFIX = re.compile(r"^(params|values(?!.\d+$)|user.attrs|system.attrs)[_ .]", re.I)


def label(cell: object) -> str:
    """A cell as text. Labels that look the same are equal, as are 7 and 7.0."""
    return normalize("NFC", str(cell)).removesuffix(".0")


def simplified(name: str) -> str:
    """A name without its case, its punctuation, a unit in brackets and a bound."""
    text = normalize("NFKC", name[:200]).casefold()
    return re.sub(r"(?<=.)[(\[](?!\d+[)\]])[^()\[\]]*[)\]]$|(?<=.)([<>≤≥]|==).*|[\W_]", "", text)


@dataclass
class Options:
    """What the user says about the files, and so what the names in them mean."""

    problem: Problem
    sizes: dict[str, int]  # the number of variables under "x", and of objectives under "f"
    named: dict[str, list[str]]  # for "x", "f" or an option such as "run", the user's columns
    layout: str | None = None
    header: int | None = None
    decimal: str | None = None
    separator: str | None = None
    sheet: str | None = None

    def wants(self, name: str) -> bool:
        """Whether a column of this name is a variable, an objective, a constraint, or is named."""
        mentioned = map(simplified, chain(*self.named.values()))
        return self.meaning(name)[0] in ("x", "f", *FEASIBILITY) or simplified(name) in mentioned

    def meaning(self, name: str) -> Meaning:
        """The problem's own names go before the usual ones: a variable may be called `seed`."""
        # Our own tables have an apostrophe before a name that looks like a formula.
        bare = OPTUNA_PREFIX.sub("", name).lstrip("'")
        key = simplified(bare)
        if own := self._own.get(bare) or self._own.get(key):
            return own
        # In optuna's tables a parameter is a variable and a value an objective, whatever follows.
        forced = {"params_": "x", "values_": "f"}.get(name[:7])
        for role, pattern in USUAL_NAMES.items():
            match = re.fullmatch(rf"(?:{pattern})(?P<number>\d*)", key)
            if match and forced in (None, role):
                return role, int(match["number"] or -1)
        return "", -1

    @cached_property
    def _own(self) -> dict[str, Meaning]:
        names = {"x": self.problem.variable_names, "f": self.problem.objective_names}
        return {
            spelt(name): (role, position)
            for spelt in (simplified, label)  # The exact spelling tells t from T.
            for role in names
            for position, name in enumerate(names[role] or ())
        }
