"""A sequence under change: the Python side of one worker's kernel state."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..problem.arrays import NO_COLOUR, Ints, active_rules, day_arrays, group_rows, history_tail
from ..problem.findings import Candidate
from ..problem.instance import LEVELS, RATIO_LEVELS, Instance
from ..problem.objectives import batch_excess, score_order, wait_energy
from .kernels import loops
from .kernels.simd import ROW, WIDTH
from .kernels.state import CAR, COLOUR, HPRC_CLASS, LEVEL_COUNT, LPRC_CLASS, State
from .rule_tables import fill_rules, spacings

# The kernels' levels: the objectives, and two that only the search knows.
INDEX = {level: index for index, level in enumerate((*LEVELS, "excess", "fifo"))}
KEY_BITS = {
    "paint": COLOUR,
    "hprc": HPRC_CLASS,
    "lprc": LPRC_CLASS,
    "energy": CAR,
    "excess": COLOUR,
}

# One unit of a level outweighs anything that a move does to the level below it.
DOMINANCE = 1e6
LIKELY_GAIN = {"paint": 2, "hprc": 2, "lprc": 2, "excess": 2, "energy": 1 << 60, "fifo": 1 << 60}

MOVING_PARTS = ("keys", "bits", "spots", "top", "value", "peak", "peak_at")
Snapshot = dict[str, Any]


class Line:
    """Holds an order, applies moves to it, and counts the levels it is told to track."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.day = instance, day_arrays(instance)
        self.state = s = State()
        s.n = n = self.day.n
        self._spacings = {level: spacings(instance, level) for level in RATIO_LEVELS}
        self._fill_cars()
        self._fill_limits()
        s.wait_cost = wait_energy(instance.rates, np.arange(n))
        s.takts_per_energy = instance.rates.lap_takts / max(instance.rates.lap_energy, 1e-9)
        s.idle_power = instance.rates.idle_power

    def _fill_cars(self) -> None:
        s, day, instance = self.state, self.day, self.instance
        self.car_keys = np.arange(day.n) | day.colour << 16
        for level, shift in (("hprc", 32), ("lprc", 48)):
            flags = day.flags[:, active_rules(instance, level)]
            self.car_keys |= group_rows(np.zeros(day.n, np.uint8), flags) << shift
        s.car_keys = self.car_keys
        padded = np.full(day.n + 4 * WIDTH, -1, np.int64)
        if day.history_colour != NO_COLOUR:
            padded[2 * WIDTH - 1] = day.history_colour << 16
        s.keys = padded[2 * WIDTH : -2 * WIDTH]

        high = active_rules(instance, "hprc")
        active = high + active_rules(instance, "lprc")
        s.rule_start = [0, 0, len(high), len(active)]
        rules = [instance.rules[index] for index in active]
        s.flags, s.rule_count = day.flags[:, active].T, len(rules)
        s.rules = [(rule.n, rule.p, INDEX[rule.level]) for rule in rules]
        if instance.windows == "inner":
            s.edge = max((rule.p - 1 for rule in rules), default=0)
        self._fill_rows(active)

    def _fill_rows(self, active: list[int]) -> None:
        s, n = self.state, self.day.n
        margin = ROW + max((self.instance.rules[index].p for index in active), default=0)
        s.stride = n + 2 * margin
        flags = np.zeros((len(active) + 1, s.stride), np.int8)
        for row, index in zip(flags, active, strict=False):
            tail = history_tail(self.instance, index).astype(np.int8)
            row[margin - len(tail) : margin] = -tail
        s.flag_rows, s.flip_rows = flags.ravel()[margin:], np.zeros(flags.size, np.int8)[margin:]
        s.colour_row = np.zeros(s.stride, np.int8)[margin:]
        s.spare = np.zeros(n + 4 * margin)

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
        if "fifo" in levels:
            order = self.sort_look_alikes(order, levels)
        s.keys[:] = self.car_keys[order]
        s.best_keys, s.unsaved = s.keys.copy(), 0
        fill_rules(s, {level: self._spacings.get(level, []) for level in levels}, order)
        s.top = np.maximum.accumulate(order)
        ahead = order - np.arange(len(order))
        s.peak, s.peak_at = int(ahead.max()), int(ahead.argmax())
        ours = {
            "excess": batch_excess(self.instance, order),
            "fifo": s.wait_cost[s.top - order].sum(),
        }
        s.value = by_level(score_order(self.instance, order) | ours)
        s.best_value, s.delta = s.value.copy(), np.zeros(LEVEL_COUNT)
        self._rank(levels, enough or {})

    def _rank(self, levels: Sequence[str], enough: Mapping[str, int]) -> None:
        s, self.levels = self.state, list(levels)
        s.relevant = reduce(or_, [KEY_BITS.get(level, 0) for level in levels])
        s.tracked = by_level(dict.fromkeys(levels, 1))
        s.ranks, s.rank_count = [INDEX[level] for level in levels], len(levels)
        s.first_ratio = INDEX[next((level for level in levels if level in RATIO_LEVELS), "hprc")]
        weights, weight = {}, 1.0
        for level in reversed(levels):
            weights[level] = weight
            weight *= DOMINANCE * max(1, self.value(level) if level in ("energy", "fifo") else 1)
        s.weight, s.enough = by_level(weights), by_level(enough)
        s.hope, s.likely_gain = s.enough.copy(), by_level(LIKELY_GAIN)
        s.credit = np.zeros(LEVEL_COUNT)
        s.batch_cost, s.batch_credit = np.zeros(s.n + 1), 0.0

    def snapshot(self) -> Snapshot:
        return {name: copy(getattr(self.state, name)) for name in MOVING_PARTS}

    def restore(self, snapshot: Snapshot) -> None:
        """Go on from a snapshot of a line that was loaded alike, keeping our own best."""
        s = self.state
        if s.unsaved:
            s.best_keys[:], s.unsaved = s.keys, 0
        for name, part in snapshot.items():
            if isinstance(part, np.ndarray):
                getattr(s, name)[...] = part
            else:
                setattr(s, name, part)

    def sort_look_alikes(self, order: Ints, levels: Sequence[str]) -> Ints:
        """Let cars that these levels and the due dates cannot tell apart leave in arrival order.

        That keeps to a buffer capacity and to frozen places wherever `order` does.
        """
        s = self.state
        bits = reduce(or_, [KEY_BITS.get(level, 0) for level in levels], COLOUR)
        dates = [(car.earliest or 0, min(car.latest or 0, s.n)) for car in self.instance.cars]
        s.kind = group_rows(self.car_keys & bits, np.array(dates))
        by_kind = np.argsort(s.kind, kind="stable")
        s.next_alike, s.first_of_kind, s.fifo_cars = np.zeros((3, s.n), np.int64)
        s.next_alike[by_kind[:-1]] = by_kind[1:]
        tidy = np.empty_like(order)
        tidy[np.argsort(s.kind[order], kind="stable")] = by_kind
        return tidy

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

    def rank(self) -> list[int]:
        """Return what the line is compared by."""
        s = self.state
        return np.maximum(s.value, s.enough)[s.ranks].tolist()

    def best_rank(self) -> list[int]:
        s = self.state
        return np.maximum(s.best_value, s.enough)[s.ranks].tolist()

    def best_order(self) -> Ints:
        s = self.state
        return (s.keys if s.unsaved else s.best_keys) & CAR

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
