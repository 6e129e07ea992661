"""Find the cars in violated windows, for moves to aim at."""

from .jit import kernel
from .state import CAR, State


@kernel
def find_overlaps(s: State) -> None:
    """List both cars of each pair that stands too close, on `overlap_level`; at most n of them."""
    keys, spots, count = s.keys, s.spare, 0
    for rule in range(s.rule_count):
        most, window, level = s.rules[3 * rule], s.rules[3 * rule + 1], s.rules[3 * rule + 2]
        if level != s.overlap_level:
            continue
        cars = 0
        for place in range(s.first_free, s.n):
            spots[cars] = place
            cars += s.flags[rule * s.n + (keys[place] & CAR)]
        for index in range(most, cars):
            if spots[index] - spots[index - most] < window and count + 2 <= s.n:
                s.overlaps[count], s.overlaps[count + 1] = spots[index - most], spots[index]
                count += 2
    s.overlap_count = count
