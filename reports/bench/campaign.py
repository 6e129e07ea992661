"""Plan the runs, skip those already saved, and save each of the others as it ends."""

import contextlib
import dataclasses
import hashlib
import json
import re
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ... import formats
from ...problem.errors import InputError
from ...problem.instance import Instance
from ...problem.result import Result
from ..paths import make_folder
from ..saving import write_json
from .pools import Submit
from .worker import Answer, Job, failure


@dataclass
class Run:
    """One day, method and seed. Until it has a `result` or an `error`, it is still to do."""

    day: str
    instance: Instance
    method: str
    seed: int
    job: Job = field(repr=False)
    file: Path
    result: Result | None = None
    machine: dict[str, Any] | None = None
    error: str = ""
    exit_status: int = 0

    def take(self, answer: Answer) -> None:
        if "error" in answer:
            self.error, self.exit_status = answer["error"], answer["exit_status"]
            return
        # All runs of a day share one instance: a campaign can hold thousands of them.
        result = dataclasses.replace(formats.result_from_json(answer), instance=self.instance)
        self.machine, self.result = answer["machine"], result


def plan(
    days: Mapping[str, Instance],
    methods: Sequence[str],
    seeds: Sequence[int],
    settings: Mapping[str, Any],
    folder: str | Path,
) -> list[Run]:
    """Return all runs, with the results of those that were saved before.

    A run's file is named after a digest of the day, the settings and carseq's version, so a run
    made under other conditions is never taken for it.
    """
    make_folder(store := Path(folder, "runs"))
    texts = {name: json.dumps(formats.instance_to_json(day)) for name, day in days.items()}
    carseq = version("carseq")
    runs = []
    for seed in seeds:
        for name, day in days.items():
            for method in methods:
                job = {
                    "instance": texts[name],
                    "method": method,
                    "settings": {**settings, "seed": seed},
                }
                digest = hashlib.sha256(json.dumps([carseq, job], sort_keys=True).encode())
                stem = re.sub(r"[^\w-]+", "_", name, flags=re.ASCII)[-80:]
                file = store / f"{stem}.{method}.{seed}.{digest.hexdigest()[:16]}.json"
                runs.append(run := Run(name, day, method, seed, job, file))
                # A missing or damaged file means only that the run is still to do.
                with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
                    run.take(json.loads(file.read_bytes()))
    return runs


def execute(
    runs: Sequence[Run], submit: Submit, stop: threading.Event, on_end: Callable[[Run], None]
) -> None:
    """Do the runs that have no result, until all have ended or `stop` is set."""
    pending = [(run, submit(run.job)) for run in runs if run.result is None and not stop.is_set()]
    while pending:
        stopping = stop.wait(0.1)
        waiting = []
        for run, future in pending:
            if future.done() and (answer := _answer_of(future)) is not None:
                _finish(run, answer)
                on_end(run)
            else:
                waiting.append((run, future))
        pending = [] if stopping else waiting


def _answer_of(future: Any) -> Answer | None:
    try:
        return future.result(timeout=1)
    except TimeoutError:  # the Dask worker that held the answer died; another is redoing the run
        return None
    except (Exception, CancelledError) as error:
        return failure(f"{type(error).__name__}: {error}")


def _finish(run: Run, answer: Answer) -> None:
    run.take(answer)
    if run.result is not None:
        try:
            write_json(run.file, answer)
        except InputError as error:  # the result still counts in the summary
            run.error, run.exit_status = str(error), error.exit_status
