"""The `vrstudy` command. Each subcommand imports what it needs, so that `--help` is instant."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from vrstudy._util.checks import InputError, RunsFailed

app = typer.Typer(
    help="The Variation Rate: reproduce the paper, run grids, score populations.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Runs = Annotated[int, Option(help="Independent runs of each algorithm on each problem.")]
Population = Annotated[int, Option(help="Population size.")]
Evaluations = Annotated[int, Option(help="Budget of each run.")]
Workers = Annotated[
    int | None, Option(help="Local processes, or 0 for this one. Default: one a core.")
]
Scheduler = Annotated[str | None, Option(help="Run on the Dask cluster at this address.")]
Objectives = Annotated[int | None, Option(help="Number of objectives, for problems that scale.")]


@app.command()
def reproduce(
    data: Annotated[Path | None, Option(help="Saved runs. Default: the shipped ones.")] = None,
    out: Annotated[Path, Option(help="Where tables and figures go.")] = Path("figures"),
    runs: Runs = 30,
    population: Population = 200,
    evaluations: Evaluations = 50_000,
) -> None:
    """Regenerate every table and figure from saved runs."""
    from vrstudy.notebook.reproduce import reproduce

    reproduce(data, out, runs, population, evaluations)
    print(f"Tables and figures are in {out}, and the executed notebooks in {out / 'notebooks'}.")


@app.command()
def run(
    problems: Annotated[
        str,
        Option(
            help="Names or my_file.py:problem, with commas; or all, standard, type-iii, multimodal."
        ),
    ] = "all",
    algorithms: Annotated[
        str, Option(help="Names or my_file.py:algorithm, with commas; all is the paper's eight.")
    ] = "all",
    runs: Runs = 30,
    population: Annotated[int | None, Option(help="Population size. Default: 200.")] = None,
    evaluations: Annotated[int | None, Option(help="Budget of each run. Default: 50000.")] = None,
    protocol: Annotated[
        bool, Option("--protocol", help="Use each multimodal problem's own population and budget.")
    ] = False,
    out: Annotated[Path, Option(help="Where runs are saved.")] = Path("runs"),
    seed: Annotated[int, Option(help="Base seed, from which each run's seed follows.")] = 0,
    n_obj: Objectives = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    slim: Annotated[bool, Option("--slim", help="Save DTLZ and WFG runs without X.")] = False,
    curves: Annotated[bool, Option("--curves", help="Save the stages of each run too.")] = False,
) -> None:
    """Run a grid. It saves as it goes, and the same command resumes it."""
    from vrstudy.study.grid import plan
    from vrstudy.study.runner import fill

    if slim and curves:
        raise InputError("--curves saves the designs that --slim would leave out: give only one")
    cells = plan(problems, algorithms, runs, population, evaluations, seed, n_obj, protocol)
    made = fill(cells, out, workers, scheduler, slim=slim, whole=not slim, curves=curves)
    print(f"{len(cells) * runs:,} runs are in {out}; {made:,} of them are new.")


@app.command()
def side_studies(
    out: Annotated[Path, Option(help="Where side-studies/ and work/ go.")] = Path("recomputed"),
    only: Annotated[str | None, Option(help="Names of studies, with commas.")] = None,
    runs: Runs = 30,
    population: Population = 200,
    evaluations: Evaluations = 50_000,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Compute what goes beyond the paper's grid: other readings and settings, and Local-VR."""
    from vrstudy.study.side_studies import compute

    compute(out, only, runs, population, evaluations, workers, scheduler)
    print(f"The side studies are in {out}.")


@app.command()
def score(
    problem: Annotated[str, Argument(help="A name, or my_file.py:problem.")],
    files: Annotated[list[Path], Argument(help="Text tables, .xlsx, .npy, .npz or .mat files.")],
    columns: Annotated[
        str | None, Option(help="What files without a header hold: x, f, xf or fx.")
    ] = None,
    n_obj: Objectives = None,
    n_var: Annotated[int | None, Option(help="Number of variables, for DTLZ and WFG.")] = None,
    hv_reference: Annotated[
        str | None, Option(help="The hypervolume's reference point, as in 1.1,1.1.")
    ] = None,
) -> None:
    """Score populations from other tools. Prints one CSV row a run."""
    from vrstudy._util.escaping import as_csv
    from vrstudy.analysis.file_scores import score_files
    from vrstudy.problems import get_problem

    point = None if hv_reference is None else hv_reference.split(",")
    scored = get_problem(problem, n_obj, n_var)
    scores = score_files(scored, files, columns=columns, hv_reference=point)
    for note in scores.attrs["notes"]:
        print(f"note: {note}", file=sys.stderr)
    encoding = sys.stdout.encoding or "utf-8"  # a pipe on Windows cannot spell every name
    print(as_csv(scores).encode(encoding, "backslashreplace").decode(encoding), end="")


@app.command()
def batch(
    file: Annotated[Path, Argument(help="A YAML file of named parameter sets.")],
    out: Annotated[Path, Option(help="Where notebooks, runs and the summary go.")] = Path("batch"),
) -> None:
    """Execute the pair notebook once for each parameter set, and write a summary."""
    from vrstudy.notebook.batch import run_batch

    run_batch(file, out)
    print(f"The notebooks and the summary are in {out}.")


@app.command()
def grade(
    folder: Annotated[Path, Argument(help="The students' lab notebooks, in subfolders too.")],
    out: Annotated[Path, Option(help="The CSV file, one row a notebook.")] = Path("grades.csv"),
    timeout: Annotated[float, Option(help="Seconds for one notebook, checks included.")] = 180,
) -> None:
    """Grade lab notebooks. This runs the students' code.

    It is not a sandbox: their code can do whatever you can, to your files and on the network.
    Use a container or a throwaway account. The installed checks decide, not a notebook's own.
    """
    from vrstudy.notebook.grading.gradebook import grade_folder

    grade_folder(folder, out, timeout)
    print(f"The grades are in {out}.")


def main() -> None:
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        app()
    except (InputError, RunsFailed, OSError) as error:
        sys.exit(f"error: {error}")
