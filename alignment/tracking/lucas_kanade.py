"""Dense optical flow between two small pictures, less the camera's own movement.

After Lucas and Kanade, "An Iterative Image Registration Technique with an Application to Stereo
Vision". Vectors are in pixels, down and across, along the first axis.
"""

import numpy as np
from scipy import ndimage

from alignment._util.arrays import Floats, Pixels

_SMALLEST_LEVEL = 20
_WINDOW = 5
_DAMPING = 2e-4
"""A squared gradient, in full ranges a pixel. Where there is less texture, the flow tends to 0."""
_CAMERA_ROUNDS = 3
_LUMA = np.array([0.299, 0.587, 0.114], dtype=np.float32)


def pyramid_of(pixels: Pixels) -> list[Floats]:
    """Grey copies, each half as large as the one before."""
    levels = [ndimage.gaussian_filter(pixels @ _LUMA / 255, 0.7)]
    while min(levels[-1].shape) >= 2 * _SMALLEST_LEVEL:
        levels.append(ndimage.gaussian_filter(levels[-1], 1.0)[::2, ::2])
    return levels


def own_flow(before: list[Floats], after: list[Floats]) -> Floats:
    """(2, height, width): what moves otherwise than the picture as a whole."""
    camera: Floats = np.zeros((2, 3))
    for level in reversed(range(len(before))):
        camera = _fit_camera(before[level], after[level], camera, 2**level)
    flow: Floats = np.zeros((2, *before[-1].shape), dtype=np.float32)
    for level in reversed(range(len(before))):
        first = before[level]
        if flow.shape[1:] != first.shape:
            flow = 2 * flow.repeat(2, axis=1).repeat(2, axis=2)[:, : len(first), : first.shape[1]]
        moved = _camera_flow(camera, first.shape, 2**level) + flow
        down, across, change = _derivatives(first, after[level], moved)
        # Each window has one vector, so what the pixels in it have moved already is taken back.
        change -= down * flow[0] + across * flow[1]
        products = [down**2, down * across, across**2, down * change, across * change]
        dd, da, aa, dc, ac = ndimage.uniform_filter(np.array(products), (1, _WINDOW, _WINDOW))
        dd, aa = dd + _DAMPING, aa + _DAMPING
        flow = np.array([da * ac - aa * dc, da * dc - dd * ac]) / (dd * aa - da**2)
    return flow


def _fit_camera(first: Floats, second: Floats, camera: Floats, step: int) -> Floats:
    """Refine an affine movement: pan, tilt, roll and zoom. Pixels that disagree count little."""
    basis = _basis(first.shape, step)
    # What is filmed is usually in the middle, and the background at the edges.
    rows, columns = (np.linspace(-1, 1, count) ** 2 for count in first.shape)
    prior = 0.05 + (rows[:, None] + columns) ** 2
    for _ in range(_CAMERA_ROUNDS if step > 1 else 1):
        down, across, change = _derivatives(first, second, _camera_flow(camera, first.shape, step))
        slopes = np.concatenate([down * basis, across * basis]).reshape(6, -1) / step
        scale = 2 * np.median(np.abs(change[::2, ::2])) + 2e-3
        weighted = slopes * (prior / (1 + (change / scale) ** 2)).ravel().astype(np.float32)
        system = (weighted @ slopes.T).astype(float) + 1e-6 * first.size / step**2 * np.eye(6)
        camera = camera - np.linalg.solve(system, weighted @ change.ravel()).reshape(2, 3)
    return camera


def _basis(shape: tuple[int, ...], step: int) -> Floats:
    """(3, height, width): 1, and the place in the full picture in hundreds of its pixels."""
    places = np.indices(shape, dtype=np.float32) * (step / 100) - 0.5
    return np.concatenate([np.ones((1, *shape), dtype=np.float32), places])


def _camera_flow(camera: Floats, shape: tuple[int, ...], step: int) -> Floats:
    return np.tensordot((camera / step).astype(np.float32), _basis(shape, step), 1)


def _derivatives(first: Floats, second: Floats, flow: Floats) -> tuple[Floats, Floats, Floats]:
    """Down, across and in time, once `second` is moved back. 0 for what has left the picture."""
    places = np.indices(first.shape, dtype=np.float32) + flow
    back = ndimage.map_coordinates(second, places, order=1, mode="nearest")
    inside = ((places > 0) & (places < np.reshape(first.shape, (2, 1, 1)) - 1)).all(axis=0)
    down, across = np.gradient((first + back) / 2)
    return down * inside, across * inside, (back - first) * inside
