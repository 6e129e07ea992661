"""Paint under capped ratio levels: flows with ever more rules, then branching."""

import math
from collections.abc import Iterator, Mapping

from ...problem.arrays import day_arrays
from ...problem.budget import Budget
from ...problem.findings import Bound, Notice
from ...problem.instance import Instance
from .flow import SLACK, Flow, skipped
from .graph import StateGraph
from .selection import MOST_STATES, Selector

STEP = 4  # each graph that is solved has this many times the states of the one before
SMALL = 20  # states; a smaller graph is not worth solving on the way to a larger one


def paint_bounds(
    instance: Instance, caps: Mapping[str, int], budget: Budget
) -> Iterator[Bound | Notice]:
    selector = Selector(instance, "paint", caps, coloured=True)
    if day_arrays(instance).colour_count == 1 or not selector.allowed:
        return
    graphs = _stages(list(selector.grow(selector.by_tightness(), MOST_STATES, budget)))
    if not graphs and not budget.spent:
        yield skipped("paint")
    flows: list[Flow] = []
    first_part = budget.share(0.4)
    for graph in graphs:
        flow = Flow(instance, graph, "paint", caps, coloured=True)
        if flows:
            flow.start_from(flows[-1])
        for bound in flow.solve(budget, branching=math.inf if len(graphs) == 1 else 1):
            yield bound
            # A larger graph that gains nothing must leave time for branching on a smaller one.
            if flows and first_part.spent and flow.root.bound < flows[-1].root.bound + 1:
                break
        flows.append(flow)
        if budget.spent or len(graphs) == 1:
            return
    for flow in flows:
        if flow.root.bound >= max(each.root.bound for each in flows) - SLACK:
            yield from flow.solve(budget, branching=math.inf)


def _stages(graphs: list[StateGraph]) -> list[StateGraph]:
    stages = graphs[-1:]
    for graph in reversed(graphs):
        if SMALL < len(graph.states) <= len(stages[0].states) / STEP:
            stages.insert(0, graph)
    return stages
