"""Step 3, first half: settle the cars of each habitat, one place after another."""

import numpy as np

from ...problem.arrays import Ints, history_tail
from .ecosystem import Ecosystem, Reals
from .habitats import Habitat

RANGE = 200  # cars that may move forward to the next free place


class Niches:
    """The line so far: how many cars of each factor stand before each place."""

    def __init__(self, ecosystem: Ecosystem) -> None:
        instance, factors = ecosystem.line.instance, ecosystem.factors
        self.most = np.array([instance.rules[k].n for k in factors], int)
        self.reach = np.array([instance.rules[k].p - 1 for k in factors], int)
        self.place = start = int(self.reach.max(initial=0))
        self.sums = np.zeros((start + len(instance.cars) + 1, len(factors)), np.int32)
        self.columns = np.arange(len(factors))
        if instance.windows == "all":
            for column, rule in enumerate(factors):
                tail = np.cumsum(history_tail(instance, rule))
                self.sums[start + 1 - len(tail) : start + 1, column] = tail

    def exhausted(self) -> Ints:
        """Per factor: above 0 if one more car of it would cause an overlap at the next place."""
        recent = self.sums[self.place] - self.sums[self.place - self.reach, self.columns]
        return np.maximum(recent + 1 - self.most, 0)

    def settle(self, needs: Reals) -> None:
        self.sums[self.place + 1] = self.sums[self.place] + needs
        self.place += 1


def initial_population(ecosystem: Ecosystem, habitats: list[Habitat]) -> Ints:
    niches = Niches(ecosystem)
    order: list[int] = []
    for habitat in habitats:
        waiting = habitat.cars
        demand = ecosystem.needs[waiting].sum(axis=0)
        while len(waiting) and not ecosystem.budget.spent:
            index = immigration(ecosystem, niches, waiting[:RANGE], demand / len(waiting))
            order.append(car := int(waiting[index]))
            niches.settle(ecosystem.needs[car])
            demand -= ecosystem.needs[car]
            waiting = np.concatenate([waiting[:index], waiting[index + 1 :]])
        order += waiting.tolist()
    return np.array(order)


def immigration(ecosystem: Ecosystem, niches: Niches, cars: Ints, demand: Reals) -> int:
    """Pick the car that moves forward: one that causes no overlap, the hardest to feed first."""
    pressure = demand / ecosystem.supply
    cost = (100 * niches.exhausted() - np.minimum(pressure, 10) ** 2) * ecosystem.priority
    return int((ecosystem.needs[cars] @ cost).argmin())
