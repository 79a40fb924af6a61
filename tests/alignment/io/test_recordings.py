"""The real recordings open with the frames, rate and values that their publishers' tools show."""

import numpy as np
import pytest

import alignment as al
from tests.data import real_clip, recording
from tests.made import in_file

RSK1 = (89, 50, "z", 0, "RSK1", (406.589, -259.812, 424.022))
BOX = (580, 100, "z", 0, "boite:gauche_ext", (44.163, -276.862, 675.697))
SAUSAGE = (20, 24, "y", 11, "joint4", (1.459, 2.294, 0))
# fmt: off
POINTS = {
    "c3d/vicon_upper_limb_emg.c3d": BOX,
    "c3d/vicon_plugingait.c3d": (281, 60, "z", 0, "RKNE", (-1060.822, 109.117, 568.298)),
    "c3d/qualisys_gait.c3d": (340, 200, "z", 0, "L_IAS", (-220.123, 306.425, 846.336)),
    "c3d/motionanalysis_gait.c3d": (487, 100, "z", 133, "RSHO", (2229.471, 137.356, 1382.491)),
    "c3d/optotrak.c3d": (29, 30, None, 0, "Marker_1", (326.314, 328.631, -366.171)),
    "c3d/sample02_pc_int.c3d": RSK1,
    "c3d/sample02_pc_real.c3d": RSK1,
    "c3d/sample02_DEC_INT.C3D": RSK1,
    "c3d/sample02_sgi_real.c3d": RSK1,
    "c3d/tennis_serve_gaps.c3d": (1092, 50, "z", 0, "PlayerA:C7", (-0.372, 2.159, 1.426)),
    "c3d/tennis_serve_2players.c3d": (599, 50, "z", 0, "PlayerA:C7", (-0.378, 2.157, 1.431)),
    "opensim/subject01_walk1.trc": (151, 60, "y", 0, "R.ASIS", (617.248, 1055.275, 170.782)),
    "opensim/pose2sim_markers.trc": (100, 60, "y", 0, "RHip", (-0.065, 0.9015, -1.4006)),
    "opensim/motionanalysis_gait.trc":
        (487, 100, "z", 159, "R.Shoulder", (1860.022, 130.719, 1334.426)),
    "tables/gaitmap_mocap.csv": (3870, None, "z", 0, "L_TOE", (33006.840, 10512.238, 55.702)),
    "tables/vicon_nexus_markers.csv": BOX,
    "tables/motive_markers.csv":
        (1353, 360, "y", 0, "Unlabeled 1036", (2659.742, -830.794, -2862.192)),
    "tables/qualisys_knee_ankle.txt":
        (720, 120, "z", 0, "RIGHT_KNEE", (1440.857, 2052.804, 474.694)),
    "tables/qualisys_swing_3D.tsv": (904, 256, None, 0, "Hip", (-853.445, 66.329, -1027.941)),
    "tables/freemocap_squat.csv": (235, None, "z", 0, "body_nose", (-781.341, 4779.068, 3.451)),
    "tables/captury_jump_1.csv":
        (137, None, "y", 0, "CenterOfGravity", (-1475.001, 1041.684, 27.431)),
    "tables/kinect_krajjat.tsv": (1100, 1099 / 67.91, "y", 0, "Head", (0.085, 0.6728, 2.2622)),
    "tables/deeplabcut_mouse.csv": (430, None, "-y", 0, "Nose", (np.nan,) * 3),
    "arrays/humanml3d_joints.npy": (170, None, "y", 0, "point 0", (0, 0.837, 0)),
    "arrays/mcdemodata.mat": (1500, 60, "z", 0, "Head_FL", (28.061, 99.965, 1503.058)),
    "arrays/utd_a7_s1_t1_skeleton.mat": (66, None, "y", 0, "point 0", (-0.0984, 0.4948, 2.8513)),
    "rigs/CesiumMan.glb": (48, 24, "y", 23, "leg_joint_R_5", (-0.110, 0.240, -0.465)),
    "rigs/RiggedFigure.glb": (31, None, "y", 24, "leg_joint_R_5", (-0.080, 0.022, 0.033)),
    "rigs/Fox.glb": (83, 24, "y", 24, "b_RightFoot02_022", (-6.968, 0.984, -31.745)),
    "rigs/maya_kenney_character_7700_binary.fbx":
        (21, 24, "y", 10, "RightHandIndex3_end", (-37.778, 167.928, 102.170)),
    "rigs/maya_human_ik_7400_ascii.fbx":
        (120, 24, "y", 0, "Character1_RightHandPinky4", (-0.873, 1.463, -0.027)),
    "rigs/maya_game_sausage_7500_ascii_combined.fbx": SAUSAGE,
    "rigs/maya_game_sausage_7500_binary_combined.fbx": SAUSAGE,
}
CHANNELS = {
    "tables/gaitmap_imu.csv": (7928, None, 12, "left_sensor acc_x", 0.880811),
    "tables/xsens_dot_RFemur.csv": (381, 60, 8, "Quat_W", 0.455677),
    "tables/xsens_mt_lowerLeg.txt": (3511, 120, 12, "Acc_X", -9.40434),
    "tables/gulfcoast_x6_feng_02.csv": (4383, 40, 3, "Ay", 260),
    "opensim/subject01_walk1_grf.mot": (1501, 600, 18, "ground_force_vy", 745.466114),
    "opensim/subject01_walk1_ik.mot": (73, 60, 23, "pelvis_tilt", 5.186294),
    "opensim/pose2sim_motion.mot": (100, 60, 62, "pelvis_tilt", -0.373538),
    "opensim/opencap_walking.mot": (158, 100, 35, "pelvis_tilt", 12.200577),
    "opensim/inverse_dyn.sto": (92, 100, 25, "thorax_tilt_moment", -4.477565),
    "arrays/utd_a7_s1_t1_inertial.mat": (178, None, 6, "channel 0", -0.975586),
    "arrays/feng_02.mat": (4383, None, 3, "channel 0", 1221),
}
# fmt: on


