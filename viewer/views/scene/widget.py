"""The 3D scene as a widget. It knows no document."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QNativeGestureEvent, QShowEvent, QWheelEvent
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from PySide6.QtWidgets import QApplication, QWidget

from alignment._util.arrays import Floats
from alignment.errors import InstepError
from viewer.model.jobs import Jobs
from viewer.theme import Theme
from viewer.views.scene.camera import Camera
from viewer.views.scene.gl.context import no_opengl, surface_format
from viewer.views.scene.gl.renderer import Renderer
from viewer.views.scene.item import SceneItem
from viewer.views.scene.loader import DrawerLoader
from viewer.views.scene.scene import Scene
from viewer.widgets.guard import guarded

_TYPE_SIZES = {False: 12, True: 22}
_RADIANS_PER_PIXEL = 0.008
_ZOOM_PER_NOTCH = 1.15
_ZOOM_PER_PIXEL = 1.006
_PICK_REACH = 18
_CONTEXT_DUE_MS = 500


@guarded
class SceneView(QOpenGLWidget):
    point_picked = Signal(int, int)
    """The figure and its point."""
    failed = Signal(str)

    def __init__(self, jobs: Jobs, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._jobs = jobs
        self.setFormat(surface_format())
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setMinimumSize(160, 120)
        self.setAccessibleName("3D scene")
        self._stage = Scene()
        self._renderer: Renderer | None = None
        self._large_type = self._has_failed = self._dragged = False
        self._pointer = QPointF()
        self._casting = DrawerLoader(self)
        self._casting.changed.connect(self._recast)
        self.installEventFilter(self)

    @property
    def camera(self) -> Camera:
        return self._stage.camera

    @property
    def is_busy(self) -> bool:
        """Whether bodies or a video's picture are still on their way."""
        return self._casting.is_busy

    def set_items(self, figures: Sequence[SceneItem]) -> None:
        if len(figures) != len(self._casting.figures):
            self.frame_all()
        self._casting.ask(figures)

    def set_frames(self, frames: Sequence[float]) -> None:
        if tuple(frames) != self._stage.frames:
            self._change(frames=tuple(frames))

    def set_theme(self, theme: Theme) -> None:
        self._change(theme=theme)

    def set_overlaid(self, overlaid: bool) -> None:
        if overlaid != self._stage.overlaid:
            self._change(overlaid=overlaid)
            self.frame_all()

    def set_onion_skins(self, shown: bool) -> None:
        self._change(onion_skins=shown)

    def set_trails(self, shown: bool) -> None:
        self._change(trails=shown)

    def set_tints(self, tints: Sequence[Floats | None] | None) -> None:
        self._change(tints=tints or ())

    def set_picked(self, picked: Sequence[frozenset[int]]) -> None:
        self._change(picked=picked)

    def set_large_type(self, large: bool) -> None:
        self._large_type = large
        self.update()

    def frame_all(self) -> None:
        self._change(camera=Camera(self._stage.camera.yaw, self._stage.camera.pitch))

    def frame_item(self, index: int) -> None:
        stage, size = self._sized_stage()
        for group, box in stage.places(size):
            if index in group:
                captioned = box._replace(height=box.height + stage.caption_height)
                self._change(camera=stage.camera.framing(captioned, size))

    def orbit(self, degrees: float) -> None:
        self._change(camera=self._stage.camera.orbited(math.radians(degrees)))

    def point_pixels(self) -> dict[int, Floats]:
        """For each figure with points, (points, 2) in the widget; NaN where one is not drawn."""
        stage, size = self._sized_stage()
        return {index: at / self.devicePixelRatioF() for index, at in stage.pixels(size).items()}

    def initializeGL(self) -> None:
        """Runs again whenever the widget gets another window, and with it another context."""
        try:
            self._renderer = Renderer()
            self.context().aboutToBeDestroyed.connect(self._release)
        except InstepError as error:
            self._fail(error)

    def paintGL(self) -> None:
        if self._renderer is None:
            return
        stage, size = self._sized_stage()
        try:
            self._renderer.draw(stage.compose(size))
        except InstepError as error:
            self._fail(error)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        # Qt never calls initializeGL where it gets no context, and says nothing either.
        QTimer.singleShot(_CONTEXT_DUE_MS, self, self._check_context)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Not `event`: with that overridden, PySide crashes on any exception in a handler."""
        pinch = Qt.NativeGestureType.ZoomNativeGesture
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == pinch:
            self._zoom(1 + event.value(), event.position())
            return True
        if event.type() in (QEvent.Type.Hide, QEvent.Type.DeferredDelete):
            self._casting.close()
            if self._renderer is not None:
                self.makeCurrent()
                self._renderer.keep_textures(set())
        return False

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pointer, self._dragged = event.position(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        step, buttons = event.position() - self._pointer, event.buttons()
        self._dragged |= step.manhattanLength() >= QApplication.startDragDistance() / 2
        if not (buttons and self._dragged):
            return
        self._pointer, camera = event.position(), self._stage.camera
        alt = event.modifiers() & Qt.KeyboardModifier.AltModifier
        if buttons & Qt.MouseButton.LeftButton:
            camera = camera.orbited(-step.x() * _RADIANS_PER_PIXEL, step.y() * _RADIANS_PER_PIXEL)
        elif alt and buttons & Qt.MouseButton.RightButton:
            camera = camera.zoomed(_ZOOM_PER_PIXEL ** (step.x() + step.y()))
        else:
            camera = camera.panned(step.x() / self.width(), step.y() / self.height())
        self._change(camera=camera)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and not self._dragged:
            self._pick(event.position())

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._zoom(_ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120), event.position())

    def _zoom(self, factor: float, at: QPointF) -> None:
        shares = at.x() / self.width(), at.y() / self.height()
        self._change(camera=self._stage.camera.zoomed(factor, *shares))

    def _pick(self, at: QPointF) -> None:
        near = [
            (distance, figure, point)
            for figure, pixels in self.point_pixels().items()
            for point, distance in enumerate(np.hypot(*(pixels - (at.x(), at.y())).T))
            if distance < _PICK_REACH
        ]
        if near:
            self.point_picked.emit(*min(near)[1:])

    def _change(self, **fields: object) -> None:
        self._stage = replace(self._stage, **fields)  # type: ignore[arg-type]
        self.update()

    def _sized_stage(self) -> tuple[Scene, tuple[int, int]]:
        ratio = self.devicePixelRatioF()
        self._stage.type_size = round(_TYPE_SIZES[self._large_type] * ratio)
        pixels = self.size() * ratio
        return self._stage, (pixels.width(), pixels.height())

    def _recast(self) -> None:
        self._change(cast=self._casting.cast)

    def _check_context(self) -> None:
        if self.isVisible() and not self.isValid():
            self._fail(no_opengl())

    def _fail(self, error: InstepError) -> None:
        self._release()
        if not self._has_failed:
            self._has_failed = True
            # Later, since a listener may open a dialog, which must not happen while painting.
            QTimer.singleShot(0, self, lambda: self.failed.emit(str(error)))

    def _release(self) -> None:
        if self._renderer is not None:
            self.makeCurrent()
            self._renderer.release()
            self._renderer = None
