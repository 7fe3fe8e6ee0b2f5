"""The paper's Figures 1 to 9, and a map of the effect sizes in its Tables 2 and 3."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns

from vrstudy._util.checks import Floats
from vrstudy.algorithms import HOSTS
from vrstudy.analysis.plots.runs import Panel, found, objective_views, plot_runs, truth_legend
from vrstudy.analysis.plots.style import (
    BLUE,
    FAINT,
    ORIGINAL,
    RED,
    TRUTH,
    VR,
    Picture,
    picture,
    styled,
)
from vrstudy.analysis.result import Result, designs
from vrstudy.analysis.scores import LABELS
from vrstudy.analysis.statistics import ALPHA
from vrstudy.problems import get_problem
from vrstudy.rate import averaged_distance, variation_rate
from vrstudy.study.saved import Study

# The problem and the base algorithm that each of the paper's Figures 4 to 9 shows.
SHOWN = {
    4: ("OMNI1", "NSGA-II"),
    5: ("OMNI2", "NSGA-II"),
    6: ("SCM1", "SMS-EMOA"),
    7: ("RPH1", "NSGA-II"),
    8: ("RPH2", "NSGA-III"),
    9: ("RPH3", "MOEA/D"),
}
# These three designs have the distances of the paper's example: 0.4, 2 and 2.2.
WORKED_EXAMPLE = np.array([[0.0, 0.0], [0.4, 0.0], [1.25, (2.2**2 - 1.25**2) ** 0.5]])


def _two_branches(t: Floats, side: Floats | float) -> tuple[Floats, Floats]:
    """Give optimal designs with x1 = t and x2 = side, and their objective values.

    The problem is f1 = x1^2 + e and f2 = (x1 - 1)^2 + e, where e = (|x2| - 1)^2.
    """
    return np.array([t, side * np.ones_like(t)]), np.array([t**2, (t - 1) ** 2])


@styled
def figure1() -> Picture:
    """Draw a Pareto set of two components, each of which gives the whole front."""
    figure = picture(3)
    t = np.linspace(0, 1, 100)
    left, right = figure.subplots(1, 2)
    for side, look in ((1, {"color": RED, "lw": 5}), (-1, {"color": BLUE, "lw": 2, "ls": "--"})):
        X, F = _two_branches(t, side)
        left.plot(*X, **look)
        right.plot(*F, **look, label=f"image of x2 = {side}")
    left.set(title="(a) The Pareto set: two components", xlabel="x1", ylabel="x2", ylim=(-1.6, 1.6))
    right.set(title="(b) The Pareto front: one curve", xlabel="f1", ylabel="f2")
    right.legend()
    return figure


@styled
def figure2() -> Picture:
    """Draw four populations that have the same front, but different designs."""
    figure = picture(3.8)
    t = np.linspace(0, 1, 12)
    sides = {
        "(a) upper only": np.ones(12),
        "(b) lower only": -np.ones(12),
        "(c) half of each": np.where(t < 0.5, 1.0, -1.0),
        "(d) all of both": (-1.0) ** np.arange(12),
    }
    columns = figure.subplots(2, 4, sharex="row", sharey="row").T
    for (title, side), (top, bottom) in zip(sides.items(), columns, strict=True):
        for branch in (1, -1):
            for axes, truth in zip((top, bottom), _two_branches(t, branch), strict=True):
                axes.plot(*truth, color=FAINT, lw=4)
        for axes, points in zip((top, bottom), _two_branches(t, side), strict=True):
            axes.plot(*points, ls="", **(VR | {"markersize": 5} if "(d)" in title else ORIGINAL))
        top.set(title=title, xlabel="x1", ylim=(-1.6, 1.6))
        bottom.set(xlabel="f1")
    columns[0, 0].set_ylabel("x2")
    columns[0, 1].set_ylabel("f2")
    return figure


@styled
def figure3() -> Picture:
    """Draw the paper's example of three designs, of which the rate keeps two."""
    figure = picture(4.3)
    X = WORKED_EXAMPLE
    left, right = figure.subplots(1, 2, subplot_kw={"aspect": 1})
    d, r = averaged_distance(X), variation_rate(1, X)
    starts = np.array([-0.5, -0.5, 0.05])  # Each design's component begins at this x1.
    length = 2.0
    for start, height in zip(starts[1:], X[1:, 1], strict=True):
        left.plot([start, start + length], [height] * 2, color=FAINT, lw=7)
    # Each design lies as far along the front as along its component. The front is an arc around Z.
    shares = (X[:, 0] - starts) / length
    arc = np.linspace(0, 1, 100)
    right.plot(*_front_around_z(arc), color=FAINT, lw=7, label="Pareto set and front")
    for (i, j), shift in zip(
        combinations(range(3), 2), [(-7, -16), (-22, 0), (8, -4)], strict=True
    ):
        left.plot(*X[[i, j]].T, "k:", lw=0.8)
        apart = f"{np.linalg.norm(X[i] - X[j]):.1f}"
        left.annotate(apart, X[[i, j]].mean(axis=0), shift, textcoords="offset points")
    for i, marker in enumerate("*Dv"):
        kept = r[i] < r.max()
        look = {"marker": marker, "ls": "", "markersize": 9, "zorder": 3}
        look |= {"color": BLUE} if kept else {"color": RED, "markerfacecolor": "white"}
        label = f"d = {d[i]:.1f}, r = {r[i]:.4f}: {'kept' if kept else 'dropped'}"
        f = _front_around_z(shares[i])
        left.plot(*X[i], **look)
        right.plot([0, f[0]], [0, f[1]], "k:", lw=0.8)
        right.plot(*f, **look, label=label)
    right.plot(0, 0, "k+", markersize=9, label="reference point Z")
    left.set(title="Decision space", xlabel="x1", ylabel="x2", xlim=(-0.7, 2.2), ylim=(-0.55, 2.35))
    right.set(title="Objective space: all at v = 1 from Z", xlabel="f1", ylabel="f2")
    figure.legend_below(ncols=3)
    return figure


