"""The first sequences of a solve: the user's own, any feasible one, and AENO's."""

from collections.abc import Sequence

import numpy as np

from ..problem.arrays import Ints, day_arrays
from ..problem.errors import InputError
from ..problem.findings import Candidate
from ..problem.goal import Goal
from ..problem.limits import deadline_order
from ..problem.objectives import batch_excess, score_order
from ..verifier import verify
from .run import Run

REPAIR_DRAWS = 20_000  # a car


def _offer(run: Run, order: Ints, source: str) -> None:
    run.ledger.add(Candidate(order.tolist(), score_order(run.instance, order), source))


def offer_start(run: Run, start: Sequence[str]) -> None:
    verdict = verify(run.instance, start)
    if not verdict.feasible:
        raise InputError(f"the start is not a feasible sequence: {'; '.join(verdict.problems)}")
    number = {car.ident: index for index, car in enumerate(run.instance.cars)}
    _offer(run, np.array([number[str(ident)] for ident in start]), "the start")


def offer_arrival_order(run: Run) -> None:
    """Offer the arrival order, or else the nearest to meet the place limits, if it is feasible."""
    order = deadline_order(day_arrays(run.instance))
    if not batch_excess(run.instance, order):
        _offer(run, order, "the arrival order")


def offer_aeno(run: Run, visits: int | None = None, share: float = 1.0) -> None:
    ledger = run.ledger
    if run.over:
        return
    from ..heuristics.aeno import VISITS, aeno

    if day_arrays(run.instance).limited and not ledger.best:
        _find_feasible(run)
        if not ledger.best:
            return
    if not run.over:
        ledger.publish("AENO")
        feasible = ledger.best.order if ledger.best else []
        floors = {bound.level: 0 for bound in ledger.bounds}
        for bound in ledger.bounds:
            if not bound.caps:
                floors[bound.level] = max(floors[bound.level], bound.value)
        budget = run.budget if run.iterations is not None else run.budget.share(share)
        ledger.add(aeno(run.instance, run.seed, budget, feasible, floors, visits or VISITS))


def _find_feasible(run: Run) -> None:
    """Break up long batches within the place limits: by annealing, and failing that by CP-SAT."""
    from ..heuristics.annealing import Annealer
    from ..heuristics.effort import Effort
    from ..heuristics.recipes import recipe

    run.ledger.publish("meeting the limits")
    day = day_arrays(run.instance)
    annealer = Annealer(run.instance, run.seed, run.workers)
    annealer.load(deadline_order(day), ["excess"], {})
    effort = Effort(run.budget.share(0.4), REPAIR_DRAWS * day.n)
    for _ in annealer.cool(recipe(run.instance, ["excess"]), effort):
        run.ledger.publish()
    if annealer.arrived:
        run.ledger.add(annealer.leader.candidate("annealing"))
    else:
        job = run.exact_job("cpsat")
        anything = dict.fromkeys(run.instance.objectives, 1 << 53)
        job.arguments["goal"] = Goal(run.instance.objectives, enough=anything)
        run.ledger.publish(job.title)
        run.prover.run(job, run.budget.at_most(run.patience), lambda: run.ledger.best is not None)
