"""What a reader found, and its one way to become a clip."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip, Event
from alignment.core.notes import Note, NoteKind, listed
from alignment.core.source import PersonHint, Source, Video
from alignment.core.source_c3d import SourceC3D
from alignment.io import infer_axes
from alignment.io.hints import Request, index_of, unit_name
from alignment.io.limits import HUGE_COORDINATE, HUGE_VALUE, Unreadable, check_size
from alignment.skeleton.rig import Rig
from alignment.skeleton.roles.plausibility import NO_PLAUSIBLE_BODY, find_body_fault

USUAL_FPS = 100.0
"""Where neither the file nor its format suggests a rate."""
ANALOG = "analog"
"""The take that holds a marker file's channels alone, at their own rate."""


@dataclass(kw_only=True)
class Recording:
    """In the file's own axes and units. None stands for what the file does not say."""

    points: Floats | None = None
    rig: Rig | None = None
    point_names: Sequence[str] = ()
    channels: Floats | None = None
    channel_names: Sequence[str] = ()
    channel_units: Sequence[str] = ()
    """Of the first channels or of all; empty where one has none."""
    video: Video | None = None
    events: Sequence[Event] = ()
    fps: float | None = None
    up: str | None = None
    unit: float | None = None
    usual_fps: float = USUAL_FPS
    usual_up: str = "y"
    takes: Sequence[str] = ()
    take: int = 0
    notes: list[str] = field(default_factory=list)
    companions: tuple[Path, ...] = ()
    table_columns: Sequence[str] = ()
    c3d: SourceC3D | None = None
    in_degrees: bool | None = None
    hints_used: bool = False
    """Whether the reader heeded the hints `time` and `points`."""


def as_clip(found: Recording, request: Request) -> Clip:
    """Apply the hints, estimate what is still unknown, and convert to Y-up metres."""
    if (request.time is not None or request.points) and not found.hints_used:
        raise Unreadable(
            "says itself what its points and times are. Leave out `points` and `time`."
        )
    points = found.rig.in_world()[0] if found.rig else found.points
    point_names, channels, channel_names = distinct(found.point_names), None, None
    if found.channels is not None and found.channels.shape[1]:
        channels, channel_names = _mark_gaps(found.channels), distinct(found.channel_names)
    units = dict(zip(channel_names or (), found.channel_units, strict=False))
    if points is not None:
        points = _mark_gaps(points) if points.shape[1] else None
    if request.columns and not found.rig:
        points, point_names, channels, channel_names = _select_columns(
            request.columns, points, point_names, channels, channel_names or ()
        )
    elif request.columns:
        raise Unreadable("is a skeleton, which is read whole. Leave out `columns`.")
    _check_content(points, channels, found.video)
    source = _source(found, request, points, point_names)
    lead_in = 0 if points is None else infer_axes.count_lead_in(points)
    clip = Clip(
        fps=request.fps or found.fps or found.usual_fps,
        name=request.path.absolute().name if request.path.is_dir() else request.path.stem,
        positions=None if points is None else np.ascontiguousarray(source.to_world(points)),
        point_names=None if points is None else point_names,
        channels=channels,
        channel_names=None if channels is None else channel_names,
        channel_units={name: units[name] for name in channel_names or () if units.get(name)},
        rig=found.rig,
        video=found.video and _with_person(found.video, request),
        events=tuple(sorted(found.events, key=lambda event: event.frame)),
        source=source,
        lead_in=lead_in,
    )
    if found.c3d:
        source = replace(source, c3d=replace(found.c3d, fps=clip.fps))
        seconds = np.arange(clip.n_frames) / clip.fps
        clip = replace(clip, source=source).showing(seconds, edited=False)
    if fault := find_body_fault(clip):
        note = warning(f"{NO_PLAUSIBLE_BODY}: {fault}. Correct the joint match.")
        return replace(clip, source=replace(source, notes=(*source.notes, note)))
    return clip


def warning(text: str) -> Note:
    return Note(text, NoteKind.WARNING)


def _with_person(video: Video, request: Request) -> Video:
    if not isinstance(request.person, tuple):
        return replace(video, person=request.person)
    frame, x, y = request.person
    if frame >= len(video.indices):
        raise Unreadable(
            f"has no frame {frame} to choose a person in. Its last is {len(video.indices) - 1}."
        )
    return replace(video, person=PersonHint(int(video.indices[frame]), x, y))


