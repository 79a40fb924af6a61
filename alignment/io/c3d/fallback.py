"""A C3D file through ezc3d, which is native code and so runs in a child process."""

import numpy as np

from alignment.io.c3d.contents import Contents, Parameters
from alignment.io.child_process import Answer, read_in_child
from alignment.io.hints import Request
from alignment.io.limits import Unreadable


def contents(request: Request) -> Contents:
    """Read the file in a child process, and check that it holds what ezc3d made of it."""
    facts, arrays = read_in_child(__name__, "ezc3d", "a C3D", request)
    points, analog = arrays["points"], arrays["analog"]
    frames = len(points)
    # ezc3d fills frames that the file lacks with whatever its buffer held.
    words = frames * 4 * points.shape[1] + analog.size
    if not frames or 2 * words > request.path.stat().st_size or len(analog) % frames:
        raise Unreadable("claims more frames than it holds. It is cut off: export it again.")
    analog = analog.reshape(frames, len(analog) // frames, analog.shape[1])
    found = Contents(Parameters(facts["lists"]), points, analog, facts["rate"], facts["first"])
    if (origins := arrays["origins"]).size and not len(origins) % frames:
        found.origins = origins.reshape(frames, -1, *origins.shape[1:])
    return found


def answer(request: Request) -> Answer:
    """In the child process: the parameters, points and analog data."""
    import ezc3d

    file = ezc3d.c3d(str(request.path))
    lists = {
        f"{group}:{name}".upper(): np.ravel(parameter["value"], order="F").tolist()
        for group, members in file["parameters"].items()
        for name, parameter in members.items()
        if "value" in parameter
    }
    header, data = file["header"]["points"], file["data"]
    facts = {"lists": lists, "rate": header["frame_rate"], "first": header["first_frame"] + 1}
    origins = data["rotations"][:3, 3].T if "rotations" in data else np.zeros(0)
    return facts, {
        "points": data["points"][:3].T,
        "analog": data["analogs"][0].T,
        "origins": origins,
    }
