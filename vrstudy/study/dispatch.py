"""Decides where each run of a grid is made, and collects the results and failures."""

import contextlib
import functools
import pickle
import sys
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from pathlib import Path
from typing import Any

from tqdm import tqdm

from vrstudy._util.checks import InputError, RunsFailed
from vrstudy._util.processes import WAKE_EVERY, PicklesAs, packed
from vrstudy._util.signals import stop_if_asked
from vrstudy.algorithms import is_built_in
from vrstudy.algorithms.base import Algorithm
from vrstudy.algorithms.rivals import omni_optimizer
from vrstudy.engine import worker_code
from vrstudy.engine.fingerprint import is_library
from vrstudy.engine.minimize import minimize
from vrstudy.engine.sources import release, source_digest
from vrstudy.engine.worker_code import OtherCode
from vrstudy.problems import Problem, get_problem
from vrstudy.study.children import request_for
from vrstudy.study.grid import Cell
from vrstudy.study.places import Place, dask_cluster, this_machine

Task = tuple[Cell, int]  # a cell, and the number of one of its runs
Outcome = tuple[Task, Any]  # a task, and its result or the exception that it raised
Make = Callable[[Task], Any]
MOST_LISTED = 20  # A longer list of failures would push the first ones off the screen.


def execute(
    make: Make,
    tasks: Sequence[Task],
    keep: Callable[[Task, Any], None],
    workers: int,
    client: Any,
    progress: bool,
) -> None:
    """Call `make` for each task, and hand its result to `keep`.

    A task that fails stops no other. `RunsFailed` names the failures at the end.
    """
    if not tasks:
        return
    failures = []
    make = functools.partial(_naming_the_line, make)
    with contextlib.closing(_outcomes(make, tasks, min(workers, len(tasks)), client)) as outcomes:
        bar = tqdm(outcomes, total=len(tasks), unit="run", disable=not progress, smoothing=0)
        for task, result in bar:
            if isinstance(result, BaseException):
                failures.append((task, result))
            else:
                keep(task, result)
    if failures:
        lines = [f"{len(failures)} of {len(tasks)} runs failed; the others are saved:"]
        lines += [_described(*failure) for failure in failures[:MOST_LISTED]]
        if len(failures) > MOST_LISTED:
            lines.append(f"  and {len(failures) - MOST_LISTED} more")
        raise RunsFailed("\n".join(lines)) from failures[0][1]


def _outcomes(
    make: Make, tasks: Sequence[Task], workers: int, client: Any
) -> Generator[Outcome, None, None]:
    cells = list({id(cell): cell for cell, _ in tasks}.values())
    if client is not None:
        parcels = _Parcels(cells)
        with dask_cluster(parcels.contents, client) as place:
            remote = _Remote(place, parcels)
            for thing in _users_code(cells):
                if isinstance(error := remote.objection(thing), OtherCode):
                    raise error  # Any other error will show in the runs that it concerns.
                if isinstance(error, Warning):
                    warnings.warn(error, stacklevel=2)
            yield from remote.outcomes(make, tasks, place.queued)
        return
    if any(cell.algorithm == omni_optimizer.OMNI_OPTIMIZER for cell in cells):
        omni_optimizer.make()  # Without pymoo, this fails once and not in every run.
    # Even a single worker is a process of its own if a user's code runs, which may crash.
    if workers > 1 or (workers == 1 and _users_code(cells)):
        tasks = yield from _on_this_machine(make, tasks, cells, workers)
    for task in tasks:
        try:
            result = make(task)
        except (Exception, SystemExit) as error:
            stop_if_asked()  # Ctrl-C may have come out as this error.
            result = error
        yield task, result


def _on_this_machine(
    make: Make, tasks: Sequence[Task], cells: list[Cell], workers: int
) -> Generator[Outcome, None, list[Task]]:
    """Make runs in child processes. Return the tasks that only this process can get right."""
    # With one worker no speed is lost, so whatever is in any doubt stays here, without a word.
    alone = workers == 1
    parcels = _Parcels(cells, skip_unpicklable=alone)
    for algorithm in filter(is_built_in, {c.algorithm.name: c.algorithm for c in cells}.values()):
        # A tiny run compiles it once, here, and the children load it from the cache.
        minimize("RPH1", algorithm, seed=0, population=4, evaluations=12, progress=False)
    with this_machine(parcels.contents, workers) as place:
        remote = _Remote(place, parcels)
        for thing in _users_code(cells):
            if thing in parcels and (error := remote.objection(thing, strict=alone)):
                parcels.withdraw(thing)
                if not alone:
                    print(f"vrstudy: {thing.name} runs in this process: {error}", file=sys.stderr)
        sent, staying, crashed = list[Task](), list[Task](), list[Task]()
        for cell, number in tasks:
            travels = cell.problem in parcels and cell.algorithm in parcels
            (sent if travels else staying).append((cell, number))
        for task, result in remote.outcomes(make, sent, place.queued):
            if isinstance(result, BrokenExecutor) and not alone:
                crashed.append(task)
            else:
                yield task, result
        # The runs together may have used up the memory, so each gets a second try by itself.
        yield from remote.outcomes(make, crashed, queued=1)
    return staying


def _users_code(cells: list[Cell]) -> list[Problem | Algorithm]:
    """The problems and algorithms that are not built in, each once."""
    problems = {id(cell.problem): cell.problem for cell in cells if not cell.problem._built_in}
    algorithms = {id(c.algorithm): c.algorithm for c in cells if "algorithm_code" in c.settings}
    return [*problems.values(), *algorithms.values()]


