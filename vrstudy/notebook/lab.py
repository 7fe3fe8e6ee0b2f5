"""The checks of `notebooks/lab.ipynb`. Each says what is wrong with an answer."""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from deap import tools
from deap.tools.emo import assignCrowdingDist

from vrstudy.algorithms.individual import Individual
from vrstudy.algorithms.selectors import selVRNSGA2
from vrstudy.algorithms.toolbox import make_toolbox
from vrstudy.optimize import minimize
from vrstudy.problems import get_problem
from vrstudy.rate import averaged_distance
from vrstudy.record import designs
from vrstudy.scoring.indicators import components_found, delta_p
from vrstudy.scoring.statistics import compare_pairs, rank_sum
from vrstudy.study.saved import Study


@dataclasses.dataclass
class Verdict:
    exercise: int
    fault: str | None

    def __bool__(self) -> bool:
        return self.fault is None

    def __repr__(self) -> str:
        return f"Exercise {self.exercise}: " + (
            f"not yet. {self.fault}" if self.fault else "right."
        )


def check(exercise: int, answers: dict[str, Any] | None = None) -> Verdict:
    """Check the variables that an exercise asks for: by default those of the calling notebook."""
    answers = inspect.stack(0)[1].frame.f_globals if answers is None else answers
    judge = CHECKS[exercise]
    names = list(inspect.signature(judge).parameters)
    if absent := [name for name in names if answers.get(name) is None]:
        return Verdict(exercise, f"Define {' and '.join(absent)}.")
    try:
        return Verdict(exercise, judge(*(answers[name] for name in names)))
    except Exception as error:
        return Verdict(exercise, f"Using your answer raised {type(error).__name__}: {error}")


def _near(answer: Any, expected: Any) -> bool:
    return np.shape(answer) == np.shape(expected) and np.allclose(answer, expected, rtol=0.01)


def _by_hand(distances: Any, rates: Any) -> str | None:
    d, v = averaged_distance([[0, 0], [3, 0], [0, 4]]), np.array([7, 6, 18])
    if _near(distances, 2 * d) or _near(distances, 2 * d / 3):
        return "Each design has two others: divide its sum of distances by s - 1."
    if not _near(distances, d):
        return "distances needs three numbers. The sides of the triangle are 3, 4 and 5."
    if _near(rates, v * d):
        return "That is the inverse rate. Small v is good here, so a large d must make r smaller."
    return None if _near(rates, v / d) else "distances is right, but rates is not v / d."


def _dominance(dominates: Callable[..., Any], crowding: Any) -> str | None:
    for f, g, expected, why in (
        ((1, 2), (2, 3), True, "smaller is better"),
        ((1, 2), (1, 3), True, "a tie in some objectives is allowed"),
        ((1, 2), (1, 2), False, "f must be better in at least one objective"),
        ((1, 4), (2, 3), False, "f may not be worse in any objective"),
        ((1, 1, 9), (2, 2, 3), False, "every objective counts"),
    ):
        if bool(dominates(f, g)) != expected:
            return f"dominates({f}, {g}) should be {expected}: {why}."
    if _near(crowding, [4 + 8, 4 + 6]):
        return "Divide each gap by the front's range in that objective."
    expected_crowding = [4 / 5 + 8 / 10, 4 / 5 + 6 / 10]
    hint = "For each inner point, add the gaps between its two neighbours, each over the range."
    return None if _near(crowding, expected_crowding) else f"crowding is wrong. {hint}"


def _hidden_set(narrow: Any, complete: Any) -> str | None:
    problem = get_problem("RPH1")
    for name, X, wanted in (("narrow", narrow, 1), ("complete", complete, 9)):
        if np.shape(X) != (45, 2):
            return f"{name} must have 45 rows of 2 variables, but its shape is {np.shape(X)}."
        distance = delta_p(problem.evaluate(X), np.asarray(problem.pareto_front()))
        if distance >= 1:
            return f"{name} has objective Δp = {distance:.2f}. Give each design its own u."
        if (found := components_found(X, problem)) != wanted:
            return f"{name} reaches {found} of the components, not {wanted}."
    return None


