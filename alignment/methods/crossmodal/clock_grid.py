"""Two clips sampled on one clock, so that a slope of 1 is the speed at which both were recorded."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alignment._util.arrays import Floats
from alignment._util.progress import Progress
from alignment.core.cost_model import CostModel, Ends
from alignment.core.keys import Key
from alignment.core.paths import straight_line
from alignment.methods.crossmodal.cue_pair import CuePair
from alignment.methods.crossmodal.offsets import cycle_length
from alignment.methods.crossmodal.sampling import SAMPLES, SAMPLES_A_SECOND, CueReader, seconds_of
from alignment.methods.subspace.square_grid import priced_steps

_FEWEST_SAMPLES = 100
"""Of the shorter clip."""
_MOST_CELLS = 8_000_000
_SAMPLES_TO_GUESS = 1500


@dataclass(frozen=True, eq=False)
class ClockGrid:
    lasts: Floats
    """(2,): each clip's last frame, which is that of its last cell."""
    shape: tuple[int, int]
    by_clocks: bool
    """Whether the clips' rates are known. If not, the common clock is a guess."""

    @property
    def corner(self) -> Floats:
        return np.array(self.shape) - 1.0

    @property
    def stride(self) -> Floats:
        """(2,): frames a cell."""
        return np.maximum(self.lasts, 1e-9) / self.corner

    def keys_in_cells(self, keys: Sequence[Key]) -> list[Key]:
        return [
            Key(tuple(np.array(key.frames) / self.stride), "", key.tolerance / self.stride.max())
            for key in keys
        ]

    def cost_model(self, x: Floats, y: Floats, penalty: float, skip_cost: float) -> CostModel:
        """In cells, with free ends. Each row or column that is left out costs `skip_cost`."""
        rows, columns = (skip_cost * np.arange(count) for count in self.shape)
        return CostModel(
            x=x,
            y=y,
            metric="sqeuclidean",
            steps=priced_steps(penalty),
            ends=Ends(rows, columns, rows[::-1].copy(), columns[::-1].copy()),
        )

    def left_out(self, cells: Floats) -> Floats:
        """(2,): the cells that a path skips before its start, and after its end."""
        return np.array([cells[0].sum(), (self.corner - cells[-1]).sum()])

    def to_borders(self, cells: Floats) -> Floats:
        """A path through these cells that runs on at a slope of 1 until a clip starts or ends."""
        points = [cells[0] - cells[0].min(), *cells, cells[-1] + (self.corner - cells[-1]).min()]
        return np.vstack(list(map(straight_line, points, points[1:])))


def grid_for(reader: CueReader, keys: Sequence[Key], progress: Progress) -> ClockGrid:
    clips = reader.clips
    seconds = np.array([seconds_of(clip) for clip in clips])
    known = [clip.rate_known for clip in clips]
    if not all(known):
        lengths = np.array([1, _guess_length_ratio(reader, keys, progress)])
        trusted = known.index(True) if any(known) else int(np.argmin(seconds / lengths))
        seconds = lengths * seconds[trusted] / lengths[trusted]
    rate = max(SAMPLES_A_SECOND, _FEWEST_SAMPLES / seconds.min())
    rate = min(rate, np.sqrt(_MOST_CELLS / seconds.prod()))
    rows, columns = (max(round(each * rate), 8) + 1 for each in seconds)
    return ClockGrid(reader.whole[1], (rows, columns), all(known))


def _guess_length_ratio(reader: CueReader, keys: Sequence[Key], progress: Progress) -> float:
    """How many times as long as the first clip the second lasts, by keys or by their rhythms."""
    lasts = np.maximum(reader.whole[1], 1)
    if keys:
        shares = (np.array(keys[-1].frames, dtype=float) - np.array(keys[0].frames)) / lasts
        if shares.min() > 0.1:
            return float(shares[0] / shares[1])
    count = int(np.clip(np.sqrt(lasts.prod()), SAMPLES[0], _SAMPLES_TO_GUESS))
    cues = CuePair(reader.read(reader.whole, (count, count), progress))
    first, second = map(cycle_length, cues.values)
    return first / second if first and second else 1.0