class _Parcels:
    """Each problem and each algorithm of a grid, pickled once."""

    def __init__(self, cells: list[Cell], skip_unpicklable: bool = False) -> None:
        self.contents: list[bytes] = []
        self._numbers: dict[int, int] = {}
        things: dict[int, tuple[Any, str | None]] = {}
        for cell in cells:
            things[id(cell.problem)] = cell.problem, cell.problem_file
            things[id(cell.algorithm)] = cell.algorithm, None
        for thing, file in things.values():
            try:
                self.contents.append(_pickled(thing, file))
            except InputError:
                if not skip_unpicklable:
                    raise
            else:
                self._numbers[id(thing)] = len(self.contents) - 1

    def __contains__(self, thing: Any) -> bool:
        return id(thing) in self._numbers

    def number(self, thing: Any) -> int:
        return self._numbers[id(thing)]

    def withdraw(self, thing: Any) -> None:
        del self._numbers[id(thing)]


def _pickled(thing: Any, file: str | None) -> bytes:
    try:
        return packed(thing, thing.name)
    except InputError:  # It may hold a lock, a cache or a library that was loaded with ctypes.
        if file is None:
            raise
        return pickle.dumps(PicklesAs(_loaded_once, file, _text_of(file)))


@functools.cache
def _loaded_once(reference: str, text: str) -> Problem:
    """A worker loads a problem that cannot be pickled from its `my_file.py:name`."""
    if _text_of(reference) != text:
        raise OtherCode(f"a worker's copy of {reference} differs from the one here")
    return get_problem(reference)


def _text_of(reference: str) -> str:
    file = reference.rpartition(":")[0] if ".py:" in reference else reference
    return Path(file).read_text("utf-8", errors="replace")


class _Remote:
    """Sends requests to the children of one place, and accepts only answers from the right code."""

    def __init__(self, place: Place, parcels: _Parcels) -> None:
        self._place, self._parcels, self._release = place, parcels, release()
        # A file counts as it was when it first mattered, so an edit during the grid shows too.
        self._source_digest = functools.cache(source_digest)

    def objection(self, thing: Problem | Algorithm, strict: bool = False) -> BaseException | None:
        """What speaks against running a user's problem or algorithm in a child, if anything."""
        ask = functools.partial(self._ask, thing)
        try:
            ask(id)  # Can a child unpickle it at all?
            if isinstance(thing, Problem):
                return worker_code.check_problem(thing, ask, thing.version is None, strict)
            return worker_code.check_algorithm(thing, ask)
        except BrokenExecutor:  # Its runs will report that, and must not crash this process.
            return None
        except (Exception, SystemExit) as error:
            self._place.check()
            return error

    def outcomes(self, make: Make, tasks: Sequence[Task], queued: int) -> Iterator[Outcome]:
        """The outcomes as they come. At most `queued` tasks are under way at a time."""
        waiting, under_way = deque(tasks), dict[Future[bytes], Task]()
        while waiting or under_way:
            while waiting and len(under_way) < queued:
                cell, number = task = waiting.popleft()
                call = _make_there, make, cell.settings, cell.runs, number
                under_way[self._submit("run", [cell.problem, cell.algorithm], *call)] = task
            for future in self._finished(list(under_way)):
                yield under_way.pop(future), self._result(future)

    def _ask(self, thing: Any, function: Callable[..., Any], *arguments: Any) -> Any:
        (future,) = self._finished([self._submit("check", [thing], function, *arguments)])
        if isinstance(result := self._result(future), BaseException):
            raise result
        return result

    def _submit(self, label: str, things: list[Any], *call: Any) -> Future[bytes]:
        numbers = [self._parcels.number(thing) for thing in things]
        return self._place.submit(label, numbers, request_for(self._release, *call))

    def _finished(self, futures: list[Future[bytes]]) -> set[Future[bytes]]:
        while True:
            stop_if_asked()
            if done := wait(futures, WAKE_EVERY, FIRST_COMPLETED).done:
                return done
            self._place.check()

    def _result(self, future: Future[bytes]) -> Any:
        """A child's result, or the error that stands in its place."""
        try:
            result, sources = pickle.loads(future.result())
        except Exception as error:
            self._place.check()
            return error
        for module, digest in sources.items():
            if self._source_digest(module) not in (None, digest):
                return OtherCode(
                    f"a worker's copy of the module {module} differs from the one here: give the "
                    "workers the same file, for example with client.upload_file"
                )
        return result


def _make_there(
    problem: Problem, algorithm: Algorithm, make: Make, settings: Any, runs: int, number: int
) -> Any:
    return make((Cell(problem, algorithm, settings, runs), number))


def _naming_the_line(make: Make, task: Task) -> Any:
    """An error gets a note of the last line of the user's own code that it passed through."""
    try:
        return make(task)
    except (Exception, SystemExit) as error:
        places = [
            f"in {frame.f_code.co_name}, line {line} of {frame.f_code.co_filename}"
            for frame, line in traceback.walk_tb(error.__traceback__)
            if not is_library(frame.f_globals.get("__name__"))
        ]
        if places:
            error.add_note(places[-1])
        raise


def _described(task: Task, error: BaseException) -> str:
    cell, number = task
    where = [note for note in getattr(error, "__notes__", ()) if note.startswith(("while ", "in "))]
    cause = " ".join(" ".join([f"{type(error).__name__}: {error}", *where]).split())
    name = f"{cell.algorithm.name} on {cell.problem.name}"
    return f"  {name}, run {number} (seed {cell.seed(number)}): {cause}"
