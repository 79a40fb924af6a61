"""The 3D scene as a widget. It knows no document."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QMouseEvent,
    QNativeGestureEvent,
    QOpenGLContext,
    QPaintEvent,
    QShowEvent,
    QWheelEvent,
)
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from PySide6.QtWidgets import QApplication, QWidget

from alignment._util.arrays import Floats
from alignment.errors import InstepError
from viewer.model.jobs import Jobs
from viewer.theme import Theme
from viewer.views.scene.camera import Camera
from viewer.views.scene.drawables import SceneItem
from viewer.views.scene.gl.context import is_software, no_opengl, surface_format
from viewer.views.scene.gl.draw_list import DrawList
from viewer.views.scene.gl.first_uses import FirstUses
from viewer.views.scene.gl.renderer import DrawError, Renderer
from viewer.views.scene.loader import DrawableLoader
from viewer.views.scene.scene import Scene
from viewer.views.scene.shader_pacing import ShaderPacing
from viewer.widgets.guard import guarded

_FONT_SIZES = {False: 12, True: 22}
_RADIANS_PER_PIXEL = 0.008
_ZOOM_PER_NOTCH = 1.15
_ZOOM_PER_PIXEL = 1.006
_PICK_PIXELS = 18
_NO_PART_OF_LAYOUT = {"frames", "tints"}
_CONTEXT_DUE_MS = 500
_AT_REST_MS = 250
"""So long after the last movement, a draft is drawn again in full."""


@guarded
class SceneView(QOpenGLWidget):
    """Shows a `Scene`, with mouse control of its camera. Slow bodies are built in `jobs`."""

    point_picked = Signal(int, int)
    """A point was clicked: the index of its item, and its own."""
    video_picked = Signal(int, int, float, float)
    """A video was clicked: its item, the frame, and x and y in shares of the picture."""
    failed = Signal(str)
    """Why the scene cannot be drawn, or may be incomplete. Each message is sent once."""
    notes_changed = Signal()
    """`notes` may be other ones."""

    def __init__(self, jobs: Jobs, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setFormat(surface_format())
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setMinimumSize(160, 120)
        self.setAccessibleName("3D scene")
        self._scene = Scene()
        self._renderer: Renderer | None = None
        self._reported: set[str] = set()
        self._large_type = False
        self._dragged = False
        self._pointer = QPointF()
        self._drafts = False
        self._moving = QTimer(self, singleShot=True, interval=_AT_REST_MS)
        self._moving.timeout.connect(self._finish_draft)
        self._pacing = ShaderPacing(self, jobs, self._compose)
        self._loader = DrawableLoader(jobs, self)
        self._loader.changed.connect(self._show_drawables)
        self.installEventFilter(self)

    @property
    def camera(self) -> Camera:
        return self._scene.camera

    @property
    def is_busy(self) -> bool:
        """Whether bodies, their shaders or a video's picture are still on their way."""
        return self._loader.is_busy or self._pacing.is_busy

    @property
    def notes(self) -> list[str]:
        """Why a file's own meshes or textures, or a video's joints, are not drawn."""
        return self._loader.notes

    def set_items(self, items: Sequence[SceneItem]) -> None:
        """Show these clips. A change in their number resets the pan and zoom."""
        if len(items) != len(self._loader.items):
            self.frame_all()
        self._loader.load(items)

    def set_frames(self, frames: Sequence[float]) -> None:
        if tuple(frames) != self._scene.frames:
            self._change(frames=tuple(frames))

    def set_theme(self, theme: Theme) -> None:
        self._change(theme=theme)

    def set_overlaid(self, overlaid: bool) -> None:
        if overlaid != self._scene.overlaid:
            self._change(overlaid=overlaid)
            self.frame_all()

    def set_onion_skins(self, shown: bool) -> None:
        self._change(onion_skins=shown)

    def set_trails(self, shown: bool) -> None:
        self._change(trails=shown)

    def set_tracked_joints(self, shown: bool) -> None:
        self._change(tracked_joints=shown)

    def set_tints(self, tints: Sequence[Floats | None] | None) -> None:
        self._change(tints=tints or ())

    def set_picked(self, picked: Sequence[frozenset[int]]) -> None:
        self._change(picked=picked)

    def set_large_type(self, large: bool) -> None:
        self._large_type = large
        self.update()

    def frame_all(self) -> None:
        """Reset the pan and zoom, and keep the angle."""
        self._change(camera=self._scene.camera.unzoomed)

    def look_from(self, view: str) -> None:
        """Turn the camera to one of `VIEWS`."""
        self._change(camera=self._scene.camera.look_from(view))

    def frame_item(self, index: int) -> None:
        """Pan and zoom until this item fills the view."""
        scene, size = self._sized_scene()
        for group, box in scene.lay_out(size):
            if index in group:
                captioned = box._replace(height=box.height + scene.caption_height)
                self._change(camera=scene.camera.frame_box(captioned, size))

    def orbit(self, degrees: float) -> None:
        self._change(camera=self._scene.camera.orbit(math.radians(degrees)))

    def point_pixels(self) -> dict[int, Floats]:
        """For each item with points, (points, 2) in the widget; NaN where one is not drawn."""
        scene, size = self._sized_scene()
        return {
            index: at / self.devicePixelRatioF() for index, at in scene.project_points(size).items()
        }

    def initializeGL(self) -> None:
        """Make the renderer. Qt calls this again whenever the widget gets another context."""
        try:
            self._drafts = is_software()
            self._pacing.uses = FirstUses(precompiles=self._drafts)
            self._renderer = Renderer(self._pacing.uses)
            self.context().aboutToBeDestroyed.connect(self._release)
        except InstepError as error:
            self._fail(error)

    def paintEvent(self, event: QPaintEvent) -> None:
        """Only frames for the screen may be incomplete: a grab calls `paintGL` directly."""
        with self._pacing.frame():
            super().paintEvent(event)

    def paintGL(self) -> None:
        if self._renderer is None:
            return
        self._scene.draft = self._drafts and self._moving.isActive()
        try:
            self._renderer.draw(self._compose())
        except DrawError as error:
            self._report(error)
        except InstepError as error:
            self._fail(error)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        # Qt never calls initializeGL where it gets no context, and says nothing either.
        QTimer.singleShot(_CONTEXT_DUE_MS, self, self._check_context)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Zoom on a pinch, and free videos on hiding.

        This is not `event`: with that overridden, PySide crashes on any exception in a handler.
        """
        pinch = Qt.NativeGestureType.ZoomNativeGesture
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == pinch:
            self._zoom(1 + event.value(), event.position())
            return True
        if event.type() in (QEvent.Type.Hide, QEvent.Type.DeferredDelete):
            self._loader.stop_videos()
            if self._renderer is not None and self._make_current():
                self._renderer.free_memory()
        return False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.position()
        self._dragged = False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        step = event.position() - self._pointer
        buttons = event.buttons()
        self._dragged |= step.manhattanLength() >= QApplication.startDragDistance() / 2
        if not (buttons and self._dragged):
            return
        self._pointer = event.position()
        camera = self._scene.camera
        alt = event.modifiers() & Qt.KeyboardModifier.AltModifier
        if buttons & Qt.MouseButton.LeftButton:
            camera = camera.orbit(-step.x() * _RADIANS_PER_PIXEL, step.y() * _RADIANS_PER_PIXEL)
        elif alt and buttons & Qt.MouseButton.RightButton:
            camera = camera.zoom_at(_ZOOM_PER_PIXEL ** (step.x() + step.y()))
        else:
            camera = camera.pan(step.x() / self.width(), step.y() / self.height())
        self._change(camera=camera)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and not self._dragged:
            self._pick(event.position())

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._zoom(_ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120), event.position())

    def _zoom(self, factor: float, at: QPointF) -> None:
        shares = at.x() / self.width(), at.y() / self.height()
        self._change(camera=self._scene.camera.zoom_at(factor, *shares))

    def _pick(self, at: QPointF) -> None:
        near = [
            (distance, item, point)
            for item, pixels in self.point_pixels().items()
            for point, distance in enumerate(np.hypot(*(pixels - (at.x(), at.y())).T))
            if distance < _PICK_PIXELS
        ]
        if near:
            self.point_picked.emit(*min(near)[1:])
            return
        scene, size = self._sized_scene()
        pixel = at * self.devicePixelRatioF()
        if found := scene.video_at(size, pixel.x(), pixel.y()):
            self.video_picked.emit(*found)

    def _change(self, **fields: object) -> None:
        changed = {name for name in fields if fields[name] is not getattr(self._scene, name)}
        if changed <= _NO_PART_OF_LAYOUT:  # The scene keeps what it has worked out.
            vars(self._scene).update(fields)
        else:
            self._scene = replace(self._scene, **fields)  # type: ignore[arg-type]
        if fields.keys() & {"frames", "camera"}:
            self._moving.start()
        self.update()

    def _compose(self) -> DrawList:
        scene, size = self._sized_scene()
        return scene.compose(size)

    def _finish_draft(self) -> None:
        if self._scene.draft and any(body.skin for body in self._scene.drawables.bodies.values()):
            self.update()

    def _sized_scene(self) -> tuple[Scene, tuple[int, int]]:
        """The scene with its font set for this screen, and the view's size in device pixels."""
        ratio = self.devicePixelRatioF()
        self._scene.font_size = round(_FONT_SIZES[self._large_type] * ratio)
        pixels = self.size() * ratio
        return self._scene, (pixels.width(), pixels.height())

    def _show_drawables(self) -> None:
        self._change(drawables=self._loader.drawables)
        self.notes_changed.emit()

    def _check_context(self) -> None:
        if self.isVisible() and not self.isValid():
            self._fail(no_opengl())

    def _fail(self, error: InstepError) -> None:
        """Stop drawing, and say why."""
        self._release()
        self._report(error)

    def _report(self, error: InstepError) -> None:
        if str(error) not in self._reported:
            self._reported.add(str(error))
            # Later, since a listener may open a dialog, which must not happen while painting.
            QTimer.singleShot(0, self, lambda: self.failed.emit(str(error)))

    def _release(self) -> None:
        if self._renderer is not None and self._make_current():
            self._renderer.release()
        self._renderer = None

    def _make_current(self) -> bool:
        """Whether our context could be made current. In another, our names mean other objects."""
        self.makeCurrent()
        current = QOpenGLContext.currentContext()
        return current is not None and current is self.context()
