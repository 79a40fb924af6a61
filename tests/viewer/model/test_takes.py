import numpy as np

from alignment.skeleton.roles import match_roles
from tests.projects import rewrite, saved_project, state_of, write_wave
from viewer.model import edits
from viewer.model.takes import read_take
from viewer.project.file.schema import Project
from viewer.project.file.write import write_project
from viewer.project.load import open_project


def test_joint_corrections_change_sides_with_the_mirror_and_back(tmp_path):
    roles = {"right_hand": None, "left_foot": "LeftLeg", "head": "Neck"}
    take = read_take(write_wave(tmp_path / "a.bvh")).with_clip(roles=roles, trim=(2, 9), name="x")
    mirrored = take.with_mirror(True)
    assert mirrored.clip.roles == {"left_hand": None, "right_foot": "RightLeg", "head": "Neck"}
    assert {"left_hand", "right_hand"} & set(match_roles(mirrored.clip)) == {"right_hand"}
    assert mirrored.with_mirror(True) == mirrored
    back = mirrored.with_mirror(False)
    for each in (mirrored, back):
        assert (each.name, each.clip.trim) == ("x", (2, 9))
    assert back.clip.roles == roles and np.array_equal(back.clip.positions, take.clip.positions)


def test_a_version_1_project_keeps_its_corrections_on_the_clip_as_shown(tmp_path):
    def change(project):
        project.update(version=1, result=None)
        project["clips"][1].update(mirrored=True, roles={"right_hand": None})

    rewrite(path := saved_project(tmp_path), change)
    take = open_project(path).project.state.takes[1]
    assert take.mirrored and take.clip.roles == {"right_hand": None}


def test_mirrored_channels_open_mirrored(tmp_path):
    (tmp_path / "a.csv").write_text("left_knee,right_knee\n1,5\n3,2\n2,4\n")
    state = state_of([tmp_path / "a.csv"])
    state = edits.put_take(state, 0, state.takes[0].with_mirror(True))
    write_project(Project(state), tmp_path / "p.instep")
    assert open_project(tmp_path / "p.instep").project.state.clips[0].channels[0].tolist() == [5, 1]
