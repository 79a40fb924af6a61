"""Writing Biovision hierarchies, in the source's joints, units and rotation orders."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.io.recording import distinct
from alignment.io.writing import Chunks, Unwritable, encode_utf8, one_line, rows
from alignment.skeleton import quaternions
from alignment.skeleton.rig import Rig, Skeleton, relative_to_parents

_SLACK = 1e-5
"""The share of the longest bone below which a slide is only rounding."""


def chunks(clip: Clip) -> Chunks:
    if clip.rig is None or clip.point_names is None:
        raise Unwritable(f"BVH holds a skeleton, and {clip.name} has none. Choose .c3d or .csv.")
    rig = _under_one_root(_zero_rest_rotations(clip.rig))
    skeleton, names = rig.skeleton, _names(clip)
    lines, depth = ["HIERARCHY"], 0
    columns: list[Floats] = []
    for joint in _walk_depth_first(skeleton):
        if joint is None:
            depth -= 1
            lines.append("\t" * depth + "}")
            continue
        offset = "\tOFFSET " + " ".join(
            f"{value:.9g}" for value in skeleton.offsets[joint].round(9)
        )
        if joint in skeleton.tips:
            block = ["End Site", "{", offset]
        else:
            channels = _channels(rig, joint)
            columns += channels.values()
            listed = " ".join(["\tCHANNELS", str(len(channels)), *channels])
            block = [f"{'JOINT' if depth else 'ROOT'} {names[joint]}", "{", offset, listed]
            yield 0.0, b""
        lines += ["\t" * depth + line for line in block]
        depth += 1
    lines += ["MOTION", f"Frames: {clip.n_frames}", f"Frame Time: {1 / clip.fps:.12f}", ""]
    yield 0.0, encode_utf8("\n".join(lines))
    # Adding zero turns -0 into 0.
    yield from rows(np.column_stack(columns).round(6) + 0.0, " ", ["%.6f"] * len(columns))


def _names(clip: Clip) -> Sequence[str]:
    """Most readers end a name at a space, so only a BVH's own names keep theirs."""
    own = clip.source.path is not None and clip.source.path.suffix.lower() == ".bvh"
    barred = r"[{}]" if own else r"[{}\s]"
    return distinct(re.sub(barred, "_", one_line(name)) for name in clip.point_names or ())


def _walk_depth_first(skeleton: Skeleton) -> Iterator[int | None]:
    """Each joint, then all below it, then None."""
    roots = [joint for joint, parent in enumerate(skeleton.parents) if parent < 0]
    waiting: list[int | None] = [*roots[::-1]]
    while waiting:
        yield (entered := waiting.pop())
        if entered is not None:
            waiting += [None, *skeleton.children[entered][::-1]]


def _zero_rest_rotations(rig: Rig) -> Rig:
    """The same motion with the world's axes at every joint, so that the offsets show the body."""
    if rig.skeleton.rest is None:
        return rig
    parents = rig.skeleton.parents
    (places, axes), (positions, rotations) = rig.skeleton.at_rest().in_world(), rig.in_world()
    unturned = np.broadcast_to(quaternions.IDENTITY, axes.shape)
    offsets = relative_to_parents(parents, places, unturned)[1][0]
    rotations = quaternions.multiply(rotations, quaternions.inverse(axes))
    rotations, translations = relative_to_parents(parents, positions, rotations)
    # A take may hold a joint away from its rest, which needs no channels.
    held = np.ptp(translations, axis=0).max(axis=1) <= _SLACK * np.abs(offsets).max()
    offsets = np.where(held[:, None], translations[0], offsets)
    return Rig(replace(rig.skeleton, offsets=offsets, rest=None), rotations, translations)


def _under_one_root(rig: Rig) -> Rig:
    """Many readers refuse a second root, so the others hang from the one with the most joints.

    They are mostly controls, such as IK targets, and keep their motion through position channels.
    """
    skeleton = rig.skeleton
    roots = [joint for joint, parent in enumerate(skeleton.parents) if parent < 0]
    if len(roots) == 1:
        return rig
    main = max(roots, key=lambda root: len(skeleton.descendants(root)))
    others = [root for root in roots if root != main]
    rotations, translations = np.array(rig.rotations), np.array(rig.translations)
    back = quaternions.inverse(rotations[:, [main]])
    rotations[:, others] = quaternions.multiply(back, rotations[:, others])
    translations[:, others] = quaternions.rotate(
        back, translations[:, others] - translations[:, [main]]
    )
    offsets = np.array(skeleton.offsets)
    offsets[others] -= offsets[main]
    parents = tuple(main if joint in others else at for joint, at in enumerate(skeleton.parents))
    return Rig(replace(skeleton, parents=parents, offsets=offsets), rotations, translations)


def _channels(rig: Rig, joint: int) -> dict[str, Floats]:
    """The joint's own channels, and any more that its motion needs."""
    own, skeleton = rig.skeleton.channels[joint], rig.skeleton
    order = "".join(dict.fromkeys([c[0] for c in own if c.endswith("rotation")] + list("ZXY")))
    angles = np.degrees(quaternions.to_euler(order, rig.rotations[:, joint]))
    turns = {f"{axis}rotation": angles[:, place] for place, axis in enumerate(order)}
    slides = {f"{axis}position": rig.translations[:, joint, i] for i, axis in enumerate("XYZ")}
    listed = list(own)
    slid = np.abs(rig.translations[:, joint] - skeleton.offsets[joint]).max(axis=0)
    slack = _SLACK * np.abs(skeleton.offsets).max()
    if any(by > slack and name not in own for name, by in zip(slides, slid, strict=True)):
        listed = [name for name in slides if name not in own] + listed
    if any(np.abs(values).max() > 1e-6 and name not in own for name, values in turns.items()):
        listed += [name for name in turns if name not in own]
    return {name: (slides | turns)[name] for name in listed}
