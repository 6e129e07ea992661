"""A ratio level as a sum: groups that share none of its rules have bounds that add up."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...problem.arrays import day_arrays
from ...problem.budget import Budget
from ...problem.findings import Bound, Candidate, Notice
from ...problem.instance import Instance
from ...problem.objectives import rule_violations, score_order
from .flow import Flow, skipped
from .graph import StateGraph
from .selection import MOST_STATES, Selector
from .spacing import rule_minima

# Each round forms all groups anew, with at most so many states. A last round has no such limit,
# and is held only if the one before it gained or the incumbent is near.
ROUNDS_WITH_COLOURS, ROUNDS_WITHOUT_COLOURS = (60, 400, 3_000), (1_000, 10_000)
NEAR = 10  # violations
LEAST_SHARE, MOST_SHARE = 0.25, 0.7  # of the time left, for one group


@dataclass(eq=False)
class Group:
    """Together, the flow's own rules have `gain` violations more than their minima."""

    flow: Flow
    gain: int = 0
    argument: str = ""


def group_bounds(
    instance: Instance, level: str, caps: Mapping[str, int], incumbent: Candidate, budget: Budget
) -> Iterator[Bound | Notice]:
    """Yield bounds on `level` from groups of rules around the incumbent's violations."""
    day = day_arrays(instance)
    pool = Pool(instance, level, caps)
    excess = _excess(instance, pool.minima, caps, incumbent)
    coloured = day.colour_count > 1 and caps.get("paint", day.n) < day.n
    selector = Selector(instance, level, caps, coloured)
    for states in ROUNDS_WITH_COLOURS if coloured else ROUNDS_WITHOUT_COLOURS:
        before = pool.value
        yield from pool.form_groups(selector, states, excess, budget)
    yield from pool.branch(budget.share(0.3))
    if pool.value > before or incumbent.counts[level] - pool.value <= NEAR:
        yield from pool.form_groups(selector, MOST_STATES, excess, budget)
    yield from pool.branch(budget)
    if excess and not pool.tried and not budget.spent:
        yield skipped(level)


class Pool:
    """All groups tried so far. The bound is that of the best choice of disjoint ones."""

    def __init__(self, instance: Instance, level: str, caps: Mapping[str, int]) -> None:
        self.instance, self.level, self.caps = instance, level, caps
        self.minima = rule_minima(instance, level)
        self.groups: dict[frozenset[int], Group] = {}
        self.tried = False

    @property
    def value(self) -> int:
        return sum(self.minima.values()) + sum(group.gain for group in self.packing())

    def form_groups(
        self, selector: Selector, states: int, excess: Mapping[int, int], budget: Budget
    ) -> Iterator[Bound]:
        """Grow a group around each rule in turn, from the rules that no earlier group needs."""
        taken: set[int] = set()
        seeds = sorted(excess.keys() & selector.rules, key=lambda rule: -excess[rule])
        while seeds and not budget.spent:
            weight = excess[seeds[0]] / sum(excess[rule] for rule in seeds)
            share = budget.share(float(np.clip(weight, LEAST_SHARE, MOST_SHARE)))
            graph = selector.grow(selector.partners(seeds[0], taken), states, share)
            key = frozenset(graph.rules)
            if key and key not in self.groups:
                yield from self._solve(self._add(graph, selector.coloured), share, branching=1)
            if key:
                taken |= self._needed(self.groups[key], seeds[0])
                if not self.groups[key].gain and states == MOST_STATES:
                    del self.groups[key]  # for its memory
            seeds = [rule for rule in seeds[1:] if rule not in taken]

    def _add(self, graph: StateGraph, coloured: bool) -> Group:
        rules, self.tried = frozenset(graph.rules), True
        coarser = [group.flow for key, group in self.groups.items() if key <= rules]
        coarse = max(coarser, key=lambda flow: flow.root.bound, default=None)
        flow = Flow(self.instance, graph, self.level, self.caps, coloured, coarse)
        return self.groups.setdefault(rules, Group(flow))

    def _needed(self, group: Group, seed: int) -> frozenset[int]:
        """Return the level's rules in the smallest part of the group that gains as much."""
        parts = [
            part
            for part in self.groups.values()
            if seed in part.flow.own and part.flow.own <= group.flow.own and part.gain
        ]
        best = max(parts, key=lambda part: (part.gain, -len(part.flow.own)), default=None)
        return best.flow.own if best else frozenset()

    def branch(self, budget: Budget) -> Iterator[Bound]:
        """Spend the budget on branching in the groups that make up the bound."""
        groups = [group for group in self.packing() if group.flow.relaxed.coloured]
        for done, group in enumerate(groups):
            yield from self._solve(group, budget.share(1 / (len(groups) - done)), math.inf)

    def _solve(self, group: Group, budget: Budget, branching: float) -> Iterator[Bound]:
        alone = sum(self.minima[rule] for rule in group.flow.own)
        for found in group.flow.solve(budget, branching):
            if found.value - alone > group.gain:
                group.gain, group.argument = found.value - alone, found.argument
                yield self._total()

    def packing(self) -> list[Group]:
        """Return disjoint groups with a high sum: the best greedy choice from any first group."""
        ranked = [group for group in self.groups.values() if group.gain]
        ranked.sort(key=lambda group: (-group.gain, len(group.flow.rules)))
        packings = []
        for first in ranked:
            chosen = [first]
            for group in ranked:
                if all(group.flow.own.isdisjoint(other.flow.own) for other in chosen):
                    chosen.append(group)
            packings.append(chosen)
        return max(packings, key=lambda chosen: sum(g.gain for g in chosen), default=[])

    def _total(self) -> Bound:
        groups = self.packing()
        caps = {level: cap for group in groups for level, cap in group.flow.caps.items()}
        argument = groups[0].argument if len(groups) == 1 else "rule groups"
        return Bound(self.level, self.value, argument, caps)


def _excess(
    instance: Instance, minima: Mapping[int, int], caps: Mapping[str, int], incumbent: Candidate
) -> dict[int, int]:
    """Return the rules on which a bound could pass the minimum, with a guess at how far."""
    order = np.asarray(incumbent.order)
    score = score_order(instance, order)
    # An order outside the caps does not show that a rule can be at its minimum within them.
    doubt = any(score[level] > cap for level, cap in caps.items())
    above = {r: rule_violations(instance, order, r) - least + doubt for r, least in minima.items()}
    return {rule: count for rule, count in above.items() if count > 0}
