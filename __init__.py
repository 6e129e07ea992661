"""Car sequencing with energy: fast sequences, with a proof of how good they are."""

from .problem.errors import CarseqError, DisagreementError, InputError
from .problem.instance import Car, Instance, Rates, Rule
from .problem.result import Result, Verdict
from .verifier import verify

__all__ = [
    "Car",
    "CarseqError",
    "DisagreementError",
    "InputError",
    "Instance",
    "Rates",
    "Result",
    "Rule",
    "Verdict",
    "verify",
]
