"""TRC, MOT and STO, as OpenSim itself reads them."""

import json
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

import alignment as al
from alignment.editing.export import ExportOptions, losses_of
from tests.data import recording
from tests.made import markers, wandering

# In a process of its own: OpenSim brings a BLAS and a C++ runtime, and logs into its folder.
READER = """
import json, sys
import opensim as osim
osim.Logger.setLevelString("off")

def read(kind, path):
    table = getattr(osim, kind)(path)
    flat = table.flatten() if kind.endswith("Vec3") else table
    keys = table.getTableMetaDataKeys()
    return {
        "names": table.getColumnLabels(),
        "times": table.getIndependentColumn(),
        "values": flat.getMatrix().to_numpy().tolist(),
        "facts": {key: table.getTableMetaDataAsString(key) for key in keys},
    }

def pose(path):
    # The radians that a model's tools take the file's knee_angle for.
    model, body = osim.Model(), osim.Body("shank", 1, osim.Vec3(0), osim.Inertia(1))
    joint = osim.PinJoint("knee", model.getGround(), body)
    joint.updCoordinate().setName("knee_angle")
    model.addBody(body), model.addJoint(joint), model.initSystem()
    storage, column = osim.Storage(path), osim.ArrayDouble()
    if storage.isInDegrees():
        model.getSimbodyEngine().convertDegreesToRadians(storage)
    storage.getDataColumn("knee_angle", column)
    return [column.get(index) for index in range(column.getSize())]

def count_markers(path):
    data = osim.MarkerData(path)
    return [data.getNumFrames(), data.getNumMarkers()]

answers = [globals()[name](*words) for name, *words in json.loads(sys.argv[1])]
open("answers.json", "w").write(json.dumps(answers))
"""


@pytest.fixture
def opensim(tmp_path):
    if not find_spec("opensim"):
        pytest.skip("OpenSim has no wheel for this system")

    def ask(*questions):
        words = [sys.executable, "-c", READER, json.dumps(questions, default=str)]
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return json.loads((tmp_path / "answers.json").read_text())

    return ask


def signals(values, names, units=()):
    clip = al.Clip.from_channels(np.asarray(values, float), fps=60)
    return replace(clip, channel_names=names, channel_units=dict(zip(names, units, strict=False)))


def test_points_with_gaps_in_the_last_marker(tmp_path, opensim):
    positions = np.array(markers().positions)
    positions[[0, 7, 8, -1], -1] = positions[12] = np.nan
    names = ("left heel", *markers().point_names[1:])
    clip = replace(markers(), positions=positions, point_names=names, name="a take=1")
    files = tmp_path / "gaps.trc", tmp_path / "gaps.sto"
    for file in files:
        al.save(clip, file)
        np.testing.assert_allclose(al.load(file).positions, positions, atol=1e-6)
    *tables, counts = opensim(
        *(("read", "TimeSeriesTableVec3", file) for file in files), ("count_markers", files[0])
    )
    assert counts == list(positions.shape[:2])
    for table in tables:
        assert (tuple(table["names"]), table["facts"]["Units"]) == (names, "m")
        np.testing.assert_allclose(table["times"], np.arange(20) / 60, atol=1e-8)
        np.testing.assert_allclose(table["values"], positions.reshape(20, -1), atol=1e-6)


def test_channels_with_gaps_and_awkward_names(tmp_path, opensim):
    values = wandering(20, 3)
    values[[0, 5], -1] = np.nan
    clip = replace(signals(values, ("time", "left\tforce", "nan")), name="endheader")
    files = tmp_path / "a.mot", tmp_path / "a.sto"
    for file in files:
        al.save(clip, file)
    for table in opensim(*(("read", "TimeSeriesTable", file) for file in files)):
        assert table["names"] == ["time_2", "left force", "nan"]
        np.testing.assert_allclose(table["values"], values, rtol=1e-10)


def test_a_model_gets_the_same_pose_whatever_the_unit(tmp_path, opensim):
    radians = np.linspace(0, 1.5, 20)
    both = np.column_stack([radians, np.degrees(radians)])
    clips = [
        signals(both[:, 0], ("knee_angle",), ["rad"]),
        signals(both[:, 1], ("knee_angle",), ["deg"]),
        signals(both, ("knee_angle", "hip_flexion"), ["rad", "deg"]),
        signals(both[:, 0], ("knee_angle",)),
        signals(both[:, 1], ("knee_angle",)),
    ]
    files = [tmp_path / f"{number}.mot" for number in range(len(clips))]
    for clip, file in zip(clips, files, strict=True):
        al.save(clip, file)
    for found in opensim(*(("pose", file) for file in files)):
        np.testing.assert_allclose(found, radians, atol=1e-9)
    said = [" ".join(losses_of(clip, ".mot", ExportOptions(), 60)) for clip in clips]
    assert said[:3] == ["", "", "Converted to deg for OpenSim: knee_angle."]
    assert "marked as radians" in said[3] and "marked as degrees" in said[4]


@pytest.mark.parametrize("flag", ["yes", "no"])
def test_the_flag_is_kept_where_no_name_shows_an_angle(tmp_path, opened, flag):
    rows = "".join(f"{n / 10}\t{n % 3}\n" for n in range(9))
    clip = opened(f"a\ninDegrees={flag}\nendheader\ntime\tq0\n{rows}", "a.mot")
    al.save(clip.crop(1, 8), tmp_path / "b.sto")
    assert f"inDegrees={flag}\n" in (tmp_path / "b.sto").read_text()


def test_lengths_and_moments_are_written_in_si(tmp_path):
    clip = signals([[1500, 2000, 3]] * 2, ("pelvis_tx", "moment", "emg"), ["mm", "N.mm", "mV"])
    al.save(clip, tmp_path / "a.mot")
    assert (tmp_path / "a.mot").read_text().splitlines()[-2] == "0\t1.5\t2\t3"


def test_real_tables_come_back_as_opensim_reads_their_sources(tmp_path, opensim):
    sources = sorted(recording("opensim").glob("*.mot"))
    questions = []
    for source in sources:
        al.save(al.load(source), tmp_path / source.name)
        questions += [("read", "TimeSeriesTable", f) for f in (source, tmp_path / source.name)]
    tables = opensim(*questions)
    assert tables
    for theirs, ours in zip(tables[::2], tables[1::2], strict=True):
        assert ours["names"] == theirs["names"]
        assert ours["facts"]["inDegrees"] == theirs["facts"].get("inDegrees", "no")
        np.testing.assert_allclose(ours["values"], theirs["values"], rtol=1e-9)
