from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.core.clip import numbered_names
from alignment.skeleton.roles import ARMS, LEGS, match_roles, role_positions
from alignment.skeleton.roles.plausibility import find_body_fault
from tests.bodies import serve
from tests.data import real_clip
from tests.made import table, walker

PARTS = ("shoulder", "elbow", "hand", "hip", "knee", "foot")
# Each family's names for PARTS, then names that must not be taken for one.
# {S} is Left or Right, {s} left or right, {L} L or R, and {l} l or r.
FAMILIES = {
    "CMU": "{l}humerus {l}radius {l}wrist {l}femur {l}tibia {l}foot {l}hand {l}hipjoint",
    "Mixamo": "mixamorig:{S}Arm mixamorig:{S}ForeArm mixamorig:{S}Hand mixamorig:{S}UpLeg "
    "mixamorig:{S}Leg mixamorig:{S}Foot mixamorig:{S}Shoulder mixamorig:{S}HandIndex1",
    "Mixamo joined": "mixamorig{S}Arm mixamorig{S}ForeArm mixamorig{S}Hand mixamorig{S}UpLeg "
    "mixamorig{S}Leg mixamorig{S}Foot mixamorig{S}Shoulder",
    "Mixamo numbered": "mixamorig9_{S}Arm mixamorig9_{S}ForeArm mixamorig9_{S}Hand "
    "mixamorig9_{S}UpLeg mixamorig9_{S}Leg mixamorig9_{S}Foot mixamorig9_{S}Shoulder",
    "HumanIK": "Anna_{S}Arm Anna_{S}ForeArm Anna_{S}Hand Anna_{S}UpLeg Anna_{S}Leg Anna_{S}Foot "
    "Anna_{S}Shoulder Anna_{S}ArmRoll Anna_{S}LegRoll",
    "DAZ": "{l}Shldr {l}ForeArm {l}Hand {l}Thigh {l}Shin {l}Foot {l}Collar {l}Buttock",
    "Genesis": "{l}ShldrBend {l}ForearmBend {l}Hand {l}ThighBend {l}Shin {l}Foot {l}ShldrTwist "
    "{l}ForearmTwist {l}ThighTwist {l}Heel",
    "Biped": "Bip01~{L}~UpperArm Bip01~{L}~Forearm Bip01~{L}~Hand Bip01~{L}~Thigh Bip01~{L}~Calf "
    "Bip01~{L}~Foot Bip01~{L}~Clavicle Bip01~{L}~Finger0",
    "Unreal": "upperarm_{l} lowerarm_{l} hand_{l} thigh_{l} calf_{l} foot_{l} clavicle_{l} "
    "upperarm_twist_01_{l} ik_foot_{l} ik_hand_{l}",
    "Rigify": "DEF-upper_arm.{L} DEF-forearm.{L} DEF-hand.{L} DEF-thigh.{L} DEF-shin.{L} "
    "DEF-foot.{L} DEF-shoulder.{L}",
    "VRM": "J_Bip_{L}_UpperArm J_Bip_{L}_LowerArm J_Bip_{L}_Hand J_Bip_{L}_UpperLeg "
    "J_Bip_{L}_LowerLeg J_Bip_{L}_Foot J_Bip_{L}_Shoulder",
    "Character Creator": "CC_Base_{L}_Upperarm CC_Base_{L}_Forearm CC_Base_{L}_Hand "
    "CC_Base_{L}_Thigh CC_Base_{L}_Calf CC_Base_{L}_Foot CC_Base_{L}_ElbowShareBone",
    "Xsens": "{S}UpperArm {S}ForeArm {S}Hand {S}UpperLeg {S}LowerLeg {S}Foot {S}Shoulder",
    "Motive": "Anna_{L}UArm Anna_{L}FArm Anna_{L}Hand Anna_{L}Thigh Anna_{L}Shin Anna_{L}Foot "
    "Anna_{L}Shoulder",
    "Kinect": "Shoulder{S} Elbow{S} Wrist{S} Hip{S} Knee{S} Ankle{S} Hand{S} Foot{S} HandTip{S}",
    "MediaPipe": "{s}_shoulder {s}_elbow {s}_wrist {s}_hip {s}_knee {s}_ankle {s}_heel {s}_index",
    "SMPL": "{L}_Shoulder {L}_Elbow {L}_Wrist {L}_Hip {L}_Knee {L}_Ankle {L}_Collar {L}_Foot",
    "Plug-in Gait": "Anna:{L}SHO Anna:{L}ELB Anna:{L}WRA Anna:{L}ASI Anna:{L}KNE Anna:{L}ANK "
    "Anna:{L}HEE Anna:{L}THI Anna:{L}TIB",
    "Plug-in Gait's bones": "{L}HUP {L}HUO {L}RAO {L}FEP {L}FEO {L}TIO {L}FOO {L}FEA {L}TIL {L}HNO",
    "Joint centres": "{L}SJC {L}EJC {L}WJC {L}HJC {L}KJC {L}AJC",
    "OpenSim": "{L}ACR {L}LEL {L}FAradius {L}ASI {L}LFC {L}LMAL {L}CAL {L}TB1 {L}FAsuperior {L}UA1",
    "OpenCap": "{l}_shoulder_study {l}_lelbow_study {l}_lwrist_study {L}HJC_study {l}_knee_study "
    "{l}_ankle_study {l}_calc_study {l}_thigh1_study",
    "CAST": "{L}_SAE {L}_HLE {L}_RSP {L}_IAS {L}_FLE {L}_FAL {L}_FCC {L}_TTC {L}_SK1 {L}_FTC",
    "IOR": "{L}AC {L}ELB {L}WRA {L}ASIS {L}LE {L}LM {L}GT {L}HF {L}TT {L}CA {L}FM",
    "Theia3D": "{l}_uarm {l}_larm {l}_hand {l}_thigh {l}_shank {l}_foot {l}_clavicle {l}_toes",
    "Helen Hayes": "{L}.Shoulder {L}.Elbow {L}.Wrist {L}.ASIS {L}.Knee {L}.Ankle {L}.Heel",
    "Qualisys sports": "{L}ShoulderTop {L}ElbowOut {L}WristOut Waist{L}Front {L}KneeOut "
    "{L}AnkleOut {L}Arm {L}HandOut {L}Thigh {L}Shin",
    "Motive markers": "Anna:{L}ShoulderTop Anna:{L}ElbowOut Anna:{L}WristOut Anna:Waist{L}Front "
    "Anna:{L}KneeOut Anna:{L}AnkleOut Anna:{L}UArmHigh Anna:{L}Shin",
}


