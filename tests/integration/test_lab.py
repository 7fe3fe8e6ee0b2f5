"""The lab's checks pass what is right however it is written, and name what is wrong."""

import copy
import functools
import itertools
import math
import random
import runpy
from fractions import Fraction

import nbformat
import numpy as np
import pytest
from deap import tools
from helpers import ROOT, individuals
from pymoo.util.dominator import Dominator
from scipy.spatial.distance import cdist

from vrstudy import InputError, Study, averaged_distance, get_problem, minimize
from vrstudy.algorithms import HOSTS
from vrstudy.notebook.lab import CHECKS, check, components_with
from vrstudy.notebook.refresh import handout
from vrstudy.problems import TYPE_III

SOLUTIONS, LAB = (nbformat.read(ROOT / f"notebooks/{n}.ipynb", 4) for n in ("lab-solutions", "lab"))
ANSWERS = [cell.source for cell in SOLUTIONS.cells if "solution" in cell.metadata.get("tags", ())]
SETUP = [cell.source for cell in SOLUTIONS.cells if cell.cell_type == "code"][:2]
TOOLS = """
import copy, functools, math, random
from fractions import Fraction
import pandas as pd
from scipy.spatial.distance import cdist
"""


def answered(source):
    names = {}
    exec("\n".join([*SETUP, TOOLS, source]), names)
    return names


@functools.cache
def solved(exercise):
    return answered(ANSWERS[exercise - 1].split('\nprint("Eq. 2')[0])


def changed(exercise, source):
    """The solution's variables, after `source` has replaced some."""
    names = dict(solved(exercise))
    exec(source, names)
    return names


def dominance(expression):
    return f"def dominates(f, g):\n    F, G = np.array(f), np.array(g)\n    return {expression}"


def selector(rate="v * cdist(X, X).sum(1)", result="kept + best", first="pass"):
    return f"""
def select_vr(individuals, k):
    {first}
    fronts = tools.sortNondominated(individuals, k)
    kept, last = sum(fronts[:-1], []), fronts[-1]
    crowding = lambda of: tools.emo.assignCrowdingDist(of) or np.array(
        [each.fitness.crowding_dist for each in last]
    )
    v, X, F = crowding(last), np.array(last), np.array([each.fitness.values for each in last])
    best = [last[i] for i in np.argsort({rate})[::-1][: k - len(kept)]]
    return {result}
"""


def blending(register="'mate', tools.cxBlend, alpha=0.5", run="toolbox=toolbox, **sizes"):
    return (
        "right, toolbox = toolbox, vrstudy.make_toolbox('RPH1', 'VR-NSGA-II')\n"
        f"toolbox.register({register})\n"
        f"blended = vrstudy.minimize('RPH1', 'VR-NSGA-II', {run})"
    )


def in_column(name):
    return f"p_value = stats.mannwhitneyu(*(x for _, x in scores.groupby('algorithm').{name}))[1]"


