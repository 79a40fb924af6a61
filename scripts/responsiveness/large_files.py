"""Recordings that are large enough to show whether reading them holds up the window."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import alignment as al
from alignment.editing.retime import resample_clip
from scripts.measuring import DATA
from scripts.responsiveness.characters import write_heavy_character
from scripts.responsiveness.scrubbing import write_footage

_FRAMES = 36_000
"""Five minutes at 120 Hz."""


def write_large_files(folder: Path) -> None:
    """character.glb, 4k.mp4, and one long take as long.bvh, long.csv, long.trc and long.c3d."""
    write_heavy_character(folder / "character.glb")
    write_footage(folder / "4k.mp4")
    take = al.load(DATA / "cmu" / "13_32.bvh")
    to_and_fro = np.abs(np.arange(_FRAMES) % (2 * take.n_frames - 2) - take.n_frames + 1.0)
    long = replace(resample_clip(take, to_and_fro), name="long")
    for ending in ("bvh", "csv", "trc", "c3d"):
        al.save(long, folder / f"long.{ending}")
