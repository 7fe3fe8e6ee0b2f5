"""Describes each side study: which runs it makes, and which of their scores it saves."""

from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

from vrstudy.algorithms import DEFAULT, HOSTS, PAPER, PLATEMO_SBX, REGISTRY
from vrstudy.algorithms.localvr.search import OF_THE_SEARCH
from vrstudy.algorithms.rivals.published import BASELINES, EPSILON, RIVALS
from vrstudy.analysis.scores import LABELS, score_curves
from vrstudy.problems import FAMILIES, MULTIMODAL, STANDARD, STEEP, TURNED, TYPE_III, get_problem
from vrstudy.problems.benchmarks import basins
from vrstudy.study import coco, side_scores
from vrstudy.study.grid import MAX_RUNS
from vrstudy.study.side_scores import INDICATORS, NAMES, columns, run_by_run

PAPERS_SIZES = (200, 50_000)
# The paper states no sizes, and ran on PlatEMO, whose defaults were a population of 100 and this
# budget. Table 1's 200 reference points and T = 20 suggest a population of 200, so we run both.
PLATEMO_BUDGET = 10_000
PLATEMO_POPULATIONS = {"platemo-defaults": 100, "platemo-defaults-200": 200}

LOCAL_SLACK = 0.5  # The family "local" also asks for designs that are somewhat worse.
WITH_SLACK = f"{DEFAULT}+slack={LOCAL_SLACK}"
ABLATIONS = [f"{DEFAULT}+no-{ingredient}" for ingredient in OF_THE_SEARCH]
ABLATED = ("MMF2", "IDMPM4T1", "MMF12", "PolygonM3D4")  # one of each family
# On the polygons, our implementations of the rivals do not reproduce their published scores.
CALIBRATED = [name for name in MULTIMODAL if name not in FAMILIES["polygon"]]
FEW_RUNS = 10  # With more, the curves would be too large, and the polygons too slow.
SHORT_BUDGETS = (10_000, 25_000)

PAIR = ("NSGA-II", DEFAULT)
FIVE = (*RIVALS, DEFAULT)
PAIR_NAMES = ("problem", "algorithm", "baseline", "run")  # as `compare_pairs` needs them
MAIN_SCORES = ("obj_delta_p", "var_delta_p", "hv", "components")


class Grid(NamedTuple):
    """Arguments for `plan`. Without a `protocol`, a size of None is that of the paper's grid."""

    problems: Any = "all"
    algorithms: Any = "all"
    population: int | None = None
    evaluations: int | None = None
    n_obj: int | None = None
    protocol: bool = False


class SideStudy(NamedTuple):
    """One of our experiments beyond the paper's own."""

    # A function stands for the list where problems have to be built first.
    grids: list[Grid] | Callable[[], list[Grid]]
    score: side_scores.Score = columns(*PAIR_NAMES, *MAIN_SCORES)
    own_sizes: bool = False  # A platform or a protocol sets its populations and budgets.
    most_runs: int = MAX_RUNS
    curves: bool = False  # Its runs are scored at several stages.
    needs_pymoo: bool = False