def spelt(family, side):
    spellings = {"S": side.title(), "s": side, "L": side[0].upper(), "l": side[0]}
    return [name.replace("~", " ") for name in FAMILIES[family].format(**spellings).split()]


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize("family", FAMILIES)
def test_limbs_are_found_by_their_usual_names(family, case):
    names = [case(name) for name in spelt(family, "left") + spelt(family, "right")][::-1]
    match = match_roles(al.Clip.from_positions(np.zeros((2, len(names), 3)), names=names))
    for side in ("left", "right"):
        found = [names[match.get(f"{side}_{part}", (-1,))[0]] for part in PARTS]
        assert found == [case(name) for name in spelt(family, side)[:6]]


@pytest.mark.parametrize(
    "load",
    [serve, lambda: real_clip("cmu/10_01.bvh"), lambda: real_clip("bvh-dialects/rokoko_dance.bvh")],
)
def test_the_hierarchy_gives_the_limbs_where_names_say_nothing(load):
    named = load()
    nameless = replace(named, point_names=numbered_names("bone", len(named.point_names)))
    limbs = [role for role in ARMS + LEGS if "toe" not in role]
    expected, found = match_roles(named), match_roles(nameless)
    assert [found[role] for role in limbs] == [expected[role] for role in limbs]


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((5, 7, 9, 11, 13, 15), (6, 8, 10, 12, 14, 16)),
        ((11, 12, 13, 4, 5, 6), (14, 15, 16, 1, 2, 3)),
    ],
)
def test_unnamed_points_in_a_known_order_are_told_by_their_proportions(left, right):
    places = role_positions(serve())
    points = np.repeat(places["head"][:, None], 17, axis=1)
    roles = [f"{side}_{part}" for side in ("left", "right") for part in PARTS]
    points[:, left + right] = np.stack([places[role] for role in roles], axis=1)
    match = match_roles(al.Clip.from_positions(points))
    assert [match[role][0] for role in roles] == [*left, *right]