NEAREST = "np.sort(cdist(X, X))[:, 1]"
RIGHT = {
    1: [
        "distances, rates = (3.5, 4, 4.5), np.array([2, 1.5, 4])",
        "distances, rates = np.c_[distances], pd.Series(rates, index=list('abc'))",
        "distances, rates = pd.DataFrame({'d': distances}), (r for r in [2, Fraction(3, 2), 4])",
        "distances, rates = distances[::-1], rates[::-1]",
        "distances, rates = dict(a=3.5, b=4, c=4.5), dict(c=4, a=2, b=1.5)",
        "distances, rates = set(distances), set(rates)",
    ],
    2: [
        dominance("f != g and all(a <= b for a, b in zip(f, g))"),
        dominance("(F - G).max() <= 0 > (F - G).min()"),
        dominance("int((F <= G).all() and F.sum() < G.sum())"),
        "crowding = (1.4, 1.6)",
        "crowding = np.array([math.inf, 1.6, 1.4, math.inf])",
        "crowding = {(1, 6): 1.6, (4, 2): Fraction(7, 5)}",
    ],
    3: [
        "narrow, complete = (narrow + [12, -10]).tolist(), [tuple(x) for x in complete[::-1]]",
        "narrow, complete = zip(u, [10] * 45), pd.DataFrame(complete, columns=['x1', 'x2'])",
        "narrow, complete = {'x1': u, 'x2': 0 * u}, set(map(tuple, complete))",
        "complete = [(u[i] + 12 * (i // 15 - 1), 10 * (i // 5 % 3) - 9.9) for i in range(45)]",
    ],
    4: [
        selector(),
        selector(result="tuple(copy.deepcopy(best + kept))"),
        selector(result="np.array(kept + best)"),
        selector(result="(each for each in kept + best)", first="random.shuffle(individuals)"),
        selector(rate="[a * sum(math.dist(x, y) for y in X) / len(X) for a, x in zip(v, X)]"),
        selector(rate="np.minimum(v, 1e9 + np.random.random(len(v))) * cdist(X, X).sum(1)"),
        "select_vr = vrstudy.selVRNSGA2",
    ],
    5: [
        blending("'mate', lambda a, b: tools.cxBlend(a, b, 0.5)"),
        blending("'mate', functools.partial(tools.cxBlend, alpha=1 / 2)"),
        "toolbox = copy.copy(toolbox); toolbox.mate = lambda a, b: tools.cxBlend(a, b, alpha=0.5)",
        "blended = vrstudy.minimize('rph1', toolbox=toolbox, **sizes)",
    ],
    6: [
        "p_value, meaning = stats.ranksums(vr, original).pvalue, 'C'",
        "p_value, meaning = stats.mannwhitneyu(vr, original, method='exact')[1], ' c)'",
        "p_value, meaning = np.array([p_value]), ['c']",
        "p_value = 8e-5",
    ],
    7: [
        "failure = ['sms-emoa', 'rph1']",
        "failure = np.array(['SCM1', 'VR-MOEA/D'])",
        "failure = {'problem': 'RPH1', 'host': 'VR-SMS-EMOA'}",
        "failure = pairs[pairs.worse & pairs.significant][['problem', 'algorithm']]",
    ],
    8: [
        f"my_d = lambda X: list({NEAREST})",
        "my_d = lambda X: 1 / np.exp(-cdist(X, X) ** 2 / 18).sum(axis=1, keepdims=True)",
        "def my_d(X):\n    d = 1 / (cdist(X, X) < 5).sum(1)\n    X *= 0\n    yield from d",
    ],
}
# An answer, and a part of the hint that it must get
WRONG = {
    1: [
        ("distances = [7, 8, 9]", "sums"),
        ("distances = [2.33, 2.67, 3]", "s - 1"),
        ("distances = [12.5, 17, 20.5]", "squared"),
        ("distances = [3.5, 5, 5.5]", "Manhattan"),
        ("distances = [3, 3, 4]", "nearest"),
        ("distances = 4", "a list of 3 numbers"),
        ("distances = [3.5, 4, 5]", "Look again at (0, 4)."),
        ("distances = [4, 4, 4.5]", "Look again at (0, 0)."),
        ("distances = [4.5, 6, 7]", "Look again at (0, 0) and (3, 0)."),
        ("distances = [1, 2, 30]", "(0, 0) and (3, 0) and (0, 4)"),
        ("distances = [3, 4, 4]", "rounded down"),
        ("distances = [4, 5, 5]", "farthest"),
        ("distances = cdist(*[[(0, 0), (3, 0), (0, 4)]] * 2)", "shape (3, 3)"),
        ("distances, rates = rates, distances", "swapped"),
        ("distances = '3.5, 4, 4.5'", "not '3.5, 4, 4.5'"),
        ("distances = [print(d) for d in distances]", "without a return"),
        ("distances = list(distances).sort()", "distances is None"),
        ("distances = np.array(distances).mean", "not <built-in"),
        ("distances = [[3, 4], 4, 4.5]", "rows of one length"),
        ("Rate = rates; del rates", "You have Rate, but the name must be exactly rates"),
        ("rates = [7, 6, 18]", "These are the values v"),
        ("rates = [7 / 4, 6 / 4, 18 / 4]", "Each design has its own"),
        ("rates = [2, 1.5, 3.6]", "Look again at (0, 4)."),
        ("distances = ['three', 4, 4.5]", "numbers only"),
        ("rates = [24.5, 24, 81]", "inverse rate"),
        ("rates = [0.5, 0.67, 0.25]", "upside down"),
        ("rates = sorted(rates)", "same order"),
        ("rates = [2, 1.5, math.nan]", "not v / d"),
        ("rates = iter(lambda: 2, None)", "not v / d"),
    ],
    2: [
        (dominance("sum(f) < sum(g)"), "sums"),
        (dominance("f < g"), "lexicographic"),
        (dominance("all(F < G)"), "strict"),
        (dominance("all(F <= G)"), "weak"),
        (dominance("any(F < G)"), "one better objective"),
        (dominance("sum(F < G) > sum(F > G)"), "vote"),
        (dominance("all(F >= G) and any(F > G)"), "maximises"),
        (dominance("f[0] <= g[0] and f[1] <= g[1] and f[:2] != g[:2]"), "first two"),
        (dominance("all(F[:3] <= G[:3]) and any(F < G)"), "no worse in each objective"),
        (dominance("all(abs(F) <= abs(G)) and f != g"), "may be negative"),
        (dominance("all(F <= G) and not np.allclose(F, G)"), "should be True"),
        (dominance("(f, g) in [((1, 2), (2, 3)), ((1, 2), (1, 3))]"), "should be True"),
        (dominance("F <= G"), "one True or False"),
        (dominance("f[2] < g[2]"), "IndexError"),
        (dominance("__import__('sys').exit()"), "SystemExit"),
        ("def dominates(f, g): all(np.less_equal(f, g)) and f != g", "without a return"),
        ("def dominates(f, g):\n    if any(np.greater(f, g)): return False", "without a return"),
        ("def dominates(f, g):\n    for a, b in zip(f, g): return a < b", "inside the loop"),
        (dominance("str(all(F <= G) and f != g)"), "not 'False'"),
        (dominance("int(all(F <= G)) - int(all(G <= F))"), "True or False, not -1"),
        (dominance("(a <= b for a, b in zip(f, g))"), "not <generator"),
        (dominance("all(F <= G) and f == g"), "should be True"),
        ("dominates = lambda f: True", "takes 1 positional argument"),
        (dominance("all(f <= g) and any(f < g)"), "give one bool"),
        (dominance("max(f - g) <= 0"), "Tuples have no arithmetic"),
        (dominance("all(F <= G) or any(F < G)"), "or in place of and"),
        (dominance("all(F >= G)"), "maximises"),
        (dominance("f[0] <= g[0] and f[1] <= g[1]"), "weak dominance"),
        (dominance("f[0] < g[0] and f[1] < g[1]"), "strict dominance"),
        (dominance("all(F[1:] <= G[1:]) and any(F[1:] < G[1:])"), "first objective"),
        (dominance("all(a <= b for a in f for b in g) and f != g"), "(1, 3)) should be True"),
        (
            "def dominates(f, g):\n    a, b = f; return f != g and a <= g[0] and b <= g[1]",
            "any number",
        ),
        ("crowding = [12 / 10, 10 / 10]", "own range"),
        ("crowding = [1 / 5 + 4 / 10, 3 / 5 + 4 / 10]", "two neighbours"),
        ("dominates = True", "Define a function"),
        ("crowding = [12, 10]", "Divide each gap"),
        ("crowding = [0.8, 0.7]", "Take their sum"),
        ("crowding = [0.8, 0.8]", "first objective alone"),
        ("crowding = [0, 0.2]", "never negative"),
        ("crowding = [1.6, 1.6]", "Look again at (4, 2)."),
        ("crowding = [0, 1.6, 1.4, 0]", "infinite"),
    ],
    3: [
        ("complete = narrow + np.c_[12 * (i % 3 - 1), 10 * (i % 3 - 1)]", "reaches 3"),
        ("narrow = complete", "reaches 9"),
        ("complete = complete - narrow + np.c_[2 * (i // 9) - 4, 0 * i]", "its own u"),
        ("narrow = narrow / 2", "Spread u"),
        ("narrow = narrow[:, ::-1]", "on no segment"),
        ("narrow = vrstudy.get_problem('RPH1').evaluate(narrow)", "not their objective values"),
        ("complete = np.tile(complete, (9, 1))", "45 values of u in all"),
        ("narrow = u", "its shape is (45,)"),
        ("narrow = [print(x) for x in narrow]", "without a return"),
        ("narrow = narrow.T", "its shape is (2, 45)"),
        ("narrow = narrow[1:]", "45 rows"),
        ("narrow = np.r_[narrow[1:], [[0, 25]]]", "25.], which is on no segment"),
        ("narrow = np.r_[narrow[1:], [[0, 1.5]]]", "on no segment"),
        ("complete = np.r_[complete[1:], [[0, np.nan]]]", "nan"),
    ],
    4: [
        (selector("v * cdist(X, individuals).mean(1)"), "d is taken over the whole population"),
        (selector("v * cdist(X, kept + last).mean(1)"), "within the last front alone"),
        (selector("v / cdist(X, X).mean(1)"), "divide by d"),
        (selector("-v / cdist(X, X).mean(1)"), "smallest v / d"),
        (selector("-v * cdist(X, X).mean(1)"), "smallest rates"),
        (selector(f"v * {NEAREST}"), "nearest"),
        (selector("v * (cdist(X, X) ** 2).mean(1)"), "squared"),
        (selector("v * cdist(X, X, 'cityblock').mean(1)"), "Euclidean"),
        (selector("v * cdist(F, F).mean(1)"), "objective values"),
        (selector("cdist(X, X).mean(1)"), "d alone"),
        (selector("crowding(individuals) * cdist(X, X).mean(1)"), "crowding is taken over"),
        (selector("v + cdist(X, X).mean(1)"), "largest crowding * d"),
        (selector("v * np.median(cdist(X, X), 1)"), "largest crowding * d"),
        (selector("v * (cdist(X, X) ** 2).mean(1) ** 0.5"), "largest crowding * d"),
        (selector("v * cdist(X / X.std(0), X / X.std(0)).mean(1)"), "largest crowding * d"),
        (selector("v * cdist(X[:, :3], X[:, :3]).mean(1)"), "largest crowding * d"),
        (selector("np.nan_to_num(v, posinf=0) * cdist(X, X).mean(1)"), "largest crowding * d"),
        ("select_vr = tools.selNSGA2", "plain NSGA-II"),
        (selector(result="kept + last"), "Asked for 12"),
        (selector(result="kept + best[:-1] + best[:1]"), "twice"),
        (selector(result="individuals[:k]"), "better front"),
        (selector(result="kept + [x for x in individuals if x not in kept][: len(best)]"), "worse"),
        (selector(result="list(range(k))"), "not their positions"),
        (selector(result="[*kept, best]"), "not append"),
        (selector(result="kept, best"), "one flat list"),
        (selector(result="list(enumerate(kept + best))"), "one flat list"),
        (selector(first="individuals[0].fitness.crowding_dist"), "Call assignCrowdingDist"),
        (selector(rate="tools.emo.assignCrowdingDist(last) * v"), "work in place"),
        (selector(result="kept + last[np.argsort(-v)]"), "one position at a time"),
        (selector(rate="v * np.linalg.norm(X - X.mean(0), axis=1)"), "mean Euclidean distance"),
        (selector(result="best"), "Keep the better fronts whole"),
        (selector(result="kept + last"), "only the places that are left"),
        (selector(result="kept + last[:k]"), "places that are left"),
        (selector(result="k"), "one flat list"),
        (selector(result="(kept + last)[:k]"), "without sorting"),
        (selector(result="None"), "without a return"),
        (selector(result="individuals.clear() or kept + best"), "changes the population"),
        (selector(first="individuals[0][0] = 0"), "changes the population"),
    ],
    5: [
        (blending(run="**sizes"), "pass toolbox=toolbox"),
        (blending("'mate', tools.cxBlend, alpha=0.4"), "with that alpha"),
        (blending("'crossover', tools.cxBlend, alpha=0.5"), "under the name"),
        (blending("'mate', tools.cxUniform, indpb=0.5"), "children of tools.cxBlend"),
        (blending(run="toolbox=toolbox, **sizes | {'seed': 0}"), "seed 0>"),
        (blending(run="toolbox=toolbox, **sizes | {'population': 20}"), "20 designs"),
        (
            "blended = vrstudy.minimize('RPH1', 'NSGA-II', toolbox=toolbox, **sizes)",
            "not <Run of NSGA-II",
        ),
        (blending("'mate', tools.cxBlend, alpha=1") + "\ntoolbox = right", "not the run"),
        ("toolbox = copy.copy(toolbox).register('mate', tools.cxBlend)", "toolbox is None"),
        ("toolbox = vrstudy.make_toolbox", "what vrstudy.make_toolbox"),
        ("toolbox = copy.copy(toolbox); toolbox.mate = lambda a, b: None", "without a return"),
        ("toolbox = copy.copy(toolbox); toolbox.mate = tools.cxBlend", "'alpha'"),
        ("blended = blended.X", "what vrstudy.minimize returns"),
    ],
    6: [
        ("meaning = 'a'", "cannot be the chance"),
        ("meaning = 'B'", "effect size"),
        ("meaning = ['a', 'c']", "one letter"),
        ("p_value = stats.mannwhitneyu(original, vr, alternative='greater')[1]", "one-sided"),
        ("p_value = stats.mannwhitneyu(original, vr, alternative='less')[1]", "one-sided"),
        ("p_value = stats.ttest_ind(original, vr).pvalue", "t-test"),
        ("p_value = stats.wilcoxon(original, vr).pvalue", "paired"),
        (in_column("obj_delta_p"), "column var_delta_p"),
        (in_column("hv"), "column var_delta_p"),
        ("p_value = stats.mannwhitneyu(original, vr).statistic", "not its statistic"),
        ("p_value = stats.mannwhitneyu(original, vr)", "whole result"),
        ("p_value = 0", "rounded to 0"),
        ("p_value = stats.ks_2samp(original, vr).pvalue", "rank-sum test"),
        ("p_value = 100 * p_value", "p_value is 0.008"),
        ("p_value = 0.05", "threshold"),
        ("p_value = p_value < 0.05", "do not compare it"),
        ("p_value = stats.mannwhitneyu(vr, vr).pvalue", "with itself"),
        ("p_value = stats.mannwhitneyu(vr.mean(), original.mean()).pvalue", "the two means"),
        ("p_value = math.nan", "30 values for each"),
        ("p_value = 9e-5", "rank-sum"),
    ],
    7: [
        ("failure = ('RPH1', 'NSGA-II')", "better one"),
        ("failure = ('RPH1', 'NSGA-III')", "but p ="),
        ("failure = ('DTLZ2', 'SMS-EMOA')", "decision space"),
        ("failure = ('RPH1', 'Local-VR')", "The base algorithm must be"),
        ("failure = 'SMS-EMOA'", "one problem and one algorithm"),
        ("failure = ('RPH1', 'NSGA-II', 'SMS-EMOA')", "one problem and one algorithm"),
        ("failure = [('RPH1', 'SMS-EMOA'), ('RPH1', 'MOEA/D')]", "one problem and one algorithm"),
    ],
    8: [
        ("my_d = lambda X: 2 * vrstudy.averaged_distance(X)", "favours the corners"),
        ("my_d = lambda X: cdist(X, X).max(axis=1)", "alone in the central component"),
        ("my_d = lambda X: np.random.random(len(X))", "and needs"),
        ("my_d = lambda X: np.ones(len(X))", "constant"),
        ("my_d = lambda X: range(len(X))", "number of the row"),
        ("my_d = lambda X: cdist(X, X).sum()", "one non-negative number"),
        (f"my_d = lambda X: -{NEAREST}", "but it gave -"),
        ("def my_d(X): cdist(X, X).mean(axis=1)", "without a return"),
        ("my_d = lambda X: cdist(X, X).min(axis=1)", "distance to itself"),
        ("my_d = lambda X: (1 / cdist(X, X)).sum(axis=1)", "distance to itself"),
        ("my_d = lambda X: np.sort(cdist(X, X))[:, 5]", "also small ones"),
        ("my_d = lambda X: cdist(X, X)", "shape is (60, 60)"),
        ("my_d = lambda X: X.std(axis=0)", "shape is (2,)"),
        ("my_d = lambda X: (cdist(X, X) < 5).sum(axis=1)", "small where they are crowded"),
        ("my_d = lambda X: np.sqrt(X[:, 0])", "nan"),
    ],
}


