"""The one table behind the menus, the buttons, the shortcuts and the help sheet."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

from PySide6.QtGui import QKeySequence

from viewer.commands import clips, keys
from viewer.commands import export as pictures
from viewer.commands import keys as guidance
from viewer.commands import open as opening
from viewer.gallery import DEMO, GALLERY, Entry
from viewer.model.add_key import add_key
from viewer.theme import DARK, LIGHT

if TYPE_CHECKING:
    from viewer.app.window import Window

OnWindow: TypeAlias = Callable[["Window"], object]
Platform = QKeySequence.StandardKey


@dataclass(frozen=True)
class Action:
    name: str
    text: str
    tip: str
    run: OnWindow
    shortcuts: str | Platform = ""
    """Separated by spaces."""
    icon: str = ""
    enabled: OnWindow = lambda w: True
    checked: OnWindow | None = None
    short: str = ""
    """Its text on a button."""


def _clips(w: "Window") -> object:
    return w.document.clips


def _pair(w: "Window") -> object:
    return len(w.document.clips) > 1


def _solved(w: "Window") -> object:
    return w.document.current


def _selection(w: "Window") -> object:
    return w.document.selected


def _clip(w: "Window") -> int:
    return w.document.playhead.active_clip


def _clip_is(flag: str) -> OnWindow:
    return lambda w: getattr(clips.selected(w.document), flag, False)


def _has_points(w: "Window") -> object:
    return _clips(w) and w.document.clips[_clip(w)].positions is not None


def _switch(name: str, text: str, tip: str, shortcuts: str = "", icon: str = "") -> Action:
    """Turns a field of the document's view on and off."""

    def is_on(w: "Window") -> bool:
        return getattr(w.document.view, name)

    def flip(w: "Window") -> None:
        w.document.set_view(**{name: not is_on(w)})

    return Action(name, text, tip, flip, shortcuts, icon, checked=is_on)


def _key_flag(name: str, flag: str, text: str, tip: str, shortcuts: str, icon: str = "") -> Action:
    action = Action(name, text, tip, lambda w: keys.toggle(w.document, flag), shortcuts, icon)
    return replace(action, enabled=_selection, checked=lambda w: keys.all_are(w.document, flag))


def _nudge(arrow: str, axis: int, frames: int) -> Action:
    side, way = ("horizontal", "vertical")[axis], "later" if frames > 0 else "earlier"
    tip = f"Move the selected keys a frame {way} in the clip on the matrix's {side} axis"
    name = arrow.lower()

    def run(w: "Window") -> None:
        keys.nudge(w.document, axis, frames)

    return Action(f"nudge_{name}", f"Nudge {name}", tip, run, f"Shift+{arrow}", enabled=_selection)


def _demo(entry: Entry) -> Action:
    return Action(entry.title, entry.title, entry.caption, lambda w: w.gallery.show(entry))


