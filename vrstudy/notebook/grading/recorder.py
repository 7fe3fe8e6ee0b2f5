"""Runs inside a student's kernel, and saves each version of each answer for the judge."""

import functools
import hashlib
import io
import itertools
import os
import random
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from deap import creator

from vrstudy._util.files import write_whole
from vrstudy.notebook import lab
from vrstudy.notebook.lab import Verdict, check
from vrstudy.notebook.lab.reading import taken

MOST_VERSIONS = 30  # of one answer; the oldest make room


def install(shell: Any, folder: str) -> None:
    """Record after every cell, and whenever the notebook calls `check`."""
    recorders = {
        exercise: Recorder(Path(folder, str(exercise)), names, shell.user_ns)
        for exercise, names in lab.VARIABLES.items()
    }

    def after_cell(result: Any) -> None:
        for recorder in recorders.values():
            recorder.record()

    def recording_check(exercise: int, answers: dict[str, Any] | None = None) -> Verdict:
        if exercise not in list(recorders):
            return check(exercise)  # for its error
        recorders[exercise].record(checked=True)
        return Postponed(exercise, shell.user_ns if answers is None else answers)

    shell.events.register("post_run_cell", after_cell)
    lab.check = recording_check
    sys.stdout = sys.stderr = Nowhere(io.FileIO(os.devnull, "w"), "utf-8", "replace")
    random.seed(0)  # so that grading again gives the same grades
    np.random.seed(0)


class Recorder:
    """Keeps the versions of an answer that were checked, and those that came after the last check.

    So a later cell may reuse a variable, but a draft that was replaced unchecked does not count.
    """

    def __init__(self, folder: Path, names: tuple[str, ...], variables: dict[str, Any]) -> None:
        self.folder, self.names, self.variables = folder, names, variables
        self.files: dict[bytes, Path] = {}  # by the digest of their content, oldest first
        self.checked: set[bytes] = set()
        self.numbers = itertools.count()

    def record(self, checked: bool = False) -> None:
        if any(self.variables.get(name) is None for name in self.names):
            return
        content = self._packed()
        digest = hashlib.sha256(content).digest()
        if digest not in self.files:
            self.files[digest] = self.folder / f"{next(self.numbers):09}.pickle"
            write_whole(self.files[digest], content)
        if checked:
            self.checked.add(digest)
        kept = [each for each in self.files if each in self.checked or not checked]
        for each in self.files.keys() - kept[-MOST_VERSIONS:]:
            self.files.pop(each).unlink(missing_ok=True)

    def _packed(self) -> bytes:
        """The answer's variables or, failing that, the cause."""
        # `creator.create` puts a class into DEAP's module, and so does loading it from a pickle.
        created = [each for each in vars(creator).values() if isinstance(each, creator.MetaCreator)]
        try:
            Pickler(buffer := io.BytesIO()).dump((created, taken(self.names, self.variables)))
        except Exception as error:
            Pickler(buffer := io.BytesIO()).dump(([], f"{type(error).__name__}: {error}"))
        return buffer.getvalue()


class Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        # A function under `functools.cache` would travel by name, which only the kernel knows.
        if isinstance(thing, type(functools.cache(id))) and thing.__module__ == "__main__":
            return _cached, (thing.__wrapped__,)
        if isinstance(thing, io.TextIOWrapper) and (thing.closed or thing.writable()):  # a log
            return io.StringIO, ()
        return super().reducer_override(thing)


def _cached(function: Callable[..., Any]) -> Callable[..., Any]:
    return functools.cache(function)


class Postponed(Verdict):
    """Checks only if the notebook acts on the result, so an endless answer holds up no other."""

    def __init__(self, exercise: int, answers: dict[str, Any]) -> None:
        self.exercise, self._answers = exercise, answers

    @functools.cached_property
    def fault(self) -> str | None:  # type: ignore[override]
        return check(self.exercise, self._answers).fault

    def __repr__(self) -> str:
        return f"Exercise {self.exercise}: recorded."


class Nowhere(io.TextIOWrapper):
    """Takes what is printed. IPython would replace its `write` by one that remembers it all."""

    def __setattr__(self, name: str, value: Any) -> None:
        pass
