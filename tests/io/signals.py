"""Waveforms and phasors with known values, for the files that the tests make."""

import numpy as np

VOLTS, AMPERES = 230.0, 10.0


def mains(seconds, frequency=50.0):
    """A voltage and a distorted current at the given times, as two columns."""
    angle = 2 * np.pi * frequency * np.asarray(seconds, float)
    voltage = VOLTS * np.cos(angle) + 4 * np.cos(5 * angle + 1)
    current = AMPERES * np.cos(angle - 0.4) + 3 * np.cos(5 * angle) + 1.5 * np.cos(7 * angle + 2)
    return np.sqrt(2) * np.column_stack([voltage, current])


def three_phases(seconds):
    """Voltages a, b, c, then currents a, b, c."""
    phases = [mains(np.asarray(seconds) - shift / 150) for shift in range(3)]
    return np.column_stack([phase[:, quantity] for quantity in (0, 1) for phase in phases])


def lines(template, *columns):
    """One line for each row, from a format such as "{:.6f},{:.3f}"."""
    return "".join(template.format(*row) + "\n" for row in zip(*columns, strict=True))


def write(folder, text, name="table.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return path


def harmonics(windows=40, orders=(1, 5, 7), seed=1):
    """Complex values by window, voltage or current, and place in `orders`."""
    rng = np.random.default_rng(seed)
    sizes = np.array([[VOLTS if h == 1 else 3 for h in orders], [AMPERES / h for h in orders]])
    spread = rng.uniform(0.8, 1.2, (windows, *sizes.shape))
    return sizes * spread * np.exp(2j * np.pi * rng.random(spread.shape))
