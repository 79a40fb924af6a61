"""Tables as spreadsheets, sensors and scripts write them."""

import numpy as np
import pytest

import alignment as al
from tests.made import ARM, in_file, table, wandering

VALUES = (wandering(30, 2) * [40, -1500]).round(3)
TIMES = np.arange(30) / 50

PLAIN = table("time,knee angle,force", TIMES, *VALUES.T)
GROUPED = "time\tknee angle\tforce\n" + "".join(
    f"{time}\t{a:,.3f}\t{b:,.3f}\n" for time, (a, b) in zip(TIMES, VALUES, strict=True)
)
SAVED = {
    "utf-16": PLAIN.encode("utf-16"),
    "mark and CRLF": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": PLAIN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": '"' + PLAIN.translate({44: '","', 46: ",", 10: '"\n"'})[:-1],
    "thousands": GROUPED,
    "German thousands": GROUPED.translate({44: ".", 46: ","}),
    "spaces": PLAIN.replace(",", "   "),
    "padded": PLAIN.replace(",", " , ").replace("\n", ",\n"),
    "title": "Walk 3, left leg\nDate,2024-01-31\nMass,71.5\n\n" + PLAIN,
    "number in the title": "Subject\n12\n" + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n,,\n\n"),
    "comments": "# made by a script\n# " + PLAIN + "# end\n",
    "units": PLAIN.replace("force\n", "force\ns,deg,N\n"),
    "totals": PLAIN + "Mean,3.5,4.5\n",
    "totals under labels": table("side,time,knee angle,force", ["left"] * 30, TIMES, *VALUES.T)
    + "Total,8.7,3.5,4.5\n",
    "index": table(",time,knee angle,force", range(30), TIMES, *VALUES.T),
    "R": table('"time","knee angle","force"', [f'"{n + 1}"' for n in range(30)], TIMES, *VALUES.T),
    "time last": table("knee angle,force,Time [s]", *VALUES.T, TIMES),
    "labels": table("side,time,knee angle,force", ["left"] * 30, TIMES, *VALUES.T),
}


@pytest.mark.parametrize("way", SAVED)
def test_as_people_save_it(opened, way):
    clip = opened(SAVED[way])
    assert (clip.fps, clip.channel_names) == (50, ("knee angle", "force"))
    assert "Hz" not in "".join(clip.source.notes)
    np.testing.assert_array_equal(clip.channels, VALUES)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table("", *VALUES.T), VALUES),
        (table("", *VALUES.T, apart=" "), VALUES),
        (table("0,1", *VALUES.T), VALUES),
        (table(",0,1", range(30), *VALUES.T), VALUES),
        (table("", VALUES[:, 0]), VALUES[:, :1]),
        ("angle\n1,5\n2,25\n-3,5\n", [[1.5], [2.25], [-3.5]]),
        ("a,b\n1,5\n2,25\n", [[1, 5], [2, 25]]),
        ("0,1\n5,3\n2,2\n", [[0, 1], [5, 3], [2, 2]]),
        ("x,y\n1.5,2.5\n", [[1.5, 2.5]]),
        ("a,b\n1,NaN\n#N/A,2\n3,\n", [[1, np.nan], [np.nan, 2], [3, np.nan]]),
        ('a\n1\n""\n3\n', [[1], [np.nan], [3]]),
    ],
    ids=range(11),
)
def test_plain_signals_keep_every_value(opened, text, expected):
    clip = opened(text)
    assert "fps" in clip.source.assumed
    np.testing.assert_array_equal(clip.channels, expected)


@pytest.mark.parametrize(
    ("name", "times", "stated"),
    [
        ("Time (ms)", 20 * np.arange(30), True),
        ("time_us", 20_000 * np.arange(30), True),
        ("Zeit", TIMES + 7, True),
        ("timestamp", 1_700_000_000 + TIMES, True),
        ("timestamp", 1_700_000_000_000 + 20 * np.arange(30), True),
        ("time", 1_700_000_000 * 10**9 + 20_000_000 * np.arange(30), True),
        ("when", [f"2024-01-31T10:00:{t:06.3f}Z" for t in TIMES], True),
        (
            "time",
            [f"23:59:59.{n}" for n in range(700, 1000, 20)]
            + [f"00:00:{t:06.3f}" for t in TIMES[:15]],
            True,
        ),
        ("time", 20 * np.arange(30), False),
        ("SampleTimeFine", (2**32 - 90_000 + 20_000 * np.arange(30)) % 2**32, True),
    ],
    ids=range(10),
)
def test_time_in_any_usual_unit(opened, name, times, stated):
    clip = opened(table(f"{name},a,b", times, *VALUES.T))
    assert (clip.fps, "fps" not in clip.source.assumed) == (50, stated)
    np.testing.assert_array_equal(clip.channels, VALUES)


