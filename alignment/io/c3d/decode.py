"""A C3D file's frames, decoded in bulk: the `c3d` package's own loop takes one at a time."""

import math
from typing import IO, Any

import numpy as np

from alignment._util.arrays import Floats
from alignment.io.c3d.contents import BIG_ENDIAN, BLOCK, DEC, LARGEST_WORD, Contents, Parameters
from alignment.io.hints import Request
from alignment.io.limits import Unreadable, check_size, check_values
from alignment.io.text import decode

_WORDS_AT_ONCE = 1_000_000
_ROTATION_BYTES = 17 * 4


def read_outline(file: IO[bytes], processor: int) -> tuple[Any, Parameters]:
    """The header and the parameters, through the `c3d` package."""
    import c3d

    class LenientReader(c3d.Reader):
        def _check_metadata(self) -> None:
            """The package refuses rates that differ by rounding, and other harmless slips."""

    with np.errstate(all="ignore"):
        outline = LenientReader(file)
    return outline.header, _parameters(outline, processor)


def contents(
    header: Any, parameters: Parameters, file: IO[bytes], processor: int, request: Request
) -> Contents:
    """Decode the frames that follow this header and these parameters."""
    points, scale = int(header.point_count), float(header.scale_factor)
    scale = parameters.number("POINT:SCALE") if not np.isfinite(scale) or not scale else scale
    samples, channels = _analog_shape(header, parameters)
    word = 4 if scale < 0 else 2
    start = (int(header.data_block) or parameters.count("POINT:DATA_START")) - 1
    size, notes = request.path.stat().st_size, list[str]()
    segments = parameters.count("ROTATION:USED")
    segments_start = (parameters.count("ROTATION:DATA_START") - 1) * BLOCK
    end = segments_start if segments and start * BLOCK < segments_start < size else size
    room = max(end - start * BLOCK, 0)
    if (used := parameters.count("POINT:USED", points)) != points:
        claimed = int(header.last_frame) - int(header.first_frame) + 1
        points = _fitting_count((points, used), claimed, samples * channels, room / word, notes)
    width = 4 * points + samples * channels
    if not (width or segments):
        raise Unreadable("has no points and no analog channels. Check the export.")
    if width and start < 1:
        raise Unreadable("is damaged: it does not say where its frames start. Export it again.")
    each = width * word or _ROTATION_BYTES * segments * _rotation_ratio(header, parameters)
    if not width:
        start, room = max(segments_start // BLOCK, 0), max(size - segments_start, 0)
    file.seek(start * BLOCK + room - room % each)
    ends_cleanly = not any(file.read(min(BLOCK, room % each)))
    first, frames = _frames(header, parameters, room, each)
    if frames * each > room:
        frames = _accept_short_file(frames, room // each, ends_cleanly, notes)
    check_size(frames, points=points, channels=channels)
    check_values(frames * width)
    found = Contents(
        parameters,
        np.empty((frames, points, 3)),
        np.empty((frames, samples, channels)),
        rate=_rate(header, parameters),
        first_frame=first,
        header_events=[(str(label), float(time)) for time, label in header.events],
        notes=notes,
    )
    if segments and BLOCK <= segments_start < size:
        shape = frames, _rotation_ratio(header, parameters), segments
        found.origins = _origins(file, segments_start, size, shape, processor)
    found.residuals = np.empty((frames, points), np.float32)
    file.seek(start * BLOCK)
    count = _WORDS_AT_ONCE // max(width, 1) + 1
    for at in range(0, frames if width else 0, count):
        request.report(at / frames)
        data = file.read(min(count, frames - at) * width * word)
        words = numbers(data, word, processor).reshape(-1, width)
        places = words[:, : 4 * points].reshape(len(words), points, 4)
        lost = (places[..., 3:] < 0) | ~places[..., :3].any(axis=2, keepdims=True)
        found.points[at : at + count] = np.where(lost, np.nan, places[..., :3])
        found.residuals[at : at + count] = places[..., 3]
        found.analog[at : at + count] = words[:, 4 * points :].reshape(
            len(words), samples, channels
        )
    if word == 2:
        found.points *= scale
    _scale_analog(found.analog, parameters, word)
    return found


def _fitting_count(
    counts: tuple[int, int], frames: int, analog: int, words: float, notes: list[str]
) -> int:
    """Of the header's count of points and the parameters', the one that fills the file."""
    for count in counts:
        if 0 <= words - frames * (4 * count + analog) <= BLOCK / 2 and count + analog:
            notes.append(f"It states {counts[0]} points and {counts[1]}, and holds {count}.")
            return count
    raise Unreadable("is damaged: its header and its parameters disagree. Export it again.")


def _rotation_ratio(header: Any, parameters: Parameters) -> int:
    """Samples of the ROTATION group in a frame."""
    rate = _rate(header, parameters)
    by_rates = parameters.number("ROTATION:RATE") / rate if rate > 0 else 1
    return max(parameters.count("ROTATION:RATIO") or round(min(by_rates, LARGEST_WORD)), 1)


def _origins(
    file: IO[bytes], start: int, size: int, shape: tuple[int, int, int], processor: int
) -> Floats | None:
    """Each sample is a 4 x 4 matrix, column by column, and a reliability: negative in a gap."""
    if start + math.prod(shape) * _ROTATION_BYTES > size:
        return None
    check_size(shape[0] * shape[1], joints=shape[2])
    file.seek(start)
    data = file.read(math.prod(shape) * _ROTATION_BYTES)
    words = numbers(data, 4, processor).reshape(*shape, -1)
    lost = (words[..., 16:] < 0) | ~words[..., :15].any(axis=3, keepdims=True)
    return np.where(lost, np.nan, words[..., 12:15])


def numbers(data: bytes, size: int, processor: int) -> Floats:
    order = ">" if processor == BIG_ENDIAN else "<"
    if size != 4:
        return np.frombuffer(data, f"{order}i{size}").astype(float)
    if processor == DEC:
        # A DEC float is an IEEE float with its halves swapped, and four times too large.
        data = np.frombuffer(data, "<u2").reshape(-1, 2)[:, ::-1].tobytes()
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(data, f"{order}f4").astype(float) / (4 if processor == DEC else 1)
    return np.where(np.isfinite(values), values, np.nan)


def _parameters(outline: Any, processor: int) -> Parameters:
    lists: dict[str, list[Any]] = {}
    for group, members in outline.group_items():
        for name, parameter in members.param_items():
            data, size = parameter.bytes, parameter.bytes_per_element
            if size in (-1, 1, 2, 4) and not len(data) % size:
                shape = parameter.dimensions
                lists[f"{group}:{name}"] = parameter_values(data, size, shape, processor)
    return Parameters(lists)


def parameter_values(data: bytes, size: int, shape: list[int], processor: int) -> list[Any]:
    """A parameter's numbers of `size` bytes, or its texts if that is -1."""
    if size != -1:
        return numbers(data, size, processor).tolist()
    width = (shape or [1])[0] or 1
    return [decode(data[at : at + width]) for at in range(0, len(data), width)]


def _rate(header: Any, parameters: Parameters) -> float:
    stated = parameters.number("POINT:RATE")
    rates = (stated, float(header.frame_rate), parameters.number("ROTATION:RATE"))
    return next((rate for rate in rates if rate > 0), 0.0)


def _analog_shape(header: Any, parameters: Parameters) -> tuple[int, int]:
    """Samples in a frame, and channels. The header's total is what lays the frames out."""
    total, samples = int(header.analog_count), int(header.analog_per_frame)
    channels = parameters.count("ANALOG:USED")
    if total != channels * samples and total == channels * samples % 2**16:
        return samples, channels
    if not total:
        return 1, 0
    if channels and not total % channels:
        return total // channels, channels
    return (samples, total // samples) if samples and not total % samples else (1, total)


def _frames(header: Any, parameters: Parameters, room: int, frame_bytes: int) -> tuple[int, int]:
    """The first frame's number, and the count. Past 65,535 each maker has its own way."""
    first, held = int(header.first_frame), room // frame_bytes
    claims = [int(header.last_frame) - first + 1, parameters.count("POINT:FRAMES")]
    fields = [parameters.numbers(f"TRIAL:ACTUAL_{end}_FIELD") % 2**16 for end in ("START", "END")]
    if all(len(words) == 2 for words in fields):
        start, end = (int(low + high * 2**16) for low, high in fields)
        claims.append(end - start + 1)
        first = start if start >= LARGEST_WORD else first
    claims.append(parameters.count("POINT:LONG_FRAMES"))
    # The true count leaves less than a block of padding.
    if exact := [n for n in claims if 0 < n <= held and room - n * frame_bytes <= BLOCK]:
        return first, exact[0]
    overflowed = LARGEST_WORD in (header.last_frame, *claims) or claims[0] <= 0
    if fitting := [n for n in claims if 0 < n <= held and not overflowed]:
        wraps = (held - fitting[0]) // 2**16
        return first, fitting[0] + wraps * 2**16
    longer = [n for n in claims if LARGEST_WORD < n <= held]
    if longer or (overflowed and max(claims) <= LARGEST_WORD < held):
        return first, longer[0] if longer else held
    return first, max(*claims, 1)


def _accept_short_file(claimed: int, held: int, ends_cleanly: bool, notes: list[str]) -> int:
    """A file that ends on a whole frame was finished, whatever its header claims."""
    if not (held and ends_cleanly):
        raise Unreadable(
            f"says that it has {claimed} frames, but holds {held}. "
            "It is cut off: export or copy it again."
        )
    notes.append(f"It states {claimed} frames and holds {held}. It may be cut off.")
    return held


def _scale_analog(analog: Floats, parameters: Parameters, word: int) -> None:
    channels = analog.shape[2]
    offsets = np.append(parameters.numbers("ANALOG:OFFSET"), np.zeros(channels))[:channels]
    scales = np.append(parameters.numbers("ANALOG:SCALE"), np.ones(channels))[:channels]
    # Offsets near half of a word's range show unsigned data in files that do not say so.
    if parameters.text("ANALOG:FORMAT").upper() == "UNSIGNED" or (np.abs(offsets) > 30_000).any():
        offsets %= 2**16
        if word == 2:
            analog %= 2**16
    analog -= offsets
    analog *= scales * parameters.number("ANALOG:GEN_SCALE", 1.0)
