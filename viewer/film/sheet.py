"""The contact sheet: a row a clip, a column a moment."""

from dataclasses import replace

from alignment._util.arrays import Floats
from viewer.views.scene.colours import rgb
from viewer.views.scene.gl.drawing import Box, Drawing
from viewer.views.scene.layout import in_rows
from viewer.views.scene.scene import Scene


def contact_sheet(stage: Scene, frames: Floats, size: tuple[int, int]) -> Drawing:
    """`frames` is (moments, figures). Each pose has its frame below it, and each row its name."""
    drawing, figures = Drawing(size, rgb(stage.theme.canvas)), stage.cast.figures
    width = max(stage.width_of([index]) for index in range(len(figures)))
    boxes = in_rows([width] * frames.size, len(frames), size, 2 * stage.caption_height)
    for index, figure in enumerate(figures):
        row = boxes[index * len(frames) : (index + 1) * len(frames)]
        for moment, box in zip(frames, row, strict=True):
            replace(stage, frames=moment).draw_group(drawing, [index], box)
            stage.caption(drawing, [(f"{moment[index]:.0f}", stage.theme.quiet)], box)
        below = Box(0, row[0].top, size[0], row[0].height + 0.7 * stage.caption_height)
        stage.caption(drawing, [(figure.label, figure.colour)], below)
    return drawing
