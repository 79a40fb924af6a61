"""Time the loading of made files of each layout, at one length and at ten times that.

python scripts/bench_scaling.py [FRAMES]
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import alignment as al
from alignment._util.arrays import Floats


def signals(frames: int, count: int) -> Floats:
    return (2 + np.sin(np.arange(frames)[:, None] / 9 + np.arange(count))).round(5)


def write_table(path: Path, header: str, *columns: Floats) -> None:
    np.savetxt(path, np.column_stack(columns), "%.9g", ",", header=header, comments="")


def interleaved(path: Path, frames: int) -> None:
    values = signals(frames, 2)
    values[::2, 0] = values[1::2, 1] = np.nan
    write_table(path, "time,a,b", np.random.default_rng(0).uniform(1, 9, frames).cumsum(), values)


def own_clocks(path: Path, frames: int) -> None:
    times = np.arange(frames) / 1000
    write_table(path, "time,a,time,b", times, signals(frames, 1), 2 * times, signals(frames, 1))


def tracks(path: Path, frames: int) -> None:
    rows = np.arange(frames, dtype=float)
    write_table(path, "frame,track,x,y,z", rows // 2, rows % 2, signals(frames, 3))


def workbook(path: Path, frames: int) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in signals(frames, 6).tolist():
        sheet.append(row)
    book.save(path)


def sleap(path: Path, frames: int) -> None:
    import h5py

    with h5py.File(path, "w") as file:
        file["tracks"] = signals(frames, 40).T.reshape(2, 2, 10, -1)
        file["node_names"] = [f"node {number}" for number in range(10)]


def openpose(path: Path, frames: int) -> None:
    path.mkdir()
    for frame, row in enumerate(signals(frames // 10, 75).tolist()):
        (path / f"{frame}.json").write_text(json.dumps({"people": [{"pose_keypoints_2d": row}]}))


def mvnx(path: Path, frames: int) -> None:
    rows = (" ".join(map(str, row)) for row in signals(frames, 15).tolist())
    moving = "".join(f"<frame><position>{row}</position></frame>" for row in rows)
    path.write_text(f"<mvnx><segments>{'<segment/>' * 5}</segments>{moving}</mvnx>")


def smpl(path: Path, frames: int) -> None:
    np.savez(path, poses=signals(frames, 72), trans=signals(frames, 3))


FILES: dict[str, Callable[[Path, int], None]] = {
    "interleaved.csv": interleaved,
    "own clocks.csv": own_clocks,
    "tracks.csv": tracks,
    "workbook.xlsx": workbook,
    "sleap.h5": sleap,
    "openpose": openpose,
    "suit.mvnx": mvnx,
    "smpl.npz": smpl,
}


def main(frames: int) -> None:
    for name, write in FILES.items():
        seconds = []
        for length in (frames, 10 * frames):
            with tempfile.TemporaryDirectory() as folder:
                write(path := Path(folder) / name, length)
                began = time.perf_counter()
                al.load(path)
                seconds.append(time.perf_counter() - began)
        print(f"{name:16} {seconds[0]:6.2f} s {seconds[1]:6.2f} s  x{seconds[1] / seconds[0]:.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20_000)
