"""The linear program over the batches found so far, with a row only for states that they touch."""

from dataclasses import dataclass

import numpy as np

from ...problem.arrays import Ints
from .graph import START
from .pricing import Batches
from .relaxation import Floats, Relaxation

ZERO = 1e-7
START_PRICE = 1e5  # what the master pays for not leaving START
PRIMAL_SIMPLEX, DUAL_SIMPLEX = 4, 1


@dataclass(frozen=True, eq=False)
class Solution:
    value: float
    feasible: bool  # whether it does without slack columns
    moved: bool  # whether it took any pivots
    activity: Floats  # per row of the relaxation
    prices: Floats
    used: Ints  # the states that flow leaves from
    worth: Floats  # per state: its price if it is used, else 0


class Master:
    """Each row of the relaxation has two slack columns, whose costs keep its price in a box."""

    def __init__(self, relaxed: Relaxation) -> None:
        import highspy

        self.lp = highspy.Highs()
        self.optimal = highspy.HighsModelStatus.kOptimal
        self.lp.setOptionValue("output_flag", False)
        self.lp.setOptionValue("presolve", "off")
        self.fixed = len(relaxed.lower) + 1  # the last one sends one unit from START
        self.state_row = np.full(len(relaxed.graph.states), -1)
        self.state_row[START] = self.fixed - 1
        self.states: Ints = np.zeros(0, np.int64)  # of the rows after the fixed ones
        self.ends = np.zeros((0, 2), np.int64)  # per batch, its first and last state
        self.reduced_costs = np.zeros(0)
        self._add_rows(np.append(relaxed.lower, 1), np.append(relaxed.upper, 1))
        slacks = np.vstack([np.eye(self.fixed), -np.eye(self.fixed)])
        self._add_columns(np.zeros(len(slacks)), slacks)

    def add(self, new: Batches) -> None:
        if len(self.reduced_costs) > 3 * (self.fixed + len(self.states)):
            self._prune()
        ends = np.column_stack([new.source, new.target])
        states = np.unique(ends[self.state_row[ends] < 0])
        self._add_rows(np.full(len(states), -np.inf), np.zeros(len(states)))
        self._set_states(np.append(self.states, states))
        matrix = np.zeros((len(ends), self.fixed + len(self.states)))
        matrix[:, : self.fixed - 1] = new.rows
        matrix[np.arange(len(ends)), self.state_row[new.source]] += 1
        matrix[np.arange(len(ends)), self.state_row[new.target]] -= 1
        self._add_columns(new.cost, matrix)
        self.ends = np.vstack([self.ends, ends])
        self.reduced_costs = np.append(self.reduced_costs, np.zeros(len(ends)))

    def limit(self, lower: Floats, upper: Floats) -> None:
        for row, (low, high) in enumerate(zip(lower, upper, strict=True)):
            self.lp.changeRowBounds(row, low, high)

    def solve(self, centre: Floats, width: Floats) -> Solution | None:
        """Solve with all prices within `width` of `centre`; None if the solver fails."""
        slacks = 2 * self.fixed
        costs = np.concatenate([width + centre, [START_PRICE], width - centre, [START_PRICE]])
        self.lp.changeColsCost(slacks, np.arange(slacks), costs)
        for strategy in (PRIMAL_SIMPLEX, DUAL_SIMPLEX):
            self.lp.setOptionValue("simplex_strategy", strategy)
            self.lp.run()
            if self.lp.getModelStatus() == self.optimal:
                return self._solution()
            self.lp.clearSolver()
        return None

    def _solution(self) -> Solution:
        found, slacks = self.lp.getSolution(), 2 * self.fixed
        duals, values = np.array(found.row_dual), np.array(found.col_value)
        self.reduced_costs = np.array(found.col_dual)[slacks:]
        used = np.union1d(self.ends[values[slacks:] > ZERO, 0], [START])
        worth = np.zeros(len(self.state_row))
        worth[used] = np.maximum(-duals[self.state_row[used]], 0)
        return Solution(
            value=self.lp.getObjectiveValue(),
            feasible=bool(values[:slacks].max() < ZERO),
            moved=self.lp.getInfo().simplex_iteration_count > 0,
            activity=np.array(found.row_value)[: self.fixed - 1],
            prices=duals[: self.fixed - 1],
            used=used,
            worth=worth,
        )

    def _prune(self) -> None:
        """Drop the dearer half of the batches, and the states that no batch touches then."""
        dear = self.reduced_costs > max(np.median(self.reduced_costs), ZERO)
        self.lp.deleteCols(int(dear.sum()), 2 * self.fixed + np.flatnonzero(dear))
        self.ends, self.reduced_costs = self.ends[~dear], self.reduced_costs[~dear]
        touched = np.isin(self.states, self.ends)
        self.lp.deleteRows(int((~touched).sum()), self.fixed + np.flatnonzero(~touched))
        self._set_states(self.states[touched])

    def _set_states(self, states: Ints) -> None:
        self.state_row[self.states] = -1
        self.state_row[states] = self.fixed + np.arange(len(states))
        self.states = states

    def _add_rows(self, lower: Floats, upper: Floats) -> None:
        starts, none = np.zeros(len(lower), np.int32), np.zeros(0, np.int32)
        self.lp.addRows(len(lower), lower, upper, 0, starts, none, np.zeros(0))

    def _add_columns(self, cost: Floats, matrix: Floats) -> None:
        count = len(cost)
        column, row = np.nonzero(matrix)
        starts = np.searchsorted(column, np.arange(count))
        bounds = np.zeros(count), np.full(count, np.inf)
        self.lp.addCols(count, cost, *bounds, len(row), starts, row, matrix[column, row])
