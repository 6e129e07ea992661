"""Anneal the levels in turn, with the bounds for each being worked out beside the search."""

from ..heuristics.annealing import Annealer
from ..heuristics.effort import Effort
from ..heuristics.recipes import recipe
from .run import Run

# How the time is shared among open levels, by rank. Time that a level does not need moves down.
RANK_SHARES = (4.0, 5.0, 2.5, 2.0)
ENERGY_SHARE = 1.5
SCOUTING = 0.04  # of a level's time goes to a quick first run, which often meets the bound
SECOND_SCOUTING = 0.15
PROVING = 0.5  # of a level's time at most, one worker's core goes to its bounds
FIFO_SHARE = 0.88  # of energy's time keeps look-alikes in arrival order
FIFO_FROM = 40  # cars; smaller days anneal energy itself throughout
CHECK_EVERY = 0.25  # seconds between the sequences that go to the verifier
CHECK_SLICES = 50  # the same under `iterations`


class Search:
    def __init__(self, run: Run, prove: bool) -> None:
        self.run, self.ledger, self.prove = run, run.ledger, prove
        self.annealer = Annealer(run.instance, run.seed, run.workers)
        self._handed_in: list[int] = []

    def anneal(self, effort: Effort) -> None:
        """Go down the levels, and down again if the lower ones leave time."""
        levels = list(self.ledger.goal.objectives)
        try:
            while effort.progress < 0.97 and not self.ledger.finished:
                for rank, level in enumerate(levels):
                    if not self.ledger.settled(level) and not effort.spent:
                        shares = [self._share(later) for later in levels[rank:]]
                        self._anneal_level(level, effort.share(shares[0] / sum(shares)))
        finally:
            self.run.moves += self.annealer.moves

    def _share(self, level: str) -> float:
        rank = len(self.ledger.goal.above(level))
        return ENERGY_SHARE if level == "energy" and rank else RANK_SHARES[rank]

    def _anneal_level(self, level: str, effort: Effort) -> None:
        if level != "energy":
            self._cool(level, effort.share(SCOUTING))
        if self.prove and not self.ledger.settled(level):
            job, budget = self.run.bound_job(level), effort.budget.share(PROVING)
            if self.run.workers > 1:
                self.run.prover.start(job, budget)
            else:
                self.run.wait_for(job, budget.share(0.5), level)
        if level == "energy" and len(self.run.instance.cars) >= FIFO_FROM:
            self._cool(level, effort.share(FIFO_SHARE), stand_in="fifo")
        elif self._is_close(level):
            self._cool(level, effort.share(SECOND_SCOUTING))
        self._cool(level, effort.share(1.0))
        self.run.prover.poll()
        self.run.prover.cancel()

    def _is_close(self, level: str) -> bool:
        """Whether a shorter run may well meet the bound, and leave its time to the levels below."""
        value = self.ledger.best_for(level).score[level]
        last = level == self.ledger.goal.objectives[-1]
        return not last and value <= 1.05 * self.ledger.floor(level) + 3

    def _cool(self, level: str, effort: Effort, stand_in: str | None = None) -> None:
        ledger, annealer, prover = self.ledger, self.annealer, self.run.prover
        if effort.spent or ledger.settled(level):
            return
        levels = [*ledger.goal.above(level), stand_in or level]
        # A level with no tolerance may still fall: only a loosened one stops counting at its cap.
        loosened = {*ledger.goal.tolerance, *ledger.goal.enough}
        enough = {k: cap for k, cap in ledger.caps_above(level).items() if k in loosened}
        annealer.load(ledger.best_for(level).order, levels, enough)
        annealer.stop_at(0 if stand_in else ledger.floor(level))
        annealer.employ(self.run.workers - prover.busy)
        ledger.publish(f"annealing {level}")
        self._handed_in, due = annealer.leader.best_rank(), ledger.seconds + CHECK_EVERY
        for slices, _ in enumerate(annealer.cool(recipe(self.run.instance, levels), effort), 1):
            prover.poll()
            annealer.employ(self.run.workers - prover.busy)
            annealer.stop_at(0 if stand_in else ledger.floor(level))
            # Under `iterations`, what the ledger sees must not depend on the clock.
            if slices % CHECK_SLICES == 0 if effort.draws is not None else ledger.seconds >= due:
                began = ledger.seconds
                self._hand_in()
                due = ledger.seconds + max(CHECK_EVERY, 50 * (ledger.seconds - began))
        self._hand_in()

    def _hand_in(self) -> None:
        leader = self.annealer.leader
        if leader.best_rank() < self._handed_in:
            self._handed_in = leader.best_rank()
            self.ledger.add(leader.candidate("annealing"))
        self.ledger.publish()
