"""The study that a notebook's parameters ask for."""

from typing import Any

from vrstudy._util.checks import InputError
from vrstudy._util.files import is_shipped
from vrstudy.notebook import say
from vrstudy.study.on_demand import OnDemand
from vrstudy.study.saved import PAPERS_SIZES, Study


def open_study(
    data: Any = None,
    runs: Any = 30,
    population: Any = 200,
    evaluations: Any = 50_000,
    *,
    compute: Any = True,
    workers: Any = None,
) -> Study:
    """Like `Study`, but if `compute`, missing runs are made: in `data`, or else in ./recomputed."""
    if str(compute).lower() not in ("true", "false"):  # papermill passes `false` on as text
        raise InputError(f"compute must be True or False, not {compute!r}")
    if str(compute).lower() == "true":
        study: Study = OnDemand(data, runs, population, evaluations, workers)
    else:
        study = Study(data, runs, population, evaluations)
    if not is_shipped(study.folder) or (study.runs, study._sizes) != (30, PAPERS_SIZES):
        say("**The tables and figures follow your parameters. The prose describes our own runs.**")
    return study
