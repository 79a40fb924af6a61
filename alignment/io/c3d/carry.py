"""Filling a new C3D from the clip's own: its parameters, model outputs and analog data."""

import math
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.io.c3d import carried, read, salvage
from alignment.io.c3d.analog import sample_positions, warp_samples
from alignment.io.c3d.contents import INTEL, Contents
from alignment.io.c3d.events import StoredEvent, moved_events, stored_events
from alignment.io.c3d.section import ParameterSection
from alignment.io.hints import UNITS, Request, metres_in
from alignment.io.recording import distinct
from alignment.io.text import decode
from alignment.io.writing import markers
from alignment.signal.resample import interpolate

_PLATE_LISTS = ("TYPE", "CORNERS", "ORIGIN", "CHANNEL", "CAL_MATRIX")
_PLATE_AXES = (1, 3, 2, 2, 3)
"""Of each of those. With one plate, some programs leave out the axis that counts plates."""


@dataclass
class C3dDraft:
    """A file that lacks only its counts, rates and events."""

    section: ParameterSection
    points: Floats
    """(frames, points, 3) in the file's unit."""
    residuals: Floats
    """(frames, points): C3D's fourth word, which also tells the cameras that saw the point."""
    analog: Floats
    """(frames, samples in a frame, channels), scaled."""
    events: Sequence[StoredEvent]
    events_in_header: bool = False


def draft_from_source(clip: Clip) -> Generator[tuple[float, bytes], None, C3dDraft]:
    """For a clip that was only retimed, and whose file is unchanged. It yields its progress."""
    assert clip.source.path
    contents = read.read_contents(Request(clip.source.path))
    with clip.source.path.open("rb") as file:
        section = ParameterSection.read(file)
        header = salvage.read_records(file, section.processor)[0]
    section.processor = INTEL
    events = moved_events(clip, section, stored_events(section, header))
    section.remove("ROTATION")
    frames = carried.source_frames(clip)
    assert frames is not None
    outputs, channels = _split_channels(clip, contents)
    factor = _carry_unit(clip, contents, section)
    points, residuals = _carry_points(clip, contents, section, frames, outputs, factor)
    analog = yield from _carry_analog(clip, contents, section, frames, channels)
    _carry_plates(clip, section, channels, factor)
    return C3dDraft(section, points, residuals, analog, events, bool(header.events))


def _split_channels(clip: Clip, contents: Contents) -> tuple[dict[int, list[int]], list[str]]:
    """The clip's columns that are a model output, by the source's point; and the other channels."""
    assert clip.source.c3d
    labels, analog = _point_labels(contents), clip.source.c3d.analog
    is_output = np.isin(labels, list(read.model_outputs(contents.parameters)))
    seen = np.flatnonzero(is_output & np.isfinite(contents.points[..., 0]).any(axis=0)).tolist()
    names = distinct([*analog, *(f"{labels[at]} {axis}" for at in seen for axis in "XYZ")])
    columns = {name: column for column, name in enumerate(clip.channel_names or ())}
    outputs = {}
    for place, at in enumerate(seen):
        own = names[len(analog) + 3 * place :][:3]
        if all(name in columns for name in own):
            outputs[at] = [columns.pop(name) for name in own]
    return outputs, list(columns)


def _point_labels(contents: Contents) -> list[str]:
    return read.labels_of(contents.parameters, "POINT", contents.points.shape[1])


def _carry_unit(clip: Clip, contents: Contents, section: ParameterSection) -> float:
    """The factor from the source's lengths to the new ones, which is 1 unless a hint is odd."""
    factor = 1.0
    if clip.point_names and metres_in(contents.parameters.text("POINT:UNITS")) != clip.source.unit:
        unit = markers(clip)[1]
        factor = clip.source.unit / UNITS[unit]
        section.put("POINT:UNITS", unit)
    # In a file of floats the scale is only the unit of the residuals.
    section.put("POINT:SCALE", -(abs(section.number("POINT:SCALE")) * factor or 1.0))
    return factor


def _choose_points(clip: Clip, contents: Contents, outputs: Iterable[int]) -> list[tuple[int, str]]:
    """Each point to write: its place in the source, or -1, and its name."""
    labels, modelled = _point_labels(contents), read.model_outputs(contents.parameters)
    places = [at for at, label in enumerate(labels) if label not in modelled]
    index = dict(zip(distinct(labels[at] for at in places), places, strict=True))
    own = [(index.get(name, -1), name) for name in clip.point_names or ()]
    chosen = own + [(at, labels[at]) for at in outputs]
    # Outputs that were never computed are no part of a clip, but scripts look for their names.
    others = sorted(set(range(len(labels))) - {at for at, _ in chosen})
    if chosen and np.isnan(contents.points[:, others]).all():
        chosen += [(at, labels[at]) for at in others]
    return sorted(chosen) if own == sorted(own) else chosen


