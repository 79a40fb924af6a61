"""Reading a project file. The recordings that it names are read by `viewer.project.load`."""

import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from alignment.core.assessment import Assessment
from alignment.core.clip import Clip
from alignment.core.clocks import Clock
from alignment.core.notes import Decision, Note, NoteKind, listed
from alignment.errors import InstepError
from alignment.io.hints import checked_request
from alignment.io.text import read_text
from alignment.methods import method_named
from viewer.model import edits, key_edits
from viewer.model.saved_result import SavedResult
from viewer.model.state import Keyframe, State
from viewer.model.takes import Loop, Take
from viewer.model.view_state import RULER_UNITS, View
from viewer.project.file.fields import (
    COUNT,
    FLAG,
    LIST,
    NUMBER,
    OBJECT,
    PATH,
    RATE,
    RISING_PAIR,
    TEXT,
    WHOLE,
    Fields,
    Kind,
)
from viewer.project.file.schema import (
    FORMAT,
    HINTS,
    VERSION,
    Project,
    folder_of,
    found_path,
    parse_json,
    problem_checksum,
)

_CHECKSUM = Kind(
    "64 hexadecimal digits",
    lambda value: TEXT.fits(value) and bool(re.fullmatch("[0-9a-fA-F]{64}", value)),
)
_CHECKSUMS = Kind(
    "a list of checksums", lambda values: LIST.fits(values) and all(map(_CHECKSUM.fits, values))
)
_ROLES = Kind(
    "an object of point names or nulls",
    lambda roles: OBJECT.fits(roles) and all(v is None or TEXT.fits(v) for v in roles.values()),
)
_HINT = Kind("a hint", lambda value: True)
_SPEED = Kind("a speed", lambda value: NUMBER.fits(value) and 0.01 <= value <= 100)
_CHANCE = Kind("a number from 0 to 1", lambda value: NUMBER.fits(value) and 0 <= value <= 1)
_WRITER_OF_VERSION_1 = "0.1.0"


def read_project(path: Path) -> tuple[Project, list[str]]:
    """The project, with a placeholder for each recording, and what the user should be told."""
    values, folder = _upgrade(_read_json(path)), folder_of(path)
    top = Fields({name: values[name] for name in values if name not in ("format", "version")})
    try:
        clips = enumerate(top.parts("clips"))
        state = State(tuple(_placeholder(clip, index, folder) for index, clip in clips))
        keys = [_key(key, len(state.takes)) for key in top.parts("keys", [])]
        state = _with_method(key_edits.with_keys(state, keys), top.part("method"), folder)
        view, frame = _view(top.get("view", OBJECT, {}), len(state.takes))
        result = _result(top.part("result"), state, problem_checksum(values))
        top.get("saved_by", TEXT, "")  # for people and other programs
        origin = top.get("origin", PATH, None)
    except InstepError as error:
        raise _damage_error(path, str(error)) from None
    project = Project(
        replace(state, saved=result), view, frame, result, origin and found_path(origin, folder)
    )
    unread = top.unread()
    return project, [f"{path.name}: ignored the unknown {listed(unread)}."] if unread else []


