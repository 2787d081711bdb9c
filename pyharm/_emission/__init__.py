"""Who causes the distortion, and whether the impedance behind that answer stands up."""

from pyharm._emission.accumulator import EmissionAccumulator, emission
from pyharm._emission.grid import short_circuit_impedance, symmetrical_components
from pyharm._emission.limits import Limit, read_limits
from pyharm._emission.result import Emission
from pyharm._emission.verification import Verification, verify

__all__ = [
    "Emission",
    "EmissionAccumulator",
    "Limit",
    "Verification",
    "emission",
    "read_limits",
    "short_circuit_impedance",
    "symmetrical_components",
    "verify",
]
