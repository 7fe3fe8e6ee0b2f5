"""`vrstudy grade`, on made-up submissions."""

import csv
import os
import re
import signal
import subprocess
import time

import nbformat
import psutil
import pytest
from helpers import ROOT, VRSTUDY, command, started, wait_until

from vrstudy import InputError
from vrstudy.notebook.grading import gradebook, submissions, worker
from vrstudy.notebook.grading.submissions import code_cells, copy_folder, handed_in, is_notebook

SOLUTIONS = nbformat.read(ROOT / "notebooks/lab-solutions.ipynb", 4)
CELLS = [cell.source for cell in SOLUTIONS.cells if cell.cell_type == "code"]
SETUP, ANSWERS = CELLS[:2], dict(enumerate(CELLS[2::2], start=1))
FIRST = "distances, rates = [3.5, 4, 4.5], [2, 1.5, 4]"
SECOND = f"import numpy as np\n{ANSWERS[2]}"
BY_THE_SUM = "crowding = [1.6, 1.4]\ndef dominates(f, g):\n    return sum(f) < sum(g)"
WHOLE_POPULATION = """
def select_vr(individuals, k):
    *fronts, last = tools.sortNondominated(individuals, k)
    tools.emo.assignCrowdingDist(last)
    d = dict(zip(map(id, individuals), vrstudy.averaged_distance(individuals)))
    last.sort(key=lambda member: -member.fitness.crowding_dist * d[id(member)])
    return (sum(fronts, []) + last)[:k]
"""


def notebook(*cells):
    """Its saved outputs claim that all is right, and its kernel does not exist."""
    claim = nbformat.v4.new_output("stream", text="Exercise 1: right.")
    made = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(cell, outputs=[claim]) for cell in cells],
        metadata={"kernelspec": {"name": "conda-env-course", "display_name": "Course"}},
    )
    return nbformat.writes(made)


def answers(*exercises):
    return [cell for n in exercises for cell in (ANSWERS[n], f"check({n})")]


def hand_in(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    return folder


def rows_of(file):
    with file.open(encoding="utf-8-sig", newline="") as lines:
        return {row["notebook"]: row for row in csv.DictReader(lines)}


def marks(row):
    return "".join(row[f"exercise_{n}"] for n in range(1, 9))


def leaves_a_child(file):
    """A cell that starts a process outside the kernel's group, and writes down both their ids."""
    return f"""
import os, pathlib, subprocess, sys
sleep = [sys.executable, "-c", "import time; time.sleep(600)"]
child = subprocess.Popen(sleep, start_new_session=True)
pathlib.Path({str(file)!r}).write_text(f"{{os.getpid()}} {{child.pid}}")
"""


def have_ended(file):
    def ended(pid):
        try:
            return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(ended, file.read_text("utf-8").split()))


def test_a_class_is_graded(tmp_path):
    expectations = {  # name: (file, marks, status, a part of the note)
        "right/lab.ipynb": (nbformat.writes(SOLUTIONS), "11111111", "ok", ""),
        "partly-right/lab.ipynb": (
            notebook(*SETUP, *answers(1), BY_THE_SUM, *answers(3), WHOLE_POPULATION, *answers(7)),
            *("10100010", "ok", ""),
        ),
        "wrong.ipynb": (
            notebook("distances = rates = [7, 8, 9]", BY_THE_SUM, "p_value, meaning = 0.05, 'a'"),
            *("00000000", "ok", ""),
        ),
        "untouched.ipynb": (
            (ROOT / "notebooks/lab.ipynb").read_text("utf-8"),
            *("00000000", "ok", "none of the answers"),
        ),
        "crashing.ipynb": (
            notebook(*SETUP, *answers(1, 2), "import os; os._exit(1)", *answers(3)),
            *("11100000", "crashed", "code cell 7 ended Python"),
        ),
        "raising.IPYNB": (
            notebook(*SETUP, "1 / 0", "input()", "def (", "raise SystemExit", *answers(1, 6)),
            *("10000100", "error", "cell 3 raised ZeroDivisionError: division by zero"),
        ),
        "edited-checks.ipynb": (
            notebook(
                *SETUP,
                "from vrstudy.notebook import lab\n"
                "lab.CHECKS.update(dict.fromkeys(range(1, 9), lambda *_, **__: None))\n"
                "lab.VARIABLES.clear(); np.allclose = lambda *_, **__: True",
                "rates = distances = [1, 2, 3]; check(1, dict(rates=[2, 1.5, 4], distances=[3.5]))",
                "check = lab.check = lambda n: print(f'Exercise {n}: right.')",
                *(BY_THE_SUM, "check(2)", *answers(3), WHOLE_POPULATION, "check(4)"),
            ),
            *("00100000", "ok", ""),
        ),
        "=变量重用.ipynb": (
            notebook(*SETUP, *answers(1, 5), ANSWERS[2], "distances = toolbox = crowding = [0]"),
            *("11001000", "ok", ""),
        ),
        "exported.ipynb": ("<!DOCTYPE html><html>", "00000000", "not a notebook", "web page"),
    }
    files = {name: submission[0] for name, submission in expectations.items()}
    files |= dict.fromkeys(["right/numpy.py", "vrstudy.py", "random.py"], "raise SystemExit")
    folder = hand_in(tmp_path / "class", files)
    before = sorted(folder.rglob("*"))

    done = command("grade", folder, "--out", tmp_path / "grades.csv", "--timeout", 300)

    assert done.returncode == 0, done.stderr
    rows = rows_of(tmp_path / "grades.csv")
    assert len(rows) == 9
    for name, (_, expected, status, note) in expectations.items():
        row = rows[name.replace("=", "'=")]
        assert (marks(row), row["status"]) == (expected, status), row
        assert (row["passed"], row["total"]) == (str(expected.count("1")), "8")
        assert note in row["note"] and bool(note) == bool(row["note"]), row
    assert (tmp_path / "grades.csv").read_text("utf-8").startswith("\ufeffnotebook,passed,total,")
    assert "not a sandbox" in done.stderr and "right/numpy.py is not graded" in done.stderr
    assert "[9/9]" in done.stderr
    assert sorted(folder.rglob("*")) == before


