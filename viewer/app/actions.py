"""The actions behind the menus, the buttons, the shortcuts and the help sheet.

A function a menu. Each is given the models, views and commands that its actions work on.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from itertools import chain
from types import ModuleType
from typing import TypeAlias

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QWidget

from viewer.app.presentation import Presentation
from viewer.app.tabs import FIGURES, Tabs
from viewer.commands import clips, cycles, keys
from viewer.commands.export import ExportCommands, export_film
from viewer.commands.figures import export_figure, export_results
from viewer.commands.gallery import GalleryCommands
from viewer.commands.open import OpenCommands
from viewer.commands.project import ProjectCommands
from viewer.commands.video import VideoCommands
from viewer.gallery import DEMO, GALLERY
from viewer.model.document import Document
from viewer.model.matrix_model import MatrixModel
from viewer.model.view_state import RULER_UNITS
from viewer.theme import DARK, LIGHT
from viewer.views.matrix.plot import MatrixPlot
from viewer.views.scene.panel import ScenePanel
from viewer.views.scene.widget import SceneView

Command: TypeAlias = Callable[[], object]
Condition: TypeAlias = Callable[[], object]
"""Only the truth of its answer counts."""
Platform = QKeySequence.StandardKey


@dataclass(frozen=True)
class Action:
    name: str
    text: str
    tip: str
    run: Command
    shortcuts: str | Platform = ""
    """Separated by spaces."""
    icon: str = ""
    enabled: Condition = lambda: True
    checked: Condition | None = None
    short: str = ""
    """Its text on a button."""
    hides: bool = False
    """It is out of sight while it is not enabled."""


Menu: TypeAlias = tuple[Action | None, ...]
"""None is a separator."""


def _labelling() -> ModuleType:
    """Imported on first use, as it loads the kernels."""
    return import_module("viewer.commands.labelling")


def _switch(
    document: Document, name: str, text: str, tip: str, shortcuts: str = "", icon: str = ""
) -> Action:
    """An action that turns a field of the document's view on and off."""

    def is_on() -> bool:
        return getattr(document.view, name)

    def flip() -> None:
        document.set_view(**{name: not is_on()})

    return Action(name, text, tip, flip, shortcuts, icon, checked=is_on)


def _key_flag(
    document: Document, name: str, flag: str, text: str, tip: str, shortcuts: str, icon: str = ""
) -> Action:
    """An action that turns a flag of the selected keys on and off."""
    toggle, is_on = partial(keys.toggle, document, flag), partial(keys.all_are, document, flag)
    return Action(name, text, tip, toggle, shortcuts, icon, lambda: document.selected, is_on)


def _nudge(document: Document, arrow: str, axis: int, frames: int) -> Action:
    side = ("horizontal", "vertical")[axis]
    way = "later" if frames > 0 else "earlier"
    return Action(
        f"nudge_{arrow.lower()}",
        f"Nudge {arrow.lower()}",
        f"Move the selected keys a frame {way} in the clip on the matrix's {side} axis",
        partial(keys.nudge, document, axis, frames),
        f"Shift+{arrow}",
        enabled=lambda: document.selected,
    )


def _ruler(document: Document, unit: str) -> Action:
    return Action(
        f"ruler_{unit}",
        f"Ruler in {unit}",
        f"Count the timeline in {unit}",
        lambda: document.set_view(ruler=unit),
        checked=lambda: document.view.ruler == unit,
    )


def _tab_figure(document: Document, tabs: Tabs, name: str) -> Action:
    return Action(
        f"export_{name.replace(' ', '_')}",
        f"{name.capitalize()} figure…",
        f"Write {FIGURES[name].shows} as PDF, SVG or PNG",
        lambda: export_figure(document, tabs.open_figure(name), name),
        enabled=partial(tabs.has_figure, name),
    )


