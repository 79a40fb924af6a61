"""Time-remap keys as a script for Blender or Maya, or as After Effects' clipboard text.

Users' names enter a script only as escaped strings, or reduced to letters and digits.
"""

import re
from dataclasses import dataclass
from string import Template

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.io.remap.fit import fit_keys
from alignment.io.writing import Chunks

REMAP_KINDS = {
    ".py": "Blender script: an NLA strip's time",
    ".mel": "Maya script: a time-warp curve",
    ".txt": "After Effects: Time Remap keys to paste",
}
_DECIMALS = 5
_ROUNDING = 1e-3
"""Frames of the tolerance that are kept for writing the numbers with few decimals."""

_BLENDER = Template('''\
"""Retimes an action through an NLA strip. Written by Instep.

Select the objects that play the take, and run this in the Text Editor. The action is not changed.
To edit the keys, select the strip and open the Graph Editor: they are its Strip Time.
They are within $tolerance frames of the take of Instep's warp, at every frame.
"""

import bpy

TAKE = $take
ANIMATION = $animation
FPS = $fps
TAKE_FPS = $take_fps
TAKE_KEYED = $keyed  # The frames of the take's first and last keys.
KEYS = [  # The frame, the take's frame that it shows, and the slope there.
$keys
]


def action_of(data):
    """The action that an importer has named after the animation, or else the active one."""
    tracks = [track for track in data.nla_tracks if track.name == ANIMATION and track.strips]
    from_gltf = [track.strips[0].action for track in tracks]
    start = f"{data.id_data.name}|{ANIMATION}|"
    from_fbx = [action for action in bpy.data.actions if f"{action.name}|".startswith(start)]
    return [*from_gltf, *from_fbx, data.action][0]


def keys_for(actions):
    """In this scene's frames. An importer either keeps a take's seconds, or else its frames."""
    render = bpy.context.scene.render
    scene_fps = render.fps / render.fps_base
    first = min(action.frame_range[0] for action in actions)
    length = max(action.frame_range[1] for action in actions) - first
    keyed, stretch = TAKE_KEYED[1] - TAKE_KEYED[0], scene_fps / TAKE_FPS
    across, up = scene_fps / FPS, stretch
    if abs(length - keyed) < abs(length - keyed * stretch):
        across = up = 1
    return [
        (frame * across, first + (shown - TAKE_KEYED[0]) * up, slope * up / across)
        for frame, shown, slope in KEYS
    ]


def retime(data, action, keys):
    slot = getattr(data, "action_slot", None) if data.action == action else None
    data.action = None
    track = data.nla_tracks.new()
    track.name = f"{TAKE} in step"
    strip = track.strips.new(track.name, int(keys[0][0] // 1), action)
    if slot:
        strip.action_slot = slot
    strip.frame_end = max(keys[-1][0], strip.frame_start + 1)
    strip.use_animated_time = True
    curve = strip.fcurves.find("strip_time")
    points = curve.keyframe_points
    points.add(len(keys) - len(points))
    frames = [keys[0][0] - 1, *(key[0] for key in keys), keys[-1][0] + 1]
    for point, (frame, shown, slope), before, after in zip(points, keys, frames, frames[2:]):
        back, on = (frame - before) / 3, (after - frame) / 3
        point.interpolation = "BEZIER"
        point.handle_left_type = point.handle_right_type = "FREE"
        point.co = frame, shown
        point.handle_left = frame - back, shown - back * slope
        point.handle_right = frame + on, shown + on * slope
        point.handle_left_type = point.handle_right_type = "ALIGNED"
    curve.update()


def main():
    selected = bpy.context.selected_objects
    things = {thing for chosen in selected for thing in [chosen, *chosen.children_recursive]}
    owners = things | {getattr(thing.data, "shape_keys", None) for thing in things}
    animated = [owner.animation_data for owner in owners if owner and owner.animation_data]
    played = [(data, action_of(data)) for data in animated if action_of(data)]
    if not played:
        raise RuntimeError(f"Select the object that plays {TAKE}, and run this again.")
    keys = keys_for([action for _, action in played])
    for data, action in played:
        retime(data, action, keys)


main()
''')

