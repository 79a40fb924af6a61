"""Small clips and files that the tests of formats share."""

import io
import json

import numpy as np

import alignment as al

ARM = """HIERARCHY
ROOT Base
{
  OFFSET 0 0 0
  CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT Upper arm
  {
    OFFSET 0 2 0
    CHANNELS 3 Xrotation Yrotation Zrotation
    End Site
    {
      OFFSET 0 1 0
    }
  }
}
MOTION
Frames: 3
Frame Time: 0.033333
0.5 0 0 0 0 0 0 0 0
1.5 0 0 90 0 0 0 0 0
2.5 0 0 90 0 0 90 0 0
"""
ARM_TIP = [[0.5, 3, 0], [-1.5, 0, 0], [0.5, 0, 1]]


def wandering(frames, *shape, seed=0):
    """Smooth in time, and unlike from column to column."""
    rng = np.random.default_rng(seed)
    time = np.arange(frames).reshape(-1, *[1] * len(shape))
    return rng.uniform(0.3, 1.7, shape) + 0.2 * np.sin(time / 9 + rng.uniform(0, 6, shape))


def markers(frames=20, points=4):
    xyz = wandering(frames, points, 3)
    xyz[3:6, 1] = np.nan
    return al.Clip.from_positions(xyz, fps=60, names=[f"marker {n}" for n in range(points)])


def walker(frames=60):
    """A person who walks along z with swinging limbs, Y-up in metres: each joint's track."""
    time = np.arange(frames)[:, None] / 30
    middle = np.hstack([0 * time + 0.3, 0.95 + 0.02 * np.cos(12 * time), 1.1 * time])

    def below(top, length, swing):
        return top + length * np.hstack([0 * swing, -np.cos(swing), np.sin(swing)])

    up, aside = np.array([0, 1.0, 0]), np.array([1.0, 0, 0])
    joints = {"Pelvis": middle, "Neck": middle + 0.55 * up, "Head": middle + 0.7 * up}
    for side, sign in (("Left", 1), ("Right", -1)):
        swing = sign * 0.4 * np.sin(6 * time)
        shoulder, hip = middle + 0.5 * up + sign * 0.18 * aside, middle + sign * 0.09 * aside
        elbow, knee = below(shoulder, 0.29, -swing), below(hip, 0.43, swing)
        limbs = {"Shoulder": shoulder, "Elbow": elbow, "Wrist": below(elbow, 0.24, 0.3 - swing)}
        limbs |= {"Hip": hip, "Knee": knee, "Ankle": below(knee, 0.43, swing - 0.2)}
        joints |= {side + name: track for name, track in limbs.items()}
    return joints


def table(header, *columns, apart=","):
    """Text with these columns under a header, if there is one."""
    rows = zip(*(np.asarray(column).tolist() for column in columns), strict=True)
    return header + "\n" * bool(header) + "".join(apart.join(map(str, r)) + "\n" for r in rows)


def in_file(clip, name):
    """A point's track in the file's own axes and units."""
    return clip.source.to_file(clip.positions[:, clip.point_names.index(name)])


def mvnx(frames=12, prologue=""):
    """Xsens's XML for a pelvis that travels along x, and a thigh that swings under it."""

    def frame(kind, index, angle):
        turn = f"1 0 0 0 {np.cos(angle / 2)} 0 {np.sin(angle / 2)} 0 1 0 0 0"
        x = index / 10
        places = f"{x} 0 1 {x} 0.1 1 {x - 0.4 * np.sin(angle)} 0.1 {1 - 0.4 * np.cos(angle)}"
        return (
            f'<frame index="{index}" type="{kind}"><orientation>{turn}</orientation>'
            f"<position>{places}</position><jointAngle>0 0 {index} 0 0 0</jointAngle></frame>\n"
        )

    segments = "Pelvis", "LeftUpperLeg", "LeftLowerLeg"
    joints = "".join(
        f'<joint label="j{name}"><connector1>{above}/j</connector1>'
        f"<connector2>{below}/j</connector2></joint>"
        for name, above, below in (("LeftHip", *segments[:2]), ("LeftKnee", *segments[1:]))
    )
    listed = "".join(f'<segment label="{name}"/>' for name in segments)
    moving = "".join(frame("normal", index, index / 10) for index in range(frames))
    return (
        f'<?xml version="1.0"?>{prologue}<mvnx xmlns="http://www.xsens.com/mvn/mvnx">'
        f'<subject frameRate="240"><segments>{listed}</segments><joints>{joints}</joints>'
        f"<frames>{frame('tpose', 0, 1)}{moving}</frames></subject></mvnx>"
    )


def openpose_folder(folder, frames=30, pace=1):
    """A walker, and from frame 10 to 19 a second one. They are listed in either order."""
    limbs = ("Shoulder", "Elbow", "Wrist"), ("Hip", "Knee", "Ankle")
    arms, legs = ([side + part for side in ("Right", "Left") for part in limb] for limb in limbs)
    joints = walker(90)
    body = np.stack([joints[name] for name in ("Head", "Neck", *arms, "Pelvis", *legs)], axis=1)
    body = body[::pace] @ [[140, 0], [0, -200], [140, 0]] + 400  # Seen from half in front.
    folder.mkdir()
    for frame in range(frames):
        poses = [body[frame], body[frame] + 900][: 2 if 10 <= frame < 20 else 1]
        seen = [
            np.pad(np.pad(p, ((0, 0), (0, 1)), constant_values=0.9), ((0, 10), (0, 0)))
            for p in poses
        ]
        people = [{"person_id": [-1], "pose_keypoints_2d": pose.ravel().tolist()} for pose in seen]
        content = {"version": 1.3, "people": people[:: 1 if frame % 2 else -1]}
        (folder / f"walk_{frame:012}_keypoints.json").write_text(json.dumps(content))
    return body[:frames]


def workbook(**sheets):
    """The bytes of an XLSX file with these sheets, each a list of rows."""
    import openpyxl

    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()