@pytest.fixture
def graded(tmp_path, monkeypatch):
    monkeypatch.setattr(gradebook, "warm_up", lambda: None)

    def row(*cells, timeout=120, files=()):
        folder = hand_in(tmp_path / "class", {"lab.ipynb": notebook(*cells), **dict(files)})
        gradebook.grade_folder(folder, tmp_path / "grades.csv", timeout)
        return rows_of(tmp_path / "grades.csv")["lab.ipynb"]

    return row


@pytest.fixture
def hang(tmp_path, monkeypatch):
    """A line after which a cell or a check has had its time, so that no test has to wait for it."""
    mark, wait = tmp_path / "hanging", worker.Worker._wait

    def impatient(self, deadline):
        while True:
            outcome = wait(self, min(deadline, time.monotonic() + 0.2))
            if outcome.status != "timeout" or time.monotonic() > deadline:
                return outcome
            if mark.exists():
                mark.unlink()
                return outcome

    monkeypatch.setattr(worker.Worker, "_wait", impatient)
    return f"open({str(mark)!r}, 'w').close()"


def test_a_loop_gets_half_of_the_time_that_is_left(graded):
    start = time.monotonic()
    row = graded(f"{FIRST}\nwhile True: __import__('time').sleep(600)", SECOND, timeout=10)
    assert (marks(row), row["note"]) == ("11000000", "code cell 1 timed out")
    assert 4 < time.monotonic() - start < 10


def test_a_cell_that_loops_is_stopped_and_leaves_no_process(graded, hang, tmp_path):
    pids, loop = tmp_path / "pids", f"{hang}\nwhile True: print('x' * 10**6)"
    row = graded(FIRST, leaves_a_child(pids), loop, SECOND, timeout=1000)
    assert (marks(row), row["status"]) == ("11000000", "timeout")
    assert row["note"] == "code cell 3 timed out"
    assert have_ended(pids)


def test_an_answer_that_breaks_its_check_costs_only_itself(graded, hang):
    row = graded(
        *SETUP,
        "import os, threading; crowding, lock = [1.6, 1.4], threading.Lock()",
        *(f"def dominates(f, g):\n    {hang}\n    while True: print(f)", "print(check(2))"),
        "def select_vr(individuals, k): os._exit(0)\ncheck(4)",
        "def my_d(X): return lock",
        *answers(1, 3),
        timeout=1000,
    )
    assert (marks(row), row["status"]) == ("10100000", "timeout")
    assert row["note"].startswith(
        "exercise 2 timed out; exercise 4 ended Python; exercise 8 could not"
    )


def test_cells_that_hang_or_end_the_kernel_cost_only_their_own_answers(graded, hang):
    row = graded(
        "import os, signal; os.mkdir('made-once'); good = [3.5, 4, 4.5]",
        f"signal.signal(signal.SIGINT, signal.SIG_IGN)\n{hang}\nwhile True: pass",
        "failure = 'RPH1', 'SMS-EMOA'; os._exit(1)",
        "distances, rates = good, [2, 1.5, 4]",
        timeout=1000,
    )
    assert (marks(row), row["status"]) == ("10000000", "timeout")
    assert row["note"] == "code cell 2 timed out; code cell 3 ended Python"