_MAYA = Template("""\
// Retimes the selected objects, and all below them, through one time-warp curve. Written by Instep.
// Drag this file into a viewport. Edit the curve in the Graph Editor; delete it to undo the warp.
// It is within $tolerance frames of the take of Instep's warp, at every frame.
{
    float $$fps = $fps;
    float $$takeFps = $take_fps;
    // For each key: the frame, the take's frame that it shows, and the slope there.
    float $$keys[] = {
$keys
    };

    string $$found[] = `keyframe -animation objects -hierarchy below -shape true -query -name`;
    for ($$shapes in `ls -selection -type blendShape`)
        $$found = stringArrayCatenate($$found, `keyframe -query -name $$shapes`);
    if (size($$found) == 0)
        error "Select the root of the animated character, and run this again.";
    string $$curves[] = `ls -type animCurveTL -type animCurveTA -type animCurveTU $$found`;

    float $$sceneFps = currentTimeUnitToFPS();
    string $$warp = `createNode animCurveTT -name "$node"`;
    int $$count = size($$keys) / 3;
    int $$i;
    for ($$i = 0; $$i < $$count; $$i++) {
        float $$frame = $$keys[3 * $$i] * $$sceneFps / $$fps;
        float $$shown = $$keys[3 * $$i + 1] * $$sceneFps / $$takeFps;
        setKeyframe -time $$frame -value $$shown $$warp;
    }
    keyTangent -edit -weightedTangents false $$warp;
    for ($$i = 0; $$i < $$count; $$i++) {
        float $$angle = atan($$keys[3 * $$i + 2] * $$fps / $$takeFps);
        if (`currentUnit -query -angle` == "deg")
            $$angle = rad_to_deg($$angle);
        keyTangent -edit -absolute -index $$i -inAngle $$angle -outAngle $$angle $$warp;
    }
    for ($$curve in $$curves)
        connectAttr -force ($$warp + ".output") ($$curve + ".input");
}
""")


@dataclass(frozen=True, eq=False)
class Remap:
    """Which frame of a clip each frame of an export shows."""

    clip: Clip
    shown: Floats
    """The clip's frames, which never decrease."""
    first: int
    """The number of the export's first frame."""
    fps: float
    tolerance: float
    """In frames of the take, at the rate of its file."""

    @property
    def take_fps(self) -> float:
        animation = self.clip.source.animation
        return animation.fps if animation else self.clip.fps

    @property
    def take_frames(self) -> Floats:
        """`shown`, as the take's own file counts frames."""
        times = self.clip.source_times
        start = times.seconds[0] if times else 0.0
        return (start + self.shown / self.clip.fps) * self.take_fps


def chunks(remap: Remap, ending: str) -> Chunks:
    write = {".py": _for_blender, ".mel": _for_maya, ".txt": _for_after_effects}[ending]
    yield 0.0, write(remap).encode("ascii")


def _bezier_keys(remap: Remap) -> list[str]:
    keys = fit_keys(remap.take_frames, remap.tolerance - _ROUNDING)
    assert keys.slopes is not None
    rows = zip(keys.frames + remap.first, keys.values, keys.slopes, strict=True)
    return [f"{frame}, {value:.{_DECIMALS}f}, {slope:.8f}" for frame, value, slope in rows]


def _rates(remap: Remap) -> dict[str, str]:
    return {
        "fps": repr(float(remap.fps)),
        "take_fps": repr(float(remap.take_fps)),
        "tolerance": f"{remap.tolerance:g}",
    }


def _for_blender(remap: Remap) -> str:
    clip, animation = remap.clip, remap.clip.source.animation
    seconds = animation.keyed if animation else (0, (clip.n_frames - 1) / clip.fps)
    return _BLENDER.substitute(
        _rates(remap),
        take=ascii(clip.name),
        animation=ascii(animation.name if animation else clip.name),
        keyed=tuple(round(float(time * remap.take_fps), _DECIMALS) for time in seconds),
        keys="\n".join(f"    ({key})," for key in _bezier_keys(remap)),
    )


def _for_maya(remap: Remap) -> str:
    return _MAYA.substitute(
        _rates(remap),
        node=f"instep_{re.sub(r'[^A-Za-z0-9]+', '_', remap.clip.name)}_timeWarp",
        keys=",\n".join(f"        {key}" for key in _bezier_keys(remap)),
    )


def _for_after_effects(remap: Remap) -> str:
    """The clipboard's format has no handles, so these keys are joined by straight lines."""
    frames = remap.shown / remap.clip.fps * remap.take_fps
    keys = fit_keys(frames, remap.tolerance - _ROUNDING, straight=True)
    width, height = remap.clip.video.decoder.size if remap.clip.video else (1920, 1080)
    rows = zip(keys.frames + remap.first, keys.values / remap.take_fps, strict=True)
    lines = [
        "Adobe After Effects 8.0 Keyframe Data",
        "",
        f"\tUnits Per Second\t{remap.fps:g}",
        f"\tSource Width\t{width}",
        f"\tSource Height\t{height}",
        "\tSource Pixel Aspect Ratio\t1",
        "\tComp Pixel Aspect Ratio\t1",
        "",
        "Time Remap",
        "\tFrame\tseconds\t",
        *(f"\t{frame}\t{seconds:.7f}\t" for frame, seconds in rows),
        "",
        "End of Keyframe Data",
        "",
    ]
    return "\r\n".join(lines)
