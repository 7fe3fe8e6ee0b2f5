"""One run's designs, coloured by family, and its alternatives for a target."""

from collections import Counter
from typing import Any

import numpy as np

from vrstudy._util.checks import Floats, Mask
from vrstudy._util.design_distances import box_widths
from vrstudy._util.escaping import for_plot
from vrstudy.analysis.alternatives import alternatives, excess_over
from vrstudy.analysis.families import words
from vrstudy.analysis.families.labels import STRAY, sorting_of
from vrstudy.analysis.plots import charts, runs
from vrstudy.analysis.plots.panels import MOST_SCALES, Panel
from vrstudy.analysis.plots.style import TRUTH, Picture, family_look, picture, styled
from vrstudy.analysis.references import problem_of
from vrstudy.analysis.result import Result, designs, labels, variables_of
from vrstudy.analysis.targets import target_of

MOST_NAMED = 9  # A legend has room for this many families or alternatives.
# Drawing the families in this many turns is enough to mix their colours on a shared front.
TURNS = 4
DOMINATED = {"markerfacecolor": "white", "zorder": 1.8, "alpha": 0.5}
SAMPLE = {"linestyle": "", "markersize": 6}  # in the legend
BOLD = {"markeredgecolor": "black", "linewidth": 2, "alpha": 1, "zorder": 3}
TARGET = BOLD | {
    "color": "black",
    "marker": "+",
    "markersize": 16,
    "markeredgewidth": 1.4,
    "linestyle": "",
}
LIMIT = {"color": "black", "linewidth": 0.6, "linestyle": "--"}
# A near miss has a half-filled marker, or a thin line among parallel axes.
NEAR_MISS = {"fillstyle": "left", "markerfacecoloralt": "white", "linewidth": 0.9}


@styled
def plot_run(run: Result) -> Picture:
    """See `Run.plot`."""
    if run.X is None:
        return runs.plot_runs([run])
    panels, drawn = _draw(run, goal=np.full(run.F.shape[1], np.nan))
    names, family = family_names(run), sorting_of(run).family
    looks = {name: family_look(label) for label, name in enumerate(names[:MOST_NAMED])}
    if any(drawn & ~run.optimal & (family != STRAY)):
        looks["hollow: dominated"] = DOMINATED | {"color": "black", "marker": "o"}
    if names and STRAY in family[drawn]:
        looks["strays, in no family"] = family_look(STRAY)
    if problem_of(run):
        looks["true optima"] = TRUTH
    figure = panels[0].axes.figure
    figure.explain({name: look | SAMPLE for name, look in looks.items()})
    figure.suptitle(families_title(run))
    return figure


@styled
def plot_alternatives(run: Result, target: Any, tolerance: Any, count: int) -> Picture:
    """See `Run.plot_alternatives`."""
    rows = alternatives(run, target, tolerance, count).index
    goal, family = target_of(run, target), sorting_of(run).family
    excess = excess_over(run, goal)
    panels, _ = _draw(run, goal, alpha=0.25, linewidth=0.25)
    for panel in panels:
        _draw_target(panel)
    limits = zip(labels(run)[1], goal, strict=True)
    stated = ", ".join(f"{name} {value:g}" for name, value in limits if np.isfinite(value))
    looks = {f"target: {stated:.70}": TARGET}
    for place, row in enumerate(rows):
        # Designs of one family share its look, so each later one is smaller, and its line broken.
        repeat = sum(family[rows[:place]] == family[row])
        look = family_look(family[row]) | BOLD
        look |= {"markersize": 4 + 5 / (1 + repeat), "linestyle": ("-", "--", ":")[repeat % 3]}
        verdict = "meets"
        if excess[row].max() > 0:
            worst = excess[row].argmax()
            shortfall = abs(run.F[row, worst] - goal[worst])
            verdict = f"misses {labels(run)[1][worst]:.22} by {shortfall:.3g}"
            look |= NEAR_MISS
        for panel in panels:
            panel.mark(panel.view.points[[row]], look)
        if place < MOST_NAMED:
            remark = "" if run.optimal[row] else ", dominated"
            name = f"design {row}{_values(run, row)}, family {family[row]}{remark}: {verdict}"
            looks[name] = look
    figure = panel.axes.figure
    figure.explain(looks)
    title = "alternatives for" if excess[rows[0]].max() <= 0 else "no design meets"
    figure.suptitle(for_plot(f"{run.problem}: {title} the target"))
    return figure


def family_names(run: Result) -> list[str]:
    """Each family's number, and as much of its description as fits."""
    return [
        f"{number}: {text:.75}…" if len(text) > 75 else f"{number}: {text}"
        for number, text in enumerate(words.descriptions(run))
    ]


