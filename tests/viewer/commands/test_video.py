"""Video in the real window, on drawn people whose joints and timing are known."""

import threading
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton

import alignment as al
from alignment.analysis.keyframes.detect import landmarks
from alignment.core.source import PersonHint
from alignment.tracking import model as pose_model
from alignment.tracking.mend import NAMES
from tests.dialogs import answering
from tests.driving import click, drag, open_files, settle, type_keys, wait_until
from tests.filming import BLUE, RED, backdrop, bundle, exercise, scene, use_model, write_video
from tests.looking import frames_of_keys, put_keys
from tests.scene_pixels import pixels_of
from tests.serving import serving_model
from viewer.dialogs.joint_match import JointMatchDialog
from viewer.model import edits
from viewer.model.view_state import Stretch
from viewer.project.settings import settings

EVEN, UNEVEN = np.linspace(0, 7, 30), 7 * np.linspace(0, 1, 34) ** 1.5
WRIST = NAMES.index("left_wrist")


@pytest.fixture(scope="module")
def films(tmp_path_factory):
    folder = tmp_path_factory.mktemp("films")

    def film(name, count, *people):
        pictures, joints = scene(count, *people)
        return write_video(folder / f"{name}.mp4", pictures), joints

    even, joints = film("even", 30, (exercise(EVEN), 140, 180, RED))
    uneven, _ = film("uneven", 34, (exercise(UNEVEN), 170, 170, RED))
    people = (exercise(EVEN[:12]), 120, 190, RED), (exercise(EVEN[12:24]), 255, 140, BLUE)
    pair, _ = film("pair", 12, *people)
    boxes = [backdrop(240, 320).astype(np.uint8) for _ in range(12)]
    for frame, picture in enumerate(boxes):
        picture[90:140, 60 + frame**2 : 110 + frame**2] = BLUE
    box = write_video(folder / "box.mp4", boxes)
    return SimpleNamespace(even=even, joints=joints, uneven=uneven, pair=pair, box=box)


@pytest.fixture
def model(monkeypatch):
    use_model(monkeypatch)


@pytest.fixture
def task_file(model, tmp_path, monkeypatch):
    """A model that Instep does not know of yet."""
    monkeypatch.delenv("INSTEP_POSE_MODEL")
    return bundle(tmp_path / "pose.task")


@pytest.fixture
def server(task_file, monkeypatch):
    with serving_model(task_file.read_bytes(), monkeypatch) as answer:
        yield answer


@pytest.fixture
def tracker(model, monkeypatch):
    """Counts the pictures that are tracked, and waits at the tenth until `going` is set."""
    from alignment.tracking.follow import _Follower

    watch, step = SimpleNamespace(steps=0, going=threading.Event()), _Follower.step

    def counted(*given):
        watch.steps += 1
        if watch.steps == 10:
            watch.going.wait(60)
        return step(*given)

    monkeypatch.setattr(_Follower, "step", counted)
    yield watch
    watch.going.set()


def answer(notice, text):
    def shown():
        buttons = notice.findChildren(QAbstractButton)
        return [each for each in buttons if each.text() == text and each.isVisible()]

    wait_until(shown, 20)
    wait_until(lambda: True)
    click(shown()[0])


def cancel(window):
    wait_until(window.status.cancel.isVisible)
    wait_until(lambda: True)
    click(window.status.cancel)


def by_flow(document):
    return any("optical flow" in note for note in document.current.notes)


def frames_off(document):
    frames = np.arange(3, 27)
    truth = np.interp(EVEN[frames], UNEVEN, np.arange(len(UNEVEN)))
    return np.abs(document.current.map(frames) - truth).mean()


def hip_column(document):
    return document.tracking.track(document.clips[0]).pixels[:, NAMES.index("left_hip"), 0].mean()


def test_the_model_is_offered_until_it_is_declined(window, films, server):
    document, notice = window.document, window.video_notice
    open_files(document, [films.even, films.uneven])
    assert all(words in notice.text for words in ("Google", "MB", "127.0.0.1", "No picture"))
    assert by_flow(document) and "--" not in window.status.summary.text()
    assert np.isfinite(window.signals_model.found.traces[0]).all()
    answer(notice, "Go on without")
    open_files(document, [films.pair])
    assert not notice.isVisible() and settings().value("pose_model_declined", False, bool)
    window.menus.actions["pose_model"].trigger()
    assert "No picture" in notice.text and server.requests == 0


