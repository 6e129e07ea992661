"""Methods by name, and the bounds that their results can share."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

from ..problem.errors import DisagreementError, InputError
from ..problem.findings import Bound, best_bound
from ..problem.instance import Instance
from ..problem.result import Result

# The same as hybrid's, which is not imported here: it would slow the start of every command.
METHODS = ("aeno", "anneal", "cpsat", "milp", "hybrid")
EXACT_METHODS = ("cpsat", "milp")
COLD = "-cold"


def method_names(methods: str | Iterable[str]) -> list[str]:
    """Check a list of methods. An exact one may end in `-cold`, for no warm start."""
    names = list(dict.fromkeys(methods.split(",") if isinstance(methods, str) else methods))
    known = [*METHODS, *(name + COLD for name in EXACT_METHODS)]
    for name in names or [""]:
        if name not in known:
            raise InputError(f"methods must be among {', '.join(known)}, not {name!r}")
    return names


def run_method(instance: Instance, name: str, cold: bool = False, **settings: Any) -> Result:
    """Solve with one of `method_names`. The result carries that name."""
    from .. import hybrid

    if cold or name.endswith(COLD):
        settings.update(cold=True, start=None)
    else:
        # Off the clock, so that a process's first method is timed as fairly as its second.
        hybrid.prepare(stop=settings.get("stop"), load=True)
    result = hybrid.solve(instance, name.removesuffix(COLD), **settings)
    return dataclasses.replace(result, method=name)


def share_bounds(results: Sequence[Result]) -> list[Result]:
    """Give each result on one day the best of all their bounds that is valid for it."""
    solved = [result for result in results if result.score is not None]
    for result in results:
        if solved and result.status == "infeasible":
            detail = f"called infeasible, yet {solved[0].method} has a sequence"
            raise DisagreementError(result.method, {}, solved[0].score or {}, detail)
    bounds = [bound for result in results for bound in _bounds_of(result)]
    return [_with_bounds(result, bounds) for result in results]


def _bounds_of(result: Result) -> list[Bound]:
    """Return the result's bounds, each with the values above it that it rests on."""
    bounds = []
    caps: dict[str, int] = {}
    for level in result.objectives:
        argument = f"{result.arguments.get(level, 'bound')} (from {result.method})"
        bounds.append(Bound(level, result.bounds.get(level, 0), argument, dict(caps)))
        if result.score is None:
            break
        caps[level] = result.score[level]
    return bounds


def _with_bounds(result: Result, shared: Sequence[Bound]) -> Result:
    if result.score is None:
        return result
    bounds, arguments = dict(result.bounds), dict(result.arguments)
    for level in result.objectives:
        best = best_bound(shared, level, result.score)
        if best.value > result.score[level]:
            detail = f"the bound is above the value that {result.method} reached"
            raise DisagreementError(best.argument, {level: best.value}, result.score, detail)
        if best.value > bounds.get(level, 0):
            bounds[level], arguments[level] = best.value, best.argument
    result = dataclasses.replace(result, bounds=bounds, arguments=arguments)
    if result.proven == result.objectives:
        return dataclasses.replace(result, status="optimal")
    return result


def rank_key(result: Result) -> tuple[int, ...]:
    """Order results from best to worst; those with no sequence come last."""
    score = result.score
    return (1,) if score is None else (0, *(score[level] for level in result.objectives))
