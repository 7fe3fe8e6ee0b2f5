"""What the name of a column, or of an array, says that it holds. We call that its role."""

import re
from unicodedata import normalize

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


def simplified(name: str) -> str:
    """A name without its case, its punctuation, a unit in brackets and a bound."""
    text = normalize("NFKC", name[:200]).casefold()
    return re.sub(r"(?<=.)[(\[](?!\d+[)\]])[^()\[\]]*[)\]]$|(?<=.)([<>≤≥]|==).*|[\W_]", "", text)


def role_of(name: str) -> Meaning:
    """The role that a name means, and the number that it ends in.

    >>> role_of("Obj_2 (kg)"), role_of("constraint violation"), role_of("params_c1")
    (('f', 2), ('violation', -1), ('', -1))
    """
    key = simplified(OPTUNA_PREFIX.sub("", name))
    # In optuna's tables a parameter is a variable and a value is an objective, whatever follows.
    forced = {"params_": "x", "values_": "f"}.get(name[:7], "")
    for role, pattern in USUAL_NAMES.items():
        match = re.fullmatch(rf"(?:{pattern})(?P<number>\d*)", key)
        if match and forced in ("", role):
            return role, int(match["number"] or -1)
    return "", -1
