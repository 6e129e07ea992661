"""Ratio rules, the batch limit and the plant limits, each as counts over spans of a line.

A *line* says, for each free place, whether its car has some option, colour or class.
"""

from typing import NamedTuple

import numpy as np

from ..problem.arrays import Ints, history_tail
from .stretch import Stretch


class Span(NamedTuple):
    """Places `start` to `stop` - 1 of a line. Its *load* is the number of cars on it."""

    line: int
    start: int
    stop: int


class Quota(NamedTuple):
    """A hard range for a span's load."""

    span: Span
    least: int
    most: int


class Window(NamedTuple):
    """Each car of a span's load beyond `room` costs `weight`; there can be `most` such cars."""

    span: Span
    room: int
    most: int
    weight: int


def ratio_windows(stretch: Stretch, index: int, line: int = 0) -> tuple[list[Window], int]:
    """Return a rule's windows that the free cars decide, and the violations that they do not."""
    instance = stretch.instance
    rule = instance.rules[index]
    flags = stretch.day.flags[:, index]
    before = history_tail(instance, index) if instance.windows == "all" else flags[:0]
    pinned = np.concatenate([before, stretch.pinned(flags), np.zeros_like(before)])
    cars = int(flags[stretch.cars].sum())
    return _slide(pinned, len(before) + stretch.start, stretch.size, cars, rule.n, rule.p, line)


def batch_quotas(stretch: Stretch, colour: int, line: int) -> list[Quota]:
    """Return the batch limit as a rule: no more than `limit` of any `limit` + 1 cars."""
    flags = (stretch.day.colour == colour).astype(np.uint8)
    limit, cars = stretch.day.batch_limit, int(flags[stretch.cars].sum())
    pinned = stretch.pinned(flags)
    windows, forced = _slide(pinned, stretch.start, stretch.size, cars, limit, limit + 1, line)
    impossible = [Quota(Span(line, 0, stretch.size), 0, cars - 1)] if forced else []
    return impossible + [Quota(window.span, 0, window.room) for window in windows]


def place_quotas(stretch: Stretch, chain: Ints, line: int) -> list[Quota]:
    """Return the counts that let each car of a chain take a place in its range, in turn.

    The first car's earliest place and the last car's latest are left to the variables' bounds.
    """
    earliest, latest = stretch.earliest[chain].tolist(), stretch.latest[chain].tolist()
    quotas = []
    for turn in range(1, len(chain)):
        if earliest[turn] > earliest[turn - 1]:
            quotas.append(Quota(Span(line, 0, earliest[turn]), 0, turn))
        if latest[turn] > latest[turn - 1]:
            quotas.append(Quota(Span(line, 0, latest[turn - 1] + 1), turn, len(chain)))
    return quotas


def _slide(
    pinned: Ints, offset: int, size: int, cars: int, n: int, p: int, line: int
) -> tuple[list[Window], int]:
    """Slide a rule N/P over `pinned`, where `size` places from `offset` will hold `cars`."""
    sums = np.concatenate([[0], np.cumsum(pinned)])
    room = n - (sums[p:] - sums[:-p])
    first = np.arange(len(room)) - offset
    start, stop = np.clip(first, 0, size), np.clip(first + p, 0, size)
    decided = (stop - start == size) | (cars == size)
    room -= np.where(decided, np.minimum(cars, stop - start), 0)
    fixed = int(np.maximum(-room, 0).sum())
    room = np.maximum(room, 0)
    most = np.minimum(cars, stop - start) - room
    rows = np.column_stack([start, stop, room, most])[(most > 0) & ~decided]
    distinct, weights = np.unique(rows, axis=0, return_counts=True)
    return [
        Window(Span(line, *row[:2]), *row[2:], weight)
        for row, weight in zip(distinct.tolist(), weights.tolist(), strict=True)
    ], fixed
