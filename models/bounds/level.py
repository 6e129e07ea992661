"""Bound one level, given the caps of those above it."""

from collections.abc import Mapping, Sequence

from ...problem.budget import Budget
from ...problem.findings import Bound, Candidate, Report, best_bound
from ...problem.instance import Instance
from .energy import held_energy
from .quick import quick_bound


def bound_level(
    instance: Instance,
    level: str,
    caps: Mapping[str, int],
    incumbent: Candidate,
    known: Sequence[Bound],
    budget: Budget,
    report: Report,
) -> None:
    """Report ever higher bounds on `level`, until one meets the incumbent or none is left."""
    found = quick_bound(instance, level)
    if level == "energy":
        found = Bound(level, held_energy(instance, caps), "held cars", dict(caps))
    if found.value > best_bound(known, level, caps).value:
        report(found)
