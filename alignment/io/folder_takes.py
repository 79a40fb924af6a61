"""Telling a folder that is one take, with a file for each frame, from a folder of takes."""

import os
import re
from pathlib import Path

_FRAME = re.compile(r"(?!\.)(?P<video>.*?)(?P<number>\d{1,15})(?:_keypoints)?\.json", re.IGNORECASE)


def frame_files(folder: Path) -> dict[str, dict[int, Path]]:
    """For each video, its files by the numbers of their frames, in order."""
    series: dict[str, dict[int, Path]] = {}
    named = (found for file in folder.iterdir() if (found := _frame_name(file.name)))
    for video, number, name in sorted(named):
        series.setdefault(video, {})[number] = folder / name
    return series


def _frame_name(name: str) -> tuple[str, int, str] | None:
    found = _FRAME.fullmatch(name)
    return (found["video"].rstrip("_"), int(found["number"]), name) if found else None


def is_take_folder(path: str | os.PathLike[str]) -> bool:
    """Whether this is a folder, most of whose files are OpenPose's frames."""
    folder = Path(path)
    try:
        files = [file for own in frame_files(folder).values() for file in own.values()]
        # OpenPose may have written a picture for each frame too.
        most = 3 * len(files) > sum(1 for _ in folder.iterdir())
        return most and any(map(is_frame_file, files[:3]))
    except (OSError, ValueError):
        return False


def is_frame_file(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return b'"people"' in file.read(400).replace(b"\0", b"")
