"""The most profitable batch from every state at given prices, by dynamic programming."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...problem.arrays import Ints
from .graph import START
from .relaxation import Floats, Relaxation


@dataclass(frozen=True, eq=False)
class Batches:
    """Columns of the master problem."""

    source: Ints
    target: Ints
    cost: Floats
    rows: Floats  # [batch, row]


def tally(relaxed: Relaxation, batches: Sequence[tuple[int, int, list[int]]]) -> Batches:
    """Turn batches, each a first state, a colour and the classes of its cars, into columns."""
    successor = relaxed.graph.successor.item
    steps, targets = [], []
    for batch, (state, colour, kinds) in enumerate(batches):
        for kind in kinds:
            steps.append((batch, colour, state, kind))
            state = successor(state, kind)
        targets.append(state)
    owner, paint, at, taken = np.array(steps).T
    source, colours = np.array([batch[:2] for batch in batches]).T
    changes = 1 - relaxed.free_first[colours] * (source == START)
    rows = np.zeros((len(source), len(relaxed.lower)))
    np.add.at(rows, (owner, relaxed.class_row[paint, taken]), 1)
    rows[np.arange(len(source)), relaxed.batch_rows.start + colours] = 1
    rows[:, relaxed.change_row] = changes
    for row, loads in enumerate(relaxed.arc_loads, relaxed.change_row + 1):
        rows[:, row] = np.bincount(owner, loads[at, taken])
    cost = relaxed.change_cost * changes + np.bincount(owner, relaxed.arc_cost[at, taken])
    return Batches(source, np.array(targets), cost, rows)


class Pricer:
    """Holds the arcs in layers: each state's first arc, then each one's second, and so on."""

    def __init__(self, relaxed: Relaxation) -> None:
        self.relaxed = relaxed
        successor = relaxed.graph.successor
        degree = (successor >= 0).sum(axis=1)
        # With states ranked by falling degree, each layer covers a prefix of them.
        self.ranked = np.argsort(-degree, kind="stable")
        self.rank = np.argsort(self.ranked)
        kinds = np.argsort(successor[self.ranked] < 0, axis=1, kind="stable")
        sizes = [int((degree > layer).sum()) for layer in range(max(degree.max(), 1))]
        self.kinds = [kinds[:size, layer].copy() for layer, size in enumerate(sizes)]
        self.heads = [self.rank[successor[self.ranked[: len(k)], k]] for k in self.kinds]
        shape = (len(successor), len(relaxed.longest))
        self.table = np.empty((relaxed.longest.max() + 1, *shape))  # [cars left, rank, colour]
        self.listed: dict[int, list[tuple[int, int, int]]] = {}
        self.profit = np.empty(shape)  # [state, colour]: of the best batch and all that follows

    def set_prices(self, prices: Floats) -> None:
        relaxed = self.relaxed
        self.class_price = np.where(relaxed.class_row >= 0, prices[relaxed.class_row], -np.inf)
        self.arc_profit = -relaxed.arc_cost.astype(float)
        for price, loads in zip(prices[relaxed.change_row + 1 :], relaxed.arc_loads, strict=True):
            self.arc_profit += price * loads
        self.change_profit = prices[relaxed.change_row] - relaxed.change_cost
        self.batch_profit = prices[relaxed.batch_rows] + self.change_profit
        self.layer_profit = [
            self.class_price.T[kinds] + self.arc_profit[self.ranked[: len(kinds)], kinds][:, None]
            for kinds in self.kinds
        ]

    def sweep(self, worth: Floats) -> Floats:
        """Return each state's profit from one batch, if ending in a state earns its `worth`."""
        longest = self.relaxed.longest
        self.table[0] = worth[self.ranked, None]
        going_on = np.full(self.profit.shape, -np.inf)
        for length in range(1, len(self.table)):
            for heads, profit in zip(self.heads, self.layer_profit, strict=True):
                offer = self.table[length - 1].take(heads, axis=0)
                offer += profit
                np.maximum(going_on[: len(heads)], offer, out=going_on[: len(heads)])
            np.maximum(going_on, self.table[0], out=self.table[length])
            if length in longest:
                done = np.flatnonzero(longest == length)
                self.profit[:, done] = going_on[:, done][self.rank]
        self.profit += self.batch_profit
        self.profit[START] -= self.change_profit * self.relaxed.free_first
        return self.profit.max(axis=1)

    def trace(self, state: int, colour: int) -> tuple[list[int], int]:
        """Return the classes in the last sweep's best batch, and the state that it ends in."""
        value, arc_profit = self.table.item, self.arc_profit.item
        price = self.class_price[colour].tolist()
        kinds = []
        for left in reversed(range(self.relaxed.longest[colour])):
            best = -np.inf
            for arc in self._arcs(state):
                offer = price[arc[0]] + arc_profit(state, arc[0]) + value(left, arc[2], colour)
                if offer > best:
                    best, chosen = offer, arc
            kind, state, rank = chosen
            kinds.append(kind)
            if value(left, rank, colour) <= value(0, rank, colour):
                break
        return kinds, state

    def _arcs(self, state: int) -> list[tuple[int, int, int]]:
        """Return the class, head and head's rank of each arc from the state."""
        if state not in self.listed:
            heads = enumerate(self.relaxed.graph.successor[state].tolist())
            self.listed[state] = [(k, head, int(self.rank[head])) for k, head in heads if head >= 0]
        return self.listed[state]
