"""Checks that a file's designs and objectives can belong to the problem."""

from decimal import Decimal

import moocore
import numpy as np

from vrstudy._util.checks import Floats, InputError, Mask
from vrstudy._util.labels import numbered
from vrstudy.analysis.readers.sheet import sample, warn
from vrstudy.problems import Problem, designs
from vrstudy.problems.benchmarks.benchmark import Benchmark
from vrstudy.problems.sameness import doubts

SLACK = 1e-3  # of an objective's range: less than this is not worth a word
CLOSER = 2  # Another sign must bring points so many times closer. Merely poor ones gain less.
RECHECKED = 20  # so many designs that disagree are evaluated again, since that may be costly


def inside(name: str, problem: Problem, X: Floats, points: np.ndarray) -> Floats:
    """Rounding in the file may overstep a bound a little. More than that is an error."""
    variables = problem._variables
    lower, upper = variables.bounds_of_numbers()
    clipped = X.clip(lower, upper)
    allowed = 1e-4 * np.where(variables.log, clipped, upper - lower) + 1e-6 * abs(clipped)
    for row, i in np.argwhere(abs(X - clipped) > allowed)[:1]:
        raise InputError(
            f"{name}: {variables.names[i] if variables.kinds else f'x{i + 1}'} = {X[row, i]:g} in "
            f"point {points[row] + 1} is outside {problem.name}'s bounds "
            f"[{lower[i]:g}, {upper[i]:g}]"
        )
    if variables.kinds:  # Its function would get an int, so no fraction can pass.
        return designs.inside(clipped, variables, name)
    for i in variables.integer:
        if (abs(X[:, i] - X[:, i].round()) > 1e-6).any():
            warn(f"{name}: x{i + 1} is an integer of {problem.name}, but the file has fractions")
    return clipped


def check_values(name: str, problem: Problem, X: Floats, stated: Floats, computed: Floats) -> None:
    """The stated objectives must be the problem's at X, but for rounding and noise."""
    gaps = abs(stated - computed)
    allowed = _rounding(stated) + SLACK * np.ptp(stated, axis=0)
    doubtful = np.flatnonzero(~(gaps <= allowed).all(axis=1))
    worst = doubtful[np.argsort(-(gaps / allowed)[doubtful].max(axis=1))]
    rows = worst[:: len(worst) // RECHECKED + 1]
    if not len(rows):
        return
    variables, steps = problem._variables, _rounding(X)
    steps[:, variables.whole] = 0
    steps[:, variables.log] = np.log10(1 + steps[:, variables.log] / X[:, variables.log])
    X = variables.of_numbers(X)
    unstated = np.zeros(len(X))  # The violations are not what is in question.
    stored, blur = np.c_[X, stated, unstated][rows], np.c_[steps, allowed, unstated][rows]
    found = doubts(problem, stored, lambda x: np.r_[problem._objectives(x), 0], blur)
    wrong = rows[[doubt.row for doubt in found if not doubt.noise]]
    if not len(wrong):
        return
    example = f"{stated[wrong[0]].tolist()} where it gives {computed[wrong[0]].round(6).tolist()}"
    message = f"objectives are not {problem.name}'s values at its designs, such as {example}"
    negated = _negated(problem, abs(stated + computed).sum(axis=0) < 0.1 * gaps.sum(axis=0))
    far = (gaps > 0.05 * abs(stated).max(axis=0) + 1e-12).any(axis=1)
    if far.mean() > 0.5 and 2 * len(wrong) > len(rows):
        advice = f"{_advice(problem)}, and the order of the columns (--variables, --objectives)"
        raise InputError(f"{name}: its {message}. {negated or advice}")
    warn(f"{name}: some of its {message}. {negated or _advice(problem)}")


def _check_signs(name: str, problem: Problem, F: Floats, front: Floats | None) -> None:
    """Tools that only minimise save a maximised objective negated, and it would score as poor."""
    if front is None:
        # Nothing shows the right sign, but most quantities that people maximise are positive.
        suspects = np.array(problem.maximize) & (F.max(axis=0) <= 0) & (F.min(axis=0) < 0)
        cause = "a maximised objective is never positive"
    else:
        suspects = _signs_that_fit(problem, np.array(sample(list(F))), front)
        cause = "its values would fit the true front better with the other sign"
    if suspects.any():
        warn(f"{name} is scored as it stands, but {cause}. {_negated(problem, suspects)}")


def _signs_that_fit(problem: Problem, F: Floats, front: Floats) -> Mask:
    """Which objectives to negate so that F lies much closer to the front. Usually none."""
    scale = np.where(np.ptp(front, axis=0) > 0, np.ptp(front, axis=0), 1.0)

    def distance(negated: Mask) -> float:
        return float(moocore.igd(front / scale, np.where(negated, -F, F) / scale))

    none = np.zeros(F.shape[1], dtype=bool)
    best = min([none | problem.maximize, ~none, *np.eye(len(none), dtype=bool)], key=distance)
    return best if CLOSER * distance(best) + SLACK < distance(none) else none


def _negated(problem: Problem, suspects: Mask) -> str:
    names = problem.objective_names or numbered("f", len(suspects))
    listed = ", ".join(np.array(names)[suspects])
    return listed and f"If {listed} was saved negated, name its column with --negated"


def check_against_front(name: str, problem: Problem, F: Floats) -> None:
    """Check objectives that cannot be computed again. No point can be better than the front."""
    front = problem.pareto_front()
    if front is None:
        _check_signs(name, problem, F, front)
        return
    sign = np.where(problem.maximize, -1.0, 1.0)
    best = sign * front[moocore.is_nondominated(sign * front)]
    worsened = sign * F + _rounding(F) + SLACK * np.ptp(best, axis=0)
    beaten = ~moocore.is_nondominated(np.vstack([best, worsened]), keep_weakly=True)[: len(best)]
    # A user's few points need not reach the ends of their front.
    below_ideal = isinstance(problem, Benchmark) and (worsened < best.min(axis=0)).any()
    if beaten.any() or below_ideal:
        warn(
            f"{name} has points beyond the true front of {problem.name}, which it cannot reach. "
            f"{_advice(problem)}, and whether the objectives are scaled, negated (--negated) "
            "or infeasible"
        )
    else:
        _check_signs(name, problem, F, front)


def position_variables(problem: Problem) -> str:
    """WFG's k differs between tools, and no file states it."""
    if isinstance(problem, Benchmark) and problem.name.startswith("WFG") and problem.n_obj:
        return f"{problem.name} has k = {problem.n_obj - 1} position variables here"
    return ""


def _advice(problem: Problem) -> str:
    return "Check the problem" + (f" ({k})" if (k := position_variables(problem)) else "")


def _rounding(values: Floats) -> Floats:
    """Half a unit of the last digit that was kept, be it of so many decimals or so many digits."""
    some = values.ravel()[:: values.size // 2000 + 1].tolist()
    written = [Decimal(repr(value)).normalize().as_tuple() for value in some]
    digits = min(max(len(each.digits) for each in written), 7)  # float32 shows more than it has
    last = min(0, *(int(each.exponent) for each in written))
    leading = np.floor(np.log10(np.maximum(abs(values), 1e-200)))
    return 0.5 * 10.0 ** np.maximum(last, leading - digits + 1)
