"""Which moves and temperatures anneal each level."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..problem.arrays import day_arrays
from ..problem.instance import RATIO_LEVELS, Instance
from .kernels.proposals import (
    ANYWHERE,
    AT_BORDER,
    AT_OVERLAP,
    EVICT,
    EXCHANGE,
    REFLECT,
    REFLECT_BATCHES,
    SCAN_SWAPS,
    SHIFT,
    SHIFT_BATCHES,
    SWAP,
    SWAP_BATCHES,
    TRADE,
    Operator,
)
from .kernels.state import COLOUR
from .line import KEY_BITS

# A move's reach is bounded, so that its cost does not grow with the day.
CLOSE, NEAR, MIDDLE, WIDE, FAR = 4, 12, 40, 200, 700

# Each row: share of the draws, kind, what the partner has in common, reach, length, anchor.
# "colour" is the anchor's colour, "above" its options on the ratio levels that are already settled.
Row = tuple[float, int, str, int, int, int]

PAINT_MENU: list[Row] = [
    (2.0, SCAN_SWAPS, "", FAR, 1, ANYWHERE),
    (10.0, SCAN_SWAPS, "", FAR, 1, AT_BORDER),
    (4.0, SWAP, "", CLOSE, 1, ANYWHERE),
    (0.5, SWAP, "colour", MIDDLE, 1, ANYWHERE),
    (0.5, SWAP, "above", MIDDLE, 1, AT_BORDER),
    (1.0, EXCHANGE, "colour", FAR, 6, ANYWHERE),
    (1.5, EXCHANGE, "above", FAR, 8, AT_BORDER),
    (2.0, TRADE, "colour", FAR, 4, ANYWHERE),
    (2.5, REFLECT, "", NEAR, 1, ANYWHERE),
    (7.0, REFLECT, "colour", FAR, 1, ANYWHERE),
    (4.0, REFLECT_BATCHES, "", FAR, 1, AT_BORDER),
    (7.0, REFLECT_BATCHES, "colour", FAR, 1, AT_BORDER),
    (0.3, SHIFT, "colour", FAR, 4, AT_BORDER),
    (0.5, SHIFT_BATCHES, "colour", FAR, 1, AT_BORDER),
    (0.4, SHIFT_BATCHES, "", FAR, 3, AT_BORDER),
    (3.5, SWAP_BATCHES, "", FAR, 1, AT_BORDER),
    (1.0, EVICT, "colour", FAR, 4, AT_BORDER),
]

# Under two levels of rules little can move, but cars with the same options can always trade.
LATE_PAINT_MENU: list[Row] = [
    (0.7, SCAN_SWAPS, "", FAR, 1, ANYWHERE),
    (10.0, SCAN_SWAPS, "", FAR, 1, AT_BORDER),
    (5.0, SWAP, "", CLOSE, 1, ANYWHERE),
    (4.0, SWAP, "colour", NEAR, 1, ANYWHERE),
    (2.0, SWAP, "above", FAR, 1, AT_BORDER),
    (2.0, EXCHANGE, "colour", FAR, 4, ANYWHERE),
    (0.6, EXCHANGE, "above", FAR, 8, AT_BORDER),
    (0.2, TRADE, "colour", FAR, 3, ANYWHERE),
    (7.0, REFLECT, "", CLOSE * 2, 1, ANYWHERE),
    (3.0, REFLECT, "colour", FAR, 1, ANYWHERE),
    (1.3, REFLECT_BATCHES, "", FAR, 1, AT_BORDER),
    (2.5, REFLECT_BATCHES, "colour", FAR, 1, AT_BORDER),
    (1.7, SHIFT, "", CLOSE * 2, 2, ANYWHERE),
    (1.0, SWAP_BATCHES, "", FAR, 1, AT_BORDER),
    (1.0, EVICT, "colour", FAR, 3, AT_BORDER),
]

RATIO_MENU: list[Row] = [
    (1.0, SCAN_SWAPS, "", FAR, 1, ANYWHERE),
    (3.0, SCAN_SWAPS, "", FAR, 1, AT_OVERLAP),
    (1.0, SWAP, "", CLOSE, 1, ANYWHERE),
    (1.5, SWAP, "", CLOSE, 1, AT_OVERLAP),
    (0.7, SWAP, "colour above", MIDDLE, 1, AT_OVERLAP),
    (0.5, SWAP, "colour", MIDDLE, 1, AT_OVERLAP),
    (1.0, EXCHANGE, "colour", FAR, 6, ANYWHERE),
    (0.5, EXCHANGE, "above", FAR, 6, AT_OVERLAP),
    (0.3, TRADE, "colour", FAR, 4, ANYWHERE),
    (4.5, REFLECT, "", NEAR, 1, ANYWHERE),
    (5.0, REFLECT, "colour", FAR, 1, ANYWHERE),
    (3.0, REFLECT, "colour", FAR, 1, AT_OVERLAP),
    (1.2, SHIFT, "", NEAR, 1, ANYWHERE),
    (0.3, SHIFT, "colour", FAR, 4, AT_OVERLAP),
    (3.0, REFLECT_BATCHES, "", FAR, 1, AT_BORDER),
    (1.0, SWAP_BATCHES, "", FAR, 1, AT_BORDER),
    (2.0, SHIFT_BATCHES, "", FAR, 3, AT_BORDER),
    (1.5, SWAP, "colour above", FAR, 1, ANYWHERE),
    (0.7, SWAP, "colour above", FAR, 1, AT_OVERLAP),
    (1.5, SWAP, "above", FAR, 1, AT_BORDER),
    (3.0, SCAN_SWAPS, "", FAR, 1, AT_BORDER),
    (0.6, REFLECT, "colour", MIDDLE, 1, ANYWHERE),
    (1.0, REFLECT_BATCHES, "", MIDDLE, 1, ANYWHERE),
    (0.5, SHIFT_BATCHES, "", FAR, 1, AT_OVERLAP),
    (0.6, SHIFT, "colour", NEAR, 1, AT_OVERLAP),
    (1.0, REFLECT_BATCHES, "colour", FAR, 1, AT_BORDER),
    (1.0, EVICT, "colour", FAR, 4, AT_BORDER),
]

ENERGY_MENU: list[Row] = [
    (2.0, SCAN_SWAPS, "", MIDDLE * 2, 1, ANYWHERE),
    (2.0, SCAN_SWAPS, "", WIDE, 1, AT_BORDER),
    (4.0, SCAN_SWAPS, "", FAR, 1, ANYWHERE),
    (0.5, SWAP, "", CLOSE, 1, ANYWHERE),
    (1.0, SWAP, "colour above", WIDE, 1, ANYWHERE),
    (2.0, EXCHANGE, "colour", WIDE, 8, ANYWHERE),
    (1.0, TRADE, "colour", WIDE, 6, ANYWHERE),
    (2.0, REFLECT, "colour", NEAR, 1, ANYWHERE),
    (4.0, REFLECT, "colour", MIDDLE * 2, 1, ANYWHERE),
    (3.0, REFLECT, "colour", FAR, 1, ANYWHERE),
    (0.4, SHIFT, "", NEAR, 2, ANYWHERE),
    (3.0, SHIFT, "colour", WIDE, 4, ANYWHERE),
    (1.0, REFLECT_BATCHES, "", MIDDLE, 1, AT_BORDER),
    (3.0, REFLECT_BATCHES, "", FAR, 1, AT_BORDER),
    (3.0, SWAP_BATCHES, "", WIDE, 1, AT_BORDER),
    (1.0, SWAP_BATCHES, "colour", WIDE, 1, AT_BORDER),
    (2.0, SHIFT_BATCHES, "", WIDE, 3, AT_BORDER),
    (0.5, SHIFT_BATCHES, "", FAR, 1, ANYWHERE),
]

REPAIR_MENU: list[Row] = [
    (1.0, kind, "", reach, 1, ANYWHERE) for kind in (SWAP, SHIFT) for reach in (NEAR, MIDDLE, FAR)
]

BATCH_KINDS = (TRADE, REFLECT_BATCHES, SHIFT_BATCHES, SWAP_BATCHES, EVICT)


@dataclass(frozen=True)
class Recipe:
    """One cooling run. Temperatures are in units of the level being annealed."""

    menu: list[tuple[Operator, float]]
    hot: float
    cold: float
    batch_guide: float = 0.0  # the weight of the square roots of the batch lengths
    oscillates: bool = False  # whether the level above may give way for a while


def recipe(instance: Instance, levels: Sequence[str]) -> Recipe:
    """Return the recipe for the last of `levels`, with the others held."""
    level = levels[-1]
    # The first level is seldom worth giving up, unless one kind of rule trades with the other.
    oscillates = (len(levels) > 2 and levels[-2] != "energy") or set(levels) == set(RATIO_LEVELS)
    if level == "paint" and len(levels) > 2:
        return Recipe(_menu(LATE_PAINT_MENU, instance, levels), 0.21, 0.08, 1.0, oscillates)
    if level == "paint":
        return Recipe(_menu(PAINT_MENU, instance, levels), 0.21, 0.07, 0.7)
    if level in RATIO_LEVELS:
        return Recipe(_menu(RATIO_MENU, instance, levels), 0.9, 0.08, 0.0, oscillates)
    if level == "excess":
        return Recipe(_menu(REPAIR_MENU, instance, levels), 0.3, 0.05)
    rates = instance.rates
    takt = rates.lap_energy / rates.lap_takts
    # What it costs to divert a car for a few takts; and to move one far, which holds many up.
    small = rates.divert_energy + rates.idle_power + 5 * takt or 1.0
    large = takt * min(_furthest(instance), 1500) * (level == "fifo")
    return Recipe(_menu(ENERGY_MENU, instance, levels), small + 0.6 * large, 0.1 * small)


def _furthest(instance: Instance) -> int:
    """Return about how far apart two cars can be that trade places."""
    capacity = instance.buffer_capacity
    return len(instance.cars) if capacity is None else min(len(instance.cars), 2 * capacity + CLOSE)


def _menu(
    rows: list[Row], instance: Instance, levels: Sequence[str]
) -> list[tuple[Operator, float]]:
    painted = "paint" in levels and day_arrays(instance).colour_count > 1
    above = sum(KEY_BITS[level] for level in levels[:-1] if level in RATIO_LEVELS)
    bits = {"colour": COLOUR * painted, "above": above}
    menu = []
    for share, kind, common, reach, length, anchor in rows:
        if kind in BATCH_KINDS and not painted:
            continue
        if kind not in (SHIFT, SHIFT_BATCHES):  # a car may wait for as long as it likes
            reach = min(reach, _furthest(instance))
        if kind == SCAN_SWAPS:
            length = len(instance.cars) // 2 + 8  # anchors for each building of the tables
        if anchor == AT_BORDER and not painted:
            anchor = ANYWHERE
        alike = sum(bits[name] for name in common.split())
        menu.append((Operator(kind, alike, reach, length, anchor), share))
    return menu
