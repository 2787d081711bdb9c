"""What every method gives."""

import cmath
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from pyharm._core import methods as core


class Outcome(IntEnum):
    """What a method made of the data. The last two come with a value that it objects to."""

    FOUND = 0
    TOO_FEW_SAMPLES = 1
    DEGENERATE = 2
    NONE_SELECTED = 3
    NOT_CONVERGED = 4
    BOOTSTRAP_FAILED = 5


_OUTCOMES = tuple(Outcome)
_OBJECTIONS = {
    Outcome.TOO_FEW_SAMPLES: "Too few neighbouring samples differ for this method: record for "
    "longer, while the customer's load changes.",
    Outcome.DEGENERATE: "The current does not vary in a way that this method can use: record "
    "while the customer's load changes.",
    Outcome.NONE_SELECTED: "No data passed this method's selection rule: check the direction of "
    "the current sensor, relax the rule, or use the auto method.",
    Outcome.NOT_CONVERGED: "This method's iteration did not settle, so the data hardly determine "
    "its answer: record for longer, or use the auto method.",
    Outcome.BOOTSTRAP_FAILED: "The bootstrap check failed: resampled data give scattered "
    "impedances, so the sources were not separated. Record for longer, or use the auto method.",
}


@dataclass(frozen=True, eq=False)
class Fit:
    """A method's value, which says nothing of its bias."""

    z_utility: complex
    """Ohms; NaN where there is none."""
    z_customer: complex | None
    """Ohms; only from the ICA methods, and only if the data determine it."""
    used: int
    """The samples, changes or segments on which the value rests."""
    outcome: Outcome

    @property
    def objection(self) -> str | None:
        """Why there is no value, or why the method itself doubts it."""
        return _OBJECTIONS.get(self.outcome)

    @property
    def details(self) -> dict[str, Any]:
        """The method's further findings, fit for JSON."""
        return {}


def fields_of(finding: "core.Finding") -> tuple[complex, complex | None, int, Outcome]:
    """The core's finding as the fields of a Fit."""
    z_utility, z_customer, used, outcome = finding
    return z_utility, z_customer if cmath.isfinite(z_customer) else None, used, _OUTCOMES[outcome]