# fmt: off
def file_menu(
    document: Document, projects: ProjectCommands, opener: OpenCommands, close: Command
) -> Menu:
    def has_clips() -> object:
        return document.clips

    return (
        Action("new", "New", "Start afresh", projects.new, Platform.New),
        Action("open", "Open…", "Open recordings or a project",
               partial(opener.choose_files, adding=False), Platform.Open, "open"),
        Action("add_clips", "Add clips…", "Add recordings to those that are open",
               partial(opener.choose_files, adding=True), "Ctrl+Shift+O", "add"),
        Action("open_folder", "Open folder…", "Sort a folder of takes into groups",
               opener.choose_folder),
        None,
        Action("save", "Save", "Save the project", projects.save, Platform.Save, "save", has_clips),
        Action("save_as", "Save as…", "Save the project under another name", projects.save_as,
               "Ctrl+Shift+S", enabled=has_clips),
        None,
        Action("quit", "Quit", "Close Instep", close, "Ctrl+Q"),
    )


def edit_menu(document: Document, scene_panel: ScenePanel, tabs: Tabs, escape: Command) -> Menu:
    return (
        Action("undo", "Undo", "Take back the last edit", document.undo, Platform.Undo, "undo",
               lambda: document.undo_steps),
        Action("redo", "Redo", "Make the edit again", document.redo, Platform.Redo, "redo",
               lambda: document.redo_steps),
        Action("solve_again", "Solve again", "Replace the saved result by what this version finds",
               document.solve_again, enabled=lambda: document.state.saved_result),
        Action("escape", "Cancel", "End a drag, a message, presenting or the selection", escape,
               "Esc"),
        None,
        Action("pick", "Pick joints in the scene", "Click joints to choose those that count",
               lambda: scene_panel.set_picking(not scene_panel.picking), "J", "pick",
               lambda: document.clips, lambda: scene_panel.picking),
        Action("find", "Find this movement", "Search for the range selected on the timeline",
               tabs.find_movement, Platform.Find, "find", lambda: document.stretch),
    )


def clip_menu(document: Document, projects: ProjectCommands, parent: QWidget) -> Menu:
    def index() -> int:
        return document.playhead.active_clip

    def has_clips() -> object:
        return document.clips

    def has_points() -> object:
        return document.clips and document.clips[index()].positions is not None

    def take_is(flag: str) -> Condition:
        return lambda: getattr(clips.selected_take(document), flag, False)

    return (
        Action("reference", "Make reference", "Retime the other clips to the selected one",
               partial(clips.move, document, 0), "", "star", lambda: index() > 0),
        Action("clip_up", "Move up", "Move the selected clip up the list",
               lambda: clips.move(document, index() - 1), "Ctrl+Up", enabled=lambda: index() > 0),
        Action("clip_down", "Move down", "Move the selected clip down the list",
               lambda: clips.move(document, index() + 1), "Ctrl+Down",
               enabled=lambda: index() + 1 < len(document.clips)),
        Action("next_clip", "Select next clip", "Select the next clip in the list",
               lambda: document.select_clip((index() + 1) % len(document.clips)), "C",
               enabled=lambda: len(document.clips) > 1),
        None,
        Action("hide", "Hide", "Keep the selected clip aligned but out of sight",
               partial(clips.toggle_hidden, document), "H", "", has_clips, take_is("hidden")),
        Action("mirror", "Mirror", "Swap left and right in the selected clip",
               partial(clips.toggle_mirror, document), "M", "mirror",
               lambda: has_points() or (document.clips and document.clips[index()].video),
               take_is("mirrored")),
        Action("loop_clip", "Loop the cycle",
               "Repeat the selected clip, or its trim, for as long as the reference lasts",
               partial(clips.toggle_loop, document), "R", "cycle", has_clips, take_is("loop")),
        Action("fit_loops", "Repeat loops to fit", "Give each loop the cycles that it now needs",
               partial(clips.repeat_loops, document),
               enabled=lambda: any(take.loop for take in document.state.takes)),
        Action("keep_flight", "Keep flight at its own speed",
               "Retime jumps on the ground only, so that gravity stays as it was",
               partial(clips.toggle_keep_flight, document), enabled=has_clips,
               checked=lambda: document.state.all_options.keep_flight),
        None,
        Action("trim_start", "Trim start to playhead", "Leave out the clip's earlier frames",
               partial(clips.trim_at_playhead, document, end=False), "[", enabled=has_clips),
        Action("trim_end", "Trim end to playhead", "Leave out the clip's later frames",
               partial(clips.trim_at_playhead, document, end=True), "]", enabled=has_clips),
        Action("untrim", "Clear trim", "Align all of the selected clip",
               partial(clips.clear_trim, document), enabled=has_clips),
        Action("cycles", "Cut into cycles…", "Replace the clip by its strides or repetitions",
               partial(cycles.ask_to_cut, document, parent), enabled=has_clips),
        Action("mean", "Make the mean the reference…", "Add the mean take, with the mean timing",
               partial(cycles.ask_for_mean, document, parent), enabled=lambda: document.current),
        None,
        Action("match_joints", "Joint match…", "See and correct which joints stand for which",
               partial(clips.match_joints, document, parent), enabled=has_points),
        Action("import", "Import settings…", "Choose its take, columns, rate, unit and up axis",
               partial(clips.review_import, document, parent), enabled=has_clips),
        Action("rename_clip", "Rename…", "Give the selected clip another name",
               partial(clips.rename, document, parent), enabled=has_clips),
        Action("relink", "Relink…", "Take the selected clip from another file, and keep its keys",
               lambda: projects.relink(index()), enabled=has_clips),
        Action("remove", "Remove", "Remove the selected clip", partial(clips.remove, document),
               "", "close", has_clips),
    )


