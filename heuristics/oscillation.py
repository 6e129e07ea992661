"""Strategic oscillation: let the level above give way for a while, and win it back.

Some gains need one paint change more here and one less there, and no single move does both.
"""

from .line import INDEX, Line, Snapshot

FIRST, LAST = 0.25, 0.9  # the part of a run in which the level above may give way
PATIENCE = 0.06  # of a run; a line that has stayed worse for this long goes back
RAISE, LOWER = 1.3, 0.85  # the price of the level above, after a slice that ends worse, or not
OPENING_PRICE = 10.0


class Oscillation:
    """Prices the level above so that one worker's line keeps returning to its best value."""

    def __init__(self, line: Line) -> None:
        self.line, self.above = line, line.levels[-2]
        self.firm = float(line.state.weight[INDEX[self.above]])
        self.price, self.least = OPENING_PRICE, 1.0
        self.safe: tuple[float, Snapshot] | None = None

    def steer(self, progress: float) -> None:
        """Call between slices."""
        line = self.line
        if progress < FIRST:
            return
        if line.rank()[:-1] <= line.best_rank()[:-1] or self.safe is None:
            self.safe = progress, line.snapshot()
            self.price = max(self.price * LOWER, self.least)
        elif progress < min(self.safe[0] + PATIENCE, LAST):
            self.price = min(self.price * RAISE, 1000.0)
        else:
            # This level is hard to win back, so it gives way less readily from now on.
            line.restore(self.safe[1])
            self.price = self.least = max(4 * self.least, OPENING_PRICE / 2)
        price = min(self.price, self.firm) if progress < LAST else self.firm
        line.state.weight[INDEX[self.above]] = price
