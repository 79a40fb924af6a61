"""BVH and ASF/AMC, and what is estimated from the body in them."""

import shutil

import numpy as np
import pytest

import alignment as al
from alignment.core.source import UP_AXES, Source
from alignment.io import infer_axes
from tests.data import real_clip, recording
from tests.made import ARM, ARM_TIP, in_file

# fmt: off
DIALECTS = {
    "zup_mixed_orders": (75, 24, 30, "z"), "yxz_crlf": (61, 23, 120, "y"),
    "zup_60_joints": (100, 60, 120, "z"), "rotation_first_root": (4, 4, 25, "y"),
    "fair_dab_zup": (339, 27, 30, "z"), "rokoko_dance": (1007, 60, 100, "y"),
    "six_channels_milad": (422, 59, 125, "y"), "exponents_walk01": (101, 19, 24, "y"),
    "pymo_walk": (1064, 23, 120, "y"), "boxing_extra_row": (3069, 21, 100, "y"),
    "makehuman_tpose": (1, 173, 24, "z"), "two_frames_tabs": (2, 18, 30, "y"),
    "two_joints": (20, 2, 24, "z"), "accad_swagger": (581, 22, 120, "y"),
    "cmu_3dsmax_131_03": (1102, 31, 120, "y"), "cmu_imusim_16_15": (471, 29, 120, "y"),
}
# fmt: on


@pytest.mark.parametrize("name", DIALECTS)
def test_dialects(name):
    clip = real_clip(f"bvh-dialects/{name}.bvh")
    joints = len(clip.point_names) - len(clip.rig.skeleton.tips)
    assert (clip.n_frames, joints, clip.fps, clip.source.up) == DIALECTS[name]
    if joints > 15:
        assert 1.2 < np.median(np.ptp(clip.positions[..., 1], axis=1)) < 2.1


@pytest.mark.parametrize("name", ["zup_mixed_orders", "yxz_crlf", "exponents_walk01"])
def test_positions_equal_those_of_bvhio(name):
    bvhio = pytest.importorskip("bvhio")
    clip = real_clip(f"bvh-dialects/{name}.bvh")
    root = bvhio.readAsHierarchy(str(recording(f"bvh-dialects/{name}.bvh")))
    root.loadPose(40)
    for joint, _, _ in root.layout():
        np.testing.assert_allclose(in_file(clip, joint.Name)[40], joint.PositionWorld, atol=2e-3)


def test_amc_equals_its_conversion_to_bvh():
    amc, bvh = real_clip("cmu/02_01.amc"), real_clip("cmu/02_01.bvh")
    assert (amc.lead_in, bvh.lead_in, bvh.n_frames) == (0, 1, amc.n_frames + 1)
    for ours, theirs in {"root": "Hips", "lfoot": "LeftFoot", "thorax": "Spine1"}.items():
        np.testing.assert_allclose(in_file(amc, ours), in_file(bvh, theirs)[1:], atol=0.01)
    # The conversion leaves the thorax out, so the arms are compared from the shoulder.
    arm = in_file(bvh, "RightHand") - in_file(bvh, "RightArm")
    np.testing.assert_allclose(
        in_file(amc, "rwrist") - in_file(amc, "rhumerus"), arm[1:], atol=0.01
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", " \r\n\r\n"),
        lambda text: text.replace(".", ","),
        lambda text: text.replace("\n{", " {").replace("MOTION", "motion"),
        lambda text: "# Exported on Monday\n" + text + "\x1a",
    ],
)
def test_bvh_as_people_save_it(opened, change):
    clip = opened(change(ARM), "arm.bvh")
    assert clip.fps == 30
    np.testing.assert_allclose(in_file(clip, "Upper arm_end"), ARM_TIP, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Épaule größer", "cp1252"),
        ("плечо", "cp1251"),
        ("左ひざボーン", "cp932"),
        ("左上臂", "gbk"),
        ("왼쪽 무릎", "cp949"),
    ],
)
def test_names_in_legacy_code_pages(opened, name, page):
    assert opened(ARM.replace("Upper arm", name).encode(page), "arm.bvh").point_names[1] == name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("time,x\n1,2", "no HIERARCHY"),
        (ARM[:200], "cut off"),
        (ARM[:-8], "frame 2 has 6 values for 9"),
        (ARM.replace("Frames: 3", "Frames: 4000"), "4000 frames, but holds 3"),
        (ARM.replace("Frames: 3", "Frames: 99999999999"), "the limit is"),
        (ARM.replace("1.5", "nan"), "frame 1 has 'nan'"),
        (ARM.replace("JOINT Upper arm", "JOINT a {\n" * 600), "500 deep"),
    ],
    ids=range(8),
)
def test_bad_bvh(opened, text, message):
    with pytest.raises(al.InstepError, match=f"bad.bvh: .*{message}"):
        opened(text, "bad.bvh")


def test_amc_does_not_borrow_another_subjects_skeleton(tmp_path):
    for name in ("09_01.amc", "02.asf"):
        shutil.copy(recording(f"cmu/{name}"), tmp_path)
    with pytest.raises(al.InstepError, match=r"Put 09\.asf"):
        al.load(tmp_path / "09_01.amc")
    assert al.load(tmp_path / "09_01.amc", skeleton=recording("cmu/09.asf")).n_frames == 148


@pytest.mark.parametrize("file", ["cmu/49_07.amc", "cmu/64_01.amc", "cmu/02_01.c3d"])
@pytest.mark.parametrize("named", [True, False])
def test_up_axis_and_unit_are_found_in_any_file_axes(file, named):
    clip = real_clip(file)
    names = clip.point_names if named else [""] * len(clip.point_names)
    for up in UP_AXES if named else ("y", "z"):
        for unit in (1.0, 0.01, 0.001):
            points = Source(up=up, unit=unit).to_file(clip.positions)
            assert infer_axes.estimate_up(points, names, "y").up == up
            assert infer_axes.estimate_unit(points, names, None) == unit


@pytest.mark.parametrize("trial", ["10_02", "16_36", "49_07", "12_01"])
def test_a_t_pose_is_found_from_the_data(trial):
    positions = real_clip(f"cmu/{trial}.bvh").positions
    assert infer_axes.count_lead_in(positions) == 1
    assert infer_axes.count_lead_in(positions[6:]) == 0
    assert infer_axes.count_lead_in(positions[6::8]) == 0


@pytest.mark.parametrize(
    "hints", [{"fps": 0}, {"fps": "fast"}, {"up": "w"}, {"unit": "ell"}, {"take": 1.5}, {"take": 1}]
)
def test_bad_hints_are_refused(opened, hints):
    with pytest.raises(al.InstepError, match=next(iter(hints))):
        opened(ARM, "arm.bvh", **hints)


def test_hints_overrule_the_file(opened):
    clip = opened(ARM, "arm.bvh", fps=50, up="z", unit="cm")
    assert (clip.fps, clip.source.assumed) == (50, set())
    np.testing.assert_allclose(clip.positions[0, 2], [0.005, 0, -0.03])
