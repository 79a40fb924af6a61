"""Writing FBX: into the clip's own file, or as a bare skeleton or points, Y-up and in cm."""

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.core.clip import Clip
from alignment.io.fbx import curves
from alignment.io.fbx.curves import NUMBER, ROTATION, TRANSLATION
from alignment.io.fbx.objects import Objects, set_property
from alignment.io.fbx.records import NEW_CREATION_TIME, NEW_FILE_ID, RecordFile
from alignment.io.fbx.retime import retimed_file
from alignment.io.in_place import Destination, retimed_or_bare, upright
from alignment.io.writing import Chunks, Unwritable, encode_utf8, one_line
from alignment.signal.gaps import fill_gaps

_VERSION = 7400
"""FBX 2014, which every present-day program reads."""
_CENTIMETRE = 0.01
_WHOLE = ("int", "Integer", "")
_SCENE = 0
_HAIR = 1e-4
"""Of a bone's length: too little to see, and well above the rounding of 32-bit floats."""


def chunks(clip: Clip, destination: Destination) -> Chunks:
    yield 0.9, retimed_or_bare(clip, destination, retimed_file, _bare_file)


def _bare_file(clip: Clip, destination: Destination) -> bytes:
    if clip.positions is None or clip.point_names is None:
        raise Unwritable(f"FBX holds joints or points, and {clip.name} has none. Choose .csv.")
    start = round(destination.start_of(clip) * clip.fps) / clip.fps
    ticks = curves.frame_ticks(start, clip.n_frames, clip.fps)
    objects = Objects(_empty_file(ticks, clip.fps))
    stack = objects.create("AnimationStack", _plain(clip.name))
    layer = objects.create("AnimationLayer", "BaseLayer")
    objects.connect(layer, stack)
    curves.set_span(objects, stack, ticks, clip.fps)

    if clip.rig:
        skeleton = clip.rig.skeleton
        rest, rig = (upright(one, clip, _CENTIMETRE) for one in (skeleton.at_rest(), clip.rig))
        parents = skeleton.parents
        offsets = _free_to_slide(rest.translations, rig.translations)
        at_rest = {TRANSLATION: offsets, ROTATION: curves.to_degrees(rest.rotations)}
        tracks = {TRANSLATION: rig.translations, ROTATION: curves.to_degrees(rig.rotations)}
    else:
        parents = (-1,) * len(clip.point_names)
        # FBX has no gaps, so a point crosses one in a straight line.
        at_rest = tracks = {TRANSLATION: fill_gaps(clip.positions) / _CENTIMETRE}
    models: list[int] = []
    for joint, (name, parent) in enumerate(zip(clip.point_names, parents, strict=True)):
        destination.progress(0.9 * joint / len(parents), f"Writing {destination.path.name}")
        pose = {property: values[0, joint] for property, values in at_rest.items()}
        models.append(_add_model(objects, name, pose, is_joint=bool(clip.rig)))
        objects.connect(models[-1], models[parent] if parent >= 0 else _SCENE)
        for property, values in tracks.items():
            curves.animate(objects, layer, models[-1], property, ticks, values[:, joint])
    return objects.to_bytes()


def _free_to_slide(offsets: Floats, translations: Floats) -> Floats:
    """The offsets, with those of joints that slide a hair to one side.

    Blender connects a bone that rests exactly on its parent's Y axis, and then ignores its sliding.
    """
    hair = _HAIR * np.linalg.norm(offsets, axis=2)
    on_axis = np.abs(offsets[..., [0, 2]]).max(axis=2) < hair
    slides = np.abs(translations - offsets).max(axis=(0, 2)) > hair
    return offsets + (hair * (on_axis & slides))[..., None] * [1, 0, 0]


def _plain(name: str) -> str:
    return encode_utf8(one_line(name)).decode()


def _add_model(objects: Objects, name: str, pose: dict[str, Floats], is_joint: bool) -> int:
    kind = "LimbNode" if is_joint else "Null"
    model = objects.create("Model", _plain(name), kind)
    record = objects.records[model]
    record.add("Version", 232)
    set_property(record, "InheritType", ("enum", "", ""), [1])
    set_property(record, "DefaultAttributeIndex", _WHOLE, [0])
    for property, values in pose.items():
        set_property(record, property, (property, "", "A+"), values)
    attribute = objects.create("NodeAttribute", _plain(name), kind)
    objects.records[attribute].add("TypeFlags", "Skeleton" if is_joint else "Null")
    objects.connect(attribute, model)
    return model


def _empty_file(ticks: Ints, fps: float) -> RecordFile:
    file = RecordFile.new(_VERSION)
    root = file.root
    header = root.add("FBXHeaderExtension")
    header.add("FBXHeaderVersion", 1003)
    header.add("FBXVersion", _VERSION)
    header.add("EncryptionType", 0)
    stamp = header.add("CreationTimeStamp")
    moment = {"Version": 1000, "Year": 1970, "Month": 1, "Day": 1, "Hour": 10}
    for name, value in (moment | {"Minute": 0, "Second": 0, "Millisecond": 0}).items():
        stamp.add(name, value)
    header.add("Creator", "Instep")
    root.add("FileId", NEW_FILE_ID)
    root.add("CreationTime", NEW_CREATION_TIME)
    root.add("Creator", "Instep")

    settings = root.add("GlobalSettings")
    settings.add("Version", 1000)
    for name, axis in {"UpAxis": 1, "FrontAxis": 2, "CoordAxis": 0, "OriginalUpAxis": 1}.items():
        set_property(settings, name, _WHOLE, [axis])
        set_property(settings, f"{name}Sign", _WHOLE, [1])
    for name in ("UnitScaleFactor", "OriginalUnitScaleFactor"):
        set_property(settings, name, NUMBER, [1.0])
    curves.set_timeline(settings, ticks, fps)

    documents = root.add("Documents")
    documents.add("Count", 1)
    document = documents.add("Document", np.int64(1), "Scene", "Scene")
    set_property(document, "SourceObject", ("object", "", ""), [])
    document.add("RootNode", np.int64(_SCENE))
    root.add("References", block=True)
    definitions = root.add("Definitions")
    definitions.add("Version", 100)
    definitions.add("Count", 1)
    definitions.add("ObjectType", "GlobalSettings").add("Count", 1)
    for name in ("Objects", "Connections", "Takes"):
        root.add(name, block=True)
    return file
