"""What depends on where each single car stands: plant limits and energy."""

from .jit import kernel
from .moves import Move, origin, pieces, source, stays
from .state import CAR, State


@kernel
def within_limits(s: State, move: Move) -> bool:
    for piece in pieces(move):
        if not stays(piece):
            for step in range(piece.end - piece.start):
                car = s.keys[origin(piece, step)] & CAR
                if not s.earliest[car] <= piece.to + step <= s.latest[car]:
                    return False
    return True


@kernel
def energy_delta(s: State, move: Move) -> int:
    """Return the change in energy, and leave the new peak in `next_peak` and `next_peak_at`."""
    keys, tops, cost = s.keys, s.top, s.wait_cost
    top = tops[move.lo - 1] if move.lo else 0
    delta, peak, peak_at, peak_moves = 0, s.peak, s.peak_at, False
    for piece in pieces(move):
        still = stays(piece)
        peak_moves |= not still and piece.start <= s.peak_at < piece.end
        for step in range(piece.end - piece.start):
            place, car = piece.to + step, keys[origin(piece, step)] & CAR
            top = max(top, car)
            if still and top == tops[place]:
                top = tops[piece.end - 1]  # from here on the piece waits as it did
                break
            delta += cost[top - car] - cost[tops[place] - (keys[place] & CAR)]
            if car - place > peak:
                peak, peak_at = car - place, place
    if peak_moves and peak == s.peak:
        peak, peak_at = _find_peak(s, move)
    s.next_peak, s.next_peak_at = peak, peak_at
    return delta + s.idle_power * (peak - s.peak)


@kernel
def _find_peak(s: State, move: Move) -> tuple[int, int]:
    peak, peak_at = -1, 0
    for place in range(s.n):
        car = s.keys[source(move, place) if move.lo <= place < move.hi else place] & CAR
        if car - place > peak:
            peak, peak_at = car - place, place
    return peak, peak_at


@kernel
def update_ring(s: State, move: Move) -> None:
    """Call once the keys have moved."""
    keys, tops = s.keys, s.top
    top = tops[move.lo - 1] if move.lo else 0
    for piece in pieces(move):
        still = stays(piece)
        for place in range(piece.to, piece.to + piece.end - piece.start):
            top = max(top, keys[place] & CAR)
            if still and top == tops[place]:
                top = tops[piece.end - 1]
                break
            tops[place] = top
    s.peak, s.peak_at = s.next_peak, s.next_peak_at
