"""The study that a notebook's parameters ask for."""

from typing import Any

from vrstudy._util.checks import InputError
from vrstudy._util.files import is_shipped
from vrstudy.notebook import say
from vrstudy.study.catalogue import PAPERS_SIZES
from vrstudy.study.on_demand import OnDemand
from vrstudy.study.saved import Study


def open_study(
    data: Any = None,
    runs: Any = 30,
    population: Any = 200,
    evaluations: Any = 50_000,
    *,
    compute: Any = True,
    workers: Any = None,
) -> Study:
    """Open the paper's grid of runs for a notebook, and return it as a `vrstudy.Study`.

    Parameters
    ----------
    data
        The folder of saved runs. None means the runs that come with the package.
    runs, population, evaluations
        The number of runs of each algorithm on each problem, and the sizes of each run.
    compute
        If True, missing runs are made. They are saved in `data`, or in ./recomputed if `data` is
        None. If False, a missing run is an error.
    workers
        The number of processes that make missing runs. None means one for each core.
    """
    if str(compute).lower() not in ("true", "false"):  # papermill passes `false` on as text
        raise InputError(f"compute must be True or False, not {compute!r}")
    if str(compute).lower() == "true":
        study: Study = OnDemand(data, runs, population, evaluations, workers)
    else:
        study = Study(data, runs, population, evaluations)
    if not is_shipped(study.folder) or (study.runs, study._sizes) != (30, PAPERS_SIZES):
        say("**These results follow your parameters, and may differ from those that we publish.**")
    return study