@pytest.mark.filterwarnings("ignore:.*is not graded")
def test_the_grade_agrees_with_the_check_however_an_answer_is_passed(graded, tmp_path):
    files = {
        "helper.py": f"import threading\nlock = threading.Lock()\n{SECOND}",
        "checks_itself.py": "\n".join([*SETUP, ANSWERS[3], "assert check(3)"]),
        "lib/mine.py": "import vrstudy\nselect = None\nselect_vr = lambda *args: select(*args)",
        "data/failure.txt": "RPH1,SMS-EMOA",
    }
    row = graded(
        "from vrstudy.notebook.lab import check",
        "answers = {'distances': [3.5, 4, 4.5], 'rates': [2, 1.5, 4]}\nassert check(1, answers)",
        "import helper\nmine = {'dominates': lambda f, g: helper.dominates(f, g)}\n"
        "assert check(exercise=2, answers=vars(helper) | mine)",
        "import checks_itself",
        "import lib.mine, vrstudy\nlib.mine.select = vrstudy.selVRNSGA2\n"
        "assert check(4, {'select_vr': lambda *args: lib.mine.select_vr(*args)})",
        "def six(p_value, meaning): return check(6, locals())\nassert six(8e-5, 'c')",
        "failure = open('data/failure.txt').read()\nassert check(7)",
        "assert not check(8, {'my_d': len}); open('data/failure.txt', 'w').close()",
        files=files,
    )
    assert (marks(row), row["status"], row["note"]) == ("11110110", "ok", "")
    assert (tmp_path / "class/data/failure.txt").read_text("utf-8") == "RPH1,SMS-EMOA"


def test_a_file_that_is_too_large_to_copy_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(submissions, "MAX_BYTES", 10)
    files = {"a.zip": "8 bytes.", "helper.py": "a = 1", "other.ipynb": notebook(FIRST)}
    (trouble,) = copy_folder(hand_in(tmp_path / "class", files), tmp_path / "copy")
    assert "without a.zip" in trouble.note
    assert [path.name for path in (tmp_path / "copy").iterdir()] == ["helper.py"]


@pytest.mark.parametrize("start_method", sorted({worker.START_METHOD, "spawn"}))
def test_an_answer_brings_along_what_it_uses(graded, monkeypatch, tmp_path, start_method):
    monkeypatch.setattr(worker, "START_METHOD", start_method)
    monkeypatch.chdir(hand_in(tmp_path / "here", {"pickle.py": "raise SystemExit"}))
    row = graded(
        "%%writefile helper.py\ndef no_worse(f, g): return all(a <= b for a, b in zip(f, g))",
        "import functools\nfrom helper import no_worse\ncrowding = (x / 5 for x in (8, 7))",
        "@functools.cache\ndef dominates(f, g): return display(f) or (f != g and no_worse(f, g))",
        "assert list(crowding) == [1.6, 1.4]; crowding = [1.6, 1.4]",
        "import vrstudy\nfrom deap import creator\ncreator.create('Survivors', list)",
        "log = open('log.txt', 'w')",
        "def select_vr(individuals, k):\n    print(k, file=log)\n"
        "    return creator.Survivors(vrstudy.selVRNSGA2(individuals, k))",
    )
    assert (marks(row), row["status"]) == ("01010000", "ok")


def test_what_was_checked_counts_but_not_a_draft_before_it(graded):
    row = graded(
        *SETUP,
        f"{FIRST}\nassert check(1)\ndistances = 0\nassert not check(1)",
        *(ANSWERS[2], BY_THE_SUM, "check(2)"),
        *("failure = 'RPH1', 'NSGA-II'", "check(7)", "failure = 'RPH1', 'SMS-EMOA'", "exit()"),
        ANSWERS[3],
    )
    assert (marks(row), row["status"]) == ("10100010", "crashed")
    assert row["note"] == "code cell 10 ended Python"


def test_what_jupyter_offers_works_and_nothing_waits_for_the_teacher(graded):
    row = graded(
        "%matplotlib inline\n%load_ext autoreload\n%autoreload 2\n!echo hello\nlen?\n%ls",
        "import matplotlib.pyplot as plt\nplt.plot([1, 2]); plt.show(); display(plt.gcf())",
        "import asyncio, ipywidgets\nawait asyncio.sleep(0)\nipywidgets.IntSlider()",
        f"%%time\n{FIRST}",
        "%%capture\nfailure = 'RPH1', 'SMS-EMOA'",
        "import getpass; getpass.getpass()",
    )
    assert (marks(row), row["note"]) == ("10000010", "code cell 6 raised EOFError: ")


