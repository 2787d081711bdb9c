"""One phase of a low-voltage feeder: the grid, a capacitor bank and the customer's linear load."""

from dataclasses import dataclass

import numpy as np

from pyharm._arrays import Complexes, Floats

PHASE_VOLTAGE = 230.0
# Ohms at the nominal frequency.
_GRID = 0.03 + 0.06j
_LINEAR_LOAD = 3.5 + 1.2j
_BANK_RESISTANCE = 0.1


@dataclass(frozen=True)
class Circuit:
    """Every method takes frequency as an order, which need not be whole."""

    capacitor_kvar: float = 0.0
    connected: bool = True

    def z_utility(self, order: Floats) -> Complexes:
        return _series(_GRID, order) * self._divider(order)

    def z_customer(self, order: Floats) -> Complexes:
        return _series(_LINEAR_LOAD, order)

    def solve(
        self, order: Floats, source: Complexes, drawn: Complexes
    ) -> tuple[Complexes, Complexes]:
        """Voltage and current at the meter, from the grid's source and the rectifiers' current."""
        background = source * self._divider(order)
        if not self.connected:
            return background, np.zeros_like(background)
        zu, zc = self.z_utility(order), self.z_customer(order)
        current = (background + zc * drawn) / (zu + zc)
        return background - zu * current, current

    def _divider(self, order: Floats) -> Complexes:
        susceptance = 1j * order * 1000 * self.capacitor_kvar / (3 * PHASE_VOLTAGE**2)
        bank = susceptance / (1 + _BANK_RESISTANCE * susceptance)
        return np.asarray(1 / (1 + _series(_GRID, order) * bank))


def _series(at_nominal: complex, order: Floats) -> Complexes:
    return np.asarray(at_nominal.real + 1j * at_nominal.imag * order)
