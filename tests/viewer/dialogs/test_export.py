"""The export dialog in the real window. What it foretells is checked against the files written."""

import shutil
import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

import alignment as al
from alignment.core.alignment import Alignment
from alignment.editing.retime import resample_clip
from scripts.assets.character import write_character
from tests.cycles import cycle
from tests.dialogs import answering
from tests.driving import SERVES, click, open_files, settle, type_keys, wait_until
from viewer.commands.export import ExportCommands
from viewer.dialogs.export import ExportDialog
from viewer.model import edits
from viewer.model.state import State
from viewer.project.exporting import take_writer
from viewer.project.settings import settings


@pytest.fixture
def player(tmp_path):
    write_character(path := tmp_path / "player.glb")
    return path


@pytest.fixture
def dialog_on(document):
    """Opens these files, and then the dialog. It answers with the dialog once all is checked."""
    made = []

    def show(*files, method="linear", blend=False):
        if files:
            document.reset(edits.set_method(State(), method))
            open_files(document, files)
        made.append(ExportDialog(document, None, range(1, len(document.clips)), blend))
        made[-1].show()
        settle(document)
        return made[-1]

    yield show
    for dialog in made:
        dialog.reject()
        dialog.deleteLater()
    wait_until(lambda: True)


def choose(box, text):
    """With the keyboard, as a person would."""
    box = getattr(box, "choice", box)
    wanted = box.findText(text, Qt.MatchFlag.MatchContains)
    assert wanted >= 0 and box.isVisible()
    for _ in range(abs(steps := wanted - box.currentIndex())):
        QTest.keyClick(box, Qt.Key.Key_Down if steps > 0 else Qt.Key.Key_Up)
    assert box.currentIndex() == wanted


def enter(field, text):
    choose(field, "Another")
    field.number.selectAll()
    QTest.keyClicks(field.number, text)


def write(dialog, *answers):
    with answering(*answers):
        click(dialog.export_button)
    return dialog.path and dialog.plan.write(dialog.path, lambda *_: None)


def shown(dialog):
    return {name for name, field in dialog.fields.items() if field.isVisible()}


def formats(dialog):
    return {dialog.format.itemData(index) for index in range(dialog.format.count())}


def trim(document, start, stop):
    take = document.state.takes[0].with_clip(trim=(start, stop))
    document.edit("Trim", lambda state: edits.put_take(state, 0, take))
    settle(document)


def test_the_shortcut_writes_the_trim_as_the_character_at_its_own_rate(window, player, tmp_path):
    document, told = window.document, []
    open_files(document, [SERVES[0], player])
    trim(document, 50, 251)
    document.told.connect(told.append)

    def accept(dialog):
        wait_until(dialog.export_button.isEnabled)
        assert dialog.summary.text() == "player: 61 frames at 30 Hz (2.00 s), numbered 1 to 61."
        assert dialog.frameGeometry().height() < 700
        click(dialog.export_button)

    with answering(accept, tmp_path / "out"):
        type_keys(window, "Ctrl+E")
    settle(document)
    back = al.load(tmp_path / "out.glb")
    assert (back.n_frames, back.fps, back.source.start_frame) == (61, 30, 1)
    assert "meshes" in back.source.animation.contents and told == [f"Wrote {back.source.path}."]
    at = document.current.map([50 + 30 * 100 / 30])
    wanted = resample_clip(document.clips[1], at).positions[0]
    np.testing.assert_allclose(back.positions[30], wanted, atol=1e-4)


@pytest.mark.parametrize(("first", "cut", "wanted"), [(1, 0, None), (20, 5, 25), (None, 12, 13)])
def test_it_gives_the_start_frame_that_puts_the_take_on_the_references_timeline(
    dialog_on, document, tmp_path, first, cut, wanted
):
    reference = tmp_path / ("reference.glb" if first else "reference.bvh")
    al.save(cycle(fps=30), reference, start_frame=first)
    al.save(cycle(fps=30), take := tmp_path / "take.glb", start_frame=1)
    document.reset(edits.set_method(State(), "linear"))
    open_files(document, [reference, take])
    trim(document, cut, 40)
    dialog = dialog_on()
    said = [text for text in dialog.plan.losses() if "one timeline" in text]
    assert [text.split()[-1] for text in said] == ([f"{wanted}."] if wanted else [])
    write_take = take_writer(1, dialog.plan.options)
    notes = write_take(document.state, document.current, tmp_path / "out.glb", lambda *_: None)
    assert [note for note in notes if "one timeline" in note] == said
    enter(dialog.fields["start_frame"], str(wanted or 1))
    assert "one timeline" not in dialog.losses.text()


