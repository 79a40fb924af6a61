"""Writing a project file."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from alignment._util.atomic_write import write_text
from alignment.methods import method_named
from viewer.model.state import Keyframe, State
from viewer.model.takes import Take
from viewer.project.file.schema import FORMAT, VERSION, Project, SavedResult, folder_of, stored_path


def write_project(project: Project, path: Path) -> None:
    """Atomically: whatever fails, the old file stays whole."""
    state, folder = project.state, folder_of(path)
    parts = {
        "format": _line(FORMAT),
        "version": _line(VERSION),
        "clips": _format_list(_clip(take, folder) for take in state.takes),
        "keys": _format_list(_key(key) for key in state.keys),
        "method": _line(_method(state, folder)),
        "view": _line({**asdict(project.view), "frame": round(project.frame, 3)}),
        "result": _result(project.result),
    }
    if project.origin:
        parts["origin"] = _line(stored_path(project.origin, folder))
    body = ",\n".join(f'  "{name}": {text}' for name, text in parts.items())
    write_text(path, f"{{\n{body}\n}}\n", state.files)


def files_behind(state: State) -> tuple[Path, ...]:
    return state.files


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


def _result(result: SavedResult | None) -> str:
    if result is None:
        return "null"
    cost = result.cost if np.isfinite(result.cost) else None
    steps = ([_brief(frame) for frame in step.tolist()] for step in result.path)
    return f'{{"cost": {_line(cost)}, "path": {_format_list(steps)}}}'


def _brief(frame: float) -> float:
    return int(frame) if frame.is_integer() else round(frame, 6)


def _format_list(items: Iterable[object]) -> str:
    """An item a line, which reads well and gives small differences under version control."""
    lines = ",\n".join(f"    {_line(item)}" for item in items)
    return f"[\n{lines}\n  ]" if lines else "[]"


_line = json.JSONEncoder(
    ensure_ascii=False, allow_nan=False, default=lambda array: array.tolist()
).encode
