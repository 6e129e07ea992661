"""The levels as CP-SAT expressions: one is minimised, and the others are held to their caps."""

from ortools.sat.python.cp_model import CpModel, LinearExpr

from ..costs import Cost, level_costs
from .variables import CpVariables


def add_objective(model: CpModel, v: CpVariables) -> dict[str, Cost]:
    """Add the objective, the caps and the known bounds; return the cost of each level."""
    formulation = v.formulation
    costs = level_costs(v)
    for level, cost in costs.items():
        value = LinearExpr.weighted_sum(cost.variables, cost.weights) + cost.constant
        if floor := formulation.floors.get(level):
            model.add(value >= floor)
        if level == formulation.level:
            model.minimize(value)
        else:
            model.add(value <= cost.binding(formulation.caps[level]))
    return costs
