import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QPointF

import alignment as al
from alignment._util.progress import silent
from alignment.analysis.transfer.folder import Origin
from tests.dialogs import answering
from tests.driving import click, open_files, settle, type_keys, wait_until
from tests.labelled import study, walk
from tests.looking import put_keys, shows
from viewer.commands.labelling import start_review
from viewer.project.events_csv import event_rows
from viewer.project.labelling import open_labelling
from viewer.project.review_log import NAME, ReviewLog
from viewer.views.review.window import ReviewWindow


def opened(window):
    settle(window.document)
    (view,) = [each for each in window.findChildren(ReviewWindow) if each.isVisible()]
    view.activateWindow()
    wait_until(view.isActiveWindow)
    settle(window.document)
    return view


def press(view, *keys):
    for key in keys:
        type_keys(view, key)
        settle(view._document)
        wait_until(lambda: not view._refresher.isActive())


def label_of(view, key):
    return next(each for each in view.review.labels_of(key.take) if each.event == key.event)


def test_a_folder_is_reviewed_by_keys_exported_and_resumed(window, tmp_path):
    folder, keys, _ = study(tmp_path, 5)
    assert not window.findChildren(ReviewWindow)
    with answering(folder, keys):
        window.menus.actions["label_folder"].trigger()
    view = opened(window)
    review, theme = view.review, window.document.theme
    first = review.current
    assert first.uncertainty == max(each.uncertainty for each in review.all_labels())
    assert shows(view.keys, view.keys.point_of(first), theme.canvas, reach=1, within=8)

    press(view, "Return")
    second = review.current
    assert label_of(view, first)[2:5] == (first.frame, 0, Origin.ACCEPTED)
    press(view, "S")
    third = review.current
    assert review.queue()[-1] == second != third
    others = [each for each in review.queue() if each.event == third.event and each != third]
    press(view, "Right", "Right", "Right", "Right", "Left", "Return")
    assert label_of(view, third)[2:5] == (third.frame + 3, 0, Origin.PLACED)
    assert others and all(label_of(view, each).uncertainty > each.uncertainty for each in others)
    fourth = review.current
    assert fourth == label_of(view, fourth)
    exported = [row for row in event_rows(review.labels) if row["origin"] == Origin.ESTIMATED]
    listed = map(view.queue.topLevelItem, range(view.queue.topLevelItemCount()))
    assert {(row.text(0), row.text(1), float(row.text(2))) for row in listed} == {
        (row["take"], row["event"], row["uncertainty"]) for row in exported
    }
    press(view, "Del")
    assert label_of(view, fourth).frame is None
    press(view, "Ctrl+Z")
    assert review.current == fourth

    for key, colour in ((first, theme.accent), (third, theme.key)):
        review.show(label_of(view, key))
        press(view, "Down")
        assert shows(view.keys, view.keys.point_of(label_of(view, key)), colour, reach=1)
    click(view.keys, view.keys.point_of(label_of(view, third)))
    assert review.current == label_of(view, third)

    settle(window.document)
    with answering(tmp_path / "events.csv"):
        click(view.table)
    settle(window.document)
    rows = list(csv.DictReader((tmp_path / "events.csv").read_text().splitlines()))
    origins = [row["origin"] for row in rows]
    assert [origins.count(each) for each in Origin] == [7, 1, 7]

    before = list(review.all_labels())
    view.close()
    with answering(folder, "Resume the review"):
        window.menus.actions["label_folder"].trigger()
    assert list(opened(window).review.all_labels()) == before


def test_occurrences_are_moved_dismissed_and_added(window, tmp_path):
    (a, first), (b, second) = walk(0, 3), walk(1, 4)
    (tmp_path / "takes").mkdir()
    al.save(a, tmp_path / "takes/a.npz")
    al.save(b, tmp_path / "takes/b.npz")
    lines = ["take,event,frame", *(f"a,strike,{frame}" for frame in first)]
    (tmp_path / "keys.csv").write_text("\n".join(lines))
    start_review(window.document, window, tmp_path / "takes", tmp_path / "keys.csv", {})
    view = opened(window)
    review = view.review

    def frames():
        return [each.frame for each in review.labels.table() if each.take.name == "b.npz"]

    found = frames()
    assert found == pytest.approx(second, abs=2) and not view.stage.isVisible()
    gone = review.current.frame
    press(view, "Del")
    moved = review.current.frame
    press(view, "Right", "Return")
    click(view.keys, QPointF(float(view.keys.x_of(10)), 4))
    press(view, "I")
    assert len(frames()) == 4 and gone not in frames() and {10, moved + 1} < set(frames())


def test_a_decision_that_cannot_be_kept_is_refused(window, tmp_path):
    folder, keys, _ = study(tmp_path, 3)
    start_review(window.document, window, folder, keys, {})
    view = opened(window)
    shown = view.review.current
    (folder / NAME).unlink()
    (folder / NAME).mkdir()
    press(view, "Return")
    assert "was not kept" in view.problem.text and view.review.current == shown


REVIEWER = """
import sys
from PySide6.QtCore import QTimer
from tests.driving import type_keys
from viewer.app.display import start_application
from viewer.cli.main import main

def work():
    for view in application.topLevelWidgets():
        if hasattr(view, "review") and view.review.comparison:
            view.activateWindow()
            for key in ("Right", "Return"):
                type_keys(view, key)
            print(len(view.review.labels.decisions), flush=True)

application = start_application()
timer = QTimer(interval=100, timeout=work)
timer.start()
main(["label", sys.argv[1], "--keys", sys.argv[2], "--review"])
"""


def test_no_decision_is_lost_when_the_program_is_killed(application, tmp_path):
    folder, keys, _ = study(tmp_path, 4)
    command = [sys.executable, "-c", REVIEWER, folder, keys]
    checkout = Path(__file__).resolve().parents[3]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=checkout, env=os.environ) as child:
        made = next((count for count in map(int, child.stdout) if count >= 3), 0)
        child.kill()
    assert made and len(ReviewLog(folder.resolve()).decisions) >= made
    labels = open_labelling(folder, None, {}, silent).labels
    placed = [each for each in labels.table() if each.origin is Origin.PLACED]
    assert all(any(each[:3] == mark[:3] for each in placed) for mark in labels.decisions)


def test_keys_are_carried_to_the_other_open_clips_in_one_undo_step(window, tmp_path):
    folder, _, truth = study(tmp_path, 3)
    document = window.document
    open_files(document, sorted(folder.iterdir()))
    first, second, third = ([*each.values()] for each in truth.values())
    put_keys(document, (first[0], None, None), (first[1], second[1], None))
    settle(document)
    before = document.state
    type_keys(window, "Shift+C")
    settle(document)
    for at, key in enumerate(document.state.keys):
        assert key.frames == pytest.approx((first[at], second[at], third[at]), abs=1)
    document.undo()
    assert document.state == before
    settle(document)
