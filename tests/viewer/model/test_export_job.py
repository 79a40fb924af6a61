"""What the window says once a file is written."""

from tests.driving import settle
from tests.projects import state_of, waves
from viewer.model.export_job import start_export
from viewer.project import exporting


def test_what_an_export_left_out_is_told(document, tmp_path):
    document.reset(state_of(waves(tmp_path, 3), (10, 20, 30)))
    settle(document)
    told, path, write = [], tmp_path / "out.trc", exporting.take_writer(1)
    document.told.connect(told.append)
    state, alignment = document.state, document.current
    start_export(document, path, lambda progress: write(state, alignment, path, progress))
    settle(document)
    assert told == [f"Wrote {path}. Left out: joint rotations."]
