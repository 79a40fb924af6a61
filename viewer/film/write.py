"""Writes a film or a contact sheet of the takes that are shown."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QOffscreenSurface

from alignment._util.arrays import Floats, Pixels
from alignment._util.atomic_write import replacing
from alignment._util.progress import Progress, silent
from alignment.core.alignment import Alignment
from alignment.core.clip import Clip
from alignment.errors import Cancelled, InstepError
from alignment.tracking.movement import is_untracked
from viewer.film import encoding
from viewer.film.moments import film_frames, sheet_frames
from viewer.film.settings import SMALLEST_FONT, FilmSettings
from viewer.film.source_quality import at_source_size, source_rate
from viewer.model.state import State
from viewer.model.tracking import VideoFindings, find_track
from viewer.theme import THEMES
from viewer.views.scene.camera import Camera
from viewer.views.scene.drawables import Drawables, SceneItem
from viewer.views.scene.gl.draw_list import Box, DrawList, rgb
from viewer.views.scene.gl.offscreen import offscreen_renderer
from viewer.views.scene.layout import arrange_in_rows
from viewer.views.scene.meshes.load import load_mesh
from viewer.views.scene.scene import Scene

_PALETTE_PICTURES = 8
"""A GIF's colours are chosen from about so many of its pictures, which are drawn twice."""


def write_film(
    path: Path,
    state: State,
    alignment: Alignment | None,
    settings: FilmSettings,
    surface: QOffscreenSurface,
    camera: Camera | None = None,
    progress: Progress = silent,
) -> list[str]:
    """Write an MP4, a GIF or a contact sheet, as the ending of `path` says, on any thread.

    With no alignment the clips play as they were recorded. Of `camera`, only the angle counts,
    and that comes before the settings' view. Returns notes on what could not be drawn.
    """
    settings.check(path)
    shown = state.shown
    if not shown:
        raise InstepError(f"{path}: there is no clip to film. Open or show one.")
    ending = path.suffix.lower()
    in_step = None if settings.unaligned else alignment
    progress(0.0, "Preparing")
    wanted = [] if settings.mannequins else [state.clips[index] for index in shown]
    meshes = [load_mesh(clip, lambda _, stage: progress(0.0, stage)) for clip in wanted]
    camera = camera or Camera().look_from(settings.view)
    scene = _build_scene(state, shown, settings, camera, lambda _, stage: progress(0.0, stage))
    size, rate = settings.size, settings.rate
    finest = settings.source_quality and ending == ".mp4" and bool(scene.drawables.videos)
    if finest:
        scene, size = at_source_size(scene)
        rate = source_rate(scene, settings.speed)
    with replacing(path, state.files) as scratch, offscreen_renderer(surface, size) as render:
        if ending == ".png":
            frames = sheet_frames(state.clips, in_step, settings.poses)[:, shown]
            encoding.write_png(scratch, render(_compose_sheet(scene, frames, size)))
        else:
            frames = film_frames(state.clips, in_step, settings.speed / rate)[:, shown]

            def render_moment(moment: Floats) -> Pixels:
                return render(replace(scene, frames=moment.tolist()).compose(size))

            pictures = _render_each(render_moment, frames, progress)
            if ending == ".gif":
                some = frames[:: max(len(frames) // _PALETTE_PICTURES, 1)]
                samples = _render_each(
                    render_moment, some, lambda *_: progress(0.0, "Choosing colours")
                )
                encoding.write_gif(scratch, pictures, size, rate, samples)
            else:
                encoding.write_mp4(scratch, pictures, size, rate, finest)
        progress(1.0, "Writing")
    notes = [mesh.note for mesh in meshes] + scene.drawables.notes
    return list(dict.fromkeys(filter(None, notes)))


def _findings(clip: Clip, settings: FilmSettings, progress: Progress) -> VideoFindings | None:
    """What a window has tracked comes from the tracker's cache."""
    if not (is_untracked(clip) and (settings.overlaid or settings.tracked_joints)):
        return None
    try:
        return find_track(clip, progress)
    except Cancelled:
        raise
    except InstepError as error:
        return VideoFindings(clip.span, fault=str(error))


def _build_scene(
    state: State, shown: list[int], settings: FilmSettings, camera: Camera, progress: Progress
) -> Scene:
    theme = THEMES[settings.theme]
    takes = [state.takes[index] for index in shown]
    items = [
        SceneItem(
            take.clip,
            theme.clip_colour(take.colour),
            take.name,
            take.mirrored,
            settings.mannequins,
            _findings(take.clip, settings, progress),
        )
        for take in takes
    ]
    return Scene(
        Drawables(items),
        camera=camera.unzoomed,
        theme=theme,
        font_size=max(round(min(settings.width / 60, settings.height / 36)), SMALLEST_FONT),
        overlaid=settings.overlaid,
        onion_skins=settings.onion_skins,
        trails=settings.trails,
        tracked_joints=settings.tracked_joints,
    )


def _compose_sheet(scene: Scene, frames: Floats, size: tuple[int, int]) -> DrawList:
    """A contact sheet of `frames` (moments, items): a row an item, and a column a moment.

    Each pose has its frame below it, and each row its name.
    """
    scene = replace(scene, font_size=max(round(0.7 * scene.font_size), SMALLEST_FONT))
    draw_list = DrawList(size, rgb(scene.theme.canvas))
    items = scene.drawables.items
    width = max(scene.width_of([index]) for index in range(len(items)))
    boxes = arrange_in_rows([width] * frames.size, len(frames), size, 2 * scene.caption_height)
    for index, item in enumerate(items):
        row = boxes[index * len(frames) : (index + 1) * len(frames)]
        for moment, box in zip(frames, row, strict=True):
            replace(scene, frames=moment).draw_group(draw_list, [index], box)
            scene.draw_caption(draw_list, [(f"{moment[index]:.0f}", scene.theme.quiet)], box)
        whole_row = Box(0, row[0].top, size[0], row[0].height + 0.7 * scene.caption_height)
        scene.draw_caption(draw_list, [(item.label, item.colour)], whole_row)
    return draw_list


def _render_each(
    render: Callable[[Floats], Pixels], frames: Floats, progress: Progress
) -> Iterator[Pixels]:
    for number, moment in enumerate(frames):
        progress(number / len(frames), f"Frame {number + 1} of {len(frames)}")
        yield render(moment)