def other_settings(population: int, evaluations: int) -> dict[str, dict[str, int]]:
    """For each side study of the settings, the one that it changes."""
    return {
        "short-budget": {"evaluations": max(evaluations // 5, population)},
        "long-budget": {"evaluations": 4 * evaluations},
        "small-population": {"population": population // 2},
    }


def catalogue(population: int, evaluations: int) -> dict[str, SideStudy]:
    """All side studies by name, beside a paper's grid of these sizes."""
    return _of_the_paper(population, evaluations) | _of_local_vr() | _on_other_problems()


def _of_the_paper(population: int, evaluations: int) -> dict[str, SideStudy]:
    """The paper's algorithms under other readings and settings."""
    readings = [
        f"VR-{host}+{reading}"
        for host in HOSTS
        for reading in REGISTRY[f"VR-{host}"].readings
        if reading != "scaled"
    ]
    # Scaling changes nothing where all variables have one range, and only WFG's differ.
    scaled = Grid(STANDARD[6:], [f"VR-{host}+scaled" for host in HOSTS])
    platemo = [f"{name}+{PLATEMO_SBX}" for name in PAPER]
    studies = {
        "readings": SideStudy([Grid("all", readings), scaled]),
        PLATEMO_SBX: SideStudy([Grid("all", platemo)]),
    }
    for name, size in PLATEMO_POPULATIONS.items():
        studies[name] = SideStudy([Grid("all", platemo, size, PLATEMO_BUDGET)], own_sizes=True)
    for name, setting in other_settings(population, evaluations).items():
        studies[name] = SideStudy([Grid(**setting)])  # type: ignore[arg-type]
    stages = columns(*NAMES, "evaluations", "var_delta_p", "components", score=score_curves)
    studies["history"] = SideStudy([Grid("OMNI1,RPH1")], stages, curves=True)
    return studies


def _of_local_vr() -> dict[str, SideStudy]:
    """Local-VR and its peers on the paper's problems."""
    all_scores = columns(*PAIR_NAMES, *LABELS)
    # SMS-EMOA's exact hypervolume is too slow for a study in many objectives.
    scalable = [name for name in (*PAPER, DEFAULT) if "SMS" not in name]
    return {
        "local-vr": SideStudy([Grid("all", DEFAULT)], all_scores),
        "ablation": SideStudy([Grid("OMNI1,OMNI2,SCM1,RPH3,DTLZ1", ABLATIONS[:5])]),
        "many-objectives": SideStudy(
            [Grid("DTLZ2,POLYGON", scalable, n_obj=n_obj) for n_obj in (5, 8)],
            columns("problem", "n_obj", "algorithm", "baseline", "run", *MAIN_SCORES),
        ),
        "baselines": SideStudy([Grid(TYPE_III, list(BASELINES))], all_scores),
        "omni-optimizer": SideStudy(
            [Grid(TYPE_III, "Omni-optimizer")], all_scores, needs_pymoo=True
        ),
    }


def _on_other_problems() -> dict[str, SideStudy]:
    """Local-VR on other people's problems, and on ones shaped like real ones, at fixed sizes."""
    field_scores = columns(*NAMES, "igdx", "components", "obj_delta_p")
    rival_scores = columns(*NAMES, *INDICATORS)
    studies = {
        "multimodal": SideStudy(multimodal_grids(MULTIMODAL, [DEFAULT]), field_scores),
        "multimodal-ablation": SideStudy(multimodal_grids(ABLATED, ABLATIONS), field_scores),
        "short-runs": SideStudy(_short_run_grids, side_scores.hypervolumes, needs_pymoo=True),
        "steep": SideStudy(
            [Grid(STEEP, PAIR, population=100, evaluations=10_000)],
            run_by_run(side_scores.widest_gap),
        ),
        "basins": SideStudy(
            lambda: _basin_grids(["NSGA-II", "VR-NSGA-II", DEFAULT, f"{DEFAULT}+no-scouts"]),
            run_by_run(side_scores.coverage),
        ),
        "small-budgets": SideStudy(
            _small_budget_grids, run_by_run(side_scores.volume), needs_pymoo=True
        ),
        # The curves come first, since their runs serve the other studies of the rivals too.
        "rivals-curves": SideStudy(
            _rival_grids(MULTIMODAL + TURNED),
            side_scores.packed_curves,
            most_runs=FEW_RUNS,
            curves=True,
        ),
        "rivals": SideStudy(_rival_grids(CALIBRATED), rival_scores),
        "rivals-polygon": SideStudy(
            _rival_grids(FAMILIES["polygon"]), rival_scores, most_runs=FEW_RUNS
        ),
        "controls": SideStudy(_control_grids(CALIBRATED), rival_scores),
        "controls-polygon": SideStudy(
            _control_grids(FAMILIES["polygon"]), rival_scores, most_runs=FEW_RUNS
        ),
        "conditions": SideStudy(_condition_grids, side_scores.by_condition, most_runs=FEW_RUNS),
        "coco": SideStudy(_coco_grids, coco.gaps, most_runs=1),
        "rivals-turned": SideStudy(_rival_grids(TURNED), rival_scores),
        "rivals-basins": SideStudy(lambda: _basin_grids(FIVE), side_scores.coverage_and_indicators),
    }
    return {name: study._replace(own_sizes=True) for name, study in studies.items()}


def multimodal_grids(problems: Iterable[str], algorithms: list[str]) -> list[Grid]:
    """A grid for each problem, at its published sizes. Only the family "local" gets a slack."""
    with_slack = [f"{algorithm}+slack={LOCAL_SLACK}" for algorithm in algorithms]
    return [
        Grid(name, with_slack if name in FAMILIES["local"] else algorithms, protocol=True)
        for name in problems
    ]


def _rival_grids(problems: Iterable[str]) -> list[Grid]:
    """On the family "local", Local-VR runs both without a slack and with one."""
    return [
        Grid(name, [*FIVE, WITH_SLACK] if name in FAMILIES["local"] else FIVE, protocol=True)
        for name in problems
    ]


def _control_grids(problems: Iterable[str]) -> list[Grid]:
    """The baselines, and the runs that "rivals" lacks for one setting on all problems."""
    grids = []
    for name in problems:
        algorithms = list(BASELINES) if name in FAMILIES["local"] else [*BASELINES, WITH_SLACK]
        for rival, by_problem in EPSILON.items():
            default = RIVALS[rival].method.epsilon
            if by_problem.get(name, default) != default:
                algorithms.append(f"{rival}+epsilon={default}")
        grids.append(Grid(name, algorithms, protocol=True))
    return grids


def _condition_grids() -> list[Grid]:
    """The number of variables sets the landscape, and Local-VR was tuned on neither of these."""
    problems = []
    for n_var, condition in product((8, 16), (3, 30, 300, 3000, 30_000)):
        problem = basins.build(f"Basins {n_var} {condition}", n_var, condition)
        problem.version = "1"
        problems.append(problem)
    return [Grid(problems, [*FIVE, *BASELINES], population=100, evaluations=20_000)]


def _coco_grids() -> list[Grid]:
    algorithms = [DEFAULT, "NSGA-II", *BASELINES]
    return [
        Grid(coco.problems(n_var=5), algorithms, population=20, evaluations=500),
        Grid(coco.problems(n_var=10), algorithms, population=100, evaluations=10_000),
    ]


def _basin_grids(algorithms: Sequence[str]) -> list[Grid]:
    sizes = [  # Each is a number of variables, a population and a budget.
        (5, 100, 10_000),
        (10, 100, 10_000),
        (20, 100, 10_000),
        (20, 200, 50_000),
        (50, 200, 50_000),
    ]
    return [
        Grid(get_problem("Basins", n_var=n_var), algorithms, population, evaluations)
        for n_var, population, evaluations in sizes
    ]


def _short_run_grids() -> list[Grid]:
    from pymoo.problems import get_problem as pymoos

    problems = [pymoos(f"zdt{n}") for n in (1, 2, 3, 4, 6)]
    problems += [pymoos(f"dtlz{n}", n_var={1: 7, 7: 22}.get(n, 12), n_obj=3) for n in range(1, 8)]
    problems += [pymoos(f"wfg{n}", n_var=12, n_obj=3) for n in range(1, 10)]
    problems += [pymoos(name) for name in ("truss2d", "carside", "osy", "tnk")]
    problems = [get_problem(problem) for problem in problems]
    grids = [Grid(problems, PAIR, population=100, evaluations=each) for each in SHORT_BUDGETS]
    zdt4 = problems[3]
    return [*grids, Grid(zdt4, ABLATIONS, population=100, evaluations=SHORT_BUDGETS[0])]


def _small_budget_grids() -> list[Grid]:
    from pymoo.problems import get_problem as pymoos

    # NSGA-II needs a population of about 20, and a fair comparison needs the same for both.
    return [
        Grid(get_problem(problem, n_var=n_var), PAIR, population=20, evaluations=budget)
        for n_var in (4, 8)
        for problem in ("Mirrored", pymoos("zdt1", n_var=n_var), "DTLZ2")
        for budget in (200, 1000)
    ]
