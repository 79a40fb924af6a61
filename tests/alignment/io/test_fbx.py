"""FBX written bare, and retimed inside its own file. ufbx reads every result."""

from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.editing.retime import resample_clip
from alignment.errors import Cancelled
from alignment.io.fbx import curves
from alignment.io.fbx.objects import Objects
from alignment.io.fbx.records import RecordFile
from tests.data import real_clip, recording
from tests.driving import SERVES
from tests.made import markers

pytest.importorskip("ufbx")

FRAME = curves.TICKS_A_SECOND // 24
LINEAR, CONSTANT = 260, 2


def curve(number, values, flag=LINEAR):
    ticks = ",".join(str(FRAME * (10 + at)) for at in range(len(values)))
    return f"""	AnimationCurve: {number}, "AnimCurve::", "" {{
		KeyTime: *{len(values)} {{ a: {ticks} }}
		KeyValueFloat: *{len(values)} {{ a: {",".join(map(str, values))} }}
		;KeyAttrFlags: as they were
		KeyAttrFlags: *1 {{ a: {flag} }}
		KeyAttrDataFloat: *4 {{ a: 0,0,218434821,0 }}
		KeyAttrRefCount: *1 {{ a: {len(values)} }}
	}}"""


def take(number, name):
    return f"""	AnimationStack: {number}, "AnimStack::{name}", "" {{
		Properties70:  {{
			P: "LocalStart", "KTime", "Time", "",{10 * FRAME}
			P: "LocalStop", "KTime", "Time", "",{12 * FRAME}
		}}
	}}
	AnimationLayer: {number + 1}, "AnimLayer::Base", "" {{
	}}"""


# Two takes share their curves. The arm turns past 180 degrees, and its scale is stepped.
ARM = f"""; FBX 7.4.0 project file
FBXHeaderExtension:  {{
	FBXVersion: 7400
}}
GlobalSettings:  {{
	Properties70:  {{
		P: "TimeMode", "enum", "", "",11
		P: "UnitScaleFactor", "double", "Number", "",100
	}}
}}
Objects:  {{
	Model: 1, "Model::arm", "LimbNode" {{
		Properties70:  {{
			P: "RotationActive", "bool", "", "",1
			P: "RotationOrder", "enum", "", "",4
			P: "RotationPivot", "Vector3D", "Vector", "",0,0,2
			P: "ScalingPivot", "Vector3D", "Vector", "",0,0,2
			P: "PostRotation", "Vector3D", "Vector", "",0,0,30
		}}
	}}
	Model: 2, "Model::hand", "LimbNode" {{
		Properties70:  {{
			P: "InheritType", "enum", "", "",2
			P: "PreRotation", "Vector3D", "Vector", "",10,20,30
			P: "Lcl Translation", "Lcl Translation", "", "A",1,0,0
		}}
	}}
	NodeAttribute: 3, "NodeAttribute::", "LimbNode" {{
	}}
	NodeAttribute: 4, "NodeAttribute::", "LimbNode" {{
	}}
	StudioNote: 5, "StudioNote::a {{brace}}; and more", "" {{
		Content: ,
 "QUJD"
	}}
{take(10, "Idle")}
{take(20, "Wave")}
	AnimationCurveNode: 30, "AnimCurveNode::R", "" {{
	}}
	AnimationCurveNode: 31, "AnimCurveNode::S", "" {{
	}}
{curve(40, [0, 0, 0])}
{curve(41, [0, 0, 0])}
{curve(42, [160, 170, -170])}
{curve(43, [1, 2, 2], CONSTANT)}
}}
Connections:  {{
	C: "OO",1,0
	C: "OO",2,1
	C: "OO",3,1
	C: "OO",4,2
	C: "OO",11,10
	C: "OO",21,20
	C: "OO",30,11
	C: "OO",30,21
	C: "OO",31,11
	C: "OO",31,21
	C: "OP",30,1, "Lcl Rotation"
	C: "OP",31,1, "Lcl Scaling"
	C: "OP",40,30, "d|X"
	C: "OP",41,30, "d|Y"
	C: "OP",42,30, "d|Z"
	C: "OP",43,31, "d|X"
}}
""".replace(
    '"AnimCurveNode::S", "" {\n',
    """"AnimCurveNode::S", "" {
		Properties70:  {
			P: "d|Y", "Number", "", "A",1
			P: "d|Z", "Number", "", "A",1
		}
""",
)
REAL = [
    "blender440_shape_weight_anim_7400_binary",
    "maya_anim_extrapolation_7700_binary",
    "maya_anim_interpolation_7700_ascii",
    "maya_anim_layers_7500_binary",
    "maya_game_sausage_7500_ascii_combined",
]


@pytest.fixture(scope="module")
def arm(tmp_path_factory):
    (path := tmp_path_factory.mktemp("fbx") / "arm.fbx").write_text(ARM)
    return al.load(path, take="Wave")


def objects_of(path):
    return Objects(RecordFile.from_bytes(path.read_bytes()))


def values_of(clip):
    return clip.channels if clip.positions is None else clip.positions


