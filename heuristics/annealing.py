"""Simulated annealing: one thread a worker, all cooling in step, in slices short enough to stop."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

import numpy as np
from numpy.typing import ArrayLike

from ..problem.instance import Instance
from .effort import Effort
from .kernels import loops
from .line import INDEX, Line
from .recipes import Recipe

SLICE_SECONDS = 0.02
SLICES = 200  # the fewest steps that the temperature falls in
SLICE_DRAWS = 100_000
MEETINGS = 40  # times in a run that the workers compare their lines


class Annealer:
    """A team of workers. `active` of them run; the others leave their core to someone else."""

    def __init__(self, instance: Instance, seed: int, workers: int) -> None:
        self.lines = [Line(instance) for _ in range(workers)]
        self.active = workers
        self._halt = np.zeros(1, np.int64)
        thresholds = -np.log(
            (np.random.default_rng(0).permutation(loops.THRESHOLDS + 64) + 0.5)
            / (loops.THRESHOLDS + 64)
        )
        seeds = np.random.default_rng(seed).integers(1 << 62, size=workers)
        for line, own_seed in zip(self.lines, seeds, strict=True):
            s = line.state
            s.random, s.thresholds, s.halt = own_seed, thresholds, self._halt
            s.overlaps = np.zeros(s.n)

    @property
    def moves(self) -> int:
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
            line.state.overlap_level, line.state.overlaps_due = INDEX[levels[-1]], 0
        self.stop_at(enough.get(levels[-1], 0))

    def stop_at(self, target: int) -> None:
        """End the run once the annealed level is down to `target`."""
        for line in self.lines:
            line.state.target = line.state.hope[INDEX[line.levels[-1]]] = target

    @property
    def arrived(self) -> bool:
        leader = self.leader
        return leader.best_value(leader.levels[-1]) <= leader.state.target

    def cool(self, recipe: Recipe, effort: Effort) -> Iterator[None]:
        """Anneal until the effort is spent or the target met, yielding between slices."""
        for line in self.lines:
            _follow(line, recipe)
        meetings = 0
        with ThreadPoolExecutor(len(self.lines)) as threads:
            while not (effort.spent or self.arrived):
                for line in self.lines:
                    _set_temperature(line, recipe, effort.progress)
                self._run_slice(threads, effort)
                if int(effort.progress * MEETINGS) > meetings:
                    meetings = int(effort.progress * MEETINGS)
                    self._meet()
                yield

    def _meet(self) -> None:
        """Let the worker that stands worst go on from the one that stands best."""
        team = sorted(self.lines[: self.active], key=Line.rank)
        if team[0].rank() < team[-1].rank():
            team[-1].adopt(team[0])

    def employ(self, workers: int) -> None:
        """Set how many workers run. Those that come back catch up with the first."""
        for line in self.lines[self.active : workers]:
            line.adopt(self.lines[0])
        self.active = workers

    def _run_slice(self, threads: ThreadPoolExecutor, effort: Effort) -> None:
        if effort.draws is None:
            draws = 1 << 60
            seconds = min(SLICE_SECONDS, (effort.budget.deadline - effort.started) / 30)
        else:
            draws = min(max(effort.draws // SLICES, loops.BURST), SLICE_DRAWS)
            seconds = SLICE_SECONDS
            effort.record(draws)
        self._halt[0] = 0
        addresses = [line.state.address for line in self.lines[: self.active]]
        runs = [threads.submit(loops.run, address, loops.ANNEAL, draws) for address in addresses]
        try:
            if effort.draws is None:
                wait(runs, seconds, FIRST_COMPLETED)
            else:
                while wait(runs, seconds).not_done and not effort.budget.spent:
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
    s.tried, s.accepted, s.changed, s.owed = np.zeros((4, len(recipe.menu)), np.int64)
    from .recipes import P

    lengths = np.arange(s.n + 1)
    s.batch_cost = recipe.batch_guide * np.sqrt(lengths)
    if P.get("full"):
        s.batch_cost -= P["full"] * np.minimum(lengths / s.batch_limit, 1) ** 4
    s.batch_credit = recipe.batch_guide * P.get("bc", 0.3)
    line.base = s.batch_cost.copy()


def _set_temperature(line: Line, recipe: Recipe, progress: float) -> None:
    s = line.state
    s.temperature = recipe.hot * (recipe.cold / recipe.hot) ** progress
    from .recipes import P

    if P.get("gend", 1) != 1:
        s.batch_cost = line.base * P["gend"] ** progress
    if progress < 0.1:
        s.temperature *= P.get("pre", 1) ** (1 - progress / 0.1)
    s.luck_row = np.minimum(s.thresholds * s.temperature, 100)
