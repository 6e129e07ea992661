"""What a campaign found: by day and method, by method, and run by run."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

from ...problem.instance import LEVELS
from ...problem.result import FORMAT, Result
from ..comparison import result_columns
from ..methods import rank_key, share_bounds
from ..tables import Table
from ..text import counted, duration, listed, percent
from .campaign import Run

Entry = dict[str, Any]
_OUTCOMES = ("wins", "ties", "losses")


def against(result: Result, reference: Sequence[int], energy: bool) -> str:
    """Compare lexicographically, on as many levels as the reference has."""
    if result.score is None:
        return "losses"
    pairs = [
        (result.score[level], value)
        for level, value in zip(result.objectives, reference, strict=False)
        if energy or level != "energy"
    ]
    return next(
        ("wins" if ours < theirs else "losses" for ours, theirs in pairs if ours != theirs), "ties"
    )


@dataclass(frozen=True)
class Summary:
    runs: Sequence[Run]
    settings: Mapping[str, Any]
    reference: Mapping[str, Sequence[int]]

    @cached_property
    def _gaps(self) -> dict[int, dict[str, float]]:
        """Each run's gaps, by its id, to the best bounds from any run that are valid for it."""
        gaps = {}
        for runs in _grouped(self.runs, "day").values():
            done = [(run, run.result) for run in runs if run.result]
            shared = share_bounds([result for _, result in done])
            gaps.update({id(run): r.gaps for (run, _), r in zip(done, shared, strict=True)})
        return gaps

    def _counts(self, runs: Sequence[Run]) -> Entry:
        """Return what both summaries give. Lists go by rank, since days rank levels differently."""
        results = [run.result for run in runs if run.result]
        ranks = range(max(len(run.instance.objectives) for run in runs))
        gaps = [list(self._gaps[id(run)].values()) for run in runs if run.result]
        entry: Entry = {
            "runs": len(results),
            "solved": sum(result.score is not None for result in results),
            "failed": sum(run.result is None and bool(run.error) for run in runs),
            "optimal": sum(result.status == "optimal" for result in results),
            "proven": [sum(len(result.proven) > k for result in results) for k in ranks],
            "mean_gap": [_mean(row[k] for row in gaps if k < len(row)) for k in ranks],
            "mean_seconds": _mean(result.seconds for result in results),
        }
        for key, energy in (("reference", False), ("reference_with_energy", True)):
            tally = Counter(
                against(run.result, values, energy)
                for run in runs
                if run.result and (values := self._reference_of(run))
            )
            entry[key] = {outcome: tally[outcome] for outcome in _OUTCOMES} if tally else None
        return entry

    def _reference_of(self, run: Run) -> Sequence[int] | None:
        return self.reference.get(run.day) or self.reference.get(run.instance.name)

    @cached_property
    def by_day(self) -> list[Entry]:
        entries = []
        for (day, method), runs in _grouped(self.runs, "day", "method").items():
            scores = [rank_key(run.result)[1:] for run in runs if run.result and run.result.score]
            entries.append(
                {
                    "day": day,
                    "method": method,
                    "objectives": list(runs[0].instance.objectives),
                    "best": list(min(scores)) if scores else None,
                    "mean": [fmean(level) for level in zip(*scores, strict=True)] or None,
                    **self._counts(runs),
                }
            )
        return entries

    @cached_property
    def by_method(self) -> list[Entry]:
        groups = _grouped(self.runs, "method").items()
        return [{"method": method, **self._counts(runs)} for (method,), runs in groups]

    @property
    def machines(self) -> list[dict[str, Any]]:
        return list({str(run.machine): run.machine for run in self.runs if run.machine}.values())

    @property
    def unfinished(self) -> int:
        return sum(run.result is None and not run.error for run in self.runs)

    def records(self) -> list[Entry]:
        return [
            {
                "day": run.day,
                "seed": run.seed,
                **result_columns(run.result, LEVELS),
                "file": run.file.name,
            }
            for run in self.runs
            if run.result
        ]

    def to_dict(self) -> Entry:
        return {
            "format": FORMAT,
            "settings": dict(self.settings),
            "machines": self.machines,
            "days": self.by_day,
            "methods": self.by_method,
            "runs": self.records(),
            "failures": [
                {"day": run.day, "method": run.method, "seed": run.seed, "error": run.error}
                for run in self.runs
                if run.error
            ],
            "unfinished": self.unfinished,
        }

    def tables(self) -> list[Table]:
        several = len({run.seed for run in self.runs}) > 1
        versus = ["reference"] if self.reference else []
        days = ["day", "method", "best", *["mean"] * several, "mean_gap", "proven", *versus]
        methods = ["method", "runs", "proven", "mean_gap"]
        if any(entry["solved"] < entry["runs"] or entry["failed"] for entry in self.by_method):
            methods[2:2] = ["solved", "failed"]
        methods += ["mean_seconds", *versus, *["reference_with_energy"] * len(versus)]
        return [
            _table("By day, with levels in rank order", days, self.by_day, [], (0, 1)),
            _table("By method", methods, self.by_method, self._notes(), (0,)),
        ]

    def _notes(self) -> list[str]:
        notes = ["Gaps and times are means; proven counts the runs that proved each level"]
        if self.reference:
            notes.append("W-T-L: runs that win, tie and lose against the reference, energy aside")
        given = [f"{key} {value}" for key, value in self.settings.items() if value is not None]
        notes.append(f"Settings: {', '.join(given).replace('_', ' ')}")
        for machine in self.machines:
            versions = ", ".join(f"{name} {v}" for name, v in machine["versions"].items())
            hardware = f"{machine['cpu']}, {counted(machine['cores'], 'core')}, {machine['system']}"
            notes += [f"Machine: {hardware}", f"Versions: {versions}"]
        notes += [f"Failed: {describe(run)}: {run.error}" for run in self.runs if run.error]
        if self.unfinished:
            notes.append(f"{counted(self.unfinished, 'run')} still to do: the same command resumes")
        return notes


def describe(run: Run) -> str:
    return f"{run.day}, {run.method}, seed {run.seed}"


def _grouped(runs: Iterable[Run], *fields: str) -> dict[tuple[str, ...], list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[tuple(getattr(run, name) for name in fields)].append(run)
    return groups


def _mean(values: Iterable[float]) -> float | None:
    return fmean(known) if (known := list(values)) else None


def _tally(counts: Mapping[str, int]) -> str:
    return "-".join(map(str, counts.values()))


# key: its heading, and how to show its value
_COLUMNS: dict[str, tuple[str, Any]] = {
    "best": ("best", listed),
    "mean": ("mean", listed),
    "proven": ("proven", listed),
    "mean_gap": ("gap %", lambda gaps: "/".join(percent(gap).rstrip("%") for gap in gaps)),
    "mean_seconds": ("time", duration),
    "reference": ("W-T-L", _tally),
    "reference_with_energy": ("with energy", _tally),
}


def _table(
    title: str, keys: list[str], entries: list[Entry], notes: list[str], text: tuple[int, ...]
) -> Table:
    columns = {key: _COLUMNS.get(key, (key, str)) for key in keys}
    rows = [
        ["-" if entry[key] is None else show(entry[key]) for key, (_, show) in columns.items()]
        for entry in entries
    ]
    return Table(title, [heading for heading, _ in columns.values()], rows, notes, text)
