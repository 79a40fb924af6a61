"""Other libraries give the same paths, where their options correspond to ours."""

import json
import os
import sys
from importlib.util import find_spec
from subprocess import check_output

import numpy as np
import pytest

import alignment as al
from tests.data import real_clip


@pytest.fixture(scope="module")
def clips():
    rng = np.random.default_rng(0)
    return [rng.normal(size=(size, 4)).cumsum(axis=0) for size in (150, 190)]


def test_dtaidistance_on_real_takes():
    peer = pytest.importorskip("dtaidistance.dtw_ndim")
    takes = [real_clip(f"cmu/64_0{number}.amc").positions for number in (1, 6)]
    x, y = (np.array(take).reshape(len(take), -1) for take in takes)
    found = al.align([x, y], "dtw", metric="sqeuclidean")
    assert found.cost == pytest.approx(peer.distance_fast(x, y) ** 2, rel=1e-12)
    np.testing.assert_array_equal(found.path, peer.warping_path(x, y, use_c=True))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {}),
        ({"metric": "manhattan"}, {"dist_method": "cityblock"}),
        ({"metric": "cosine"}, {"dist_method": "cosine"}),
        ({"step_weights": (2, 1, 1)}, {"step_pattern": "symmetric2"}),
        ({"band": 12}, {"window_type": "sakoechiba", "window_args": {"window_size": 12}}),
    ],
)
def test_dtw_python(clips, ours, theirs):
    peer = pytest.importorskip("dtw")
    x, y = clips[0], clips[1][: 150 if "band" in ours else None]
    found = al.align([x, y], "dtw", **ours)
    expected = peer.dtw(x, y, **{"step_pattern": "symmetric1"} | theirs)
    assert found.cost == pytest.approx(expected.distance, rel=1e-12)
    np.testing.assert_array_equal(found.path.T, [expected.index1, expected.index2])


def test_dtw_python_with_equation_4_8(clips):
    peer = pytest.importorskip("dtw")
    rows = [(1, 1, 1, -1), (1, 0, 0, 1)]
    for number, (down, across) in enumerate([(2, 1), (1, 2), (3, 1), (1, 3)], start=2):
        cells = [(a, b) for a in reversed(range(down)) for b in reversed(range(across))]
        rows += [(number, down, across, -1), *((number, a, b, 1) for a, b in cells)]
    expected = peer.dtw(*clips, step_pattern=peer.StepPattern(np.array(rows, dtype=float)))
    found = al.align(clips, "dtw", steps="slope3")
    assert found.cost == pytest.approx(expected.distance, rel=1e-12)
    np.testing.assert_array_equal(found.path.T, [expected.index1, expected.index2])


# On import librosa compiles, for half a minute, functions that its DTW does not call.
LIBROSA = """
import json, sys, numba, numpy as np
numba.vectorize = numba.guvectorize = numba.stencil = lambda *_, **__: lambda function: function
from librosa.sequence import dtw
x, y, cases = json.load(sys.stdin)
for case in cases:
    arrays = {name: value is True or np.array(value) for name, value in case.items()}
    totals, path = dtw(np.transpose(x), np.transpose(y), **arrays)
    print(json.dumps([totals[tuple(path[0])], path[::-1].tolist()]))
"""
LIBROSA_CASES = [
    ({}, {}),
    ({"step_weights": (2, 1, 3)}, {"weights_mul": [2.0, 3, 1]}),
    ({"steps": "slope2"}, {"step_sizes_sigma": [[1, 1], [2, 1], [1, 2]]}),
    ({"free_start": "other", "free_end": "other"}, {"subseq": True}),
]


@pytest.mark.skipif(not find_spec("librosa"), reason="needs librosa")
def test_librosa(clips):
    asked = json.dumps([*(clip.tolist() for clip in clips), [case[1] for case in LIBROSA_CASES]])
    uncompiled = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    answers = check_output([sys.executable, "-c", LIBROSA], input=asked, env=uncompiled, text=True)
    for (ours, _), answer in zip(LIBROSA_CASES, answers.splitlines(), strict=True):
        found, (cost, path) = al.align(clips, "dtw", **ours), json.loads(answer)
        assert found.cost == pytest.approx(cost, rel=1e-12)
        assert found.path.tolist() == path
