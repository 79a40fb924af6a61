"""Finding, checking and downloading the pose model. The only server asked is the test's own."""

import pytest

import alignment as al
from alignment.errors import Cancelled
from alignment.tracking import model as pose_model
from alignment.tracking.networks import install_model
from scripts.environment import MODEL_FOLDER
from tests.filming import bundle
from tests.serving import serving_model
from viewer.cli.main import main

CONTENT = bytes(range(256)) * 1000


@pytest.fixture
def server(home, monkeypatch):
    with serving_model(CONTENT, monkeypatch) as answer:
        yield answer


def test_it_is_downloaded_once_and_only_with_the_flag(server, alone, capsys):
    pytest.importorskip("ai_edge_litert")
    assert main(["track", str(alone[0])]) == 2
    assert "--download-model" in capsys.readouterr().err
    assert main(["align", str(alone[0]), str(alone[0])]) == 0
    assert "optical flow" in capsys.readouterr().err
    assert server.requests == 0
    assert main(["track", "--download-model"]) == main(["track", "--download-model"]) == 0
    assert server.requests == 1
    assert pose_model.model_path().read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"status": 404}, "answers 404"),
        ({"body": CONTENT[::-1]}, "wrong checksum"),
        ({"body": CONTENT * 3}, "wrong checksum"),
        ({"body": CONTENT[:999], "length": len(CONTENT)}, "broke off|wrong checksum"),
    ],
)
def test_a_failed_download_leaves_nothing(server, home, answer, message):
    vars(server).update(answer)
    with pytest.raises(al.InstepError, match=message):
        pose_model.download_model()
    assert not home.exists()


def test_a_download_can_be_cancelled_and_replaces_a_damaged_model(server):
    def cancel(done, stage):
        raise Cancelled

    stored = pose_model.stored_path()
    stored.parent.mkdir(parents=True)
    stored.write_bytes(b"damaged")
    with pytest.raises(Cancelled):
        pose_model.download_model(cancel)
    assert stored.read_bytes() == b"damaged"
    pose_model.download_model()
    assert stored.read_bytes() == CONTENT


def test_a_picked_file_is_kept_and_is_the_same_model(model, home, tmp_path, monkeypatch):
    monkeypatch.delenv("INSTEP_POSE_MODEL")
    assert "no pose model" in pose_model.why_unavailable()
    install_model(bundle(tmp_path / "picked.task"))
    assert pose_model.why_unavailable() is None
    stored, folder = map(pose_model.read_model, (pose_model.model_path(), MODEL_FOLDER))
    assert stored.digest == folder.digest


@pytest.mark.parametrize("fault", ["absent", "empty", "cut off", "not a network", "other network"])
def test_a_damaged_model_is_named(model, home, alone, tmp_path, monkeypatch, fault):
    path = tmp_path / "broken.task"
    if fault == "empty":
        path.mkdir()
    elif fault == "cut off":
        path.write_bytes(bundle(path).read_bytes()[:-5000])
    elif fault == "not a network":
        bundle(path, CONTENT)
    elif fault == "other network":
        bundle(path, (MODEL_FOLDER / "pose_landmark_full.tflite").read_bytes())
    with pytest.raises(al.InstepError, match=r"broken\.task"):
        install_model(path)
    assert not pose_model.stored_path().exists()
    monkeypatch.setenv("INSTEP_POSE_MODEL", str(path))
    with pytest.raises(al.InstepError, match=r"pose model .*broken\.task"):
        al.align([al.load(alone[0])] * 2)
