"""Anneal the levels in turn, with the bounds for each being worked out beside the search."""

from ..heuristics.annealing import Annealer
from ..heuristics.effort import Effort
from ..heuristics.recipes import recipe
from .run import Run

# How the time is shared among open levels, by rank. Time that a level does not need moves down.
RANK_SHARES = (4.0, 5.0, 2.5, 2.0)
ENERGY_SHARE = 1.5
SCOUTING = 0.04  # of a level's time goes to a quick first run, which often meets the bound
PROVING = 0.5  # of a level's time at most, one worker's core goes to its bounds
CHECK_EVERY = 0.25  # seconds between the sequences that go to the verifier


class Search:
    def __init__(self, run: Run, prove: bool) -> None:
        self.run, self.ledger, self.prove = run, run.ledger, prove
        self.annealer = Annealer(run.instance, run.seed, run.workers)

    def anneal(self, effort: Effort) -> None:
        levels = list(self.ledger.goal.objectives)
        for rank, level in enumerate(levels):
            if not self.ledger.settled(level) and not effort.spent:
                shares = [self._share(later) for later in levels[rank:]]
                self._anneal_level(level, effort.share(shares[0] / sum(shares)))
        self.run.moves += self.annealer.moves

    def _share(self, level: str) -> float:
        rank = len(self.ledger.goal.above(level))
        return ENERGY_SHARE if level == "energy" and rank else RANK_SHARES[rank]

    def _anneal_level(self, level: str, effort: Effort) -> None:
        self._cool(level, effort.share(SCOUTING))
        if self.ledger.settled(level):
            return
        if self.prove:
            job, budget = self.run.bound_job(level), effort.budget.share(PROVING)
            if self.run.workers > 1:
                self.run.prover.start(job, budget)
            else:
                self.run.wait_for(job, budget.share(0.5), level)
        self._cool(level, effort.share(1.0))
        self.run.prover.poll()
        self.run.prover.cancel()

    def _cool(self, level: str, effort: Effort) -> None:
        ledger, annealer, prover = self.ledger, self.annealer, self.run.prover
        if effort.spent:
            return
        levels = [*ledger.goal.above(level), level]
        # A level with no tolerance may still fall: only a loosened one stops counting at its cap.
        loosened = {*ledger.goal.tolerance, *ledger.goal.enough}
        enough = {k: cap for k, cap in ledger.caps_above(level).items() if k in loosened}
        annealer.load(ledger.best_for(level).order, levels, enough)
        annealer.stop_at(ledger.floor(level))
        ledger.publish(f"annealing {level}")
        checked, due = annealer.leader.best_rank(), ledger.seconds + CHECK_EVERY
        for _ in annealer.cool(recipe(self.run.instance, levels), effort):
            prover.poll()
            annealer.active = self.run.workers - prover.busy
            if ledger.seconds >= due:
                began = ledger.seconds
                checked = self._hand_in(checked)
                due = ledger.seconds + max(CHECK_EVERY, 50 * (ledger.seconds - began))
            annealer.stop_at(ledger.floor(level))
        self._hand_in(checked)

    def _hand_in(self, checked: tuple[int, ...]) -> tuple[int, ...]:
        leader = self.annealer.leader
        if leader.best_rank() < checked:
            self.ledger.add(leader.candidate("annealing"))
        self.ledger.publish()
        return leader.best_rank()