def _read_json(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        values = parse_json(text)
    except (ValueError, RecursionError) as error:
        if text.lstrip().startswith("{"):
            raise _damage_error(path, f"it is not valid JSON ({error}).") from None
        values = None
    if not OBJECT.fits(values) or values.get("format") != FORMAT:
        raise InstepError(f"{path}: is not an Instep project. Check that its ending is right.")
    version = values.get("version")
    if type(version) is not int or version < 1:
        raise _damage_error(path, "version must be a whole number from 1 up.")
    if version > VERSION:
        raise InstepError(
            f"{path}: is a version {version} project from a newer Instep, and this one reads "
            f"up to version {VERSION}. Update Instep to open it. The file is untouched."
        )
    return values


def _upgrade(values: dict[str, Any]) -> dict[str, Any]:
    """An earlier version's JSON as that of today's. What version 1 lacks has a default."""
    if values["version"] == 1 and OBJECT.fits(values.get("result")):
        return {**values, "result": {**values["result"], "solved_by": _WRITER_OF_VERSION_1}}
    return values


def _damage_error(path: Path, cause: str) -> InstepError:
    return InstepError(
        f"{path}: is damaged: {cause} The file is untouched: mend it in a text editor, or "
        "restore a copy."
    )


def _placeholder(stored: Fields, index: int, folder: Path) -> Take:
    path = found_path(stored.get("path", PATH), folder)
    frames = stored.get("frames", COUNT)
    within = Kind(
        f"a start and a later stop from 0 to {frames}",
        lambda trim: RISING_PAIR.fits(trim) and trim[1] <= frames,
    )
    trim = stored.get("trim", within, None)
    empty = Clip(
        fps=stored.get("fps", RATE),
        name=stored.get("name", TEXT, path.stem),
        channels=np.broadcast_to(0.0, (frames, 1)),
        channel_names=("no file",),
    )
    return Take(
        path,
        empty,
        replace(empty, trim=trim and tuple(trim), roles=stored.get("roles", _ROLES, {})),
        stored.get("sha256", _CHECKSUM, "").lower(),
        _hints(stored.part("hints"), path, folder),
        colour=stored.get("colour", WHOLE, index),
        mirrored=stored.get("mirrored", FLAG, False),
        hidden=stored.get("hidden", FLAG, False),
        missing=True,
        loop=_loop(stored.part("loop")) if stored.get("loop", OBJECT, None) else None,
    )


def _loop(stored: Fields) -> Loop:
    trim = stored.get("trim", RISING_PAIR, None)
    return Loop(stored.get("cycles", COUNT), trim and tuple(trim))


def _hints(stored: Fields, path: Path, folder: Path) -> dict[str, Any]:
    given = {name: stored.get(name, PATH if name == "skeleton" else _HINT, None) for name in HINTS}
    checked_request(path, None, **given)
    if given["skeleton"]:
        given["skeleton"] = str(found_path(given["skeleton"], folder))
    return {name: value for name, value in given.items() if value is not None}


def _key(stored: Fields, clips: int) -> Keyframe:
    """A frame may lie beyond its clip: a key outlives relinking to a shorter recording."""

    def one_a_clip(frames: Any) -> bool:
        if not LIST.fits(frames) or len(frames) != clips:
            return False
        present = [frame for frame in frames if frame is not None]
        return bool(present) and all(map(WHOLE.fits, present))

    return Keyframe(
        tuple(stored.get("frames", Kind(f"{clips} whole frames or nulls", one_a_clip))),
        stored.get("name", TEXT, ""),
        stored.get("tolerance", WHOLE, 0),
        straight=stored.get("straight", FLAG, False),
        locked=stored.get("locked", FLAG, False),
        enabled=stored.get("enabled", FLAG, True),
    )


def _with_method(state: State, stored: Fields, folder: Path) -> State:
    method = method_named(stored.get("name", TEXT, "auto"))
    options = dict(stored.get("options", OBJECT, {}))
    for name, spec in method.specs.items():
        if spec.kind == "matrix" and options.get(name) is not None:
            file = Fields(options, "method.options").get(name, PATH)
            options[name] = str(found_path(file, folder))
    return edits.set_options(replace(state, method=method.name), options)


def _view(stored: dict[str, Any], clips: int) -> tuple[View, float]:
    """A view is nobody's work, so what is wrong in it is passed over."""
    usable: dict[str, Any] = {
        each.name: stored[each.name]
        for each in fields(View)
        if type(each.default) in (bool, str) and type(stored.get(each.name)) is type(each.default)
    }
    if _SPEED.fits(stored.get("speed")):
        usable["speed"] = float(stored["speed"])
    if usable.get("ruler") not in RULER_UNITS:
        usable.pop("ruler", None)
    if RISING_PAIR.fits(stored.get("loop_range")):
        usable["loop_range"] = tuple(stored["loop_range"])
    if RISING_PAIR.fits(stored.get("pair")) and stored["pair"][1] < clips:
        usable["pair"] = tuple(stored["pair"])
    return View(**usable), float(stored["frame"]) if NUMBER.fits(stored.get("frame")) else 0.0


def _result(stored: Fields, state: State, checksum: str) -> SavedResult | None:
    """The saved result, with the state's problem unless the file shows that it is of another."""
    clips = len(state.takes)

    def is_path(steps: Any) -> bool:
        return LIST.fits(steps) and all(
            LIST.fits(step) and len(step) == clips and all(map(NUMBER.fits, step)) for step in steps
        )

    def is_clock(pair: Any) -> bool:
        numbers = LIST.fits(pair) and len(pair) == 2 and all(map(NUMBER.fits, pair))
        return numbers and abs(pair[0]) < 1e12 and -1 < pair[1] < 1e6

    def are_clocks(pairs: Any) -> bool:
        return LIST.fits(pairs) and len(pairs) == clips and all(map(is_clock, pairs))

    def checksums(name: str) -> tuple[str, ...] | None:
        given = stored.get(name, _CHECKSUMS, None)
        return None if given is None else tuple(each.lower() for each in given)

    steps = stored.get("path", Kind(f"a list of steps of {clips} frames", is_path), None)
    clocks = stored.get("clocks", Kind(f"{clips} pairs of offset and drift", are_clocks), [])
    saved_for = stored.get("problem_sha256", _CHECKSUM, "").lower()
    result = SavedResult(
        path=np.array(steps or [], dtype=float),
        cost=float(stored.get("cost", NUMBER, np.nan)),
        version=stored.get("solved_by", TEXT, ""),
        notes=tuple(map(_note, stored.parts("notes", []))),
        variant=stored.get("variant", TEXT, ""),
        converged=stored.get("converged", FLAG, True),
        clocks=tuple(Clock(*map(float, pair)) for pair in clocks),
        assessments=tuple(map(_assessment, stored.parts("assessments", []))),
        companion_checksums=checksums("companions_sha256"),
        option_checksums=checksums("option_files_sha256"),
        extras=stored.take_rest(),
    )
    if not steps or clips < 2:
        return None
    if len(result.assessments) != clips - 1:
        result = replace(result, assessments=())
    unedited = saved_for in ("", checksum) and all(take.checksum for take in state.takes)
    # Without a checksum, only the path itself can show that keys were edited.
    keys = () if saved_for else state.active_keys()
    if unedited and result.could_answer(state.clips, keys):
        return replace(result, problem=state.problem)
    return result


def _assessment(stored: Fields) -> Assessment:
    def are_points(rows: Any) -> bool:
        if not (LIST.fits(rows) and rows and all(LIST.fits(row) and len(row) == 5 for row in rows)):
            return False
        return all(NUMBER.fits(value) and abs(value) < 1e12 for row in rows for value in row)

    rows = stored.get("points", Kind("a list of rows of 5 numbers", are_points))
    points = np.array(rows, dtype=float)
    return Assessment(
        related=float(stored.get("related", _CHANCE)),
        confidence=float(stored.get("confidence", _CHANCE)),
        points=points[:, :2],
        uncertainty=points[:, 2:4].clip(0),
        doubt=points[:, 4].clip(0),
    )


def _note(stored: Fields) -> Note:
    """A kind from a later release counts as information."""
    kind, decision = stored.get("kind", TEXT, ""), None
    if stored.get("decision", OBJECT, None):
        part = stored.part("decision")
        decision = Decision(*(part.get(name, TEXT) for name in Decision._fields))
    known = kind if kind in list(NoteKind) else NoteKind.INFORMATION
    return Note(stored.get("text", TEXT), known, decision)
