"""What moves in a video, as channels: optical flow on a grid that goes along with the movement.

The constants were tuned on the golf videos of scripts/accuracy/video.py.
"""

from dataclasses import replace
from functools import partial
from tempfile import TemporaryFile

import numpy as np
from scipy.ndimage import gaussian_filter1d

from alignment._util.arrays import Floats, vector_lengths
from alignment._util.progress import Progress, progress_range
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.features.modality import FLOW_NAMES
from alignment.signal.resample import interpolate
from alignment.tracking.cache import Footage, cached
from alignment.tracking.lucas_kanade import own_flow, pyramid_of

_VERSION = 1
"""Raise it when this or `lucas_kanade` would find something else: it renews the cache."""
_SIDE = 128
"""Pixels along the longer side of the copies that are compared."""
_CELL = 4
_SHAPE = 2, 3, 3
"""Down and across, for each row and column of the grid."""
_NOISE = 1.5
"""Pixels a second. Slower flow does not draw the grid to itself."""
_FOLLOWING_SECONDS = 1.0
"""Over which the grid's place is averaged. Less follows a limb instead of the body."""
_BRISK = 0.4
"""Beyond this share of a clip's high speeds, only the direction counts. Less makes much of noise
while nothing happens; more ties the match to the performer's pace."""
_SMOOTHING_SECONDS = 0.027


def with_flow(clip: Clip, progress: Progress) -> Clip:
    """The video with channels: its flow, in which fast movement counts by its direction alone."""
    video = clip.video
    assert video is not None
    footage = Footage.of(clip)
    hook = progress_range(progress, 0, 1, f"Following the movement in {clip.name}")
    steps = cached(footage, f"flow {_VERSION}", _SHAPE, partial(_find, footage, hook), hook)
    # Summed and differenced again, so that a retimed video has its own speeds.
    travel = interpolate(
        np.cumsum(steps, axis=0, dtype=float), video.moments - footage.pictures.start
    )
    if video.mirrored:
        travel = travel[..., ::-1] * np.reshape([1, -1], (2, 1, 1))
    travel = (travel - travel[0]).reshape(len(travel), -1)
    if not travel.any():
        raise InstepError(f"{clip.name}: shows nothing that moves. Use another video or part.")
    flow = gaussian_filter1d(np.gradient(travel, axis=0), _SMOOTHING_SECONDS * clip.fps, axis=0)
    speeds = vector_lengths(flow)[:, None]
    flow /= speeds + _BRISK * np.quantile(speeds, 0.9) + 1e-3 * speeds.max()
    return replace(clip, channels=flow, channel_names=FLOW_NAMES)


def _find(footage: Footage, progress: Progress) -> Floats:
    """(pictures, 2, 3, 3): the step from the picture before, in sizes of what moves."""
    decoder, count = footage.own_decoder(), len(footage.pictures)
    moments = np.zeros((count, 5))
    before = None
    # The grid's place depends on later pictures too, so the fields wait on disk.
    with TemporaryFile() as spool:
        for done, index in enumerate(footage.pictures):
            progress(done / count, "")
            after = pyramid_of(decoder.picture(index, _SIDE))
            field = _in_cells(own_flow(before or after, after))
            moments[done] = _moments(field, footage.rate)
            spool.write(field.tobytes())
            before = after
        spool.seek(0)
        steps = np.zeros((count, *_SHAPE), dtype=np.float32)
        if moments[:, 0].any():
            for step, grid in zip(steps, _grids(moments, footage.rate), strict=True):
                stored = np.frombuffer(spool.read(field.nbytes), field.dtype).reshape(field.shape)
                step[:] = _pool(stored, grid[:2], grid[2])
    return steps


def _in_cells(flow: Floats) -> Floats:
    padded = np.pad(flow, [(0, 0), *((0, -side % _CELL) for side in flow.shape[1:])])
    cells = padded.reshape(2, padded.shape[1] // _CELL, _CELL, -1, _CELL)
    return cells.mean(axis=(2, 4), dtype=np.float32)


def _moments(field: Floats, rate: float) -> Floats:
    """The sums of the speed, of it times each coordinate, and of it times their squares."""
    speed = np.maximum(np.hypot(*field) - _NOISE / min(rate, 30), 0)
    places = np.indices(speed.shape)
    return np.array([speed.sum(), *((speed * each).sum() for each in (*places, *places**2))])


def _grids(moments: Floats, rate: float) -> Floats:
    """(pictures, 3): the row, column and spread of the movement, in cells."""
    # A trace of the whole video's movement holds the grid where nothing happens.
    sums = gaussian_filter1d(moments, _FOLLOWING_SECONDS * rate, axis=0) + 0.02 * moments.mean(0)
    centres, squares = sums[:, 1:3] / sums[:, :1], sums[:, 3:] / sums[:, :1]
    return np.column_stack([centres, np.sqrt(np.maximum((squares - centres**2).mean(axis=1), 1))])


def _pool(field: Floats, centre: Floats, spread: float) -> Floats:
    """Means under Gaussian windows, at the centre and one spread to each side of it."""
    windows = []
    for count, middle in zip(field.shape[1:], centre, strict=True):
        apart = (np.arange(count) - middle) / spread - np.arange(-1, 2)[:, None]
        window = np.exp(-2 * apart**2)
        windows.append(window / window.sum(axis=1, keepdims=True))
    return windows[0] @ field @ windows[1].T / spread