def _selection(select_vr: Callable[..., Any]) -> str | None:
    random = np.random.RandomState(0)
    for k in (12, 20, 27):
        members = [Individual(x) for x in random.normal(size=(40, 3)).tolist()]
        for i, member in enumerate(members):  # a front of 8, and behind it one of 32
            t = random.random()
            member.fitness.values = (t + (i >= 8), 1 - t + (i >= 8))
        chosen = select_vr(list(members), k)
        theirs, plain, right = (
            {tuple(each) for each in survivors}
            for survivors in (chosen, tools.selNSGA2(members, k), selVRNSGA2(members, k))
        )
        if len(chosen) != k or len(theirs) != k:
            return f"Asked for {k} survivors, it returned {len(theirs)} different ones."
        if not {tuple(each) for each in members[:8]} <= theirs:
            return "It dropped a member of the first front, though that front fits whole."
        if theirs == plain != right:
            return "These are plain NSGA-II's survivors: the designs play no part yet."
        if theirs != right:
            return "Keep the largest crowding * d, with d taken within the last front alone."
    return None


def _operator(toolbox: Any, blended: Any) -> str | None:
    if getattr(toolbox.mate, "func", None) is not tools.cxBlend:
        return "toolbox.mate is not tools.cxBlend."
    if toolbox.mate.keywords.get("alpha") != 0.5:
        return "Register cxBlend with the keyword alpha=0.5."
    sizes: dict[str, Any] = {"seed": 1, "population": 40, "evaluations": 2000}
    if np.array_equal(blended.X, designs(minimize("RPH1", "VR-NSGA-II", **sizes))):
        return "blended is the stock run: pass toolbox=toolbox to minimize."
    own = make_toolbox("RPH1", "VR-NSGA-II")
    own.register("mate", tools.cxBlend, alpha=0.5)
    right = np.array_equal(blended.X, designs(minimize("RPH1", "VR-NSGA-II", toolbox=own, **sizes)))
    return None if right else "Use VR-NSGA-II on RPH1, seed 1, population 40, 2,000 evaluations."


def _rank_sum(p_value: Any, meaning: Any) -> str | None:
    samples = Study().scores("RPH1", "NSGA-II,VR-NSGA-II").groupby("algorithm")["var_delta_p"]
    # scipy's two versions of the test differ a little, and either will do.
    if not 0.8 < p_value / rank_sum(*(values for _, values in samples)) < 1.25:
        return "Use the two-sided rank-sum test on the var_delta_p of the two algorithms."
    return {
        "a": "p assumes that the algorithms are alike, so it cannot be the chance that they are.",
        "b": "p says nothing of how large a difference is. That takes an effect size.",
        "c": None,
    }.get(str(meaning).lower(), 'meaning must be "a", "b" or "c".')


def _failure(failure: Any) -> str | None:
    problem, host = failure
    scores = Study().scores([problem], [host, f"VR-{host}"])
    pair = compare_pairs(scores, ["var_delta_p"]).iloc[0]
    if not pair.worse:
        return f"{pair.algorithm} is the better one on {pair.problem}. Smaller Δp is better."
    return None if pair.significant else f"VR is worse there, but p = {pair.p_value:.2f}."


def components_with(d: Callable[[Any], Any], seeds: int = 10) -> list[int]:
    """The components of RPH1 that VR-NSGA-II keeps when `d(X)` stands for Eq. 2, run by run."""

    def select(individuals: list[Any], k: int) -> list[Any]:
        *fronts, last = tools.sortLogNondominated(individuals, k)
        for front in (*fronts, last):
            assignCrowdingDist(front)
        spread = np.asarray(d(np.array(last)), float) if len(last) > 1 else np.ones(1)
        if spread.shape != (len(last),) or not (spread >= 0).all():
            raise ValueError("d(X) must give one non-negative number for each row of X")
        v = np.array([each.fitness.crowding_dist for each in last])
        rates = v * (spread + 1e-300)  # an infinite v stays infinite where d is 0
        whole = [each for front in fronts for each in front]
        return whole + [last[i] for i in np.lexsort((-v, -rates))[: k - len(whole)]]

    toolbox = make_toolbox("RPH1", "VR-NSGA-II")
    toolbox.register("select", select)
    sizes: dict[str, Any] = {"population": 50, "evaluations": 4000, "toolbox": toolbox}
    runs = (minimize("RPH1", "VR-NSGA-II", seed=seed, **sizes) for seed in range(seeds))
    return [components_found(designs(run)[run.optimal], "RPH1") for run in runs]


def _better_d(my_d: Callable[[Any], Any]) -> str | None:
    theirs, paper = (np.mean(components_with(d)) for d in (my_d, averaged_distance))
    hint = "What should d be for a design that is alone in the central component?"
    return None if theirs >= paper + 1 else f"It keeps {theirs:.1f}, and Eq. 2 {paper:.1f}. {hint}"


_JUDGES = (_by_hand, _dominance, _hidden_set, _selection, _operator, _rank_sum, _failure, _better_d)
CHECKS: dict[int, Any] = dict(enumerate(_JUDGES, start=1))