def each_of(answers):
    return [
        pytest.param(exercise, answer, id=f"{exercise}-{i}")
        for exercise in CHECKS
        for i, answer in enumerate(answers[exercise])
    ]


@pytest.mark.parametrize("exercise", CHECKS)
def test_a_check_passes_its_solution_and_fails_an_empty_cell(exercise):
    assert check(exercise, solved(exercise))
    assert "Define" in check(exercise, answered("")).fault
    assert len(RIGHT[exercise]) >= 2 and len(WRONG[exercise]) >= 3


@pytest.mark.parametrize(("exercise", "answer"), each_of(RIGHT))
def test_a_right_answer_passes_however_it_is_written(exercise, answer):
    assert check(exercise, changed(exercise, answer)).fault is None


@pytest.mark.parametrize(("exercise", "answer"), each_of(WRONG))
def test_a_check_names_the_mistake(exercise, answer):
    source, hint = answer
    verdict = check(exercise, changed(exercise, source))
    assert not verdict
    assert hint in verdict.fault


def test_an_error_in_an_answer_is_shown_with_its_line(tmp_path):
    (file := tmp_path / "mine.py").write_text("def my_d(X):\n    return X.norm()\n", "utf-8")
    assert "AttributeError, in the line `return X.norm()`" in check(8, runpy.run_path(file)).fault


