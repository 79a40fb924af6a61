"""An FBX file as it is, but for one take, whose every curve in every layer is retimed."""

import math
from collections.abc import Mapping

import numpy as np

from alignment._util.arrays import Floats, Ints
from alignment.core.animation import SourceAnimation
from alignment.core.clip import Clip
from alignment.io import in_place
from alignment.io.fbx import curves
from alignment.io.fbx.curves import MORPH, ROTATION, TRANSLATION, Keys
from alignment.io.fbx.evaluate import Evaluation, evaluate
from alignment.io.fbx.objects import (
    Objects,
    get_property,
    get_vector,
    remove_property,
    set_property,
)
from alignment.io.fbx.records import Record, RecordFile
from alignment.io.in_place import Destination, Transform
from alignment.io.limits import Unreadable
from alignment.io.writing import Unwritable
from alignment.skeleton import quaternions

_FLIP_DEGREES = 90
"""An angle that changes by more from one frame to the next, while the joint turns by less than
half of that change, has only changed its way of naming the same rotation."""
_UNMATCHED = "numbers its objects in a way that Instep cannot follow. Export it again."


def retimed_file(clip: Clip, destination: Destination) -> bytes:
    if reason := in_place.too_old(clip):
        raise Unwritable(f"{reason} Or save the alignment as .csv, which is its time-remap curve.")
    with in_place.opening_source(clip, "an FBX") as (path, source):
        data, seconds = path.read_bytes(), in_place.source_seconds(clip)
        objects = Objects(RecordFile.from_bytes(data))
        destination.report(0.1)
        stack = objects.of_kind("AnimationStack")[source.index]
        keys = {one: curves.read_keys(objects, one) for one in curves.curves_of(objects, stack)}
        keys = {curve: found for curve, found in keys.items() if len(found.ticks)}
        places = {curve: at for at, curve in enumerate(objects.of_kind("AnimationCurve"))}
        asked = [places[curve] for curve in keys]
        joints = in_place.edited_joints(clip)
        evaluation = evaluate(data, source.index, asked, joints, seconds, destination)
        if [evaluation.key_counts[at] for at in asked] != [len(k.ticks) for k in keys.values()]:
            raise Unreadable(_UNMATCHED)
        shown = seconds * evaluation.ticks_a_second
        values = dict(zip(keys, evaluation.curves, strict=True))
        _mend_flips(objects, stack, keys, values, shown, evaluation.ticks_a_second / source.fps)

        ticks = _place_on_timeline(objects, clip, source, destination, evaluation.ticks_a_second)
        copies = _make_own(objects, stack, add=destination.animation == "add")
        for done, (curve, old) in enumerate(keys.items()):
            destination.report(0.7 + 0.2 * done / len(keys))
            before = old.before(shown)
            holds = old.holds[before] & ((before < len(old.ticks) - 1) | old.holds.all())
            curves.write_keys(objects, copies.get(curve, curve), ticks, values[curve], holds)
        stack = copies.get(stack, stack)
        _put_edits(objects, stack, clip, evaluation, ticks)
        for other in objects.of_kind("AnimationStack"):
            remove_property(objects.records[other], curves.RETIMED)
        set_property(objects.records[stack], curves.RETIMED, ("int", "Integer", "U"), [1])
        curves.set_span(objects, stack, ticks, clip.fps)
        return objects.to_bytes()


def _place_on_timeline(
    objects: Objects, clip: Clip, source: SourceAnimation, destination: Destination, second: int
) -> Ints:
    """The ticks of the new keys. A scene that has no other take follows with its range and rate."""
    start, settings = destination.start_of(clip), objects.file.root.find("GlobalSettings")
    alone = destination.animation != "add" and "other animations" not in source.contents
    new_rate = alone and not math.isclose(clip.fps, source.fps)
    if new_rate:
        start = round(start * clip.fps) / clip.fps
    ticks = curves.frame_ticks(start, clip.n_frames, clip.fps, second)
    if alone and settings:
        curves.set_timeline(settings, ticks, clip.fps if new_rate else None)
    return ticks


def _parts(objects: Objects, stack: int) -> list[int]:
    layers = objects.children(stack, "AnimationLayer")
    return [stack, *layers, *curves.curve_nodes(objects, stack), *curves.curves_of(objects, stack)]


def _make_own(objects: Objects, stack: int, add: bool) -> dict[int, int]:
    """Copy the whole take to `add` it, or else the parts that it shares. Returns the copies."""
    stacks = objects.of_kind("AnimationStack")
    parts = _parts(objects, stack)
    others = {part for other in stacks if other != stack for part in _parts(objects, other)}
    links = [link for part in parts for link in objects.below[part]]
    inside = set(parts)
    # What a curve node moves lies outside every take.
    links += [
        link
        for part in parts
        for link in objects.above[part]
        if link.parent not in inside and link.parent not in others
    ]
    copies = {part: objects.duplicate(part) for part in parts if add or part in others}
    for link in links:
        child, parent = (copies.get(end, end) for end in (link.child, link.parent))
        stays = link.parent in inside and link.parent not in copies
        # The order of a stack's layers is that of their connections, so all are made anew.
        reorders = stays and link.parent == stack and bool(copies)
        if (child, parent) != (link.child, link.parent) or reorders:
            objects.connect(child, parent, link.property)
            if stays:
                objects.disconnect(link)
    if add:
        names = [objects.name(other) for other in stacks]
        objects.rename(copies[stack], in_place.added_name(objects.name(stack), names))
    return copies


