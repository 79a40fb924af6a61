"""Real recordings and tables of labels that several benchmarks read."""

import csv
from functools import cache
from pathlib import Path

from scipy.io import loadmat

import alignment as al
from scripts.measuring import DATA

UNSCORED = {"address", "finish"}
"""A golfer holds these poses, so they are no moments."""


@cache
def read_records(path: Path) -> list[dict[str, str]]:
    """The rows of a CSV file, by its header."""
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def gaitmap() -> tuple[al.Clip, al.Clip]:
    """Markers and sensors on the feet, recorded together."""
    markers = al.load(DATA / "tables" / "gaitmap_mocap.csv", fps=100)
    return markers, al.load(DATA / "tables" / "gaitmap_imu.csv", fps=204.8)


def kinect_and_sensor(person: int) -> tuple[al.Clip, al.Clip]:
    """A skeleton and a sensor on the wrist, from UTD-MHAD."""
    stem = DATA / "arrays" / f"utd_a7_s{person}_t1"
    joints = loadmat(f"{stem}_skeleton.mat")["d_skel"].transpose(2, 0, 1)
    worn = loadmat(f"{stem}_inertial.mat")["d_iner"]
    return al.Clip.from_positions(joints, 30), al.Clip.from_channels(worn, 50)
