"""The Play and View menus, which change nothing in the work."""

from functools import partial

from viewer.app.actions.action import Action, Command, Menu, view_switch
from viewer.commands import keys
from viewer.model.document import Document
from viewer.model.view_state import RULER_UNITS
from viewer.theme import DARK, LIGHT
from viewer.views.matrix.plot import MatrixPlot
from viewer.views.scene.panel import ScenePanel


def _ruler(document: Document, unit: str) -> Action:
    return Action(
        f"ruler_{unit}",
        f"Ruler in {unit}",
        f"Count the timeline in {unit}",
        lambda: document.set_view(ruler=unit),
        checked=lambda: document.view.ruler == unit,
    )


# fmt: off
def play_menu(document: Document) -> Menu:
    playhead = document.playhead

    def has_clips() -> object:
        return document.clips

    return (
        Action("play", "Play or pause", "Play or pause",
               lambda: playhead.set_playing(not playhead.playing), "Space", "play",
               lambda: document.clips or document.preview),
        Action("back", "Step back", "Go back a frame", partial(playhead.step, -1), "Left , <",
               "back", has_clips),
        Action("forward", "Step forward", "Go on a frame", partial(playhead.step, 1), "Right . >",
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
        view_switch(document, "aligned", "Aligned", "Play in step, or each at its own pace", "Q",
                "aligned"),
        view_switch(document, "linked", "Linked",
                "Unlink to scrub each clip by itself; then S ties the poses", "L", "link"),
        view_switch(document, "loop", "Loop", "Start again at the end", "", "loop"),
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

    switch = partial(view_switch, document)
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
# fmt: on