def test_an_export_goes_where_the_last_of_the_same_work_went(document, tmp_path, monkeypatch):
    suggested, commands = [], ExportCommands(document, None)

    def ask(parent, title, path, kinds):
        suggested.append(path.parent.name)
        return tmp_path / "warp.csv"

    monkeypatch.setattr("viewer.commands.export.ask_where_to_save", ask)
    for shot in ("one", "one", "two"):
        (tmp_path / shot).mkdir(exist_ok=True)
        al.save(cycle(), path := tmp_path / shot / "take.bvh")
        document.reset(edits.set_method(State(), "linear"))
        open_files(document, [path, path])
        commands.warp()
        settle(document)
    assert suggested == ["one", tmp_path.name, "two"]


def test_only_the_fields_that_a_format_uses_are_shown(dialog_on, player):
    dialog = dialog_on(SERVES[0], player)
    always = {"range", "rate"}
    assert shown(dialog) == {*always, "start_frame", "animation"}
    assert "Left out" not in dialog.losses.text()
    choose(dialog.format, ".fbx")
    assert shown(dialog) == {*always, "start_frame"}
    choose(dialog.format, ".py")
    assert shown(dialog) == {*always, "start_frame", "tolerance"}
    choose(dialog.format, ".bvh")
    assert shown(dialog) == always and "Left out: meshes, materials" in dialog.losses.text()


def test_choices_are_written_and_remembered_but_not_when_cancelled(dialog_on, player, tmp_path):
    dialog = dialog_on(SERVES[0], player)
    enter(dialog.fields["rate"], "24")
    assert "is frame 0.80" in dialog.losses.text()
    enter(dialog.fields["start_frame"], "-3")
    assert "no time before 0" in dialog.warning.text() and not dialog.export_button.isEnabled()
    enter(dialog.fields["start_frame"], "101")
    choose(dialog.fields["animation"], "Add")
    choose(dialog.format, ".gltf")
    assert "77 frames at 24 Hz (3.17 s), numbered 101 to 177" in dialog.summary.text()
    write(dialog, tmp_path / "out")
    back = al.load(tmp_path / "out.gltf")
    assert (back.n_frames, back.fps, back.source.start_frame) == (77, 24, 101)
    assert back.source.take == "Serve_retimed"

    again = dialog_on()
    assert (again.plan.options, again.plan.ending) == (dialog.plan.options, ".gltf")
    choose(again.fields["rate"], "reference")
    again.reject()
    assert dialog_on().plan.options.rate == 24
    assert dialog_on(*SERVES[:2]).plan.ending == ".bvh"


@pytest.mark.parametrize("stored", ["fast", "-1", ["a", "b"]])
def test_damaged_settings_give_the_defaults(dialog_on, stored):
    for name in ("rate", "range", "tolerance", "format_for_bvh"):
        settings().setValue(f"export/{name}", stored)
    plan = dialog_on(*SERVES[:2]).plan
    assert (plan.options.rate, plan.options.range, plan.ending) == ("own", "trim", ".bvh")


def test_several_clips_get_a_file_each_and_replace_none_unasked(dialog_on, document, tmp_path):
    dialog_on(*SERVES).reject()
    trim(document, 20, 143)
    dialog = dialog_on()
    click(dialog.clips.boxes[0], QPoint(6, 8))
    assert dialog.summary.text().startswith("serve_1, serve_2, serve_3: 123 frames at 100 Hz")
    (there := tmp_path / "out_serve_2.bvh").write_text("mine")
    assert not write(dialog, tmp_path / "out", "Cancel") and there.read_text() == "mine"
    written = write(dialog, tmp_path / "out", "Replace")
    assert [al.load(path).n_frames for path in written.paths] == [123] * 3


