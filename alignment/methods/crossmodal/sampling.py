"""Reading two clips' cues over the stretches, and at the rates, that a search asks for."""

from collections.abc import Iterator, Sequence

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress, sub_progress
from alignment.core.clip import Clip
from alignment.core.keys import Key
from alignment.core.options import FeatureOptions
from alignment.features.crossmodal import Cues, extract_cues
from alignment.methods.crossmodal.cue_pair import CuePair, common_cues
from alignment.methods.crossmodal.multistart import MultiStartSearch
from alignment.methods.options import SILHOUETTES
from alignment.methods.subspace.components import principal_components
from alignment.methods.subspace.locate import correlation, linear_cka, locate
from alignment.methods.subspace.square_grid import SquareGrid, full_span

SAMPLES_A_SECOND = 30
SAMPLES = 150, 4000
"""The fewest and the most along a side of a square grid."""
_COMPONENTS_TO_LOCATE = 8


class CueReader:
    """`options` are each clip's own."""

    def __init__(
        self,
        clips: Sequence[Clip],
        options: Sequence[FeatureOptions],
        silhouette: str = SILHOUETTES[0],
    ) -> None:
        self.clips = clips
        self._options = options
        self._silhouette = silhouette

    @property
    def whole(self) -> Floats:
        """(2, clips): the first and the last frames."""
        return full_span([clip.n_frames for clip in self.clips])

    def read(self, ends: Floats, counts: Sequence[int], progress: Progress) -> list[Cues]:
        """At so many even steps between each clip's `ends`."""
        return [
            extract_cues(
                self.clips[index],
                self._options[index],
                np.linspace(ends[0, index], ends[1, index], counts[index]),
                self._silhouette,
                sub_progress(progress, index, 2),
            )
            for index in range(2)
        ]

    def square_search(
        self, ends: Floats, keys: Sequence[Key], progress: Progress, count: int = 0
    ) -> MultiStartSearch:
        """For the path between these ends, on a grid of `count` or else of the usual samples."""
        count = count or square_count((ends[1] - ends[0]) / [clip.fps for clip in self.clips])
        cues = CuePair(self.read(ends, (count, count), progress))
        return MultiStartSearch(cues, SquareGrid(ends, count), keys)


def square_count(seconds: Floats | Sequence[float]) -> int:
    """The samples along a side of the square grid of two stretches that last so long."""
    return int(np.clip(SAMPLES_A_SECOND * min(seconds), *SAMPLES))


def seconds_of(clip: Clip) -> float:
    return max(clip.n_frames - 1, 1) / clip.fps


def likely_windows(pair: Sequence[Cues], progress: Progress) -> Iterator[Floats]:
    """For cues at one rate: the (2, clips) ends, in samples, of the shorter clip and of a part of
    the longer, the most likely part first."""
    given = common_cues(pair)
    short, long = sorted(range(2), key=lambda index: len(given[index]))
    split = given[0].shape[1]
    query, searched = (
        np.hstack(
            [given[index], principal_components(pair[index].signed, _COMPONENTS_TO_LOCATE).values]
        )
        for index in (short, long)
    )

    def score(query: Floats, windows: Floats) -> Floats:
        each = [correlation(query[:, [axis]], windows[..., [axis]]) for axis in range(split)]
        same = np.average(each, axis=0, weights=given[long].var(axis=0) + 1e-12)
        return (same + linear_cka(query[:, split:], windows[..., split:])) / 2

    for _, window in locate(query, searched, len(query) - 1, score, progress):
        ends = full_span([len(each) for each in given])
        ends[:, long] = window
        yield ends
