"""Additional energy, priced as if look-alike cars always left in arrival order.

A move then only changes which *kind* of car stands where. Without that, a rare car that stands
far too early could not trade with a common one, since that one would be too early in its turn.
"""

from .jit import inline, kernel
from .moves import Move, pieces
from .state import CAR, State

HOPELESS = 1 << 60


@inline
def _next_of_kind(s: State, key: int) -> int:
    kind = s.kind[key & CAR]
    car = s.first_of_kind[kind]
    s.first_of_kind[kind] = s.next_alike[car]
    return car


@kernel
def fifo_delta(s: State, move: Move, room: float) -> int:
    """Return the change, or HOPELESS once the waits so far have grown by much more than `room`."""
    keys, tops, cost = s.keys, s.top, s.wait_cost
    for place in range(move.hi - 1, move.lo - 1, -1):
        s.first_of_kind[s.kind[keys[place] & CAR]] = keys[place] & CAR
    spare_takts = int(min(room * s.takts_per_energy, 1e15)) + 2 * (move.hi - move.lo) + 32
    top, delta = (tops[move.lo - 1] if move.lo else 0), 0
    for start, end, turned, to in pieces(move):
        source, way = (end - 1, -1) if turned else (start, 1)
        for place in range(to, to + end - start):
            s.fifo_cars[place] = car = _next_of_kind(s, keys[source + way * (place - to)])
            top = max(top, car)
            delta += cost[top - car] - cost[tops[place] - (keys[place] & CAR)]
            spare_takts -= top - tops[place]
            if spare_takts < 0:
                return HOPELESS
    return delta


@kernel
def move_fifo(s: State, move: Move) -> None:
    """Put the cars where `fifo_delta` has just reckoned them to be."""
    top = s.top[move.lo - 1] if move.lo else 0
    for place in range(move.lo, move.hi):
        s.keys[place] = s.car_keys[s.fifo_cars[place]]
        s.top[place] = top = max(top, s.fifo_cars[place])
