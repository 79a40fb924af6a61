"""What holds for every row of the table of methods."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest

import alignment as al
from alignment.editing.retime import resample_clip
from alignment.methods import METHODS
from tests.driving import SERVES

every_method = pytest.mark.parametrize("method", METHODS)
TIME = np.linspace(0, 1, 50)


@pytest.fixture(scope="module")
def clips():
    """One serve, and two warps of it."""
    serve = al.load(SERVES[0])
    return [resample_clip(serve, 60 + 200 * TIME**power, fps=25) for power in (1, 1.4, 0.8)]


@every_method
def test_it_gives_a_rising_path_through_the_key_within_the_trim(method, clips):
    trimmed = [replace(clips[0], trim=(4, 48)), *clips[1:]]
    result = al.align(trimmed, method, [(25, 27, 23)])
    assert result.method == method and np.isfinite(result.cost)
    assert result.path.dtype == float and result.path.shape[1] == 3
    assert (np.diff(result.path, axis=0) >= 0).all()
    assert (result.path[0] >= (4, 0, 0)).all() and (result.path[-1] <= (47, 49, 49)).all()
    assert (result.map(25), result.map(25, 0, 2)) == pytest.approx((27, 23), abs=1e-3)


@every_method
def test_it_reports_progress_and_is_cancelled_through_it(method, clips):
    class Enough(Exception):
        pass

    def stop_half_way(done, stage):
        if next(calls) >= len(shares) // 2:
            raise Enough

    shares, calls = [], count()
    al.align(clips[:2], method, progress=lambda done, stage: shares.append(done))
    assert shares and 0 <= min(shares) <= max(shares) <= 1
    with pytest.raises(Enough):
        al.align(clips[:2], method, progress=stop_half_way)


@every_method
@pytest.mark.parametrize("frames", [1, 2, 20])
def test_a_clip_too_short_or_still_gives_a_path_or_a_refusal(method, frames, clips):
    still = resample_clip(clips[0], np.zeros(frames))
    try:
        result = al.align([clips[0], still], method)
    except al.InstepError as error:
        assert still.name in str(error)
    else:
        assert np.isfinite(result.cost) and np.isfinite(result.path).all()
        assert result.path[-1, 1] <= frames - 1


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([TIME],), {}, "at least two clips, not 1"),
        ((5,), {}, "list of clips"),
        ((["a.bvh", "b.bvh"],), {}, r"a\.bvh: is a file name"),
        (([TIME, []],), {}, "Array 1 must be"),
        (([TIME, TIME], "DTW"), {}, "no method 'DTW'. Choose from: auto, linear, dtw"),
        (([TIME, TIME], None), {}, "no method None"),
        (([TIME, TIME], "dtw"), {"window": 3}, "no option window. It has: .*band"),
        (([TIME, TIME], "sphere"), {}, "array 0: has no points"),
    ],
)
def test_bad_calls_are_refused(arguments, options, message):
    with pytest.raises(al.InstepError, match=message):
        al.align(*arguments, **options)
