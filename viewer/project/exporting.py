"""The exports that the window and the command line share. Writers load when first needed."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeAlias

import alignment as al
from alignment._util.progress import Progress
from alignment.core.alignment import Alignment
from viewer.model.state import State
from viewer.model.takes import Take

Writer: TypeAlias = Callable[[State, Alignment, Path, Progress], None]

CURVE_KINDS = {".csv": "Table of mean and spread"}


def kinds_for(take: Take) -> dict[str, str]:
    """The endings and names of the formats that can hold the take, its own first."""
    from alignment.io.save import WRITABLE

    clip = take.clip
    values = clip.channels if clip.positions is None else clip.positions
    needs = {".bvh": clip.rig, ".csv": values, ".npz": values}
    endings = [ending for ending in WRITABLE if needs.get(ending, clip.positions) is not None]
    endings.sort(key=lambda ending: ending != take.path.suffix.lower())
    return {ending: WRITABLE[ending] for ending in endings}


def take_writer(index: int) -> Writer:
    def write(state: State, alignment: Alignment, path: Path, progress: Progress) -> None:
        al.save(al.retime(state.clips, alignment)[index], path, progress=progress)

    return write


def blend_writer(weights: Sequence[float]) -> Writer:
    def write(state: State, alignment: Alignment, path: Path, progress: Progress) -> None:
        from alignment.editing.blend import blend

        al.save(blend(al.retime(state.clips, alignment), weights), path, progress=progress)

    return write


def write_warp(state: State, alignment: Alignment, path: Path, progress: Progress) -> None:
    al.save(alignment, path, progress=progress)


def write_curves(state: State, alignment: Alignment, path: Path, progress: Progress) -> None:
    from alignment.analysis.mean_curves import save_curves

    save_curves(state.clips, alignment, path)
