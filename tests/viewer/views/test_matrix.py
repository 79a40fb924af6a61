import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

import alignment as al
from tests.driving import (
    SERVES,
    click,
    double_click,
    drag,
    move,
    open_files,
    press,
    release,
    settle,
    type_keys,
    wheel,
)
from tests.looking import frames_of_keys, pixels, put_keys, shows
from viewer.model import edits

SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def test_the_path_is_drawn_where_it_runs(serves):
    matrix, path = serves.matrix, serves.document.current.path
    for first, second in path[[len(path) // 3, len(path) // 2]]:
        assert shows(matrix, matrix.point_of(first, second), "white")
        assert not shows(matrix, matrix.point_of(first, second + 90), "white")


def test_a_double_click_adds_a_key_that_the_path_meets_and_delete_removes_it(serves):
    matrix, document = serves.matrix, serves.document
    double_click(matrix, matrix.point_of(120, 180))
    settle(document)
    ((first, second),) = frames_of_keys(document)
    assert (first, second) == pytest.approx((120, 180), abs=1)
    assert document.current.map(first) == second
    assert serves.method.choice.currentText() == "Anchored DTW"
    type_keys(matrix, "Home")
    assert shows(matrix, matrix.point_of(first, second), document.theme.key)
    type_keys(matrix, "Del")
    assert not document.state.keys
    type_keys(matrix, "Ctrl+Z")
    assert frames_of_keys(document) == [(first, second)]


def test_the_path_follows_a_dragged_key_and_equals_a_fresh_solve(serves):
    matrix, document = serves.matrix, serves.document
    put_keys(document, (120, 90), (250, 220))
    steps = len(document.undo_steps)
    press(matrix, matrix.point_of(120, 90))
    settle(document)
    move(matrix, matrix.point_of(100, 160))
    held, preview = serves.drag.keys[0].frames, serves.drag.path
    assert held == pytest.approx((100, 160), abs=2)
    assert document.playhead.frames == held
    assert frames_of_keys(document)[0] == (120, 90)
    fresh = al.align(document.clips, "dtw", keys=[held, (250, 220)])
    np.testing.assert_array_equal(preview, fresh.path)
    release(matrix, matrix.point_of(100, 160))
    settle(document)
    np.testing.assert_array_equal(serves.drag.path, fresh.path)
    assert len(document.undo_steps) == steps + 1


@pytest.mark.parametrize("method", ["auto", "linear", "gtw"])
def test_every_kind_of_method_previews_a_path_through_the_key(serves, method):
    matrix, document = serves.matrix, serves.document
    document.edit("Method", lambda state: edits.set_method(state, method))
    put_keys(document, (150, 102))
    press(matrix, matrix.point_of(150, 102))
    settle(document)
    move(matrix, matrix.point_of(140, 130))
    held = serves.drag.keys[0].frames
    assert np.abs(serves.drag.path - held).max(axis=1).min() <= 2
    release(matrix, matrix.point_of(140, 130))
    settle(document)
    assert document.current.map(held[0]) == pytest.approx(held[1], abs=0.01)


def test_escape_cancels_a_drag(serves):
    matrix, document = serves.matrix, serves.document
    put_keys(document, (120, 90))
    state, path = document.state, document.current.path
    press(matrix, matrix.point_of(120, 90))
    move(matrix, matrix.point_of(60, 200))
    type_keys(matrix, "Esc")
    move(matrix, matrix.point_of(50, 210))
    release(matrix, matrix.point_of(50, 210))
    assert document.state is state
    np.testing.assert_array_equal(serves.drag.path, path)


@pytest.mark.parametrize("start", [(120, 90), (200, 50)])
def test_a_drag_ends_when_its_clips_go(serves, start):
    matrix, document = serves.matrix, serves.document
    put_keys(document, (120, 90))
    first, second = matrix.point_of(*start), matrix.point_of(60, 200)
    press(matrix, first)
    move(matrix, second)
    document.edit("Remove", lambda state: edits.remove_take(state, 1))
    move(matrix, first)
    release(matrix, first)
    assert frames_of_keys(document) == [(120,)]


def test_a_key_stops_at_its_neighbour_and_a_locked_one_stays(serves):
    matrix, document = serves.matrix, serves.document
    put_keys(document, (100, 80), (200, 150))
    drag(matrix, matrix.point_of(100, 80), matrix.point_of(300, 280))
    assert frames_of_keys(document) == [(199, 149), (200, 150)]
    type_keys(matrix, "Ctrl+Z")
    type_keys(matrix, "K")
    drag(matrix, matrix.point_of(100, 80), matrix.point_of(50, 20))
    assert frames_of_keys(document) == [(100, 80), (200, 150)]


def test_several_keys_are_selected_and_moved_together(serves):
    matrix, document = serves.matrix, serves.document
    first, second, third = put_keys(document, (60, 40), (120, 90), (250, 220))
    drag(matrix, matrix.point_of(20, 130), matrix.point_of(160, 10), modifiers=SHIFT)
    assert document.selected == {first.uid, second.uid}
    for keys in ("Shift+Right", "Shift+Up", "Shift+Up"):
        type_keys(matrix, keys)
    assert frames_of_keys(document) == [(61, 42), (121, 92), (250, 220)]
    click(matrix, matrix.point_of(250, 220), modifiers=CONTROL)
    assert document.selected == {first.uid, second.uid, third.uid}
    drag(matrix, matrix.point_of(121, 92), matrix.point_of(141, 92))
    shifts = np.subtract(frames_of_keys(document), [(61, 42), (121, 92), (250, 220)])
    assert (shifts == shifts[0]).all() and shifts[0] == pytest.approx((20, 0), abs=1)


def test_a_dragged_key_snaps_to_an_extreme_only_if_wished(serves):
    from alignment.analysis.keyframes.detect import landmarks

    matrix, document = serves.matrix, serves.document
    marks = landmarks(document.clips[0])
    alone = marks[1:-1][np.argmax(np.minimum(np.diff(marks)[:-1], np.diff(marks)[1:]))]
    put_keys(document, (20, 100))
    drag(matrix, matrix.point_of(20, 100), matrix.point_of(alone + 4, 100))
    assert frames_of_keys(document)[0][0] != alone
    type_keys(matrix, "Ctrl+Z")
    type_keys(matrix, "X")
    settle(document)
    drag(matrix, matrix.point_of(20, 100), matrix.point_of(alone + 4, 100))
    assert frames_of_keys(document)[0][0] == alone


def test_the_pointer_reads_frames_times_and_cost(window, tmp_path):
    x, y = np.arange(20.0) ** 2, np.arange(30.0)
    for name, values in (("x", x), ("y", y)):
        np.save(tmp_path / name, values)
    document, matrix = window.document, window.matrix
    document.edit("Method", lambda state: edits.set_method(state, "dtw"))
    document.open_files([tmp_path / "x.npy", tmp_path / "y.npy"], {"fps": 10})
    settle(document)
    move(matrix, matrix.point_of(5, 12))
    dearer = (np.abs(x[:, None] - y) > 13).mean()
    told = f"more alike than {int(100 * dearer)} % (cost 13)"
    assert matrix.readout.split("   ·   ") == ["5 : 12", "0.500 : 1.200 s", told]
    window.menus.actions["accumulated"].trigger()
    settle(document)
    assert "total cost" in matrix.readout
    move(matrix, matrix.point_of(19, 29))
    assert matrix.readout.endswith(f"total cost {document.current.cost:.0f}")


def test_what_a_band_rules_out_is_shaded(serves):
    matrix, document = serves.matrix, serves.document
    outside, inside = (matrix.point_of(*cell).toPoint() for cell in ((40, 260), (150, 160)))
    before = pixels(matrix)
    document.edit("Band", lambda state: edits.set_options(state, {"band": 60}))
    settle(document)
    after = pixels(matrix)
    assert after[outside.y(), outside.x()].sum() < 0.75 * before[outside.y(), outside.x()].sum()
    assert (after[inside.y(), inside.x()] == before[inside.y(), inside.x()]).all()


def test_a_long_pair_is_computed_for_the_visible_part_at_screen_resolution(window, tmp_path):
    for name, count in (("x", 30_000), ("y", 33_000)):
        np.save(tmp_path / name, np.sin(np.linspace(0, 7, count) ** 2))
    document, matrix = window.document, window.matrix
    document.edit("Method", lambda state: edits.set_method(state, "multiscale"))
    open_files(document, [tmp_path / "x.npy", tmp_path / "y.npy"])
    assert max(matrix.picture.costs.shape) < max(matrix.width(), matrix.height())
    wheel(matrix, matrix.point_of(20_000, 10_000), 24)
    settle(document)
    assert (np.diff(matrix.picture.across) == 1).all()
    assert matrix.picture.across[0] < 20_000 < matrix.picture.across[-1]
    centre, left = QPointF(matrix.rect().center()), matrix.picture.across[0]
    drag(matrix, centre, centre + QPointF(80, 0), Qt.MouseButton.MiddleButton)
    settle(document)
    assert matrix.picture.across[0] < left - 10
    type_keys(matrix, "A")
    settle(document)
    assert matrix.picture.across[[0, -1]].tolist() == [0, 29_999]


def test_any_pair_of_three_clips_can_be_shown_and_keyed(serves):
    document, matrix = serves.document, serves.matrix
    open_files(document, SERVES[2:])
    serves.matrix_panel.pair.activated.emit(2)
    settle(document)
    assert document.view.pair == (1, 2)
    assert matrix.picture.up[-1] == document.clips[2].n_frames - 1
    double_click(matrix, matrix.point_of(100, 230))
    settle(document)
    ((reference, second, third),) = frames_of_keys(document)
    assert reference is None
    assert document.current.map(second, 1, 2) == pytest.approx(third, abs=1)


def test_a_pinned_path_outlasts_a_change_of_method(serves):
    from viewer.theme import MATRIX_PINNED

    document, matrix = serves.document, serves.matrix
    on_path = matrix.point_of(200, document.current.map(200))
    type_keys(matrix, "P")
    document.edit("Method", lambda state: edits.set_method(state, "linear"))
    settle(document)
    assert shows(matrix, on_path, MATRIX_PINNED, within=60)
    type_keys(matrix, "P")
    assert not shows(matrix, on_path, MATRIX_PINNED, within=60)


def test_a_suggestion_offers_rival_poses_and_one_becomes_a_key(serves):
    document = serves.document
    type_keys(serves, "G")
    settle(document)
    preview = document.preview
    frame, rival = preview.cells[-1]
    shown = preview.clips[-1].positions[round(document.playhead.preview_frame)]
    np.testing.assert_allclose(shown, document.clips[1].positions[rival], atol=1e-6)
    assert len({cell[1] for cell in preview.cells}) > 1
    preview.choices[-1][1]()
    assert frames_of_keys(document) == [(frame, rival)]
    assert document.preview is None


@pytest.mark.parametrize("tolerance", [0, 3])
def test_what_a_key_rules_out_meets_it_though_the_cells_of_auto_are_coarse(window, tolerance):
    document, matrix = window.document, window.matrix
    open_files(document, SERVES[:2])
    document.set_view(corridor=False)
    x, y = 150, round(float(document.current.map(150)))
    matrix.plot.setRange(xRange=(x - 10, x + 10), yRange=(y - 10, y + 10), padding=0)
    put_keys(document, (x, y), tolerance=tolerance, name=" ")
    drawn, picture = pixels(matrix), matrix.picture

    def dimmed(right, up):
        at = matrix.point_of(x + right, y + up).toPoint()
        column, row = np.abs(picture.across - x - right), np.abs(picture.up - y - up)
        own = picture.pixels[row.argmin(), column.argmin(), :3]
        return drawn[at.y(), at.x()].sum() < 0.7 * own.sum()

    past, short = tolerance + 0.4, tolerance - 0.4
    assert dimmed(-past, 8) and dimmed(-8, past) and dimmed(past, -8) and dimmed(8, -past)
    assert not any((dimmed(-short, 8), dimmed(-8, short), dimmed(short, -8), dimmed(8, -short)))
