"""What stands for each figure: a body, a screen or a panel of traces."""

from collections.abc import Callable, Sequence

from alignment.core.clip import Clip
from viewer.views.scene.bodies.model import BodyModel
from viewer.views.scene.item import SceneItem
from viewer.views.scene.layout import Extent
from viewer.views.scene.trace_panel import TracePanel
from viewer.views.scene.video_panel import VideoPanel

_STAGE_HEIGHT = 1.75
_LIKE_SIZES = 0.6, 1.6
"""Bodies further from the first one's size are in other units, or no people: they are rescaled."""


class Drawers:
    """`on_picture` is called from another thread when a video has a new picture to show."""

    def __init__(
        self,
        figures: Sequence[SceneItem] = (),
        on_picture: Callable[[], None] | None = None,
        previous: "Drawers | None" = None,
    ) -> None:
        self.figures = tuple(figures)
        self.performers: dict[int, BodyModel] = {}
        self.cards: dict[int, VideoPanel | TracePanel] = {}
        self._kept: dict[object, BodyModel | VideoPanel] = {}
        kept = previous._kept if previous else {}
        for index, figure in enumerate(self.figures):
            clip, key = figure.clip, _identity(figure.clip, index)
            made = self._kept.get(key) or kept.get(key)
            if clip.positions is not None:
                made = made if isinstance(made, BodyModel) else BodyModel(clip)
                self._kept[key] = self.performers[index] = made
            elif clip.video is not None:
                made = made if isinstance(made, VideoPanel) else VideoPanel(clip.video, on_picture)
                self._kept[key] = self.cards[index] = made
            else:
                self.cards[index] = TracePanel(figure)
        self.scales = self._scales()
        bodies = self.performers.items()
        self.extent = Extent.around([body.outline * self.scales[index] for index, body in bodies])
        for screen in previous.screens if previous else ():
            if screen not in self.screens:
                screen.close(wait=False)

    @property
    def screens(self) -> list[VideoPanel]:
        return [card for card in self.cards.values() if isinstance(card, VideoPanel)]

    def seconds_to_build(self, figures: Sequence[SceneItem]) -> float:
        """A rough guess for the bodies that this cast lacks. Linking markers is quadratic."""
        new = [figure.clip for figure in figures if _identity(figure.clip, 0) not in self._kept]
        return sum(0.005 + (len(clip.point_names) / 800) ** 2 for clip in new if clip.point_names)

    def _scales(self) -> dict[int, float]:
        sizes = {index: performer.size for index, performer in self.performers.items()}
        first, (low, high) = next(iter(sizes.values()), 1.0), _LIKE_SIZES
        return {
            index: _STAGE_HEIGHT / (first if low < size / first < high else size)
            for index, size in sizes.items()
        }


def _identity(clip: Clip, place: int) -> object:
    """Equal for copies of a clip that differ only in what the scene ignores, such as the trim.

    Whatever is kept under it holds the clip, so no other array can take the same address.
    """
    if clip.positions is None:
        return clip.video, place  # A screen shows one frame, so two figures cannot share it.
    data = clip.positions
    return data.ctypes.data, data.shape, data.strides, clip.fps, tuple(clip.roles.items())
