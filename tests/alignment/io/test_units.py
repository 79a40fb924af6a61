"""Units of channels: read, kept on the clip, and converted where takes disagree."""

from dataclasses import replace

import numpy as np
import pytest

import alignment as al
from alignment.core.notes import NoteKind, kind_of
from alignment.core.units import conversion_factor
from tests.data import real_clip
from tests.made import table, wandering

ANGLES = 40 * wandering(50, 2)


def mot(opened, degrees, names="pelvis_tx\tknee_angle_r\thip_flexion_l"):
    header = f"walk\nversion=1\ninDegrees={'yes' if degrees else 'no'}\nendheader\ntime\t{names}"
    angles = ANGLES if degrees else np.radians(ANGLES)
    return opened(
        table(header, np.arange(50) / 50, np.arange(50) / 40, *angles.T, apart="\t"), "a.mot"
    )


@pytest.mark.parametrize(
    ("unit", "wanted", "factor"),
    [
        ("mV", "Volts", 1e-3),
        ("µV", "mV", 1e-3),
        ("Nmm", "N.m", 1e-3),
        ("rad/s", "°/sec", 57.29578),
        ("g", "m/(s^2)", 9.80665),
        ("m s-2", "mm/s²", 1000),
        ("Nmm/kg", "Nm/kg", 1e-3),
        ("counts", "Counts", 1),
        ("V", "N", None),
        ("counts", "mV", None),
    ],
)
def test_factors(unit, wanted, factor):
    assert conversion_factor(unit, wanted) == pytest.approx(factor)


def test_in_degrees_holds_for_rotations_alone(opened):
    assert list(mot(opened, False).channel_units.values()) == ["m", "rad", "rad"]
    assert not mot(opened, True, "ground_force_vx\tknee_angle_r_moment\tsoleus_r").channel_units


def test_takes_are_compared_in_the_first_ones_unit(opened):
    result = al.align([mot(opened, True), mot(opened, False)], "dtw", standardize=False)
    assert result.cost == pytest.approx(0, abs=1e-6)
    assert any("in rad, converted to deg" in note for note in result.notes)


def test_units_that_cannot_be_converted_give_a_warning(opened):
    clips = [
        opened(table(f"time,load\ns,{unit}", np.arange(50) / 50, ANGLES[:, 0])) for unit in "NV"
    ]
    (note,) = (note for note in al.align(clips, "dtw").notes if "load" in note)
    assert kind_of(note) is NoteKind.WARNING


def test_units_follow_their_channels(opened):
    clip = al.Clip.from_channels(ANGLES, names=["left knee", "force"])
    clip = replace(clip, channel_units={"left knee": "deg", "force": "N"})
    assert clip.crop(0, 9).mirrored().channel_units == {"right knee": "deg", "force": "N"}


def test_a_c3ds_units_and_what_averaging_costs():
    clip = real_clip("c3d/vicon_plugingait.c3d")
    assert (clip.channel_units["LHipAngles X"], clip.channel_units["EMG4"]) == ("deg", "V")
    raw = al.load(clip.source.path, take="analog", columns=["EMG4"]).channels
    kept = 100 * clip.channels[:, clip.channel_names.index("EMG4")].std() / raw.std()
    assert f"1200 Hz down to 60 Hz; EMG4 keeps {kept:.0f} %" in clip.source.notes[0]
