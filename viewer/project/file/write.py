"""Writing a project file."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

import alignment as al
from alignment._util.atomic_write import write_text
from alignment.core.assessment import Assessment
from alignment.core.notes import decision_of, kind_of
from alignment.errors import InstepError
from alignment.io.limits import FRAMES
from alignment.methods import method_named
from viewer.model.saved_result import SavedResult
from viewer.model.state import Keyframe, State
from viewer.model.takes import Take
from viewer.project.file.schema import (
    FORMAT,
    VERSION,
    Project,
    folder_of,
    problem_checksum,
    stored_path,
)


def write_project(project: Project, path: Path) -> None:
    """Write the project atomically: whatever fails, the old file stays whole."""
    state, folder = project.state, folder_of(path)
    for take in state.takes:
        if take.in_memory:
            raise InstepError(
                f"{take.name} came from a program, and a project can only name files. Export the "
                "keys, or give show() the names of the files."
            )
    problem: dict[str, Any] = {
        "clips": [_clip(take, folder) for take in state.takes],
        "keys": [_key(key) for key in state.keys],
        "method": _method(state, folder),
    }
    result = project.result if project.result and state.is_answered_by(project.result) else None
    parts = {
        "format": _line(FORMAT),
        "version": _line(VERSION),
        "saved_by": _line(al.__version__),
        "clips": _format_list(problem["clips"]),
        "keys": _format_list(problem["keys"]),
        "method": _line(problem["method"]),
        "view": _line({**asdict(project.view), "frame": round(project.frame, 3)}),
        "result": _result(result, problem_checksum(json.loads(_line(problem)))),
    }
    if project.origin:
        parts["origin"] = _line(stored_path(project.origin, folder))
    body = ",\n".join(f'  "{name}": {text}' for name, text in parts.items())
    write_text(path, f"{{\n{body}\n}}\n", state.files)


def _clip(take: Take, folder: Path) -> dict[str, Any]:
    hints = {name: value for name, value in take.hints.items() if value is not None}
    if "skeleton" in hints:
        hints["skeleton"] = stored_path(hints["skeleton"], folder)
    return {
        "name": take.name,
        "path": stored_path(take.path, folder),
        "hints": hints,
        "frames": take.clip.n_frames,
        "fps": take.clip.fps,
        "trim": take.clip.trim,
        "mirrored": take.mirrored,
        **({"loop": take.loop._asdict()} if take.loop else {}),
        "hidden": take.hidden,
        "colour": take.colour,
        "roles": dict(take.clip.roles),
        "sha256": take.checksum or None,
    }


def _key(key: Keyframe) -> dict[str, Any]:
    names = ("name", "frames", "tolerance", "straight", "locked", "enabled")
    return {name: getattr(key, name) for name in names}


def _method(state: State, folder: Path) -> dict[str, Any]:
    """Defaults are written too, so that a release with other defaults gives the same result."""
    defaults = {name: spec.default for name, spec in method_named(state.method).specs.items()}
    files = {name: stored_path(state.options[name], folder) for name in _file_options(state)}
    return {"name": state.method, "options": {**defaults, **state.options, **files}}


def _file_options(state: State) -> list[str]:
    specs = method_named(state.method).specs
    given = state.options.items()
    return [name for name, value in given if specs[name].kind == "matrix" and type(value) is str]


def _result(result: SavedResult | None, checksum: str) -> str:
    if result is None:
        return "null"
    about = {
        "solved_by": result.version or None,
        "cost": result.cost if np.isfinite(result.cost) else None,
        "variant": result.variant,
        "converged": result.converged,
        "notes": [_note(note) for note in result.notes],
        **({"clocks": result.clocks} if result.clocks else {}),
        "problem_sha256": checksum,
        "companions_sha256": result.companion_checksums,
        "option_files_sha256": result.option_checksums,
        **result.extras,
    }
    # Every digit is kept, so that an export from the saved result is the same to the last bit.
    steps = ([int(at) if at.is_integer() else at for at in step] for step in result.path.tolist())
    fields = "".join(f"{_line(name)}: {_line(value)}, " for name, value in about.items())
    assessments = _format_list(map(_assessment, result.assessments))
    return f'{{{fields}"assessments": {assessments}, "path": {_format_list(steps)}}}'


def _note(note: str) -> dict[str, Any]:
    decision = decision_of(note)
    overruled_by = {"decision": decision._asdict()} if decision else {}
    return {"kind": kind_of(note), "text": note, **overruled_by}


def _assessment(found: Assessment) -> dict[str, Any]:
    """JSON has no infinity, and no unbounded uncertainty may keep a project from being saved."""
    points = np.column_stack([found.points, found.uncertainty, found.doubt])
    return {
        "confidence": float(found.confidence),
        "related": float(found.related),
        "points": np.fmin(points, FRAMES),
    }


def _format_list(items: Iterable[object]) -> str:
    """An item a line, which reads well and gives small differences under version control."""
    lines = ",\n".join(f"    {_line(item)}" for item in items)
    return f"[\n{lines}\n  ]" if lines else "[]"


_line = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, default=lambda array: array.tolist()
).encode
