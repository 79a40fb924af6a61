"""Videos through the methods, the analyses and the command line."""

import json

import numpy as np
import pytest
from scipy import ndimage

import alignment as al
from alignment.analysis.keyframes.detect import detect_keys
from alignment.methods import METHODS
from alignment.tracking.lucas_kanade import own_flow, pyramid_of
from alignment.tracking.mend import NAMES
from scripts.accuracy.video import steps_of
from tests.data import real_clip
from tests.filming import BLUE, backdrop, exercise, scene, write_video
from viewer.cli.main import main

WARP = 39 * np.linspace(0, 1, 34) ** 1.3
"""The frame of `alone` at each frame of `other`."""


@pytest.fixture(scope="session")
def other(tmp_path_factory):
    """A smaller person elsewhere does the same at another pace, and the camera shakes."""
    pictures, _ = scene(34, (exercise(WARP * 7 / 39), 200, 150, BLUE), size=(340, 260))
    corners = np.random.default_rng(0).integers(6, 14, (34, 2))
    shaken = [
        each[y : y + 240, x : x + 320] for each, (x, y) in zip(pictures, corners, strict=True)
    ]
    return write_video(tmp_path_factory.mktemp("videos") / "other.mp4", shaken)


def error(result):
    return np.abs(result.map(np.arange(34)) - WARP).mean()


@pytest.mark.parametrize("method", [m for m in METHODS if METHODS[m].tracks])
def test_every_method_works_on_the_joints(model, alone, other, method):
    videos = [al.load(other), al.load(alone[0])]
    joints = [al.track(video, "picture") for video in videos]
    assert np.array_equal(al.align(videos, method).path, al.align(joints, method).path)


def test_two_videos_come_into_step(model, alone, other):
    """A uniform stretch is 2.5 frames off."""
    videos = [al.load(other), al.load(alone[0])]
    result = al.align(videos)
    assert error(result) < 0.7
    assert result.confidence > 0.5 and al.align(videos, "dtw").confidence > 0.5


@pytest.mark.parametrize("method", ["auto", "dtw"])
def test_a_video_meets_a_skeleton(model, alone, other, method):
    assert error(al.align([al.load(other), alone[1]], method)) < 1.5


def test_without_a_model_it_is_flow_and_says_so(alone, other):
    clips = [al.load(other), al.load(alone[0])]
    result = al.align(clips)
    assert error(result) < 1.2
    assert any("optical flow" in note for note in result.notes)
    with pytest.raises(al.InstepError, match="other: has no joints"):
        al.align(clips, "gram")


def test_the_flow_is_without_the_cameras_pan_roll_and_zoom():
    wall = backdrop(240, 320)[..., 0]
    pictures = []
    for matrix, shift, left in (
        (np.eye(2), (50, 60), 50),
        ([[1.01, 0.01], [-0.01, 1.01]], (52, 56), 52),
    ):
        world = wall.copy()
        world[85:115, 60 + left : 90 + left] = 4 * wall[:60:2, :60:2] - 600
        seen = ndimage.affine_transform(world, matrix, shift, (96, 128))
        pictures.append(pyramid_of(np.dstack([seen.clip(0, 255)] * 3).astype(np.uint8)))
    down, across = own_flow(*pictures)
    assert np.median(across[38:56, 62:80]) == pytest.approx(2, abs=0.5)
    assert np.abs([down[8:-8, 8:35], across[8:-8, 8:35]]).mean() < 0.1


def test_keys_search_groups_and_the_check_take_videos(model, alone, other):
    first, second = al.load(other), al.load(alone[0])
    keys, _ = detect_keys([first, second], "elevation", "head")
    (low,) = [key.frames for key in keys if key.name.endswith("low")]
    assert abs(WARP[int(low[0])] - low[1]) < 3
    (match,) = al.search(second.crop(10, 25), [alone[1]], limit=1)
    assert abs(match.start - 10) <= 3 and abs(match.stop - 25) <= 3
    groups = al.cluster([first, second, first.mirrored(), second.mirrored()], groups=2)
    assert list(groups.labels) == [0, 0, 1, 1] and groups.classify(second.mirrored()) == 1
    assert al.check(second, trials=1, frames=20).error < 0.03


@pytest.mark.parametrize("ending", ["csv", "trc", "c3d"])
def test_the_points_are_exported(model, alone, tmp_path, ending):
    path = tmp_path / f"points.{ending}"
    assert main(["track", str(alone[0]), "-o", str(path)]) == 0
    back = al.load(path)
    assert back.point_names == NAMES and back.fps == pytest.approx(15)
    assert np.allclose(back.positions, al.track(al.load(alone[0])).positions, atol=1e-4)
    if ending == "csv":
        column = back.channels[:, back.channel_names.index("left_wrist column")]
        assert np.abs(column - [each["left_hand"][0] for each in alone[2]]).mean() < 8


def test_a_project_keeps_the_person_and_the_video_comes_out_in_step(
    model, alone, crossing, tmp_path, capsys
):
    project, video = tmp_path / "p.instep", tmp_path / "in_step.mp4"
    files = [str(alone[0]), str(crossing[0]), "--hint-for", "1", "person=2,0.14,0.5", "--json"]
    assert main(["align", *files, "-o", str(project), "-o", str(video)]) == 0
    chosen = json.loads(capsys.readouterr().out)["path"]
    assert main(["align", str(project), "--resolve", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["path"] == chosen
    assert main(["align", *files[:2], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["path"] != chosen
    assert al.load(video).n_frames == 40
    assert main(["align", *files[:2], "--person", "2,45,120"]) == 2


@pytest.mark.parametrize("name", ["ido_walk", "lyova_walk"])
def test_a_filmed_walk_matches_a_captured_one_step_for_step(model, name):
    video, take = real_clip(f"video/{name}.avi"), real_clip("cmu/07_03.bvh")
    apart = al.align([video, take]).map(steps_of(al.track(video, "picture")))[:, None] - steps_of(
        take
    )
    assert np.diff(np.abs(apart).argmin(axis=1)).tolist() in ([1], [1, 1])
    assert np.abs(apart).min(axis=1).max() < 0.1 * take.fps


def test_filmed_jumping_jacks_are_found_in_a_long_take(model):
    path = al.align([real_clip("video/eli_jack.avi"), real_clip("cmu/13_29.amc")]).path
    assert path[-1, 1] < 468 and np.ptp(path[:, 0]) > 45
