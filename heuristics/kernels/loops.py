"""The two loops that Python calls: annealing, and AENO's pick from a list of moves."""

from .chance import below
from .jit import entry, inline, kernel
from .moves import Move
from .overlaps import find_overlaps
from .pricing import apply, passes, save_best, update_credits
from .proposals import AT_OVERLAP, Operator, propose
from .state import State, open_state

WHEEL = 1024
THRESHOLDS = 4096
BURST = 32  # draws with one operator in a row, which keeps the processor's branches predictable


@inline
def _operator(s: State, index: int) -> Operator:
    table, at = s.operators, 5 * index
    return Operator(table[at], table[at + 1], table[at + 2], table[at + 3], table[at + 4])


@inline
def _burst(s: State, index: int) -> None:
    operator = _operator(s, index)
    focus = s.ranks[s.rank_count - 1]
    if operator.anchor == AT_OVERLAP and s.draws >= s.overlaps_due:
        find_overlaps(s)
        s.overlaps_due = s.draws + 2 * s.n
    for _ in range(BURST):
        move = propose(s, operator)
        if move.lo == move.hi:
            continue
        s.moves += 1
        if passes(s, move, s.temperature * s.thresholds[below(s, THRESHOLDS)]):
            apply(s, move)
            s.accepted[index] += 1
            s.changed[index] += s.delta[focus] != 0
    s.tried[index] += BURST
    s.draws += BURST


@kernel
def _anneal(s: State, draws: int) -> None:
    focus, until = s.ranks[s.rank_count - 1], s.draws + draws
    while s.draws < until and s.best_value[focus] > s.target and not s.halt[0]:
        _burst(s, s.wheel[below(s, WHEEL)])


@kernel
def _first_passing(s: State, count: int) -> int:
    for index in range(count):
        row, at = s.listed, 6 * index
        move = Move(row[at], row[at + 1], row[at + 2], row[at + 3], row[at + 4], row[at + 5])
        s.moves += 1
        if passes(s, move, s.room):
            apply(s, move)
            return index
    return -1


ANNEAL, FIRST_PASSING, SAVE_BEST = range(3)


@entry
def run(address: int, job: int, count: int) -> int:
    """The one way in from Python, so that all jobs share one compiled copy of the pricing."""
    s = open_state(address)
    update_credits(s)
    if job == FIRST_PASSING:
        return _first_passing(s, count)
    if job == ANNEAL:
        _anneal(s, count)
    else:
        save_best(s)
    return 0
