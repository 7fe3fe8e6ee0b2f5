"""One run's designs, coloured by family, and its alternatives for a target."""

from itertools import product
from math import ceil
from typing import Any

import numpy as np
from boltons.strutils import cardinalize
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, Mask
from vrstudy._util.escaping import for_plot
from vrstudy.analysis.alternatives import alternatives, excess_over
from vrstudy.analysis.families.labels import STRAY, Sorting, sorting_of
from vrstudy.analysis.families.table import words_for
from vrstudy.analysis.families.words import TRIM, margins, strength
from vrstudy.analysis.plots import charts, runs
from vrstudy.analysis.plots.panels import MOST_SCALES, NAME_LETTERS, Panel
from vrstudy.analysis.plots.style import TRUTH, Picture, family_look, picture, styled
from vrstudy.analysis.references import problem_of
from vrstudy.analysis.result import Result, designs, labels, variables_of
from vrstudy.analysis.targets import target_of

MOST_DESCRIBED, MOST_NAMED = 9, 36  # A legend fits this many descriptions, or bare numbers.
LEGEND_ROW = 0.19  # inches
# Drawing the families in this many turns is enough to mix their colours on a shared front.
TURNS = 4
DOMINATED = {"markerfacecolor": "white"}
BOLD = {"markeredgecolor": "black", "linewidth": 2, "alpha": 1, "zorder": 3}
TARGET = BOLD | {"color": "black", "marker": "+", "markersize": 16, "markeredgewidth": 1.4}
LIMIT = {"color": "black", "linewidth": 0.6, "linestyle": "--"}
# A near miss has a half-filled marker, or a thin line among parallel axes.
NEAR_MISS = {"fillstyle": "left", "markerfacecoloralt": "white", "linewidth": 0.9}
REPEATS = [
    {"markersize": size, "linestyle": line} for size, line in ((9, "-"), (6, "--"), (4.5, ":"))
]

Entries = list[tuple[str, dict[str, Any]]]  # of a legend


def telling_variables(run: Result, sorting: Sorting, rows: Mask) -> list[int]:
    """The variables that tell the families apart, and if there is room, those that vary most."""
    variables = variables_of(run)
    codes = designs(run)
    chosen: list[int] = []
    if len(variables.names) <= 3 or not rows.any():
        return list(range(min(len(variables.names), MOST_SCALES)))
    if len(sorting.cores) > 1:
        above = margins(variables, [codes[core] for core in sorting.cores], TRIM)
        parted = strength(np.maximum(above, above.transpose(1, 0, 2)))
        parted = parted[np.triu_indices(len(parted), 1)]
        best = np.zeros((len(parted), 1))
        while len(chosen) < MOST_SCALES:
            gains = (parted - best).clip(0)
            if gains.max() < 1 / 2:  # No further variable opens a clear gap between two families.
                break
            chosen.append(int(gains.sum(axis=0).argmax()))
            best = np.maximum(best, parted[:, chosen[-1:]])
    # The variables that correlate most with the objectives fill the remaining axes.
    X = codes[rows] / variables.widths
    F = sorting.cloud.F[rows].argsort(axis=0).argsort(axis=0)
    moves = abs((X - X.mean(axis=0)).T @ (F - F.mean(axis=0))).max(axis=1)
    others = [int(i) for i in np.argsort(-moves, kind="stable") if i not in chosen]
    count = 2 if len(chosen) in (1, 2) else 3 if len(chosen) == 3 else MOST_SCALES
    return sorted([*chosen, *others][:count])


def _drawn(run: Result) -> Mask:
    """Mark the best designs of each family, and the strays, which may be a family in the making."""
    sorting = sorting_of(run)
    return runs.showable(run) & (runs.shown(run) | sorting.core | (sorting.family == STRAY))


