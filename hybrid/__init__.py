"""`solve`: warm starts, time sharing and the cross-check with the verifier."""

from ..heuristics.compilation import prepare
from .solving import METHODS, bound, cores, solve
from .tradeoffs import tradeoff

__all__ = ["METHODS", "bound", "cores", "prepare", "solve", "tradeoff"]
