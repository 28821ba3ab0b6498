"""A mixed-integer linear program, and HiGHS to solve it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from reservoir_sdp.arrays import Floats, Ints

_Status = highspy.HighsModelStatus
_ENDED = (_Status.kOptimal, _Status.kSolutionLimit)
_ALWAYS = {"output_flag": False, "threads": 1}
MOST_DENSE_ROWS = 400  # HiGHS overtakes at about 500; see the benchmark `simplex_sizes`

Statement = tuple[list[tuple[int, float]], float]  # that a sum of columns is at most a limit


class SolverError(RuntimeError):
    """HiGHS refused the program, or ended without a result."""


@dataclass
class LinearProgram:
    """Minimize `offset + cost @ x`. `units` holds each column's typical size."""

    cost: list[float]
    lower: list[float]
    upper: list[float]
    units: list[float]
    row_lower: list[float]
    row_upper: list[float]
    entries: list[tuple[int, int, float]]  # row, column, coefficient
    binaries: list[int] = field(default_factory=list)
    offset: float = 0.0

    def is_small(self, more_rows: int = 0) -> bool:
        """Whether the compiled simplex is faster than HiGHS, where it is solved many times."""
        return len(self.row_lower) + more_rows <= MOST_DENSE_ROWS and not self.binaries

    def column(self, cost: float, upper: float, unit: float) -> int:
        self.cost.append(cost)
        self.lower.append(0.0)
        self.upper.append(upper)
        self.units.append(unit)
        return len(self.cost) - 1

    def binary(self, cost: float) -> int:
        self.binaries.append(self.column(cost, 1.0, 1.0))
        return self.binaries[-1]

    def extend(self, other: "LinearProgram", weight: float, cost: Floats) -> None:
        """Add all of `other` after our own columns and rows, at `weight` times this `cost`."""
        first, first_row = len(self.cost), len(self.row_lower)
        self.cost += (weight * cost).tolist()
        self.lower += other.lower
        self.upper += other.upper
        self.units += other.units
        self.row_lower += other.row_lower
        self.row_upper += other.row_upper
        self.entries += [(first_row + row, first + at, value) for row, at, value in other.entries]
        self.offset += weight * other.offset

    def row(
        self, terms: list[tuple[int, float]], lower: float = -np.inf, upper: float = np.inf
    ) -> None:
        self.entries += [(len(self.row_lower), *term) for term in terms]
        self.row_lower.append(lower)
        self.row_upper.append(upper)

    def either(self, one: Statement, other: Statement, large: float) -> None:
        """At least one holds. The other may fail by up to `large`."""
        rooms = [
            sum(
                value * (self.upper if value > 0 else self.lower)[at]
                for at, value in terms
                if value
            )
            - limit
            for terms, limit in (one, other)
        ]
        if min(rooms) > 0:
            (room, other_room), fails = np.minimum(rooms, large).tolist(), self.binary(0.0)
            self.row([*one[0], (fails, -room)], upper=one[1])
            self.row([*other[0], (fails, other_room)], upper=other[1] + other_room)


class Scaled(NamedTuple):
    """A program in units that suit a solver's tolerances, whatever the user's are."""

    money: float
    units: Floats
    row_units: Floats
    matrix: sparse.csr_array
    cost: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats

    @classmethod
    def of(cls, program: LinearProgram, money: float = 0.0) -> "Scaled":
        units = np.array(program.units)
        cost = np.array(program.cost) * units
        money = money or (float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0)
        rows, columns, values = np.array(program.entries).T
        rows, columns = rows.astype(int), columns.astype(int)
        values = values * units[columns]
        row_units = np.full(len(program.row_lower), 1e-300)
        np.maximum.at(row_units, rows, np.abs(values) * ~np.isin(columns, program.binaries))
        shape = len(row_units), len(cost)
        matrix = sparse.csr_array((values / row_units[rows], (rows, columns)), shape)
        bounds = program.lower / units, program.upper / units
        limits = program.row_lower / row_units, program.row_upper / row_units
        return cls(money, units, row_units, matrix, cost / money, *bounds, *limits)


