"""A video's signals: the motion in its picture, and the loudness of its sound."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import gaussian_filter

from alignment._util.arrays import Floats
from alignment._util.memo import Memo
from alignment._util.progress import Progress
from alignment.core.clip import Clip
from alignment.core.source import Video
from alignment.methods.sync.signals import Signal, make_signal
from alignment.signal.gaps import fill_gaps
from alignment.signal.scaling import compress_peaks

_LONGEST_SIDE = 96
_BLUR = 1.5
_CODEC_NOISE = 2
"""Grey levels by which a still picture flickers. With the blur and the grid, it was chosen on the
four webcams and the golf videos."""
_FLASH = 5
"""Grey levels of change over the whole picture that no key frame causes."""
_MOST_KEY_FRAMES = 0.3
_CELLS = 4
"""The picture is pooled on a grid of so many cells each way."""
_SAMPLE_RATE = 16_000
_HOP = 80
_WINDOW = 256
_PITCHES = (60, 200, 400, 800, 1400, 2400, 4000, 7000)
"""Hertz: the edges of the bands whose loudness is followed."""
_SILENCE = 1e-9
"""A power below the last bit of 16-bit sound."""
_KEPT_A_VIDEO = 6

_known = Memo[Floats](_KEPT_A_VIDEO)
"""Kept for as long as the video is open, so that moving a key decodes nothing."""


def picture_signal(clip: Clip, progress: Progress) -> Signal | None:
    """Motion energy, optical flow and brightness. They need no still background, and no person."""
    video = clip.video
    if video is None or clip.n_frames < 4:
        return None
    motion = _known.get(video.decoder, video.indices.tobytes(), lambda: _motion(video, progress))
    energy, signed = np.hsplit(_without_key_frames(motion, video), [_CELLS**2 + 1])
    if not energy.any():
        return None
    # A cell counts by how much happens in it, or the still ones would bring in their noise.
    spreads = [each.std(axis=0) for each in (signed[:, :-1], signed[:, -1:], energy)]
    weights = np.concatenate([each / (each.max() or 1) for each in spreads])
    # A difference of two pictures belongs half way between them.
    timing = clip.fps, 0.5 / clip.fps
    return make_signal("picture", signed, energy, energy[:, -1:], timing, weights)


def sound_signal(clip: Clip, progress: Progress) -> Signal | None:
    """Loudness in several bands, and its onsets. None for a silent or a retimed video."""
    video = clip.video
    decoder: Any = video and video.decoder
    if video is None or not hasattr(decoder, "sound") or clip.n_frames < 2:
        return None
    seconds = decoder.seconds(video.indices)

    def report(heard: float) -> None:
        progress(min(heard / max(seconds[-1], 1e-9), 1), "Listening")

    power = _known.get(decoder, "sound", lambda: _band_power(decoder.sound(_SAMPLE_RATE), report))
    # The sound follows the rate that the user gave the pictures, as in slow motion.
    frames = np.arange(clip.n_frames)
    period, first = np.polyfit(frames, seconds, 1)
    if period <= 0 or np.abs(first + period * frames - seconds).max() > max(2 * period, 0.25):
        return None
    times = (np.arange(len(power)) * _HOP + (_WINDOW - 1) / 2) / _SAMPLE_RATE - first
    inside = (times >= 0) & (times <= period * frames[-1])
    power, speed = power[inside], period * clip.fps
    if len(power) < 4 or not (power > _SILENCE).any():
        return None
    loudness = np.log(power + _SILENCE + 0.01 * fill_gaps(power).mean(axis=0))
    onsets = np.maximum(np.gradient(loudness, axis=0), 0)
    timing = _SAMPLE_RATE / _HOP * speed, times[inside][0] / speed
    signal = make_signal("sound", loudness, onsets, onsets**2, timing, np.ones(2 * power.shape[1]))
    # A sensor rings on after an impact as the sound does, so the sound's onset would come early.
    envelope = compress_peaks(np.sqrt(power).sum(axis=1))
    return signal and signal._replace(stand_ins={"channels": envelope})


def _without_key_frames(motion: Floats, video: Video) -> Floats:
    """Bridges the flicker at a codec's key frames, which two cameras of a kind would share.

    A flash or a cut, for which a codec also starts afresh, is kept.
    """
    decoder: Any = video.decoder
    if not hasattr(decoder, "coded_afresh"):
        return motion
    afresh = decoder.coded_afresh(video.indices[1:])
    if afresh.mean() > _MOST_KEY_FRAMES:
        return motion
    flicker = afresh & (motion[:, _CELLS**2] < _FLASH)
    return fill_gaps(np.where(flicker[:, None], np.nan, motion))


def _motion(video: Video, progress: Progress) -> Floats:
    """(frames - 1, d): the energy of each cell and of all, then their flow, then the brightness."""
    rows, before = [], None
    for frame in range(len(video.indices)):
        if not frame % 8:
            progress(frame / len(video.indices), "Watching the video")
        grey = gaussian_filter(video.picture(frame, _LONGEST_SIDE).mean(axis=2), _BLUR)
        if min(grey.shape) < _CELLS:
            grey = np.kron(grey, np.ones((_CELLS, _CELLS)))
        if before is not None:
            rows.append(_motion_between(before, grey))
        before = grey
    return np.array(rows)


def _motion_between(before: Floats, after: Floats) -> Floats:
    """The flow is that of Lucas and Kanade, damped where a cell has little texture."""
    change = after - before
    down, across = np.gradient((before + after) / 2)
    moved = np.maximum(np.abs(change) - _CODEC_NOISE, 0)
    products = [moved, down**2, across**2, down * across, down * change, across * change]
    pooled = np.array(products)
    for axis, size in enumerate(change.shape, start=1):
        pooled = np.add.reduceat(pooled, np.arange(_CELLS) * size // _CELLS, axis=axis)
    cells = pooled.reshape(len(products), -1) * _CELLS**2 / change.size
    energy, dd, aa, da, dt, at = np.column_stack([cells, cells.mean(axis=1)])
    dd, aa = dd + 1, aa + 1
    flow = np.array([da * at - aa * dt, da * dt - dd * at]) / (dd * aa - da**2)
    return np.concatenate([energy, flow.ravel(), [change.mean()]])


def _band_power(blocks: Iterable[Floats], report: Callable[[float], None]) -> Floats:
    """(windows, bands). The sound is never held whole."""
    edges = np.array(_PITCHES) * _WINDOW // _SAMPLE_RATE + 1
    window = np.hanning(_WINDOW).astype(np.float32) / _WINDOW
    rows = [np.empty((0, len(edges) - 1))]
    waiting: list[Floats] = []

    def digest() -> None:
        samples = np.concatenate([np.empty(0, np.float32), *waiting])
        if len(samples) >= _WINDOW:
            windows = np.lib.stride_tricks.sliding_window_view(samples, _WINDOW)[::_HOP]
            power = np.abs(rfft(windows * window)) ** 2
            rows.append(np.add.reduceat(power, edges, axis=1)[:, :-1])
            waiting[:] = [samples[len(windows) * _HOP :]]

    for block in blocks:
        waiting.append(block)
        if len(waiting) > 200:
            digest()
            report(sum(map(len, rows)) * _HOP / _SAMPLE_RATE)
    digest()
    return np.concatenate(rows)
