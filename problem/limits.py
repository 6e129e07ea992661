"""Quick proofs that the hard limits clash, and an order that meets the place limits."""

import heapq

import numpy as np

from .arrays import DayArrays, Ints, day_arrays
from .instance import Instance

SHOWN = 6


def find_clash(instance: Instance) -> str | None:
    """Return why no order is feasible, or None if these arguments find no reason."""
    return _empty_range(instance) or _crowded_places(instance) or _unbreakable_colour(instance)


def deadline_order(day: DayArrays) -> Ints:
    """Fill each place with the most urgent car that may stand there, as far as that works.

    The result is a whole order exactly if the place limits can be met. It is the arrival order
    wherever that meets them.
    """
    arrival = np.arange(day.n)
    if ((day.earliest <= arrival) & (arrival <= day.latest)).all():
        return arrival
    waiting = sorted(zip(day.earliest.tolist(), day.latest.tolist(), range(day.n), strict=True))
    waiting.reverse()
    ready: list[tuple[int, int]] = []
    order = []
    for place in range(day.n):
        while waiting and waiting[-1][0] <= place:
            heapq.heappush(ready, waiting.pop()[1:])
        if not ready or ready[0][0] < place:
            break
        order.append(heapq.heappop(ready)[1])
    return np.array(order, np.int64)


def describe_limits(instance: Instance) -> str:
    """Name the hard limits in force, for a message."""
    dated = [k for k, car in enumerate(instance.cars) if car.earliest or car.latest]
    limits = {
        f"batch limit {instance.batch_limit}": day_arrays(instance).batch_limit
        < len(instance.cars),
        f"buffer capacity {instance.buffer_capacity}": instance.buffer_capacity is not None,
        f"frozen {instance.frozen}": instance.frozen,
        f"Earliest or Latest of {_name_cars(instance, dated)}": dated,
    }
    return "; ".join(text for text, applies in limits.items() if applies)


def _name_cars(instance: Instance, cars: list[int]) -> str:
    names = ", ".join(instance.cars[car].ident for car in cars[:SHOWN])
    more = f" and {len(cars) - SHOWN} more" if len(cars) > SHOWN else ""
    return f"car{'s' * (len(cars) > 1)} {names}{more}"


def _empty_range(instance: Instance) -> str | None:
    day = day_arrays(instance)
    for car in np.flatnonzero(day.earliest > day.latest).tolist():
        return (
            f"{_name_cars(instance, [car])} may stand neither before place {day.earliest[car] + 1} "
            f"nor after place {day.latest[car] + 1} of {day.n}"
        )
    return None


def _crowded_places(instance: Instance) -> str | None:
    """Find a stretch of places that more cars must stand in than it holds."""
    day = day_arrays(instance)
    stuck = len(deadline_order(day))
    if stuck == day.n:
        return None
    # Either a car has just run out of places, or too many must wait for the end of the day.
    for last in (stuck - 1, day.n - 1):
        starts = np.bincount(day.earliest[day.latest <= last], minlength=last + 1)
        inside = np.cumsum(starts[::-1])[::-1]
        for first in np.flatnonzero(inside > last + 1 - np.arange(last + 1))[::-1].tolist():
            cars = np.flatnonzero((day.earliest >= first) & (day.latest <= last)).tolist()
            places = f"places {first + 1} to {last + 1}" if first < last else f"place {last + 1}"
            return (
                f"{_name_cars(instance, cars)} must all stand in {places}, which is "
                f"{len(cars) - (last + 1 - first)} too many"
            )
    return None


def _unbreakable_colour(instance: Instance) -> str | None:
    """Find a stretch where too few cars of other colours may stand to break up one colour."""
    day = day_arrays(instance)
    n, limit = day.n, day.batch_limit
    for colour in np.flatnonzero(day.colour_sizes > limit).tolist():
        others = day.colour != colour
        name = instance.cars[int(np.argmin(others))].colour
        if others.sum() < n // (limit + 1):
            return (
                f"the {n - others.sum()} cars of colour {name} do not fit into batches of at most "
                f"{limit}: there are only {others.sum()} other cars to put between them"
            )
        if day.limited and (stretch := _starved_stretch(day, others)):
            first, end, count = stretch
            return (
                f"colour {name} exceeds the batch limit in places {first + 1} to {end}: only "
                f"{count} cars of other colours may stand there"
            )
    return None


def _starved_stretch(day: DayArrays, others: Ints) -> tuple[int, int, int] | None:
    """Try each stretch just over the batch limit, and each that starts or ends the day."""
    n, span = day.n, day.batch_limit + 1
    begun = np.cumsum(np.bincount(day.earliest[others] + 1, minlength=n + 1))
    ended = np.cumsum(np.bincount(day.latest[others] + 1, minlength=n + 1))
    places = np.arange(n + 1)
    first = np.concatenate([places[:-span], np.zeros_like(places), places])
    end = np.concatenate([places[span:], places, np.full_like(places, n)])
    counts = begun[end] - ended[first]
    for index in np.flatnonzero(counts < (end - first) // span).tolist():
        return int(first[index]), int(end[index]), int(counts[index])
    return None
