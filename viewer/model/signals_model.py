"""The clips' signals, and how far apart they remain once in step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, Signal

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.signal.gaps import mean_of_seen
from alignment.signal.resample import interpolate
from viewer.model.common_signals import CommonSignals, find_common_signals, in_shared_space
from viewer.model.document import Document
from viewer.model.flaws import Flaws, flaws_of
from viewer.model.view_state import View

_LANE_SAMPLES = 1200


class Residual(NamedTuple):
    """What is left between one clip and the reference, over the part that they share."""

    clip: int
    frames: Floats
    """Of the reference."""
    difference: Floats
    speed: Floats
    """The clip's seconds for each second of the reference."""


@dataclass(frozen=True, eq=False)
class PlottedSignals:
    clips: tuple[Clip, ...] = ()
    own: CommonSignals | None = None
    """What the clips offer by themselves, kept because it outlasts every edit of a key."""
    shown: CommonSignals | None = None
    signal: str = ""
    traces: tuple[Floats, ...] = ()
    """The plotted signal, (frames,) a clip."""
    residuals: tuple[Residual, ...] = ()
    flaws: tuple[Flaws, ...] = ()
    further: Mapping[str, tuple[Floats, ...]] = field(default_factory=dict)
    """The traces of the signals that are plotted below the first."""


class SignalsModel(QObject):
    changed = Signal()
    zoomed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self.found = PlottedSignals()
        self.zoom: tuple[float, float] | None = None
        """The seconds of the reference that the timeline is zoomed in on."""
        self._asked: tuple[object, ...] = ()
        self._further: tuple[str, ...] = ()
        self._state = document.state
        document.clips_changed.connect(self._follow)
        document.solved.connect(self._follow)
        document.view_changed.connect(self._follow)

    def plot(self, names: Sequence[str]) -> None:
        """The first also runs along the matrix, and is the one that a project remembers."""
        self._further = tuple(names[1:])
        self._document.set_view(signal=names[0])
        self._follow()

    def set_zoom(self, zoom: tuple[float, float] | None) -> None:
        if zoom != self.zoom:
            self.zoom = zoom
            self.zoomed.emit()

    def _follow(self) -> None:
        document, before = self._document, self.found
        if not document.state.same_recordings(self._state):
            self._take(PlottedSignals())
        self._state = document.state
        clips, alignment, view = document.clips, document.alignment, document.view
        output = document.method_output
        asked = clips, alignment, output, view.signal, view.pair, self._further
        if asked == self._asked:
            return
        self._asked = asked
        if clips:
            work = partial(_compute_signals, clips, alignment, output, view, self._further, before)
            document.jobs.start(
                "compare", "", work, self._take, lambda _: self._take(PlottedSignals())
            )
        else:
            document.jobs.cancel("compare")

    def _take(self, found: PlottedSignals) -> None:
        self.found = found
        self.changed.emit()


def _compute_signals(
    clips: tuple[Clip, ...],
    alignment: Alignment | None,
    output: Alignment | None,
    view: View,
    further: Sequence[str],
    before: PlottedSignals,
    progress: Progress,
) -> PlottedSignals:
    own = before.own if before.own and before.clips == clips else find_common_signals(clips)
    progress(0.5, "Comparing")
    shown = own if own.alike else in_shared_space(output, view.pair, own)
    signal = view.signal if shown.has(view.signal) else shown.usual
    traces = shown.traces(signal, clips)
    below = {name: shown.traces(name, clips) for name in further if shown.has(name)}
    below.pop(signal, None)
    others = range(1, len(clips))
    residuals = (
        tuple(_compute_residual(clip, alignment, shown) for clip in others) if alignment else ()
    )
    flaws = flaws_of(clips, alignment)
    return PlottedSignals(clips, own, shown, signal, traces, residuals, flaws, below)


def _compute_residual(clip: int, alignment: Alignment, shown: CommonSignals) -> Residual:
    knots, _ = alignment.knots(0, clip)
    count = int(np.clip(knots[-1] - knots[0] + 1, 2, _LANE_SAMPLES))
    ours = np.linspace(knots[0], max(knots[-1], knots[0] + 1), count)
    theirs = alignment.map(ours, 0, clip)
    apart = interpolate(shown.values[0], ours) - interpolate(shown.values[clip], theirs)
    mean = mean_of_seen(apart[:, : shown.n_primary] ** 2, axis=1)
    rates = alignment.timebases[0].fps / alignment.timebases[clip].fps
    return Residual(clip, ours, np.sqrt(mean), np.gradient(theirs, ours) * rates)
