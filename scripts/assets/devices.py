"""What an accelerometer, a camera and a failing tracker make of a performance."""

from dataclasses import replace
from pathlib import Path

import av
import numpy as np
from scipy.ndimage import gaussian_filter1d

from alignment._util.arrays import Floats, Pixels
from alignment.core.clip import Clip
from alignment.skeleton import quaternions

_GRAVITY = np.array([0, 9.81, 0])
_WIDTH, _HEIGHT, _PIXELS_PER_METRE, _FLOOR_ROW = 320, 384, 140, 358
_ROWS, _COLUMNS = np.ogrid[:_HEIGHT, :_WIDTH]
_PLACES = (_COLUMNS - _WIDTH / 2 + 1j * (_FLOOR_ROW - _ROWS)) / _PIXELS_PER_METRE
"""Each pixel, as metres to the right plus i times metres up."""
_SKIN, _SHIRT, _TROUSERS, _SHOES = (150, 100, 72), (20, 140, 110), (36, 44, 66), (70, 70, 76)
_WOOD, _SKY, _WHITE, _HAIR = (176, 128, 76), (160, 196, 226), (240, 240, 236), (40, 30, 28)
_RACKET = (190, 50, 36)
_FACE = (
    (0.45, -0.044, -0.028, _HAIR),
    (0.45, 0.028, 0.044, _HAIR),
    (0.08, -0.02, 0.02, (96, 44, 44)),
)
"""Eyes and mouth: the share of the skull's height, the ends in metres, and the colour."""
_LIMBS = (
    ("UpLeg", "Leg", 0.078, _TROUSERS),
    ("Leg", "Foot", 0.055, _TROUSERS),
    ("Foot", "ToeBase_end", 0.042, _SHOES),
    ("Shoulder", "Arm", 0.058, _SHIRT),
    ("Arm", "ForeArm", 0.048, _SHIRT),
    ("ForeArm", "Hand_end", 0.036, _SKIN),
)
_TRUNK = (
    ("Neck", "Head", 0.045, _SKIN),
    ("LeftUpLeg", "LeftShoulder", 0.09, _SHIRT),
    ("RightUpLeg", "RightShoulder", 0.09, _SHIRT),
    ("Spine", "Chest", 0.14, _SHIRT),
)


def accelerometer(clip: Clip, joint: str, seed: int = 0) -> Clip:
    """Gravity and acceleration along the axes of a sensor strapped to the joint, with noise."""
    assert clip.rig and clip.point_names and clip.positions is not None
    index = clip.point_names.index(joint)
    track = gaussian_filter1d(clip.positions[:, index], 0.03 * clip.fps, axis=0, mode="nearest")
    felt = np.gradient(np.gradient(track, axis=0), axis=0) * clip.fps**2 + _GRAVITY
    values = quaternions.rotate(quaternions.inverse(clip.rig.in_world()[1][:, index]), felt)
    values += np.random.default_rng(seed).normal(0, 0.15, values.shape)
    return Clip.from_channels(values.round(2), clip.fps, ["acc x", "acc y", "acc z"])


def with_glitches(clip: Clip, bursts: list[tuple[int, int]], seed: int = 0) -> Clip:
    """In each burst of frames the limbs flail, as when a tracker confuses markers."""
    assert clip.rig and clip.point_names
    random, rotations = np.random.default_rng(seed), clip.rig.rotations.copy()
    limbs = [index for index, name in enumerate(clip.point_names) if name.endswith(("Arm", "Leg"))]
    for start, stop in bursts:
        for joint in random.choice(limbs, 4, replace=False):
            angles = random.normal(0, 1.2, 3) + random.normal(0, 0.25, (stop - start, 3))
            rotations[start:stop, joint] = quaternions.from_euler("ZXY", angles)
    rig = replace(clip.rig, rotations=rotations)
    return Clip.from_rig(rig, clip.source, fps=clip.fps, point_names=clip.point_names)


def before_camera(clip: Clip, degrees: float, scale: float) -> Clip:
    """Turned about the vertical, scaled and centred, so that `write_video` has it in view."""
    assert clip.positions is not None
    turn = quaternions.from_euler("YXZ", np.radians([degrees, 0, 0]))
    centre = clip.positions[:, 0].mean(axis=0) * (1, 0, 1)
    points = scale * quaternions.rotate(turn, clip.positions - centre)
    return Clip.from_positions(points, clip.fps, clip.point_names)


