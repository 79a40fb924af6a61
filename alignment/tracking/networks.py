"""Running BlazePose (Bazarevsky et al., "BlazePose: On-device Real-time Body Pose tracking").

One network finds people in a picture. The other finds 33 points in a square about one of them,
and with them the square for the next picture. Places are in pixels of the full, upright picture,
right and down from its top left corner, whatever the size of the copy that is looked at.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from alignment._util.arrays import Floats, Pixels
from alignment._util.jit import SUMS_IN_ANY_ORDER, kernel
from alignment.errors import InstepError
from alignment.tracking.model import PoseModel, read_model, store_model, unusable

DETECTOR_SIDE, LANDMARKER_SIDE = 224, 256
N_POINTS = 33
_N_OUTPUT_POINTS = 39
_GRIDS = ((28, 2), (14, 2), (7, 6))
"""The detector's anchors: cells a side, and anchors a cell."""
_MARGIN = 2.5
"""A square's side, in distances from the hips to the point above the head, as in training."""
_LEAST_SCORE = 0.3
"""Of a detection. It is low, since the other network has the last word."""
_HEATMAP_REACH = 3
_stderr_lock = threading.Lock()


class Square(NamedTuple):
    x: float
    y: float
    side: float
    angle: float = 0.0
    """Radians by which it is turned clockwise."""

    @classmethod
    def about(cls, hips: Floats, above_head: Floats) -> "Square":
        right, down = above_head - hips
        side = max(_MARGIN * float(np.hypot(right, down)), 1.0)
        return cls(float(hips[0]), float(hips[1]), side, float(np.arctan2(right, -down)))

    @property
    def centre(self) -> Floats:
        return np.array([self.x, self.y])

    @property
    def turn(self) -> Floats:
        """Rows of coordinates in the square, times this, are along the picture's axes."""
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        return np.array([[cos, sin], [-sin, cos]])

    def place(self, shares: Floats) -> Floats:
        """From (..., 2) shares of the square's side to the picture."""
        return (shares - 0.5) * self.side @ self.turn + self.centre

    def distance_to(self, other: "Square") -> float:
        """Between the centres, in sides."""
        return float(np.linalg.norm(self.centre - other.centre)) / max(self.side, other.side)


class Picture(NamedTuple):
    pixels: Pixels
    scale: float
    """Its pixels in one of the full picture's."""

    @property
    def size(self) -> Floats:
        """The full picture's width and height."""
        return np.array(self.pixels.shape[1::-1]) / self.scale

    def cut(self, square: Square, side: int) -> Floats:
        """(side, side, 3) from 0 to 1, black beyond the picture."""
        steps = square.turn * (square.side * self.scale / side)
        corner = square.place(np.full(2, 0.5 / side)) * self.scale - 0.5
        out = np.zeros((side, side, 3), dtype=np.float32)
        # Several samples a pixel where the square is shrunk, or fine patterns would alias.
        samples = int(np.clip(square.side * self.scale / side + 0.3, 1, 4))
        _sample(np.ascontiguousarray(self.pixels), corner, steps, samples, out)
        return out


class Pose(NamedTuple):
    points: Floats
    """(33, 2) in the picture."""
    space: Floats
    """(33, 3) in metres from the hips: right, down and away from the camera."""
    visibility: Floats
    """(33,): the chance that a point is in the picture and not hidden."""
    presence: float
    """The chance that there is a person at all."""
    square: Square
    """Where to look next."""


class PoseNetworks:
    """Both networks, for one thread."""

    def __init__(self, model: PoseModel) -> None:
        cells = [
            np.repeat((np.indices((side, side)).T.reshape(-1, 2) + 0.5) / side, count, axis=0)
            for side, count in _GRIDS
        ]
        self._anchors = np.concatenate(cells)
        count = len(self._anchors)
        self._detector = _Network(model, model.detector, DETECTOR_SIDE, (12 * count, count))
        sizes = [_N_OUTPUT_POINTS * each for each in (5, 3, 64 * 64)]
        self._landmarker = _Network(model, model.landmarker, LANDMARKER_SIDE, (*sizes, 1))

    def detect(self, picture: Picture, within: Square) -> list[Square]:
        """A square for each person who may be there, the likeliest first."""
        boxes, logits = self._detector.run(2 * picture.cut(within, DETECTOR_SIDE) - 1)
        scores = expit(logits)
        likely = np.flatnonzero(scores > _LEAST_SCORE)
        likely = likely[np.argsort(-scores[likely])]
        boxes = boxes.reshape(-1, 6, 2)[likely] / DETECTOR_SIDE
        face_sizes = boxes[:, 1].max(axis=1)
        faces, hips, tops = (boxes[:, at] + self._anchors[likely] for at in (0, 2, 3))
        squares, left = [], np.ones(len(likely), dtype=bool)
        while left.any():
            best = int(left.argmax())
            same = left & (np.linalg.norm(faces - faces[best], axis=1) <= abs(face_sizes[best]) / 2)
            same[best] = True
            ends = (np.average(at[same], 0, scores[likely][same]) for at in (hips, tops))
            squares.append(Square.about(*map(within.place, ends)))
            left &= ~same
        return squares

    def locate(self, picture: Picture, square: Square) -> Pose:
        """The pose of whoever fills the square."""
        values, space, heatmaps, presence = self._landmarker.run(
            picture.cut(square, LANDMARKER_SIDE)
        )
        if not (np.isfinite(values).all() and np.isfinite(space).all()):
            values, space, presence = np.zeros_like(values), np.zeros_like(space), np.zeros(1)
        values = values.reshape(-1, 5).astype(float)
        shares = values[:, :2] / LANDMARKER_SIDE
        points = square.place(_refine(shares[:N_POINTS], heatmaps.reshape(64, 64, -1)))
        space = space.reshape(-1, 3)[:N_POINTS].astype(float)
        space[:, :2] = space[:, :2] @ square.turn
        following = Square.about(*square.place(shares[N_POINTS : N_POINTS + 2]))
        return Pose(points, space, expit(values[:N_POINTS, 3]), float(presence[0]), following)


