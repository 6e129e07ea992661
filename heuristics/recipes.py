"""Which moves, temperatures and guides anneal each level. Tuned on Renault's set A."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..problem.arrays import day_arrays
from ..problem.instance import RATIO_LEVELS, Instance
from .kernels import proposals as kinds
from .kernels.proposals import ANYWHERE, AT_BORDER, AT_OVERLAP, Operator
from .kernels.state import COLOUR
from .line import KEY_BITS

P = {}
NEAR, MIDDLE, FAR = 12, 80, 700
Menu = list[tuple[Operator, float]]


@dataclass(frozen=True)
class Recipe:
    """One cooling run. Temperatures are in units of the level being annealed."""

    menu: Menu
    hot: float
    cold: float
    batch_guide: float = 0.0
    drift: tuple[float, float] = (0.0, 0.0)  # the weight of drift, at the start and at the end
    softness: float | None = None  # what a unit of the level above costs, if it may give way


def _op(kind, alike, reach, length=1, anchor=ANYWHERE):
    return Operator(kind, alike, reach, length, anchor)


def recipe(instance: Instance, levels: Sequence[str]) -> Recipe:
    level = levels[-1]
    n = len(instance.cars)
    painted = ("paint" in levels or "excess" in levels) and day_arrays(instance).colour_count > 1
    above = [KEY_BITS[k] for k in levels[:-1] if k in RATIO_LEVELS]
    menu = []
    anchors = [ANYWHERE, AT_OVERLAP] if level in RATIO_LEVELS else [ANYWHERE]
    for anchor in anchors:
        for kind, length in (
            (kinds.SWAP, 1),
            (kinds.REFLECT, 1),
            (kinds.SHIFT, 1),
            (kinds.SHIFT, 6),
            (kinds.EXCHANGE, 8),
        ):
            masks = {0, *above[:1], sum(above)}
            if painted:
                masks |= {m | COLOUR for m in masks}
            for mask in sorted(masks):
                for reach in (NEAR, MIDDLE, FAR):
                    menu.append((_op(kind, mask, reach, length, anchor), 1.0))
    if painted:
        for reach in (MIDDLE, FAR):
            for kind, mask, length in (
                (kinds.TRADE, COLOUR, 4),
                (kinds.REFLECT_BATCHES, 0, 1),
                (kinds.REFLECT_BATCHES, COLOUR, 1),
                (kinds.SHIFT_BATCHES, 0, 1),
                (kinds.SHIFT_BATCHES, COLOUR, 1),
                (kinds.SHIFT_BATCHES, 0, 6),
                (kinds.SWAP_BATCHES, 0, 1),
                (kinds.SWAP_BATCHES, COLOUR, 1),
                (kinds.EVICT, COLOUR, 4),
                (kinds.SWAP, COLOUR, 1),
                (kinds.SWAP, sum(above[:1]), 1),
                (kinds.SHIFT, COLOUR, 4),
            ):
                menu.append((_op(kind, mask, reach, length, AT_BORDER), 1.0))
    if level == "energy":
        return Recipe(menu, P.get("hot", 300), P.get("cold", 1))
    hot, cold = (0.22, 0.1) if level == "paint" else (0.5, 0.1) if len(levels) > 1 else (0.25, 0.08)
    return Recipe(
        menu,
        P.get("hot", hot),
        P.get("cold", cold),
        P.get("guide", 0.0),
        (P.get("drift", 0.0),) * 2,
        P.get("soft"),
    )
