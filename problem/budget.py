"""How long a solver may go on."""

import threading
import time
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Budget:
    """A deadline on the monotonic clock, and a flag that ends the work sooner."""

    deadline: float
    stop: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def of(cls, seconds: float, stop: threading.Event | None = None) -> "Budget":
        return cls(time.monotonic() + seconds, stop or threading.Event())

    @property
    def left(self) -> float:
        """Seconds left; 0 once stopped."""
        return 0.0 if self.stop.is_set() else max(0.0, self.deadline - time.monotonic())

    @property
    def spent(self) -> bool:
        return self.left <= 0

    def share(self, fraction: float) -> "Budget":
        """Return a budget for this fraction of the time left."""
        return Budget.of(self.left * fraction, self.stop)

    def at_most(self, seconds: float) -> "Budget":
        return Budget.of(min(self.left, seconds), self.stop)
