"""The Problem type: a function, its variables, and optionally its constraints."""

from __future__ import annotations  # It keeps the signatures short in `help`.

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, Indices, InputError, finite_rows, whole_number
from vrstudy._util.labels import Unnamed, by_name, labels_of
from vrstudy.problems import bounds, designs, outputs
from vrstudy.problems.calls import Calls
from vrstudy.problems.dominance import optimal_rows
from vrstudy.problems.equalities import TOLERANCE, Equalities
from vrstudy.problems.kinds import Kind, checked_kinds
from vrstudy.problems.outputs import Function
from vrstudy.problems.variables import Variables


class Problem(Calls):
    """A multi-objective problem: a function to optimise, its variables, and any constraints.

    A *design* is one value for each decision variable. The function maps a design to two or more
    objectives, which are minimised by default (Eq. 1 of the paper). Pass the problem to `minimize`.

    Parameters
    ----------
    function
        It takes one design, and returns its objective values. Give None if the values come from
        elsewhere, and you tell them to an `Optimizer`.
    lower, upper
        The bounds of each variable. The function then gets a design as a 1-D array. Equal bounds
        fix a variable, and a single number holds for every variable.
    variables
        In place of the bounds, a dict that gives each variable's name a `Real`, an `Integer` or a
        `Choice`. The function then gets a design as a dict of values.
    constraints
        A function of a design, or a list of such functions. A design is feasible if every value
        that they return is at most 0. True and False are refused, since either could mean feasible.
        If you have only a yes or a no, return `0 if ok else 1`.
    equalities, equality_tolerance
        A function of a design, or a list of such functions. A design is feasible if every value is
        within the tolerance of 0. The tolerance is one number, or one for each value, in the units
        of those values. Any excess adds to the design's violation. Local-VR lets nearly feasible
        designs compete, so its `history` counts few feasible ones at first. The other algorithms
        always prefer a feasible design, so the first few that they find take over.
    vectorized
        If it is true, the functions get many designs at once, and return a row for each. The
        designs come as the rows of an array or, with `variables`, as a dict of columns. The
        result may also be a tuple or a dict of columns, or a DataFrame.
    maximize
        The objectives to maximise. Give their names, a list with True or False for each objective,
        or True for all. The others are minimised.
    integer
        The variables that take whole values. Give their positions from 0, their names, a list with
        True or False for each variable, or True for all. The function still gets floats, so write
        `int(x[0])` to use one as an index.
    n_constraints
        The number of constraint values that `function` returns after the objectives. Use it if one
        simulation computes both. They are inequalities. For an equality h, you can return
        `abs(h) - tolerance`, but Local-VR then does no better on it than the other algorithms.
    name, variable_names, objective_names
        The labels for saved runs, tables and plots. Without names, the variables are called x1, x2
        and so on, and the objectives f1, f2 and so on.
    n_obj
        The number of objectives, at most 255. By default it is learned from the first evaluation.
    front, pareto_set
        Points of the true Pareto front and designs of the true Pareto set, if you know them. Runs
        are scored against these. If you give only the set, the front is computed from it.
    version
        A label that you change whenever you change the function. Grids, checkpoints and scores then
        go by the label, and do not check for themselves that the function is unchanged.

    Notes
    -----
    **Giving designs.** One design is a row of values or a dict. Several are a list of those, a
    DataFrame, or an array like `run.X`. These forms work for `evaluate`, `violation`, `pareto_set`,
    `start` and the `designs` of `tell`. A missing variable, an unknown key or option, or a value
    outside its bounds is refused before anything is evaluated. Only with plain bounds do `evaluate`
    and `violation` take designs outside them.

    **Labels.** What has labels is matched by them, or refused. Lists, tuples and arrays are read by
    position. Labels are a dict's keys, a Series' index, a DataFrame's columns, or the fields of a
    named tuple or a structured array. The rule holds for what a function or a toolbox's `evaluate`
    returns, for `tell` and `known`, and for designs, bounds, `front` and targets.

    - With `objective_names` or `variable_names`, the labels must be those names, spelt exactly.
      The numbers that pandas gives to values without labels are read by position.
    - Without names, f1, f2 and x1, x2 and so on are matched. A dict with other keys is refused.
      Anything else is read by position, and refused once the same labels come in another order.
      That is noticed only within one process, so give names if several tell to one checkpoint.
    - Besides the objectives, a result may hold `n_constraints` values under any labels. A function
      in `constraints` may use any labels, since its values are only summed.
    - The rows of a DataFrame or a Series must be in the order of the designs. They are refused if
      their index shows a shuffle, unless the table that you tell holds the designs too.

    **Repeated designs.** With only integers and choices, the same design can come up again.
    Local-VR does not repeat one while there are new ones to try, except to test for noise, but it
    forgets them after a million. The other algorithms do repeat them, so cache a costly function.

    Examples
    --------
    >>> schaffer = Problem(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), [-5], [5])
    >>> schaffer.evaluate([[0], [3]]).tolist()
    [[0.0, 4.0], [9.0, 1.0]]
    """

    _compiled = False  # whether a kernel alone evaluates it
    _built_in = False  # whether it is one of ours, with its own name, function and constraints
    _generators: Sequence[Any] = ()  # in a worker, the random generators that were copied with it

    def __init__(
        self,
        function: Function | None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        constraints: Function | Sequence[Function] | None = None,
        vectorized: bool = False,
        *,
        variables: Mapping[str, Kind] | None = None,
        equalities: Function | Sequence[Function] | None = None,
        equality_tolerance: float | Sequence[float] = TOLERANCE,
        maximize: bool | Sequence[bool] | Sequence[str] = False,
        name: str | None = None,
        n_obj: int | None = None,
        variable_names: Sequence[str] | None = None,
        objective_names: Sequence[str] | None = None,
        front: ArrayLike | None = None,
        integer: bool | Iterable[int | str | bool] | None = None,
        n_constraints: int = 0,
        pareto_set: ArrayLike | None = None,
        version: str | int | None = None,
    ) -> None:
        self.function = function
        self.constraints, equalities = _listed(constraints), _listed(equalities)
        functions = (*self.constraints, *equalities, *[function] * (function is not None))
        if not all(map(callable, functions)):
            raise InputError("the objective and the constraints must be functions of a design x")
        if equalities:
            self.constraints += (Equalities(equalities, equality_tolerance, vectorized),)
        elif not np.array_equal(equality_tolerance, TOLERANCE):
            raise InputError("equality_tolerance has no effect without equalities")
        self.n_constraints = whole_number(n_constraints, "n_constraints", 0)
        if variables is not None:
            if any(each is not None for each in (lower, upper, integer, variable_names)):
                raise InputError(
                    "variables takes the place of lower, upper, integer and variable_names: "
                    "give either, but not both"
                )
            self._declared = own = Variables.of_kinds(checked_kinds(variables))
            lower, upper, integer, variable_names = own.lower, own.upper, own.integer, own.names
        elif lower is None or upper is None:
            raise InputError("give the bounds lower and upper, or else variables={...}")
        variable_names = bounds.labels(variable_names, "variable_names")
        # Two Series of bounds are paired by their labels, even where the variables have no names.
        names = variable_names or labels_of(lower) or Unnamed("x")
        self.lower, self.upper = bounds.box(*(by_name(b, names, "a bound") for b in (lower, upper)))
        self.n_var = len(self.lower)
        self.vectorized = vectorized
        self.name = str(name or getattr(function, "__name__", "problem").strip("<>"))
        self.variable_names = variable_names
        self.objective_names = bounds.labels(objective_names, "objective_names")
        self._unnamed = Unnamed()
        if self.variable_names and len(self.variable_names) != self.n_var:
            raise InputError(f"variable_names must name all {self.n_var} variables")
        self.integer = bounds.integer_positions(integer, self.n_var, self.variable_names)
        bounds.draw_in(self.lower, self.upper, self.integer)
        self.maximize = bounds.maximised(maximize, self.objective_names)
        front = designs.rows_by_name(front, self.objective_names or Unnamed(), "front")
        self._front = None if front is None else finite_rows(front, "front")
        self._set = None if pareto_set is None else self._allowed(pareto_set, "pareto_set")[0]
        self.version = None if version is None else str(version)

        hints = (self.maximize, self.objective_names, None if front is None else self._front[0])  # type: ignore[index]
        counts = {len(hint) for hint in hints if isinstance(hint, list | np.ndarray)}
        counts |= set() if n_obj is None else {whole_number(n_obj, "n_obj", 2)}
        if len(counts) > 1:
            raise InputError(
                "n_obj, maximize, objective_names and front disagree on the number of "
                f"objectives: {sorted(counts)}"
            )
        limits = 2, outputs.MAX_OBJECTIVES
        self.n_obj = (
            whole_number(counts.pop(), "the number of objectives", *limits) if counts else None
        )

    def __repr__(self) -> str:
        objectives = f", {self.n_obj} objectives" if self.n_obj else ""
        return f"<Problem {self.name}: {self.n_var} variables{objectives}>"

    def evaluate(self, X: Any) -> Floats:
        """Return the objective values of one design, or a row of them for each of several designs.

        X is one design, or holds a design in each row. If the problem has `variables`, X may also
        be a dict of values, a list of such dicts, a DataFrame, or an array like `run.X`.
        """
        problem, rows, one = self._read(X)
        F = problem._objectives_of(rows)
        return F[0] if one else F

    def violation(self, X: Any) -> Floats:
        """Return each design's total constraint violation, which is 0 if the design is feasible.

        X takes the same forms as in `evaluate`. A constraint that gives NaN counts as infinite.
        """
        problem, rows, one = self._read(X)
        own = problem._values(rows)[:, -self.n_constraints :] if self.n_constraints else rows[:, :0]
        total = problem._violations(rows, own)
        total[np.isnan(total)] = np.inf
        return total[0] if one else total

    def pareto_front(self) -> Floats | None:
        """Return points of the true Pareto front, one in each row, or None if it is unknown."""
        if self._front is None and self._set is not None and self.function is not None:
            F = finite_rows(self.evaluate(self._set), "the image of pareto_set")
            self._front = F[optimal_rows(F, np.zeros(len(F)), self.maximize)]
        return None if self._front is None else self._front.copy()

    def pareto_set(self) -> Floats | None:
        """Return designs of the true Pareto set as rows like `run.X`, or None if it is unknown."""
        return None if self._set is None else self._set.copy()

    def pareto_components(self) -> Indices | None:
        """Return the component of each row of `pareto_set`, or None if they are unknown.

        A component is one connected piece of the Pareto set. They are numbered from 0.
        """
        return None

    @property
    def _equalities(self) -> Equalities | None:
        return next((g for g in self.constraints if isinstance(g, Equalities)), None)

    @property
    def _variables(self) -> Variables:
        """Plain bounds are read afresh each time, since users may change them."""
        now = Variables(self.lower, self.upper, self.integer, self.variable_names)
        if not (own := self._declared):
            return now
        parts = ("lower", "upper", "whole", "names")
        if not all(np.array_equal(getattr(own, part), getattr(now, part)) for part in parts):
            raise InputError(f"the variables of {self.name} cannot be changed: make a new Problem")
        return own

    def _count_objectives(self) -> int:
        """Return `n_obj`. If that is unknown, evaluate random designs until one gives values."""
        cause = "it gives a single NaN for every design tried"
        for x in self._variables.random(np.random.default_rng(0), 100):
            try:
                if (count := self.n_obj or len(self._objectives(x))) > 1:
                    return count
            except Exception as error:  # the run itself may never ask for this design
                cause = f"{type(error).__name__}: {error}"
        raise InputError(f"cannot count the objectives of {self.name} ({cause}): give n_obj")

    def _objectives(self, individual: Any) -> tuple[float, ...]:
        """The stock `toolbox.evaluate`."""
        if self._declared:
            return tuple(self._objectives_of(self._designs(individual))[0].tolist())
        return tuple(self.evaluate(individual).tolist())

    def _objectives_of(self, rows: Floats) -> Floats:
        values = self._values(rows)
        return values[:, : max(values.shape[1] - self.n_constraints, 1)]

    # These methods turn the user's designs into codes, which variables.py explains.

    def _read(self, X: Any) -> tuple[Problem, Floats, bool]:
        """Return the problem to evaluate X with, the codes of X, and whether X is one design."""
        if self._declared:
            numbers, one = self._allowed(X, "X")
            problem = self._remembering(self._declared.lost_values(numbers))
            return problem, self._declared.of_numbers(numbers), one
        if designs.has_labels(X):
            return self, *designs.read_designs(X, self._variables, "X")
        return self, self._designs(X), np.ndim(X) == 1

    def _designs(self, codes: ArrayLike) -> Floats:
        rows = np.array(codes, dtype=float, ndmin=2, order="C")
        if rows.ndim != 2 or rows.shape[1] != self.n_var:
            raise InputError(f"{self.name} has {self.n_var} variables, but X is {rows.shape}")
        return rows

    def _allowed(self, X: Any, what: str) -> tuple[Floats, bool]:
        """Read designs as `read_designs` does, and refuse any that the problem does not allow."""
        variables = self._variables
        rows, one = designs.read_designs(X, variables, what)
        designs.check_keys(X, [*variables.names, *(self.objective_names or ())], what)
        return designs.inside(rows, variables, what), one

    def _remembering(self, lost: dict[str, list[float]]) -> Problem:
        """Copy the problem so that it gets these values of log variables without rounding."""
        if not lost:
            return self
        twin = copy.copy(self)
        twin._declared = self._variables.remembering(lost)
        return twin


def _listed(functions: Function | Sequence[Function] | None) -> tuple[Function, ...]:
    if isinstance(functions, Sequence):
        return tuple(functions)
    return () if functions is None else (functions,)
