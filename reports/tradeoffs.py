"""The points of a trade-off: energy against one level, or the score against the buffer's size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..problem.errors import InputError
from ..problem.instance import Instance
from ..problem.result import FORMAT, Result
from .comparison import result_columns
from .tables import Table, day_title
from .text import number, percent

CAPACITY = "capacity"


def traded_level(instance: Instance, level: str | None) -> str:
    """Return the level to give way: the one asked for, else paint, else the first."""
    levels = [name for name in instance.objectives if name != "energy"]
    if not levels:
        raise InputError("a trade-off needs a ranked objective besides energy")
    if level not in (None, *levels):
        raise InputError(f"{level} is not ranked; energy can be traded against {', '.join(levels)}")
    return level or ("paint" if "paint" in levels else levels[0])


@dataclass(frozen=True)
class Tradeoff:
    """Results along `axis`, which is a level or CAPACITY."""

    instance: Instance
    axis: str
    results: Sequence[Result]
    interrupted: bool = False

    @classmethod
    def of(cls, results: Sequence[Result]) -> "Tradeoff":
        """Tell from the results of `tradeoff` what was varied."""
        day = results[0].instance
        if len({result.instance.buffer_capacity for result in results}) > 1:
            return cls(day, CAPACITY, results)
        scores = [result.score for result in results if result.score]
        rising = [
            level
            for level in day.objectives
            if (values := [score[level] for score in scores]) == sorted(set(values))
        ]
        first = None if "paint" in rising else next(iter(rising), None)
        return cls(day, traded_level(day, first), results)

    def position(self, result: Result) -> int | None:
        if self.axis == CAPACITY:
            return result.instance.buffer_capacity
        return (result.score or {}).get(self.axis)

    def file_stem(self, result: Result) -> str:
        return f"{self.axis}-{self.position(result)}"

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "name": self.instance.name,
            "axis": self.axis,
            "interrupted": self.interrupted,
            "results": [
                {**result.to_dict(), CAPACITY: result.instance.buffer_capacity}
                for result in self.results
            ],
        }

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                CAPACITY: result.instance.buffer_capacity,
                **result_columns(result, result.objectives),
                "peak": result.buffer and result.buffer.peak,
            }
            for result in self.results
        ]

    def table(self) -> Table:
        levels = list(dict.fromkeys([*self.instance.objectives, "energy"]))
        first = next((result.score for result in self.results if result.score), None)
        by_capacity = self.axis == CAPACITY
        header = [CAPACITY if by_capacity else f"extra {self.axis}", *levels]
        header += ["status"] if by_capacity else ["energy saved"]
        rows, notes = [], []
        for result in self.results:
            score, buffer = result.score or {}, result.buffer
            if by_capacity:
                lead, last = number(self.position(result)), result.status
            elif score and first:
                lead = f"+{score[self.axis] - first[self.axis]}"
                last = percent(1 - score["energy"] / first["energy"] if first["energy"] else 0)
            else:
                lead, last = "-", "-"
            values = [number(score.get(level)) for level in levels]
            ring = [number(buffer.diverted), number(buffer.peak)] if buffer else ["-", "-"]
            rows.append([lead, *values, last, *ring])
            if not score:
                where = f"Capacity {lead} is" if by_capacity else "Status:"
                notes.append(f"{where} {result.status}: {result.message}")
        if self.interrupted:
            notes.append("Interrupted: these are the points found so far.")
        elif first and len(rows) == 1 and not by_capacity:
            notes.append(f"No step up in {self.axis} that was tried saved energy.")
        return Table(day_title(self.instance), [*header, "diverted", "peak"], rows, notes, ())
