"""What each format will lose of a clip, in sentences to show before it is written."""

import math
from collections.abc import Iterator

import numpy as np

from alignment.core.clip import Clip
from alignment.core.notes import in_words
from alignment.io.c3d import carried
from alignment.io.in_place import SCENE_FORMATS, Destination, goes_in_place, too_old
from alignment.io.opensim.write import notes_on_units

_HOLD = {
    ".bvh": {"rig"},
    ".glb": {"rig", "start"},
    ".gltf": {"rig", "start"},
    ".fbx": {"rig", "start"},
    ".c3d": {"gaps", "channels", "units", "events"},
    ".trc": {"gaps"},
    ".mot": {"gaps", "channels"},
    ".sto": {"gaps", "channels"},
    ".csv": {"gaps", "channels"},
    ".npz": {"gaps", "channels", "events"},
}


def of_clip(clip: Clip, destination: Destination, fps: float) -> list[str]:
    if destination.path.suffix.lower() not in _HOLD:  # A video, written as one.
        pictures = "Each frame shows the nearest picture, encoded anew. There is no sound."
        return [pictures, *of_rate(clip.fps, fps)]
    in_place = goes_in_place(clip, destination)
    if in_place and (reason := too_old(clip)):
        return [reason]
    found = list(_in_place(clip, destination, fps) if in_place else _on_its_own(clip, destination))
    if destination.path.suffix.lower() == ".c3d":
        found += carried.losses(clip, fps)
    if SCENE_FORMATS.get(destination.path.suffix.lower()) == "glTF":
        first = 0 if destination.start_frame is not None else destination.start_of(clip) * fps
        if first > 0 and not math.isclose(first, round(first), abs_tol=1e-3):
            found.append(
                f"It starts when its source did, which at {fps:g} Hz is frame {first:.2f}. "
                "Give a start frame to put its keys on whole frames."
            )
    return found + of_rate(clip.fps, fps)


def of_rate(own: float, fps: float) -> list[str]:
    if fps < own and not math.isclose(fps, own, rel_tol=0.01):
        return [f"At {fps:g} Hz, movement faster than {fps / 2:g} Hz is lost."]
    return []


def of_remap(ending: str) -> list[str]:
    found = ["The keys hold the timing alone: they neither mirror the take nor change its poses."]
    if ending == ".txt":
        found.append("Pasted keys have no handles, so there are more of them than in a script.")
    return found


def _in_place(clip: Clip, destination: Destination, fps: float) -> Iterator[str]:
    animation = clip.source.animation
    assert animation
    yield "The animation's own keys and tangents give way to a key on every frame."
    if not clip.is_only_retimed and animation.joints:
        unedited = ("scale curves",) if animation.morphs else ("morph curves", "scale curves")
        if kept := [kind for kind in unedited if kind in animation.contents]:
            yield f"Its {in_words(kept)} are retimed, but not mirrored or blended."
        if "layers" in animation.contents:
            yield "The joints' layers are merged into the base layer."
    shares_scene = destination.animation == "add" or "other animations" in animation.contents
    if animation.format == "FBX" and shares_scene and not math.isclose(fps, animation.fps):
        yield (
            f"The scene stays at {animation.fps:g} Hz for its other takes, so keys at {fps:g} Hz "
            "fall between its frames. Choose the clip's own rate to avoid that."
        )


def _on_its_own(clip: Clip, destination: Destination) -> Iterator[str]:
    ending, animation = destination.path.suffix.lower(), clip.source.animation
    holds = _HOLD[ending]
    contents = animation.contents if animation else ()
    if animation and animation.morphs and "channels" in holds:
        contents = tuple(kind for kind in contents if kind != "morph curves")
    is_opensim = ending in (".mot", ".sto")
    # Of the units that a clip can have, those of OpenSim's own tables go without saying there.
    implied = {"m", "m/s", "deg", "deg/s", "rad", "rad/s"} if is_opensim else set()
    has_units = "channels" in holds and set(clip.channel_units.values()) - implied
    lost = {
        "points": is_opensim and clip.channels is not None and clip.positions is not None,
        **dict.fromkeys(contents, True),
        "joint rotations": clip.rig and "rig" not in holds,
        "bone axes": ending == ".bvh" and clip.rig and clip.rig.skeleton.rest is not None,
        "channels": clip.channels is not None and "channels" not in holds,
        "the channels' units": has_units and "units" not in holds,
        **dict.fromkeys(carried.beyond_the_clip(clip), ending != ".c3d"),
        "events": clip.events and "events" not in holds,
        "video": clip.video,
        "start frame": destination.start_of(clip) and "start" not in holds,
    }
    if names := [name for name, is_lost in lost.items() if is_lost]:
        yield f"Left out: {in_words(names)}."
    if contents and animation and destination.animation != "alone":
        own = next(each for each, kind in SCENE_FORMATS.items() if kind == animation.format)
        if SCENE_FORMATS.get(ending) != animation.format:
            yield f"Save it as {own} to keep all that its file holds."
    if is_opensim:
        yield from notes_on_units(clip)
    if "gaps" not in holds and clip.positions is not None and np.isnan(clip.positions).any():
        yield "Points cross their gaps in straight lines."
    if ending == ".bvh" and clip.rig and clip.rig.skeleton.parents.count(-1) > 1:
        yield "BVH has one root, so the other roots hang from that of the body."