def video_menu(document: Document, videos: VideoCommands) -> Menu:
    def has_video() -> object:
        return videos.selected

    def has_joints() -> object:
        return videos.selected and document.tracking.track(videos.selected)

    return (
        Action("follow_main", "Follow the main person",
               "Track whoever is large, central and moving. A click on the video chooses another",
               partial(videos.follow, None), "", "", has_video, partial(videos.follows, None)),
        Action("follow_nobody", "Follow nobody",
               "Compare by optical flow, as for an animal, a hand or a machine",
               partial(videos.follow, "none"), "", "", has_video, partial(videos.follows, "none")),
        Action("resume_tracking", "Resume tracking", "Go on where tracking was cancelled",
               document.solve, enabled=lambda: document.tracking.stopped),
        None,
        Action("export_points", "Export tracked points…",
               "Write the selected video's joints, not retimed, as CSV, TRC or C3D",
               videos.export_points, enabled=has_joints),
        None,
        Action("pose_model", "Pose model…", "Download the model that finds joints, or pick a file",
               videos.offer_model),
    )


def keys_menu(
    document: Document, matrix_model: MatrixModel, projects: ProjectCommands, rename: Command,
    parent: QWidget,
) -> Menu:
    def has_clips() -> object:
        return document.clips

    def has_selection() -> object:
        return document.selected

    return (
        Action("add_key", "Add key", "Tie the frames that the clips show now", document.add_key,
               "S I", "key", has_clips),
        Action("suggest", "Suggest a key", "Go to the next doubtful moment and offer rival poses",
               partial(keys.suggest_key, document, matrix_model), "G", "suggest",
               lambda: document.current),
        Action("detect", "Detect keys…", "Find highs, lows or foot contacts in every clip",
               partial(keys.detect, document, parent), "D", "detect",
               lambda: document.clips and not document.tracking.unfinished),
        Action("events", "Keys from events", "Make keys of events that have the same name",
               partial(keys.add_from_events, document),
               enabled=lambda: any(clip.events for clip in document.clips)),
        Action("carry_keys", "Carry keys to other clips",
               "Fill in the keys' blank frames, from the clips that have them",
               lambda: _labelling().carry_keys(document), "Shift+C",
               enabled=lambda: any(None in key.frames for key in document.state.keys)),
        Action("label_folder", "Label a folder…",
               "Carry keys to every take of a folder, and review the least sure",
               lambda: _labelling().label_folder(document, parent)),
        None,
        Action("select_keys", "Select all keys", "Select every key",
               lambda: document.select(key.uid for key in document.state.keys),
               Platform.SelectAll, enabled=lambda: document.state.keys),
        Action("rename_key", "Rename", "Type the selected key's name", rename, "N",
               enabled=has_selection),
        _key_flag(document, "enable", "enabled", "Enabled", "Whether the selected keys count", "E"),
        _key_flag(document, "lock", "locked", "Locked", "Keep the selected keys from moving", "K",
                  "lock"),
        _key_flag(document, "straight", "straight", "Straight to next key",
                  "Stretch time evenly from the selected keys to the next", "T", "straight"),
        Action("delete_keys", "Delete", "Delete the selected keys", partial(keys.delete, document),
               "Del Backspace", "trash", has_selection),
        None,
        _nudge(document, "Left", 0, -1),
        _nudge(document, "Right", 0, 1),
        _nudge(document, "Down", 1, -1),
        _nudge(document, "Up", 1, 1),
        _switch(document, "snap", "Snap to extremes and contacts",
                "Let dragged keys snap to nearby highs, lows and foot contacts", "X", "magnet"),
        None,
        Action("import_keys", "Import from CSV…", "Add keys from a table", projects.import_keys,
               enabled=has_clips),
    )


