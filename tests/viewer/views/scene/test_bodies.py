from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from tests.bodies import serve
from tests.data import real_clip
from tests.scene_pixels import at, coloured, joint, pixels_of, show
from viewer.theme import DARK, LIGHT
from viewer.views.scene.bodies.markers import rigid_links
from viewer.views.scene.bodies.model import BodyModel
from viewer.views.scene.bodies.parts import Material
from viewer.views.scene.drawables import SceneItem
from viewer.views.scene.gl.draw_list import rgb

JOINTS = ["Hips", "Chest", "Neck"] + [
    side + part for side in ("Left", "Right") for part in ("ForeArm", "Hand", "Leg", "Foot")
]
TROPHY, IMPACT = (150, 102), (199, 147)


@pytest.mark.parametrize("theme", [DARK, LIGHT], ids=["dark", "light"])
def test_each_joint_is_drawn_in_its_clips_colour(scene, theme):
    clips = serve(1), serve(2)
    pixels = show(scene, clips, TROPHY, theme)
    assert np.allclose(pixels[0, 0], rgb(theme.canvas), atol=0.005)
    for item, clip in enumerate(clips):
        mask = coloured(pixels, theme.clips[item])
        assert 0.005 < mask.mean() < 0.1
        for name in JOINTS:
            assert at(mask, joint(scene, item, clip, name)), (item, name)


def test_the_picture_is_a_view_of_the_recorded_points(scene):
    """A camera fitted to the data alone must explain the pixels: upright, and not mirrored."""
    show(scene, [serve(1)], [150])
    drawn = scene.point_pixels()[0]
    seen = np.isfinite(drawn[:, 0])
    points = np.column_stack([serve(1).positions[150], np.ones(len(drawn))])[seen]
    fit = np.linalg.lstsq(points, drawn[seen])[0]
    assert np.abs(points @ fit - drawn[seen]).max() < 5
    right, down = fit[:3].T / np.linalg.norm(fit[:3], axis=0)[:, None]
    assert down[1] < -0.9
    towards_eye = np.cross(down, right)
    chest_faces = np.array([-1, 0, 0])
    assert towards_eye @ chest_faces > 0.7


def test_the_body_follows_the_frame(scene):
    before = coloured(show(scene, [serve(1)], [0]), DARK.clips[0])
    after = coloured(show(scene, [serve(1)], [199]), DARK.clips[0])
    hand = joint(scene, 0, serve(1), "RightHand")
    assert at(after, hand) and not at(before, hand)
    assert hand[1] < joint(scene, 0, serve(1), "Head")[1] - 40


def test_the_left_is_paler_and_bodies_are_lit(scene):
    pixels = show(scene, [serve(1)], [100])
    left, right = (at(pixels, joint(scene, 0, serve(1), f"{s}Leg")) for s in ("Left", "Right"))
    assert left.min() > right.min() + 0.15
    x, y = joint(scene, 0, serve(1), "Spine").astype(int)
    across = pixels[y, x - 30 : x + 30]
    assert np.ptp(across[coloured(across, DARK.clips[0])].max(axis=1)) > 0.2


def test_there_is_a_racket_a_floor_and_a_shadow(scene):
    pixels = show(scene, [serve(1)], [150])
    grip, tip = (joint(scene, 0, serve(1), name) for name in ("RightHand", "Racket_end"))
    x, y = (grip + 0.75 * (tip - grip)).astype(int)
    assert (pixels[y - 20 : y + 20, x - 20 : x + 20].min(axis=2) > 0.5).sum() > 40
    x, y = joint(scene, 0, serve(1), "LeftFoot").astype(int)
    floor = np.median(pixels[y + 20 : y + 30, x - 40 : x + 40, 1])
    assert floor > rgb(DARK.canvas)[1] + 0.05
    assert (pixels[y - 12 : y + 8, x : x + 40, 1] < floor - 0.04).sum() > 60


def test_overlaid_bodies_meet_wherever_they_stood(scene):
    x, y, z = np.moveaxis(serve(1).positions, 2, 0)
    moved = al.Clip.from_positions(np.stack([z + 4, y, 2 - x], 2), names=serve(1).point_names)
    show(scene, [serve(1), moved], [150, 150])
    assert joint(scene, 1, moved, "LeftLeg")[0] - joint(scene, 0, moved, "LeftLeg")[0] > 150
    scene.set_overlaid(True)
    for name in ("LeftHand", "RightLeg"):
        assert np.allclose(joint(scene, 0, moved, name), joint(scene, 1, moved, name), atol=6)


@pytest.mark.parametrize(("switch", "frame"), [("set_trails", 193), ("set_onion_skins", 189)])
def test_trails_and_onion_skins_show_where_the_hand_was(scene, switch, frame):
    show(scene, [serve(1)], [frame])
    x, y = joint(scene, 0, serve(1), "RightHand").astype(int)
    near = np.s_[y - 2 : y + 3, x - 2 : x + 3]
    assert not coloured(show(scene, [serve(1)], [199])[near], DARK.clips[0]).any()
    getattr(scene, switch)(True)
    assert coloured(pixels_of(scene)[near], DARK.clips[0]).any()


def test_a_tint_reddens_only_its_joint(scene):
    show(scene, [serve(1)], [150])
    scene.set_tints([np.array(serve(1).point_names) == "RightLeg"])
    pixels = pixels_of(scene)
    hot, cool = (at(pixels, joint(scene, 0, serve(1), name)) for name in ("RightLeg", "Chest"))
    assert hot[0] > 2 * hot[2] and cool[0] < cool[2]


