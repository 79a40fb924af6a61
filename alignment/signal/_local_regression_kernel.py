"""`local_regression.local_fit`, compiled."""

import math

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.jit import SUMS_IN_ANY_ORDER, kernel


@kernel(fastmath=SUMS_IN_ANY_ORDER)
def fit_lines(values: Floats, at: Floats, width: float, reach: float, slope: bool) -> Floats:
    fitted = np.zeros((len(at), values.shape[1]), dtype=np.float32)
    window = np.empty(int(2 * reach) + 2)
    for place in range(len(at)):
        first = max(math.ceil(at[place] - reach), 0)
        count = min(math.floor(at[place] + reach) + 1, len(values)) - first
        total = mean = square = 0.0
        for step in range(count):
            offset = first + step - at[place]
            window[step] = math.exp(-0.5 * (offset / width) ** 2)
            total += window[step]
            mean += window[step] * offset
            square += window[step] * offset * offset
        mean /= total
        variance = square / total - mean * mean + 1e-12
        out, base = fitted[place], values[first]
        for step in range(1, count):
            tilt = (first + step - at[place] - mean) / variance
            share = np.float32(window[step] / total * (tilt if slope else 1 - mean * tilt))
            row = values[first + step]
            # Summing differences leaves a constant exactly constant, and its slope exactly 0.
            for column in range(len(out)):
                out[column] += share * (row[column] - base[column])
        if not slope:
            for column in range(len(out)):
                out[column] += base[column]
    return fitted
