"""The pictures of `notebooks/0-from-scratch.ipynb`. A design is a list with a DEAP fitness."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from vrstudy.analysis.indicators import components_found
from vrstudy.analysis.plots.style import (
    BLUE,
    FAINT,
    GREEN,
    ORANGE,
    RED,
    Picture,
    look_of,
    picture,
    styled,
)
from vrstudy.problems.benchmarks.rph import HEIGHT, WIDTH, A

Population = Sequence[Any]
MOMENTS = np.array([0, 1 / 20, 1 / 4, 1])  # as shares of a run, most of whose changes come early


def _villages(axes: Any) -> None:
    for x in (-WIDTH, 0, WIDTH):
        for y in (-HEIGHT, 0, HEIGHT):
            axes.plot([x - A, x + A], [y, y], color=FAINT, lw=4, zorder=0)
    axes.set(xlim=(-20.5, 20.5), ylim=(-20.5, 20.5), xlabel="x1", ylabel="x2", aspect=1)


def _objectives(population: Population) -> Any:
    return np.array([design.fitness.values for design in population]).T


@styled
def plot_fronts(fronts: Iterable[Population]) -> Picture:
    """Draw a population in decision and objective space, and mark its first three fronts."""
    figure = picture(3.7)
    fronts = list(fronts)
    left, right = figure.subplots(1, 2)
    _villages(left)
    looks = zip(("first", "second", "third"), (BLUE, GREEN, ORANGE), "osD", strict=True)
    for front, (name, colour, marker) in zip(fronts, looks, strict=False):
        F = _objectives(front)
        left.plot(*np.transpose(front), marker, color=colour)
        right.plot(*F[:, F[0].argsort()], f"{marker}-", color=colour, lw=0.7, label=f"{name} front")
    if later := [design for front in fronts[3:] for design in front]:
        left.plot(*np.transpose(later), "x", color="grey")
        right.plot(*_objectives(later), "x", color="grey", label="later fronts")
    left.set_title("Decision space: where the houses stand")
    right.set(
        title="Objective space: how good they are", xlabel="f1 (school)", ylabel="f2 (station)"
    )
    figure.legend_below(ncols=4)
    return figure


@styled
def plot_generations(history: Sequence[Population], algorithm: str) -> Picture:
    """Draw four generations of one run, with the designs above their objective values."""
    figure = picture(4.1)
    last = len(history) - 1
    columns = figure.subplots(2, 4, sharex="row", sharey="row").T
    look = look_of(algorithm) | {"ls": ""}
    for generation, (top, bottom) in zip(np.ceil(last * MOMENTS).astype(int), columns, strict=True):
        population = history[generation]
        _villages(top)
        top.plot(*np.transpose(population), **look)
        top.set_title(
            f"generation {generation}\n{components_found(population, 'RPH1')} of 9 streets"
        )
        bottom.plot(*_objectives(population), **look)
        bottom.set(xlabel="f1", ylabel="f2")
    for axes in columns[1:].flat:
        axes.set_ylabel("")
    figure.suptitle(algorithm)
    return figure


@styled
def plot_streets(histories: Mapping[str, Sequence[Sequence[Population]]]) -> Picture:
    """Draw how many of RPH1's nine streets have a house, generation by generation.

    `histories` holds the runs of two algorithms by name. Each line is the mean over the runs, and
    the band around it holds the middle half of them.
    """
    figure = picture(2.9)
    axes = figure.subplots()
    for (name, runs), colour, line in zip(histories.items(), (RED, BLUE), ("--", "-"), strict=True):
        counts = np.array([[components_found(each, "RPH1") for each in run] for run in runs])
        low, high = np.quantile(counts, [0.25, 0.75], axis=0)
        axes.fill_between(np.arange(len(low)), low, high, color=colour, alpha=0.15, lw=0)
        axes.plot(counts.mean(axis=0), line, color=colour, label=name)
    axes.set(xlabel="generation", ylabel="streets with a house", ylim=(0, 9.2))
    axes.legend()
    return figure
