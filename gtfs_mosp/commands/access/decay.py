"""This module weights opportunities by the time that it takes to reach them, as R5 does."""

import math

import numpy as np

from gtfs_mosp.commands.access.options import EXPONENTIAL_END_MINUTES, Decay
from gtfs_mosp.common.arrays import Array


def weights(decay: Decay, cutoff: float, seconds: Array) -> Array:
    """Return the weight, from 0 to 1, of each time for a cutoff in minutes. Infinity has none."""
    if decay.kind == "step":
        return np.isfinite(seconds) if math.isinf(cutoff) else seconds <= round(60 * cutoff, 6)
    minutes = seconds.astype(np.float64) / 60
    if decay.kind == "linear":
        return np.clip(0.5 + (cutoff - minutes) / decay.minutes, 0, 1)
    if decay.kind == "exponential":
        return np.where(minutes < EXPONENTIAL_END_MINUTES, np.exp2(-minutes / cutoff), 0)
    # The logistic curve is scaled so that no time at all has the weight 1.
    rate = math.pi / (decay.minutes * math.sqrt(3))
    return np.exp(np.logaddexp(0, -rate * cutoff) - np.logaddexp(0, rate * (minutes - cutoff)))
