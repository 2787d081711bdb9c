from typing import TypeAlias

from pyharm._arrays import Complex64s

# The fields of pyharm_estimate, in order.
Fields: TypeAlias = tuple[complex, complex, float, float, int, int, int, int]

def auto(v: Complex64s, i: Complex64s) -> Fields: ...
def assess(z_utility: complex, z_customer: complex, yardstick: Fields) -> Fields: ...
