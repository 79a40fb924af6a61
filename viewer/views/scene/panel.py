"""The 3D scene, showing the document's clips or a preview."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QStackedLayout, QWidget

from alignment._util.progress import Progress
from alignment.core.clip import Clip
from alignment.core.options import FeatureOptions
from alignment.core.source import PersonHint, Video
from alignment.io.meshes.character import has_meshes
from viewer.model import edits
from viewer.model.document import Document
from viewer.model.signals_model import SignalsModel
from viewer.model.tracking import VideoFindings
from viewer.views.scene.drawables import SceneItem
from viewer.views.scene.widget import SceneView
from viewer.widgets.controls import column, holding, label, placeholder, row, tool_button
from viewer.widgets.notice import Choices, Notice

_EMPTY = (
    "Drop two or more recordings of one movement here,\n"
    "or choose File › Open.\n\nThe Gallery menu has examples."
)


class ScenePanel(QWidget):
    """Feeds a `SceneView` from the document, under its tool buttons and notices."""

    person_picked = Signal(int, object)
    """A video was clicked: the index of its take, and a `PersonHint` for the file as it is."""

    def __init__(
        self, document: Document, comparison: SignalsModel, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self._document, self._comparison = document, comparison
        self._shown: list[int] = []
        self._counted: tuple[object, ...] = ()
        self._relink = actions["relink"]
        self.picking = False
        self.scene = SceneView(document.jobs)
        self.problem, self.failure = Notice("problem"), Notice("problem", closable=False)
        self.advice, self._preview = Notice("notice"), Notice("notice", closable=False)
        self.omissions = Notice("notice")
        self._items: list[SceneItem] = []
        self._noted: list[str] = []
        self._wanted = self._wanted_now()
        looks = (
            "meshes",
            "overlaid",
            "onion_skins",
            "trails",
            "tracked_joints",
            "tinted",
            "frame_all",
        )
        self.buttons = {name: tool_button(actions[name]) for name in looks}
        buttons = self.buttons.values()
        self.header = holding(row(label(" Scene", "heading"), None, *buttons, margin=2, spacing=1))
        self._pages = QStackedLayout()
        # The scene lies under the placeholder from the start, so that the first clips do not wait
        # for Qt to set up OpenGL.
        self._pages.setStackingMode(QStackedLayout.StackingMode.StackAll)
        self.empty = placeholder(_EMPTY)
        self._cover = holding(column(self.empty))
        self._cover.setAutoFillBackground(True)
        notices = self.problem, self.failure, self.advice, self.omissions
        layout = column(self.header, *notices, self._pages, self._preview, spacing=0)
        layout.setStretchFactor(self._pages, 1)
        self.setLayout(layout)
        # Only now: a layout without a parent would show them at once, as windows of their own.
        self._pages.addWidget(self.scene)
        self._pages.setCurrentIndex(self._pages.addWidget(self._cover))
        for signal in (document.clips_changed, document.preview_changed, document.theme_changed):
            signal.connect(self._show_clips)
        for signal in (document.playhead.moved, document.view_changed, comparison.changed):
            signal.connect(self._show_frames)
        document.view_changed.connect(self._on_view_changed)
        document.changed.connect(self._on_edit)
        document.solved.connect(self._on_solved)
        document.refused.connect(self.problem.say)
        self.scene.failed.connect(self.problem.say)
        self.scene.video_picked.connect(self._pick_person)
        self.scene.notes_changed.connect(self._show_notes)
        self.scene.point_picked.connect(self._pick)
        self._show_clips()

    def set_picking(self, picking: bool) -> None:
        self.picking = picking
        if picking:
            self._document.told.emit("Click joints in the scene to count them or leave them out.")

    def set_presenting(self, presenting: bool) -> None:
        """An audience sees only the refusal of something that is done in front of it."""
        for notice in (self.failure, self.advice, self.omissions):
            notice.set_withheld(presenting)
        if presenting:
            self.problem.clear()

    def say_when_empty(self, text: str) -> None:
        """Why there are no clips. With no text, the panel says how to get some."""
        self.empty.setText(text or _EMPTY)

    def frame_selected(self) -> None:
        clip = self._document.playhead.active_clip
        if clip in self._shown:
            self.scene.frame_item(self._shown.index(clip))

    def dismiss(self) -> bool:
        """Close one thing that is in the way. False if nothing is."""
        if self._document.preview:
            self._document.set_preview(None)
            return True
        for notice in (self.problem, self.advice, self.omissions):
            if not notice.isHidden():
                notice.clear()
                return True
        return False

    def _show_clips(self) -> None:
        document, preview = self._document, self._document.preview
        if preview:
            colours = preview.colours or map(document.theme.clip_colour, range(len(preview.clips)))
            self._shown = []
            items = list(map(SceneItem, preview.clips, colours, (c.name for c in preview.clips)))
            back = ("Close", lambda: document.set_preview(None))
            self._preview.say(preview.caption, (*preview.choices, back))
        else:
            takes = document.state.takes
            self._shown = document.state.shown
            items = [
                SceneItem(takes[i].clip, document.colour(i), takes[i].name, takes[i].mirrored)
                for i in self._shown
            ]
            self._preview.clear()
        self.buttons["meshes"].setVisible(any(has_meshes(item.clip) for item in items))
        self.buttons["tracked_joints"].setVisible(any(item.clip.video for item in items))
        self.scene.set_theme(document.theme)
        mannequin, findings = self._wanted = self._wanted_now()
        self._items = [
            replace(item, mannequin=mannequin, findings=findings.get(item.clip.video))
            for item in items
        ]
        self.scene.set_items(self._items)
        self.scene.set_picked(())
        self._cover.setVisible(not (preview or document.clips))
        self._counted = ()
        self._mark_joints()
        self._show_frames()

    def _show_frames(self) -> None:
        document, scene, view = self._document, self.scene, self._document.view
        frames, found = document.playhead.frames, self._comparison.found
        if any(clip >= len(frames) for clip in self._shown):
            return  # `_show_clips` is about to learn of the new clips
        if document.preview:
            scene.set_frames([document.playhead.preview_frame] * len(document.preview.clips))
        else:
            scene.set_frames([frames[clip] for clip in self._shown])
        tints = found.own.tints(frames) if view.tinted and found.own else None
        scene.set_tints([tints[clip] for clip in self._shown] if tints else None)
        scene.set_overlaid(view.overlaid)
        scene.set_onion_skins(view.onion_skins)
        scene.set_trails(view.trails)
        scene.set_tracked_joints(view.tracked_joints)

    def _on_view_changed(self) -> None:
        if self._wanted != self._wanted_now():
            self._show_clips()

    def _wanted_now(self) -> tuple[bool, dict[Video | None, VideoFindings | None]]:
        """`SceneItem.mannequin`, and `SceneItem.findings` by video."""
        view, tracking = self._document.view, self._document.tracking
        videos = tracking.videos if view.overlaid or view.tracked_joints else ()
        return not view.meshes, {clip.video: tracking.findings(clip) for clip in videos}

    def _show_notes(self) -> None:
        """A note that was closed stays closed."""
        if self._noted != self.scene.notes:
            self._noted = self.scene.notes
            self.omissions.say("\n".join(self._noted))

    def _on_edit(self) -> None:
        self.problem.clear()
        self._mark_joints()

    def _on_solved(self) -> None:
        if self.failure.text != self._document.failure:
            self.failure.say(self._document.failure, self._remedies())

    def _remedies(self) -> Choices:
        """The buttons to offer beside a failed solve."""
        document = self._document

        def relink(index: int) -> None:
            document.select_clip(index)
            self._relink.trigger()

        for index, take in enumerate(document.state.takes):
            if take.missing:
                return [("Relink…", partial(relink, index))]
        return [("Undo", document.undo)] if document.undo_steps else []

    def _mark_joints(self) -> None:
        """Mark the joints that the method counts, if only some do."""
        document, shown = self._document, self._shown
        counted = clips, joints = document.clips, document.state.options.get("joints")
        if counted == self._counted:
            return
        self._counted = counted

        def mark(points: list[frozenset[int]]) -> None:
            self.scene.set_picked([points[clip] for clip in shown] if points else ())

        if joints and shown:
            work = partial(_find_counted_points, clips, joints)
            document.jobs.start("joints", "", work, mark, lambda _: mark([]))
        else:
            document.jobs.cancel("joints")
            mark([])

    def _pick_person(self, item: int, frame: int, x: float, y: float) -> None:
        """Select the clicked video, and tell where in its file the click was."""
        if item < len(self._shown) and (video := self._items[item].clip.video):
            self._document.select_clip(self._shown[item])
            hint = PersonHint(int(video.indices[frame]), 1 - x if video.mirrored else x, y)
            self.person_picked.emit(self._shown[item], hint)

    def _pick(self, item: int, point: int) -> None:
        """Select the clicked clip and, while picking, count its joint or leave it out."""
        document = self._document
        if item >= len(self._shown):
            return
        document.select_clip(self._shown[item])
        if self.picking:
            name = _joint_name(document.clips[self._shown[item]], point)
            joints = tuple(document.state.options.get("joints") or ())
            joints = tuple(j for j in joints if j != name) if name in joints else (*joints, name)
            document.edit("Pick joint", lambda s: edits.set_options(s, {"joints": joints or None}))


def _joint_name(clip: Clip, point: int) -> str:
    """A point's body role, which other skeletons know too, or else its own name."""
    from alignment.skeleton.roles import match_roles

    roles = (role for role, points in match_roles(clip).items() if points == (point,))
    return next(roles, (clip.point_names or ())[point])


def _find_counted_points(
    clips: tuple[Clip, ...], joints: tuple[str, ...], progress: Progress
) -> list[frozenset[int]]:
    """For each clip, the points that the option `joints` selects."""
    from alignment.features.common import have_common_points, match_points

    if not have_common_points(clips):
        return []
    indices = match_points(clips, FeatureOptions(joints=joints)).indices
    return [frozenset(point for group in groups for point in group) for groups in indices]