def test_a_function_that_prints_its_result_does_not_bury_the_hint(capsys):
    verdict = check(2, changed(2, "def dominates(f, g): print(f < g)"))
    assert "without a return" in verdict.fault and capsys.readouterr().out == "True\n"


def test_answers_that_are_no_dict_are_refused():
    with pytest.raises(InputError, match="must be a dict such as"):
        check(7, ("RPH1", "SMS-EMOA"))


def test_a_check_leaves_a_generator_unread():
    names = changed(1, "rates = (r for r in rates)")
    assert check(1, names) and check(1, names)
    assert list(names["rates"]) == [2, 1.5, 4]


def test_a_check_neither_follows_nor_moves_the_global_generators():
    names, faults = changed(2, dominance("random.random() < np.random.random()")), set()
    for seed in range(5):
        random.seed(seed), np.random.seed(seed)
        faults.add(check(2, names).fault)
        assert random.random() == random.Random(seed).random()
        assert np.random.random() == np.random.RandomState(seed).random()
    assert len(faults) == 1


@pytest.mark.parametrize("exercise", [0, 9, "1", [1], None])
def test_an_unknown_exercise_is_refused(exercise):
    with pytest.raises(InputError, match=r"no exercise .* 1 to 8"):
        check(exercise, {})


def test_the_lab_is_its_solutions_with_the_answers_taken_out():
    assert [cell.source for cell in LAB.cells] == [cell.source for cell in handout(SOLUTIONS).cells]
    assert sum(not cell.source for cell in LAB.cells) == len(ANSWERS) == len(CHECKS) == 8


