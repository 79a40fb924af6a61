"""The names that programs and saved projects rely on. They may grow, but never change or go."""

import inspect
from operator import attrgetter

import numpy as np
import pytest

import alignment as al
import viewer
from alignment.methods import METHODS

NAMES = (
    "Alignment Clip InstepError Key align check cluster cycles load load_project retime save "
    "search track transfer"
)
SIGNATURES = {
    "Key": "frames, name='', tolerance=0, *, straight=False",
    "align": "clips, method='auto', keys=None, *, progress=None, **options",
    "check": "clip, method='auto', trials=7, frames=120, seed=0, *, keys=False, warp=None, "
    "noise=0, gaps=0, turn=0, size=1, properties=False, progress=None, **options",
    "cluster": "clips, groups=None, *, max_distance=None, method='auto', progress=None",
    "cycles": "clip, at=None, *, progress=None",
    "load": "path, *, fps=None, up=None, unit=None, take=None, skeleton=None, columns=None, "
    "time=None, points=None, person=None, progress=None",
    "load_project": "path, *, progress=None",
    "Alignment.plot": "self, clip=1, *, signal=None",
    "retime": "clips, alignment",
    "save": "thing, path, *, animation='replace', start_frame=None, progress=None",
    "search": "query, clips, limit=5, *, progress=None",
    "track": "clip, points='space', *, progress=None",
    "transfer": "examples, clip, *, progress=None",
    "Clip.from_positions": "xyz, fps=100, names=None",
    "Clip.from_channels": "values, fps=100, names=None",
    "Clip.crop": "self, start, stop",
    "Alignment.uncertainty": "self, frames, source=0, target=1",
    "Clip.mirrored": "self",
    "Clip.looped": "self, times",
    "Alignment.map": "self, frames, source=0, target=1",
}
_PARTS = "despike joints weights"
_DTW = f"{_PARTS} metric steps step_weights band slope free_start free_end standardize"
_ROUNDS = f"{_PARTS} rounds"
_CTW = f"{_ROUNDS} published correlation ridge silhouette"
OPTIONS = {
    "auto": f"{_PARTS} smoothness speed_limit ends sides signs",
    "linear": "despike",
    "dtw": f"{_DTW} costs",
    "ddtw": _DTW,
    "vddtw": f"{_PARTS} separately",
    "multiscale": f"{_DTW} radius",
    "srvt": f"{_PARTS} combine",
    "gram": _PARTS,
    "frames": f"{_PARTS} combine",
    "sphere": f"{_PARTS} combine",
    "ctw": _CTW,
    "gtw": f"{_CTW} smoothness bases basis_count subsequence",
    "rctw": f"{_CTW} threshold",
    "pdtw": _ROUNDS,
    "pddtw": f"{_ROUNDS} published",
    "pimw": f"{_ROUNDS} published stiffness",
    "sync": f"{_PARTS} sound max_drift",
}


def test_the_names():
    assert al.__all__ == dir(al) == NAMES.split()
    assert [getattr(al, name).__name__ for name in al.__all__] == al.__all__
    assert not hasattr(al, "dtw_path")


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_signatures(name):
    parameters = inspect.signature(attrgetter(name)(al)).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert str(bare) == f"({SIGNATURES[name]})"


def test_what_the_viewer_offers():
    parameters = inspect.signature(viewer.show).parameters
    assert viewer.__all__ == ["show"]
    assert list(parameters) == ["clips", "keys"] and parameters["keys"].default is None


def test_the_methods_and_their_options():
    offered = {name: set(method.specs) for name, method in METHODS.items()}
    assert offered == {name: {*own.split(), "keep_flight"} for name, own in OPTIONS.items()}


def test_the_attributes_of_what_is_returned():
    clip = al.Clip.from_channels(np.sin(np.linspace(0, 9, 60)))
    offered = [
        (clip, "n_frames fps name positions point_names channels channel_names"),
        (al.align([clip, clip], "linear"), "path cost method notes converged objective"),
        (al.align([clip, clip], "linear"), "cleaned gross_errors offset drift confidence"),
        (al.check(clip, "linear", trials=1), "error errors seconds properties notes"),
        (al.search(clip.crop(5, 30), [clip])[0], "clip start stop cost"),
        (al.cluster([clip, clip.crop(0, 40)], 1), "labels prototypes distances classify"),
    ]
    for thing, names in offered:
        assert [name for name in names.split() if not hasattr(thing, name)] == []
