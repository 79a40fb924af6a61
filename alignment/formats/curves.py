"""Writing the mean and spread of aligned signals."""

import os
from collections.abc import Sequence

import numpy as np

from alignment.formats.saving import write_chunks
from alignment.formats.writers.common import table
from alignment.motion.clip import Clip
from alignment.warping.alignment import Alignment
from alignment.warping.curves import mean_curves


def save_curves(clips: Sequence[Clip], alignment: Alignment, path: str | os.PathLike[str]) -> None:
    """As CSV: the percent of the movement, then each signal's mean and standard deviation."""
    curves = mean_curves(clips, alignment)
    names = [f"{name} {part}" for name in curves.names for part in ("mean", "sd")]
    pairs = np.stack([curves.mean, curves.spread], axis=2).reshape(len(curves.percent), -1)
    values = np.column_stack([curves.percent, pairs])
    write_chunks(path, table(["percent", *names], values), alignment.inputs)