def _carry_points(
    clip: Clip,
    contents: Contents,
    section: ParameterSection,
    frames: Floats,
    outputs: dict[int, list[int]],
    factor: float,
) -> tuple[Floats, Floats]:
    """The points and their residuals."""
    assert clip.source.c3d
    labels, chosen = _point_labels(contents), _choose_points(clip, contents, outputs)
    origins, names = [at for at, _ in chosen], [name for _, name in chosen]
    _select(section, "POINT", origins, len(labels), names, ("DESCRIPTIONS",))
    _keep_named(section, set(names), labels)
    own = {name: column for column, name in enumerate(clip.point_names or ())}
    points = np.full((clip.n_frames, len(chosen), 3), np.nan)
    residuals = np.zeros(points.shape[:2])
    nearest = np.rint(frames).astype(int) // clip.source.c3d.frames_each
    for column, (at, name) in enumerate(chosen):
        if at in outputs and clip.channels is not None:
            points[:, column] = clip.channels[:, outputs[at]]
        elif name in own and clip.positions is not None:
            points[:, column] = clip.source.to_file(clip.positions[:, own[name]]) * factor
        if at < 0 or contents.residuals is None:
            continue
        residuals[:, column] = np.fmax(contents.residuals[nearest, at], 0)
        if name not in own:
            # A point at the origin is read as a gap, but a force of nought is a value.
            source, written = contents.points[:, at].copy(), points[:, column]
            source[np.isnan(source) & (contents.residuals[:, at, None] >= 0)] = 0
            np.copyto(written, interpolate(source, frames), where=np.isnan(written))
    return points, residuals


def _select(
    section: ParameterSection,
    group: str,
    origins: Sequence[int],
    count: int,
    names: Sequence[str],
    texts: Sequence[str],
) -> None:
    """Make a group's lists those of these of its `count` members, where -1 is a new one."""
    for key in ("LABELS", *texts):
        old = [item for item in section.items(f"{group}:{key}") if isinstance(item, bytes)]
        old += [b""] * (count + 1)
        new: list[str | bytes] = [old[at] for at in origins]
        if key == "LABELS":
            new = [label or name for label, name in zip(new, names, strict=True)]
        section.put_list(f"{group}:{key}", new)


def _keep_named(section: ParameterSection, kept: set[str], labels: Sequence[str]) -> None:
    """Take out the model outputs and the subjects whose points are all left out."""
    gone = set(labels) - kept
    for key in (f"POINT:{kind}" for kind in read.NO_PLACES):
        names = [name for name in section.items(key) if isinstance(name, bytes)]
        if len(stay := [name for name in names if decode(name) not in gone]) < len(names):
            section.put_list(key, stay)
    prefixes = [decode(p) for p in section.items("SUBJECTS:LABEL_PREFIXES") if isinstance(p, bytes)]

    def has(prefix: str, names: set[str]) -> bool:
        return any(name.startswith(prefix) for name in names)

    present = [at for at, one in enumerate(prefixes) if has(one, kept) or not has(one, gone)]
    if kept and len(present) < len(prefixes):
        for key in section.keys_of("SUBJECTS"):
            values = section.get(key)
            assert values is not None
            if values.ndim > (values.dtype.kind == "S") and len(values) == len(prefixes):
                section.put(key, values[present])
        section.put("SUBJECTS:USED", len(present))


def _carry_analog(
    clip: Clip,
    contents: Contents,
    section: ParameterSection,
    frames: Floats,
    channels: Sequence[str],
) -> Generator[tuple[float, bytes], None, Floats]:
    stated = clip.source.c3d
    assert stated
    index = {name: at for at, name in enumerate(stated.analog)}
    origins = [index.get(name, -1) for name in channels]
    _select(section, "ANALOG", origins, len(index), channels, ("DESCRIPTIONS", "UNITS"))
    units = zip(section.items("ANALOG:UNITS"), channels, strict=True)
    section.put_list("ANALOG:UNITS", [old or clip.channel_units.get(n, "") for old, n in units])
    if (gains := section.items("ANALOG:GAIN")) and not isinstance(gains[0], bytes):
        padded = np.append(gains, np.zeros(len(index) + 1)).astype(int)
        section.put_list("ANALOG:GAIN", padded[origins])
    samples = carried.samples_a_frame(clip, clip.fps)
    analog = np.empty((clip.n_frames * samples, len(channels)))
    source = contents.analog.reshape(math.prod(contents.analog.shape[:2]), len(index))
    positions, speeds = sample_positions(frames, stated.samples, samples, len(source))
    columns = {name: column for column, name in enumerate(clip.channel_names or ())}
    for column, (name, at) in enumerate(zip(channels, origins, strict=True)):
        yield 0.5 * column / len(channels), b""
        assert clip.channels is not None
        if at >= 0 and stated.samples > 1:
            analog[:, column] = warp_samples(source[:, at], positions, speeds)
        else:
            moments = np.arange(len(analog)) / samples
            analog[:, column] = interpolate(clip.channels[:, columns[name]], moments)
    return analog.reshape(clip.n_frames, samples, len(channels))


def _carry_plates(
    clip: Clip, section: ParameterSection, channels: Sequence[str], factor: float
) -> None:
    """Keep the plates that have all their channels, and point them at the new numbers of those."""
    stated = clip.source.c3d
    assert stated
    if not stated.plates:
        return
    kept = carried.whole_plates(clip)
    place = {name: number for number, name in enumerate(channels, start=1)}
    numbers = np.array([0, *(place.get(name, 0) for name in stated.analog), 0])
    for name, axes in zip(_PLATE_LISTS, _PLATE_AXES, strict=True):
        key = f"FORCE_PLATFORM:{name}"
        values = section.get(key)
        if values is None or not values.size or values.dtype.kind == "S":
            continue
        if len(kept) < len(stated.plates):
            values = values if values.ndim >= axes else values[None]
            values = values[[at for at in kept if at < len(values)]]
        if name == "CHANNEL":
            values = numbers[values.astype(int).clip(0, len(numbers) - 1)]
        elif name in ("CORNERS", "ORIGIN"):
            values = values * factor
        section.put(key, values)
    section.put("FORCE_PLATFORM:USED", len(kept))
    if stated.baseline:
        section.put("FORCE_PLATFORM:ZERO", carried.baseline_frames(clip) or (0, 0))
