"""The two engines, as `minimize` sees them: generations to step through, and the run so far."""

import functools
import inspect
from collections.abc import Callable, Generator

from deap import base

from vrstudy import compiled
from vrstudy._checks import InputError
from vrstudy.algorithms.base import loop_options
from vrstudy.algorithms.own_toolbox import replaced_tools
from vrstudy.algorithms.search import Population, Search
from vrstudy.checkpoint import Checkpoint
from vrstudy.evaluation.evaluator import Evaluator
from vrstudy.job import Job
from vrstudy.run import Run

Show = Callable[[int], object]  # moves the progress bar to so many evaluations


class OnArrays:
    """A run on the compiled engine: the evaluator answers whatever the loop asks."""

    def __init__(self, job: Job, evaluator: Evaluator, show: Show, file: Checkpoint | None) -> None:
        self.job, self.evaluator, self.show, self.file = job, evaluator, show, file
        self.replay = file.resume(job, check_function=True) if file else job.replay()
        self.replay.fused = job.problem._compiled

    @property
    def not_finite(self) -> int:
        return int(self.replay.not_finite[0])

    def run(self) -> Run:
        return self.job.as_run(*self.replay.so_far())

    def generations(self) -> Generator[None, None, None]:
        loop, ended = compiled.loop_of(self.replay), False
        self.evaluator.on_pause = self._pause
        try:
            while self.evaluator.answer(loop):
                self._pause(self.replay.spent)
                yield
            ended = True
        finally:  # a loop that was interrupted between two yields has no state to save
            if self.file and (ended or inspect.getgeneratorstate(loop) == inspect.GEN_SUSPENDED):
                self.file.save(self.replay)

    def _pause(self, spent: int) -> None:
        self.show(spent)
        if self.file:
            self.file.save_if_cheap(self.replay)


class OnDeap:
    """A run on the DEAP engine: the algorithm's own loop, on a toolbox."""

    def __init__(self, job: Job, evaluator: Evaluator, show: Show, toolbox: base.Toolbox) -> None:
        self.job, self.show, self.population = job, show, Population()
        algorithm, settings = job.algorithm, job.settings
        self.search = Search(
            evaluator,
            toolbox,
            algorithm.crossover_probability,
            functools.partial(algorithm.size_in_use, settings["population"]),
            settings["evaluations"],
            job.start,
            probes=algorithm.size is not None,
            replaced=replaced_tools(toolbox, job.problem, algorithm),
        )
        evaluator.on_pause = show

    @property
    def not_finite(self) -> int:
        return self.search.not_finite

    def run(self) -> Run:
        arrays = self.search.arrays(self.population or self.search.first)
        self.job.settings["maximize"] = self.search.maximize  # the user's individuals may decide
        return self.job.as_run(*arrays, self.search.spent)

    def generations(self) -> Generator[None, None, None]:
        algorithm = self.job.algorithm
        for population in algorithm.loop(self.search, **loop_options(algorithm)):
            self.population = population
            if len(self.job.start) and not self.search.first:
                raise InputError(f"{algorithm.name} makes its own first population: drop start")
            self.show(self.search.spent)
            yield
