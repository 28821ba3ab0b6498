"""A mixed-integer linear program, written a column and a row at a time and solved by HiGHS."""

from typing import Any, NamedTuple

import highspy
import numpy as np

from reservoir_sdp.arrays import Floats

Terms = list[tuple[int, float]]  # a linear expression: columns and their coefficients


class ConvexCost(NamedTuple):
    """A convex function with the slope `slopes[i]` between `points[i]` and `points[i + 1]`."""

    points: Floats
    slopes: Floats
    first_value: float


class SolverError(RuntimeError):
    """HiGHS ended without a result."""


def scaled(terms: Terms, factor: float) -> Terms:
    return [(column, factor * coefficient) for column, coefficient in terms]


class LinearProgram:
    """Minimize `offset + cost @ x`. Every row and every column but the binaries is a volume."""

    def __init__(self) -> None:
        self.offset = 0.0
        self.cost: list[float] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.binaries: list[int] = []
        self.rows: list[Terms] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []

    def column(self, cost: float = 0.0, lower: float = 0.0, upper: float = np.inf) -> int:
        self.cost.append(cost)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.cost) - 1

    def binary(self, cost: float) -> int:
        self.binaries.append(self.column(cost, 0.0, 1.0))
        return self.binaries[-1]

    def row(self, terms: Terms, lower: float = -np.inf, upper: float = np.inf) -> int:
        self.rows.append(terms)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        return len(self.rows) - 1

    def charge(self, terms: Terms, cost: float) -> None:
        for column, coefficient in terms:
            self.cost[column] += cost * coefficient

    def segments(self, function: ConvexCost, weight: float) -> Terms:
        """New columns whose sum is the distance from the first point, at the function's cost."""
        self.offset += weight * function.first_value
        pieces = zip(function.slopes.tolist(), np.diff(function.points).tolist(), strict=True)
        return [(self.column(weight * slope, 0.0, width), 1.0) for slope, width in pieces]


class Solver:
    """A program inside HiGHS, in units that suit its tolerances whatever the user's are."""

    def __init__(
        self, program: LinearProgram, volume: float, is_mixed: bool = True, **options: Any
    ) -> None:
        """Unless `is_mixed`, the binaries may take any value from 0 to 1."""
        self.volume = volume
        self._units = np.full(len(program.cost), volume)
        self._units[program.binaries] = 1.0
        cost = np.array(program.cost) * self._units
        self._money = float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0
        self._is_mixed = is_mixed and bool(program.binaries)
        self._columns = np.arange(len(cost), dtype=np.int32)
        self._rows = np.arange(len(program.rows), dtype=np.int32)

        columns = np.array([column for row in program.rows for column, _ in row], dtype=np.int32)
        values = np.array([value for row in program.rows for _, value in row])
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = len(self._columns), len(self._rows)
        model.offset_, model.col_cost_ = program.offset / self._money, cost / self._money
        model.col_lower_ = np.array(program.lower) / self._units
        model.col_upper_ = np.array(program.upper) / self._units
        model.row_lower_ = np.array(program.row_lower) / volume
        model.row_upper_ = np.array(program.row_upper) / volume
        model.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        model.a_matrix_.start_ = np.cumsum([0, *map(len, program.rows)])
        model.a_matrix_.index_ = columns
        model.a_matrix_.value_ = values * self._units[columns] / volume
        self._highs: Any = highspy.Highs()  # its type stubs lack some methods
        for name, value in ({"output_flag": False, "threads": 1} | options).items():
            self._highs.setOptionValue(name, value)
        self._highs.passModel(model)
        binaries = np.array(program.binaries if is_mixed else [], dtype=np.int32)
        self._highs.changeColsIntegrality(len(binaries), binaries, np.ones(len(binaries), np.uint8))

    def lower_bound(self) -> float:
        """The optimum, or the dual bound where a limit ends the search for it."""
        self._run()
        info = self._highs.getInfo()
        bound = info.mip_dual_bound if self._is_mixed else info.objective_function_value
        return self._money * bound

    def solve(self) -> Floats:
        """The best columns found. The search starts where the last one ended."""
        self._run()
        return np.array(self._highs.getSolution().col_value) * self._units

    def set_cost(self, cost: Floats) -> None:
        self._highs.changeColsCost(len(cost), self._columns, cost * self._units / self._money)

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        units = self._units
        self._highs.changeColsBounds(len(units), self._columns, lower / units, upper / units)

    def set_row_bounds(self, lower: Floats, upper: Floats) -> None:
        unit = self.volume
        self._highs.changeRowsBounds(len(lower), self._rows, lower / unit, upper / unit)

    def basis(self) -> highspy.HighsBasis:
        return self._highs.getBasis()

    def restart(self, basis: highspy.HighsBasis) -> None:
        """Forget every earlier solve, whose traces would decide among equally good solutions."""
        self._highs.clearSolver()
        self._highs.setBasis(basis)

    def _run(self) -> None:
        ended = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kSolutionLimit)
        self._highs.run()
        if self._highs.getModelStatus() not in ended:
            # A warm start can run into rounding trouble that a cold one avoids.
            self._highs.clearSolver()
            self._highs.run()
        if (status := self._highs.getModelStatus()) not in ended:
            raise SolverError(f"HiGHS ended with: {self._highs.modelStatusToString(status)}")
