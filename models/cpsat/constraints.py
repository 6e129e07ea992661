"""The constraints in CP-SAT: clauses wherever they will do, since those propagate best."""

from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, LinearExpr

from ..staircase import Staircase
from .variables import CpVariables

total = LinearExpr.sum


def add_constraints(model: CpModel, v: CpVariables) -> None:
    formulation = v.formulation
    fill_places(model, v)
    read_lines(model, v)
    keep_quotas(model, v)
    count_slack(model, v)
    if "paint" in formulation.levels:
        open_batches(model, v)
        if formulation.small:
            bound_batch_lengths(model, v)
    if stairs := formulation.stairs:
        climb_staircase(model, v)
        charge_ring(model, v, stairs)
        queue_look_alikes(model, v)


def fill_places(model: CpModel, v: CpVariables) -> None:
    """Each place takes one car, and each class as many places as it has cars."""
    for classes in v.place.T.tolist():
        model.add_exactly_one(classes)
    for places, cars in zip(v.place.tolist(), v.formulation.classes, strict=True):
        model.add(total(places) == len(cars))


def read_lines(model: CpModel, v: CpVariables) -> None:
    """A place has a colour or an option exactly when its class has."""
    formulation = v.formulation
    for line, classes in zip(v.line.tolist(), formulation.lines, strict=True):
        for has, members in zip(line, v.place[classes].T.tolist(), strict=True):
            model.add_exactly_one([~has, *members])
        model.add(total(line) == sum(len(formulation.classes[c]) for c in classes))
    for running, parts in v.running_totals():
        model.add(running == total(parts))


def keep_quotas(model: CpModel, v: CpVariables) -> None:
    """The batch limit and the plant limits."""
    for span, least, most in v.formulation.quotas:
        model.add_linear_constraint(v.load_of(span), least, most)


def count_slack(model: CpModel, v: CpVariables) -> None:
    for level, (windows, _) in v.formulation.ratios.items():
        for window, slack in zip(windows, v.slack[level], strict=True):
            model.add(window.sign * (v.load_of(window.span) - window.room) <= slack)


def open_batches(model: CpModel, v: CpVariables) -> None:
    """A batch opens where a colour follows another, and each colour opens enough of them."""
    for index, colour in enumerate(v.formulation.colours):
        line, opens = v.line[index].tolist(), v.opens[index].tolist()
        model.add(opens[0] == line[0])
        for (before, here), opened in zip(pairwise(line), opens[1:], strict=True):
            model.add_bool_or([before, ~here, opened])
        model.add(total(opens) == colour.batches + v.extra[index])


def bound_batch_lengths(model: CpModel, v: CpVariables) -> None:
    """A car's batch opened not long before it, and each batch that ends early costs an extra."""
    for index, colour in enumerate(v.formulation.colours):
        line, opens, extra = v.line[index].tolist(), v.opens[index].tolist(), v.extra[index]
        for k, here in enumerate(line):
            model.add_bool_or([~here, *opens[max(0, k + 1 - colour.longest) : k + 1]])
            model.add_implication(opens[k], here)
            if k:
                model.add_implication(opens[k], ~line[k - 1])
        if colour.shortest > 1:
            for k, here in enumerate([*line, 0]):
                model.add(total(opens[max(0, k + 1 - colour.shortest) : k + 1]) <= here + extra)


def climb_staircase(model: CpModel, v: CpVariables) -> None:
    """The staircase covers each placed car, and a car that it passes unplaced is diverted."""
    size = v.formulation.size
    place, placed, reached = v.place.tolist(), v.placed.tolist(), v.reached.tolist()
    for i in range(size):
        model.add(placed[i][0] == place[i][0])
        model.add(placed[i][-1] == 1)
        for k in range(1, size):
            model.add_exactly_one([placed[i][k - 1], place[i][k], ~placed[i][k]])
        for k in range(i):
            model.add_implication(placed[i][k], reached[k][i])
            model.add_implication(reached[k][i], reached[k][i - 1])
            model.add_implication(reached[k][i], reached[k + 1][i])
    for k, cars in enumerate(v.placed.T.tolist()):
        model.add(total(cars) == k + 1)
    for i, diverted in enumerate(v.diverted[:-1]):
        for k in range(min(i + 2, size)):
            model.add_bool_or([~reached[k][i + 1], placed[i][k], diverted])


def charge_ring(model: CpModel, v: CpVariables, stairs: Staircase) -> None:
    """The peak covers the staircase's lead over the places, and laps cover each wait."""
    for k, t, j in stairs.peak_links():
        model.add_implication(v.reached[k, t], v.peak[j])
    for lower, higher in pairwise(v.peak):
        model.add_implication(higher, lower)
    for k, laps in enumerate(v.laps):
        latest = LinearExpr.weighted_sum(v.reached[k].tolist(), stairs.steps.tolist())
        arrival = LinearExpr.weighted_sum(v.place[:, k].tolist(), stairs.stretch.cars.tolist())
        model.add(stairs.lap_takts * laps >= latest - arrival)
    if stairs.counts_laps:
        model.add(total(v.laps.tolist()) >= total(v.diverted.tolist()))


def queue_look_alikes(model: CpModel, v: CpVariables) -> None:
    """A diverted car stands behind the look-alikes that arrived before it."""
    for first, second in v.formulation.queue_pairs():
        for ahead, behind in zip(v.placed[first], v.placed[second], strict=True):
            model.add_bool_or([~v.diverted[second], ~behind, ahead])
