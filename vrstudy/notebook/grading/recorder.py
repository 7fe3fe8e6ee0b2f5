"""Runs beside a student's cells, and saves each version of each answer for the judge."""

import contextlib
import functools
import hashlib
import io
import os
import pickle
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cloudpickle
from deap import creator

from vrstudy._util.files import write_whole
from vrstudy.notebook import lab
from vrstudy.notebook.lab import Verdict, answers_to_check, check
from vrstudy.notebook.lab.reading import taken


def install(shell: Any, attempt: Path) -> None:
    """Record the answers after every cell, and whenever the student's code calls `check`.

    The versions that were checked are kept, and so are those that came after the last check. So a
    later cell may reuse a variable, but a draft that was replaced unchecked does not count.
    """

    asked_for = dict(lab.VARIABLES)

    def record(exercise: int, variables: dict[str, Any], kind: str) -> None:
        names = asked_for[exercise]
        if any(variables.get(name) is None for name in names):
            return
        folder = attempt / "answers" / str(exercise)
        if kind == "checked":
            for draft in list(folder.glob("*.draft")):
                draft.unlink()
        content = pickle.dumps((os.getcwd(), sys.path, _packed(names, variables, attempt)))
        name = hashlib.sha256(content).hexdigest()
        if not any(folder.glob(f"{name}.*")):
            write_whole(folder / f"{name}.{kind}", content)

    def after_cell(result: Any) -> None:
        for exercise in asked_for:
            record(exercise, shell.user_ns, "draft")

    def recording_check(exercise: int, answers: dict[str, Any] | None = None) -> Verdict:
        answers = answers_to_check(exercise, answers)
        record(exercise, answers, "checked")
        return Postponed(exercise, answers)

    shell.events.register("post_run_cell", after_cell)
    lab.check = recording_check


def _packed(names: tuple[str, ...], variables: dict[str, Any], attempt: Path) -> bytes:
    """Pickle the answer's variables or, if that fails, the cause of the failure."""
    # `creator.create` puts a class into DEAP's module, and so does loading it from a pickle.
    created = [each for each in vars(creator).values() if isinstance(each, creator.MetaCreator)]
    try:
        answer = created, taken(names, variables)
        with contextlib.suppress(Exception), _modules_by_value(attempt):
            return _pickled(answer)
        return _pickled(answer)  # The judge will import the student's modules from their files.
    except Exception as error:
        return _pickled(([], repr(error)))


@contextlib.contextmanager
def _modules_by_value(attempt: Path) -> Iterator[None]:
    """Pickle the student's own modules as they are now, since a later cell may change them."""
    with contextlib.ExitStack() as stack:
        for module in list(sys.modules.values()):
            attributes = getattr(module, "__dict__", {})
            # A folder without `__init__.py` is a package too. It has a path, but no file.
            places = [attributes.get("__file__"), *(attributes.get("__path__") or ())]
            if any(str(place).startswith(str(attempt)) for place in places):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        yield


def _pickled(thing: Any) -> bytes:
    Pickler(buffer := io.BytesIO()).dump(thing)
    return buffer.getvalue()


class Pickler(cloudpickle.Pickler):
    """Also takes two things that answers often use: a cached function, and a log file."""

    def reducer_override(self, thing: Any) -> Any:
        # A function under `functools.cache` would travel by name, which only the notebook knows.
        if isinstance(thing, functools._lru_cache_wrapper) and thing.__module__ == "__main__":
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
