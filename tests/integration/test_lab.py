import nbformat
import pytest
from helpers import ROOT

from vrstudy.notebook.lab import CHECKS, check
from vrstudy.notebook.refresh import handout

SOLUTIONS, LAB = (nbformat.read(ROOT / f"notebooks/{n}.ipynb", 4) for n in ("lab-solutions", "lab"))
ANSWERS = [cell.source for cell in SOLUTIONS.cells if "solution" in cell.metadata.get("tags", ())]
SETUP = [cell.source for cell in SOLUTIONS.cells if cell.cell_type == "code"][:2]

# exercise, a slip made in its solution, and what the check then says
SLIPS = [
    (1, ") / 2", ") / 3", "s - 1"),
    (1, "7 / 3.5, 6 / 4, 18 / 4.5", "7 * 3.5, 6 * 4, 18 * 4.5", "inverse rate"),
    (2, " and any(np.less(f, g))", "", "at least one"),
    (2, "less_equal", "less", "tie"),
    (2, "/ 10", "", "crowding is wrong"),
    (3, "i // 3 % 3", "i % 3", "reaches 3"),
    (3, "np.linspace(-4, 4, 45)", "np.repeat(np.linspace(-4, 4, 5), 9)", "its own u"),
    (4, "-r)", "r)", "largest crowding"),
    (4, "in last], last)", "in last], [[0]] * len(last))", "plain NSGA-II"),
    (4, "k - len(kept)", "k", "Asked for 12"),
    (5, "toolbox=toolbox, ", "", "stock run"),
    (5, "alpha=0.5", "alpha=0.1", "alpha=0.5"),
    (6, '"c"', '"a"', "cannot be the chance"),
    (6, "mannwhitneyu", "ttest_ind", "rank-sum"),
    (7, "SMS-EMOA", "NSGA-II", "better one"),
    (7, "SMS-EMOA", "NSGA-III", "but p ="),
    (8, "1 / (apart < 5).sum(axis=1) ** 2", "apart.max(axis=1)", "It keeps"),
    (8, ".sum(axis=1)", ".sum()", "one non-negative number"),
]


def answered(source):
    names = {}
    exec("\n".join([*SETUP, source.split('\nprint("Eq. 2')[0]]), names)
    return names


@pytest.mark.parametrize("exercise", CHECKS)
def test_a_check_passes_its_solution_and_fails_an_empty_cell(exercise):
    assert check(exercise, answered(ANSWERS[exercise - 1]))
    assert "Define" in check(exercise, answered("")).fault


@pytest.mark.parametrize(("exercise", "right", "wrong", "message"), SLIPS)
def test_a_check_says_what_is_wrong(exercise, right, wrong, message):
    verdict = check(exercise, answered(ANSWERS[exercise - 1].replace(right, wrong)))
    assert not verdict
    assert message in verdict.fault


def test_the_lab_is_its_solutions_with_the_answers_taken_out():
    assert [cell.source for cell in LAB.cells] == [cell.source for cell in handout(SOLUTIONS).cells]
    assert sum(not cell.source for cell in LAB.cells) == len(ANSWERS) == len(CHECKS) == 8
