"""One channel's response over the injected current, against frequency, with its radius.

The fitted Gaussians serve as instruments: they follow the pulses but not the noise, so neither
noise in the current nor a background that shows in both channels biases the ratio. It is then
smoothed by local parabolas, at each frequency as widely as the curve itself allows.
"""

import numpy as np

from pyharm._active.responses import Responses
from pyharm._arrays import Complex64s, Complexes, Floats

_DRAWS = 32  # of the noise, for each of the two estimates of variance
_REACHES = 3.5 * 1.6 ** np.arange(10)  # half-widths of the parabolas, in bins
_WIDEST = 3.5  # orders
_EXCITED = 2.2  # standard deviations of a pulse's spectrum within which results are given
_OUTLIER = 4  # times the usual residual power, above which a pulse counts for less


def ratio(
    responses: Responses, channel: int, frequency: Floats, nominal: float
) -> tuple[Complexes, Floats]:
    """The ratio and its 95 % radius at `frequency`; NaN where no pulse was near."""
    excited = np.zeros(len(frequency), bool)
    for pulse in responses.pulses:
        excited |= np.abs(frequency - pulse.centre) <= _EXCITED * pulse.spread
    step = responses.frequency[1]
    sums = _Sums(responses, channel, round(nominal / step))
    reaches = _REACHES[: max(3, np.count_nonzero(_REACHES * step <= _WIDEST * nominal))]
    fits = [sums.smooth(frequency[excited] / step, reach) for reach in reaches]
    estimates, noise, scatter = (np.array(each) for each in zip(*fits, strict=True))

    # 95 % of a complex Gaussian, whose variance is itself estimated from so many draws.
    draws = min(_DRAWS, len(responses.pulses) - 1)
    factor = np.sqrt(draws * (0.05 ** (-1 / draws) - 1))
    bias = _bias(estimates, noise)
    choice = np.argmin(_moving_mean(factor * noise[:-1] + bias, 5), axis=0)
    best = choice, np.arange(len(choice))
    values, radius = np.full(len(frequency), np.nan + 0j), np.full(len(frequency), np.nan)
    values[excited] = estimates[best]
    radius[excited] = factor * np.maximum(noise, scatter)[best] + bias[best]
    return values, radius


