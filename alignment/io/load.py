"""The table that picks a reader, and `load`."""

import math
import os
import re
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from alignment._util.progress import Progress
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.io.folder_takes import is_frame_file, is_take_folder
from alignment.io.hints import Interrupted, checked_request
from alignment.io.limits import FILE_BYTES, Unreadable
from alignment.io.recording import as_clip
from alignment.io.scenes import SceneRecording
from alignment.io.text import check_file

# A module of this package with `read(request) -> Recording`, imported when first needed.
_ENDINGS = {
    "bvh.read": ".bvh",
    "acclaim.amc": ".amc",
    "c3d.read": ".c3d",
    "trc.read": ".trc",
    "tables.read": ".csv .tsv .txt .dat .mot .sto",
    "workbook": ".xlsx .xlsm",
    "trackers.hdf5": ".h5 .hdf5",
    "trackers.mvnx": ".mvnx",
    "arrays.npy": ".npy .npz",
    "arrays.mat": ".mat",
    "gltf.read": ".glb .gltf",
    "fbx.read": ".fbx",
    "video": ".mp4 .mov .m4v .avi .mkv .webm .mpg .mpeg .mts .wmv",
}
_READERS = {ending: module for module, endings in _ENDINGS.items() for ending in endings.split()}
READABLE = tuple(_READERS)

# Sound files of kinds that are not read: what they are, and the way round.
_NOT_READ = {
    ".asf": "a skeleton with no motion. Open an AMC take that goes with it",
    ".xls .xlsb .ods .numbers": "a kind of workbook that Instep does not read. Save it as XLSX",
    ".pkl .pickle .pt .pth": "a pickle, which is unsafe to open. Save its arrays as NPZ",
    ".slp": "a project of SLEAP's. Export it there as an Analysis HDF5",
    ".mvn": "a recording of Xsens MVN's own. Export it there as MVNX",
    ".qtm .tak .x2d .cmz .cmo": "a capture program's own file. Export it there as C3D",
    ".blend .ma .mb .max .dae .usd .usdz .abc": "a scene that Instep does not read. Export it as "
    "GLB or FBX",
    ".osim": "an OpenSim model with no motion. Open a MOT, STO or TRC file",
    ".parquet .feather .edf .tdms .nwb": "data that Instep does not read. Save it as CSV",
}
# The same by how a file starts, under these endings or under any.
_DISGUISED = (
    (
        "",
        rb"version https://git-lfs",
        "only a pointer of Git LFS. Fetch the file with git lfs pull",
    ),
    ("", rb"\.\./[./]*\.git/annex/|/annex/objects/", "only a pointer of git-annex. Fetch the file"),
    ("", rb"(?i)\s*<!doctype html", "a web page. Download the file itself, in its raw form"),
    ("", rb"\x1f\x8b\x08", "packed with gzip. Unpack it first"),
    ("", rb"\0\x05\x16\x07", "the note that macOS keeps beside a file. Open the one without ._"),
    (".npy .npz", rb"\x80[\x02-\x05]", "a pickle, which is unsafe to open. Save plain arrays"),
    (".mat", rb"# Created by Octave|Octave-1-", "in Octave's own format. Save it there with -v7"),
    (".mat", rb"[\s\d.eE+-]{40}", "a table of text. Give it the ending .txt"),
    (".mat", rb"%YAML|newmtl", "a material, and no MATLAB file"),
)


