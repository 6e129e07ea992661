"""Anneal each day with one worker, beside another solver that gets the same time and one core.

    python benchmarks/baseline.py FOLDER PROGRAM [--time-limit 10]

`PROGRAM DAY SECONDS` must print JSON with `sequence` (idents) and `moves`. The two run at the
same time, so both meet the same machine. Then a short run alone compares one worker with two.
"""

import json
import subprocess
from pathlib import Path
from statistics import geometric_mean

import carseq
import click
from common import FILE, FOLDER, day_paths, heading, load_kernels, row, short_name, without_energy


def rate(result: carseq.Result) -> float:
    return result.moves / result.seconds / 1e6


@click.command(help=__doc__, context_settings={"show_default": True})
@click.argument("folder", type=FOLDER)
@click.argument("program", type=FILE)
@click.option("--time-limit", default=10.0)
@click.option("--scaling-time", default=2.0, help="Seconds for each run that compares workers.")
def main(folder: Path, program: Path, time_limit: float, scaling_time: float) -> None:
    load_kernels()
    heading("day", "carseq", "baseline", "our energy", "its energy", "our M/s", "its M/s")
    wins = ties = thrifty = 0
    rates, scaling = [], []
    for path in day_paths(folder):
        day = carseq.read(path)
        command = [program.absolute(), path, str(time_limit)]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as rival:
            ours = carseq.solve(day, "anneal", time_limit=time_limit, workers=1)
            answer = json.loads(rival.communicate()[0])
        theirs = carseq.verify(day, answer["sequence"]).score
        values = [without_energy(day, score) for score in (ours.score, theirs)]
        wins += values[0] < values[1]
        ties += values[0] == values[1]
        thrifty += values[0] == values[1] and ours.score["energy"] <= theirs["energy"]
        rates.append((rate(ours), answer["moves"] / time_limit / 1e6))
        energies = ours.score["energy"], theirs["energy"]
        row(short_name(day), *values, *energies, *(f"{r:.1f}" for r in rates[-1]))
        one, two = (carseq.solve(day, "anneal", time_limit=scaling_time, workers=k) for k in (1, 2))
        scaling.append(rate(two) / rate(one))
    click.echo(f"\nbetter on {wins}, tied on {ties}, worse on {len(rates) - wins - ties}")
    click.echo(f"energy no higher on {thrifty} of the {ties} ties")
    ours_rate, their_rate = map(geometric_mean, zip(*rates, strict=True))
    click.echo(f"moves a second: {ours_rate:.1f} million against {their_rate:.1f} million")
    click.echo(f"two workers against one: {geometric_mean(scaling):.2f} times the rate")


if __name__ == "__main__":
    main()
