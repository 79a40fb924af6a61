from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.editing.export import ExportOptions, blend_in_step, losses_of, take_in_step
from scripts.assets.character import write_character
from tests.driving import SERVES
from tests.made import markers, wandering


def clock(frames, fps):
    """Its one channel is its own time."""
    return al.Clip.from_channels(np.arange(frames) / fps, fps=fps, names=["time"])


@pytest.mark.parametrize(
    ("choices", "fps", "first", "frames"),
    [
        ({}, 120, 0, 802),
        ({"range": "trim"}, 120, 120, 361),
        ({"range": "shared", "rate": "own"}, 24, 120, 73),
        ({"range": "trim", "rate": "30"}, 30, 120, 91),
    ],
)
def test_range_and_rate(choices, fps, first, frames):
    clips = [replace(clock(802, 120), trim=(120, 481)), clock(49, 24)]
    alignment, options = al.align(clips, "linear"), ExportOptions(**choices)
    take = take_in_step(clips, alignment, 1, options)
    seconds = first / 120 + np.arange(frames) / fps
    assert (take.fps, take.n_frames) == (fps, frames)
    np.testing.assert_allclose(take.channels[:, 0], np.clip((seconds - 1) * 2 / 3, 0, 2), atol=1e-9)
    assert blend_in_step(clips, alignment, [1, 1], options).fps == options.fps_of(clips, 0)


def test_joints_that_are_warped_separately_keep_their_warps_in_a_part():
    clips = [al.load(path).crop(100, 200) for path in SERVES[:2]]
    clips[0] = replace(clips[0], trim=(10, 80))
    alignment = al.align(clips, "vddtw", separately=True)
    part = take_in_step(clips, alignment, 1, ExportOptions(range="trim", rate=50))
    whole = al.retime(clips, alignment)[1]
    np.testing.assert_allclose(part.positions, whole.positions[10:80:2], atol=1e-9)


def test_a_tone_too_fast_for_the_new_rate_goes_and_a_slow_one_stays():
    seconds = np.arange(4001) / 1000
    tones = al.Clip.from_channels(np.sin(2 * np.pi * seconds[:, None] * [103, 20]), fps=1000)
    clips = [al.Clip.from_channels(wandering(401, 2), fps=100), tones]
    fast, slow = al.retime(clips, al.align(clips, "linear"))[1].channels[30:-30].T
    assert np.abs(fast).max() < 1e-3
    np.testing.assert_allclose(slow, tones.channels[300:-300:10, 1], atol=1e-3)


def test_a_retimed_clip_never_replaces_the_costs_of_its_alignment(tmp_path):
    clips = [al.Clip.from_channels(wandering(frames)) for frames in (3, 4)]
    np.savetxt(file := tmp_path / "costs.csv", np.ones((3, 4)), delimiter=",")
    with pytest.raises(al.InstepError, match="is an input"):
        al.save(al.retime(clips, al.align(clips, "dtw", costs=file))[1].crop(0, 2), file)


@pytest.mark.parametrize(
    "bad", [{"rate": "fast"}, {"rate": 0}, {"range": "most"}, {"start_frame": 1.5}]
)
def test_bad_choices(bad):
    with pytest.raises(al.InstepError, match=f"Option {next(iter(bad))} must be"):
        ExportOptions(**bad)


def test_what_a_format_will_lose(tmp_path):
    write_character(tmp_path / "player.glb")
    player, serve = al.load(tmp_path / "player.glb"), al.load(SERVES[0])

    def lost(clip, ending, fps=None, **choices):
        return " ".join(losses_of(clip, ending, ExportOptions(**choices), fps or clip.fps))

    assert lost(player, ".bvh") == (
        "Left out: meshes, materials, morph curves, scale curves, other animations, bone axes and "
        "start frame. Save it as .glb to keep all that its file holds."
    )
    assert "Left out" not in lost(player, ".glb") and "meshes" in lost(
        player, ".glb", animation="alone"
    )
    assert "not mirrored" in lost(player.mirrored(), ".glb")
    assert (lost(serve, ".fbx"), lost(serve, ".c3d")) == ("", "Left out: joint rotations.")
    assert "faster than 12 Hz" in lost(serve, ".bvh", fps=24)
    assert "gaps" in lost(markers(), ".fbx") and "timing alone" in lost(serve, ".mel")
