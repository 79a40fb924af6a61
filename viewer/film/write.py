"""Writes a film or a contact sheet of the takes that are shown."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QOffscreenSurface

from alignment._util.arrays import Floats, Pixels
from alignment._util.atomic_write import replacing
from alignment._util.progress import Progress, silent
from alignment.core.alignment import Alignment
from alignment.errors import InstepError
from viewer.film import encoding
from viewer.film.moments import film_frames, sheet_frames
from viewer.film.offscreen import studio
from viewer.film.settings import FilmSettings
from viewer.film.sheet import contact_sheet
from viewer.model.state import State
from viewer.theme import THEMES
from viewer.views.scene.camera import Camera
from viewer.views.scene.drawables import Drawers
from viewer.views.scene.item import SceneItem
from viewer.views.scene.scene import Scene

_PALETTE_PICTURES = 8
_SMALLEST_TYPE = 10


def write_film(
    path: Path,
    state: State,
    alignment: Alignment | None,
    settings: FilmSettings,
    surface: QOffscreenSurface,
    camera: Camera | None = None,
    progress: Progress = silent,
) -> None:
    """The ending picks the kind. With no alignment, or `view.aligned` off, clips run free."""
    settings.check(path)
    shown = [index for index, take in enumerate(state.takes) if not (take.hidden or take.missing)]
    if not shown:
        raise InstepError(f"{path}: there is no clip to film. Open or show one.")
    clips, size, ending = state.clips, settings.size, path.suffix.lower()
    in_step = None if settings.unaligned else alignment
    inputs = [file for take in state.takes for file in (take.path, *take.clip.source.companions)]
    progress(0.0, "Preparing")
    stage = _stage(state, shown, settings, camera or Camera())
    with replacing(path, inputs) as scratch, studio(surface, size) as pixels:
        if ending == ".png":
            frames = sheet_frames(clips, in_step, settings.poses)[:, shown]
            stage.type_size = max(round(0.7 * stage.type_size), _SMALLEST_TYPE)
            encoding.write_png(scratch, pixels(contact_sheet(stage, frames, size)))
        else:
            frames = film_frames(clips, in_step, settings.speed / settings.rate)[:, shown]

            def picture(moment: Floats) -> Pixels:
                return pixels(replace(stage, frames=moment.tolist()).compose(size))

            pictures = _reported(picture, frames, progress)
            if ending == ".gif":
                some = frames[:: max(len(frames) // _PALETTE_PICTURES, 1)]
                colours = _reported(picture, some, lambda *_: progress(0.0, "Choosing colours"))
                encoding.write_gif(scratch, pictures, size, settings.rate, colours)
            else:
                encoding.write_mp4(scratch, pictures, size, settings.rate)
        progress(1.0, "Writing")


def _stage(state: State, shown: list[int], settings: FilmSettings, camera: Camera) -> Scene:
    takes = [state.takes[index] for index in shown]
    theme = THEMES[settings.theme]
    width, height = settings.size
    return Scene(
        Drawers(
            [SceneItem(take.clip, theme.clip_colour(take.colour), take.name) for take in takes]
        ),
        camera=Camera(camera.yaw, camera.pitch),
        theme=theme,
        type_size=max(round(min(width / 60, height / 36)), _SMALLEST_TYPE),
        overlaid=settings.overlaid,
        onion_skins=settings.onion_skins,
        trails=settings.trails,
    )


def _reported(
    picture: Callable[[Floats], Pixels], frames: Floats, progress: Progress
) -> Iterator[Pixels]:
    for number, moment in enumerate(frames):
        progress(number / len(frames), f"Frame {number + 1} of {len(frames)}")
        yield picture(moment)
