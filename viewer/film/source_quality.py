"""The size and rate at which a film loses no pixel and no frame of its videos."""

from dataclasses import replace

from viewer.film.settings import SMALLEST_FONT, SPECS
from viewer.views.scene.scene import Scene

_LARGEST = 8192, 4320
"""What H.264 allows."""
_LINES = 40


def at_source_size(scene: Scene) -> tuple[Scene, tuple[int, int]]:
    """The scene with its font for the smallest film in which no video is shrunk, and that size."""
    clips = enumerate(item.clip for item in scene.drawables.items)
    heights = {index: clip.video.decoder.size[1] for index, clip in clips if clip.video}
    scene = replace(scene, font_size=max(max(heights.values()) // _LINES, SMALLEST_FONT))
    size = 64, 64
    for height in range(64, _LARGEST[1] + 1, 2):
        wanted = scene.row_width(height) // 2 * 2 + 2, height
        if wanted[0] > _LARGEST[0]:
            break
        size = max(wanted[0], 64), height
        if all(box.height >= heights[index] for index, box in scene.video_boxes(size).items()):
            break
    return scene, size


def source_rate(scene: Scene, speed: float) -> int:
    """Frames a second, enough for the quickest video at this speed."""
    quickest = max(item.clip.fps for item in scene.drawables.items if item.clip.video)
    return round(min(max(quickest * speed, 1), SPECS["rate"].high or 1))