@pytest.mark.parametrize(("rate", "digits"), [(120, 3), (360, 3), (240, 2), (30 / 1.001, 4)])
def test_rounded_times_give_the_true_rate_and_untouched_rows(opened, rate, digits):
    values = wandering(2000).round(4)
    clip = opened(table("time,a", (np.arange(2000) / rate).round(digits), values))
    assert clip.fps == pytest.approx(rate, rel=1e-9)
    np.testing.assert_array_equal(clip.channels[:, 0], values)


def test_uneven_times_are_resampled(opened):
    times = np.cumsum(np.random.default_rng(0).choice([0.03, 0.06, 0.1], 200))
    clip = opened(table("time,a", times, np.sin(times)))
    expected = np.sin(times[0] + np.arange(200) / clip.fps)
    np.testing.assert_allclose(clip.channels[:, 0], expected, atol=2e-3)


@pytest.mark.parametrize("name", ["time", "frame"])
def test_dropped_rows_become_gaps(opened, name):
    kept = np.delete(np.arange(30), [10, 11, 12, 20])
    clip = opened(table(f"{name},a", TIMES[kept] if name == "time" else kept, VALUES[kept, 0]))
    assert np.flatnonzero(np.isnan(clip.channels)).tolist() == [10, 11, 12, 20]
    np.testing.assert_array_equal(clip.channels[kept, 0], VALUES[kept, 0])


def test_times_win_over_a_stale_stated_rate(opened):
    clip = opened("Sample rate: 100 Hz\n" + PLAIN)
    assert clip.fps == 50
    assert "states 100 Hz" in clip.source.notes[0]


XYZ = wandering(30, 2, 3).round(4)


@pytest.mark.parametrize(
    "form", ["{p}_{a}", "{p}.{A}", "{p} {A} (m)", "{a}_{p}", "{p}{A}", "{p}[{a}]", "{p}_pos_{a}"]
)
def test_xyz_columns_become_points(opened, form):
    names = [form.format(p=p, a=a, A=a.upper()) for a in "zxy" for p in ("Head", "Hand")]
    clip = opened(table(",".join(names), *XYZ[..., [2, 0, 1]].T.reshape(6, -1)))
    assert (clip.point_names, clip.channels) == (("Head", "Hand"), None)
    np.testing.assert_allclose(in_file(clip, "Hand"), XYZ[:, 1])


@pytest.mark.parametrize(
    "header",
    [
        '"Time (s)","Acceleration x (m/s^2)","Acceleration y (m/s^2)","Acceleration z (m/s^2)"',
        "seconds_elapsed,z,y,x",
        "time,gFx,gFy,gFz",
        "time,ax,ay,az",
        "time,gyroX,gyroY,gyroZ",
        "time,x (g),y (g),z (g)",
        "time,LKneeAngles_X,LKneeAngles_Y,LKneeAngles_Z",
    ],
)
def test_axes_of_sensors_stay_channels(opened, header):
    clip = opened(table(header, TIMES, *XYZ[:, 0].T))
    assert (clip.fps, clip.positions) == (50, None)
    np.testing.assert_array_equal(clip.channels, XYZ[:, 0])


def test_motive_rigid_body(opened):
    header = (
        "Format Version,1.23,Export Frame Rate,50.000000,Length Units,Centimeters\n\n"
        f",Type{',Rigid Body' * 7}\n,Name{',Bat' * 7}\n,ID{',1' * 7}\n"
        f",{',Rotation' * 4}{',Position' * 3}\nFrame,Time (Seconds),X,Y,Z,W,X,Y,Z"
    )
    clip = opened(table(header, range(30), TIMES, *wandering(30, 4).T, *XYZ[:, 0].T))
    assert (clip.point_names, clip.channel_names[3]) == (("Bat",), "Bat Rotation W")
    np.testing.assert_allclose(clip.positions[:, 0], XYZ[:, 0] / 100)


@pytest.mark.parametrize("parts", [("Head", "Hand"), (0, 1)])
def test_a_row_for_each_joint(opened, parts):
    frames = np.repeat(np.arange(30), 2)
    clip = opened(table("frame,joint,x,y,z", frames, parts * 30, *XYZ.reshape(-1, 3).T))
    np.testing.assert_allclose(clip.source.to_file(clip.positions), XYZ)


@pytest.mark.parametrize("parts", [("x_", "y_", "z_", "visibility_"), "xyzv"])
def test_numbered_mediapipe_landmarks_get_their_names(opened, parts):
    header = ",".join(f"{part}{n}" for n in range(33) for part in parts)
    clip = opened(table(header, *wandering(30, 132).T))
    assert (clip.point_names[15], clip.point_names[28]) == ("left_wrist", "right_ankle")