def write_video(clip: Clip, path: Path, handheld: bool = False) -> None:
    """The performer from the front, before a plain wall.

    If `handheld`, the camera sways, the room is cluttered and the performer has a face, which the
    pose networks look for.
    """
    assert clip.point_names and clip.positions is not None
    room = _cluttered(_room()) if handheld else _room()
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", round(clip.fps), {"crf": "26", "g": "12"})
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = _WIDTH, _HEIGHT, "yuv420p"
        if handheld:
            codec.options = {"crf": "29", "g": "25"}
        for frame, pose in enumerate(clip.positions):
            picture = _picture(dict(zip(clip.point_names, pose, strict=True)), room, handheld)
            if handheld:
                picture = _swayed(picture, frame / clip.fps)
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
        container.mux(stream.encode())


def _swayed(picture: Pixels, seconds: float) -> Pixels:
    down = round(4 * np.sin(1.9 * seconds) + 2 * np.sin(4.3 * seconds))
    across = round(7 * np.sin(1.1 * seconds) + 2 * np.sin(3.7 * seconds))
    rows = (_ROWS + down).clip(0, _HEIGHT - 1)
    return picture[rows, (_COLUMNS + across).clip(0, _WIDTH - 1)]


def _cluttered(room: Floats) -> Floats:
    """With wall bars, a window and a bench."""
    room = room.copy()
    for height in np.arange(0.45, 2.3, 0.2):
        _paint(room, complex(-1.2, height), complex(-0.55, height), 0.016, _WOOD)
    _paint(room, -0.55 + 0.3j, -0.55 + 2.35j, 0.028, _WOOD)
    room[(np.abs(_PLACES.real - 0.72) < 0.3) & (np.abs(_PLACES.imag - 1.9) < 0.36)] = _SKY
    for across, up in (0.42, 1.54), (0.72, 1.9), (1.02, 2.26):
        _paint(room, complex(across, 1.54), complex(across, 2.26), 0.016, _WHITE)
        _paint(room, complex(0.42, up), complex(1.02, up), 0.016, _WHITE)
    for across in 0.62, 1.02:
        _paint(room, complex(across, 0.25), complex(across, 0.6), 0.02, _SHOES)
    _paint(room, 0.55 + 0.6j, 1.1 + 0.6j, 0.03, _WOOD)
    return room


def _room() -> Floats:
    picture = np.where(_PLACES.imag[..., None] > 0.3, (206.0, 208, 204), (196, 172, 138))
    return picture * (1 - 0.07 * np.abs(_PLACES - 1.3j)[..., None] ** 2)


def _picture(joints: dict[str, Floats], room: Floats, with_face: bool) -> Pixels:
    picture = room.astype(np.float32)
    # The camera looks down a little, so what is nearer is lower.
    at = {name: complex(x, y - 0.15 * z) for name, (x, y, z) in joints.items()}
    at.setdefault("RightHand_end", at.get("Racket", 0))
    for start, end, radius, colour in _TRUNK:
        _paint(picture, at[start], at[end], radius, colour)
    for start, end, radius, colour in _LIMBS:
        for side in ("Left", "Right"):
            _paint(picture, at[side + start], at[side + end], radius, colour)
    if "Racket" in at:
        shaft = at["Racket_end"] - at["Racket"]
        _paint(picture, at["Racket"], at["Racket_end"], 0.012, _RACKET)
        _paint(picture, at["Racket"] + 0.65 * shaft, at["Racket"] + 0.85 * shaft, 0.075, _RACKET)
    skull = at["Head_end"] - at["Head"]
    if with_face:
        _paint(picture, at["Head"] + 0.5 * skull, at["Head"] + 0.6 * skull, 0.096, _HAIR)
    _paint(picture, at["Head"] + 0.2 * skull, at["Head"] + 0.45 * skull, 0.088, _SKIN)
    right = -1j * skull / abs(skull)
    for up, first, last, colour in _FACE if with_face else ():
        level = at["Head"] + up * skull
        _paint(picture, level + first * right, level + last * right, 0.011, colour)
    return picture.round().astype(np.uint8)


def _paint(
    picture: Floats, start: complex, end: complex, radius: float, colour: tuple[int, int, int]
) -> None:
    middle, half = (start + end) / 2, (end - start) / 2
    near = np.ix_(
        np.abs(_PLACES[:, 0].imag - middle.imag) < abs(half.imag) + radius + 0.01,
        np.abs(_PLACES[0].real - middle.real) < abs(half.real) + radius + 0.01,
    )
    places = _PLACES[near] - middle
    away = np.abs(places - (places / half).real.clip(-1, 1) * half)[..., None]
    cover = ((radius - away) * _PIXELS_PER_METRE + 0.5).clip(0, 1)
    picture[near] += cover * (colour - picture[near])