def _front_around_z(share: Floats | float) -> Floats:
    return np.array([np.sin(share * np.pi / 2), np.cos(share * np.pi / 2)])


def median_pair(study: Study, number: int) -> Picture:
    """Draw the paper's Figure `number`, from 4 to 9: the median runs with and without VR.

    The panels have the letters of the paper's captions.
    """
    problem, host = SHOWN[number]
    runs = [study.median_run(problem, algorithm) for algorithm in (host, f"VR-{host}")]
    draw = _figure4 if number == 4 else plot_runs
    figure = draw(runs, f"{problem}: the median of {study.runs} runs")
    for letter, axes in zip("ab" if number == 4 else "abcd", figure.axes, strict=False):
        axes.title.set_text(f"({letter}) {axes.get_title()}")
    return figure


@styled
def _figure4(runs: Sequence[Result], title: str) -> Picture:
    figure = picture(9)
    problem = get_problem("OMNI1")
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=(1, 2.3)).ravel()
    views = objective_views(runs, problem)
    looks = (ORIGINAL, VR)
    for run, view, look, place in zip(runs, views, looks, top.add_gridspec(1, 2), strict=True):
        panel = Panel(top, place, view)
        panel.mark(view.points, look)
        panel.axes.set_title(f"{run.algorithm}: {found(run, problem)}")

    matrix = bottom.subplots(5, 5, sharex=True, sharey=True)
    truth = np.asarray(problem.pareto_set())
    for (row, column), axes in np.ndenumerate(matrix):
        axes.set(xlim=(0, 6), ylim=(0, 6), xlabel=f"x{column + 1}", ylabel=f"x{row + 1}")
        axes.label_outer()
        if row != column:
            above = column > row
            X = designs(runs[above])[runs[above].optimal]
            axes.plot(
                *np.unique(truth[:, [column, row]], axis=0).T, **TRUTH, ls="", rasterized=True
            )
            axes.plot(X[:, column], X[:, row], ls="", **looks[above])
    bottom.suptitle(
        "(c) Pairs of variables: NSGA-II below the diagonal, VR-NSGA-II above", size=9.6
    )
    figure.suptitle(title)
    truth_legend(figure)
    return figure


@styled
def effect_map(pairs: pd.DataFrame) -> Picture:
    """Draw the effect size A12 of every comparison in `pairs`, which come from `paper_pairs`."""
    figure = picture(6.4)
    grid: Any = figure.add_gridspec(2, 2, height_ratios=(11, 6))
    for place, ((_, indicator), own) in zip(
        grid, pairs.groupby(["table", "indicator"], sort=False), strict=True
    ):
        own = own.assign(
            text=own["a12"].map("{:.2f}".format) + np.where(own["p_holm"] < ALPHA, "*", "")
        )
        cells = own.pivot(index="problem", columns="baseline").loc[own["problem"].unique()]
        a12, text = cells["a12"][list(HOSTS)], cells["text"][list(HOSTS)]
        axes = figure.add_subplot(place)
        sns.heatmap(a12, annot=text, fmt="", vmin=0, vmax=1, cmap="vlag_r", cbar=False, ax=axes)
        axes.set(title=LABELS[str(indicator)], xlabel="", ylabel="")
        axes.tick_params(length=0, rotation=0, labelsize=7.5)
    figure.suptitle("A12: the chance that a VR run beats the original's (* Holm p < 0.05)")
    return figure