def test_a_failed_or_cancelled_download_changes_nothing_and_a_good_one_tracks(
    window, films, server
):
    document, notice = window.document, window.video_notice
    open_files(document, [films.even, films.uneven])
    state, alignment = document.state, document.current
    server.status = 503
    answer(notice, "Download")
    settle(document)
    assert "answers 503" in notice.text and "INSTEP" not in notice.text
    server.status = 200
    server.flowing.clear()
    answer(notice, "Download")
    wait_until(lambda: any(job.share > 0.3 for job in document.jobs.active()))
    cancel(window)
    server.flowing.set()
    settle(document)
    assert not pose_model.model_path() and document.current is alignment
    answer(notice, "Download")
    settle(document)
    assert not (notice.isVisible() or by_flow(document) or document.refusals)
    assert document.state is state and frames_off(document) < 1


def test_a_picked_file_is_checked_first(window, films, task_file, tmp_path):
    document, notice = window.document, window.video_notice
    open_files(document, [films.even])
    (damaged := tmp_path / "cut.task").write_bytes(task_file.read_bytes()[:9999])
    with answering(damaged):
        answer(notice, "Choose a file…")
    settle(document)
    assert "cut.task is damaged" in notice.text and "--" not in notice.text
    assert not pose_model.model_path()
    with answering(task_file):
        answer(notice, "Choose a file…")
    settle(document)
    assert document.clips[0].point_names == NAMES and not notice.isVisible()


def test_a_damaged_model_is_named_and_can_be_replaced(window, films, server):
    document, notice = window.document, window.video_notice
    pose_model.stored_path().parent.mkdir()
    pose_model.stored_path().write_bytes(b"damaged")
    open_files(document, [films.even, films.uneven])
    assert "is damaged" in notice.text and "--" not in notice.text + document.failure
    answer(notice, "Pose model…")
    answer(notice, "Download")
    settle(document)
    assert frames_off(document) < 1 and not notice.isVisible()


def test_a_video_of_nobody_says_so_and_goes_by_flow(window, films, model):
    document, notice = window.document, window.video_notice
    open_files(document, [films.box, films.box])
    assert "no person was found" in notice.text and "--" not in notice.text
    assert by_flow(document) and not document.refusals
    for _ in range(2):
        answer(notice, "Follow nobody")
        settle(document)
    assert [take.hints for take in document.state.takes] == [{"person": "none"}] * 2
    assert by_flow(document) and not notice.isVisible()


def test_tracking_outlasts_edits_and_a_cancel_and_never_runs_twice(
    window, films, tracker, tmp_path
):
    document = window.document
    document.open_files([films.even, films.uneven])
    wait_until(lambda: tracker.steps == 10)
    type_keys(window, "Space")
    wait_until(lambda: document.playhead.frames[0] > 2)
    type_keys(window, "Space")
    (job,) = [job for job in document.jobs.active() if job.title]
    assert job.title == "Tracking even" and 0.1 < job.share < 0.9
    document.add_key((15, 15))
    drag(window.matrix, window.matrix.point_of(15, 15), window.matrix.point_of(15, 21))
    document.edit("Option", lambda state: edits.set_options(state, {"despike": 1}))
    assert frames_of_keys(document) == [(15, 21)] and not job.cancelled
    cancel(window)
    tracker.going.set()
    document.edit("Trim", lambda state: edits.set_trim(state, 0, 1, 30))
    settle(document)
    assert tracker.steps == 10 and not (document.current or document.failure)
    answer(window.video_notice, "Resume")
    settle(document)
    assert frames_off(document) < 1 and tracker.steps == 30 + 34
    with answering(project := tmp_path / "both.instep"):
        type_keys(window, "Ctrl+S")
    settle(document)
    window.projects.new()
    window.projects.open_project(project)
    settle(document)
    assert document.state.saved_result and document.clips[1].point_names == NAMES
    assert tracker.steps == 30 + 34


def test_the_joints_serve_signals_keys_snapping_the_match_and_search(window, films, model):
    document = window.document
    open_files(document, [films.even, films.uneven])
    assert window.signals_model.found.own.unit == "body sizes"
    with answering(lambda dialog: dialog.accept()):
        type_keys(window, "D")
    settle(document)
    first, second = np.array(frames_of_keys(document)).T
    assert np.abs(EVEN[first] - UNEVEN[second]).max() < 0.6

    document.undo()
    document.set_view(snap=True)
    put_keys(document, (8, 14))
    marks = landmarks(document.clips[0])
    unmarked = np.setdiff1d(np.arange(2, 28), marks)[0]
    window.drag.begin(document.state.keys[0].uid)
    window.drag.move({0: unmarked - 8}, {0: 9})
    assert window.drag.keys[0].frames[0] in marks
    window.drag.cancel()

    window.menus.actions["match_joints"].trigger()
    dialog, before = window.findChild(JointMatchDialog), document.current
    box = dialog.boxes[1, "left_hand"]
    assert "left_wrist" in box.currentText()
    box.activated.emit(box.findText("right_wrist"))
    settle(document)
    assert document.current.cost > 1.5 * before.cost
    dialog.accept()
    document.undo()

    document.select_stretch(Stretch(0, 8, 20))
    window.tabs.find_movement()
    settle(document)
    best = window.tabs.open("search").found.matches[0]
    assert best.clip == 1 and UNEVEN[best.start] == pytest.approx(EVEN[8], abs=0.6)


