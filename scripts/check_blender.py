"""Open exports in Blender, beside their sources, and put every glTF through the Khronos validator.

It checks the project's own character, as GLB and as Blender's FBX of it, and then the real rigs
where their folder is present. ufbx reads each FBX, as `al.load` opens every export again.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import alignment as al
from alignment._util.arrays import Floats
from alignment.editing.blend import blend
from alignment.editing.export import ExportOptions, save_remap
from alignment.editing.retime import resample_clip
from scripts import outside_tools
from scripts.assets import character
from scripts.measuring import DATA, print_table

DEMO = Path(__file__).resolve().parents[1] / "assets" / "demo" / "serve_1.bvh"
KENNEY = "rigs/maya_kenney_character_7700_binary.fbx"
REAL_SKELETONS = (
    "cmu/64_01.amc",
    "bvh-dialects/zup_mixed_orders.bvh",
    "bvh-dialects/six_channels_milad.bvh",
    "bvh-dialects/rotation_first_root.bvh",
    "rigs/CesiumMan.glb",
    KENNEY,
)
REAL_CHARACTERS = {
    "rigs/CesiumMan.glb": {},
    "rigs/Fox.glb": {"take": "Walk", "unit": "cm"},
    "rigs/RobotExpressive.glb": {"take": "Walking"},
    KENNEY: {},
    "rigs/maya_game_sausage_7500_binary_combined.fbx": {"take": "spin"},
    "rigs/blender440_shape_weight_anim_7400_binary.fbx": {},
}
LENGTH, FRAMES = 60, [0, 13, 25, 37, 48, 59]
ALLOWED_MM = 1.0
KEY_TOLERANCE = 0.25


class Row(NamedTuple):
    file: str
    check: str
    error: float
    allowed: float = ALLOWED_MM
    unit: str = "mm"
    changed: tuple[str, ...] = ()


def retimed(clip: al.Clip, fps: float | None = None) -> al.Clip:
    """Slow and then fast. The compared frames fall on the source's own, between which Blender
    interpolates in a way of its own."""
    frames = np.linspace(0, 1, LENGTH) ** 2 * (clip.n_frames - 1)
    frames[FRAMES] = np.floor(frames[FRAMES])
    return resample_clip(clip, np.minimum.accumulate(frames[::-1])[::-1], fps)


def points(poses: list[Any], kind: str) -> Floats:
    """(frames, points, 3) of the "joints" or the "skins"."""
    return np.array([np.vstack([np.zeros((0, 3)), *pose[kind].values()]) for pose in poses])


def millimetres(one: Floats, other: Floats) -> float:
    return 1000 * float(np.linalg.norm(one - other, axis=-1).max(initial=0))


def joint_error(clip: al.Clip, poses: list[Any], to_world: Callable[[Floats], Floats]) -> float:
    assert clip.positions is not None and clip.point_names
    names = [name for name in poses[0]["joints"] if name in clip.point_names]
    if len(names) < len(clip.point_names) / 2:
        return np.inf
    theirs = to_world(np.array([[pose["joints"][name] for name in names] for pose in poses]))
    ours = clip.positions[FRAMES][:, [clip.point_names.index(name) for name in names]]
    return millimetres(ours, theirs)


class Checks:
    def __init__(self, folder: Path, ask: Callable[..., Any]) -> None:
        self.folder, self.ask = folder, ask

    def bare(self, clip: al.Clip) -> Iterator[Row]:
        """A skeleton alone, in each format. A BVH is in the source's axes and units."""
        clip = retimed(clip, 30)
        for ending in (".bvh", ".glb", ".fbx"):
            file = self.folder / f"{clip.name} alone{ending}"
            al.save(clip, file, animation="alone", start_frame=0)
            poses = self._inspect(file, 30, "", np.divide(FRAMES, 30))["poses"]
            to_world = clip.source.to_world if ending == ".bvh" else np.asarray
            yield Row(file.name, "joints as in Instep", joint_error(clip, poses, to_world))

    def in_place(self, clip: al.Clip, other: al.Clip | None = None) -> Iterator[Row]:
        source, animation = clip.source.path, clip.source.animation
        take = retimed(clip)
        assert source and animation and take.source_times
        name = _name_in_blender(animation.name)
        before = self._inspect(source, clip.fps, name, take.source_times.seconds[FRAMES])
        in_metres = 1 if animation.format == "FBX" else clip.source.unit
        cases = {"replaced": take, "added": take}
        if len(clip.point_names or ()) > 10:
            cases["mirrored"] = take.mirrored()
        if other:
            cases["blended"] = replace(blend([take, retimed(other)], [1, 1]), name=take.name)
        for case, made in cases.items():
            file = self.folder / f"{clip.name} {case}{source.suffix}"
            al.save(made, file, animation="add" if case == "added" else "replace")
            written = al.load(file).source.animation
            assert written
            seconds = animation.start + np.divide(FRAMES, clip.fps)
            # Our character's racket changes hands when mirrored, and its length when blended.
            slides = bool(other) and not made.is_only_retimed
            name = _name_in_blender(written.name)
            after = self._inspect(file, clip.fps, name, seconds, disconnect=slides)
            changed = _changed(before["contents"], after["contents"], more_actions=case == "added")
            if made.is_only_retimed:
                error = in_metres * _pose_error(before["poses"], after["poses"])
                yield Row(file.name, "joints and skin as in the source", error, changed=changed)
                continue
            error = joint_error(made, after["poses"], lambda found: found * in_metres)
            yield Row(file.name, "joints as in Instep", error, changed=changed)

    def mirrored_skin(self, clip: al.Clip) -> Iterator[Row]:
        """Joints alone do not show a bone that is rolled wrongly. A symmetric body does."""
        from scipy.spatial import KDTree

        assert clip.source.path and clip.source.animation
        animation, file = clip.source.animation, self.folder / f"image{clip.source.path.suffix}"
        al.save(clip.mirrored(), file)
        seconds = animation.start + np.divide(FRAMES, clip.fps)
        found = (
            self._inspect(path, clip.fps, animation.name, seconds, every=True, disconnect=True)
            for path in (clip.source.path, file)
        )
        source, image = (points(each["poses"], "skins") for each in found)
        distances = [KDTree(a * [-1, 1, 1]).query(b)[0] for a, b in zip(source, image, strict=True)]
        yield Row(file.name, "skin as the source's reflection", 1000 * np.max(distances))

    def strip_time(self, clip: al.Clip, reference: al.Clip) -> Iterator[Row]:
        """The script's keys follow the warp, and the rig then shows the frames that they name."""
        assert clip.source.path
        clips, script = [reference, clip], self.folder / "keys.py"
        alignment = al.align(clips, "linear", keys=[(90, 10), (200, 0.8 * clip.n_frames // 1)])
        options = ExportOptions(rate="own", start_frame=101, tolerance=KEY_TOLERANCE)
        save_remap(clips, alignment, 1, script, options)
        shown = alignment.map(options.frames_of(clips, alignment, clip.fps))
        animation, path = clip.source.animation, clip.source.path
        name, start = (animation.name, animation.start) if animation else ("", 0)
        seconds = (101 + np.arange(len(shown))) / clip.fps
        after = self._inspect(path, clip.fps, name, seconds, script=script)
        frames = np.array(after["strip times"]) - start * clip.fps - (path.suffix != ".glb")
        label = f"keys for {path.name}"
        yield Row(
            label, "strip time as the warp", np.abs(frames - shown).max(), KEY_TOLERANCE, "frames"
        )
        before = self._inspect(path, clip.fps, name, start + frames[0] / clip.fps)
        error = _pose_error(before["poses"], after["poses"]) * (
            1 if animation else clip.source.unit
        )
        yield Row(label, "joints and skin as in the source", error)

    def _inspect(self, path: Path, fps: float, animation: str, seconds: Floats, **more: Any) -> Any:
        question = {"path": path, "fps": fps, "animation": animation, "seconds": seconds.tolist()}
        return self.ask("inspect", **question, **more)


def _name_in_blender(name: str) -> str:
    return "Anim_0" if name == "animation 0" else name


def _pose_error(before: list[Any], after: list[Any]) -> float:
    errors = [millimetres(points(before, k), points(after, k)) for k in ("joints", "skins")]
    moves = any(np.ptp(points(before, kind), axis=0).any() for kind in ("joints", "skins"))
    return max(errors) if moves else np.inf


def _changed(before: Any, after: Any, more_actions: bool) -> tuple[str, ...]:
    if more_actions:
        kept = before["other actions"].keys() & after["other actions"].keys()
        after = after | {"other actions": {name: after["other actions"][name] for name in kept}}
    return tuple(kind for kind in before if before[kind] != after[kind])


def run_checks(checks: Checks, real: bool) -> Iterator[Row]:
    glb, fbx = checks.folder / "player.glb", checks.folder / "player.fbx"
    character.write_character(glb)
    checks.ask("convert", path=glb, fps=character.FPS, to=fbx)
    demo = al.load(DEMO)
    yield from checks.bare(demo)
    yield from checks.strip_time(al.load(DEMO.with_name("serve_2.bvh"), fps=30), demo)
    for file in (glb, fbx):
        first, second = (al.load(file, take=name) for name in character.ANIMATIONS)
        yield from checks.in_place(second, first)
        yield from checks.mirrored_skin(second)
        yield from checks.strip_time(second, demo)
    if real:
        for name in REAL_SKELETONS:
            yield from checks.bare(al.load(DATA / name))
        for name, hints in REAL_CHARACTERS.items():
            yield from checks.in_place(
                al.load(DATA / name, take=hints.get("take"), unit=hints.get("unit"))
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the project's own files alone")
    real = DATA.is_dir() and not parser.parse_args().quick
    outside_tools.install()
    with tempfile.TemporaryDirectory() as name, outside_tools.blender(Path(name)) as ask:
        rows = list(run_checks(Checks(Path(name), ask), real))
        written = sorted(Path(name).glob("*.glb"))
        sources = [DATA / file for file in REAL_CHARACTERS if real and file.endswith(".glb")]
        errors = outside_tools.validation_errors([*written, *sources])
    print_table(
        "In Blender",
        ("file", "check", "largest error", "changed"),
        [(r.file, r.check, f"{r.error:.3f} {r.unit}", ", ".join(r.changed)) for r in rows],
    )
    print(f"\n{sum(not errors[file] for file in written)} of {len(written)} GLB files are valid.")
    faults = [f"{r.file}: {r.check}" for r in rows if r.changed or not r.error <= r.allowed]
    for file in written:
        # A copy has the faults of its source's mesh, as that is left as it was.
        own = [source for source in sources if file.stem.rpartition(" ")[0] == source.stem]
        inherited = {error for source in own for error in errors[source]}
        faults += [f"{file.name}: {error}" for error in errors[file] if error not in inherited]
        if inherited & set(errors[file]):
            print(f"{file.name} has errors that its source has too.")
    if faults:
        sys.exit("\n".join(["These failed:", *faults]))


if __name__ == "__main__":
    main()
