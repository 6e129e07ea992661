"""Solve ever finer flow relaxations, then branch on the smallest that is nearly as strong."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...problem.budget import Budget
from .branching import branch
from .columns import ColumnGeneration, Node, round_up
from .relaxation import Relaxation

NEARLY = 0.5
DEBUG=0

@dataclass(frozen=True)
class FlowBound:
    """The walk through the graph of these rules costs at least `value`."""

    value: int
    rules: list[int]
    branched: bool


def flow_bounds(stages: Iterable[Relaxation], budget: Budget) -> Iterator[FlowBound]:
    """Yield bounds as they are found. Each stage must hold all the rules of the one before."""
    solved: list[tuple[ColumnGeneration, Node]] = []
    first_half = budget.share(0.5)
    for relaxed in stages:
        root = Node(relaxed.lower, relaxed.upper, np.zeros(len(relaxed.lower)))
        if solved:
            coarse, last = solved[-1]
            root.prices = relaxed.prices_from(coarse.relaxed, last.prices)
            root.bound = last.bound - NEARLY
        flow = ColumnGeneration(relaxed)
        start = root.bound + 1 + NEARLY
        for _ in flow.improve(root, budget):
            yield FlowBound(round_up(root.bound), relaxed.graph.rules, False)
            # A stage that gains nothing must leave time for branching.
            if solved and first_half.spent and root.bound < start:
                break
        solved.append((flow, root))
        if DEBUG:print(f"   {relaxed.graph.rules} S{len(relaxed.graph.states)} {root.bound:.2f}/{root.solution and root.solution.value:.2f} left {budget.left:.1f}") if root.solution else 0
        if budget.spent:
            return
    for flow, root in solved:
        if len(flow.relaxed.longest) > 1 and root.bound >= solved[-1][1].bound - NEARLY:
            for value in branch(flow, root, budget):
                if DEBUG:print('   >',value,len(flow.relaxed.graph.states),f"left {budget.left:.1f}")
                yield FlowBound(value, flow.relaxed.graph.rules, True)
