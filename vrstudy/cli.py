"""The `vrstudy` command. Each subcommand imports what it needs, so that `--help` is instant."""

import sys
import warnings
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from vrstudy._util.checks import InputError, RunsFailed

app = typer.Typer(
    help="Reproduce the paper on the Variation Rate, run algorithms, and score their results.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Runs = Annotated[int, Option(help="How many times each algorithm runs on each problem.")]
Population = Annotated[int, Option(help="The size of the population.")]
Evaluations = Annotated[int, Option(help="How many evaluations each run may use.")]
Workers = Annotated[
    int | None,
    Option(
        help="How many worker processes to start. "
        "The default is one for each core, and 0 starts none."
    ),
]
Scheduler = Annotated[str | None, Option(help="Run on the Dask cluster at this address.")]
Objectives = Annotated[
    int | None,
    Option(help="The number of objectives, for a problem that allows several, as DTLZ does."),
]


@app.command()
def reproduce(
    data: Annotated[
        Path | None,
        Option(help="The folder of saved runs. The default is the runs that come with vrstudy."),
    ] = None,
    out: Annotated[Path, Option(help="The folder for the tables and figures.")] = Path("figures"),
    runs: Runs = 30,
    population: Population = 200,
    evaluations: Evaluations = 50_000,
) -> None:
    """Make every table and figure again from saved runs."""
    from vrstudy.notebook.reproduce import reproduce

    reproduce(data, out, runs, population, evaluations)
    print(f"Tables and figures are in {out}, and the executed notebooks in {out / 'notebooks'}.")


@app.command()
def run(
    problems: Annotated[
        str,
        Option(
            help="The problems, separated by commas. Each is a built-in name, my_file.py:problem, "
            "or one of the groups all, standard, type-iii and multimodal."
        ),
    ] = "all",
    algorithms: Annotated[
        str,
        Option(
            help="The algorithms, separated by commas. Each is a built-in name or "
            "my_file.py:algorithm. The name all stands for the paper's eight."
        ),
    ] = "all",
    runs: Runs = 30,
    population: Annotated[
        int | None, Option(help="The size of the population. The default is 200.")
    ] = None,
    evaluations: Annotated[
        int | None, Option(help="How many evaluations each run may use. The default is 50000.")
    ] = None,
    protocol: Annotated[
        bool,
        Option(
            "--protocol", help="Give each multimodal problem its published population and budget."
        ),
    ] = False,
    out: Annotated[Path, Option(help="The folder in which the runs are saved.")] = Path("runs"),
    seed: Annotated[int, Option(help="The seed from which each run's own seed is derived.")] = 0,
    n_obj: Objectives = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    slim: Annotated[
        bool, Option("--slim", help="Save space by leaving the designs out of DTLZ and WFG runs.")
    ] = False,
    curves: Annotated[
        bool,
        Option(
            "--curves", help="Also save each run at stages along the way, for convergence curves."
        ),
    ] = False,
) -> None:
    """Run each algorithm on each problem several times.

    Runs are saved as they finish. If you stop the command, give it again to continue.
    """
    from vrstudy.study.grid import plan
    from vrstudy.study.runner import fill

    if slim and curves:
        raise InputError("--curves saves the designs that --slim would leave out: give only one")
    cells = plan(problems, algorithms, runs, population, evaluations, seed, n_obj, protocol)
    made = fill(cells, out, workers, scheduler, slim=slim, whole=not slim, curves=curves)
    print(f"{len(cells) * runs:,} runs are in {out}; {made:,} of them are new.")


@app.command()
def side_studies(
    out: Annotated[
        Path, Option(help="The folder in which side-studies/ and work/ are made.")
    ] = Path("recomputed"),
    only: Annotated[
        str | None, Option(help="Compute only these studies, separated by commas.")
    ] = None,
    runs: Runs = 30,
    population: Population = 200,
    evaluations: Evaluations = 50_000,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Compute the experiments that go beyond the paper.

    They try other interpretations of the paper and other settings, and they test Local-VR.
    """
    from vrstudy.study.side_studies import compute

    compute(out, only, runs, population, evaluations, workers, scheduler)
    print(f"The side studies are in {out}.")


@app.command()
def score(
    context: typer.Context,
    problem: Annotated[str, Argument(help="A built-in problem's name, or my_file.py:problem.")],
    files: Annotated[list[Path], Argument(help="Text tables, .xlsx, .npy, .npz or .mat files.")],
    variables: Annotated[str | None, Option(help="The columns of the variables, in order.")] = None,
    objectives: Annotated[
        str | None, Option(help="The columns of the objectives, in order.")
    ] = None,
    constraints: Annotated[
        str | None,
        Option(
            help="Columns that are at most 0 in a feasible row, or conditions such as "
            "'stress<=250,margin>=0,result==ok'."
        ),
    ] = None,
    run: Annotated[
        str | None, Option(help="The columns that label runs, or '' for a single run.")
    ] = None,
    negated: Annotated[str | None, Option(help="The columns that hold minus an objective.")] = None,
    ignore: Annotated[
        str | None, Option(help="Columns to leave out, whatever their names.")
    ] = None,
    columns: Annotated[
        str | None,
        Option(
            help="The order of columns without known names: x, f, xf or fx, "
            "where x is all the variables and f is all the objectives."
        ),
    ] = None,
    header: Annotated[int | None, Option(help="The number of lines above the first point.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark: a point or a comma.")] = None,
    separator: Annotated[
        str | None, Option(help="What separates the cells: , ; | a tab or a space.")
    ] = None,
    sheet: Annotated[str | None, Option(help="The one sheet to read from a workbook.")] = None,
    n_obj: Objectives = None,
    n_var: Annotated[int | None, Option(help="The number of variables, for DTLZ and WFG.")] = None,
    hv_reference: Annotated[
        str | None, Option(help="The reference point of the hypervolume, such as 1.1,1.1.")
    ] = None,
) -> None:
    """Score the result files of other tools.

    This prints one CSV row for each run, and says how it read each file. Columns with usual names
    such as x1, f1, CV and run are found without help. Give any others by name or by position,
    counted from 1 and separated by commas, as in --objectives cost,mass --variables 3-7.
    """
    from vrstudy._util.escaping import as_csv
    from vrstudy.analysis.file_scores import score_files
    from vrstudy.problems import get_problem

    # All other options are passed on under their own names.
    options: dict = context.params | {
        "problem": get_problem(problem, n_obj, n_var),
        "hv_reference": hv_reference and hv_reference.split(","),
    }
    del options["n_obj"], options["n_var"]
    scores = score_files(**options)
    encoding = sys.stdout.encoding or "utf-8"  # a pipe on Windows cannot spell every name
    print(as_csv(scores).encode(encoding, "backslashreplace").decode(encoding), end="")


@app.command()
def batch(
    file: Annotated[Path, Argument(help="A YAML file of named parameter sets.")],
    out: Annotated[Path, Option(help="The folder for the notebooks, runs and summary.")] = Path(
        "batch"
    ),
) -> None:
    """Compare an algorithm with its VR version for each set of parameters.

    This executes the pair notebook once for each set in the file, and writes a summary.
    """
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
