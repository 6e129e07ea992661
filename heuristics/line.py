"""A sequence under change: the Python side of one worker's kernel state."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..problem.arrays import NO_COLOUR, Ints, active_rules, day_arrays, group_rows
from ..problem.findings import Candidate
from ..problem.instance import LEVELS, RATIO_LEVELS, Instance
from ..problem.objectives import batch_excess, score_order, wait_energy
from .kernels import loops
from .kernels.simd import WIDTH
from .kernels.state import CAR, COLOUR, HPRC_CLASS, LEVEL_COUNT, LPRC_CLASS, State
from .rule_tables import fill_rules, spacings

# The kernels' levels: the objectives, and the cars beyond the batch limit while a start is mended.
INDEX = {level: index for index, level in enumerate((*LEVELS, "excess"))}
KEY_BITS = {
    "paint": COLOUR,
    "hprc": HPRC_CLASS,
    "lprc": LPRC_CLASS,
    "energy": CAR,
    "excess": COLOUR,
}

# One unit of a level outweighs anything that a move does to the level below it.
DOMINANCE = 1e6
LIKELY_GAIN = {"paint": 2, "hprc": 2, "lprc": 2, "energy": 0, "excess": 2}


class Line:
    """Holds an order, applies moves to it, and counts the levels it is told to track."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.day = instance, day_arrays(instance)
        self.state = s = State()
        s.n = n = self.day.n
        self._spacings = {level: spacings(instance, level) for level in RATIO_LEVELS}
        self._fill_cars()
        self._fill_limits()
        longest = max((rule.most for rules in self._spacings.values() for rule in rules), default=0)
        s.spare = np.zeros(n + 4 * longest)
        s.wait_cost = wait_energy(instance.rates, np.arange(n))
        s.idle_power = instance.rates.idle_power

    def _fill_cars(self) -> None:
        s, day, instance = self.state, self.day, self.instance
        self.car_keys = np.arange(day.n) | day.colour << 16
        for level, shift in (("hprc", 32), ("lprc", 48)):
            flags = day.flags[:, active_rules(instance, level)]
            self.car_keys |= group_rows(np.zeros(day.n, np.uint8), flags) << shift
        padded = np.full(day.n + 4 * WIDTH, -1, np.int64)
        if day.history_colour != NO_COLOUR:
            padded[2 * WIDTH - 1] = day.history_colour << 16
        s.keys = padded[2 * WIDTH : -2 * WIDTH]

        active = active_rules(instance, *RATIO_LEVELS)
        rules = [instance.rules[index] for index in active]
        s.flags, s.rule_count = day.flags[:, active].T, len(rules)
        s.rules = [(rule.n, rule.p, INDEX[rule.level]) for rule in rules]
        if instance.windows == "inner":
            s.edge = max((rule.p - 1 for rule in rules), default=0)

    def _fill_limits(self) -> None:
        s, day = self.state, self.day
        s.batch_limit, s.limited = day.batch_limit, day.limited
        s.earliest, s.latest = day.earliest, day.latest
        s.first_free = min(self.instance.frozen, day.n - 1)

    def load(
        self, order: ArrayLike, levels: Sequence[str], enough: Mapping[str, int] | None = None
    ) -> None:
        """Start from `order`, minimising `levels` lexicographically, none below its `enough`."""
        s, order = self.state, np.asarray(order, np.int64)
        self.levels = list(levels)
        s.keys[:] = self.car_keys[order]
        s.best_keys, s.unsaved = s.keys.copy(), 0
        s.relevant = np.bitwise_or.reduce([KEY_BITS[level] for level in levels])
        fill_rules(s, {level: self._spacings.get(level, []) for level in levels}, order)
        s.top = np.maximum.accumulate(order)
        ahead = order - np.arange(len(order))
        s.peak, s.peak_at = ahead.max(), ahead.argmax()

        s.value = by_level(
            {**score_order(self.instance, order), "excess": batch_excess(self.instance, order)}
        )
        s.best_value, s.delta = s.value.copy(), np.zeros(LEVEL_COUNT)
        s.tracked = by_level(dict.fromkeys(levels, 1))
        s.ranks, s.rank_count = [INDEX[level] for level in levels], len(levels)
        s.first_ratio = INDEX[next((level for level in levels if level in RATIO_LEVELS), "hprc")]
        s.weight = by_level({level: DOMINANCE**rank for rank, level in enumerate(levels[::-1])})
        s.enough = by_level(enough or {})
        s.hope, s.likely_gain = s.enough.copy(), by_level(LIKELY_GAIN)
        s.likely_gain[INDEX["energy"]] = s.value[INDEX["energy"]]
        s.credit = np.zeros(LEVEL_COUNT)
        s.batch_cost, s.batch_credit, s.drift_weight = np.zeros(s.n + 1), 0.0, 0.0

    def expect_no_gain(self, levels: Sequence[str]) -> None:
        """Let pricing assume that these levels will not fall below their present values."""
        for level in levels:
            self.state.hope[INDEX[level]] = max(self.value(level), self.state.enough[INDEX[level]])

    @property
    def order(self) -> Ints:
        return self.state.keys & CAR

    def value(self, level: str) -> int:
        return int(self.state.value[INDEX[level]])

    def best_value(self, level: str) -> int:
        return int(self.state.best_value[INDEX[level]])

    def best_rank(self) -> tuple[int, ...]:
        """Return what the best line is compared by."""
        s = self.state
        return tuple(np.maximum(s.best_value, s.enough)[s.ranks].tolist())

    def best_order(self) -> Ints:
        loops.run(self.state.address, loops.SAVE_BEST, 0)
        return self.state.best_keys & CAR

    def candidate(self, source: str) -> Candidate:
        """Return the best line, with the kernels' own running totals for the tracked levels."""
        order = self.best_order()
        totals = {level: self.best_value(level) for level in self.levels if level in LEVELS}
        return Candidate(order.tolist(), score_order(self.instance, order) | totals, source)

    def take_first(self, moves: Ints, room: float) -> int:
        """Make the first listed move that costs at most `room`; return its row, or -1."""
        self.state.listed, self.state.room = moves, room
        return loops.run(self.state.address, loops.FIRST_PASSING, len(moves))


def by_level(values: Mapping[str, float]) -> list[float]:
    return [values.get(level, 0) for level in INDEX]
