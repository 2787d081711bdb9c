"""What one order's series cannot show an estimator, but the rest of the recording does."""

import math
from dataclasses import replace

import numpy as np

from pyharm._analysis.series import Series
from pyharm._arrays import Complex64s
from pyharm._calibration import Calibration
from pyharm._estimate import Estimate

RELIABLE_RADIUS = 0.15


def widen(estimate: Estimate, extra: float, cause: str, reason: str) -> Estimate:
    """Add to the radius. The cause and reason apply if that costs the verdict."""
    if estimate.verdict == "rejected" or not extra > 0:
        return estimate
    widened = replace(estimate, radius=estimate.radius + extra)
    if widened.verdict == "reliable" and widened.radius > RELIABLE_RADIUS * abs(widened.z_utility):
        return replace(widened, verdict="uncertain", cause=cause, reason=reason)
    return widened


def reject(estimate: Estimate, cause: str, reason: str) -> Estimate:
    return replace(
        estimate,
        z_utility=complex(math.nan, math.nan),
        radius=math.inf,
        z_customer=None,
        customer_radius=math.inf,
        verdict="rejected",
        cause=cause,
        reason=reason,
        stretches=(),
    )


def for_phase_reference(
    estimate: Estimate, series: Series, order: int, v: Complex64s, i: Complex64s, part: slice
) -> Estimate:
    """An error in Z1 still turns the background with each load step, by `order` times as much.

    The bias is the part of that turning which goes in step with this order's current.
    """
    if estimate.verdict == "rejected":
        return estimate
    z = estimate.z_utility
    load_steps, steps = np.diff(series.admittance[part]), np.diff(i)
    known = np.isfinite(load_steps) & np.isfinite(steps)
    load_steps, steps = load_steps[known].astype(complex), steps[known].astype(complex)
    if not steps.any():
        return estimate
    coupling = (abs(np.vdot(steps, load_steps)) + abs(np.dot(steps, load_steps))) / 2
    background = abs(np.nanmean(v + np.complex64(z) * i))
    # Where nothing is known of Z1, this order's impedance gives its rough size.
    z1_doubt = min(series.fundamental.radius, abs(z) / math.sqrt(order))
    bias = order * background * z1_doubt * coupling / np.vdot(steps, steps).real
    reason = (
        "Load steps turn the phase reference, and the recording does not show by how much; "
        "record for longer, or give --short-circuit-mva."
    )
    return widen(estimate, float(bias), "phase_reference", reason)


def for_calibration(
    estimate: Estimate, series: Series, calibration: Calibration, frequency: float
) -> Estimate:
    doubt = 0.0
    for channels in (series.port.voltages, series.port.currents):
        radii = {c.name: float(calibration.radius(c.name, frequency)) for c in channels}
        for name, radius in radii.items():
            if math.isnan(radius):
                reason = f"The calibration of '{name}' does not cover this order; extend it."
                return reject(estimate, "not_calibrated", reason)
        doubt += max(radii.values())
    reason = "The calibration is too coarse at this order; calibrate with more of it present."
    return widen(estimate, doubt * abs(estimate.z_utility), "not_calibrated", reason)


def for_reversed_sensor(estimate: Estimate, series: Series) -> Estimate:
    """The fundamental shows it plainly. A harmonic may instead pass off Zc as Zu."""
    if not series.fundamental.reversed or estimate.cause in ("no_signal", "too_few_samples"):
        return estimate
    names = ",".join(channel.name for channel in series.port.currents)
    reason = (
        "The voltage rises when the current does, so the current sensor looks reversed; "
        f"check it, and try --invert '{names}'."
    )
    return reject(estimate, "sensor_reversed", reason)
