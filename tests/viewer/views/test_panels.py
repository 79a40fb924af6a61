import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit

import alignment as al
from alignment.methods import METHODS
from tests.driving import SERVES, click, double_click, open_files, settle, type_keys, wait_until
from tests.looking import frames_of_keys, pixels, put_keys, shows
from viewer.model import edits


def type_into_cell(window, row, column, text):
    table = window.keys.table
    cell = table.visualRect(table.model().index(row, column)).center()
    double_click(table.viewport(), cell)
    editor = QApplication.focusWidget()
    assert isinstance(editor, QLineEdit)
    type_keys(window, "Del")
    QTest.keyClicks(editor, text)
    type_keys(window, "Return")
    settle(window.document)


def joint_on_screen(window, figure, name):
    point = window.document.clips[figure].point_names.index(name)
    return QPointF(*window.scene_panel.scene.point_pixels()[figure][point])


def test_the_table_edits_name_frames_and_tolerance(serves):
    document = serves.document
    put_keys(document, (100, 80), (200, 150))
    for column, text in enumerate(("<b>impact s</b>", "110", "", "4")):
        type_into_cell(serves, 0, column, text)
    key = document.state.keys[0]
    assert (key.name, key.frames, key.tolerance) == ("<b>impact s</b>", (110, None), 4)
    for text, cause in (("170", "cross"), ("9999", "outside"), ("soon", "whole number")):
        type_into_cell(serves, 0, 2, text)
        assert cause in serves.scene_panel.problem.text
    assert document.state.keys[0] == key


def test_a_disabled_key_is_ignored_and_a_straight_stretch_is_a_line(serves):
    document, free = serves.document, serves.document.current.path
    first, _ = put_keys(document, (50, 120), (250, 220))
    document.select({first.uid})
    type_keys(serves, "T")
    settle(document)
    np.testing.assert_allclose(document.current.map([100, 150, 200]), [145, 170, 195])
    type_keys(serves, "Ctrl+A")
    type_keys(serves, "E")
    settle(document)
    np.testing.assert_array_equal(document.current.path, free)


def test_an_option_is_one_undo_step_and_a_bad_one_is_refused(serves):
    document, form = serves.document, serves.method
    assert "band" not in form.fields
    form.more.click()
    steps = len(document.undo_steps)
    for text in ("25", "-3"):
        field = form.fields["band"].widget
        field.setFocus()
        field.selectAll()
        QTest.keyClicks(field, text)
        type_keys(serves, "Return")
        settle(document)
    assert "Band must be a whole number from 0 to 1000000000," in serves.scene_panel.problem.text
    assert (field.text(), len(document.undo_steps)) == ("25", steps + 1)
    assert document.current.cost == al.align(document.clips, "dtw", band=25).cost
    type_keys(serves, "Ctrl+Z")
    assert field.text() == ""


def test_every_method_has_a_form(window):
    window.method.more.click()
    for index, method in enumerate(METHODS.values()):
        window.method.choice.setCurrentIndex(index)
        window.method.choice.activated.emit(index)
        assert window.document.state.method == method.name
        assert set(window.method.fields) == set(method.specs)


def test_constraints_that_no_path_meets_are_explained_until_undone(serves):
    document = serves.document
    document.edit("Band", lambda state: edits.set_options(state, {"band": 3}))
    put_keys(document, (20, 250))
    assert "band" in serves.scene_panel.failure.text
    assert not serves.menus.actions["export_take"].isEnabled()
    type_keys(serves, "Ctrl+Z")
    settle(document)
    assert not serves.scene_panel.failure.isVisible() and document.current


def test_clips_are_reordered_hidden_mirrored_and_removed(serves):
    document, scene = serves.document, serves.scene_panel.scene
    open_files(document, SERVES[2:])
    put_keys(document, (199, 147, 271))
    rows = serves.clips.list
    click(rows.viewport(), rows.visualItemRect(rows.topLevelItem(2)).center())
    serves.menus.actions["reference"].trigger()
    settle(document)
    assert document.current.names == ("serve_3", "serve_1", "serve_2")
    assert frames_of_keys(document) == [(271, 199, 147)]
    type_keys(serves, "M")
    settle(document)
    np.testing.assert_allclose(document.clips[0].positions, al.load(SERVES[2]).mirrored().positions)
    click(rows.viewport(), rows.visualItemRect(rows.topLevelItem(1)).topLeft() + QPoint(9, 9))
    settle(document)
    assert document.state.takes[1].hidden and len(scene.point_pixels()) == 2
    document.select_clip(2)
    serves.menus.actions["remove"].trigger()
    assert frames_of_keys(document) == [(271, 199)]


def test_figures_are_drawn_in_their_clips_colours(serves):
    serves.document.playhead.seek(150)
    picture = pixels(serves)
    for figure in (0, 1):
        at = serves.scene_panel.scene.mapTo(
            serves, joint_on_screen(serves, figure, "Spine")
        ).toPoint()
        seen = picture[at.y(), at.x()]
        own, other = (QColor(serves.document.colour(i)).getRgb()[:3] for i in (figure, 1 - figure))
        likeness = [seen @ np.divide(colour, np.linalg.norm(colour)) for colour in (own, other)]
        assert seen.max() > 80 and likeness[0] > likeness[1]


def test_joints_picked_in_the_scene_are_those_that_count(serves):
    document = serves.document
    document.playhead.seek(150)
    type_keys(serves, "J")
    click(serves.scene_panel.scene, joint_on_screen(serves, 0, "LeftHand"))
    settle(document)
    assert document.state.options["joints"] == ("left_hand",)
    assert document.current.cost == al.align(document.clips, "dtw", joints=["left_hand"]).cost


def test_tints_are_strong_only_where_poses_differ(serves):
    document = serves.document
    tints = serves.signals_model.found.own.tints
    hand = document.clips[1].point_names.index("RightHand")
    assert tints((199, 147))[1][hand] < 0.6 < 1 < tints((199, 0))[1][hand]
    document.playhead.show((199, 0))
    plain = pixels(serves.scene_panel.scene)
    serves.menus.actions["tinted"].trigger()
    assert (np.abs(pixels(serves.scene_panel.scene) - plain).max(axis=2) > 30).sum() > 200


def test_signals_are_drawn_apart_before_and_together_after(serves):
    document, plot, traces = serves.document, serves.signals, serves.signals_model.found.traces
    peak = int(np.nanargmax(traces[1]))
    for view, frame in ((plot.before, peak), (plot.after, document.current.map(peak, 1, 0))):
        assert shows(
            plot, plot.view_transform(view).point(frame / 100, traces[1][peak]), document.colour(1)
        )


def test_keys_are_detected_on_every_clip_in_one_step(serves):
    type_keys(serves, "D")
    wait_until(lambda: isinstance(QApplication.activeModalWidget(), QDialog))
    QTest.keyClick(QApplication.activeModalWidget(), Qt.Key.Key_Return)
    settle(serves.document)
    assert len(serves.document.state.keys) == 3
    assert all(None not in frames for frames in frames_of_keys(serves.document))
    serves.document.undo()
    assert not serves.document.state.keys
