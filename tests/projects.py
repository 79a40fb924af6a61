"""Tiny recordings, and states and projects made of them."""

import json
from dataclasses import astuple, replace

import numpy as np

from viewer.model import edits, key_edits
from viewer.model.state import Keyframe, State
from viewer.model.takes import read_take
from viewer.project.file.schema import Project
from viewer.project.file.write import write_project

_LIMBS = (
    (("Spine", "0 20 0"), ("Neck", "0 35 0"), ("Head", "0 12 0")),
    *(
        limb
        for side, x in (("Left", ""), ("Right", "-"))
        for limb in (
            (
                (f"{side}Arm", f"{x}20 50 0"),
                (f"{side}ForeArm", f"{x}28 0 0"),
                (f"{side}Hand", f"{x}25 0 0"),
            ),
            ((f"{side}UpLeg", f"{x}9 0 0"), (f"{side}Leg", "0 -45 0"), (f"{side}Foot", "0 -45 0")),
        )
    ),
)


def write_wave(path, frames=30, haste=1.0):
    """A stick figure that raises its left arm, as BVH; `haste` above 1 makes it start late."""
    turns = "Zrotation Xrotation Yrotation"
    lines = ["HIERARCHY", "ROOT Hips", "{", "OFFSET 0 0 0"]
    lines.append(f"CHANNELS 6 Xposition Yposition Zposition {turns}")
    for limb in _LIMBS:
        for name, offset in limb:
            lines += [f"JOINT {name}", "{", f"OFFSET {offset}", f"CHANNELS 3 {turns}"]
        lines += ["End Site", "{", "OFFSET 0 0 8", "}", *"}}}"]
    lines += ["}", "MOTION", f"Frames: {frames}", "Frame Time: 0.04"]
    for share in np.linspace(0, 1, frames) ** haste:
        row = np.zeros(51)
        row[[1, 15, 33]] = 90, 140 * share - 70, 70
        lines.append(" ".join(f"{value:.4g}" for value in row))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", newline="\n")
    return path


def waves(folder, count=2):
    """a.bvh, b.bvh and so on, of 30, 40 and more frames."""
    return [write_wave(folder / f"{'abcdef'[i]}.bvh", 30 + 10 * i, 1 + i / 2) for i in range(count)]


def state_of(paths, *keys):
    """By `linear`, which needs no compiling. A key may be given as its frames."""
    state = edits.add_takes(State(method="linear"), map(read_take, paths))
    return key_edits.add_keys(state, (k if isinstance(k, Keyframe) else Keyframe(k) for k in keys))


def saved_project(folder, count=2):
    """work.instep, with its result, a key at 10:20 and its recordings in takes/."""
    key = Keyframe((10, 20, 30)[:count], "lift")
    state, path = state_of(waves(folder / "takes", count), key), folder / "work.instep"
    write_project(Project(state, result=state.record(state.solve())), path)
    return path


PUBLISHED_PATH = [[0, 0], [5, 2], [10, 20], [29, 39]]
"""It passes the key of `saved_project`, whose method would match frame 5 with 10."""


def published_project(folder, version):
    """`saved_project` in a version of the format, with a path that no method finds today."""

    def change(project):
        project["result"].update(path=PUBLISHED_PATH, cost=7.5, solved_by="0.1.9")
        project["result"]["assessments"] = []  # They are of the other path.
        if version == 1:
            project.update(version=1, result={"cost": 7.5, "path": PUBLISHED_PATH})
            del project["saved_by"]

    rewrite(path := saved_project(folder), change)
    return path


def stored(path):
    return json.loads(path.read_text("utf-8"))


def rewrite(path, change):
    """Edit a project as one would by hand: `change` alters the JSON in place."""
    values = stored(path)
    change(values)
    path.write_text(json.dumps(values), "utf-8")


def described(state):
    """All that a state holds, as values that are equal after saving and opening."""
    takes = [
        (
            (take.path, take.checksum, take.hints, take.colour, take.mirrored, take.hidden),
            (take.missing, take.name, take.clip.fps, take.clip.trim, take.clip.roles),
            None if take.clip.positions is None else take.clip.positions.tobytes(),
        )
        for take in state.takes
    ]
    keys = [astuple(replace(key, uid=0)) for key in state.keys]
    return takes, keys, state.method, state.options