def _panels(run: Result, legend_rows: int, goal: Floats) -> list[Panel]:
    """Empty axes for both spaces. Their points are the run's designs, and then the `goal`.

    A built-in problem is drawn in its whole box, with its true optima. Of any other, the reader
    wants to choose a design, so we zoom in, and use a chart where two pairs of axes are too few.
    """
    problem = problem_of(run)
    rows = _drawn(run)
    n_var, n_obj = len(run.settings["lower"]), run.F.shape[1]
    every = problem is None and n_var <= MOST_SCALES
    chosen = slice(None) if every else telling_variables(run, sorting_of(run), rows)
    decision = runs.decision_view(run, problem, chosen)
    if problem is None:
        decision = charts.zoomed(decision, rows)
    count = len(decision.names)
    decision = decision._replace(points=np.vstack([decision.points, np.full(count, np.nan)]))

    (objective,) = runs.objective_views([run], problem)
    everything = np.vstack([objective.limits, run.F[rows], goal])
    limits = np.array([np.nanmin(everything, axis=0), np.nanmax(everything, axis=0)])
    objective = objective._replace(points=np.vstack([run.F, goal]), limits=limits)

    some = count < n_var and set(decision.names) <= set(variables_of(run).names)
    remark = f", {count} of {n_var} variables" if some else ""
    spare = LEGEND_ROW * legend_rows
    fits = rows.any() and n_obj <= charts.MOST_OBJECTIVES
    if problem is None and max(count, n_obj) > 2 and fits:
        panels = charts.chart(objective, decision, run.F[runs.shown(run)], spare)
        panels[0].axes.set_title(runs.front_title(run) + remark.replace(", ", ",\n"))
        return panels

    figure = picture((4.3 if decision.solid else 3.5) + spare)
    wider = decision.solid and not objective.solid
    grid = figure.add_gridspec(1, 2, width_ratios=(1.5, 1) if wider else None)
    left, right = Panel(figure, grid[0], decision), Panel(figure, grid[1], objective)
    if wider:
        right.axes.set_box_aspect(1)
    left.axes.set_title(runs.found(run, problem) + remark)
    right.axes.set_title(runs.front_title(run))
    return [left, right]


def _draw_families(panels: list[Panel], run: Result, sorting: Sorting, **fade: Any) -> None:
    rows = _drawn(run)
    optimal = run.optimal
    members = [own & rows for own in sorting.members]
    for panel in panels:
        points = panel.view.points[:-1]
        hollow = DOMINATED | {"zorder": 1.8, "alpha": 0.5}
        for label, own in enumerate(members):
            panel.mark(points[own & ~optimal], family_look(label) | hollow | fade)
        # Families that share a stretch of the front take turns, so that none hides the others.
        for turn in range(TURNS):
            for label in np.roll(range(len(members)), turn):
                best = points[members[label] & optimal]
                panel.mark(best[turn::TURNS], family_look(label) | fade)
        strays = points[rows & (sorting.family == STRAY)]
        panel.mark(strays, family_look(STRAY) | {"zorder": 1.5} | fade)


def _draw_target(panel: Panel) -> None:
    """Mark the target with a cross, and each of its limits with a dashed line or frame."""
    view = panel.view
    goal = view.points[-1]
    if view.parallel:
        panel.axes.plot(view.shares(goal), **TARGET, linestyle="")
        return
    if not np.isnan(goal).any():
        panel.mark(goal[None], TARGET)
        if view.solid:  # Three frames would hide the designs.
            return
    for i in np.flatnonzero(~np.isnan(goal)):
        ends = [[goal[i]] if axis == i else view.limits[:, axis] for axis in range(len(goal))]
        corners = view.values(np.array(list(product(*ends))))
        panel.axes.plot(*corners[[0, 1, 3, 2, 0] if view.solid else [0, 1]].T, **LIMIT)


def _legend(figure: Picture, entries: Entries, **style: Any) -> None:
    handles = [Line2D([], [], **look | style) for _, look in entries]
    names = [for_plot(name) for name, _ in entries]
    columns = ceil(len(entries) / _rows(entries))
    figure.legend_below(handles, names, ncols=columns, handletextpad=0.4, columnspacing=1)


def _rows(entries: Entries) -> int:
    """A line of the legend holds about 105 letters, and a marker takes the room of seven."""
    widths = [len(name) + 7 for name, _ in entries]
    for rows in range(1, len(widths)):
        columns = np.array_split(widths, ceil(len(widths) / rows))
        if sum(map(max, columns)) <= 105:
            return rows
    return len(widths)


def family_names(run: Result, sorting: Sorting, letters: int) -> list[str]:
    """Each family's number, and as much of its description as fits."""
    return [
        f"{number}: {words[:letters]}…" if len(words) > letters else f"{number}: {words}"
        for number, words in enumerate(words_for(run, sorting))
    ]