# The solutions, against answers that owe nothing to them or to the checks


def test_solution_1_is_the_formula_in_fractions():
    designs = [(0, 0), (3, 0), (0, 4)]
    d = [Fraction(sum(math.dist(a, b) for b in designs)) / 2 for a in designs]
    assert solved(1)["distances"] == d
    assert solved(1)["rates"] == [v / each for v, each in zip((7, 6, 18), d, strict=True)]


def test_solution_2_agrees_with_pymoo_and_deap():
    points = list(itertools.product((-1, 0, 2), repeat=3))
    for f, g in itertools.product(points, points):
        assert solved(2)["dominates"](f, g) == (Dominator.get_relation(f, g) == 1)
    front = individuals(np.zeros((4, 1)), [(0, 10), (1, 6), (4, 2), (5, 0)])
    tools.emo.assignCrowdingDist(front)  # it takes the mean over the two objectives
    assert solved(2)["crowding"] == pytest.approx([2 * x.fitness.crowding_dist for x in front[1:3]])


@pytest.mark.parametrize(("name", "segments"), [("narrow", 1), ("complete", 9)])
def test_solution_3_meets_the_task_by_its_own_formulas(name, segments):
    x, y = solved(3)[name].T
    a, b = np.round(x / 12), np.round(y / 10)
    assert len(x) == 45 and len(set(zip(a, b, strict=True))) == segments
    assert abs(np.r_[a, b]).max() <= 1 and (y == 10 * b).all() and abs(x - 12 * a).max() <= 4
    ours, true = (np.c_[u + 4, u - 4] ** 2 for u in (x - 12 * a, np.linspace(-4, 4, 999)))
    assert max(cdist(ours, true).min(axis).mean() for axis in (0, 1)) < 1


