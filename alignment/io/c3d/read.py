"""What a C3D file means: markers, model outputs, analog channels and events."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Event
from alignment.core.source import UP_AXES
from alignment.io import people
from alignment.io.c3d import decode, fallback, salvage
from alignment.io.c3d.contents import BIG_ENDIAN, BLOCK, DEC, INTEL, Contents, Parameters
from alignment.io.c3d.describe import describe_source
from alignment.io.hints import Request, metres_in
from alignment.io.libraries import INTERFACE_ERRORS, import_library, incompatible, parsing
from alignment.io.limits import HUGE_COORDINATE, Unreadable, huge_as_gaps
from alignment.io.recording import ANALOG, Recording
from alignment.io.time_axis import tidy_rate

NO_PLACES = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")
_SEGMENTS = "segments"
_PROCESSORS = (INTEL, DEC, BIG_ENDIAN)
_FARTHEST = 1e8


def read(request: Request) -> Recording:
    contents = read_contents(request)
    found = _markers(contents)
    persons = people.takes_by_person(found.point_names)[:-1]
    takes = people.takes_by_person(found.point_names) or ["markers"] * bool(found.point_names)
    frames, samples, channels = contents.analog.shape
    rotations = contents.origins is not None
    takes += [_SEGMENTS] * (rotations and not takes)
    takes += [ANALOG] * bool(channels and (samples > 1 or not takes))
    takes += [_SEGMENTS] * (rotations and _SEGMENTS not in takes)
    take = request.choose(takes) if takes else 0
    chosen = takes[take] if takes else ""
    names = labels_of(contents.parameters, "ANALOG", channels)
    units = (contents.parameters.texts("ANALOG:UNITS") + [""] * channels)[:channels]
    if chosen == ANALOG:
        values = contents.analog.reshape(-1, channels)
        found = Recording(
            channels=values, channel_names=names, channel_units=units, notes=found.notes
        )
    elif chosen == _SEGMENTS and contents.origins is not None:
        found, samples = _segments(contents.origins, contents), contents.origins.shape[1]
    else:
        if channels:
            outputs = [] if found.channels is None else [found.channels]
            found.channels = np.hstack([contents.analog.mean(axis=1), *outputs])
            found.channel_names = [*names, *found.channel_names]
            found.channel_units = [*units, *found.channel_units]
            found.notes += [_averaging_note(contents, names)] if samples > 1 else []
        people.keep_person(found, chosen)
        samples = 1
    if 0 < contents.rate < 1e9:
        found.fps = tidy_rate(contents.rate * samples, 1e-7)
        events = _events(contents, chosen)
        found.events = [Event(n, at * samples) for n, at in events if 0 <= at <= frames - 1]
    found.takes, found.take = takes, take
    others = [person for person in persons if person != chosen] if chosen in persons else []
    found.c3d = describe_source(request.path, contents, names, samples, others)
    return found


def _averaging_note(contents: Contents, names: Sequence[str]) -> str:
    """Raw EMG and other quick signals lose much of themselves in the mean over a frame."""
    some = huge_as_gaps(contents.analog[:: len(contents.analog) // 2000 + 1], HUGE_COORDINATE)
    spread = some.std(axis=(0, 1))
    kept = np.divide(some.mean(axis=1).std(axis=0), spread, np.ones(len(names)), where=spread > 0)
    worst = int(kept.argmin())
    loss = f"; {names[worst]} keeps {100 * kept[worst]:.0f} % of its spread"
    return (
        f"Its analog channels were averaged from {contents.rate * some.shape[1]:g} Hz down to "
        f"{contents.rate:g} Hz{loss if kept[worst] < 0.9 else ''}. "
        f"The take {ANALOG} has them whole."
    )


def _segments(origins: Floats, contents: Contents) -> Recording:
    """Theia3D and Visual3D store a pose for each segment, whose origin is its proximal joint."""
    labels = labels_of(contents.parameters, "ROTATION", origins.shape[2])
    names = [re.sub(r"_4x4$", "", label, flags=re.IGNORECASE) for label in labels]
    kept = [index for index, name in enumerate(names) if name.lower() != "worldbody"]
    points = origins.reshape(-1, len(names), 3)[:, kept]
    _check_sense(points)
    return Recording(
        points=points,
        point_names=[names[index] for index in kept],
        unit=metres_in(contents.parameters.text("POINT:UNITS")),
        usual_up="z",
        notes=[*contents.notes, "Its segments' origins were read, and their rotations left out."],
    )


def read_contents(request: Request) -> Contents:
    """Decode the file by the `c3d` package's reading of its parameters, by ours or by ezc3d."""
    with request.path.open("rb") as file:
        block, magic = file.read(2).ljust(2, b"\0")
        file.seek(max(block - 1, 0) * BLOCK + 3)
        if magic != 80 or block < 2 or not (stated := file.read(1)):
            raise Unreadable("is not a C3D file, or is cut off before its parameters.")
        processor = stated[0] if stated[0] in _PROCESSORS else INTEL
        ours = salvage.read_outline(file, processor)

        def salvaged() -> Contents:
            found = decode.contents(ours.header, ours.parameters, file, processor, request)
            found.notes.append("Its parameters are malformed, so names or units may be missing.")
            return found

        # The packages take a broken chain of parameters for a short one, or lose their way in it.
        if ours.sloppy or processor != stated[0]:
            return salvaged()
        import_library("c3d")
        try:
            header, parameters = decode.read_outline(file, processor)
        except Exception as error:  # The package meets what it does not expect with any error.
            return _second_opinion(request, error, salvaged)
        with parsing("a C3D", "c3d"):
            return decode.contents(header, parameters, file, processor, request)


