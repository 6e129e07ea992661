"""Step 3, second half, and step 4: remove the niche overlaps that are left."""

from collections.abc import Mapping

import numpy as np

from ...problem.arrays import Ints
from ...problem.objectives import batch_borders, window_loads
from ..line import INDEX
from .ecosystem import Ecosystem
from .migrations import habitat_moves, population_moves

BETTER, NO_WORSE = -0.5, 0.5
PATIENCE = 14  # rounds without a gain


def _borders(ecosystem: Ecosystem) -> Ints:
    return batch_borders(ecosystem.line.instance, ecosystem.line.order)


def niche_overlaps(ecosystem: Ecosystem, factor: int) -> list[int]:
    """Return the places of the factor's cars that stand in a violated window."""
    instance, order = ecosystem.line.instance, ecosystem.line.order
    rule = instance.rules[factor]
    violated = window_loads(instance, order, factor) > rule.n
    if instance.windows == "inner":
        violated = np.pad(violated, rule.p - 1)
    seen = np.concatenate([[0], np.cumsum(violated)])
    in_overlap = seen[rule.p :] > seen[: -rule.p]
    return np.flatnonzero(in_overlap & (ecosystem.line.day.flags[order, factor] > 0)).tolist()


def territorial_differentiation(ecosystem: Ecosystem) -> None:
    """Step 3 (Proc2): a car in an overlap emigrates or trades places within its habitat."""
    borders = _borders(ecosystem)
    for factor in ecosystem.factors:
        if ecosystem.budget.spent:
            return
        for place in niche_overlaps(ecosystem, factor):
            if ecosystem.budget.spent:
                return
            habitat = np.searchsorted(borders, place, side="right")
            moves = population_moves(ecosystem, place, borders[habitat - 1], borders[habitat])
            ecosystem.line.take_first(moves, BETTER)


def gather_habitats(ecosystem: Ecosystem, room: float = BETTER) -> int:
    """Steps 1 and 2 on a line that stands: move each habitat where that helps. Return how many."""
    borders = _borders(ecosystem)
    habitats = len(borders) - 1
    for habitat in range(habitats - 1, -1, -1):
        if ecosystem.budget.spent:
            break
        if habitat < len(borders) - 1:
            moves = habitat_moves(ecosystem, borders[habitat], borders[habitat + 1], borders)
            if ecosystem.line.take_first(moves, room) >= 0:
                borders = _borders(ecosystem)
    return habitats


def priority_optimisation(ecosystem: Ecosystem, floors: Mapping[str, int], visits: int) -> None:
    """Step 4: mend each level in turn, factor by factor, never worsening a higher level."""
    line = ecosystem.line
    for rank, level in enumerate(ecosystem.levels):
        if ecosystem.budget.spent:
            return
        # Paint is watched from the start, so that a mend leaves habitats whole where it can.
        above = ecosystem.levels[: rank + 1]
        line.load(
            ecosystem.tidy(line.order), [k for k in ecosystem.levels if k in above or k == "paint"]
        )
        line.expect_no_gain(above[:-1])
        left, ecosystem.stuck = visits, 0
        while left > 0 and ecosystem.stuck < PATIENCE and not ecosystem.budget.spent:
            before = line.value(level)
            if before <= floors.get(level, 0):
                break
            left -= _mend(ecosystem, level)
            ecosystem.stuck = 0 if line.value(level) < before else ecosystem.stuck + 1


def _mend(ecosystem: Ecosystem, level: str) -> int:
    """Make one round of the level's overlaps; return the visits made.

    After a round without a gain, moves that leave the level as it is are taken too.
    """
    line, visits, stuck = ecosystem.line, 1, ecosystem.stuck > 0
    unit = line.state.weight[INDEX[level]]
    rooms = [NO_WORSE - unit, BETTER * unit] if unit > 1 else [BETTER]
    if "paint" in line.levels[: line.levels.index(level) + 1]:
        visits += gather_habitats(ecosystem)
        if stuck and level != "paint":
            visits += gather_habitats(ecosystem, NO_WORSE)
    for factor in ecosystem.factors:
        if line.instance.rules[factor].level == level and not ecosystem.budget.spent:
            for place in niche_overlaps(ecosystem, factor):
                if ecosystem.budget.spent:
                    break
                moves = population_moves(ecosystem, place, 0, line.day.n)
                any(line.take_first(moves, room) >= 0 for room in rooms + [NO_WORSE] * stuck)
                visits += 1
    return visits