def install_model(path: Path) -> None:
    """Keep a copy of a model that the user picked, once it has proved to run."""
    model = read_model(path)
    PoseNetworks(model)
    store_model(model)


class _Network:
    """Outputs are told apart by their sizes, as their names and order differ between releases."""

    def __init__(self, model: PoseModel, content: bytes, side: int, sizes: tuple[int, ...]) -> None:
        interpreter = _interpreter_class()
        try:
            with _without_stderr():
                # More threads spin while they wait, and the other core is busy decoding.
                self._interpreter = interpreter(model_content=content, num_threads=1)
                self._interpreter.allocate_tensors()
            (given,) = self._interpreter.get_input_details()
            outputs = self._interpreter.get_output_details()
            by_size = {int(np.prod(each["shape"])): each["index"] for each in outputs}
            self._input, self._outputs = given["index"], [by_size[size] for size in sizes]
            self._interpreter.set_tensor(self._input, np.zeros((1, side, side, 3), np.float32))
        except (ValueError, RuntimeError, KeyError):
            raise unusable(model.path, "is damaged, or is another kind of network") from None

    def run(self, image: Floats) -> list[Floats]:
        self._interpreter.set_tensor(self._input, image[None])
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(index).ravel() for index in self._outputs]


def _interpreter_class() -> Any:
    try:
        from ai_edge_litert.interpreter import Interpreter
    except (ImportError, OSError) as error:
        raise InstepError(
            f"Tracking needs the Python package ai-edge-litert, which does not load ({error}). "
            "Install it with: pip install --force-reinstall ai-edge-litert."
        ) from None
    return Interpreter


@contextmanager
def _without_stderr() -> Iterator[None]:
    """LiteRT announces itself on the process's standard error, and has no switch for that."""
    with _stderr_lock, ExitStack() as restore:
        with suppress(OSError):  # A windowed program may have none.
            kept = os.dup(2)
            restore.callback(os.close, kept)
            restore.callback(os.dup2, kept, 2)
            nowhere = os.open(os.devnull, os.O_WRONLY)
            os.dup2(nowhere, 2)
            os.close(nowhere)
        yield


def _refine(shares: Floats, heatmaps: Floats) -> Floats:
    """Move each point to the centre of its heatmap nearby, as far as that has a clear peak."""
    side = len(heatmaps)
    offsets = np.arange(-_HEATMAP_REACH, _HEATMAP_REACH + 1)
    near = np.floor(np.clip(shares, -1, 2) * side).astype(int)[:, :, None] + offsets
    inside = (near >= 0) & (near < side)
    columns, rows = np.clip(near, 0, side - 1).swapaxes(0, 1)
    logits = heatmaps[rows[:, :, None], columns[:, None], np.arange(len(shares))[:, None, None]]
    heat = expit(np.nan_to_num(logits)) * (inside[:, 1, :, None] & inside[:, 0, None])
    sums = [(heat.sum(axis=1) * columns).sum(axis=1), (heat.sum(axis=2) * rows).sum(axis=1)]
    centres = np.column_stack(sums) / (side * heat.sum(axis=(1, 2)) + 1e-12)[:, None]
    # A hard threshold would make a point jump whenever its peak crosses it.
    trust = np.clip((heat.max(axis=(1, 2)) - 0.3) / 0.3, 0, 1)[:, None]
    return shares + trust * (centres - shares)


@kernel(fastmath=SUMS_IN_ANY_ORDER)
def _sample(pixels: Pixels, corner: Floats, steps: Floats, samples: int, out: Floats) -> None:
    """Bilinear, with `samples` squared samples a pixel. `steps` lead one column and one row on."""
    height, width = pixels.shape[:2]
    flat, sums = pixels.reshape(-1), out.reshape(-1)
    share, line = 1 / (255 * samples * samples), 3 * width
    for sample in range(samples * samples):
        across = (sample % samples + 0.5) / samples - 0.5
        for row in range(out.shape[0]):
            down = row + (sample // samples + 0.5) / samples - 0.5
            first_x = corner[0] + across * steps[0, 0] + down * steps[1, 0]
            first_y = corner[1] + across * steps[0, 1] + down * steps[1, 1]
            for column in range(out.shape[1]):
                x, y = first_x + column * steps[0, 0], first_y + column * steps[0, 1]
                if not (0 <= x < width - 1 and 0 <= y < height - 1):
                    continue
                u, v = x - int(x), y - int(y)
                source, target = int(y) * line + 3 * int(x), 3 * (row * out.shape[1] + column)
                # Unsigned indices spare the test for counting from the end.
                for at in range(source, source + 3):
                    upper = (1 - u) * flat[np.uintp(at)] + u * flat[np.uintp(at + 3)]
                    lower = (1 - u) * flat[np.uintp(at + line)] + u * flat[np.uintp(at + line + 3)]
                    sums[np.uintp(target + at - source)] += share * (upper + v * (lower - upper))
