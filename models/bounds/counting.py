"""Paint changes, from the number of batches that each colour needs."""

import numpy as np

from ...problem.arrays import NO_COLOUR, DayArrays, Ints


def least_batches(day: DayArrays) -> Ints:
    return -(-day.colour_sizes // day.batch_limit)


def free_start(day: DayArrays) -> int:
    """Return 1 if the first batch can come without a paint change, else 0."""
    return int(day.history_colour < day.colour_count)


def least_changes(day: DayArrays) -> int:
    """Count batches, and the other batches that must separate those of a dominant colour."""
    batches = least_batches(day)
    total = max(int(batches.sum()), 2 * int(batches.max()) - 1)
    if day.history_colour == NO_COLOUR or not free_start(day):
        return total - free_start(day)
    # If the history's colour comes first, every batch of another has a batch before it.
    others = np.delete(batches, day.history_colour)
    return max(total, 2 * int(others.max(initial=0))) - 1