def check_timing(clip, frames, fps):
    assert clip.n_frames == frames
    assert ("fps" in clip.source.assumed) == (fps is None)
    assert fps is None or clip.fps == pytest.approx(fps, rel=1e-4)


@pytest.mark.parametrize("file", POINTS)
def test_points(file):
    frames, fps, up, frame, name, place = POINTS[file]
    clip = real_clip(file)
    check_timing(clip, frames, fps)
    assert up in (None, clip.source.up)
    assert clip.lead_in == 0
    np.testing.assert_allclose(in_file(clip, name)[frame], place, atol=1e-3)


@pytest.mark.parametrize("file", CHANNELS)
def test_channels(file):
    frames, fps, count, name, first = CHANNELS[file]
    clip = real_clip(file)
    check_timing(clip, frames, fps)
    assert clip.positions is None
    assert len(clip.channel_names) == count
    assert clip.channels[0, clip.channel_names.index(name)] == pytest.approx(first, abs=1e-6)


def test_one_take_in_two_formats_is_the_same():
    table = real_clip("tables/vicon_nexus_markers.csv")
    binary = real_clip("c3d/vicon_upper_limb_emg.c3d")
    np.testing.assert_allclose(table.positions, binary.positions, atol=1e-5)


@pytest.mark.parametrize(
    ("file", "take", "frames", "fps"),
    [
        ("tables/vicon_nexus_two_sections.csv", "Trajectories", 2, 100),
        ("arrays/mcdemodata.mat", "wiidata", 1826, 100),
        ("rigs/Fox.glb", "Walk", 18, 24),
        ("rigs/maya_game_sausage_7500_binary_combined.fbx", "spin", 21, 24),
        ("c3d/tennis_serve_2players.c3d", "PlayrB", 599, 50),
        ("c3d/sample02_pc_int.c3d", "analog", 356, 200),
    ],
)
def test_other_takes_are_named_and_can_be_chosen(file, take, frames, fps):
    first = real_clip(file)
    assert take in " ".join(first.source.notes)
    chosen = al.load(recording(file), take=take.lower())
    assert (chosen.source.take, chosen.n_frames, chosen.fps) == (take, frames, fps)


def test_an_unknown_take_is_refused_with_the_choice():
    with pytest.raises(al.InstepError, match=r"no take 'Swim'.*Survey, Walk, Run"):
        al.load(recording("rigs/Fox.glb"), take="Swim")


def test_a_stack_of_masks_is_a_video():
    clip = al.load(recording("arrays/weizmann_masks.mat"), take="original_masks.eli_jack")
    assert (clip.n_frames, clip.video.decoder.size) == (51, (180, 144))
    assert np.count_nonzero(clip.video.picture(0)[..., 0]) == 787
