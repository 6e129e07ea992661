"""Branch on the number of batches of each colour, which the linear program leaves fractional."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ...problem.budget import Budget
from .columns import ColumnGeneration, Node, round_up
from .master import Solution

FRACTIONAL = 1e-3


def branch(flow: ColumnGeneration, root: Node, budget: Budget) -> Iterator[int]:
    """Yield ever higher bounds: all nodes are pushed above one value before the next is tried."""
    nodes = [root]
    while not budget.spent:
        floor = min(round_up(node.bound) for node in nodes)
        yield floor
        todo = [node for node in nodes if round_up(node.bound) == floor]
        nodes = [node for node in nodes if round_up(node.bound) > floor]
        while todo:
            node = todo.pop()
            for solution in flow.improve(node, budget):
                if round_up(node.bound) > floor:
                    break
                if solution.feasible and round_up(solution.value) <= floor:
                    break
            if round_up(node.bound) > floor:
                nodes.append(node)
            elif node.solution and not budget.spent and (halves := _split(flow, node, node.solution)):
                todo += halves
            else:
                if DEBUG: print('stuck',len(nodes),len(todo),node.bound,node.solution.value,node.solution.feasible,node.solution.activity[flow.relaxed.batch_rows].round(2))
                return
DEBUG=False

def _split(flow: ColumnGeneration, node: Node, solution: Solution) -> list[Node]:
    rows = slice(flow.relaxed.batch_rows.start, flow.relaxed.change_row + 1)
    batches = solution.activity[rows]
    rise = np.ceil(batches - FRACTIONAL) - batches
    if rise.max() < FRACTIONAL:
        return []
    colour = int(np.where(rise < FRACTIONAL, 0, rise * (1.2 - rise)).argmax())
    fewer, more = node.upper.copy(), node.lower.copy()
    fewer[rows][colour], more[rows][colour] = np.floor(batches[colour]), np.ceil(batches[colour])
    return [dataclasses.replace(node, upper=fewer), dataclasses.replace(node, lower=more)]
