"""Random numbers from a worker's own state, so that a seed fixes the whole run."""

import numpy as np

from .jit import inline
from .state import State

THRESHOLDS = 1 << 14  # entries in the tables of how much worse a move may make things

# Knuth's 64-bit linear congruential generator; only its high half is used.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


@inline
def below(s: State, count: int) -> int:
    """Return a number from 0 to count - 1."""
    s.random = np.int64(np.uint64(s.random) * _MULTIPLIER + _INCREMENT)  # type: ignore[assignment]
    return (s.random >> 32 & 0xFFFFFFFF) * count >> 32
