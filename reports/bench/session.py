"""A whole campaign, from its plan to the files of its summary."""

import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ... import formats, hybrid
from ...hybrid import cores
from ...hybrid.solving import Settings
from ...problem.instance import Instance
from .. import terminal
from ..live import progress_bar
from ..saving import write_json, write_records
from ..text import counted
from .campaign import Run, execute, plan
from .pools import dask_pool, local_pool
from .summary import Summary, describe

SUMMARY_FILES = ("summary.json", "summary.md", "runs.csv")


def run_campaign(
    days: Mapping[str, Instance],
    methods: Sequence[str],
    seeds: Sequence[int],
    settings: Mapping[str, Any],
    *,
    folder: str,
    reference: Mapping[str, Sequence[int]],
    jobs: int | None,
    scheduler: str | None,
    stop: threading.Event,
) -> Summary:
    """Do the runs that `folder` does not hold yet. `settings` go to every solve."""
    checked = Settings(settings["time_limit"], settings["iterations"], 0, settings["workers"])
    if checked.iterations is None:
        settings = {**settings, "time_limit": checked.seconds}
    runs = plan(days, methods, seeds, settings, folder)
    if reference and not any(
        name in reference or day.name in reference for name, day in days.items()
    ):
        terminal.warn(["the reference names none of these days"])
    done = sum(run.result is not None for run in runs)
    terminal.say(f"{counted(len(runs), 'run')}, of which {done:,} already in {folder}")
    if done < len(runs):
        if scheduler is None:
            hybrid.prepare(terminal.say, stop)  # once, not in every process at the same time
            pool = local_pool(_runs_at_once(jobs, settings["workers"]))
        else:
            pool = dask_pool(scheduler, stop, terminal.say)
        with pool as submit, progress_bar() as advance:

            def on_end(run: Run) -> None:
                nonlocal done
                done += 1
                advance(done, len(runs))
                terminal.warn([f"{describe(run)}: {run.error}"] if run.error else [])

            advance(done, len(runs))
            execute(runs, submit, stop, on_end)
    return Summary(runs, {**settings, "seeds": len(seeds)}, reference)


def _runs_at_once(jobs: int | None, workers: int) -> int:
    room = max(1, cores() // workers)
    if (jobs or 1) * workers > cores():
        fit = f"{counted(cores(), 'core')}: {counted(room, 'run')} at a time"
        terminal.warn([f"--jobs times --workers is more than the {fit}"])
    return min(jobs or room, room)


def save_summary(summary: Summary, folder: str) -> None:
    as_json, as_markdown, as_csv = (Path(folder, name) for name in SUMMARY_FILES)
    write_json(as_json, summary.to_dict())
    formats.write_atomic(as_markdown, "\n".join(table.markdown() for table in summary.tables()))
    write_records(as_csv, summary.records())