def test_a_lost_point_at_the_origin_is_a_gap_but_a_start_there_is_not(opened):
    xyz = XYZ.copy()
    xyz[5, 0], xyz[:, 1] = 0, xyz[:, 1] - xyz[0, 1]
    clip = opened(table("Head_x,Head_y,Head_z,Hip_x,Hip_y,Hip_z", *xyz.reshape(30, 6).T))
    assert np.argwhere(np.isnan(clip.positions[..., 0])).tolist() == [[5, 0]]


def test_opensim_vectors_in_one_cell(opened):
    cells = [[",".join(map(str, place)) for place in track] for track in XYZ.swapaxes(0, 1)]
    text = table("DataType=Vec3\nendheader\ntime\tHead\tHand", TIMES, *cells, apart="\t")
    np.testing.assert_allclose(in_file(opened(text, "markers.sto"), "Hand"), XYZ[:, 1])


def test_two_levels_of_names_from_pandas(opened):
    header = "marker,Head,Head,Head,Hand,Hand,Hand\naxis,x,y,z,x,y,z\ntime,,,,,,"
    clip = opened(table(header, TIMES, *XYZ.reshape(30, 6).T))
    assert (clip.fps, clip.point_names, clip.channels) == (50, ("Head", "Hand"), None)


def test_signals_in_rows(opened):
    clip = opened(table("", ["knee", "force"], *VALUES))
    assert clip.channel_names == ("knee", "force")
    np.testing.assert_array_equal(clip.channels, VALUES)


def test_vicon_with_events_before_the_trajectories(opened):
    events = (
        "Events\n50\nSubject,Context,Name,Time (s)\nA,Left,Foot Off,0.2\nA,Left,Foot Strike,0.4"
    )
    header = f"{events}\n\nTrajectories\n50\n,,A:LHEE,,\nFrame,Sub Frame,X,Y,Z\n,,m,m,m"
    clip = opened(table(header, range(1, 31), [0] * 30, *XYZ[:, 0].T))
    assert (clip.fps, clip.source.takes) == (50, ())
    np.testing.assert_allclose(in_file(clip, "A:LHEE"), XYZ[:, 0])


def test_qualisys_with_events_and_no_column_names(opened):
    header = (
        "FREQUENCY\t50\nDATA_INCLUDED\t3D\nEVENT\tgo\t3\t0.04\nEVENT\tstop\t9\t0.16\n"
        "MARKER_NAMES\tHead\tHand\nTRAJECTORY_TYPES\tMeasured\tMixed"
    )
    clip = opened(table(header, range(1, 31), TIMES, *XYZ.reshape(30, 6).T, apart="\t"), "a.tsv")
    assert (clip.fps, clip.source.unit, clip.channels) == (50, 0.001, None)
    np.testing.assert_allclose(in_file(clip, "Hand"), XYZ[:, 1])


def test_columns_can_be_chosen(opened):
    np.testing.assert_array_equal(opened(PLAIN, columns=["FORCE"]).channels, VALUES[:, 1:])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,a\n", "no rows of numbers"),
        ("Dear reader,\nthis is a letter.\n", "no rows of numbers"),
        (PLAIN.replace("\n0.2,", "\n0.2,about "), "line 12 has 'about"),
        (PLAIN.replace("\n0.0,", "\nabout 0.0,"), "line 2 has 'about"),
        (PLAIN.replace("\n0.2,", "\n0.2,1,"), "line 12 has 4 values for 3"),
        (PLAIN.replace("\n0.2,", "\nlost signal\n0.2,"), "line 12 has 'lost signal'"),
        ("time,a,b\nabout 0,1,\n0.1,,2\n0.2,3,\n0.3,,4\n", "line 2 has 'about"),
        (PLAIN[:-14], "cut off"),
        (PLAIN.replace(".", ","), "both cells and decimals"),
        (PLAIN + PLAIN.partition("\n")[2], "time goes back at row 31"),
        ("a\tb\n1,234\t7\n5,678\t8\n", "decimals or thousands"),
        ("a,b\n1.5 mm,2\n2.5 mm,3\n", "'1.5 mm'"),
        ("a,b\nNaN,NaN\nNaN,NaN\n", "no rows of numbers"),
        (ARM, "the ending .bvh"),
        (b"\x89PNG\0\0\1\2" * 9, "not a text file"),
    ],
    ids=range(15),
)
def test_what_is_unclear_is_refused_by_name(opened, text, message):
    with pytest.raises(al.InstepError, match=f"take.csv: .*{message}"):
        opened(text)