def count_strays(responses: Responses, frequency: Floats, impedance: Complexes) -> int:
    """How many pulses met an impedance that is clearly not this one."""
    expected = np.interp(responses.frequency, frequency, impedance, left=np.nan, right=np.nan)
    voltage, current = responses.spectra[:, 0], responses.spectra[:, 1]
    fitted = np.array([pulse.spectrum for pulse in responses.pulses]).conj() * np.isfinite(expected)
    residual = voltage - np.nan_to_num(expected) * current
    missed, size = (np.abs(np.sum(fitted * each, axis=1)) for each in (residual, voltage))
    # In one pulse's band, most of the others show only noise.
    noise = np.median(np.abs(fitted @ residual[:: 1 + len(residual) // 200].T), axis=1)
    return int(np.sum(missed > np.maximum(0.1 * size, 5 * noise)))


def _bias(estimates: Complexes, noise: Floats) -> Floats:
    """What each reach but the widest may have smoothed away.

    A parabola's bias grows 6.5-fold from one reach to the next, which gives it where the curve is
    smooth. A feature too narrow for both shows against the narrower fits instead.
    """
    bias = np.abs(np.diff(estimates, axis=0)) / 4
    for wide in range(1, len(bias)):
        unexplained = np.abs(estimates[:wide] - estimates[wide]) - 2 * noise[:wide]
        bias[wide] = np.maximum(bias[wide], 2 * unexplained.max(axis=0))
    return bias


class _Sums:
    """Sums over the pulses in each bin, with draws of the noise in them."""

    def __init__(self, responses: Responses, channel: int, bins_in_order: int) -> None:
        rising = np.argsort([pulse.centre for pulse in responses.pulses])
        fitted = np.array([responses.pulses[n].spectrum for n in rising], np.complex64)
        current, response = responses.spectra[rising, 1], responses.spectra[rising, channel]
        # Both are scaled to about 1, so that their products stay within float32.
        size_in, size_out = np.abs(current).max(), np.abs(response).max() or 1
        fitted, current, response = fitted / size_in, current / size_in, response / size_out

        weights = np.ones(fitted.shape, np.float32)
        for _ in range(2):
            residual = _residual(weights * fitted.conj(), current, response)
            weights = _robust_weights(residual, response, bins_in_order).astype(np.float32)
        instrument = weights * fitted.conj()
        residual = _residual(instrument, current, response)

        strength = weights * np.abs(fitted) ** 2
        leverage = strength / np.maximum(strength.sum(axis=0), 1e-30)
        residual /= np.sqrt(np.maximum(1 - leverage, 0.05))
        shares, residual = instrument * residual, weights * residual
        count = len(fitted)
        # Pairing each pulse with another's residual draws the noise afresh, colour and all.
        shifts = np.unique(np.linspace(1, count - 1, _DRAWS).astype(int))
        draws = [np.einsum("pk,pk->k", instrument, np.roll(residual, n, axis=0)) for n in shifts]
        # The scatter among the pulses at a frequency shows what happens only while they last.
        groups = [shares[n::_DRAWS].sum(axis=0) for n in range(min(count, _DRAWS))]

        power = _moving_mean(np.mean(np.abs(residual) ** 2, axis=0), 3)
        trust = 1 / np.maximum(power / max(np.median(power), 1e-30), 1)
        self._input = trust * np.sum(instrument * current, axis=0)
        output = np.sum(instrument * response, axis=0)
        columns = [output, *np.divide(draws, np.sqrt(len(draws))), *groups]
        self._columns = (trust * np.array(columns) * (float(size_out) / float(size_in))).T
        self._draws = len(draws)

    def smooth(self, centres: Floats, reach: float) -> tuple[Complexes, Floats, Floats]:
        """Fit parabolas around these bins. Gives their values and two standard deviations."""
        bins = np.rint(centres).astype(int)[:, None] + np.arange(-int(reach) - 1, int(reach) + 2)
        x = (bins - centres[:, None]) / reach
        kernel = np.maximum(1 - x**2, 0) * ((bins >= 0) & (bins < len(self._input)))
        bins = np.clip(bins, 0, len(self._input) - 1)
        powers = x[:, None, :] ** np.arange(3)[:, None]
        moments = (powers * (kernel * self._input[bins])[:, None]) @ powers.transpose(0, 2, 1)
        weights = (np.linalg.pinv(moments)[:, :1] @ powers)[:, 0] * kernel
        smoothed = np.array(
            [row @ self._columns[at] for row, at in zip(weights, bins, strict=True)]
        )
        noise, scatter = np.split(smoothed[:, 1:], [self._draws], axis=1)
        return smoothed[:, 0], np.linalg.norm(noise, axis=1), np.linalg.norm(scatter, axis=1)


def _residual(instrument: Complex64s, current: Complex64s, response: Complex64s) -> Complex64s:
    """What the ratio in each bin leaves unexplained, (pulses, bins)."""
    above, below = np.sum(instrument * response, axis=0), np.sum(instrument * current, axis=0)
    raw = np.divide(above, below, out=np.zeros_like(above), where=np.abs(below) > 1e-20)
    return np.asarray(response - raw * current)


def _robust_weights(residual: Complex64s, response: Complex64s, span: int) -> Floats:
    """Less weight where a pulse met a disturbance, such as a load switching."""
    power = _moving_mean(np.abs(residual) ** 2, span)
    usual = np.median(power, axis=0) + 1e-4 * _moving_mean(np.abs(response) ** 2, span)
    return np.asarray(1 / np.maximum(power / np.maximum(_OUTLIER * usual, 1e-30), 1))


def _moving_mean(values: Floats, span: int) -> Floats:
    """Along the last axis, over an odd number of values near `span`."""
    half = span // 2
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(half + 1, half)], "edge")
    totals = np.cumsum(padded, axis=-1, dtype=np.float64)
    return np.asarray(totals[..., 2 * half + 1 :] - totals[..., : -2 * half - 1]) / (2 * half + 1)