def load(
    path: str | os.PathLike[str],
    *,
    fps: float | None = None,
    up: str | None = None,
    unit: str | float | None = None,
    take: str | int | None = None,
    skeleton: str | os.PathLike[str] | None = None,
    columns: Sequence[str | int] | None = None,
    time: str | int | None = None,
    points: str | Sequence[str | int] | None = None,
    person: Sequence[float] | str | None = None,
    progress: Progress | None = None,
) -> Clip:
    """Read a recording. The hints supply what the file omits, and overrule what it says.

    Parameters
    ----------
    path : str or path-like
        The file. Its ending picks the reader: BVH, AMC, C3D, TRC, glTF, FBX, MVNX, H5, a table
        (CSV, TSV, TXT, DAT, XLSX, MOT, STO), arrays (NPY, NPZ, MAT) or a video. Or a folder of
        OpenPose's frames.
    fps : float, optional
        Frames a second. glTF and FBX keep their duration, and are sampled at this rate.
    up : {"x", "y", "z", "-x", "-y", "-z"}, optional
        The file's axis that points up.
    unit : str or float, optional
        The file's unit of length: "m", "dm", "cm", "mm", "in", "ft", or the metres in one unit.
    take : str or int, optional
        Which of several recordings in the file, by name or by number from 0. Default: the first,
        or the one that Instep has retimed.
    skeleton : str or path-like, optional
        The ASF file of an AMC take. Default: the one beside it.
    columns : sequence of str or int, optional
        The points and channels to keep, by name or by number from 0. A skeleton is read whole.
    time : str or int, optional
        The column of a table that holds the time, by name or by number from 0; or "none".
    points : str or sequence of str or int, optional
        The columns of a table that are the x, y and z of points, in that order. Or their layout,
        for all columns or at the head of such a list: "xyz", "xy", "xyc" or "xyzc", where c is a
        confidence; or "none".
    person : (frame, x, y) or "none", optional
        Whom to follow in a video: whoever is at that point of that frame, with x and y from 0 to 1
        from the top left. With "none", optical flow is used. Default: the most prominent person.
    progress : callable, optional
        Called as ``progress(done, stage)``, with `done` from 0 to 1. What it raises stops the work.

    Returns
    -------
    Clip
        Evenly sampled, time first, with NaN in gaps. Its points are Y-up and in metres.

    Raises
    ------
    InstepError
        If the file cannot be read, a hint does not fit it, or its reader's library is missing.

    Examples
    --------
    >>> import alignment as al
    >>> serve = al.load("serve_1.bvh")
    >>> serve.name, serve.n_frames, serve.fps
    ('serve_1', 321, 100.0)
    >>> al.load("serve_1.bvh", fps=50).fps
    50.0
    """
    if not isinstance(path, str | os.PathLike):
        raise InstepError(f"Give load() the path of a file, not {path!r:.60}.")
    file = Path(path)
    reader: str | None = "trackers.openpose"
    if not is_take_folder(file):
        reader = _READERS.get(file.suffix.lower())
        check_file(file, math.inf if reader == "video" else FILE_BYTES)
    try:
        if reader is None:
            raise Unreadable(_why_not(file))
        _refuse_other_kinds(file)
        hints = {"fps": fps, "up": up, "unit": unit, "take": take, "skeleton": skeleton}
        request = checked_request(
            file, progress, **hints, columns=columns, time=time, points=points, person=person
        )
        request.report(0.0)
        found = import_module(f"alignment.io.{reader}").read(request)
        clip = as_clip(found, request)
        if isinstance(found, SceneRecording):
            clip = found.tie_to_file(clip)
        request.report(1.0)
    except Interrupted as carrier:
        raise carrier.args[0] from None
    except OSError as error:
        raise InstepError(f"{path}: cannot be read ({error.strerror or error}).") from None
    except Unreadable as error:
        raise InstepError(f"{path}: {error}") from None
    except MemoryError:
        raise InstepError(f"{path}: does not fit in memory. Export a shorter part.") from None
    return clip


def _refuse_other_kinds(file: Path) -> None:
    """A sound file under a misleading ending would be taken for a damaged one."""
    if file.is_dir():
        return
    with file.open("rb") as opened:
        start = opened.read(128)
    for endings, sign, kind in _DISGUISED:
        if (not endings or file.suffix.lower() in endings.split()) and re.match(sign, start):
            raise Unreadable(f"is {kind}.")


def _why_not(file: Path) -> str:
    ending = file.suffix.lower()
    if ending == ".json" and is_frame_file(file):
        return "is one frame of OpenPose's. Open the folder that holds them all."
    for endings, kind in _NOT_READ.items():
        if ending in endings.split():
            return f"is {kind}."
    return f"is not of a kind that Instep reads. The endings are {' '.join(READABLE)}."
