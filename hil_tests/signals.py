"""A small feeder with a known impedance, as samples and as phasors."""

import numpy as np

from pyharm import Channel
from pyharm.hil import Settings
from pyharm.hil._settings import TICKS_PER_SECOND, window_layout

CHANNELS = (Channel("V", "V", gain=0.0125), Channel("I", "A", gain=0.01))


def impedance(order):
    return 0.05 + 0.1j * order


def phasors(orders, count, hold=1, seed=0):
    """(count, 2, 1 + orders) against the source; the load changes every `hold` rows."""
    random = np.random.default_rng(seed)
    every = np.array([1, *orders])

    def wobble(hold):
        steps = random.uniform(-1, 1, (count // hold + 1, len(every), 2)) @ [1, 1j]
        return np.repeat(steps, hold, axis=0)[:count]

    change = wobble(hold)
    i = np.where(every == 1, (80 - 30j) * (1 + 0.2 * change), 20 / every * (1 + 0.6 * change))
    source = np.where(every == 1, 230, (4 + 2j) / every * (1 + 0.005 * wobble(1)))
    return np.stack([source - impedance(every) * i, i], axis=1)


def samples(settings: Settings, seconds, frequency=50.02, seed=0):
    """int16 frames, with a new load every third window or so."""
    frames = round(seconds * settings.rate)
    per_row = round(settings.rate * (settings.cycles or 10) / 50)
    rows = phasors(settings.orders, frames // per_row + 1, hold=3, seed=seed)
    turns = np.outer(np.arange(frames) * frequency / settings.rate, [1, *settings.orders])
    carriers = np.sqrt(2) * np.exp(2j * np.pi * turns)
    values = (rows[np.arange(frames) // per_row] * carriers[:, None]).real.sum(axis=2)
    return np.round(values / [channel.gain for channel in CHANNELS]).astype(np.int16)


def windows(settings: Settings, count, seed=0):
    return measured(settings, phasors(settings.orders, count, hold=2, seed=seed))


def measured(settings: Settings, values):
    """Phasors as a meter measures them: against the fundamental at its terminals."""
    count, angle = len(values), np.angle(values[:, 0, 0])
    rows = np.zeros(count, window_layout(settings))
    rows["time"] = np.arange(count) * (TICKS_PER_SECOND // 5)
    rows["index"] = np.arange(count)
    rows["frequency"] = 50
    rows["phase"] = (angle / (2 * np.pi) % 1 * 2**32).astype(np.uint32)
    rows["values"] = values * np.exp(-1j * np.outer(angle, [1, *settings.orders]))[:, None]
    return rows


def as_bits(readings):
    """Equal only if every bit is; `repr` round-trips floats, and makes NaNs comparable."""
    return readings.windows.tobytes(), repr(readings.results)
