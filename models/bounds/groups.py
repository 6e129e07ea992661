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
from .selection import MOST_STATES, Selector
from .spacing import rule_minima

# Each round forms all groups anew: with colours or not, and of at most so many states.
ROUNDS_WITH_PAINT = ((True, 60), (True, 400), (True, 3000), (True, MOST_STATES))
ROUNDS_WITHOUT_PAINT = ((False, 1000), (False, 10_000), (False, MOST_STATES))
NEAR = 10  # violations; further from the incumbent, the largest graphs need a gain to build on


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
    far = incumbent.counts[level] - sum(pool.minima.values()) > NEAR
    painted = day.colour_count > 1 and caps.get("paint", day.n) < day.n
    selectors = {on: Selector(instance, level, caps, on) for on in {False, painted}}
    for coloured, states in ROUNDS_WITH_PAINT if painted else ROUNDS_WITHOUT_PAINT:
        if states == MOST_STATES and far and not pool.packing():
            break
        if states == MOST_STATES:
            yield from pool.branch(budget.share(0.3))
        yield from pool.form_groups(selectors[coloured], states, excess, budget)
    yield from pool.branch(budget)
    if excess and not pool.tried and not budget.spent:
        yield skipped(level)


class Pool:
    """All groups tried so far. The bound is that of the best choice of disjoint ones."""

    def __init__(self, instance: Instance, level: str, caps: Mapping[str, int]) -> None:
        self.instance, self.level, self.caps = instance, level, caps
        self.minima = rule_minima(instance, level)
        self.groups: dict[tuple[frozenset[int], bool], Group] = {}
        self.tried = False

    def form_groups(
        self, selector: Selector, states: int, excess: Mapping[int, int], budget: Budget
    ) -> Iterator[Bound]:
        """Grow a group around each rule in turn, from the rules that no earlier group needs."""
        taken: set[int] = set()
        seeds = sorted(excess.keys() & selector.rules, key=lambda rule: -excess[rule])
        while seeds and not budget.spent:
            share = budget.share(max(excess[seeds[0]] / sum(excess[r] for r in seeds), 0.3) * 0.8)
            graphs = list(selector.grow(selector.partners(seeds[0], taken), states, share))
            if graphs and seeds[0] in graphs[-1].rules:
                key = frozenset(graphs[-1].rules), selector.coloured
                if key not in self.groups:
                    flow = Flow(self.instance, graphs[-1], self.level, self.caps, selector.coloured)
                    yield from self._add(flow, share)
                taken |= self._needed(self.groups[key], seeds[0])
                if not self.groups[key].gain and states == MOST_STATES:
                    del self.groups[key]  # for its memory
            seeds = [rule for rule in seeds[1:] if rule not in taken]

    def _add(self, flow: Flow, budget: Budget) -> Iterator[Bound]:
        coloured, self.tried = flow.relaxed.coloured, True
        coarser = [
            group.flow
            for (rules, painted), group in self.groups.items()
            if rules <= flow.rules and painted == coloured
        ]
        if coarser:
            flow.start_from(max(coarser, key=lambda other: other.root.bound))
        group = self.groups[flow.rules, coloured] = Group(flow)
        yield from self._solve(group, budget, branching=1)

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
        value = sum(self.minima.values()) + sum(group.gain for group in groups)
        caps = {level: cap for group in groups for level, cap in group.flow.caps.items()}
        argument = groups[0].argument if len(groups) == 1 else "rule groups"
        return Bound(self.level, value, argument, caps)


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