def families_title(run: Result) -> str:
    count = len(sorting_of(run).members)
    noun = "family" if count == 1 else "families"
    return for_plot(f"{run.algorithm} on {run.problem}: {count} {noun} found")


def _draw(run: Result, goal: Floats, **fade: float) -> tuple[list[Panel], Mask]:
    """Draw the designs by family. Return the panels of the new figure, and which were drawn."""
    sorting, optimal = sorting_of(run), run.optimal
    strays = (
        sorting.family == STRAY
    )  # They are drawn too, since they may be a family in the making.
    drawn = runs.showable(run) & (runs.shown(run) | sorting.core | strays)
    panels = _panels(run, drawn, goal)
    members = [own & drawn for own in sorting.members]
    for panel in panels:
        points = panel.view.points[:-1]
        for label, own in enumerate(members):
            panel.mark(points[own & ~optimal], family_look(label) | DOMINATED | fade)
        # Families that share a stretch of the front take turns, so that none hides the others.
        for turn in range(TURNS):
            for label in np.roll(range(len(members)), turn):
                panel.mark(points[members[label] & optimal][turn::TURNS], family_look(label) | fade)
        panel.mark(points[drawn & strays], family_look(STRAY) | {"zorder": 1.5} | fade)
    return panels, drawn


def _panels(run: Result, drawn: Mask, goal: Floats) -> list[Panel]:
    """Empty axes for both spaces. Their points are the run's designs, and then the `goal`.

    A built-in problem is drawn in its whole box, with its true optima. Of any other, the reader
    wants to choose a design, so we zoom in, and use a chart where two pairs of axes are too few.
    """
    problem = problem_of(run)
    (objective,) = runs.objective_views([run], problem)
    limits = runs.ends(np.vstack([objective.limits, run.F[drawn], goal]))
    objective = objective._replace(points=np.vstack([run.F, goal]), limits=limits)

    decision, remark = runs.decision_view(run, problem), ""
    n_var = len(decision.names)
    if n_var > (3 if problem else MOST_SCALES):
        chosen = _telling_variables(run, drawn)
        truth = None if decision.truth is None else decision.truth[:, chosen]
        decision = decision.along(chosen)._replace(truth=truth)
        remark = f"\n{len(chosen)} of {n_var} variables" if len(chosen) < n_var else ""
    if problem is None:
        decision = charts.zoomed(decision, runs.ends(decision.points[drawn]))
    no_design = np.full(len(decision.names), np.nan)
    decision = decision._replace(points=np.vstack([decision.points, no_design]))

    is_wide = max(len(no_design), len(goal)) > 2
    if problem is None and is_wide and drawn.any() and len(goal) <= charts.MOST_OBJECTIVES:
        panels = charts.chart(objective, decision, run.F[runs.shown(run)])
        panels[0].axes.set_title(runs.front_title(run) + remark)
        return panels
    figure = picture(3.5)
    left, right = Panel(figure, 121, decision), Panel(figure, 122, objective)
    left.axes.set_title(runs.found(run, problem) + remark)
    right.axes.set_title(runs.front_title(run))
    return [left, right]


def _telling_variables(run: Result, drawn: Mask) -> list[int]:
    """The variables that describe the families, or else those that follow the objectives best."""
    named = Counter(i for conditions in words.conditions(run) for i in conditions)
    ranks = run.F[drawn].argsort(axis=0).argsort(axis=0) - (drawn.sum() - 1) / 2
    X = designs(run)[drawn]
    change = abs(X.T @ ranks).max(axis=1) / box_widths(*runs.ends(X))
    order = sorted(range(len(change)), key=lambda i: (-named[i], -change[i]))
    return sorted(order[: np.clip(len(named) or MOST_SCALES, 2, MOST_SCALES)])


def _draw_target(panel: Panel) -> None:
    """Mark the target with a cross, and on flat axes each of its limits with a dashed line."""
    view, goal = panel.view, panel.view.points[-1:]
    if view.parallel:
        panel.axes.plot(view.shares(goal).T, **TARGET)
        return
    panel.mark(goal, TARGET)
    if len(view.names) == 2:
        ((x, y),) = view.values(goal)
        panel.axes.axvline(x, **LIMIT)
        panel.axes.axhline(y, **LIMIT)


def _values(run: Result, row: int) -> str:
    """List a design's variables if they are short, since its marker may hide under another."""
    values = variables_of(run).design(designs(run)[row]).values()
    text = ", ".join(f"{value:.3g}" if isinstance(value, float) else f"{value}" for value in values)
    return f" ({text})" if len(text) < 45 else ""
