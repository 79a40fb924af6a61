"""The exports that the window and the command line share. Writers load when first needed."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeAlias

import alignment as al
from alignment._util.progress import Progress
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.errors import InstepError
from viewer.model.saved_result import same_path
from viewer.model.state import State
from viewer.model.takes import Take

Writer: TypeAlias = Callable[[State, Alignment, Path, Progress], None]

CURVE_KINDS = {".csv": "Table of mean and spread"}
TABLE_KINDS = {".csv": "Table on one clock"}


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
        al.save(_retime(state, alignment, progress)[index], path, progress=progress)

    return write


def blend_writer(weights: Sequence[float]) -> Writer:
    def write(state: State, alignment: Alignment, path: Path, progress: Progress) -> None:
        from alignment.editing.blend import blend

        al.save(blend(_retime(state, alignment, progress), weights), path, progress=progress)

    return write


def table_writer(rate: float | None) -> Writer:
    def write(state: State, alignment: Alignment, path: Path, progress: Progress) -> None:
        from alignment.editing.synchronised import save_synchronised

        save_synchronised(state.clips, alignment, path, rate, progress)

    return write


def write_warp(state: State, alignment: Alignment, path: Path, progress: Progress) -> None:
    al.save(alignment, path, progress=progress)


def write_curves(state: State, alignment: Alignment, path: Path, progress: Progress) -> None:
    from alignment.analysis.mean_curves import save_curves

    save_curves(state.clips, alignment, path)


def _retime(state: State, alignment: Alignment, progress: Progress) -> list[Clip]:
    """The clips in step. With `separately` that takes each joint's warp, which is not saved."""
    saved = state.saved_result
    has_joint_warps = any(solution.refine for solution in alignment.solutions.values())
    if saved and getattr(state.all_options, "separately", False) and not has_joint_warps:
        alignment = state.without_saved_result().solve(progress)
        if not same_path(alignment.path, saved.path):
            raise InstepError(
                "Option separately retimes each joint by its own warp, which a project does not "
                f"keep, and this version does not find the path that {saved.solved_by} saved. "
                "Export the warp, or first use Solve again (--resolve)."
            )
    return al.retime(state.clips, alignment)
