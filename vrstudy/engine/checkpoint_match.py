"""Checks that a checkpoint holds the run that is asked for. A check returns what differs."""

import dataclasses
import sys
from typing import Any

from vrstudy.analysis.result import sample_of
from vrstudy.engine.arguments import Job
from vrstudy.engine.code_digest import code_digest
from vrstudy.engine.fingerprint import fingerprint
from vrstudy.engine.ledger import State
from vrstudy.problems import Problem, sameness

# Few designs are checked, since a run may be resumed often and its function may be costly.
FEWEST_CHECKED = 2
# The `digest` of a problem's code, and fingerprints of the `values` that the code refers to
Code = dict[str, Any]


def needs_check(problem: Problem) -> bool:
    return not problem._built_in and problem.version is None


def code_of(problem: Problem) -> Code:
    return {"digest": code_digest(problem._code), "values": [fingerprint(problem._code)]}


def unchanged(saved: Code, now: Code) -> bool:
    same_code = saved.get("digest") == now.get("digest")
    return same_code and (not now or now["values"][0] in saved["values"])


def other_setting(saved: dict[str, Any], run: dict[str, Any]) -> str | None:
    # If the user has added a version since the save, we trust that the code is the same.
    if "algorithm_version" in run.keys() - saved.keys():
        saved = saved | {name: run[name] for name in ("algorithm_version", "algorithm_code")}
    saved = {"problem_version": run.get("problem_version")} | saved
    saved.setdefault("constraint_functions", run["constraint_functions"])  # Format 1 lacks it.
    # The variables are compared before the bounds, since they make for a clearer message.
    first = ("problem", "variable_names", "variables") if "variables" in run else ()
    for name in (*first, *(run | saved)):
        then, now = saved.get(name), run.get(name)
        if then == now:
            continue
        if name == "constraint_functions":
            return f"it is of another function, with {then} constraint function(s), not {now}"
        if name == "algorithm_code":
            return f"the code or the values of {run['algorithm']} have changed"
        if name == "variables" and then and now:
            triples = zip(run["variable_names"], then, now, strict=False)
            return next(f"its {x} is {a}, not {b}" for x, a, b in triples if a != b)
        return f"its {name} is {str(then)[:60]}, not {str(now)[:60]}"
    return None


def other_values(job: Job, state: State, saved: Code, now: Code | None) -> str | None:
    """Evaluate saved designs again, and describe any difference from their saved values.

    A few designs are enough if the code is unchanged, and otherwise all are checked. An `Optimizer`
    has no function to call. It gives None as `now`, and only the constraints are checked.
    """
    problem = job.problem
    so_far = job.as_run(dataclasses.replace(state, started=False, record=None))
    if not len(so_far.F):
        return None
    sample = sample_of(so_far)
    if now:
        count = sameness.worth_checking(so_far.evaluations, FEWEST_CHECKED)
        verdict = sameness.compared(problem, sameness.spread(sample, count))
        if verdict.noisy and saved.get("digest", now["digest"]) != now["digest"]:
            return "its code has changed, and noise hides whether its values have changed too"
        if verdict.difference:
            return verdict.difference
        if not verdict.noisy and not unchanged(saved, now):
            message = f"{problem.name} may have changed since its checkpoint was saved"
            print(f"vrstudy: {message}; checking {len(sample)} designs", file=sys.stderr)
            return sameness.compared(problem, sample).difference
    return sameness.constraints_compared(problem, sample).difference