def test_a_folder_of_videos_is_grouped_by_joints(window, films, model, tmp_path):
    for name, film in ("a", films.even), ("b", films.uneven):
        (tmp_path / f"{name}.mp4").write_bytes(film.read_bytes())
    window.opener.open_paths([tmp_path])
    settle(window.document)
    library = window.tabs.open("library")
    library.open_group(0)
    settle(window.document)
    assert library.opened.mean.positions is not None and not window.document.refusals


def test_a_click_in_a_mirrored_video_chooses_the_person_for_good(window, films, model, tmp_path):
    document = window.document

    open_files(document, [films.pair])
    assert hip_column(document) == pytest.approx(120, abs=20)
    type_keys(window, "M")
    settle(document)
    assert hip_column(document) == pytest.approx(320 - 120, abs=20)
    state = document.state
    for column, row in (120, 100), (10, 10):  # who is followed already, and nobody
        window.videos.follow_clicked(0, PersonHint(0, column / 320, row / 240))
        settle(document)
        assert document.state is state
    view = window.scene_panel.scene
    pixels_of(view)
    wait_until(lambda: not view.is_busy)
    in_blue = np.abs(pixels_of(view) - np.divide(BLUE, 255)).max(axis=2) < 0.1
    click(view, QPointF(*np.median(np.argwhere(in_blue), axis=0)[::-1]))
    settle(document)
    assert hip_column(document) == pytest.approx(320 - 255, abs=20)
    type_keys(window, "Ctrl+Z")
    settle(document)
    assert hip_column(document) == pytest.approx(320 - 120, abs=20)
    document.redo()
    with answering(project := tmp_path / "pair.instep"):
        window.projects.save_as()
    settle(document)
    hints = document.state.takes[0].hints
    window.projects.new()
    window.projects.open_project(project)
    settle(document)
    assert hip_column(document) == pytest.approx(320 - 255, abs=20)
    assert document.state.takes[0].hints == hints


def test_the_export_dialog_writes_the_video_and_its_points_in_step(window, films, model, tmp_path):
    document = window.document
    open_files(document, [films.even, films.uneven])

    def choose(ending, dialog):
        wait_until(dialog.export_button.isEnabled)
        assert {".mp4", ".csv", ".trc", ".c3d"} <= dialog.plan.kinds().keys()
        while dialog.format.currentData() != ending:
            QTest.keyClick(dialog.format, Qt.Key.Key_Down)
        click(dialog.export_button)

    for ending in ".mp4", ".c3d":
        with answering(partial(choose, ending), tmp_path / f"out{ending}"):
            window.menus.actions["export_take"].trigger()
        settle(document)
    written, source = al.load(tmp_path / "out.mp4"), document.clips[1]
    assert written.n_frames == 30 and not document.refusals
    for frame in 6, 20:
        picture = written.video.picture(frame).astype(float)
        apart = [np.abs(picture - source.video.picture(at)).mean() for at in range(34)]
        assert UNEVEN[np.argmin(apart)] == pytest.approx(EVEN[frame], abs=0.3)
    points = pytest.importorskip("ezc3d").c3d(str(tmp_path / "out.c3d"))["data"]["points"]
    assert np.corrcoef(points[1, WRIST], document.clips[0].positions[:, WRIST, 1])[0, 1] > 0.98


def test_the_points_are_exported_as_csv_trc_and_c3d(window, films, model, tmp_path):
    ezc3d = pytest.importorskip("ezc3d")
    open_files(window.document, [films.even])
    for ending in ".csv", ".trc", ".c3d":
        with answering(tmp_path / f"points{ending}"):
            window.menus.actions["export_points"].trigger()
        settle(window.document)
    table, drawn = al.load(tmp_path / "points.csv"), [each[0]["left_hand"] for each in films.joints]
    rows = table.channels[:, table.channel_names.index("left_wrist row")]
    assert np.abs(rows - np.array(drawn)[:, 1]).mean() < 6
    read = ezc3d.c3d(str(tmp_path / "points.c3d"))
    point = read["parameters"]["POINT"]
    assert point["LABELS"]["value"] == list(NAMES) and point["RATE"]["value"][0] == 15
    metres = {"m": 1, "mm": 0.001}[point["UNITS"]["value"][0]]
    wrist = metres * read["data"]["points"][:3, WRIST].T
    assert np.allclose(wrist, window.document.clips[0].positions[:, WRIST], atol=1e-4)
    assert np.allclose(wrist, al.load(tmp_path / "points.trc").positions[:, WRIST], atol=1e-4)