def families_title(run: Result, count: int) -> str:
    return for_plot(
        f"{run.algorithm} on {run.problem}: {count} {cardinalize('family', count)} found"
    )


@styled
def plot_run(run: Result) -> Picture:
    """See `Run.plot`."""
    if run.X is None:
        return runs.plot_runs([run])
    sorting = sorting_of(run)
    count = len(sorting.cores)
    names = family_names(run, sorting, 90) if count <= MOST_DESCRIBED else map(str, range(count))
    entries = [(name, family_look(label)) for label, name in enumerate(names)]
    entries = entries if 1 < count <= MOST_NAMED else []
    drawn = _drawn(run)
    if (drawn & ~run.optimal & (sorting.family != STRAY)).any():
        entries.append(("hollow: dominated", {"color": "#333333", "marker": "o"} | DOMINATED))
    if count and (sorting.family[drawn] == STRAY).any():
        entries.append(("strays, in no family", family_look(STRAY)))
    if problem_of(run):
        entries.append(("true optima", TRUTH))
    panels = _panels(run, _rows(entries), goal=np.full(run.F.shape[1], np.nan))
    _draw_families(panels, run, sorting)
    figure = panels[0].axes.figure
    if entries:
        _legend(figure, entries, linestyle="", markersize=6)
    figure.suptitle(families_title(run, count))
    return figure


@styled
def plot_alternatives(
    run: Result, target: ArrayLike | int, tolerance: ArrayLike, count: int
) -> Picture:
    """See `Run.plot_alternatives`."""
    table = alternatives(run, target, tolerance, count)
    sorting = sorting_of(run)
    rows = table.index
    goal = target_of(run, target)
    optimal = run.optimal
    misses = table.iloc[:, -1].to_numpy()  # by position, since a variable may be named "miss"
    entries = [("target", TARGET)]
    for i, (row, miss) in enumerate(zip(rows, misses, strict=True)):
        # Designs of one family share its look, so each later one is smaller, and its line broken.
        repeat = int((sorting.family[rows[:i]] == sorting.family[row]).sum())
        look = family_look(sorting.family[row]) | BOLD | REPEATS[min(repeat, len(REPEATS) - 1)]
        name = f"design {row}{_values(run, row)}, family {sorting.family[row]}"
        if not optimal[row]:
            name += ", dominated"
        if miss > 0:
            entries.append((f"{name}: {_shortfall(run, row, goal)}", look | NEAR_MISS))
        else:
            entries.append((f"{name}: meets", look))
    named = entries[: 2 * MOST_DESCRIBED]
    panels = _panels(run, _rows(named), goal)
    _draw_families(panels, run, sorting, alpha=0.25, linewidth=0.25)
    for panel in panels:
        _draw_target(panel)
        for row, (_, look) in zip(rows, entries[1:], strict=True):
            panel.mark(panel.view.points[[row]], look)
    figure = panels[0].axes.figure
    if any(panel.view.parallel for panel in panels):
        _legend(figure, named)
    else:
        _legend(figure, named, linestyle="")
    figure.suptitle(for_plot(f"{run.problem}: {_verdict(misses)}"))
    return figure


def _values(run: Result, row: int) -> str:
    """List a design's variables if they are short, since its marker may hide under another."""
    values = variables_of(run).design(designs(run)[row]).values()
    text = ", ".join(f"{value:.3g}" if isinstance(value, float) else str(value) for value in values)
    return f" ({text})" if len(text) <= 2 * NAME_LETTERS else ""


def _shortfall(run: Result, row: int, goal: Floats) -> str:
    """Name the objective that misses the target most, and say by how much in its own units."""
    worst = excess_over(run, goal)[row].argmax()
    name = labels(run)[1][worst][:NAME_LETTERS]
    return f"misses {name} by {abs(run.F[row, worst] - goal[worst]):.3g}"


def _verdict(misses: Floats) -> str:
    """Say how many of the alternatives meet the target, and how many do not."""
    missing = np.count_nonzero(misses)
    meeting = len(misses) - missing
    if meeting == 0:
        return "no design meets the target"
    verdict = "1 alternative meets" if meeting == 1 else f"{meeting} alternatives meet"
    if missing == 0:
        return f"{verdict} the target"
    return f"{verdict} the target, and {missing} {'misses' if missing == 1 else 'miss'} it"