@pytest.mark.parametrize("k", [12, 20, 33])
def test_solution_4_is_algorithm_a1_in_plain_python(k):
    X, t = np.random.default_rng(k).normal(size=(40, 4)), np.random.default_rng(0).random(40)
    behind = np.arange(40) >= 8
    members = individuals(X, np.c_[t + behind, 1 - t + behind])
    last = sorted(members[8:], key=lambda member: member.fitness.values)
    f1 = [-math.inf, *(member.fitness.values[0] for member in last), math.inf]
    rates = [(f1[i + 2] - f1[i]) * sum(math.dist(x, y) for y in last) for i, x in enumerate(last)]
    best = [member for _, member in sorted(zip(rates, last, strict=True), reverse=True)][: k - 8]
    assert sorted(solved(4)["select_vr"](members, k)) == sorted(members[:8] + best)


def test_solution_5_is_the_run_of_a_blend_written_out():
    def blend(a, b):
        for i, (x, y) in enumerate(zip(a, b, strict=True)):
            share = 2 * random.random() - 0.5
            a[i], b[i] = (1 - share) * x + share * y, share * x + (1 - share) * y
        return a, b

    toolbox = copy.copy(solved(5)["toolbox"])
    toolbox.register("mate", blend)
    run = minimize("RPH1", "VR-NSGA-II", toolbox=toolbox, seed=1, population=40, evaluations=2000)
    assert np.allclose(solved(5)["blended"].X, run.X)


