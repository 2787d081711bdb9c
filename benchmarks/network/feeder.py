"""A radial 11 kV feeder of 15 buses with two capacitor banks, solved by OpenDSS.

    source - 1 - 2 - 3 - 4 - 5        Capacitor banks are at buses 1 and 11.
                 |   |   |
                 6   11  14 - 15      2 - 9 - 10,   6 - 7 - 8,   11 - 12 - 13

A probe is named "V3" for a bus's voltage, or "I3" for the current that enters bus 3 from the
source's side. Everything is balanced, and measured on the first phase.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from opendssdirect import dss
from scipy.interpolate import CubicSpline

from pyharm._arrays import Complexes, Floats

NOMINAL = 50
# For each bus: the bus that feeds it, kilometres from there, and its load in kilowatts.
BUSES = {
    2: (1, 1.6, 180),
    3: (2, 1.3, 250),
    4: (3, 0.9, 300),
    5: (4, 1.7, 120),
    6: (2, 2.1, 320),
    7: (6, 1.1, 260),
    8: (7, 1.2, 140),
    9: (2, 1.8, 160),
    10: (9, 1.5, 110),
    11: (3, 1.5, 280),
    12: (11, 2.0, 150),
    13: (12, 1.6, 100),
    14: (4, 1.9, 170),
    15: (14, 1.0, 230),
}
KILOVARS = {1: 1200, 11: 300}
# Dense where the first resonance is sharp; nothing is injected above order 52.
_SOLVED_AT = np.concatenate([np.arange(5.0, 800, 3), np.arange(800, 2800, 8), [3500, 5000, 8000]])


def _build() -> None:
    lines = [
        "clear",
        f"set defaultbasefrequency={NOMINAL}",
        "new circuit.feeder bus1=1 basekv=11 r1=0.12 x1=1.2 r0=0.12 x0=1.2",
        "new linecode.main units=km r1=0.32 x1=0.36 c1=12 r0=0.32 x0=0.36 c0=12 rg=0 xg=0",
    ]
    for bus, (parent, length, kilowatts) in BUSES.items():
        ohms = 11**2 * 1000 / kilowatts
        lines += [
            f"new line.to{bus} bus1={parent} bus2={bus} linecode=main length={length} units=km",
            f"new reactor.load{bus} bus1={bus} rp={ohms} r=0 x={ohms / 0.4}",
        ]
    lines += [f"new capacitor.bank{bus} bus1={bus} kv=11 kvar={q}" for bus, q in KILOVARS.items()]
    dss.Text.Commands(lines)


def _read(probe: str) -> complex:
    if probe.startswith("V"):
        dss.Circuit.SetActiveBus(probe[1:])
        return complex(*dss.Bus.Voltages()[:2])
    dss.Circuit.SetActiveElement(f"line.to{probe[1:]}")
    return -complex(*dss.CktElement.Currents()[6:8])


def mains(probes: Sequence[str]) -> Complexes:
    """The fundamental's RMS phasors."""
    _build()
    dss.Solution.SolveDirect()
    return np.array([_read(probe) for probe in probes])


def solve(currents: dict[int, complex], frequency: Floats, probes: Sequence[str]) -> Complexes:
    """The probes' phasors, (frequencies, probes), with these currents injected at these buses."""
    _build()
    dss.Text.Command("edit vsource.source pu=0")
    for bus, current in currents.items():
        phasor = f"amps={abs(current)} angle={np.angle(current, deg=True)}"
        dss.Text.Command(f"new isource.at{bus} bus1={bus} {phasor}")
    rows = []
    for hertz in frequency:
        dss.Text.Commands([f"batchedit isource..* frequency={hertz}", f"set frequency={hertz}"])
        dss.Solution.SolveDirect()
        rows.append([_read(probe) for probe in probes])
    return np.array(rows)


@cache
def response(bus: int, *probes: str) -> Callable[[Floats], Complexes]:
    """The probes' phasors for one ampere at `bus`, at any frequency."""
    spline = CubicSpline(_SOLVED_AT, solve({bus: 1}, _SOLVED_AT, probes))
    return lambda frequency: np.asarray(spline(np.clip(frequency, 5, 8000)))
