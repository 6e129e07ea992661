"""Exact re-solving of windows against annealing, from the same start and for the same time.

python benchmarks/windows.py FOLDER [--seconds 3] [--every 3]
"""

from pathlib import Path

import carseq
import click
from carseq.models.windows import resolve_windows
from carseq.problem.budget import Budget
from carseq.problem.findings import Candidate
from common import FOLDER, heading, read_days, row, short_name


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("folder", type=FOLDER)
@click.option("--seconds", default=3.0, help="For the start, and then for each of the two.")
@click.option("--every", default=1, help="Take only one day in this many.")
def main(folder: Path, seconds: float, every: int) -> None:
    heading("day", "start", "then windows", "then annealing")
    for day in read_days(folder)[::every]:
        start = carseq.solve(day, "anneal", time_limit=seconds)
        number = {car.ident: index for index, car in enumerate(day.cars)}
        found = [Candidate([number[ident] for ident in start.sequence], start.score, "start")]
        levels = [level for level in day.objectives if level not in start.proven]
        for level in levels:
            above = day.objectives[: day.objectives.index(level)]
            caps = {name: found[-1].counts[name] for name in above}
            budget = Budget.of(seconds / len(levels))
            resolve_windows(day, caps, found[-1], budget, found.append, workers=2, seed=0)
        annealed = carseq.solve(day, "anneal", time_limit=seconds, start=start.sequence, seed=1)
        scores = start.score, found[-1].counts, annealed.score
        row(short_name(day), *([score[level] for level in day.objectives] for score in scores))


if __name__ == "__main__":
    main()
