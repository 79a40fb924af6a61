"""A video as a few numbers a frame: the principal components of its silhouette's shape."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from alignment._util.arrays import Bools, Floats
from alignment._util.memo import Memo
from alignment._util.progress import Progress, silent, sub_progress
from alignment.core.clip import Clip
from alignment.core.source import Video
from alignment.errors import InstepError
from alignment.features.silhouettes import background_of
from alignment.signal.resample import even_indices

_LONGEST_SIDE = 240
_BACKGROUND_SAMPLES = 48
_BOX = (64, 48)
_HEADROOM = 1.3
"""The box is this much higher than the silhouette usually is, for raised arms."""
_AXIS_SAMPLES = 300
_ENERGY = 0.99
_KEPT_A_VIDEO = 6


class Outline(NamedTuple):
    """All are NaN in the frames in which nobody is seen."""

    components: Floats
    """(frames, components) of the silhouette's shape."""
    extents: Floats
    """(frames, 2): how far it spreads upwards and sideways, whatever its size."""
    centres: Floats
    """(frames, 2): where it is in the picture, down and across."""


_known = Memo[Outline](_KEPT_A_VIDEO)


def outline_of(clip: Clip, kind: str, progress: Progress = silent) -> Outline:
    """Kept for as long as the video is open, so that moving a key decodes nothing."""
    video = clip.video
    assert video is not None

    def find() -> Outline:
        boxes, centres = boxed_silhouettes(video, sub_progress(progress, 0, 2))
        if not boxes.any():
            raise InstepError(
                f"{clip.name}: shows nothing that moves. Use a video from a still camera, in "
                "which the performer stands out from the background."
            )
        shapes = shape_components(boxes, kind, sub_progress(progress, 1, 2))
        return Outline(shapes, _extents(boxes), centres)

    return _known.get(video.decoder, (kind, video.mirrored, video.indices.tobytes()), find)


def boxed_silhouettes(video: Video, progress: Progress = silent) -> tuple[Bools, Floats]:
    """(frames, 64, 48): each silhouette about its centre, all at one scale; and the centres."""
    count = len(video.indices)
    samples = []
    for frame in even_indices(count, _BACKGROUND_SAMPLES).tolist():
        progress(0.2 * frame / count, "Finding the background")
        samples.append(video.picture(frame, _LONGEST_SIDE))
    background = background_of(np.array(samples))
    heights = [int(background.silhouette(each).any(axis=1).sum()) for each in samples]
    zoom = _HEADROOM * np.median([height for height in heights if height] or [1]) / _BOX[0]
    boxes = np.zeros((count, *_BOX), dtype=bool)
    centres = np.full((count, 2), np.nan)
    for frame in range(count):
        progress(0.2 + 0.8 * frame / count, "Finding silhouettes")
        mask = background.silhouette(video.picture(frame, _LONGEST_SIDE))
        if mask.any():
            centres[frame] = np.argwhere(mask).mean(axis=0)
            corner = centres[frame] - zoom * (np.array(_BOX) - 1) / 2
            boxes[frame] = (
                ndimage.affine_transform(
                    mask.astype(np.float32), [zoom, zoom], corner, _BOX, order=1
                )
                > 0.5
            )
    return boxes, centres


def shape_components(masks: Bools, kind: str, progress: Progress = silent) -> Floats:
    """The components that hold 99 % of the variance. An empty mask is a gap."""
    seen = np.flatnonzero(masks.any(axis=(1, 2))).tolist()

    def shape(frame: int, done: float) -> Floats:
        progress(done, "Describing silhouettes")
        return SHAPES[kind](masks[frame]).ravel()

    sampled = {seen[at]: shape(seen[at], 0) for at in even_indices(len(seen), _AXIS_SAMPLES)}
    mean = np.mean(list(sampled.values()), axis=0)
    _, sizes, axes = np.linalg.svd(np.array(list(sampled.values())) - mean, full_matrices=False)
    energy = np.cumsum(sizes**2)
    axes = axes[: np.searchsorted(energy, _ENERGY * energy[-1]) + 1]
    components = np.full((len(masks), len(axes)), np.nan)
    for frame in seen:
        own = sampled[frame] if frame in sampled else shape(frame, frame / len(masks))
        components[frame] = axes @ (own - mean)
    return components


def _extents(masks: Bools) -> Floats:
    areas = np.where(masks.any(axis=(1, 2)), masks.sum(axis=(1, 2)), np.nan)
    moments = [
        masks.sum(axis=across) @ (np.arange(size) - (size - 1) / 2) ** 2
        for across, size in zip((2, 1), _BOX, strict=True)
    ]
    return np.sqrt(np.column_stack(moments)) / areas[:, None]


def _binary(mask: Bools) -> Floats:
    return mask.astype(float)


def _distance(mask: Bools) -> Floats:
    """From each pixel of the silhouette to its edge."""
    return ndimage.distance_transform_edt(np.pad(mask, 1))[1:-1, 1:-1]


def _poisson(mask: Bools) -> Floats:
    """The u with Laplacian -1 inside and u = 0 outside: how long a random walk takes to leave."""
    rows, columns = (
        sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(size, size)) for size in mask.shape
    )
    inside = np.flatnonzero(mask)
    laplacian = sparse.kronsum(columns, rows, format="csr")[inside][:, inside]
    solution = np.zeros(mask.shape)
    solution[mask] = spsolve(laplacian, np.ones(len(inside)))
    return solution


SHAPES: dict[str, Callable[[Bools], Floats]] = {
    "distance": _distance,
    "binary": _binary,
    "poisson": _poisson,
}
