"""Judges the recorded answers with the installed checks, away from the notebook that made them."""

import builtins
import contextlib
import os
import pickle
import sys
import time
from itertools import chain, zip_longest
from pathlib import Path

from vrstudy.algorithms.selectors import selVRNSGA2
from vrstudy.engine.minimize import minimize
from vrstudy.notebook.grading.worker import Outcome, Worker
from vrstudy.notebook.lab import CHECKS, check
from vrstudy.problems import TYPE_III
from vrstudy.rate import averaged_distance
from vrstudy.study.saved import Study


def warm_up() -> None:
    """Compile and cache what the lab needs, so that the first student does not pay for it."""
    import matplotlib.font_manager  # noqa: F401 (its first import lists the machine's fonts)

    minimize("RPH1", "VR-NSGA-II", population=20, evaluations=100, progress=False)
    check(4, {"select_vr": selVRNSGA2})
    check(8, {"my_d": averaged_distance})
    Study().scores(TYPE_III)


def judge(scratch: Path, deadline: float) -> tuple[set[int], list[Outcome]]:
    """Return the exercises with a right version, and what kept others from being checked."""
    waiting = _versions(scratch)
    passed = set()
    troubles = {} if waiting else {0: Outcome("ok", "it defines none of the answers")}
    while waiting and time.monotonic() < deadline:
        with Worker(scratch) as worker:
            while waiting and worker.usable:
                file = waiting.pop(0)
                if (exercise := int(file.parent.name)) in passed:
                    continue
                status, note = worker.call(deadline, _try, exercise, file)
                if note == "right":
                    passed.add(exercise)
                elif note != "wrong":
                    status = "error" if status == "ok" else status
                    troubles.setdefault(exercise, Outcome(status, f"exercise {exercise} {note}"))
    for exercise in (int(file.parent.name) for file in waiting):
        troubles[exercise] = Outcome("timeout", f"exercise {exercise} timed out")
    return passed, [troubles[exercise] for exercise in sorted(troubles.keys() - passed)]


def _versions(scratch: Path) -> list[Path]:
    """List the newest version of each answer first, so that one which loops holds up no other."""
    files = (scratch.glob(f"*/answers/{exercise}/[!.]*") for exercise in CHECKS)
    newest_first = (sorted(each, key=os.path.getmtime, reverse=True) for each in files)
    return [file for file in chain(*zip_longest(*newest_first)) if file]


def _try(exercise: int, file: Path) -> str:
    """This runs in the worker. An answer may call `display`, and read or import its own files."""
    folder, import_path, packed = pickle.loads(file.read_bytes())
    vars(builtins)["display"] = lambda *things, **options: None
    sys.path += import_path
    with contextlib.suppress(OSError):
        os.chdir(folder)
    try:
        _, answer = pickle.loads(packed)
    except Exception as error:
        answer = repr(error)
    if isinstance(answer, str):  # the cause, in place of the variables
        return f"could not be copied out of the notebook: {answer:.100}"
    return "right" if check(exercise, answer) else "wrong"
