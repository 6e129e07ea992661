"""Simulated annealing: one thread a worker, all cooling in step, in slices short enough to stop."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

import numpy as np
from numpy.typing import ArrayLike

from ..problem.instance import Instance
from .effort import Effort
from .kernels import loops, overlaps
from .kernels.chance import THRESHOLDS
from .kernels.simd import ROW
from .line import INDEX, Line
from .oscillation import Oscillation
from .recipes import Recipe

# A slice lasts at most this long, or this many draws, and a run has at least this many slices.
SLICE_SECONDS, TIMED_SLICES = 0.02, 30
SLICE_DRAWS, COUNTED_SLICES = 100_000, 200
MEETINGS = 40  # times in a run that the workers compare their lines
GUIDE_CREDIT = 0.3  # of the batch guide's weight: what pricing expects it to give back


class Annealer:
    """A team of workers. Those that are not employed leave their core to someone else."""

    def __init__(self, instance: Instance, seed: int, workers: int) -> None:
        self.lines = [Line(instance) for _ in range(workers)]
        self._employed = self.lines
        self._halt = np.zeros(1, np.int64)
        rng = np.random.default_rng(seed)
        count = THRESHOLDS + ROW
        thresholds = -np.log((rng.permutation(count) + 0.5) / count)
        for line in self.lines:
            s = line.state
            s.random, s.thresholds, s.halt = int(rng.integers(1 << 62)), thresholds, self._halt
            s.overlaps = np.zeros(overlaps.ROOM * s.n)

    @property
    def moves(self) -> int:
        """The moves priced so far, one at a time or in a scan."""
        return sum(line.state.moves + line.state.scanned for line in self.lines)

    @property
    def leader(self) -> Line:
        """The worker that has seen the best line."""
        return min(self.lines, key=Line.best_rank)

    def load(self, order: ArrayLike, levels: Sequence[str], enough: Mapping[str, int]) -> None:
        """Put all workers on this order, to anneal the last of `levels`."""
        for line in self.lines:
            line.load(order, levels, enough)
            line.expect_no_gain(levels[:-1])
            line.state.overlaps_due = 0
        self.stop_at(0)

    def stop_at(self, target: int) -> None:
        """End the run once the annealed level is down to `target`."""
        for line in self.lines:
            line.state.target = line.state.hope[INDEX[line.levels[-1]]] = target

    @property
    def arrived(self) -> bool:
        leader = self.leader
        return bool(leader.best_value(leader.levels[-1]) <= leader.state.target)

    def employ(self, workers: int) -> None:
        """Set how many workers run. Those that come back catch up with the first."""
        for line in self.lines[len(self._employed) : workers]:
            line.restore(self.lines[0].snapshot())
        self._employed = self.lines[:workers]

    def cool(self, recipe: Recipe, effort: Effort) -> Iterator[None]:
        """Anneal until the effort is spent or the target met, yielding between slices."""
        for line in self.lines:
            _follow(line, recipe)
        oscillations = [Oscillation(line) for line in self.lines if recipe.oscillates]
        meetings = 0
        with ThreadPoolExecutor(len(self.lines)) as threads:
            while not (effort.spent or self.arrived):
                progress = effort.progress
                for oscillation in oscillations[: len(self._employed)]:
                    oscillation.steer(progress)
                if int(progress * MEETINGS) > meetings:
                    meetings = int(progress * MEETINGS)
                    self._meet()
                self._set_temperature(recipe.hot * (recipe.cold / recipe.hot) ** progress)
                self._run_slice(threads, effort)
                yield

    def _meet(self) -> None:
        """Let the worker that stands worst go on from the one that stands best."""
        best, worst = min(self._employed, key=Line.rank), max(self._employed, key=Line.rank)
        # A line that has given way on a level above is left to win it back.
        if best.rank() < worst.rank() and worst.rank()[:-1] <= worst.best_rank()[:-1]:
            worst.restore(best.snapshot())

    def _set_temperature(self, temperature: float) -> None:
        luck = np.minimum(self.lines[0].state.thresholds * temperature, 100).astype(np.int8)
        for line in self.lines:
            line.state.temperature, line.state.luck_row = temperature, luck

    def _run_slice(self, threads: ThreadPoolExecutor, effort: Effort) -> None:
        draws = 1 << 60
        if effort.draws is not None:
            draws = min(max(effort.draws // COUNTED_SLICES, loops.BURST), SLICE_DRAWS)
            effort.record(draws)
        self._halt[0] = 0
        try:
            addresses = [line.state.address for line in self._employed]
            runs = [threads.submit(loops.run, at, loops.ANNEAL, draws) for at in addresses]
            if effort.draws is None:
                wait(runs, min(SLICE_SECONDS, effort.seconds / TIMED_SLICES), FIRST_COMPLETED)
            else:
                while wait(runs, SLICE_SECONDS).not_done and not effort.budget.spent:
                    pass
        finally:
            self._halt[0] = 1
        for run in runs:
            run.result()


def _follow(line: Line, recipe: Recipe) -> None:
    s = line.state
    s.operators = [operator for operator, _ in recipe.menu]
    shares = np.cumsum([share for _, share in recipe.menu])
    s.wheel = np.searchsorted(shares / shares[-1], (np.arange(loops.WHEEL) + 0.5) / loops.WHEEL)
    s.owed = np.zeros(len(recipe.menu))
    s.batch_cost = recipe.batch_guide * np.sqrt(np.arange(s.n + 1))
    s.batch_credit = recipe.batch_guide * GUIDE_CREDIT
