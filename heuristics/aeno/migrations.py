"""The moves open to one population, or to one habitat, as rows for `Line.take_first`."""

import numpy as np

from ...problem.arrays import Ints
from .ecosystem import Ecosystem


def _trades(start: int, end: int, others: Ints, other_ends: Ints, turn: int = 0) -> Ints:
    """Trade [start, end) with each other stretch that lies clear of it."""
    moves = np.zeros((len(others), 6), np.int64)
    ahead = others >= end
    moves[:, 0], moves[:, 1] = np.minimum(others, start), np.minimum(other_ends, end)
    moves[:, 2], moves[:, 3] = np.maximum(others, start), np.maximum(other_ends, end)
    moves[:, 4], moves[:, 5] = turn * ahead, turn * ~ahead
    return moves[ahead | (other_ends <= start)]


def _in_turn(ecosystem: Ecosystem, *kinds: Ints) -> Ints:
    """Order moves by the stretch they span, where the energy step is on."""
    moves = np.concatenate(kinds)
    return moves[ecosystem.candidate_order(moves[:, 3] - moves[:, 0])]


def emigration(place: int, places: Ints) -> Ints:
    """The car leaves for a richer place."""
    cuts = places + (places > place)
    return _trades(place, place + 1, cuts, cuts)


def exchange(place: int, places: Ints) -> Ints:
    """The car trades places with another."""
    return _trades(place, place + 1, places, places + 1)


def population_moves(ecosystem: Ecosystem, place: int, start: int, end: int) -> Ints:
    """Return the moves of the car at `place` that stay within [start, end)."""
    horizon = ecosystem.horizon
    places = np.arange(max(start, place - horizon), min(end, place + horizon))
    places = places[places != place]
    return _in_turn(ecosystem, exchange(place, places), emigration(place, places))


def habitat_moves(ecosystem: Ecosystem, start: int, end: int, borders: Ints) -> Ints:
    """Return the moves of the habitat [start, end): to another border, or turned where it is."""
    near = borders[(borders >= start - ecosystem.horizon) & (borders <= end + ecosystem.horizon)]
    cuts = near[(near < start) | (near > end)]
    turned = np.zeros((len(near), 6), np.int64)
    turned[:, 0], turned[:, 4] = np.minimum(near, start), 1
    turned[:, 1:4] = np.maximum(near, end)[:, None]
    return _in_turn(
        ecosystem,
        _trades(start, end, cuts, cuts),
        _trades(start, end, cuts, cuts, turn=1),
        _trades(start, end, near[:-1], near[1:]),
        turned,
    )
