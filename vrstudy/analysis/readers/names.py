"""What the name of a column, or of an array, says that it holds. We call that its role."""

import re
from collections.abc import Sequence
from unicodedata import normalize

from vrstudy.problems import Problem

Meaning = tuple[str | None, int | None]  # a role, and a number such as the 2 of f2

# Each role, and the names that mean it, without case or punctuation. A number may follow these.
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
POINTS = ("x", "f", "own x", "own f")  # "own" marks a name that the problem itself uses
FEASIBILITY = ("violation", "inequality", "equality", "feasible", "state")

# optuna puts a prefix before each name that its user chose, and adds some columns of its own.
_OPTUNA_PREFIX = re.compile(r"^(params|values(?!.\d+$)|user.attrs|system.attrs)[_ .]", re.I)
_OPTUNA_COLUMNS = ("number", "datetime_start", "datetime_complete", "duration")


def meanings(names: Sequence[object], problem: Problem) -> list[Meaning]:
    """The meaning of each name. The problem's own names win: a variable may be called `seed`."""
    own = {
        name: (f"own {kind}", position)
        for kind, labels in (("x", problem.variable_names), ("f", problem.objective_names))
        for position, name in enumerate(labels or ())
    }
    keys = list(map(simplified, own))
    loose = {key: own[name] for key, name in zip(keys, own, strict=True) if keys.count(key) == 1}
    from_optuna = any(str(name).startswith(("params_", "values_")) for name in names)

    def meaning(name: str) -> Meaning:
        if name in own:
            return own[name]
        if from_optuna and name in _OPTUNA_COLUMNS:
            return "other", None
        # We write an apostrophe before a name that looks like a formula.
        bare = _OPTUNA_PREFIX.sub("", name).removeprefix("'")
        key = simplified(bare)
        return own.get(bare) or (loose.get(key) if key else None) or role_of(name)

    return [meaning(str(name)) for name in names]


def simplified(name: object) -> str:
    """A name without its case, its punctuation and a unit in brackets."""
    text = normalize("NFKC", str(name)[:200]).casefold().strip()
    without_unit = re.sub(r"(?<=\S) ?[(\[](?!\d+[)\]])[^()\[\]]*[)\]]$", "", text)
    return re.sub(r"[\W_]", "", without_unit)


def role_of(name: object) -> Meaning:
    """The role that a name means, and the number that it ends in.

    >>> role_of("Obj_2 (kg)"), role_of("constraint violation"), role_of("params_c1")
    (('f', 2), ('violation', None), ('parameter', None))
    """
    key = simplified(_OPTUNA_PREFIX.sub("", str(name)))
    role = next((role for role, it in _SINGLE.items() if re.fullmatch(it, key)), None)
    number = None
    for each, pattern in _NUMBERED.items():
        if match := re.fullmatch(rf"(?:{pattern})(?P<number>\d*)", key):
            role, number = each, int(match["number"]) if match["number"] else None
            break
    # In optuna's tables a parameter is a variable and a value is an objective, whatever follows.
    prefix = _OPTUNA_PREFIX.match(str(name))
    if prefix and prefix[1].lower() == "params" and (role != "x" or number is None):
        return "parameter", None
    if prefix and prefix[1].lower() == "values" and role != "f":
        return "f", None
    return role, number
