"""Bound one level, given the caps of those above it."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...problem.arrays import day_arrays
from ...problem.budget import Budget
from ...problem.findings import Bound, Candidate, Notice, Report, best_bound
from ...problem.instance import Instance
from ...problem.objectives import rule_violations, score_order
from .energy import held_energy
from .flow import FlowBound, flow_bounds
from .quick import quick_bound
from .relaxation import relax
from .selection import Selector
from .spacing import inherited, rule_minima

Caps = Mapping[str, int]


def bound_level(
    instance: Instance,
    level: str,
    caps: Caps,
    incumbent: Candidate,
    known: Sequence[Bound],
    budget: Budget,
    report: Report,
) -> None:
    """Report ever higher bounds on `level`, until one meets the incumbent or none is left."""
    best, target = best_bound(known, level, caps).value, incumbent.counts[level]
    if best >= target:
        return
    for found in _arguments(instance, level, caps, incumbent, budget):
        if isinstance(found, Notice):
            report(found)
        elif found.value > best:
            report(found)
            best = found.value
            if best >= target:
                return


def _arguments(
    instance: Instance, level: str, caps: Caps, incumbent: Candidate, budget: Budget
) -> Iterator[Bound | Notice]:
    yield quick_bound(instance, level)
    if level == "energy":
        used = {name: cap for name, cap in caps.items() if name != "energy"}
        yield Bound(level, held_energy(instance, used), "held cars", used)
    elif level == "paint":
        yield from _paint_bounds(instance, caps, budget)
    else:
        yield from _ratio_bounds(instance, level, caps, incumbent, budget)


def _paint_bounds(instance: Instance, caps: Caps, budget: Budget) -> Iterator[Bound | Notice]:
    day = day_arrays(instance)
    selector = Selector(instance, "paint", caps, coloured=True)
    if day.colour_count == 1 or not selector.automata:
        return
    graphs = selector.stages(None, set(), budget)
    if not graphs and not budget.spent:
        yield _too_large("paint")
    stages = (relax(instance, graph, "paint", caps, day.n) for graph in graphs)
    for found in flow_bounds(stages, budget):
        yield Bound("paint", found.value, _name(found, True), _used(instance, caps, found.rules))


def _ratio_bounds(
    instance: Instance, level: str, caps: Caps, incumbent: Candidate, budget: Budget
) -> Iterator[Bound | Notice]:
    """Split the level's rules into groups, each with its own flow; their bounds add up."""
    day = day_arrays(instance)
    coloured = day.colour_count > 1 and caps.get("paint", day.n) < day.n
    selector = Selector(instance, level, caps, coloured)
    minima = rule_minima(instance, level)
    excess = _excess(instance, minima, caps, incumbent)
    seeds = [rule for rule in excess if rule in selector.automata]
    total, placed = sum(minima.values()), set[int]()
    used = {"paint": caps["paint"]} if coloured else {}
    while seeds := [rule for rule in seeds if rule not in placed]:
        seed = max(seeds, key=excess.__getitem__)
        share = budget.share(min(2 * excess[seed] / sum(excess[rule] for rule in seeds), 1))
        graphs = selector.stages(seed, placed, share)
        stages = (
            relax(instance, graph, level, caps, caps["paint"] if coloured else None)
            for graph in graphs
            if coloured or len(graph.rules) > 1
        )
        gain, group = 0, [seed]
        for found in flow_bounds(stages, share):
            own = [rule for rule in found.rules if rule in minima]
            alone = sum(minima[rule] - inherited(instance, rule) for rule in own)
            if found.value - alone > gain:
                gain, group = found.value - alone, own
                used = {**used, **_used(instance, caps, found.rules)}
                yield Bound(level, total + gain, _name(found, coloured), used)
        total += gain
        placed.update(group)


def _excess(
    instance: Instance, minima: Mapping[int, int], caps: Caps, incumbent: Candidate
) -> dict[int, int]:
    """Return how far the incumbent is above each rule's minimum, where a bound could be too."""
    order = np.asarray(incumbent.order)
    score = score_order(instance, order)
    outside = any(score[level] > cap for level, cap in caps.items())
    above = {r: rule_violations(instance, order, r) - least + outside for r, least in minima.items()}
    return {rule: count for rule, count in above.items() if count > 0}


def _used(instance: Instance, caps: Caps, rules: list[int]) -> dict[str, int]:
    levels = {instance.rules[rule].level for rule in rules}
    return {level: cap for level, cap in caps.items() if level in levels}


def _name(found: FlowBound, coloured: bool) -> str:
    if not coloured:
        return "rule flow"
    return "whole batches" if found.branched else "batch flow"


def _too_large(level: str) -> Notice:
    return Notice(f"the flow bound on {level} was skipped: too large for the time or memory")
