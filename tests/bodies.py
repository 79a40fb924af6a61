"""The synthetic serves of the demo, and known warps of them."""

from functools import cache
from pathlib import Path

import numpy as np

import alignment as al
from alignment.analysis.consistency.warps import random_warp
from alignment.editing.retime import resample_clip
from alignment.skeleton.roles import role_positions

DEMO = Path(__file__).resolve().parents[1] / "assets" / "demo"


@cache
def serve(number=1):
    return al.load(DEMO / f"serve_{number}.bvh")


def warp(frames, first, last, seed=0):
    return first + (last - first) * random_warp(np.random.default_rng(seed), frames, strength=0.3)


def warped(clip, frames=None, seed=0):
    """A copy of the whole clip, and the frames that it shows."""
    shown = warp(frames or clip.n_frames, clip.lead_in, clip.n_frames - 1, seed)
    return resample_clip(clip, shown), shown


def miss(copy, original, shown, **options):
    """The mean error, in frames, of aligning a copy back."""
    found = al.align([copy, original], **options).map(np.arange(len(shown)))
    return np.abs(found - shown).mean()


def with_names(clip, names):
    """A clip without a rig that has a point for each role in `names`, under that name."""
    places = role_positions(clip)
    points = np.stack([places[role] for role in names], axis=1)
    return al.Clip.from_positions(points, clip.fps, list(names.values()))