class Solver:
    """A program inside HiGHS."""

    def __init__(
        self, program: LinearProgram, is_mixed: bool = True, money: float = 0.0, **options: Any
    ) -> None:
        """Unless `is_mixed`, the binaries may take any value from 0 to 1."""
        scaled = Scaled.of(program, money)
        self.money, self._units, self._row_units, matrix = scaled[:4]
        self._is_mixed = is_mixed and bool(program.binaries)
        self._columns = np.arange(len(program.cost), dtype=np.int32)

        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.offset_, model.col_cost_ = program.offset / self.money, scaled.cost
        model.col_lower_, model.col_upper_ = scaled.lower, scaled.upper
        model.row_lower_, model.row_upper_ = scaled.row_lower, scaled.row_upper
        model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        self._model, self._options = model, _ALWAYS | options
        self._binaries = np.array(program.binaries if is_mixed else [], dtype=np.int32)
        self.start_afresh()

    def start_afresh(self) -> None:
        """As if nothing had been changed or solved."""
        self._highs: Any = highspy.Highs()  # its type stubs lack some methods
        self._set_options(self._options)
        self._call("passModel", self._model)
        if count := len(self._binaries):
            self._call("changeColsIntegrality", count, self._binaries, np.ones(count, np.uint8))

    def lower_bound(self) -> float:
        """The optimum, or the dual bound where a limit ends the search for it."""
        self._run()
        info = self._highs.getInfo()
        return self.money * (
            info.mip_dual_bound if self._is_mixed else info.objective_function_value
        )

    def solve(self) -> Floats:
        """The best columns found. The search starts where the last one ended."""
        self._run()
        if self._is_mixed and not self._highs.getSolution().value_valid:
            raise SolverError("HiGHS reached a limit before it had found a solution")
        return np.array(self._highs.getSolution().col_value) * self._units

    def duals(self, rows: Ints) -> Floats:
        """How the last optimum moves with the bounds of these rows."""
        return (
            np.array(self._highs.getSolution().row_dual)[rows] * self.money / self._row_units[rows]
        )

    def set_columns(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        units, every = self._units, (len(cost), self._columns)
        self._call("changeColsCost", *every, cost * units / self.money)
        self._call("changeColsBounds", *every, lower / units, upper / units)

    def set_entries(self, rows: Ints, columns: Ints, values: Floats) -> None:
        scaled = values * self._units[columns] / self._row_units[rows]
        for entry in zip(rows.tolist(), columns.tolist(), scaled.tolist(), strict=True):
            self._call("changeCoeff", *entry)

    def basis(self) -> Any:
        return self._highs.getBasis()

    def restart(self, basis: Any) -> None:
        """Forget every earlier solve, whose traces would decide among equally good solutions."""
        self._call("clearSolver")
        self._call("setBasis", basis)

    def _call(self, method: str, *arguments: Any) -> None:
        if getattr(self._highs, method)(*arguments) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refused the call {method}")

    def _set_options(self, options: dict[str, Any]) -> None:
        self._call("resetOptions")
        for option in options.items():
            self._call("setOptionValue", *option)

    def _run(self) -> None:
        if self._try():
            return
        # A warm start, or a shortcut among the options, can run into rounding trouble.
        self._call("clearSolver")
        if self._try():
            return
        self._call("clearSolver")
        self._set_options(_ALWAYS)
        has_ended = self._try()
        self._set_options(self._options)
        if not has_ended:
            status = self._highs.modelStatusToString(self._highs.getModelStatus())
            raise SolverError(f"HiGHS ended with: {status}")

    def _try(self) -> bool:
        # HiGHS keeps the pool of threads of its first run, and refuses a run that wants another
        # number. So we take over no pool from the user's own programs, and leave them none.
        highspy.Highs.resetGlobalScheduler(True)
        self._highs.run()
        highspy.Highs.resetGlobalScheduler(True)
        return self._highs.getModelStatus() in _ENDED
