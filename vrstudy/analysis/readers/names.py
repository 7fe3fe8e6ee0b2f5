"""What the name of a column, or of an array, says that it holds."""

import re
from unicodedata import normalize

from vrstudy.analysis.readers.numerals import Cell
from vrstudy.problems import Problem

Meaning = tuple[str | None, int | None]  # a role, and a number such as the 2 of f2

# A role, and the names that mean it, without case or punctuation. A number may follow these:
_NUMBERED = {
    "x": r"x|vars?|variables?|decs?|popdecs?|decisionvariables?",
    "f": r"f|objs?|objectives?|popobjs?|values|fval|fitness",
    "violation": r"(total|sum|max)?cv(total|sum|max)?|constr|.*viol(at.*)?|.*infeasib.*",
    "inequality": r"g|c(?=\d)|cons?|popcons?|constraint(?!s?(ok|met|satisfied)$).*|ieq|ineq",
    "equality": r"h(?=\d)|eq|ceq",
}
_SINGLE = {
    "feasible": r"(is)?(feas|feasible.*|feasibility|valid|constraints?(ok|met|satisfied))",
    "state": r"state|status",
    "run": r"(run|seed|randomseed|set|rep|repeat|repetition|replicate|replication|trial"
    r"|experiment|study|algorithm|algo|alg|method|optimizer|solver|problem|instance)"
    r"(id|no|nr|number|index|name)?",
    "time": r"gen|generation|ngen|iter|iteration|nfe|evaluations",
    "index": r"|index|idx|id|no|nr|row|unnamed\d+",
    "other": r"optimal",
}
POINTS = ("x", "f", "own x", "own f")
FEASIBILITY = ("violation", "inequality", "equality", "feasible", "state")


def meanings(names: list[Cell], problem: Problem) -> list[Meaning]:
    """The problem's own names go first: its variable may well be called `seed` or `cv`."""
    own = {
        name: (f"own {kind}", position)
        for kind, labels in (("x", problem.variable_names), ("f", problem.objective_names))
        for position, name in enumerate(labels or ())
    }
    loosely = {_bare(name): meaning for name, meaning in own.items()}
    loosely = loosely if len(loosely) == len(own) else {}
    return [own.get(str(it)) or loosely.get(_bare(it)) or role_of(it) for it in names]


def _bare(name: object) -> str:
    """A name without case, a unit in brackets, optuna's prefix, or a spreadsheet's apostrophe."""
    text = normalize("NFKC", str(name)[:200]).casefold().lstrip("'#% ").strip()
    text = re.sub(r"^(params|values(?!.\d+$)|(user|system).attrs)[_ .]", "", text)
    return re.sub(r"(?<=\S) ?[(\[](?!\d+[)\]])[^()\[\]]*[)\]]$", "", text)


def role_of(name: object) -> Meaning:
    """The role that a name means, and the number that it ends in.

    >>> role_of("Obj_2 (kg)"), role_of("constraint violation"), role_of("cost")
    (('f', 2), ('violation', None), (None, None))
    """
    plain = re.sub(r"[\W_]", "", _bare(name))
    for role, pattern in _NUMBERED.items():
        if match := re.fullmatch(rf"(?:{pattern})(?P<number>\d*)", plain):
            return role, int(match["number"]) if match["number"] else None
    return next((role for role, it in _SINGLE.items() if re.fullmatch(it, plain)), None), None
