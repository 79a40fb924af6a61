import csv
import json

import numpy as np
import pytest

import alignment as al
from tests.dialogs import answering
from tests.driving import settle, wait_until
from tests.projects import state_of, waves
from viewer.commands.export import ExportCommands
from viewer.model import key_edits


@pytest.fixture
def exports(document, parent, tmp_path):
    document.reset(state_of(waves(tmp_path, 3), (10, 20, 30)))
    settle(document)
    return ExportCommands(document, parent)


def export(document, command, *answers):
    with answering(*answers):
        command()
    settle(document)


def as_it_is(dialog):
    wait_until(dialog.export_button.isEnabled)
    dialog.export_button.click()


@pytest.mark.parametrize(
    ("selected", "name", "clip", "frame"),
    [(0, "out_b", 1, 20), (0, "out_c", 2, 30), (2, "out", 2, 30)],
)
def test_the_selected_take_or_else_each_is_written_in_step(
    selected, name, clip, frame, exports, document, tmp_path
):
    document.select_clip(selected)
    export(document, exports.take, as_it_is, tmp_path / "out")
    written = al.load(tmp_path / f"{name}.bvh")
    assert written.n_frames == 30
    assert np.allclose(written.positions[10], document.clips[clip].positions[frame], atol=1e-4)


def test_the_warp_is_that_of_the_latest_edit(exports, document, tmp_path):
    document.jobs.start = _without("solve", document.jobs.start)
    document.edit("Add key", lambda state: key_edits.tie(state, (20, 22, 32)))
    assert document.current is None
    export(document, exports.warp, tmp_path / "warp.json")
    assert json.loads((tmp_path / "warp.json").read_text())["frames"][20] == [20, 22, 32]


def _without(held_back, start):
    return lambda channel, *job, **more: channel == held_back or start(channel, *job, **more)


def test_a_blend_follows_its_sliders(exports, document, tmp_path):
    def only_the_last(dialog):
        wait_until(dialog.export_button.isEnabled)
        for slider in dialog.shares.sliders:
            slider.setValue(0)
        assert not dialog.export_button.isEnabled()
        dialog.shares.sliders[2].setValue(10)
        dialog.export_button.click()

    export(document, exports.blend, only_the_last, tmp_path / "blend.bvh")
    blend = al.load(tmp_path / "blend.bvh")
    assert np.allclose(blend.positions[10], document.clips[2].positions[30], atol=5e-3)


def test_curves_run_from_0_to_100(exports, document, tmp_path):
    export(document, exports.curves, tmp_path / "curves.csv")
    _, *rows = csv.reader((tmp_path / "curves.csv").read_text().splitlines())
    assert (float(rows[0][0]), float(rows[-1][0])) == (0, 100)


def test_no_open_recording_is_replaced(exports, document, tmp_path):
    before = (tmp_path / "c.bvh").read_bytes()
    export(document, lambda: exports.take(1), as_it_is, tmp_path / "c.bvh")
    assert "is an input" in document.refusals[0] and (tmp_path / "c.bvh").read_bytes() == before


def test_with_nothing_aligned_each_says_so(document, parent):
    exports = ExportCommands(document, parent)
    for command in (exports.take, exports.blend, exports.warp, exports.curves):
        export(document, command)
    assert len(document.refusals) == 4 and "two clips" in document.refusals[0]
