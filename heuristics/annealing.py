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
SLICE_DRAWS = 200_000


class Annealer:
    """A team of workers. `active` of them run; the others leave their core to someone else."""

    def __init__(self, instance: Instance, seed: int, workers: int) -> None:
        self.lines = [Line(instance) for _ in range(workers)]
        self.active = workers
        self._halt = np.zeros(1, np.int64)
        thresholds = -np.log((np.arange(loops.THRESHOLDS) + 0.5) / loops.THRESHOLDS)
        seeds = np.random.default_rng(seed).integers(1 << 62, size=workers)
        for line, own_seed in zip(self.lines, seeds, strict=True):
            s = line.state
            s.random, s.thresholds, s.halt = own_seed, thresholds, self._halt
            s.overlaps = np.zeros(s.n)

    @property
    def moves(self) -> int:
        return sum(line.state.moves for line in self.lines)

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
        with ThreadPoolExecutor(len(self.lines)) as threads:
            while not (effort.spent or self.arrived):
                for line in self.lines:
                    _set_temperature(line, recipe, effort.progress)
                self._run_slice(threads, effort)
                self._adapt(recipe)
                yield

    def _adapt(self, recipe):
        from .recipes import P

        if not P.get("adapt", 1):
            return
        for line in self.lines:
            s = line.state
            rate = (s.changed + P.get("neutral", 0.01) * s.accepted + 0.3) / (s.tried + 300)
            shares = rate ** P.get("power", 0.5) * np.array([w for _, w in recipe.menu])
            s.wheel = np.searchsorted(
                np.cumsum(shares) / shares.sum(), (np.arange(loops.WHEEL) + 0.5) / loops.WHEEL
            )
            if P.get("decay", 1):
                for c in (s.changed, s.accepted, s.tried):
                    c -= c >> 5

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
    s.tried, s.accepted, s.changed = np.zeros((3, len(recipe.menu)), np.int64)
    from .recipes import P

    lengths = np.arange(s.n + 1)
    shape = P.get("shape", 0)
    f = (
        np.sqrt(lengths)
        if shape == 0
        else np.log1p(lengths)
        if shape == 1
        else 1 - (1 - np.minimum(lengths / s.batch_limit, 1)) ** 2
        if shape == 2
        else 1 - np.exp(-lengths / shape)
    )
    s.batch_cost = recipe.batch_guide * f
    s.batch_credit = recipe.batch_guide * P.get("bc", 1)
    if recipe.softness and len(line.levels) > 1:
        s.weight[INDEX[line.levels[-2]]] = recipe.softness


def _set_temperature(line: Line, recipe: Recipe, progress: float) -> None:
    line.state.temperature = recipe.hot * (recipe.cold / recipe.hot) ** progress
    first, last = recipe.drift
    line.state.drift_weight = first + (last - first) * progress