def test_it_says_for_how_long_a_clip_would_stand_still(dialog_on, document, tmp_path):
    dialog_on(*SERVES[:2]).reject()
    trim(document, 100, 200)
    dialog = dialog_on()
    assert "stands still" not in dialog.summary.text()
    choose(dialog.fields["range"], "All")
    assert "321 frames" in dialog.summary.text() and "still for 221" in dialog.summary.text()
    steps = np.diff(al.load(write(dialog, tmp_path / "out").paths[0]).positions, axis=0)
    assert np.sum(~steps.any(axis=(1, 2))) == 221


def test_with_no_clip_there_is_nothing_to_export(dialog_on):
    dialog = dialog_on(*SERVES[:2])
    click(dialog.clips.boxes[1], QPoint(6, 8))
    assert dialog.warning.text() == "Choose a clip." and not dialog.export_button.isEnabled()


def test_a_changed_source_is_told_beforehand_and_afterwards(dialog_on, player, tmp_path):
    dialog_on(SERVES[0], player).reject()
    shutil.copy(SERVES[0], player)
    dialog = dialog_on()
    assert "only a bare skeleton" in dialog.warning.text() and "changed" in dialog.warning.text()
    assert "Left out: meshes" in dialog.losses.text()
    assert "only a bare skeleton" in write(dialog, tmp_path / "out").problems[0]
    assert al.load(tmp_path / "out.glb").source.animation.contents == ()
    dialog = dialog_on()
    choose(dialog.format, ".bvh")
    assert "bare" not in dialog.warning.text()


def test_a_blend_of_unlike_skeletons_says_what_it_loses(dialog_on, player, tmp_path):
    serve = al.load(SERVES[0])
    points = al.Clip.from_positions(serve.positions[:, :20], 100, serve.point_names[:20])
    al.save(points, tmp_path / "points.trc")
    dialog = dialog_on(player, tmp_path / "points.trc", blend=True)
    assert formats(dialog).isdisjoint({".bvh", ".py"}) and "animation" not in shown(dialog)
    written = al.load(write(dialog, tmp_path / "mix").paths[0])
    assert "no joint rotations" in dialog.losses.text() and not written.rig
    assert f"only the {len(written.point_names)} points" in dialog.losses.text()


def test_what_cannot_be_blended_is_told_at_once(dialog_on, tmp_path):
    al.save(al.Clip.from_channels(np.arange(50.0), 50), tmp_path / "ramp.csv")
    dialog = dialog_on(SERVES[0], tmp_path / "ramp.csv")
    assert dialog.plan.options.rate == "reference" and dialog.export_button.isEnabled()
    choose(dialog.subject, "blend")
    assert "cannot be blended" in dialog.warning.text() and not dialog.export_button.isEnabled()


def test_a_doubt_is_told_and_found_off_the_gui_thread(dialog_on, monkeypatch):
    threads, assess = set(), Alignment.assess

    def watched(*arguments):
        threads.add(threading.current_thread())
        return assess(*arguments)

    monkeypatch.setattr(Alignment, "assess", watched)
    dialog = dialog_on(SERVES[0], SERVES[0].parents[1] / "gallery" / "skeleton.bvh", method="auto")
    assert dialog.warning.text().startswith("skeleton is in doubt")
    assert dialog.export_button.isEnabled()
    assert threads and threading.main_thread() not in threads
    assert not dialog_on(*SERVES[:2], method="auto").warning.isVisible()


@pytest.mark.parametrize("name", ["video.mp4", "accelerometer.csv", "skeleton.bvh"])
def test_every_format_that_is_offered_is_described(dialog_on, name):
    path = SERVES[0].parents[1] / "gallery" / name
    dialog = dialog_on(path, path)
    assert dialog.plan.ending == path.suffix
    for ending in formats(dialog):
        choose(dialog.format, f"({ending})")
        assert dialog.plan.ending == ending and dialog.export_button.isEnabled()
        assert ("no sound" in dialog.losses.text()) == (ending in (".mp4", ".mov"))


def test_many_clips_with_long_names_do_not_make_it_larger(dialog_on, tmp_path):
    files = [shutil.copy(SERVES[0], tmp_path / f"{'W&' * 60}{n}.bvh") for n in range(12)]
    for blend in (False, True):
        dialog = dialog_on(*files * (not blend), blend=blend)
        assert dialog.width() < 700 and dialog.height() < 700
