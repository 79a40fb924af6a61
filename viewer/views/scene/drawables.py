"""What is drawn for each clip: a body, a video or traces. Each is built once, and kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from alignment.core.clip import Clip
from viewer.model.tracking import VideoFindings
from viewer.theme import Theme
from viewer.views.scene.bodies.model import BodyModel, face_model
from viewer.views.scene.gl.draw_list import Box, DrawList
from viewer.views.scene.layout import Extent
from viewer.views.scene.meshes.build import CharacterMesh
from viewer.views.scene.meshes.load import loaded_mesh
from viewer.views.scene.meshes.skin import SkinnedMesh
from viewer.views.scene.trace_panel import TracePanel
from viewer.views.scene.video.panel import VideoListener, VideoPanel
from viewer.views.scene.video.performer import Performer, measure

_BODY_HEIGHT = 1.75
"""Of the first body, in scene space."""
_LIKE_SIZES = 0.6, 1.6
"""Bodies further from the first one's size are in other units, or no people: they are rescaled."""
_FITTING_ROOM = 0.1
"""Metres by which a body that is laid over another may have its middle beside that one's."""
_UNSEEN_REACH = 1.04
"""Between the poses that were sampled, a body may reach further."""


@dataclass(frozen=True)
class SceneItem:
    """A clip that the scene is asked to show."""

    clip: Clip
    colour: str
    """As "#rrggbb"."""
    label: str
    """Plain text."""
    mirrored: bool = False
    """Whether the clip is the mirror image of its file."""
    mannequin: bool = False
    """Whether to leave its file's own meshes aside."""
    findings: VideoFindings | None = None
    """Of its video, where the person is wanted: to show their joints or to lay others over."""

    @property
    def mesh(self) -> CharacterMesh | None:
        """The mesh to draw, once it is loaded."""
        loaded = None if self.mannequin else loaded_mesh(self.clip)
        return loaded.mesh if loaded else None


class FlatPanel(Protocol):
    """A drawable that fills a box on the screen, wherever the camera is."""

    aspect: float
    """Its width over its height."""

    def draw(
        self, draw_list: DrawList, box: Box, frame: float, theme: Theme, font_size: int
    ) -> object:
        """Add what it shows at a frame of its clip."""


class Drawables:
    """A body or a flat panel for each item, by the item's index.

    Bodies and videos are taken over from `previous` where it has them, and its other videos are
    closed. With a `listener`, videos decode in the background.
    """

    def __init__(
        self,
        items: Sequence[SceneItem] = (),
        listener: VideoListener | None = None,
        previous: "Drawables | None" = None,
    ) -> None:
        self.items = tuple(items)
        self.bodies: dict[int, BodyModel] = {}
        self.panels: dict[int, FlatPanel] = {}
        self.performers: dict[int, Performer] = {}
        """For the videos whose person is wanted and known."""
        self.notes: list[str] = []
        """Why a video's person is not."""
        self._measured: dict[VideoFindings, Performer | None] = {}
        self._cache: dict[object, BodyModel | VideoPanel] = {}
        earlier = previous._cache if previous else {}
        for index, item in enumerate(self.items):
            clip, mesh = item.clip, item.mesh
            key = _cache_key(item, mesh, index)
            made = self._cache.get(key) or earlier.get(key)
            if clip.positions is not None or mesh:
                made = made if isinstance(made, BodyModel) else _build_body(item, mesh)
                self._cache[key] = self.bodies[index] = made
            elif clip.video is not None:
                made = made if isinstance(made, VideoPanel) else VideoPanel(clip.video, listener)
                self._cache[key] = self.panels[index] = made
                if item.findings:
                    self._place_person(index, item.findings, previous._measured if previous else {})
            else:
                self.panels[index] = TracePanel(clip, item.colour)
        self.scales = self._choose_scales()
        """From each body's own units to scene space."""
        outlines = [body.outline * self.scales[index] for index, body in self.bodies.items()]
        self.extent = Extent.around(outlines)
        for video in previous.videos if previous else ():
            if video not in self.videos:
                video.close(wait=False)

    @cached_property
    def overlay_scales(self) -> dict[int, float]:
        """Bodies in one place get one height, or the tallest would swallow the others."""
        return {index: _BODY_HEIGHT / body.size for index, body in self.bodies.items()}

    @cached_property
    def overlay_extent(self) -> Extent:
        """Room for the furthest reach of each body, wherever the first one's sway takes it."""
        scaled = [(body, self.overlay_scales[index]) for index, body in self.bodies.items()]
        if not scaled:
            return self.extent
        sway = scaled[0][0].sway * scaled[0][1] + _FITTING_ROOM
        outlines = [body.outline * scale for body, scale in scaled]
        outlines += [body.centred_outline * scale + (sway, 0) for body, scale in scaled[1:]]
        return Extent.around([outline * _UNSEEN_REACH for outline in outlines], whole=True)

    @property
    def videos(self) -> list[VideoPanel]:
        return [panel for panel in self.panels.values() if isinstance(panel, VideoPanel)]

    def seconds_to_build(self, items: Sequence[SceneItem]) -> float:
        """A rough guess for the bodies that are not built yet. Linking markers is quadratic."""
        new = [item for item in items if _cache_key(item, item.mesh, 0) not in self._cache]
        points = [len(item.clip.point_names) for item in new if item.clip.point_names]
        meshes = sum(item.mesh is not None for item in new)
        tracked = (item for item in items if item.findings and item.findings not in self._measured)
        tracks = sum(item.clip.n_frames for item in tracked) / 100_000
        return sum(0.005 + (count / 800) ** 2 for count in points) + 0.01 * meshes + tracks

    def _place_person(
        self, index: int, found: VideoFindings, earlier: Mapping[VideoFindings, Performer | None]
    ) -> None:
        clip = self.items[index].clip
        self._measured[found] = performer = earlier.get(found) or (
            measure(found.track, clip.fps) if found.track else None
        )
        if performer:
            self.performers[index] = performer
        else:
            self.notes.append(found.fault or found.lack or f"{clip.name}: no hips are in view.")

    def _choose_scales(self) -> dict[int, float]:
        """One scale for bodies of like size, so that a short person stays shorter."""
        sizes = {index: body.size for index, body in self.bodies.items()}
        first = next(iter(sizes.values()), 1.0)
        low, high = _LIKE_SIZES
        return {
            index: _BODY_HEIGHT / (first if low < size / first < high else size)
            for index, size in sizes.items()
        }


def _build_body(item: SceneItem, mesh: CharacterMesh | None) -> BodyModel:
    skin = SkinnedMesh(mesh, item.clip, item.mirrored) if mesh else None
    if skin and item.clip.positions is None:
        return face_model(item.clip, skin)
    return BodyModel(item.clip, skin)


def _cache_key(item: SceneItem, mesh: CharacterMesh | None, index: int) -> object:
    """A key that is equal for copies of a clip that differ only in what the scene ignores.

    Whatever is cached under it holds the clip, so no other array can take the same address.
    """
    clip = item.clip
    data = clip.channels if mesh and clip.positions is None else clip.positions
    if data is None:
        return clip.video, index  # A panel shows one frame, so two items cannot share it.
    return data.ctypes.data, data.shape, data.strides, clip.fps, tuple(clip.roles.items()), mesh