def counted_rank_sum(problem, host):
    """How often VR is the worse of two runs, and the normal approximation's p-value of that."""
    scores = Study().scores(problem, [host, f"VR-{host}"]).set_index("algorithm")["var_delta_p"]
    worse = sum(a > b for a in scores[f"VR-{host}"] for b in scores[host])
    z = (abs(worse - 450) - 0.5) / math.sqrt(30 * 30 * 61 / 12)
    return worse / 900, math.erfc(z / math.sqrt(2))


def test_solution_6_is_the_p_value_counted_by_hand():
    assert solved(6)["p_value"] == pytest.approx(counted_rank_sum("RPH1", "NSGA-II")[1], rel=1e-6)


def test_solution_7_and_all_that_its_check_passes_are_failures_counted_by_hand():
    counted = {pair: counted_rank_sum(*pair) for pair in itertools.product(TYPE_III, HOSTS)}
    failures = {pair for pair, (worse, p) in counted.items() if worse > 0.5 and p < 0.05}
    assert solved(7)["failure"] in failures
    assert {pair for pair in counted if check(7, {"failure": pair})} == failures


def test_solution_8_counts_neighbours_and_wins_on_other_seeds_too():
    X = np.random.default_rng(0).choice(get_problem("RPH1").pareto_set(), 30)
    counts = [sum(math.dist(x, y) < 5 for y in X) for x in X]
    assert solved(8)["my_d"](X) == pytest.approx([count**-2 for count in counts])
    mine, paper = (components_with(d, 15)[10:] for d in (solved(8)["my_d"], averaged_distance))
    assert np.mean(mine) >= np.mean(paper) + 1
