import numpy as np
import pytest

import alignment as al
from scripts.assets.serve import FPS, PLAYERS, POSES
from scripts.make_assets import make
from tests.driving import SERVES
from viewer.resources import ASSETS

EACH_SERVE = pytest.mark.parametrize(("path", "player"), list(zip(SERVES, PLAYERS, strict=True)))


def tracks(path):
    clip = al.load(path)
    return dict(zip(clip.point_names, clip.positions.swapaxes(0, 1), strict=True))


def moments(player):
    return {name: round(time * FPS) for name, time in zip(POSES, player.times, strict=True)}


@EACH_SERVE
def test_feet_stay_planted_and_above_the_floor(path, player):
    at, when = tracks(path), moments(player)
    front, back = at["LeftToeBase"], at["RightToeBase"]
    for planted in (front, back[: when["drop"]], back[when["land"] :]):
        assert np.ptp(planted, axis=0).max() < 0.002
    assert min(track[:, 1].min() for track in at.values()) > 0


@EACH_SERVE
def test_the_racket_is_highest_and_fast_at_impact(path, player):
    tip, impact = tracks(path)["Racket_end"], moments(player)["impact"]
    assert abs(tip[:, 1].argmax() - impact) <= 2
    assert tip[impact, 1] > 1.45 * player.build.height
    assert (tip[impact + 1, 2] - tip[impact, 2]) * FPS > 10


def test_the_shipped_recordings_are_what_the_script_makes(tmp_path):
    make(tmp_path)
    made = sorted(tmp_path.rglob("*.*"))
    shipped = sorted(path for part in tmp_path.iterdir() for path in ASSETS.glob(f"{part.name}/*"))
    assert [path.name for path in made] == [path.name for path in shipped]
    table = "gallery/conditions.csv"
    assert (tmp_path / table).read_text() == (ASSETS / table).read_text()
    made.remove(tmp_path / table)
    shipped.remove(ASSETS / table)
    for ours, theirs in zip(map(al.load, made), map(al.load, shipped), strict=True):
        assert (ours.n_frames, ours.fps) == (theirs.n_frames, theirs.fps)
        if ours.video:
            assert np.abs(ours.video.picture(30) * 1.0 - theirs.video.picture(30)).mean() < 1
        elif ours.rig:
            assert np.allclose(ours.positions, theirs.positions, atol=0.002)
        else:
            assert np.allclose(ours.channels, theirs.channels, atol=0.02)
