"""The Problem type: a function, its variables, and optionally its constraints."""

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vrstudy._util.checks import Floats, Indices, InputError, finite_rows, whole_number
from vrstudy._util.labels import by_name, labels_of
from vrstudy.problems import bounds, designs, outputs
from vrstudy.problems.calls import Calls
from vrstudy.problems.dominance import optimal_rows
from vrstudy.problems.equalities import TOLERANCE, Equalities
from vrstudy.problems.kinds import Kind, checked_kinds
from vrstudy.problems.options import is_plain
from vrstudy.problems.outputs import Function
from vrstudy.problems.variables import Variables


class Problem(Calls):
    """A multi-objective problem over a box (Eq. 1).

    Parameters
    ----------
    function
        Maps one design to its two or more objective values. None, if the values come from
        elsewhere and are told to an `Optimizer`.
    lower, upper
        Bounds of each variable. Equal bounds fix a variable. A design is then a 1-D array.
    variables
        In place of the bounds: a dict that gives each name a `Real`, an `Integer` or a `Choice`.
        A design is then a dict of their values.
    constraints
        A function, or a list of functions, of a design. Feasible means every value <= 0.
        True and False are refused, since they could be read either way.
    equalities, equality_tolerance
        A function, or a list of functions, of a design. Feasible means that no value is farther
        from 0 than the tolerance, which is one number, or one for each value.
    vectorized
        If true, the functions take one design a row, or with `variables` a dict of columns, and
        return one result a row.
    maximize
        True, or one True or False per objective. By default all are minimised.
    integer
        The variables that take whole values: their positions from 0, their names, one True or
        False per variable, or True for all. The function still gets an array of floats.
    n_constraints
        So many constraint values follow the objectives in what `function` returns.
    name, variable_names, objective_names
        Labels for saved runs, tables and plots.
    n_obj
        The number of objectives. By default the first evaluation tells.
    front, pareto_set
        Points of the true Pareto front and designs of the true Pareto set, if known, to score
        runs against. The set alone is enough: the front is then its image.
    version
        A label that you change whenever the function does. Grids, checkpoints and scores then
        trust it, and do not check that the function is unchanged.

    Examples
    --------
    >>> schaffer = Problem(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), [-5], [5])
    >>> schaffer.evaluate([[0], [3]]).tolist()
    [[0.0, 4.0], [9.0, 1.0]]
    """

    _compiled = False  # whether a kernel alone evaluates it
    _built_in = False  # whether it is one of ours, with its own name, function and constraints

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
        maximize: bool | Sequence[bool] = False,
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
        alike = set(labels_of(lower)) == set(labels_of(upper))
        names = variable_names or (labels_of(lower) if alike else "x")
        lower, upper = (by_name(bound, names, "a bound", others=False) for bound in (lower, upper))
        self.lower, self.upper = bounds.box(lower, upper)
        self.n_var = len(self.lower)
        self.vectorized = vectorized
        self.name = str(name or getattr(function, "__name__", "problem").strip("<>"))
        self.variable_names = variable_names
        self.objective_names = bounds.labels(objective_names, "objective_names")
        if self.variable_names and len(self.variable_names) != self.n_var:
            raise InputError(f"variable_names must name all {self.n_var} variables")
        self.integer = bounds.integer_positions(integer, self.n_var, self.variable_names)
        self.lower, self.upper = bounds.whole_box(self.lower, self.upper, self.integer)
        maximize = by_name(maximize, self.objective_names, "maximize")
        if np.asarray(maximize).dtype != bool or np.ndim(maximize) > 1:
            raise InputError("maximize must be True, False, or one of them for each objective")
        self.maximize: bool | list[bool] = np.asarray(maximize).tolist()
        front = by_name(front, self.objective_names, "front", others=False)
        self._front = None if front is None else finite_rows(front, "front")
        self._set = None if pareto_set is None else self._checked_set(pareto_set)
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
        """Objective values of one design, or of one design a row.

        With `variables`, X is a dict of values, a list of those, a DataFrame, rows of values, or an
        array in the form of `run.X`.
        """
        problem, rows, one = self._read(X)
        F = problem._objectives_of(rows)
        return F[0] if one else F

    def violation(self, X: Any) -> Floats:
        """By how much each design misses its constraints, in all: 0 where it is feasible."""
        problem, rows, one = self._read(X)
        own = problem._values(rows)[:, -self.n_constraints :] if self.n_constraints else rows[:, :0]
        total = problem._violations(rows, own)
        total[np.isnan(total)] = np.inf
        return total[0] if one else total

    def pareto_front(self) -> Floats | None:
        """Points of the true Pareto front, or None where it is unknown."""
        if self._front is None and self._set is not None and self.function is not None:
            F = finite_rows(self.evaluate(self._set), "the image of pareto_set")
            self._front = F[optimal_rows(F, np.zeros(len(F)), self.maximize)]
        return None if self._front is None else self._front.copy()

    def pareto_set(self) -> Floats | None:
        """Points of the true Pareto set, in the form of `run.X`, or None where it is unknown."""
        return None if self._set is None else self._set.copy()

    def pareto_components(self) -> Indices | None:
        """For each row of `pareto_set()`, its connected component, counted from 0."""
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

    @property
    def _code(self) -> tuple[Any, ...]:
        """All that may hold the user's code. An option may be a function or an object too."""
        lists = self._declared.options.values() if self._declared else ()
        objects = [option for options in lists for option in options if not is_plain(option)]
        return self.function, self.constraints, *objects

    def _trial_designs(self, count: int) -> Floats:
        shares = np.random.default_rng(0).random((count, self.n_var))
        return self._variables.round(self.lower + (self.upper - self.lower) * shares)

    def _count_objectives(self) -> int:
        """`n_obj` or, where no values have told it, that of the first trial design that works."""
        cause = "it gives one bare NaN"
        for x in self._trial_designs(100):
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

    # What the user gives becomes codes here.

    def _read(self, X: Any) -> tuple["Problem", Floats, bool]:
        """The problem that evaluates X exactly, its codes, and whether it is a single design."""
        if not self._declared:
            return self, self._designs(X), np.ndim(X) == 1
        X = list(X) if isinstance(X, Iterator) else X
        numbers = self._allowed(X, "X")
        problem = self._remembering(self._declared.lost_values(numbers))
        return problem, self._declared.of_numbers(numbers), designs.is_one_design(X, self._declared)

    def _designs(self, X: ArrayLike) -> Floats:
        rows = np.array(self._in_order(X, "X"), dtype=float, ndmin=2, order="C")
        if rows.ndim != 2 or rows.shape[1] != self.n_var:
            raise InputError(f"{self.name} has {self.n_var} variables, but X is {rows.shape}")
        return rows

    def _in_order(self, X: Any, what: str) -> Any:
        """Designs whose values carry the names of the variables are read by those."""
        return by_name(X, self.variable_names or "x", what, others=False)

    def _checked_set(self, X: Any) -> Floats:
        what, variables = "pareto_set", self._variables
        if self._declared:
            return self._allowed(X, what)
        rows = designs.checked_width(self._in_order(X, what), variables, what)
        return designs.inside(rows, variables, what)

    def _allowed(self, X: Any, what: str) -> Floats:
        """The user's designs in the form of `run.X`. The problem must allow each of them."""
        variables = self._variables
        rows = designs.design_rows(X, variables, what)
        if self._declared:
            designs.check_keys(X, [*variables.names, *(self.objective_names or ())], what)
        return designs.inside(rows, variables, what)

    def _remembering(self, lost: dict[str, list[float]]) -> "Problem":
        """The same problem, whose function gets these values of its log variables exactly."""
        if not lost:
            return self
        twin = copy.copy(self)
        twin._declared = self._variables.remembering(lost)
        return twin


def _listed(functions: Function | Sequence[Function] | None) -> tuple[Function, ...]:
    if isinstance(functions, Sequence):
        return tuple(functions)
    return () if functions is None else (functions,)