def _mend_flips(
    objects: Objects,
    stack: int,
    keys: Mapping[int, Keys],
    values: dict[int, Floats],
    shown: Floats,
    frame: float,
) -> None:
    """Turn joints the short way where baked angles jump, as from 179 to -179 degrees.

    At its own frames the source never shows the spin between two such keys. Retimed, it would.
    `shown` and `frame` are in ticks.
    """
    for layer in objects.children(stack, "AnimationLayer")[:1]:
        for node in objects.children(layer, "AnimationCurveNode"):
            turned = [link.parent for link in objects.above[node] if link.property == ROTATION]
            parts = {link.property: link.child for link in objects.below[node]}
            axes = [parts[axis] for axis in curves.AXES if parts.get(axis) in keys]
            if not turned or len(axes) < len(curves.AXES):
                continue
            order = _order_of(objects.records[turned[0]])
            angles = np.column_stack([values[curve] for curve in axes])
            mended = _without_flips([keys[curve] for curve in axes], angles, order, shown, frame)
            values.update(zip(axes, mended.T, strict=True))


def _without_flips(
    axes: list[Keys], angles: Floats, order: str, shown: Floats, frame: float
) -> Floats:
    if all(np.abs(np.diff(axis.values)).max(initial=0) <= _FLIP_DEGREES for axis in axes):
        return angles
    ticks = np.unique(np.concatenate([axis.ticks for axis in axes]))
    keyed = np.column_stack([np.interp(ticks, axis.ticks, axis.values) for axis in axes])
    turns = curves.from_degrees(keyed, order)
    jumps = np.abs(np.diff(keyed, axis=0)).max(axis=1)
    cosines = np.minimum(np.abs(np.sum(turns[1:] * turns[:-1], axis=1)), 1)
    flips = (jumps > _FLIP_DEGREES) & (2 * np.degrees(np.arccos(cosines)) < jumps / 2)
    flips &= np.diff(ticks) < 1.5 * frame
    for axis in axes:
        if np.ptp(axis.values):  # Stepped keys are meant to jump.
            flips &= ~axis.holds[axis.before(ticks[:-1])]
    if not flips.any():
        return angles
    before = np.clip(np.searchsorted(ticks, shown) - 1, 0, len(flips) - 1)
    share = np.clip((shown - ticks[before]) / np.diff(ticks)[before], 0, 1)[:, None]
    inside = flips[before] & (ticks[0] <= shown) & (shown <= ticks[-1])
    short_way = quaternions.slerp(turns[before], turns[before + 1], share)
    rotations = np.where(inside[:, None], short_way, curves.from_degrees(angles, order))
    return curves.to_degrees(rotations, order)


def _order_of(model: Record) -> str:
    return curves.rotation_order(get_property(model, "RotationOrder"))


def _put_edits(
    objects: Objects, stack: int, clip: Clip, evaluation: Evaluation, ticks: Ints
) -> None:
    """New curves in the base layer stand in for those of all layers, whose sum they hold."""
    edits: dict[tuple[int, str], Floats] = {}
    if posed := in_place.pose_nodes(clip, evaluation.parents, evaluation.transforms.__getitem__):
        if len(numbers := objects.of_kind("Model")) != len(evaluation.models):
            raise Unreadable(_UNMATCHED)
        models = dict(zip(evaluation.models, numbers, strict=True))
        for node, local in posed.items():
            # ufbx has folded the scale of a parent that has a helper into the translation.
            helper = evaluation.scale_helpers.get(evaluation.parents[node])
            scale = np.ones(3) if helper is None else evaluation.transforms[helper].scale
            local = local._replace(translation=local.translation / np.where(scale == 0, 1, scale))
            translation, angles = _as_properties(objects.records[models[node]], local)
            edits |= {(models[node], TRANSLATION): translation, (models[node], ROTATION): angles}
    deformers = objects.of_kind("Deformer")
    morphs = [one for one in deformers if objects.records[one].values[2] == "BlendShapeChannel"]
    for (channel, _), weights in in_place.edited_morphs(clip).items():
        edits[morphs[channel], MORPH] = 100 * weights[:, None]
    if not edits:
        return
    for node in curves.curve_nodes(objects, stack):
        _release(objects, node, edits)
    if not (layers := objects.children(stack, "AnimationLayer")):
        layers = [objects.create("AnimationLayer", "BaseLayer")]
        objects.connect(layers[0], stack)
    for (target, property), values in edits.items():
        curves.animate(objects, layers[0], target, property, ticks, values)


def _release(objects: Objects, node: int, edits: Mapping[tuple[int, str], Floats]) -> None:
    """Take a curve node off the edited properties, and out of the file if it moves no other."""
    links = [link for link in objects.above[node] if (link.parent, link.property) in edits]
    for link in links:
        objects.disconnect(link)
    if links and not any(link.property for link in objects.above[node]):
        own = objects.children(node, "AnimationCurve")
        objects.remove(node)
        for curve in own:
            if not objects.above[curve]:
                objects.remove(curve)


def _as_properties(model: Record, local: Transform) -> tuple[Floats, Floats]:
    """The Lcl Translation and Lcl Rotation that give `local`, around the model's own pivots."""
    pre, post = (curves.from_degrees(get_vector(model, f"{a}Rotation")) for a in ("Pre", "Post"))
    own = quaternions.multiply(quaternions.inverse(pre), quaternions.multiply(local.rotation, post))
    turn_pivot, scale_pivot = get_vector(model, "RotationPivot"), get_vector(model, "ScalingPivot")
    arm = get_vector(model, "ScalingOffset") + scale_pivot * (1 - local.scale) - turn_pivot
    around = get_vector(model, "RotationOffset") + turn_pivot
    translation = local.translation - around - quaternions.rotate(local.rotation, arm)
    return translation, curves.to_degrees(own, _order_of(model))
