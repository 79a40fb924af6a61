"""How like a signal is to itself at a later time."""

import numpy as np

from alignment._util.arrays import Floats


def autocorrelation(values: Floats) -> Floats:
    """Of centred (samples, d) values, pooled over the columns, at every lag from 0."""
    power = np.square(np.abs(np.fft.rfft(values, 2 * len(values), axis=0))).sum(axis=1)
    products = np.fft.irfft(power)[: len(values)]
    return products / (products[0] or 1)
