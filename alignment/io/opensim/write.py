"""Writing OpenSim's MOT and STO: a clip's channels, or else its points as vectors."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.core.notes import listed
from alignment.core.units import conversion_factor
from alignment.io.recording import distinct
from alignment.io.tables.opensim import coordinate_units
from alignment.io.writing import Chunks, encode_utf8, one_line, require_values, rows

_SI_UNITS = ("m", "m/s", "m/s^2", "N", "Nm", "W")
_ANGULAR = ("{}", "{}/s", "{}/s^2")


class _Units(NamedTuple):
    """OpenSim takes all to be SI, and has one flag for every angle in a file."""

    in_degrees: bool
    guessed: bool
    """Whether there seem to be angles, and nothing states their unit."""
    conversions: dict[int, tuple[float, str]]
    """By column, the factor and the unit that it leads to."""


def chunks(clip: Clip) -> Chunks:
    require_values(clip)
    if clip.channels is None:
        assert clip.positions is not None
        names, values = clip.point_names or (), clip.positions.reshape(clip.n_frames, -1)
        cell, facts = ["%.9g", ",%.9g", ",%.9g"], {"DataType": "Vec3", "version": 3, "Units": "m"}
    else:
        names, values, units = clip.channel_names or (), np.array(clip.channels), _units(clip)
        for column, (factor, _) in units.conversions.items():
            values[:, column] *= factor
        cell = ["%.12g"]
        facts = {"version": 1, "nRows": clip.n_frames, "nColumns": len(names) + 1}
        facts["inDegrees"] = "yes" if units.in_degrees else "no"
    # The title must not pass for a setting, or for the end of the header.
    title = one_line(clip.name).replace("=", " ").replace("endheader", "end header") or "take"
    labels = distinct(["time", *(one_line(name) or "unnamed" for name in names)])
    lines = [title, *(f"{key}={value}" for key, value in facts.items()), "endheader"]
    yield 0.0, encode_utf8("\n".join([*lines, "\t".join(labels), ""]))
    formats = ["%.12g", *[f"\t{cell[0]}", *cell[1:]] * len(names)]
    times = np.arange(clip.n_frames) / clip.fps
    yield from rows(np.column_stack([times, values]), "", formats, gap="NaN")


def notes_on_units(clip: Clip) -> Iterator[str]:
    """Sentences on what is converted, and on a guess."""
    if clip.channels is None:
        return
    units, names = _units(clip), clip.channel_names or ()
    by_unit: dict[str, list[str]] = {}
    for column, (_, unit) in units.conversions.items():
        by_unit.setdefault(unit, []).append(names[column])
    for unit, converted in by_unit.items():
        yield f"Converted to {unit} for OpenSim: {listed(converted)}."
    if units.guessed:
        yield (
            "No unit is stated for its angles. By their size they are marked as "
            f"{'degrees' if units.in_degrees else 'radians'} (inDegrees)."
        )


def _units(clip: Clip) -> _Units:
    assert clip.channels is not None
    names = clip.channel_names or ()
    stated = [clip.channel_units.get(name, "") for name in names]
    angular = [size for unit in stated if (size := _size_in_radians(unit))]
    in_degrees, guessed = clip.source.in_degrees, False
    if angular:
        in_degrees = any(size != 1 for size in angular)
    elif in_degrees is None:
        seeming = zip(coordinate_units(names, True), stated, strict=True)
        angles = [column for column, pair in enumerate(seeming) if pair == ("deg", "")]
        in_degrees, guessed = _exceeds_a_turn(clip.channels[:, angles]), bool(angles)
    wanted = [*_SI_UNITS, *(each.format("deg" if in_degrees else "rad") for each in _ANGULAR)]
    conversions = {
        column: (factor, target)
        for column, unit in enumerate(stated)
        for target in wanted
        if unit and (factor := conversion_factor(unit, target)) and not math.isclose(factor, 1)
    }
    return _Units(bool(in_degrees), guessed, conversions)


def _size_in_radians(unit: str) -> float | None:
    """Of a unit of an angle, or of its speed or acceleration."""
    sizes = (conversion_factor(unit, each.format("rad")) for each in _ANGULAR)
    return next(filter(None, sizes), None)


def _exceeds_a_turn(angles: Floats) -> bool:
    """In radians, no joint's angle does."""
    return bool((np.abs(angles) > 2 * math.pi).any())
