"""The exports that the window and the command line share. Writers load when first needed."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

import alignment as al
from alignment._util.progress import Progress
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.errors import InstepError
from viewer.model.saved_result import same_path
from viewer.model.state import State
from viewer.model.takes import Take
from viewer.project.file.schema import file_name

if TYPE_CHECKING:
    from alignment.editing.export import ExportOptions
    from alignment.features.quantities import Axes

Writer: TypeAlias = Callable[[State, Alignment, Path, Progress], Sequence[str] | None]
"""It may return sentences on what the file lacks."""

CURVE_KINDS = {".csv": "Table of mean and spread"}
TABLE_KINDS = {".csv": "Table on one clock"}
_SAMPLE_FRAMES = 40
"""Enough to tell the parts of a body by their movement, and few enough to take no time."""


def kinds_for(take: Take) -> dict[str, str]:
    """The endings and names of the formats that can hold the take, its own first."""
    from alignment.io.in_place import SCENE_FORMATS
    from alignment.io.save import VIDEO_KINDS, WRITABLE
    from alignment.tracking.movement import is_untracked

    clip = take.clip
    if is_untracked(clip):  # Its points are tracked when they are written.
        return VIDEO_KINDS | {
            ending: WRITABLE[ending] for ending in (".csv", ".trc", ".c3d", ".npz")
        }
    values = clip.channels if clip.positions is None else clip.positions
    needs = {
        ".bvh": clip.rig,
        ".mot": clip.channels,
        ".sto": values,
        ".csv": values,
        ".npz": values,
    }
    if (animation := clip.source.animation) and animation.morphs:
        needs |= {own: values for own, kind in SCENE_FORMATS.items() if kind == animation.format}
    endings = [ending for ending in WRITABLE if needs.get(ending, clip.positions) is not None]
    endings.sort(key=lambda ending: ending != take.path.suffix.lower())
    return {ending: WRITABLE[ending] for ending in endings}


def take_writer(index: int, options: "ExportOptions | None" = None) -> Writer:
    """Writes the take or, for one of `REMAP_KINDS`, its warp as keys."""

    def write(state: State, alignment: Alignment, path: Path, progress: Progress) -> list[str]:
        from alignment.editing import export
        from alignment.io.losses import of_rate, of_remap
        from alignment.io.remap.write import REMAP_KINDS

        chosen, clips = options or export.ExportOptions(), state.clips
        if path.suffix.lower() in REMAP_KINDS:
            export.save_remap(clips, alignment, index, path, chosen)
            return of_remap(path.suffix.lower())
        if reason := why_only_the_curve(clips[index], path, chosen):
            al.save(alignment, curve := curve_path(path), progress=progress)
            raise InstepError(f"{path}: {reason} Its time-remap curve is in {curve}.")
        solved = _with_joint_warps(state, alignment, progress)
        take = export.take_in_step(clips, solved, index, chosen)
        notes = export.save_clip(take, path, chosen, progress) + of_rate(clips[index].fps, take.fps)
        return notes + export.notes_on_start(clips, alignment, index, path, chosen)

    return write


def blend_writer(weights: Sequence[float], options: "ExportOptions | None" = None) -> Writer:
    def write(state: State, alignment: Alignment, path: Path, progress: Progress) -> list[str]:
        from alignment.editing import export

        chosen = options or export.ExportOptions()
        solved = _with_joint_warps(state, alignment, progress)
        blend = export.blend_in_step(state.clips, solved, weights, chosen)
        return export.save_clip(blend, path, chosen, progress)

    return write


def take_paths(state: State, path: Path, chosen: Sequence[int]) -> dict[int, Path]:
    """The file of each chosen take, by its place. Several get their names added."""
    if len(chosen) == 1:
        return {chosen[0]: path}
    return {at: path.with_stem(f"{path.stem}_{file_name(state.takes[at].name)}") for at in chosen}


def sample_blend(state: State) -> Clip:
    """A short blend of the takes as they are, which holds what one of the takes in step will."""
    from alignment.editing.blend import blend
    from alignment.editing.retime import resample_clip

    spans = (np.linspace(clip.span[0], clip.span[1] - 1, _SAMPLE_FRAMES) for clip in state.clips)
    return blend(list(map(resample_clip, state.clips, spans)), [1] * len(state.clips))


def blend_losses(state: State, blend: Clip, ending: str, options: "ExportOptions") -> list[str]:
    """What blending and then this format will lose. `blend` is what `sample_blend` gave."""
    from alignment.editing.export import losses_of

    reference, found = state.clips[0], []
    if reference.rig and not blend.rig:
        found.append("The skeletons differ, so the blend has no joint rotations and no character.")
    for kind, own, kept in (
        ("points", reference.point_names, blend.point_names),
        ("channels", reference.channel_names, blend.channel_names),
    ):
        if len(kept or ()) < len(own or ()):
            found.append(
                f"The blend has only the {len(kept or ())} {kind} that all the clips share, "
                f"where {reference.name} has {len(own or ())}."
            )
    return found + losses_of(blend, ending, options, options.fps_of(state.clips, 0))


def why_only_the_curve(clip: Clip, path: Path, options: "ExportOptions") -> str | None:
    """The reason, if the take's own file is too old to be retimed as `path` asks."""
    from alignment.io.in_place import Destination, goes_in_place, too_old

    return too_old(clip) if goes_in_place(clip, Destination(path, options.animation)) else None


def curve_path(path: Path) -> Path:
    """Where the time-remap curve goes that stands in for such a file."""
    return path.with_suffix(".warp.csv")


def table_writer(rate: float | None) -> Writer:
    def write(state: State, alignment: Alignment, path: Path, progress: Progress) -> None:
        from alignment.editing.synchronised import save_synchronised

        save_synchronised(state.clips, alignment, path, rate, progress)

    return write


def write_warp(state: State, alignment: Alignment, path: Path, progress: Progress) -> None:
    al.save(alignment, path, progress=progress)


def write_curves(
    state: State, alignment: Alignment, path: Path, progress: Progress, axes: "Axes" = "body"
) -> None:
    from alignment.analysis.curves.mean import save_curves

    save_curves(state.clips, alignment, path, axes)


def write_mean(state: State, alignment: Alignment, path: Path, progress: Progress) -> list[str]:
    """The mean take, which has the mean timing."""
    from alignment.analysis.curves.mean import mean_clip
    from alignment.editing.export import ExportOptions, save_clip

    return save_clip(mean_clip(state.clips, alignment.path), path, ExportOptions(), progress)


def _with_joint_warps(state: State, alignment: Alignment, progress: Progress) -> Alignment:
    """With `separately`, retiming takes each joint's warp, which a project does not save."""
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
    return alignment
