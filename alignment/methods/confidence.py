"""The assessment of a path that its method has not judged itself."""

from dataclasses import replace

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.parallel import one_blas_thread
from alignment._util.progress import Progress
from alignment.core.assessment import Assessment
from alignment.core.keys import Key
from alignment.core.options import Options
from alignment.core.paths import resample_path
from alignment.core.problem import Problem
from alignment.errors import InstepError
from alignment.features.common import have_common_features
from alignment.methods.options import AutoOptions

_SHARED_OPTIONS = ("joints", "weights", "sides", "signs")
_AS_GOOD = 0.9
"""The share of `auto`'s own confidence that a match on another cycle has to keep."""


def assess_path(pair: Problem, path: Floats, options: Options) -> Assessment:
    """By the path's distance from `auto`'s, and the confidence in that.

    Where `auto` finds no movement to go by, nothing speaks for the path.
    """
    shared = {name: getattr(options, name) for name in _SHARED_OPTIONS if hasattr(options, name)}
    try:
        with one_blas_thread():
            if have_common_features(pair.clips):
                return _assess_alike(pair, path, AutoOptions(**shared))
            from alignment.methods.crossmodal.confidence import assess

            return assess(pair, path, AutoOptions(**shared), pair.progress)
    except InstepError:
        lengths = [clip.n_frames for clip in pair.clips]
        return Assessment(0.0, 0.0, path[[0, -1]], np.tile(lengths, (2, 1)) / 2, np.full(2, 2.0))


def _assess_alike(pair: Problem, path: Floats, options: AutoOptions) -> Assessment:
    found = _beside_auto(pair, path, options, pair.progress)
    if pair.keys or found.confidence >= _AS_GOOD * found.related:
        return found
    # In a repeated movement the path may be on another cycle than `auto`'s, and as right.
    middle = resample_path(path, 3)[1]
    loose = Key(tuple(middle), tolerance=0.02 * float(np.ptp(path, axis=0).min()))
    other = _beside_auto(replace(pair, keys=(loose,)), path, options, pair.progress)
    as_good = other.related >= _AS_GOOD * found.related
    return other if as_good and other.confidence > found.confidence else found


def _beside_auto(
    pair: Problem, path: Floats, options: AutoOptions, progress: Progress
) -> Assessment:
    from alignment.methods.auto.method import solve

    assess = solve(pair, options).assess
    assert assess is not None
    return assess(path, progress)