def distinct(names: Iterable[str]) -> tuple[str, ...]:
    """The names, with a number after each that came before."""
    taken: dict[str, int] = {}
    for name in names:
        unique = name
        while unique in taken:
            taken[name] += 1
            unique = f"{name}_{taken[name]}"
        taken[unique] = 1
    return tuple(taken)


def _mark_gaps(values: Floats) -> Floats:
    """NaN for the infinities and the huge numbers that some programs put in a gap."""
    with np.errstate(invalid="ignore"):
        values = np.asarray(values, dtype=float)
    gaps = ~(np.abs(values) < (HUGE_COORDINATE if values.ndim == 3 else HUGE_VALUE))
    if not gaps.any():
        return values
    return np.where(gaps.any(axis=2, keepdims=True) if values.ndim == 3 else gaps, np.nan, values)


def _select_columns(
    columns: Sequence[str | int],
    points: Floats | None,
    point_names: tuple[str, ...],
    channels: Floats | None,
    channel_names: tuple[str, ...],
) -> tuple[Floats | None, tuple[str, ...], Floats | None, tuple[str, ...]]:
    names = point_names + channel_names
    chosen = list(dict.fromkeys(index_of(column, names, "point or channel") for column in columns))
    of_points = [index for index in chosen if index < len(point_names)]
    of_channels = [index - len(point_names) for index in chosen if index >= len(point_names)]
    return (
        points[:, of_points] if points is not None and of_points else None,
        tuple(point_names[index] for index in of_points),
        channels[:, of_channels] if channels is not None and of_channels else None,
        tuple(channel_names[index] for index in of_channels),
    )


def _check_content(points: Floats | None, channels: Floats | None, video: Video | None) -> None:
    held = [values for values in (points, channels) if values is not None]
    if video is None and all(np.isnan(values).all() for values in held):
        raise Unreadable("holds no measured values. Check the export.")
    if held:
        counts = (0 if values is None else values.shape[1] for values in (points, channels))
        check_size(len(held[0]), *counts)


def _source(
    found: Recording, request: Request, points: Floats | None, names: Sequence[str]
) -> Source:
    """Settle the rate, up axis and unit, with a note on each that was assumed."""
    notes, assumed = list(found.notes), {}
    up, unit, clear = request.up or found.up, request.unit or found.unit, True
    if not (request.fps or found.fps):
        assumed["fps"] = f"{found.usual_fps:g} frames a second"
    if not 1e-9 <= (rate := request.fps or found.fps or found.usual_fps) <= 1e9:
        raise Unreadable(f"states a rate of {rate:g} Hz. Give the true one as fps.")
    if points is not None and not up:
        up, clear = infer_axes.estimate_up(points, names, found.usual_up)
        assumed["up"] = f"{up} up" if clear else f"{up} up, which the points leave in doubt"
    if points is not None and unit and not request.unit:
        stated = f"It states a unit of {unit_name(unit)}, which fits no body"
        if not found.rig and infer_axes.is_misfit(points, names, unit):
            notes.append(f"{stated}.")
            unit = None
        elif found.rig and (tall := infer_axes.misfit_stature(points, names, found.rig, up, unit)):
            notes.append(f"{stated}: the figure would be {tall:.3g} m tall.")
            unit = None
    if points is not None and not unit:
        unit = infer_axes.estimate_unit(points, names, found.rig.skeleton if found.rig else None)
        assumed["unit"] = f"a unit of {unit_name(unit)}"
    if assumed:
        note = f"Assumed {'; '.join(assumed.values())}. To change, set {', '.join(assumed)}."
        notes.append(Note(note, NoteKind.ASSUMPTION))
    takes, others = _takes(found, request)
    if others:
        note = f"Read {takes[found.take]}. It also holds {listed(others)}; set take to choose."
        notes.append(Note(note, NoteKind.ASSUMPTION))
    return Source(
        path=request.path.absolute(),
        up=up or "y",
        unit=unit or 1.0,
        takes=takes,
        take=takes[found.take] if takes else None,
        assumed=frozenset(assumed),
        # AMC, the one rig that states no rate, has a customary one.
        unclear=("fps" in assumed and not found.rig) or not clear or others not in ((), (ANALOG,)),
        notes=tuple(notes),
        companions=found.companions,
        table_columns=tuple(found.table_columns),
        in_degrees=found.in_degrees,
    )


def _takes(found: Recording, request: Request) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """All of them, if there are several; and those passed over without being asked."""
    if not found.takes:
        request.choose([request.path.stem])
    takes = distinct(found.takes) if len(found.takes) > 1 else ()
    return takes, takes[: found.take] + takes[found.take + 1 :] if request.take is None else ()
