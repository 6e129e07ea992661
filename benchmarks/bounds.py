"""Bound every level of a folder of days, given the best values known for the levels above.

    python benchmarks/bounds.py FOLDER REFERENCE.csv [--seconds 30] [--levels 2] [--only 023]

The reference table has the columns `instance` and `best`, with the values in rank order. They are
each level's caps and target. Exits with 1 if a bound is above `best`, which would make it false.
"""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

import carseq
import click
from carseq.models.bounds import bound_level, quick_bounds
from carseq.problem.budget import Budget
from carseq.problem.findings import Bound, Candidate, Finding, best_bound
from carseq.problem.result import relative_gap
from common import read_reference

HINT_SECONDS = 1.0


def hint(day: carseq.Instance) -> list[int]:
    """Return a roughly annealed order, whose violations show which rules are worth a graph."""
    result = carseq.solve(day, "anneal", time_limit=HINT_SECONDS, workers=1)
    number = {car.ident: index for index, car in enumerate(day.cars)}
    return [number[ident] for ident in result.sequence or number]


def bound_day(day: carseq.Instance, best: Mapping[str, int], seconds: float) -> list[float]:
    """Print a line for each level in `best`, and return their gaps."""
    incumbent, known = Candidate(hint(day), best, "reference"), quick_bounds(day)
    caps: dict[str, int] = {}
    gaps = []
    for level, target in best.items():
        findings: list[Finding] = []
        began = time.process_time()
        bound_level(day, level, caps, incumbent, known, Budget.of(seconds), findings.append)
        spent = time.process_time() - began
        bound = best_bound([*known, *(f for f in findings if isinstance(f, Bound))], level, caps)
        gaps.append(relative_gap(target, bound.value) if bound.value <= target else -1.0)
        gap = f"{gaps[-1]:.1%}" if gaps[-1] >= 0 else "FALSE"
        figures = f"{bound.value:>8}{target:>8}{gap:>8}{spent:>7.1f}"
        click.echo(f"{day.name:<40}{level:<7}{figures}  {bound.argument}")
        caps = {**caps, level: target}
    return gaps


def summarise(gaps: Sequence[Sequence[float]]) -> None:
    for rank in range(max(map(len, gaps))):
        ranked = [day for day in gaps if len(day) > rank]
        proven = sum(not any(day[: rank + 1]) for day in ranked)
        mean = fmean(day[rank] for day in ranked)
        click.echo(f"level {rank + 1}: proven on {proven} of {len(ranked)}, mean gap {mean:.1%}")


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("reference", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--seconds", default=30.0, show_default=True, help="For each level.")
@click.option("--levels", type=click.IntRange(1), default=4, help="Only the first so many levels.")
@click.option("--only", default="", help="Only days whose name starts with this.")
def main(folder: Path, reference: Path, seconds: float, levels: int, only: str) -> None:
    table = read_reference(reference, "best")
    paths = [p for p in sorted(folder.iterdir()) if p.stem in table and p.name.startswith(only)]
    if not paths:
        raise click.UsageError(f"no day in {folder} has a row in {reference}")
    click.echo(f"{'day':<40}{'level':<7}{'bound':>8}{'best':>8}{'gap':>8}{'CPU s':>7}  argument")
    gaps = []
    for path in paths:
        day = carseq.read(path)
        best = dict(zip(day.objectives[:levels], table[path.stem], strict=False))
        gaps.append(bound_day(day, best, seconds))
    if any(gap < 0 for day_gaps in gaps for gap in day_gaps):
        raise click.ClickException("a bound is above the best known value")
    summarise(gaps)


if __name__ == "__main__":
    main()