def _second_opinion(
    request: Request, first_error: Exception, salvaged: Callable[[], Contents]
) -> Contents:
    """Ask ezc3d. It refuses some sound files, so its word alone does not condemn one."""
    try:
        return fallback.contents(request)
    except Unreadable as error:
        if isinstance(first_error, INTERFACE_ERRORS):
            raise incompatible("c3d", first_error) from first_error
        if "ezc3d" in str(error):  # It is the library that is at fault.
            raise
        return salvaged()


def _markers(contents: Contents) -> Recording:
    """The markers as points, and as channels the angles and forces that are stored like them."""
    parameters, points = contents.parameters, contents.points
    labels = labels_of(parameters, "POINT", points.shape[1])
    outputs = model_outputs(parameters)
    is_output = np.array([label in outputs for label in labels], dtype=bool)
    seen = np.isfinite(points[..., 0]).sum(axis=0) > 0
    places = points[:, ~is_output] if is_output.any() else points
    _check_sense(places)
    # Other programs' screen axes are often left at a default, so they only lean the estimate.
    up = parameters.text("POINT:Y_SCREEN").lower().removeprefix("+")
    is_ours = parameters.text("MANUFACTURER:SOFTWARE") == "Instep"
    known_up = parameters.text("INSTEP:UP") or (up if is_ours else "")
    found = Recording(
        unit=metres_in(parameters.text("POINT:UNITS")),
        up=known_up if known_up in UP_AXES else None,
        usual_up=up if up in ("x", "y") else "z",
        notes=contents.notes,
    )
    if seen[~is_output].any():
        found.points = places
        found.point_names = [label for label in labels if label not in outputs]
    if (kept := np.flatnonzero(is_output & seen)).size:
        found.channels = points[:, kept].reshape(len(points), -1)
        found.channel_names = [f"{labels[index]} {axis}" for index in kept for axis in "XYZ"]
        found.channel_units = [outputs[labels[index]] for index in kept for _ in "XYZ"]
    return found


def model_outputs(parameters: Parameters) -> dict[str, str]:
    """The unit of each "point" that is an angle, a force or the like, by its label."""
    return {
        name: parameters.text(f"POINT:{kind[:-1]}_UNITS")
        for kind in NO_PLACES
        for name in parameters.texts(f"POINT:{kind}")
    }


def _check_sense(points: Floats) -> None:
    """Refuse points of every size, which is what bytes read out of step give."""
    sizes = np.abs(points[:: len(points) // 500 + 1])
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if sizes.size and np.mean((sizes > _FARTHEST) | (sizes < 1e-30)) > 0.2:
        raise Unreadable("is damaged: its points are no believable positions. Export it again.")


def labels_of(parameters: Parameters, group: str, count: int) -> list[str]:
    labels: Sequence[str] = parameters.texts(f"{group}:LABELS") + [""] * count
    kind = "channel" if group == "ANALOG" else "point"
    return [labels[index] or f"{kind} {index}" for index in range(count)]


def event_name(side: str, label: str) -> str:
    return label if side.lower() in ("", "general") else f"{side} {label}"


def _events(contents: Contents, person: str) -> list[Event]:
    parameters = contents.parameters
    times = parameters.numbers("EVENT:TIMES")
    seconds = 60 * times[0:-1:2] + times[1::2]
    blank = [""] * len(seconds)
    sides, subjects = (
        parameters.texts(f"EVENT:{name}") + blank for name in ("CONTEXTS", "SUBJECTS")
    )
    others = set(people.takes_by_person(parameters.texts("POINT:LABELS"))[:-1])
    others = others - {person} if person in others else set()
    listed = zip(parameters.texts("EVENT:LABELS"), seconds.tolist(), sides, subjects, strict=False)
    timed = [
        (event_name(side, label), time)
        for label, time, side, subject in list(listed)[: parameters.count("EVENT:USED", len(blank))]
        if subject not in others
    ]
    return [
        Event(
            name.strip(" \0") or "event", round(time * contents.rate, 3) - contents.first_frame + 1
        )
        for name, time in timed or contents.header_events
        if np.isfinite(time)
    ]
