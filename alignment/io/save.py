"""The table that picks a writer, and `save`."""

import os
import warnings
from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

from alignment._util.atomic_write import replacing
from alignment._util.progress import Progress, silent
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.errors import InstepError
from alignment.io.in_place import ANIMATION, SCENE_FORMATS, START_FRAME, Destination
from alignment.io.limits import Unreadable
from alignment.io.writing import Unwritable
from alignment.tracking.movement import is_untracked

WRITABLE = {
    ".bvh": "Biovision skeleton",
    ".glb": "glTF animation",
    ".gltf": "glTF animation, as text",
    ".fbx": "FBX animation",
    ".c3d": "C3D markers",
    ".trc": "OpenSim markers",
    ".mot": "OpenSim motion",
    ".sto": "OpenSim storage",
    ".csv": "Table",
    ".npz": "NumPy arrays",
}
# Each has a module `write`, whose `chunks(clip)` yields the file's bytes. Those of
# SCENE_FORMATS and C3D take a `Destination` too.
_PACKAGES = {
    ".bvh": "bvh",
    ".glb": "gltf",
    ".gltf": "gltf",
    ".fbx": "fbx",
    ".c3d": "c3d",
    ".trc": "trc",
    ".mot": "opensim",
    ".sto": "opensim",
    ".csv": "tables",
    ".npz": "arrays",
}
VIDEO_KINDS = {".mp4": "MP4 video", ".mov": "QuickTime video"}
WARP_KINDS = {".csv": "Table of frames and seconds", ".json": "JSON"}


def save(
    thing: Clip | Alignment,
    path: str | os.PathLike[str],
    *,
    animation: str = "replace",
    start_frame: int | None = None,
    progress: Progress | None = None,
) -> None:
    """Write a clip, or an alignment's warp, in the format that the ending of `path` names.

    A file that is already there is replaced only once the new one is complete. A clip from glTF
    or FBX that is saved in that format gives a copy of its own file, with that animation retimed.

    Parameters
    ----------
    thing : Clip or Alignment
        What to write.
    path : str or path-like
        For a clip it ends in .bvh, .glb, .gltf, .fbx, .c3d, .trc, .mot, .sto, .csv or .npz, and
        for a warp in .csv or .json. A video goes to .mp4 or .mov as pictures, and to the others as
        a person's tracked points.
    animation : {"replace", "add", "alone"}
        Whether the clip replaces its animation in the copy of its glTF or FBX file, is added as a
        new one, or is written alone, on a bare skeleton.
    start_frame : int, optional
        For glTF and FBX, the number of the first frame, at the clip's rate. Default: the animation
        starts when its source did.
    progress : callable, optional
        Called as ``progress(done, stage)``, with `done` from 0 to 1. What it raises stops the work.

    Returns
    -------
    None

    Raises
    ------
    InstepError
        If the format cannot hold the clip, the place cannot be written, or `path` is an input: a
        file that the clip was read from, or one of its alignment's recordings or its `costs`. Also
        if the FBX file to be copied is older than FBX 7.

    Warns
    -----
    UserWarning
        If the glTF or FBX file to be copied has changed, is gone, or has a curve that cannot be
        retimed. The clip is then written alone, on a bare skeleton. Likewise if a clip's C3D file
        has changed or is gone, so that the new one lacks its force plates and parameters.

    Examples
    --------
    >>> import alignment as al
    >>> takes = [al.load("serve_1.bvh"), al.load("serve_2.bvh")]
    >>> result = al.align(takes, "linear")
    >>> al.save(result, "warp.csv")
    >>> al.save(al.retime(takes, result)[1], "serve_2_in_step.bvh")
    >>> al.load("serve_2_in_step.bvh").n_frames
    321
    """
    if not (isinstance(thing, Clip | Alignment) and isinstance(path, str | os.PathLike)):
        raise InstepError("Give save() a clip or an alignment, and then the path to write.")
    animation = ANIMATION.accept("animation", animation)
    start_frame = START_FRAME.accept("start_frame", start_frame)
    destination = Destination(Path(path), animation, start_frame, progress or silent)
    write_file(thing, destination)
    for note in destination.notes:
        warnings.warn(note, stacklevel=2)


def write_file(thing: Clip | Alignment, destination: Destination) -> None:
    """`save` without its checks of the arguments. It warns in the destination's notes."""
    path, progress = destination.path, destination.progress
    ending = Path(path).suffix.lower()
    if isinstance(thing, Clip) and thing.video:
        if ending in VIDEO_KINDS:
            _save_video(thing, Path(path), progress)
            return
        if ending in WRITABLE and ending != ".bvh" and is_untracked(thing):
            from alignment.tracking.tracks import for_export

            thing = for_export(thing, ending in (".csv", ".npz"), progress)
    what, kinds = ("clip", WRITABLE) if isinstance(thing, Clip) else ("warp", WARP_KINDS)
    if ending not in kinds:
        raise InstepError(f"{path}: a {what} is written as one of {' '.join(kinds)}.")
    if isinstance(thing, Clip):
        writer = import_module(f"alignment.io.{_PACKAGES[ending]}.write")
        if ending in (*SCENE_FORMATS, ".c3d"):
            chunks = writer.chunks(thing, destination)
        else:
            chunks = writer.chunks(thing)
        inputs = thing.source.files
    else:
        from alignment.io import warp

        chunks = warp.as_csv(thing) if ending == ".csv" else warp.as_json(thing)
        inputs = thing.inputs
    write_chunks(path, chunks, inputs, progress)


def _save_video(clip: Clip, path: Path, progress: Progress) -> None:
    from alignment.io.video_write import write_video

    try:
        with replacing(path, clip.source.files) as scratch:
            write_video(clip, scratch, path.name, progress)
    except (Unwritable, Unreadable) as error:
        raise InstepError(f"{path}: {error}") from None


def write_chunks(
    path: str | os.PathLike[str],
    chunks: Iterable[tuple[float, bytes]],
    inputs: Iterable[Path | None],
    progress: Progress = silent,
) -> None:
    """Write a file piece by piece, atomically, and never over one of the `inputs`."""
    try:
        with replacing(path, inputs) as scratch, scratch.open("wb") as file:
            for done, chunk in chunks:
                progress(done, f"Writing {Path(path).name}")
                file.write(chunk)
    except Unwritable as error:
        raise InstepError(f"{path}: {error}") from None