@pytest.mark.parametrize("animation", ["replace", "add"])
def test_a_take_is_retimed_and_one_that_shares_its_curves_is_not(tmp_path, arm, animation):
    al.save(
        resample_clip(arm, [0, 0.5, 1, 1.5, 2], 48),
        out := tmp_path / "out.fbx",
        animation=animation,
    )
    back = al.load(out)
    assert back.source.take == {"replace": "Wave", "add": "Wave_retimed"}[animation]
    assert (back.fps, back.source.start_frame) == (48, 10)
    x, y, _ = (back.positions[:, 1] - back.positions[:, 0]).T
    # From 170 to -170 degrees it goes through 180, not back through 0.
    np.testing.assert_allclose(
        np.degrees(np.arctan2(y, x)) + 30, [160, 165, 170, 180, 190], atol=1e-3
    )
    np.testing.assert_allclose(np.hypot(x, y), [1, 1, 2, 2, 2], atol=1e-6)
    np.testing.assert_array_equal(al.load(out, take="Idle").positions, arm.positions)
    assert ARM[ARM.index("GlobalSettings") : ARM.index("\tAnimationStack")] in out.read_text()
    objects = objects_of(out)
    own = curves.curves_of(objects, objects.of_kind("AnimationStack")[back.source.animation.index])
    assert [curves.read_keys(objects, one).holds.all() for one in own] == [False] * 3 + [True]


def test_new_poses_go_around_pivots_and_pre_and_post_rotations(tmp_path, arm):
    random = np.random.default_rng(0)
    turns = random.normal(size=(3, 2, 4))
    turns /= np.linalg.norm(turns, axis=2, keepdims=True)
    edited = arm.with_rig(replace(arm.rig, rotations=turns, translations=random.random((3, 2, 3))))
    al.save(edited, tmp_path / "out.fbx")
    back = al.load(tmp_path / "out.fbx")
    np.testing.assert_allclose(back.positions, edited.positions, atol=1e-5)
    np.testing.assert_allclose(np.abs((back.rig.rotations * turns).sum(axis=2)), 1, atol=1e-6)
    np.testing.assert_allclose(back.rig.skeleton.rest, arm.rig.skeleton.rest)


@pytest.mark.parametrize("name", REAL)
def test_real_curves_at_the_warped_times(tmp_path, name):
    """Read at four times the rate, a clip's frames are the file's curves between its own frames."""
    fine = al.load(recording(f"rigs/{name}.fbx"), fps=4 * real_clip(f"rigs/{name}.fbx").fps)
    take = resample_clip(fine, np.rint(np.linspace(0, 1, 40) ** 2 * (fine.n_frames - 1)), 25)
    al.save(take, out := tmp_path / "out.fbx")
    np.testing.assert_allclose(values_of(al.load(out)), values_of(take), atol=1e-6)
    before, after = objects_of(fine.source.path), objects_of(out)
    assert list(before.records) == list(after.records)
    for number, record in before.records.items():
        if record.name not in ("AnimationCurve", "AnimationStack"):
            assert _stored(after.records[number]) == _stored(record)


def _stored(record):
    return record.name, bytes(record.stored), list(map(_stored, record.children or ()))


def test_every_real_file_is_written_back_byte_for_byte():
    for path in recording("rigs").glob("*.fbx"):
        assert RecordFile.from_bytes(data := path.read_bytes()).to_bytes() == data


def test_a_blend_of_layers_is_merged_into_the_base_layer(tmp_path):
    clip = real_clip("rigs/maya_anim_layers_7500_binary.fbx")
    moved = clip.with_rig(replace(clip.rig, translations=clip.rig.translations + 3))
    al.save(moved, tmp_path / "out.fbx")
    np.testing.assert_allclose(al.load(tmp_path / "out.fbx").positions, moved.positions, atol=1e-6)


def test_a_bare_skeleton_and_then_its_own_file(tmp_path):
    serve = al.load(SERVES[0]).crop(100, 130)
    al.save(serve, tmp_path / "bare.fbx", start_frame=1001)
    bare = al.load(tmp_path / "bare.fbx")
    assert (bare.fps, bare.source.start_frame, bare.point_names) == (100, 1001, serve.point_names)
    np.testing.assert_allclose(bare.positions, serve.positions, atol=1e-5)
    al.save(resample_clip(bare, [3, 9, 20], 24), tmp_path / "again.fbx")
    again = al.load(tmp_path / "again.fbx")
    # The only take of a scene gives that its rate, and starts on one of its frames.
    assert (again.source.animation.fps, again.source.start_frame) == (24, 240)
    np.testing.assert_allclose(again.positions, serve.positions[[3, 9, 20]], atol=1e-5)


def test_loose_points_become_nulls(tmp_path):
    clip = markers()
    al.save(clip, tmp_path / "points.fbx")
    back, seen = al.load(tmp_path / "points.fbx"), ~np.isnan(clip.positions)
    assert (back.rig, back.point_names) == (None, clip.point_names)
    np.testing.assert_allclose(back.positions[seen], clip.positions[seen], atol=1e-6)


@pytest.mark.parametrize("damage", ["*2 { a: 160,170 }", "*3 { a: 160,nan,-170 }"])
def test_a_damaged_curve_is_named(opened, damage):
    with pytest.raises(al.InstepError, match="the Lcl Rotation Z curve of arm is damaged"):
        opened(ARM.replace("*3 { a: 160,170,-170 }", damage), "arm.fbx")


def test_cancelling_leaves_no_file(tmp_path, arm):
    def cancel(done, stage):
        raise Cancelled("mine")

    with pytest.raises(Cancelled, match="mine"):
        al.save(arm, tmp_path / "out.fbx", progress=cancel)
    assert not list(tmp_path.iterdir())
