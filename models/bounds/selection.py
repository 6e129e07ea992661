"""Which rules to put into a graph. Any choice gives a valid bound; a good one gives a high one."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...problem.arrays import active_rules, day_arrays
from ...problem.budget import Budget
from ...problem.instance import Instance
from .automata import rule_automaton
from .graph import StateGraph
from .relaxation import PIECE, Floats
from .spacing import allowances

MOST_ARC_CELLS = 3_000_000  # states times classes
MOST_TABLE_CELLS = 25_000_000  # states times colours times batch length
MOST_CLASS_ROWS = 1_000
MOST_MISFITS = 3  # rules that are tried in vain
SWEEPS_TO_SOLVE = 150
STEP = 4  # each graph that is solved has this many times the states of the last


class Selector:
    """Grows graphs from the rules of one level and the capped rules above it."""

    def __init__(
        self, instance: Instance, level: str, caps: Mapping[str, int], coloured: bool
    ) -> None:
        self.day = day = day_arrays(instance)
        self.colour = day.colour if coloured else np.zeros(day.n, np.int64)
        self.colours = day.colour_count if coloured else 1
        self.length = min(day.batch_limit, int(day.colour_sizes.max())) if coloured else PIECE
        allowed = {**dict.fromkeys(active_rules(instance, level)), **allowances(instance, caps)}
        built = (rule_automaton(instance, rule, most) for rule, most in allowed.items())
        self.automata = {automaton.rule: automaton for automaton in built if automaton}
        self.tightness = {rule: self._tightness(instance, rule) for rule in self.automata}

    def _tightness(self, instance: Instance, rule: int) -> float:
        """Return the mean square, over colours, of how near the option's share is to N/P."""
        ratio = max(instance.rules[rule].n, 0.5) / instance.rules[rule].p
        sizes = np.bincount(self.colour)
        share = np.bincount(self.colour, self.day.flags[:, rule]) / sizes
        use = np.minimum(share / ratio, (1 - ratio) / np.maximum(1 - share, 1e-9))
        return float(sizes @ np.minimum(use, 1.5) ** 2) / self.day.n

    def stages(self, seed: int | None, left_out: set[int], budget: Budget) -> list[StateGraph]:
        """Return a few nested graphs, up to the largest that the budget allows."""
        stages: list[StateGraph] = []
        for graph in reversed(list(self._grow(seed, left_out, budget))):
            if not stages or 20 < len(graph.states) <= len(stages[0].states) / STEP:
                stages.insert(0, graph)
        return stages

    def _grow(self, seed: int | None, left_out: set[int], budget: Budget) -> Iterator[StateGraph]:
        graph = StateGraph.without_rules(self.day)
        waiting = [rule for rule in self.automata if rule not in left_out]
        ranking = sorted(waiting, key=lambda rule: (rule != seed, -self._promise(rule, seed)))
        misfits = 0
        for rule in ranking:
            if budget.spent or misfits == MOST_MISFITS:
                return
            cells = min(MOST_ARC_CELLS, 2 * len(graph.flags) * self._most_states(budget))
            larger = graph.with_rule(self.day, self.automata[rule], cells)
            if larger and self._fits(larger, budget):
                graph = larger
                yield graph
            elif rule == seed:
                return
            else:
                misfits += 1

    def _promise(self, rule: int, seed: int | None) -> float:
        """Tight rules matter most, and beside a seed those whose options go with or against its."""
        if seed is None:
            return self.tightness[rule]
        size = np.log(len(self.automata[rule].successor) + 1)
        return self.tightness[rule] * (abs(self._correlation(rule, seed)) + BASE) / size**SIZE

    def _correlation(self, rule: int, other: int) -> float:
        pair: Floats = self.day.flags[:, [rule, other]].T.astype(float)
        pair -= pair.mean(axis=1, keepdims=True)
        return float(pair[0] @ pair[1] / (np.linalg.norm(pair, axis=1).prod() + 1e-9))

    def _most_states(self, budget: Budget) -> int:
        cells = min(MOST_TABLE_CELLS, budget.left / SWEEPS_TO_SOLVE / 5e-9)
        return int(cells / (self.length * self.colours))

    def _fits(self, graph: StateGraph, budget: Budget) -> bool:
        arcs, classes = int((graph.successor >= 0).sum()), len(graph.flags)
        sweep_seconds = self.length * (5e-9 * arcs * self.colours + 4e-6 * classes)
        return (
            len(graph.states) <= self._most_states(budget)
            and sweep_seconds * SWEEPS_TO_SOLVE <= budget.left
            and len(np.unique(self.colour * classes + graph.car_class)) <= MOST_CLASS_ROWS
        )
BASE=.15
SIZE=1
