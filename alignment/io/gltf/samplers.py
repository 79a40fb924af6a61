"""A property's keys, and its value at any time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.gltf.storage import Storage
from alignment.io.limits import Unreadable
from alignment.io.time_axis import tidy_rate
from alignment.skeleton import quaternions

_SLOWEST_BAKE = 10
_AUTHORING_RATES = (30.0, 24.0, 25.0, 60.0)


def key_times(storage: Storage, accessor: int) -> Floats:
    times = storage.numbers(accessor, 1)[:, 0]
    if (np.diff(times) < 0).any():
        raise Unreadable("has keys whose times go back. Export it again.")
    return times


def sampled(storage: Storage, sampler: Any, width: int, at: Floats) -> Floats:
    """(times, width), held beyond the keys. A width of 4 is a rotation."""
    times, values = key_times(storage, sampler["input"]), storage.numbers(sampler["output"], width)
    mode = sampler.get("interpolation", "LINEAR")
    if len(values) != len(times) * (3 if mode == "CUBICSPLINE" else 1):
        raise Unreadable(f"has a track of {len(values)} values for {len(times)} keys.")
    # Times are 32-bit floats, so a frame that is meant to be on a key may fall just beside it.
    slack = 2e-7 * np.abs(times).max()
    before = np.maximum(np.searchsorted(times, at + slack, "right") - 1, 0)
    after = np.minimum(before + 1, len(times) - 1)
    gone, span = (at - times[before])[:, None], (times[after] - times[before])[:, None]
    share = np.where(gone > slack, gone / np.where(span > 0, span, np.inf), 0.0)
    if mode == "STEP":
        return values[before]
    if mode == "CUBICSPLINE":
        arriving, keys, leaving = values[0::3], values[1::3], values[2::3]
        eased = share**2 * (3 - 2 * share)
        bend = (
            span * share * (1 - share) * ((1 - share) * leaving[before] - share * arriving[after])
        )
        return (1 - eased) * keys[before] + eased * keys[after] + bend
    if width == 4:
        units = quaternions.normalise(values)
        return quaternions.slerp(units[before], units[after], share)
    return values[before] + share * (values[after] - values[before])


def rate_of(tracks: Sequence[Floats]) -> tuple[float, bool]:
    """glTF has no rate. Give the one that the keys were baked at, or else a likely one."""
    densest = np.unique(max(tracks, key=len))
    if len(densest) > 2:
        step, duration = float(np.median(np.diff(densest))), float(np.ptp(densest))
        frames = np.rint(np.diff(densest) / step).sum()
        rate = tidy_rate(frames / duration, max(1e-6, 0.002 / frames))
        if _SLOWEST_BAKE <= rate < 10_000:
            return rate, _on_grid(densest, rate)
    fitting = (rate for rate in _AUTHORING_RATES if all(_on_grid(t, rate) for t in tracks))
    return next(fitting, _AUTHORING_RATES[0]), False


def _on_grid(times: Floats, rate: float) -> bool:
    frames = (times - times[0]) * rate
    return bool(np.abs(frames - frames.round()).max() < 0.05)