def test_any_other_cloud_has_no_roles():
    cloud = np.random.default_rng(0).normal(size=(1, 17, 3))
    assert match_roles(al.Clip.from_positions(cloud)) == {}


def test_markers_around_a_joint_stand_for_it_and_a_lost_one_is_passed_over():
    points = np.random.default_rng(0).normal(size=(8, 4, 3))
    points[:, 2] = np.nan
    found = role_positions(al.Clip.from_positions(points, names=["LWRA", "LWRB", "RWRA", "RWRB"]))
    assert found["left_hand"] == pytest.approx(points[:, :2].mean(axis=1))
    assert found["right_hand"] == pytest.approx(points[:, 3])


def test_corrections_win():
    match = match_roles(replace(serve(), roles={"head": serve().point_names[3], "left_hand": None}))
    assert match["head"] == (3,)
    assert "left_hand" not in match
    with pytest.raises(al.InstepError, match="nowhere"):
        match_roles(replace(serve(), roles={"head": "nowhere"}))


def named_roles(clip):
    return {role: clip.point_names[group[0]] for role, group in match_roles(clip).items()}


def test_a_marker_that_was_taken_off_is_found_by_its_virtual_twin():
    roles = named_roles(real_clip("opensim/motion_capture_run.trc"))
    assert (roles["left_knee"], roles["right_foot"]) == ("LLFCv", "RLMALv")


def test_good_names_outrank_the_hierarchy():
    robot = real_clip("rigs/RobotExpressive.glb")
    roles = named_roles(robot)
    found = [roles[role] for role in ("chest", "left_shoulder", "left_elbow")]
    assert (found, find_body_fault(robot)) == (["Torso", "UpperArm.L", "LowerArm.L"], None)
    assert "part of a limb" in find_body_fault(replace(robot, roles={"chest": "LowerArm.L"}))


def test_a_hand_without_a_name_is_found_below_the_named_elbow():
    named = match_roles(serve())
    names = list(serve().point_names)
    for role in ("left_hand", "right_hand"):
        for joint in (named[role][0], *serve().rig.skeleton.descendants(named[role][0])):
            names[joint] = f"bone {joint}"
    assert match_roles(replace(serve(), point_names=tuple(names))) == named


@pytest.mark.parametrize(
    ("roles", "fault"),
    [
        ({"left_elbow": "RightKnee"}, "are both RightKnee"),
        ({"left_hand": "RightAnkle", "right_foot": None}, "as far as on the other side"),
    ],
)
def test_a_match_that_gives_no_body(roles, fault):
    joints = walker()
    clip = al.Clip.from_positions(np.stack(list(joints.values()), axis=1), names=list(joints))
    assert find_body_fault(clip) is None
    assert fault in find_body_fault(replace(clip, roles=roles))


def test_a_file_with_mislabelled_markers_gets_a_note(tmp_path):
    joints = walker()
    joints["LeftElbow"], joints["LeftAnkle"] = joints["LeftAnkle"], joints["LeftElbow"]
    header = ",".join(f"{name}_{axis}" for name in joints for axis in "xyz")
    (tmp_path / "a.csv").write_text(table(header, *np.hstack(list(joints.values())).T))
    assert "no plausible body" in al.load(tmp_path / "a.csv").source.notes[-1]
