"""Colours as arrays."""

import numpy as np

from alignment._util.arrays import Floats


def rgb(colour: str) -> Floats:
    """From "#rrggbb" to three shares."""
    return np.frombuffer(bytes.fromhex(colour[1:7]), np.uint8) / 255


def mix(first: Floats, second: Floats, share: Floats | float) -> Floats:
    return first + (second - first) * share
