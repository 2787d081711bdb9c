"""The oversampling filters, bit for bit as in the core."""

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Float32s
from pyharm.reference.resample import QUINTIC_GAIN, quintic_weights

SHARP_MEMORY = 5  # a block of samples also adds to this many later outputs


def sharp_taps(factor: int) -> Float32s:
    """The quintic B-spline over six output periods: (outputs ahead, sample in the block)."""
    t = (np.arange(factor, dtype=np.float32) + np.float32(0.5)) / np.float32(factor)
    return np.array(quintic_weights(t)) / (QUINTIC_GAIN * np.float32(factor))


def decimate(samples: ArrayLike, factor: int, sharp: bool) -> Float32s:
    """One output for every `factor` samples along the last axis, starting from rest."""
    x = np.asarray(samples, np.float32)
    count = x.shape[-1] // factor
    blocks = x[..., : count * factor].reshape(*x.shape[:-1], count, factor)
    if not sharp:
        # A cumulative sum adds strictly in order, where a plain one adds in pairs.
        return np.cumsum(blocks, axis=-1)[..., -1] * (np.float32(1) / np.float32(factor))

    taps = sharp_taps(factor)
    outputs = np.zeros((*x.shape[:-1], count + SHARP_MEMORY), np.float32)
    outputs[..., SHARP_MEMORY:] = -0.0  # what leaves any first term as it is
    for ahead in range(SHARP_MEMORY, -1, -1):  # each output takes its oldest samples first
        for sample in range(factor):
            outputs[..., ahead : ahead + count] += blocks[..., sample] * taps[ahead, sample]
    return outputs[..., :count]