def play_menu(document: Document) -> Menu:
    playhead = document.playhead

    def has_clips() -> object:
        return document.clips

    return (
        Action("play", "Play or pause", "Play or pause",
               lambda: playhead.set_playing(not playhead.playing), "Space", "play",
               lambda: document.clips or document.preview),
        Action("back", "Step back", "Go back a frame", partial(playhead.step, -1), "Left ,", "back",
               has_clips),
        Action("forward", "Step forward", "Go on a frame", partial(playhead.step, 1), "Right .",
               "forward", has_clips),
        Action("first", "Go to start", "Go to the first frame",
               partial(playhead.go_to_end, last=False), "Home", "first", has_clips),
        Action("last", "Go to end", "Go to the last frame",
               partial(playhead.go_to_end, last=True), "End", "last", has_clips),
        Action("previous_key", "Previous key", "Select and show the previous key",
               partial(keys.visit, document, -1), "Up Ctrl+Left", enabled=has_clips),
        Action("next_key", "Next key", "Select and show the next key",
               partial(keys.visit, document, 1), "Down Ctrl+Right", enabled=has_clips),
        None,
        _switch(document, "aligned", "Aligned", "Play in step, or each at its own pace", "Q",
                "aligned"),
        _switch(document, "linked", "Linked",
                "Unlink to scrub each clip by itself; then S ties the poses", "L", "link"),
        _switch(document, "loop", "Loop", "Start again at the end", "", "loop"),
        Action("range_start", "Start the loop range here", "Play from this frame on only",
               partial(playhead.set_range_end, last=False), "B", enabled=has_clips),
        Action("range_end", "End the loop range here", "Play up to this frame only",
               partial(playhead.set_range_end, last=True), "Shift+B", enabled=has_clips),
        Action("range_clear", "Clear the loop range", "Play everything",
               lambda: document.set_view(loop_range=None), "Ctrl+B",
               enabled=lambda: document.view.loop_range),
    )


def view_menu(
    document: Document, scene_panel: ScenePanel, matrix: MatrixPlot, frame_all: Command
) -> Menu:
    def look(view: str, tip: str, key: str) -> Action:
        turn = partial(scene_panel.scene.look_from, view)
        return Action(f"view_{view}", f"{view.capitalize()} view", tip, turn, key)

    switch = partial(_switch, document)
    return (
        switch("meshes", "Character meshes", "Draw a file's own meshes, or the mannequin", "",
               "mesh"),
        switch("overlaid", "Overlaid", "Draw the figures and videos in one place", "O", "overlay"),
        switch("onion_skins", "Onion skins", "Show the poses before and after", "", "onion"),
        switch("trails", "Joint trails", "Draw where hands and feet go", "", "trails"),
        switch("tracked_joints", "Joints on video", "Draw the tracked joints on each video", "",
               "joints"),
        switch("tinted", "Tint by difference", "Colour joints that stray from the reference", "",
               "tint"),
        Action("frame", "Frame the selection", "Bring the selected clip close",
               scene_panel.frame_selected, "F"),
        Action("frame_all", "Frame all", "Show everything, in every view", frame_all, "A", "fit"),
        None,
        look("front", "Look at the figures from the front, without perspective", "1"),
        look("side", "Look at the figures from their right, without perspective", "3"),
        look("top", "Look down on the figures, without perspective", "7"),
        look("three-quarter", "Look at the figures from the usual angle, in perspective", "5"),
        None,
        switch("accumulated", "Accumulated cost", "Show the cost of the best way to each cell", "",
               "sum"),
        switch("corridor", "Corridor of doubt", "Shade where the true matches may lie", "",
               "corridor"),
        Action("pin", "Pin the path", "Keep this path on the matrix, to compare others with",
               partial(keys.toggle_pin, document), "P", "pin",
               lambda: document.alignment or document.pinned, lambda: document.pinned),
        Action("fit", "Fit the matrix", "Show the whole matrix", matrix.fit, icon="fit"),
        None,
        *(_ruler(document, unit) for unit in RULER_UNITS),
        None,
        Action("light", "Light theme", "Switch between the dark and the light look",
               lambda: document.set_theme(DARK if document.theme is LIGHT else LIGHT),
               checked=lambda: document.theme is LIGHT),
    )


