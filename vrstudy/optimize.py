"""`minimize`: one run, on either engine."""

import contextlib
import dataclasses
import functools
import random
import secrets
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from deap import base
from tqdm import tqdm

from vrstudy import compiled
from vrstudy._checks import Floats, InputError, match_name, whole_number
from vrstudy.algorithms import DEFAULT, get_algorithm, is_built_in
from vrstudy.algorithms.base import Algorithm, loop_options
from vrstudy.algorithms.search import Search
from vrstudy.algorithms.toolbox import completed_toolbox
from vrstudy.problems import get_problem
from vrstudy.run import Run
from vrstudy.settings import checked_settings, size_in_use, versions

_one_run_at_a_time = threading.RLock()


def minimize(
    problem: Any,
    algorithm: str | Algorithm = DEFAULT,
    *,
    seed: int | None = None,
    population: int = 200,
    evaluations: int = 50_000,
    engine: str = "auto",
    toolbox: base.Toolbox | None = None,
    callback: Callable[[Run], object] | None = None,
    progress: bool = True,
) -> Run:
    """Run `algorithm` on `problem`, and return the final population.

    Parameters
    ----------
    problem
        A name, a `Problem`, a pymoo problem, or "my_file.py:name".
    algorithm
        Local-VR; NSGA-II, NSGA-III, MOEA/D or SMS-EMOA, each also with "VR-" in front; or an
        `Algorithm`. VR-MOEA/D, as the paper prints it, converges poorly: for real work use
        Local-VR, or else "VR-MOEA/D+guarded".
    seed
        The same seed repeats the run on the same machine. By default one is drawn and recorded.
        DEAP uses the global `random`, so no other thread may draw from it during the run.
    population
        NSGA-III and MOEA/D round it down to the number of reference points that fit.
    evaluations
        The budget, first population included. It is spent exactly.
    engine
        "deap", "compiled" or "auto". Both give the same run. The compiled engine is faster, and
        applies to built-in problems and algorithms when no `toolbox` is given. "plain" is "deap"
        with the readable step of a host's file in place of its twin: slow, but yours to edit.
    toolbox
        A toolbox from `make_toolbox`, with anything re-registered.
    callback
        Called with a `Run` after the first population and after each generation.
    progress
        Whether a long run shows a progress bar in a terminal or notebook.

    If the run fails or is interrupted, the exception's `run` attribute holds the population so far.

    >>> minimize("RPH1", "VR-NSGA-II", seed=1, population=20, evaluations=100)
    <Run of VR-NSGA-II on RPH1: 20 designs, 100 evaluations, seed 1>
    """
    problem, algorithm = get_problem(problem), get_algorithm(algorithm)
    settings = checked_settings(problem, algorithm, population, evaluations)
    population, evaluations = settings["population"], settings["evaluations"]
    seed = secrets.randbits(32) if seed is None else whole_number(seed, "seed", 0)
    engine = match_name(engine, ("auto", "deap", "compiled", "plain"), "engine")
    replayable = toolbox is None and compiled.applies(problem, algorithm)
    if engine == "compiled" and not replayable:
        raise InputError(
            "the compiled engine runs only built-in problems and algorithms, without a toolbox: "
            "use engine='auto'"
        )
    if engine == "plain":
        if toolbox is not None or not is_built_in(algorithm) or algorithm.name.startswith(DEFAULT):
            raise InputError("engine='plain' runs the paper's eight algorithms, without a toolbox")
        algorithm = dataclasses.replace(algorithm, options={**algorithm.options, "plain": True})

    def as_run(arrays: tuple[Floats, ...], spent: int) -> Run:
        X, F, violation = (*arrays, np.zeros(len(arrays[0])))[:3]
        names = (problem.name, algorithm.name)
        return Run(X.copy(), F.copy(), *names, seed, spent, violation, settings, dict(versions()))

    size_for = functools.partial(size_in_use, algorithm, population)
    if replayable and engine in ("auto", "compiled"):
        states = compiled.generations(
            problem, algorithm, size_for(problem.n_obj), evaluations, seed
        )
        return _follow(states, as_run, evaluations, callback, progress)

    toolbox = completed_toolbox(toolbox, problem, algorithm)
    search = Search(problem, toolbox, algorithm.crossover_probability, size_for, evaluations)
    with _seeded(seed):
        generations = algorithm.loop(search, **loop_options(algorithm))
        run = _follow(
            ((members, search.spent) for members in generations),
            lambda members, _: as_run(search.arrays(members or search.first), search.spent),
            evaluations,
            callback,
            progress,
        )
    _warn(run, search.not_finite)
    return run


def _follow(
    states: Iterator[tuple[Any, int]],
    as_run: Callable[[Any, int], Run],
    evaluations: int,
    callback: Callable[[Run], object] | None,
    progress: bool,
) -> Run:
    """Step through the generations: each is a population, and the evaluations spent so far."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    bar = tqdm(total=evaluations, delay=3) if progress and watched else None
    population, spent = None, 0
    try:
        for population, spent in states:
            if bar is not None:
                bar.update(spent - bar.n)
            if callback:
                callback(as_run(population, spent))
    except BaseException as error:
        with contextlib.suppress(Exception):  # there may be nothing to recover yet
            error.run = as_run(population, spent)  # type: ignore[attr-defined]
            error.add_note("The population so far is in this error's `run` (sys.last_value.run).")
        raise
    finally:
        if bar is not None:
            bar.close()
    return as_run(population, spent)


@contextlib.contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """DEAP draws from the global generators: borrow them, and hand them back unchanged."""
    with _one_run_at_a_time:
        python_state, numpy_state = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(seed % 2**32)
        try:
            yield
        finally:
            random.setstate(python_state)
            np.random.set_state(numpy_state)


def _warn(run: Run, not_finite: int) -> None:
    if not_finite:
        message = f"{not_finite} of {run.evaluations} evaluations gave NaN or infinite objectives"
        warnings.warn(f"{message}; they were ranked last", RuntimeWarning, stacklevel=3)
    if run.violation.min() > 0 and not_finite < run.evaluations:
        message = f"no feasible design was found; the least violation is {run.violation.min():.3g}"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
