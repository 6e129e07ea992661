"""The methods, each as the phases it runs on the time left."""

from collections.abc import Callable

from ..heuristics.effort import Effort
from .run import Run
from .starts import offer_aeno

Method = Callable[[Run], None]

SMALL_DAY = 40  # cars; up to here the exact model has a fair chance of a proof
MIDDLING_DAY = 100  # up to here annealing is done early, and the exact model may add a bound
QUICK_VISITS = 100  # AENO's mending is cut short where annealing follows


def _anneal(run: Run, prove: bool, effort: Effort | None = None) -> None:
    if run.ledger.best and not run.over:
        from .search import Search

        Search(run, prove).anneal(effort or Effort(run.budget, run.iterations))


def prove_bounds(run: Run, share: float) -> None:
    """Spend up to this share of the time left on the relaxations, level by level."""
    ledger, budget = run.ledger, run.budget.at_most(run.patience).share(share)
    levels = list(ledger.goal.objectives)
    for rank, level in enumerate(levels):
        if ledger.best and not ledger.settled(level):
            last = rank == len(levels) - 1
            run.wait_for(run.bound_job(level), budget.share(1.0 if last else 0.7), level)


def _solve_exactly(run: Run, backend: str) -> None:
    if not run.over:
        run.wait_for(run.exact_job(backend), run.budget.at_most(run.patience))


def aeno(run: Run) -> None:
    offer_aeno(run)


def anneal(run: Run) -> None:
    if not run.started:
        offer_aeno(run, QUICK_VISITS, share=0.2)
    _anneal(run, prove=False)


def exact(run: Run, backend: str, cold: bool) -> None:
    if not (run.started or cold):
        offer_aeno(run, share=0.25)
    if len(run.instance.cars) > SMALL_DAY:
        prove_bounds(run, share=0.3)
    _solve_exactly(run, backend)


def hybrid(run: Run) -> None:
    if not run.started:
        offer_aeno(run, QUICK_VISITS, share=0.2)
    cars = len(run.instance.cars)
    if run.iterations is not None:
        # Bounds come after the search, since the moment at which they arrive would steer it.
        _anneal(run, prove=False)
        prove_bounds(run, share=0.5)
    elif cars <= SMALL_DAY:
        _anneal(run, False, Effort(run.budget.share(0.3), draws=300 * cars**3))
        prove_bounds(run, share=0.1)
    else:
        _anneal(run, True, Effort(run.budget.share(0.6 if cars <= MIDDLING_DAY else 1.0)))
    _solve_exactly(run, "cpsat")


def bound(run: Run) -> None:
    """Bound the user's sequence, or one found in a part of the time."""
    if not run.started:
        offer_aeno(run, QUICK_VISITS, share=0.1)
        _anneal(run, False, Effort(run.budget.share(0.3)))
    prove_bounds(run, share=1.0 if len(run.instance.cars) > SMALL_DAY else 0.2)
    _solve_exactly(run, "cpsat")
