"""The Edit and Keys menus."""

from functools import partial
from importlib import import_module
from types import ModuleType

from PySide6.QtWidgets import QWidget

from viewer.app.actions.action import Action, Command, Menu, Platform, view_switch
from viewer.app.tabs import Tabs
from viewer.commands import keys
from viewer.commands.project import ProjectCommands
from viewer.model.document import Document
from viewer.model.matrix_model import MatrixModel
from viewer.views.scene.panel import ScenePanel


def _labelling() -> ModuleType:
    """Imported on first use, so that the window starts sooner."""
    return import_module("viewer.commands.labelling")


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


# fmt: off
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
        view_switch(document, "snap", "Snap to extremes and contacts",
                "Let dragged keys snap to nearby highs, lows and foot contacts", "X", "magnet"),
        None,
        Action("import_keys", "Import from CSV…", "Add keys from a table", projects.import_keys,
               enabled=has_clips),
    )
# fmt: on