def export_menu(
    document: Document, exports: ExportCommands, projects: ProjectCommands, matrix: MatrixPlot,
    tabs: Tabs, scene: SceneView,
) -> Menu:
    def is_solved() -> object:
        return document.current

    return (
        Action("export_take", "Retimed takes…", "Write clips in step with the reference",
               exports.take, "Ctrl+E", "export", is_solved, short="Export"),
        Action("export_blend", "Blend…", "Write a mixture of the aligned takes", exports.blend,
               enabled=is_solved),
        Action("export_warp", "Warp…", "Write which frames belong together", exports.warp,
               enabled=is_solved),
        Action("export_curves", "Mean curves…", "Write mean and spread over 0 to 100 %",
               exports.curves, enabled=is_solved),
        Action("export_table", "Synchronised table…",
               "Write recordings made together as one table on one clock (method sync)",
               exports.table, enabled=lambda: document.current and document.current.clocks),
        Action("export_keys", "Keys…", "Write the keys as CSV", projects.export_keys,
               enabled=lambda: document.state.keys),
        None,
        Action("export_matrix", "Matrix figure…", "Write the matrix as PDF, SVG or PNG",
               partial(export_figure, document, matrix, "matrix"),
               enabled=lambda: len(document.clips) > 1),
        *(_tab_figure(document, tabs, name) for name in FIGURES),
        None,
        Action("export_results", "All results…",
               "Write takes, tables, figures and a paragraph on the method into a new folder",
               partial(export_results, document, tabs,
                       lambda: chain([("matrix", matrix)], tabs.each_figure())),
               enabled=is_solved),
        Action("export_film", "Film…", "Write an MP4, a GIF or a sheet of matched poses",
               partial(export_film, document, scene), enabled=is_solved),
    )


def gallery_menu(
    gallery: GalleryCommands, presentation: Presentation, opener: OpenCommands
) -> Menu:
    return (
        *(Action(entry.title, entry.title, entry.subject, partial(gallery.show, entry))
          for entry in (DEMO, *GALLERY)),
        None,
        Action("next_demo", "Next slide", "Show the next example or slide. Open work is kept",
               partial(gallery.step, 1), "PgDown", "gallery", short="Gallery"),
        Action("previous_demo", "Previous slide", "Show the slide before. Open work is the first",
               partial(gallery.step, -1), "PgUp"),
        Action("my_work", "Back to my work", "Return to the work that a slide took the place of",
               gallery.return_to_work, "Ctrl+Home", enabled=lambda: gallery.away, hides=True),
        Action("choose_slides", "Choose projects as slides…",
               "Step through your own projects, in the order of their names", opener.choose_slides),
        Action("gallery_slides", "Use the gallery as slides", "Step through the examples again",
               partial(gallery.set_slides, ()), enabled=lambda: gallery.deck.projects, hides=True),
        Action("present", "Present", "Fill the screen with the scene and the matrix. B blanks it",
               lambda: presentation.set_active(not presentation.active), "F5 F11 Shift+F5",
               "present", checked=lambda: presentation.active),
        None,
        Action("samples", "Download real takes", "Fetch takes from the CMU motion capture database",
               opener.download_samples),
    )
# fmt: on


def help_menu(show_help: Command) -> Menu:
    return (Action("help", "Shortcuts", "List the shortcuts and gestures", show_help, "F1"),)
