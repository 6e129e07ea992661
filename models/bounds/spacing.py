"""Each ratio rule alone: the fewest violations that its option cars can be spaced to."""

from collections.abc import Mapping

import numpy as np

from ...problem.arrays import active_rules, day_arrays, history_tail
from ...problem.instance import RATIO_LEVELS, Instance


def least_violations(instance: Instance, rule: int) -> int:
    """Split the windows into P tilings of the day, and count what each tiling cannot hold."""
    day = day_arrays(instance)
    most, p = instance.rules[rule].n, instance.rules[rule].p
    if most >= p:
        return 0
    first = np.arange(1, p + 1)  # the places of each tiling's first window that lie after midnight
    head = np.minimum(first, day.n)
    whole, tail = np.divmod(day.n - head, p)
    if instance.windows == "all":
        past = np.cumsum(history_tail(instance, rule)[::-1], dtype=np.int64)[::-1]
        past = np.append(past, 0)
        inherited = int(np.maximum(past - most, 0).sum())
        room = np.clip(most - past, 0, head) + np.minimum(tail, most)
    else:
        inherited = 0
        room = np.where(head == p, most, head) + tail
    cars = int(day.flags[:, rule].sum())
    return inherited + int(np.maximum(cars - room - whole * most, 0).sum())


def rule_minima(instance: Instance, level: str) -> dict[int, int]:
    """Return the least violations of each rule of the level that can be violated at all."""
    return {rule: least_violations(instance, rule) for rule in active_rules(instance, level)}


def allowances(instance: Instance, caps: Mapping[str, int]) -> dict[int, int]:
    """Return the most violations of each capped rule: the cap, less the other rules' minima."""
    most = {}
    for level in RATIO_LEVELS:
        if level in caps:
            minima = rule_minima(instance, level)
            slack = max(caps[level] - sum(minima.values()), 0)
            most.update({rule: least + slack for rule, least in minima.items()})
    return most
