"""What the phases of one solve share, and the jobs that they give to the models."""

import math
from dataclasses import dataclass, field

from .. import models
from ..problem.budget import Budget
from ..problem.instance import Instance
from .child import Job
from .ledger import Ledger
from .prover import Prover

BACKEND_NAMES = {"cpsat": "CP-SAT", "highs": "HiGHS", "cbc": "CBC"}


@dataclass
class Run:
    ledger: Ledger
    budget: Budget
    seed: int
    workers: int
    iterations: int | None = None
    patience: float = math.inf  # the most seconds for a model, where the search has no time limit
    started: bool = False  # the user gave a start
    moves: int = 0
    prover: Prover = field(init=False)

    def __post_init__(self) -> None:
        self.prover = Prover(self.ledger.add)

    @property
    def instance(self) -> Instance:
        return self.ledger.instance

    @property
    def over(self) -> bool:
        return self.budget.spent or self.ledger.finished

    def bound_job(self, level: str) -> Job:
        arguments = {
            "instance": self.instance,
            "level": level,
            "caps": self.ledger.caps_above(level),
            "incumbent": self.ledger.best_for(level).candidate,
            "known": self.ledger.bounds,
        }
        return Job(f"bounding {level}", f"{models.__name__}.bounds", "bound_level", arguments)

    def exact_job(self, backend: str) -> Job:
        ledger = self.ledger
        # Under a tolerance the best sequence has given some up; the model must start before that.
        start = None
        if ledger.best:
            loose = [level for level in ledger.goal.objectives if ledger.goal.tolerance.get(level)]
            start = ledger.best_for(loose[0]) if loose else ledger.best
        arguments = {
            "instance": self.instance,
            "backend": backend,
            "goal": ledger.goal,
            "start": start and start.candidate,
            "known": ledger.bounds,
            "workers": self.workers,
            "seed": self.seed,
        }
        return Job(BACKEND_NAMES[backend], f"{models.__name__}.exact", "solve_exact", arguments)

    def wait_for(self, job: Job, budget: Budget, level: str | None = None) -> None:
        """Run a job until it ends, or until `level` (or else every level) is settled."""

        def tick() -> bool:
            self.ledger.publish()
            return self.ledger.settled(level) if level else self.ledger.finished

        self.ledger.publish(job.title)
        self.prover.run(job, budget, tick)
