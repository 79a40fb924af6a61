"""A take and the examples that it is shown beside. It is worked out off the GUI thread."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.analysis.batch.folders import TakeReading
from alignment.analysis.transfer.requests import read_example
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.errors import InstepError
from alignment.features.common import common_features
from alignment.methods.auto.time_scale import estimate_time_scale
from alignment.signal.gaps import fill_gaps
from alignment.tracking.movement import is_untracked

_MOST_BODIES, _MOST_VIDEOS = 3, 2
"""Of the examples. More would leave each too small to judge a frame by."""
_MOST_SIGNALS = 3
_TIME_SCALES = 3
_REACH = 0.5, 2.0
"""The signals are shown for so many time scales on either side of the key, within these seconds."""


class Comparison(NamedTuple):
    reading: TakeReading
    clips: tuple[Clip, ...]
    """The take, and then the examples."""
    frames: tuple[float, ...]
    """The event's frame in each example."""
    signal_names: tuple[str, ...] = ()
    signals: tuple[Floats, ...] = ()
    """(frames, signals) for each clip, or for none."""
    reach: float = 0.0
    """The seconds to show on either side of the key."""

    @property
    def captions(self) -> list[str]:
        return [self.clips[0].name, *(f"example {clip.name}" for clip in self.clips[1:])]

    @property
    def has_figures(self) -> bool:
        """Whether there are poses or pictures, or else no signals to show in their place."""
        take = self.clips[0]
        return take.positions is not None or take.video is not None or not self.signals


def compare(
    take: TakeReading,
    examples: Sequence[tuple[TakeReading, float]],
    previous: Comparison | None,
    progress: Progress,
) -> Comparison:
    clips = [previous.clips[0] if previous and previous.reading == take else take.read(progress)]
    frames: list[float] = []
    for example, frame in examples:
        if len(frames) < (_MOST_VIDEOS if clips[0].video else _MOST_BODIES):
            progress(0, "Reading")
            with suppress(InstepError):
                clips.append(read_example(example))
                frames.append(frame)
    plain = Comparison(take, tuple(clips), tuple(frames))
    if not any(map(is_untracked, clips)):
        for count in range(len(clips), 0, -1):  # An example of another kind has no such signals.
            with suppress(InstepError):
                shown = plain._replace(clips=plain.clips[:count], frames=plain.frames[: count - 1])
                return _with_signals(shown)
    return plain


def _with_signals(plain: Comparison) -> Comparison:
    """The signals that change most around the event in the first example, for they time it best."""
    values, names = common_features(plain.clips, FeatureOptions())
    at = min(1, len(plain.frames))
    model, fps = fill_gaps(values[at]), plain.clips[at].fps
    if plain.clips[at].positions is None:  # Channels come in any unit.
        model = model / (model.std(axis=0) + 1e-300)
    tau = estimate_time_scale(model)
    centre = round(plain.frames[0]) if plain.frames else len(model) // 2
    around = model[max(centre - round(tau / 2) - 1, 0) : centre + round(tau / 2) + 2]
    count = _MOST_SIGNALS if plain.clips[0].positions is None else 1
    best = np.argsort(-np.ptp(around, axis=0))[:count]
    return plain._replace(
        signal_names=tuple(names[column].replace("_", " ") for column in best),
        signals=tuple(each[:, best] for each in values),
        reach=float(np.clip(_TIME_SCALES * tau / fps, *_REACH)),
    )
