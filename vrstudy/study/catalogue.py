"""Describes each side study: which runs it makes, and which of their scores it saves."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any, NamedTuple

from vrstudy.algorithms import DEFAULT, HOSTS, PAPER, PLATEMO_SBX, REGISTRY
from vrstudy.algorithms.localvr.search import OF_THE_SEARCH
from vrstudy.algorithms.rivals.published import BASELINES, EPSILON, RIVALS
from vrstudy.analysis.scores import LABELS, score_curves
from vrstudy.problems import FAMILIES, MULTIMODAL, STANDARD, TURNED, TYPE_III
from vrstudy.problems.benchmarks import basins
from vrstudy.study import coco, side_scores
from vrstudy.study.grid import MAX_RUNS
from vrstudy.study.side_scores import INDICATORS, NAMES, columns

PAPERS_SIZES = (200, 50_000)
# The paper states no sizes, and ran on PlatEMO, whose defaults were a population of 100 and this
# budget. Table 1's 200 reference points and T = 20 suggest a population of 200, so we run both.
PLATEMO_BUDGET = 10_000
PLATEMO_POPULATIONS = {"platemo-defaults": 100, "platemo-defaults-200": 200}

LOCAL_SLACK = 0.5  # The family "local" also asks for designs that are somewhat worse.
WITH_SLACK = f"{DEFAULT}+slack={LOCAL_SLACK}"
# On the polygons, our implementations of the rivals do not reproduce their published scores.
CALIBRATED = [name for name in MULTIMODAL if name not in FAMILIES["polygon"]]
FEW_RUNS = 10  # With more, the curves would be too large, and some studies too slow.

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
        f"{name}+{reading}"
        for name in PAPER
        for reading in REGISTRY[name].readings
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
        "many-objectives": SideStudy(
            [Grid("DTLZ2,POLYGON", scalable, n_obj=n_obj) for n_obj in (5, 8)],
            columns("problem", "n_obj", "algorithm", "baseline", "run", *MAIN_SCORES),
        ),
        "baselines": SideStudy([Grid(TYPE_III, list(BASELINES))], all_scores, most_runs=FEW_RUNS),
        "omni-optimizer": SideStudy(
            [Grid(TYPE_III, "Omni-optimizer")], all_scores, needs_pymoo=True
        ),
    }


def _on_other_problems() -> dict[str, SideStudy]:
    """Local-VR and its rivals on other problems than the paper's, at fixed sizes."""
    rival_scores = columns(*NAMES, *INDICATORS)
    versions = [DEFAULT, *(f"{DEFAULT}+no-{ingredient}" for ingredient in OF_THE_SEARCH)]
    ablated = [
        Grid("MMF2,IDMPM4T1,PolygonM3D4", versions, protocol=True),  # The groups without a slack
        Grid("Basins", versions, population=100, evaluations=10_000),
    ]
    studies = {
        "ingredients": SideStudy(ablated, columns(*NAMES, "igdx")),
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
        "rivals-turned": SideStudy(_rival_grids(TURNED), rival_scores),
        "controls": SideStudy(_control_grids(), rival_scores, most_runs=FEW_RUNS),
        "conditions": SideStudy(_condition_grids, side_scores.by_condition, most_runs=FEW_RUNS),
        "coco": SideStudy(_coco_grids, coco.gaps, most_runs=1),
    }
    return {name: study._replace(own_sizes=True) for name, study in studies.items()}


def _rival_grids(problems: Iterable[str]) -> list[Grid]:
    """On the family "local", Local-VR runs both without a slack and with one."""
    return [
        Grid(name, [*FIVE, WITH_SLACK] if name in FAMILIES["local"] else FIVE, protocol=True)
        for name in problems
    ]


def _control_grids() -> list[Grid]:
    """The baselines, and the runs that "rivals" lacks for one setting on all problems."""
    grids = []
    for name in MULTIMODAL:
        algorithms = list(BASELINES) if name in FAMILIES["local"] else [*BASELINES, WITH_SLACK]
        for rival, by_problem in EPSILON.items():
            default = vars(RIVALS[rival].method)["epsilon"]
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
    # The other two rivals cover little of Basins even in five variables and wide bowls.
    algorithms = [DEFAULT, *BASELINES, "CoMMEA", "MMOEA/DC"]
    return [Grid(problems, algorithms, population=100, evaluations=20_000)]


def _coco_grids() -> list[Grid]:
    algorithms = [DEFAULT, "NSGA-II", *BASELINES]
    return [
        Grid(coco.problems(n_var=5), algorithms, population=20, evaluations=500),
        Grid(coco.problems(n_var=10), algorithms, population=100, evaluations=10_000),
    ]
