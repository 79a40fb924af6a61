"""Synthetic footage of people, and the pose model to track them with."""

import os
import zipfile
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from scipy import ndimage

import alignment as al
from alignment.skeleton.roles import role_positions
from scripts.environment import MODEL_FOLDER

RED, BLUE, GREEN = (200, 40, 40), (40, 70, 200), (40, 170, 60)
_SKIN, _DARK = (225, 175, 140), (45, 35, 35)


def use_model(monkeypatch):
    """Skips the test where the networks or their runtime are absent."""
    pytest.importorskip("ai_edge_litert")
    if not MODEL_FOLDER.is_dir():
        pytest.skip("the pose model is absent: scripts/test.py fetches it")
    monkeypatch.setenv("INSTEP_POSE_MODEL", os.fspath(MODEL_FOLDER))


def bundle(path, detector=None):
    """The networks as Google's .task file names them."""
    with zipfile.ZipFile(path, "w") as archive:
        real = (MODEL_FOLDER / "pose_detection.tflite").read_bytes()
        archive.writestr("pose_detector.tflite", detector or real)
        archive.write(MODEL_FOLDER / "pose_landmark_full.tflite", "pose_landmarks_detector.tflite")
    return path


def exercise(phases):
    """A clip of a person who faces +Z, lifts each arm at its own pace, and squats."""
    phases = np.asarray(phases, dtype=float)
    drop, zero = 0.1 * (1 - np.cos(1.3 * phases)), 0 * phases
    points = {"head": (zero, 1.62 - drop)}
    for side, sign, pace in ("left", 1, 1.0), ("right", -1, 0.6):
        lift = 1.3 - np.cos(pace * phases)
        for part, reach in ("shoulder", 0), ("elbow", 0.3), ("wrist", 0.56):
            x, y = 0.19 + reach * np.sin(lift), 1.4 - drop - reach * np.cos(lift)
            points[f"{side}_{part}"] = sign * x, y
        points[f"{side}_hip"] = sign * 0.1 + zero, 0.92 - drop
        points[f"{side}_knee"] = sign * (0.15 + 0.7 * drop), 0.5 - drop / 2
        points[f"{side}_ankle"] = sign * 0.18 + zero, 0.08 + zero
    xyz = np.array([(x, y, 0.1 * x**2) for x, y in points.values()]).transpose(2, 0, 1)
    return al.Clip.from_positions(xyz, 15, list(points))


@cache
def backdrop(height, width):
    noise = np.random.default_rng(0).normal(size=(height, width, 1))
    return np.clip(175 + 130 * ndimage.gaussian_filter(noise, (3, 3, 0)) + [0, 5, 10], 0, 255)


def draw(picture, clip, frame, middle, height, shirt=RED):
    """Draw a person whose feet are at column `middle`, and return their joints in pixels."""
    scale, floor = height / 1.75, (len(picture) + height) / 2
    at = {
        role: np.array([middle + scale * values[frame, 0], floor - scale * values[frame, 1]])
        for role, values in role_positions(clip).items()
    }

    def limb(start, end, radius, colour):
        radius *= scale
        low = np.maximum(np.minimum(start, end) - radius - 1, 0).astype(int)
        high = np.maximum(np.maximum(start, end) + radius + 2, 0).astype(int)
        part = picture[low[1] : high[1], low[0] : high[0]]
        places = np.dstack(np.indices(part.shape[:2])[::-1]) + low + 0.5 - start
        along = np.clip(places @ (end - start) / (np.sum((end - start) ** 2) + 1e-9), 0, 1)
        apart = np.linalg.norm(places - along[..., None] * (end - start), axis=2, keepdims=True)
        shaded = np.multiply(colour, 1 - 0.3 * (apart / radius) ** 2)
        part += np.clip(radius + 0.5 - apart, 0, 1) * (shaded - part)

    def offset(role, x, y):
        return at[role] + scale * np.array([x, y])

    limb(at["neck"], at["head"], 0.05, _SKIN)
    for side in "left", "right":
        hip, knee, foot = (at[f"{side}_{part}"] for part in ("hip", "knee", "foot"))
        limb(hip, knee, 0.085, np.multiply(shirt, 0.4))
        limb(knee, foot, 0.06, np.multiply(shirt, 0.4))
        limb(foot, offset(f"{side}_foot", 0, 0.05), 0.055, _DARK)
    limb(offset("hips", 0, -0.1), offset("neck", 0, 0.12), 0.17, shirt)
    for side in "left", "right":
        shoulder, elbow, hand = (at[f"{side}_{part}"] for part in ("shoulder", "elbow", "hand"))
        limb(elbow, hand, 0.04, _SKIN)
        limb(hand, hand + 0.25 * (hand - elbow), 0.045, _SKIN)
        limb(offset("neck", 0, 0.02), shoulder, 0.05, shirt)
        limb(shoulder, elbow, 0.052, shirt)
    limb(offset("head", 0, -0.04), offset("head", 0, -0.02), 0.098, _DARK)
    limb(offset("head", 0, -0.005), offset("head", 0, 0.035), 0.083, _SKIN)
    for x in -0.035, 0.035:
        limb(offset("head", x - 0.008, -0.005), offset("head", x + 0.008, -0.005), 0.011, _DARK)
    limb(offset("head", -0.02, 0.07), offset("head", 0.02, 0.07), 0.009, (150, 60, 60))
    return at


def scene(count, *people, size=(320, 240)):
    """Pictures, and each person's joints in each. A person is (clip, columns, height, shirt)."""
    pictures, joints = [], []
    for frame in range(count):
        picture = backdrop(*size[::-1]).copy()
        joints.append(
            [
                draw(picture, clip, frame, np.broadcast_to(columns, count)[frame], height, shirt)
                for clip, columns, height, shirt in people
            ]
        )
        pictures.append(picture.astype(np.uint8))
    return pictures, joints


def write_video(path, pictures, fps=15, layout="yuv420p", stamps=None, metadata=None):
    av = pytest.importorskip("av")
    with av.open(str(path), "w", options={"movflags": "use_metadata_tags"}) as container:
        container.metadata.update(metadata or {})
        stream = container.add_stream("libx264", fps, {"crf": "16", "preset": "ultrafast"})
        stream.codec_context.height, stream.codec_context.width = pictures[0].shape[:2]
        stream.codec_context.pix_fmt = layout
        for stamp, picture in zip(stamps or range(len(pictures)), pictures, strict=True):
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(picture), "rgb24")
            frame.pts, frame.time_base = stamp, Fraction(1, fps)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path
