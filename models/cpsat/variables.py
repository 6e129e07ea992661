"""The formulation's variables in CP-SAT, and the hint that gives each of them a value."""

from collections.abc import Iterator
from itertools import repeat

from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from ...problem.arrays import Ints
from ..formulation import Formulation
from ..spans import Span
from ..variables import Variables, variable_names


class CpVariables(Variables):
    """`place` comes first in the model, and the other blocks follow without a gap."""

    def __init__(self, model: CpModel, formulation: Formulation, *, named: bool = False) -> None:
        self.model, self.named = model, named
        super().__init__(formulation)

    def create(
        self, block: str, lows: list[int], highs: list[int], shape: tuple[int, ...]
    ) -> Iterator[IntVar]:
        names = variable_names(block, shape) if self.named else repeat("")
        for low, high, name in zip(lows, highs, names, strict=False):
            if (low, high) == (0, 1):
                yield self.model.new_bool_var(name)
            else:
                yield self.model.new_int_var(low, high, name)

    def load_of(self, span: Span) -> LinearExpr:
        return LinearExpr.weighted_sum(*self.load(span))

    def hint(self, order: Ints) -> None:
        values = self.values(self.formulation.encode(order))
        self.model.clear_hints()
        self.model.proto.solution_hint.vars.extend(range(len(values)))
        self.model.proto.solution_hint.values.extend(values.tolist())
