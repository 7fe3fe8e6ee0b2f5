"""Runs inside a student's kernel, and saves each version of each answer for the judge."""

import contextlib
import functools
import hashlib
import io
import itertools
import os
import pickle
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from deap import creator

from vrstudy._util.files import write_whole
from vrstudy.notebook import lab
from vrstudy.notebook.lab import Verdict, answers_to_check, check
from vrstudy.notebook.lab.reading import taken

MOST_VERSIONS = 100  # of one answer: enough for a loop that tries every pair in exercise 7


def install(shell: Any, folder: str) -> None:
    """Record the answers after every cell, and whenever the student's code calls `check`."""
    work = Path(folder, "work")
    recorders = {
        exercise: Recorder(Path(folder, "answers", str(exercise)), names, work)
        for exercise, names in lab.VARIABLES.items()
    }

    def after_cell(result: Any) -> None:
        for recorder in recorders.values():
            recorder.record(shell.user_ns)

    @functools.wraps(check)
    def recording_check(exercise: int, answers: dict[str, Any] | None = None) -> Verdict:
        answers = answers_to_check(exercise, answers)
        recorders[exercise].record(answers, checked=True)
        return Postponed(exercise, answers)

    shell.events.register("post_run_cell", after_cell)
    lab.check = recording_check
    sys.stdout = sys.stderr = Nowhere(io.FileIO(os.devnull, "w"), "utf-8", "replace")
    random.seed(0)  # so that grading again gives the same grades
    np.random.seed(0)
    os.chdir(work)


class Recorder:
    """Keeps the versions of an answer that were checked, and those that came after the last check.

    So a later cell may reuse a variable, but a draft that was replaced unchecked does not count.
    """

    def __init__(self, folder: Path, names: tuple[str, ...], work: Path) -> None:
        self.folder, self.names, self.work = folder, names, work
        self.files: dict[bytes, Path] = {}  # by the digest of their content, oldest first
        self.checked: set[bytes] = set()
        self.numbers = itertools.count()

    def record(self, variables: dict[str, Any], checked: bool = False) -> None:
        if any(variables.get(name) is None for name in self.names):
            return
        content = pickle.dumps((os.getcwd(), sys.path, self._packed(variables)))
        digest = hashlib.sha256(content).digest()
        if digest not in self.files:
            self.files[digest] = self.folder / f"{next(self.numbers):09}.pickle"
            write_whole(self.files[digest], content)
        if checked:
            self.checked.add(digest)
        kept = [each for each in self.files if each in self.checked or not checked]
        for each in self.files.keys() - kept[-MOST_VERSIONS:]:
            self.files.pop(each).unlink(missing_ok=True)

    def _packed(self, variables: dict[str, Any]) -> bytes:
        """Pickle the answer's variables or, if that fails, the cause of the failure."""
        # `creator.create` puts a class into DEAP's module, and so does loading it from a pickle.
        created = [each for each in vars(creator).values() if isinstance(each, creator.MetaCreator)]
        try:
            answer = created, taken(self.names, variables)
            with contextlib.suppress(Exception), _modules_by_value(self.work):
                return _pickled(answer)
            return _pickled(answer)  # The judge will import the student's modules from their files.
        except Exception as error:
            return _pickled(([], f"{type(error).__name__}: {error}"))


@contextlib.contextmanager
def _modules_by_value(work: Path) -> Iterator[None]:
    """Pickle the student's own modules as they are now, since a later cell may change them."""
    with contextlib.ExitStack() as stack:
        for module in list(sys.modules.values()):
            attributes = getattr(module, "__dict__", {})
            # A folder without `__init__.py` is a package too. It has a path, but no file.
            places = [attributes.get("__file__"), *(attributes.get("__path__") or ())]
            if any(str(place).startswith(str(work)) for place in places):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _pickled(thing: Any) -> bytes:
    Pickler(buffer := io.BytesIO()).dump(thing)
    return buffer.getvalue()


class Pickler(cloudpickle.Pickler):
    """Also takes two things that answers often use: a cached function, and a log file."""

    def reducer_override(self, thing: Any) -> Any:
        # A function under `functools.cache` would travel by name, which only the kernel knows.
        if isinstance(thing, type(functools.cache(id))) and thing.__module__ == "__main__":
            return functools.cache, (thing.__wrapped__,)
        if isinstance(thing, io.TextIOWrapper) and (thing.closed or thing.writable()):
            return io.StringIO, ()
        return super().reducer_override(thing)


class Postponed(Verdict):
    """Runs the check only if the notebook uses its result, since the judge runs it anyway."""

    def __init__(self, exercise: int, answers: dict[str, Any]) -> None:
        self.exercise, self._answers = exercise, answers

    @functools.cached_property
    def fault(self) -> str | None:  # type: ignore[override]
        return check(self.exercise, self._answers).fault

    def __repr__(self) -> str:
        return f"Exercise {self.exercise}: recorded."


class Nowhere(io.TextIOWrapper):
    """Discards what is printed, and keeps IPython from swapping in a `write` that stores it."""

    def __setattr__(self, name: str, value: Any) -> None:
        pass
