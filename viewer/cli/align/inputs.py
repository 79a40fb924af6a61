"""From the command line's files or project, keys and method to the state that is solved."""

import argparse
import re
from dataclasses import replace
from pathlib import Path

from alignment.core.keys import check_keys
from alignment.errors import InstepError
from alignment.io.hints import index_of
from viewer.cli import common
from viewer.cli.hints import add_hint_for_flag, read_takes
from viewer.model import edits, key_edits
from viewer.model.loops import fit_loops
from viewer.model.state import Keyframe, State
from viewer.project.file.schema import Project, is_project
from viewer.project.keys_csv import read_keys
from viewer.project.load import open_project, refuse_troubles

_KEY = re.compile(r"(?:(?P<name>.*)=)?(?P<frames>[0-9 :]+)(?:~(?P<tolerance>[0-9]{1,7}))?")


def add_input_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="the reference and the others, or one project"
    )
    parser.add_argument(
        "--key",
        action="append",
        default=[],
        metavar="120:140",
        help="frames that belong together, one a clip, blank where a clip lacks the moment; "
        "impact=120:140~5 adds a name and a tolerance; may be repeated",
    )
    parser.add_argument(
        "--keys",
        type=Path,
        metavar="FILE",
        help="a table of keys, as the window exports it: a row a key, a column a clip",
    )
    parser.add_argument(
        "--mirror",
        action="append",
        default=[],
        metavar="CLIP",
        help="swap left and right in this clip: its name, or its number from 0; may be repeated",
    )
    parser.add_argument(
        "--loop",
        action="append",
        default=[],
        metavar="CLIP",
        help="repeat this cycle for as long as the reference lasts, at the phase that fits; "
        "CLIP as for --mirror; may be repeated",
    )
    parser.add_argument(
        "--resolve",
        action="store_true",
        help="solve a project anew, instead of using its saved result",
    )
    add_hint_for_flag(parser)
    common.add_method_flags(parser, default=None)
    common.add_hint_flags(parser)


def project_of(arguments: argparse.Namespace) -> Project:
    """The project that the files and flags describe. Flags that change its problem solve anew."""
    keys = [_parse_key(text) for text in arguments.key]
    files = [Path(file) for file in arguments.files]
    if any(map(is_project, files)):
        project = _open_project(files, arguments)
        state = _with_method(project.state, arguments)
    else:
        state = _with_takes(_with_method(State(), arguments), files, arguments)
        project = Project(state)
    looping = [_index_of(state, clip, "--loop") for clip in arguments.loop]
    state = _with_loops(_with_mirrors(state, arguments.mirror), looping)
    if arguments.keys:
        table, notes = read_keys(arguments.keys, state)
        common.tell(f"{arguments.keys.name}: {note}" for note in notes)
        state = key_edits.add_keys(state, table)
    _check_lengths(state, keys)
    if looping and (keys or arguments.keys):
        # Of a cycle, a key gives the phase. It is checked once it is on its repetition.
        moved = _with_loops(replace(state, keys=(*state.keys, *keys)), looping)
        state, keys = replace(moved, keys=()), list(moved.keys)
    check_keys([key.key for key in keys], state.clips)  # the editor lets a trim hide a key
    state = key_edits.add_keys(state, keys)
    if arguments.resolve:
        state = state.without_saved_result()
    return replace(project, state=state)


def _open_project(files: list[Path], arguments: argparse.Namespace) -> Project:
    if len(files) > 1:
        raise InstepError("Give either one project or several recordings, not both.")
    if hints := common.hints_of(arguments) or (arguments.hint_for and {"hint-for": None}):
        raise InstepError(f"A project holds its clips' hints. Leave out --{next(iter(hints))}.")
    with common.progress_bar() as progress:
        opened = open_project(files[0], progress)
    refuse_troubles(opened, files[0])
    common.tell(opened.notes)
    return opened.project


def _with_method(state: State, arguments: argparse.Namespace) -> State:
    if arguments.method is not None:
        state = edits.set_method(state, arguments.method)
    return edits.set_options(state, common.options_of(arguments))


def _with_takes(state: State, files: list[Path], arguments: argparse.Namespace) -> State:
    if len(files) < 2:
        raise InstepError(f"{files[0]}: needs another recording to align with. Give two or more.")
    with common.progress_bar() as progress:
        takes = read_takes(files, common.hints_of(arguments), arguments.hint_for, progress)
    return edits.add_takes(state, takes)


def _with_mirrors(state: State, wanted: list[str]) -> State:
    for clip in wanted:
        index = _index_of(state, clip, "--mirror")
        state = edits.put_take(state, index, state.takes[index].with_mirror(True))
    return state


def _with_loops(state: State, looping: list[int]) -> State:
    if not looping:
        return state
    with common.progress_bar() as progress:
        return fit_loops(state, looping, progress)


def _index_of(state: State, clip: str, flag: str) -> int:
    try:
        return index_of(clip, [take.name for take in state.takes], "clip")
    except InstepError as error:
        raise InstepError(f"{flag}: the alignment {error}") from None


def _parse_key(text: str) -> Keyframe:
    parts = _KEY.fullmatch(text.strip())
    cells = [cell.strip() for cell in parts["frames"].split(":")] if parts else []
    given = [cell for cell in cells if cell]
    if not parts or len(given) < 2 or not all(c.isdecimal() and len(c) < 10 for c in given):
        raise InstepError(
            f"--key {text}: give whole frames from 0 in at least two clips, such as 120:140, "
            "or 120::90 where the second clip lacks the moment."
        )
    frames = tuple(int(cell) if cell else None for cell in cells)
    return Keyframe(frames, parts["name"] or "", int(parts["tolerance"] or 0))


def _check_lengths(state: State, keys: list[Keyframe]) -> None:
    for key in keys:
        if len(key.frames) != len(state.takes):
            raise InstepError(
                f"Key {key.key.label} has {len(key.frames)} frames for {len(state.takes)} clips. "
                "Give one for each clip, or a blank, as in 120::90."
            )