# None is a separator.
# fmt: off
MENUS: dict[str, tuple[Action | None, ...]] = {
    "&File": (
        Action("new", "New", "Start afresh", lambda w: w.projects.new(), Platform.New),
        Action("open", "Open…", "Open recordings or a project",
               lambda w: opening.choose_files(w, adding=False), Platform.Open, "open"),
        Action("add_clips", "Add clips…", "Add recordings to those that are open",
               lambda w: opening.choose_files(w, adding=True), "Ctrl+Shift+O", "add"),
        Action("open_folder", "Open folder…", "Sort a folder of takes into groups",
               opening.choose_folder),
        None,
        Action("save", "Save", "Save the project", lambda w: w.projects.save(),
               Platform.Save, "save", _clips),
        Action("save_as", "Save as…", "Save the project under another name",
               lambda w: w.projects.save_as(), "Ctrl+Shift+S", enabled=_clips),
        None,
        Action("quit", "Quit", "Close Instep", lambda w: w.close(), "Ctrl+Q"),
    ),
    "&Edit": (
        Action("undo", "Undo", "Take back the last edit", lambda w: w.document.undo(),
               Platform.Undo, "undo", lambda w: w.document.undo_steps),
        Action("redo", "Redo", "Make the edit again", lambda w: w.document.redo(),
               Platform.Redo, "redo", lambda w: w.document.redo_steps),
        Action("escape", "Cancel", "End a drag, a message, presenting or the selection",
               lambda w: w.escape(), "Esc"),
        None,
        Action("pick", "Pick joints in the scene", "Click joints to choose those that count",
               lambda w: w.stage.set_picking(not w.stage.picking), "J", "pick", _clips,
               lambda w: w.stage.picking),
        Action("find", "Find this movement", "Search for the range selected on the timeline",
               lambda w: w.tabs.open("search").find(), Platform.Find, "find",  # type: ignore
               lambda w: w.document.stretch),
    ),
    "&Clip": (
        Action("reference", "Make reference", "Retime the other clips to the selected one",
               lambda w: clips.move(w.document, 0), "", "star", _clip),
        Action("clip_up", "Move up", "Move the selected clip up the list",
               lambda w: clips.move(w.document, _clip(w) - 1), "Ctrl+Up", enabled=_clip),
        Action("clip_down", "Move down", "Move the selected clip down the list",
               lambda w: clips.move(w.document, _clip(w) + 1), "Ctrl+Down",
               enabled=lambda w: _clip(w) + 1 < len(w.document.clips)),
        Action("next_clip", "Select next clip", "Select the next clip in the list",
               lambda w: w.document.select_clip((_clip(w) + 1) % len(w.document.clips)), "C",
               enabled=_pair),
        None,
        Action("hide", "Hide", "Keep the selected clip aligned but out of sight",
               lambda w: clips.toggle_hidden(w.document), "H", "", _clips, _clip_is("hidden")),
        Action("mirror", "Mirror", "Swap left and right in the selected clip",
               lambda w: clips.toggle_mirror(w.document), "M", "mirror", _has_points,
               _clip_is("mirrored")),
        Action("trim_start", "Trim start to playhead", "Leave out the clip's earlier frames",
               lambda w: clips.trim_at_playhead(w.document, end=False), "[", enabled=_clips),
        Action("trim_end", "Trim end to playhead", "Leave out the clip's later frames",
               lambda w: clips.trim_at_playhead(w.document, end=True), "]", enabled=_clips),
        Action("untrim", "Clear trim", "Align all of the selected clip",
               lambda w: clips.clear_trim(w.document), enabled=_clips),
        None,
        Action("match_joints", "Joint match…", "See and correct which joints stand for which",
               lambda w: clips.match_joints(w.document, w), enabled=_has_points),
        Action("import", "Import settings…", "Choose its take, columns, rate, unit and up axis",
               lambda w: clips.review_import(w.document, w), enabled=_clips),
        Action("rename_clip", "Rename…", "Give the selected clip another name",
               lambda w: clips.rename(w.document, w), enabled=_clips),
        Action("relink", "Relink…", "Take the selected clip from another file, and keep its keys",
               lambda w: w.projects.relink(_clip(w)), enabled=_clips),
        Action("remove", "Remove", "Remove the selected clip", lambda w: clips.remove(w.document),
               "", "close", _clips),
    ),
    "&Keys": (
        Action("add_key", "Add key", "Tie the frames that the clips show now",
               lambda w: add_key(w.document), "S I", "key", _clips),
        Action("suggest", "Suggest a key", "Go to the most doubtful moment and offer rival poses",
               lambda w: guidance.suggest_key(w.document, w.study), "G", "suggest",
               lambda w: w.study.doubt and w.study.current),
        Action("detect", "Detect keys…", "Find highs, lows or foot contacts in every clip",
               lambda w: keys.detect(w.document, w), "D", "detect", _clips),
        Action("events", "Keys from events", "Make keys of events that have the same name",
               lambda w: keys.add_from_events(w.document),
               enabled=lambda w: any(clip.events for clip in w.document.clips)),
        None,
        Action("select_keys", "Select all keys", "Select every key",
               lambda w: w.document.select(key.uid for key in w.document.state.keys),
               Platform.SelectAll, enabled=lambda w: w.document.state.keys),
        Action("rename_key", "Rename", "Type the selected key's name", lambda w: w.keys.rename(),
               "N", enabled=_selection),
        _key_flag("enable", "enabled", "Enabled", "Whether the selected keys count", "E"),
        _key_flag("lock", "locked", "Locked", "Keep the selected keys from moving", "K", "lock"),
        _key_flag("straight", "straight", "Straight to next key",
                  "Stretch time evenly from the selected keys to the next", "T", "straight"),
        Action("delete_keys", "Delete", "Delete the selected keys",
               lambda w: keys.delete(w.document), "Del Backspace", "trash", _selection),
        None,
        _nudge("Left", 0, -1), _nudge("Right", 0, 1), _nudge("Down", 1, -1), _nudge("Up", 1, 1),
        _switch("snap", "Snap to extremes and contacts",
                "Let dragged keys snap to nearby highs, lows and foot contacts", "X", "magnet"),
        None,
        Action("import_keys", "Import from CSV…", "Add keys from a table",
               lambda w: w.projects.import_keys(), enabled=_clips),
    ),
    "&Play": (
        Action("play", "Play or pause", "Play or pause",
               lambda w: w.document.playhead.set_playing(not w.document.playhead.playing),
               "Space", "play", lambda w: _clips(w) or w.document.exhibit),
        Action("back", "Step back", "Go back a frame", lambda w: w.document.playhead.step(-1),
               "Left ,", "back", _clips),
        Action("forward", "Step forward", "Go on a frame", lambda w: w.document.playhead.step(1),
               "Right .", "forward", _clips),
        Action("first", "Go to start", "Go to the first frame",
               lambda w: w.document.playhead.go_to_end(last=False), "Home", "first", _clips),
        Action("last", "Go to end", "Go to the last frame",
               lambda w: w.document.playhead.go_to_end(last=True), "End", "last", _clips),
        Action("previous_key", "Previous key", "Select and show the previous key",
               lambda w: keys.visit(w.document, -1), "Up Ctrl+Left", enabled=_clips),
        Action("next_key", "Next key", "Select and show the next key",
               lambda w: keys.visit(w.document, 1), "Down Ctrl+Right", enabled=_clips),
        None,
        _switch("aligned", "Aligned", "Play in step, or each at its own pace", "Q", "aligned"),
        _switch("linked", "Linked", "Unlink to scrub each clip by itself; then S ties the poses",
                "L", "link"),
        _switch("loop", "Loop", "Start again at the end", "", "loop"),
    ),
    "&View": (
        _switch("overlaid", "Overlaid", "Draw the figures in one place", "O", "overlay"),
        _switch("onion_skins", "Onion skins", "Show the poses before and after", "", "onion"),
        _switch("trails", "Joint trails", "Draw where hands and feet go", "", "trails"),
        _switch("tinted", "Tint by difference", "Colour joints that stray from the reference",
                "", "tint"),
        Action("frame", "Frame the selection", "Bring the selected clip close",
               lambda w: w.stage.frame_selected(), "F"),
        Action("frame_all", "Frame all", "Show everything, in every view", lambda w: w.frame_all(),
               "A", "fit"),
        None,
        _switch("accumulated", "Accumulated cost", "Show the cost of the best way to each cell",
                "", "sum"),
        _switch("corridor", "Corridor of doubt", "Shade the paths that are nearly as good",
                "", "corridor"),
        Action("pin", "Pin the path", "Keep this path on the matrix, to compare others with",
               lambda w: guidance.toggle_pin(w.document), "P", "pin",
               lambda w: w.document.alignment or w.document.pinned, lambda w: w.document.pinned),
        Action("fit", "Fit the matrix", "Show the whole matrix", lambda w: w.matrix.fit(),
               icon="fit"),
        None,
        Action("light", "Light theme", "Switch between the dark and the light look",
               lambda w: w.document.set_theme(DARK if w.document.theme is LIGHT else LIGHT),
               checked=lambda w: w.document.theme is LIGHT),
    ),
    "E&xport": (
        Action("export_take", "Retimed take…", "Write a clip in step with the reference",
               lambda w: w.exports.take(_clip(w) or None), "Ctrl+E", "export", _solved,
               short="Export"),
        Action("export_blend", "Blend…", "Write a mixture of the aligned takes",
               lambda w: w.exports.blend(), enabled=_solved),
        Action("export_warp", "Warp…", "Write which frames belong together",
               lambda w: w.exports.warp(), enabled=_solved),
        Action("export_curves", "Mean curves…", "Write mean and spread over 0 to 100 %",
               lambda w: w.exports.curves(), enabled=_solved),
        Action("export_keys", "Keys…", "Write the keys as CSV", lambda w: w.projects.export_keys(),
               enabled=lambda w: w.document.state.keys),
        None,
        Action("export_matrix", "Matrix figure…", "Write the matrix as PNG or SVG",
               lambda w: pictures.export_figure(w.document, w.matrix, "matrix"), enabled=_pair),
        Action("export_signals", "Signals figure…", "Write the signal plots as PNG or SVG",
               lambda w: pictures.export_figure(w.document, w.shown_signals(), "signals"),
               enabled=_pair),
        Action("export_film", "Film…", "Write an MP4, a GIF or a sheet of matched poses",
               lambda w: pictures.export_film(w.document, w.stage.scene), enabled=_solved),
    ),
    "&Gallery": (
        *map(_demo, (DEMO, *GALLERY)),
        None,
        Action("next_demo", "Next demo", "Open the gallery's next entry",
               lambda w: w.gallery.step(1), "PgDown", "gallery", short="Gallery"),
        Action("previous_demo", "Previous demo", "Open the gallery's previous entry",
               lambda w: w.gallery.step(-1), "PgUp"),
        Action("present", "Present", "Fill the screen with the scene and the matrix",
               lambda w: w.presentation.set_active(not w.presentation.active), "F5 F11", "present",
               checked=lambda w: w.presentation.active),
        None,
        Action("samples", "Download real takes", "Fetch takes from the CMU motion capture database",
               opening.download_samples),
    ),
    "&Help": (
        Action("help", "Shortcuts", "List the shortcuts and gestures", lambda w: w.show_help(),
               "F1"),
    ),
}
# fmt: on
