"""Reading the HDF5 files of DeepLabCut and SLEAP. The parser is native: it runs in a child."""

from dataclasses import replace

from alignment.io.child_process import Answer, read_in_child
from alignment.io.hints import PointColumns, Request
from alignment.io.limits import FILE_BYTES, Unreadable
from alignment.io.recording import Recording
from alignment.io.tables.columns import Column
from alignment.io.tables.meaning import interpret_columns


def read(request: Request) -> Recording:
    """Each animal is a take."""
    facts, arrays = read_in_child(__name__, "h5py", "an HDF5", request, FILE_BYTES)
    columns = list(map(Column, facts["names"], arrays["values"].T))
    if "index" in arrays:
        columns.insert(0, Column(facts["index"], arrays["index"]))
    found = Recording(takes=facts["takes"], take=facts["take"], usual_fps=30.0)
    if "layout" in facts and not request.points:
        request = replace(request, points=PointColumns(facts["layout"]))
    return interpret_columns(columns, found, request)


def answer(request: Request) -> Answer:
    """In the child process: the named columns of the animal that was asked for."""
    import h5py

    from alignment.io.trackers import deeplabcut, sleap

    with h5py.File(request.path, "r") as file:
        if "tracks" in file and "node_names" in file:
            return sleap.read_tracks(file, request)
        if (frame := deeplabcut.find_frame(file)) is not None:
            return deeplabcut.read_frame(frame, request)
        if "pred_points" in file or "videos_json" in file:
            raise Unreadable("is a project of SLEAP's. Export it there as an Analysis HDF5.")
    raise Unreadable(
        "is an HDF5 file of a kind that Instep does not read: it reads those of DeepLabCut, "
        "SLEAP and pandas. Save the recording as NPZ or CSV."
    )
