"""What the level-by-level driver asks of a back end, and how large a model each can take."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto

from ..problem.arrays import Ints
from ..problem.budget import Budget
from ..problem.errors import InputError
from .formulation import Formulation
from .memory import memory_is_full, whenever


class Outcome(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    STOPPED = auto()
    OUT_OF_MEMORY = auto()


@dataclass(frozen=True)
class Run:
    """One call of a solver. Orders go to `on_order` with the values of the modelled levels.

    The call ends early once it is `satisfied`.
    """

    start: Ints | None
    budget: Budget
    on_order: Callable[[Ints, Mapping[str, int]], None]
    on_bound: Callable[[int], None] = lambda value: None
    on_log: Callable[[str], None] | None = None
    satisfied: Callable[[], bool] = lambda: False
    workers: int = 1
    seed: int = 0


@dataclass(frozen=True)
class Backend:
    """A solver, with the largest model that fits in memory and the rate at which one loads."""

    name: str
    title: str
    most_terms: int
    terms_per_second: int

    def obstacle(self, formulation: Formulation, seconds: float) -> str | None:
        """Return what the model is too large for, if anything."""
        if formulation.terms > self.most_terms:
            return "memory"
        if not formulation.small and formulation.terms > self.terms_per_second * seconds:
            return "the time left"
        return None

    def minimise(self, formulation: Formulation, run: Run) -> Outcome:
        if self.name == "cpsat":
            from .cpsat.solver import solve_with_cpsat as solve
        elif self.name == "highs":
            from .milp.highs import solve_with_highs as solve
        else:
            from .milp.cbc import solve_with_cbc as solve
        # Each worker holds its own copy of the model.
        workers = max(1, min(run.workers, self.most_terms // max(formulation.terms, 1)))
        if run.budget.spent:
            return Outcome.STOPPED

        def unwanted() -> bool:
            return run.budget.stop.is_set() or run.satisfied()

        halt = threading.Event()
        with whenever(lambda: unwanted() or memory_is_full(), halt.set):
            budget = Budget(run.budget.deadline, halt)
            outcome = solve(formulation, replace(run, budget=budget, workers=workers))
        full = outcome is Outcome.STOPPED and halt.is_set() and not unwanted()
        return Outcome.OUT_OF_MEMORY if full else outcome


BACKENDS = (
    Backend("cpsat", "CP-SAT", 3_400_000, 300_000),
    Backend("highs", "MILP (HiGHS)", 2_500_000, 130_000),
    Backend("cbc", "MILP (CBC)", 1_600_000, 100_000),
)


def backend_named(name: str) -> Backend:
    for backend in BACKENDS:
        if backend.name == name:
            return backend
    raise InputError(
        f"the solver must be one of {', '.join(b.name for b in BACKENDS)}, not {name!r}"
    )