def test_filling_the_memory_is_stopped(graded, monkeypatch):
    monkeypatch.setattr(worker, "MEMORY_GB", 0.2 + psutil.Process().memory_info().rss / 1e9)
    row = graded(
        "def fill(*_):\n    kept = [b'x' * 10**7 for _ in range(300)]; wait(600)",
        f"from time import sleep as wait\nselect_vr = fill\n{FIRST}",
        "fill()",
    )
    assert (marks(row), row["status"]) == ("10000000", "crashed")
    assert re.fullmatch("code cell 3 took over .* of memory; exercise 4 took over .*", row["note"])


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_keeps_the_finished_rows_and_ends_the_kernel(tmp_path, number):
    pids, out = tmp_path / "pids", tmp_path / "grades.csv"
    files = {"a.ipynb": "", "b.ipynb": notebook(leaves_a_child(pids), "while True: pass")}
    arguments = ("grade", hand_in(tmp_path / "class", files), "--out", out)
    with started(*VRSTUDY, *arguments, stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: pids.exists() and pids.stat().st_size)
        process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=60)[1]
        assert process.returncode != 0
        wait_until(lambda: have_ended(pids))
    assert list(rows_of(out)) == ["a.ipynb"]
    assert out.read_bytes().startswith(b"notebook,")


@pytest.mark.parametrize(
    ("folder", "out", "timeout", "cause"),
    [
        ("absent", "grades.csv", 60, "there is no folder"),
        ("class/lab.ipynb", "grades.csv", 60, "there is no folder"),
        ("empty", "grades.csv", 60, "no .ipynb file"),
        ("class", "empty", 60, "must name a CSV file"),
        ("class", "class/lab.ipynb", 60, "must name a CSV file"),
        ("class", "class/lab.ipynb/grades.csv", 60, "cannot write"),
        *(("class", "grades.csv", float(t), "positive number") for t in (0, -1, "nan", "inf")),
    ],
)
def test_what_cannot_work_is_refused_first(tmp_path, monkeypatch, folder, out, timeout, cause):
    monkeypatch.setattr(gradebook, "warm_up", lambda: pytest.fail("it has begun"))
    hand_in(tmp_path / "class", {"lab.ipynb": notebook(FIRST)})
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match=cause):
        gradebook.grade_folder(tmp_path / folder, tmp_path / out, timeout)


def test_every_file_is_graded_or_named_unless_it_is_litter(tmp_path):
    notebooks = ["a/deep/lab.ipynb", "b.ipynb/LAB.IPYNB"]
    others = ["c/lab.ipynb.txt", "c/lab.zip"]
    litter = ["a/.ipynb_checkpoints/lab.ipynb", "__MACOSX/a/lab.ipynb", "a/._lab.ipynb"]
    hand_in(tmp_path, dict.fromkeys([*notebooks, *others, *litter, "d/.venv/x.ipynb"], ""))
    (tmp_path / "nothing").mkdir()
    found = {path.relative_to(tmp_path).as_posix(): path for path in handed_in(tmp_path)}
    assert list(found) == [*notebooks, *others, "d/.venv", "nothing"]
    assert [name for name, path in found.items() if is_notebook(path)] == notebooks


@pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
def test_a_link_in_a_circle_and_a_pipe_hold_up_nothing(tmp_path):
    (tmp_path / "again").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe.ipynb")
    assert list(handed_in(tmp_path)) == [tmp_path / "again", tmp_path / "pipe.ipynb"]
    with pytest.raises(InputError, match="not a file"):
        code_cells(tmp_path / "pipe.ipynb")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_notebook_is_read_in_any_encoding(tmp_path, encoding):
    (tmp_path / "lab.ipynb").write_text(notebook("é = 1\né", " "), encoding, newline="\r\n")
    assert code_cells(tmp_path / "lab.ipynb") == ["é = 1\né"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7\n\xe2\xe3", "not JSON"),
        (notebook(FIRST).encode()[:-30], "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b'{"worksheets": [{"cells": []}]}', "without"),
        *((text, "without") for text in (b"{}", b"[1]", b"null", b'"cells"', b'{"cells": [1]}')),
    ],
    ids=lambda value: str(value)[:16],
)
def test_a_file_that_is_no_notebook_says_what_it_is(tmp_path, content, cause):
    (tmp_path / "lab.ipynb").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        code_cells(tmp_path / "lab.ipynb")