def test_a_marker_in_a_gap_is_left_out(scene):
    points = serve(1).positions.copy()
    hand = serve(1).point_names.index("LeftHand_end")
    points[151:160, hand] = np.nan
    markers = al.Clip.from_positions(points)
    whole = coloured(show(scene, [markers], [150]), DARK.clips[0])
    places = scene.point_pixels()[0]
    assert at(whole, places[hand])
    holed = coloured(show(scene, [markers], [151]), DARK.clips[0])
    assert not at(holed, places[hand]) and at(holed, places[0])
    assert np.isnan(scene.point_pixels()[0][hand]).all()


def test_links_join_only_markers_that_move_as_one():
    random = np.random.default_rng(0)
    shape, paths = random.normal(0, 0.05, (2, 4, 3)), random.normal(0, 0.3, (20, 2, 1, 3))
    links = rigid_links((shape + paths).reshape(20, 8, 3), size=1.0)
    assert set(links.ravel()) == set(range(8))
    assert (links[:, 0] // 4 == links[:, 1] // 4).all()


def test_skin_markers_are_points_and_a_models_axes_are_left_out(scene):
    gait, modelled = (
        real_clip(f"c3d/{n}.c3d") for n in ("motionanalysis_gait", "vicon_plugingait")
    )
    show(scene, [gait, modelled], [243, 140])
    assert np.isfinite(joint(scene, 0, gait, "RTHI")).all()
    assert np.isfinite(joint(scene, 1, modelled, "PELO")).all()
    assert np.isnan(joint(scene, 1, modelled, "PELA")).all()


def test_a_crowd_is_built_elsewhere_and_the_latest_request_wins(scene):
    crowd = [serve(1).crop(start, 300) for start in range(12)]
    scene.set_items([SceneItem(clip, "#ffffff", "") for clip in crowd])
    assert scene.is_busy and not scene.point_pixels()
    pixels = show(scene, crowd[:10], [140] * 10)
    assert len(scene.point_pixels()) == 10
    assert at(coloured(pixels, DARK.clips[5]), joint(scene, 5, serve(1), "Chest"))


def test_a_crash_while_building_is_reported_and_the_scene_recovers(scene, crashes, monkeypatch):
    crowd = [serve(1).crop(start, 300) for start in range(12)]
    with monkeypatch.context() as patch:
        patch.setattr("viewer.views.scene.bodies.model.Anatomy", lambda sample: 1 / 0)
        show(scene, crowd, [140] * 12)
    assert "ZeroDivisionError" in crashes[0]
    show(scene, crowd[:2], [140] * 2)
    assert len(scene.point_pixels()) == 2


def test_left_markers_are_paler():
    names = ["LELB", "RELB", "ankle_l", "ankle_r", "Left heel", "Right heel", "CLAV"]
    points = np.random.default_rng(0).normal(0, 1, (20, 7, 3))
    parts = BodyModel(al.Clip.from_positions(points, names=names)).parts
    assert np.flatnonzero(parts.materials[:7] == Material.LEFT).tolist() == [0, 2, 4]


def test_trimming_moves_nobody(scene):
    whole = show(scene, [serve(1)], [150])
    scene.set_items([])
    assert np.array_equal(whole, show(scene, [replace(serve(1), trim=(100, 200))], [150]))


def test_the_demo_stays_in_view_throughout(scene):
    clips = [serve(number) for number in (1, 2, 3)]
    show(scene, clips, [0, 0, 0])
    for frame in range(0, 371, 4):
        scene.set_frames([frame] * 3)
        places = np.vstack(list(scene.point_pixels().values()))
        assert np.nanmin(places) > 0 and (np.nanmax(places, axis=0) < (750, 480)).all()


@pytest.mark.parametrize(
    "points",
    [
        np.zeros((1, 1, 3)),
        np.zeros((5, 4, 3)),
        np.random.default_rng(0).normal(0, 1e6, (5, 3, 3)),
        np.random.default_rng(0).normal(0, 1, (5, 2000, 3)),
        np.random.default_rng(0).normal(0, 1, (5, 6, 3)) * (1, 1, 0),
        np.where(np.arange(200)[:, None, None] == 1, np.eye(3), np.nan),
    ],
    ids=["one point", "collapsed", "huge", "cloud", "flat", "nearly all gaps"],
)
def test_odd_points_are_drawn_beside_a_person(scene, points):
    for switch in (scene.set_trails, scene.set_onion_skins):
        switch(True)
    pixels = show(scene, [serve(1), al.Clip.from_positions(points)], [150, 1])
    assert at(coloured(pixels, DARK.clips[0]), joint(scene, 0, serve(1), "Chest"))
    assert np.isfinite(scene.point_pixels()[1]).any()
    scene.set_overlaid(True)
    assert coloured(pixels_of(scene), DARK.clips[1]).any()


@pytest.mark.parametrize(
    "name",
    [
        "cmu/64_01.amc",
        "cmu/10_01.bvh",
        "cmu/02_01.c3d",
        "bvh-dialects/zup_60_joints.bvh",
        "bvh-dialects/two_joints.bvh",
        "opensim/subject01_walk1.trc",
        "rigs/Fox.glb",
    ],
)
def test_real_recordings_fill_the_view_and_cover_their_points(scene, name):
    clip = real_clip(name)
    mask = coloured(show(scene, [clip], [clip.n_frames // 2], mannequin=True), DARK.clips[0])
    places = scene.point_pixels()[0]
    places = places[np.isfinite(places[:, 0])]
    assert np.mean([at(mask, place) for place in places]) > 0.85
    assert np.ptp(places, axis=0).max() > 150
