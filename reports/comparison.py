"""Several methods on one day, side by side."""

import dataclasses
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..problem.errors import CarseqError
from ..problem.instance import Instance
from ..problem.result import FORMAT, Progress, Result
from .methods import COLD, EXACT_METHODS, METHODS, method_names, rank_key, run_method, share_bounds
from .tables import Table, day_title
from .text import duration, number, percent


@dataclass(frozen=True)
class Comparison:
    """One result a method, each with the best bounds from any of them that are valid for it.

    `proven_alone` gives the levels that each method proved without the others' bounds, and `cold`
    the methods that had no warm start.
    """

    instance: Instance
    results: list[Result]
    proven_alone: dict[str, list[str]] = field(default_factory=dict)
    cold: list[str] = field(default_factory=list)
    interrupted: bool = False

    @classmethod
    def of(
        cls, results: Sequence[Result], cold: Iterable[str] = (), interrupted: bool = False
    ) -> "Comparison":
        alone = {result.method: result.proven for result in results}
        return cls(results[0].instance, share_bounds(results), alone, list(cold), interrupted)

    @property
    def best(self) -> Result:
        """The best result; of equals, the first to get there."""
        return min(self.results, key=lambda result: (rank_key(result), result.seconds_to_best or 0))

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        results = [
            {
                **result.to_dict(),
                "gaps": result.gaps,
                "proven_alone": self.proven_alone.get(result.method, []),
                "cold": result.method in self.cold,
            }
            for result in self.results
        ]
        return {
            "format": FORMAT,
            "name": self.instance.name,
            "objectives": list(self.instance.objectives),
            "interrupted": self.interrupted,
            "results": results,
        }


def compare(
    instance: Instance,
    methods: Iterable[str] = METHODS,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Sequence[str] | None = None,
    cold: bool = False,
    milp_solver: str = "highs",
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Comparison:
    """Run the methods one after another, each with the whole time limit.

    `cpsat-cold` and `milp-cold` run without a warm start; with `cold`, so do `cpsat` and `milp`.
    Setting `stop` keeps what the methods have so far, and skips those not yet begun.
    """
    names = method_names(methods)
    chilled = [name for name in names if name.endswith(COLD) or (cold and name in EXACT_METHODS)]
    settings = {
        "time_limit": time_limit,
        "iterations": iterations,
        "seed": seed,
        "workers": workers,
        "start": start,
        "milp_solver": milp_solver,
        "stop": stop,
    }
    results: list[Result] = []
    for name in names:
        watch = on_progress and _labelled(on_progress, name)
        results.append(_run(instance, name, name in chilled, on_progress=watch, **settings))
        if results[-1].interrupted or (stop and stop.is_set()):
            return Comparison.of(results, chilled, interrupted=True)
    return Comparison.of(results, chilled)


def _run(instance: Instance, name: str, cold: bool, **settings: Any) -> Result:
    try:
        return run_method(instance, name, cold, **settings)
    except CarseqError:
        raise
    except Exception as error:  # one method's crash must not cost the others' results
        message = f"failed with {type(error).__name__}: {error}"
        return Result(instance, name, "unknown", None, {}, None, [], 0, message=message)


def _labelled(on_progress: Callable[[Progress], None], name: str) -> Callable[[Progress], None]:
    return lambda point: on_progress(dataclasses.replace(point, phase=f"[{name}] {point.phase}"))


def label(comparison: Comparison, result: Result) -> str:
    name = result.method
    return name.removesuffix(COLD) + COLD if name in comparison.cold else name


def comparison_table(comparison: Comparison) -> Table:
    """Return one column a method: its values, bounds and gaps, then its times and verdict."""
    results, levels = comparison.results, comparison.instance.objectives
    arrival = comparison.best.arrival_score or {}
    rows = []
    for level in levels:
        bounds = (number(r.bounds.get(level) if r.score else None) for r in results)
        values = (number((r.score or {}).get(level)) for r in results)
        rows += [
            [level, number(arrival.get(level)), *values],
            ["  bound", "", *bounds],
            ["  gap", "", *(percent(r.gaps.get(level)) for r in results)],
        ]
    facts: dict[str, Callable[[Result], str]] = {
        "proven": lambda r: f"{len(r.proven)} of {len(levels)}",
        "  alone": lambda r: f"{len(comparison.proven_alone.get(r.method, []))} of {len(levels)}",
        "first at": lambda r: duration(r.seconds_to_first),
        "best at": lambda r: duration(r.seconds_to_best),
        "ran for": lambda r: duration(r.seconds),
        "status": lambda r: r.status,
        "verifier": _verdict,
    }
    rows += [[name, "", *map(fact, results)] for name, fact in facts.items()]
    header = ["", "arrival", *(label(comparison, result) for result in results)]
    strong = range(0, 3 * len(levels) + 1, 3)
    return Table(day_title(comparison.instance), header, rows, _notes(comparison), (0,), strong)


def _verdict(result: Result) -> str:
    """A sequence that the verifier does not pass never becomes a result."""
    return "passed" if result.score else "-"


def _notes(comparison: Comparison) -> list[str]:
    best = comparison.best
    alike: dict[str, list[str]] = {}
    for result in comparison.results:
        alike.setdefault(_standing(result, best), []).append(label(comparison, result))
    notes = [f"{', '.join(names)}: {standing}" for standing, names in alike.items()]
    if comparison.interrupted:
        notes.append("Interrupted: the last method was cut short, and any after it were not run.")
    return notes


def _standing(result: Result, best: Result) -> str:
    """Say how far a result is from the bound on its first open level, and from the best."""
    if result.score is None or best.score is None:
        return result.message or "no sequence"
    score, top = result.score, best.score
    if result.proven == result.objectives:
        return "optimal"
    level = result.objectives[len(result.proven)]
    gap = f"gap {percent(result.gaps[level])} on {level}"
    behind = next((name for name in result.objectives if score[name] != top[name]), None)
    if behind is None:
        return f"{gap}; the best here"
    return f"{gap}; {score[behind] - top[behind]:,} above the best here on {behind}"


def result_columns(result: Result, levels: Iterable[str]) -> dict[str, Any]:
    """Return a result as the cells of one CSV row; None where there is no value."""
    cells: dict[str, Any] = {"method": result.method, "status": result.status}
    for level in levels:
        gap = result.gaps.get(level)
        cells[level] = (result.score or {}).get(level)
        cells[f"{level}_bound"] = None if gap is None else result.bounds.get(level, 0)
        cells[f"{level}_gap"] = None if gap is None else round(gap, 6)
    for name in ("seconds_to_first", "seconds_to_best", "seconds"):
        cells[name] = None if (value := getattr(result, name)) is None else round(value, 3)
    return {**cells, "proven": len(result.proven), "verifier": result.score and _verdict(result)}


def comparison_records(comparison: Comparison) -> list[dict[str, Any]]:
    return [
        {
            **result_columns(result, result.objectives),
            "method": label(comparison, result),
            "proven_alone": len(comparison.proven_alone.get(result.method, [])),
        }
        for result in comparison.results
    ]
