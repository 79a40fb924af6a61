"""Carrying keys to the other open clips, and to a whole folder."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from alignment._util.progress import Progress
from alignment.analysis.batch.folders import Hints
from alignment.analysis.transfer.folder import Examples
from alignment.errors import InstepError
from viewer.dialogs.questions import ask
from viewer.model.carried_keys import Carried, estimate_blanks, fill_blanks
from viewer.model.document import Document
from viewer.project.labelling import Labelling, examples_in, open_labelling
from viewer.project.review_log import ReviewLog
from viewer.views.review.model import Review
from viewer.views.review.window import ReviewWindow
from viewer.views.scene.drawables import SceneItem
from viewer.views.scene.widget import SceneView
from viewer.widgets.file_dialogs import TABLES, ask_for_file, ask_for_folder

_RESUME, _OPEN_CLIPS, _TABLE = "Resume the review", "Use the open clips' keys", "Choose a table…"


def carry_keys(document: Document) -> None:
    """Fill the blanks of the selected keys, or of all keys, from the clips that have them."""
    asked = document.state
    uids = document.selected or {key.uid for key in asked.keys}

    def put(carried: list[Carried]) -> None:
        if document.state != asked:
            document.refused.emit("The clips or keys changed meanwhile. Carry the keys again.")
            return
        state, report = fill_blanks(asked, carried)
        document.edit("Carry keys", lambda _: state)
        document.told.emit(report)

    document.jobs.start("carry", "Carrying keys", partial(estimate_blanks, asked, uids), put)


def label_folder(document: Document, parent: QWidget) -> None:
    """Ask for a folder and for its examples, and review it."""
    start = document.state.takes[0].path.parent if document.state.takes else ""
    if not (chosen := ask_for_folder(parent, "Folder to label", start)):
        return
    folder = chosen.resolve()
    try:
        answers = [_RESUME] if ReviewLog(folder).examples else []
        answers += [_OPEN_CLIPS] if any(key.enabled for key in document.state.keys) else []
        answer = _TABLE
        if answers:
            question = f"Which labelled takes are the examples for {folder.name}?"
            detail = "The decisions of an earlier review are kept in any case."
            answer = ask(parent, question, detail, (*answers, _TABLE, "Cancel"))
        if answer == _RESUME:
            start_review(document, parent, folder, None, {})
        elif answer == _OPEN_CLIPS:
            start_review(document, parent, folder, examples_in(document.state), {})
        elif answer == _TABLE and (
            table := ask_for_file(parent, "Keys of the labelled takes", folder, TABLES)
        ):
            start_review(document, parent, folder, table, {})
    except InstepError as error:
        document.refused.emit(str(error))


def start_review(
    document: Document,
    parent: QWidget,
    folder: Path,
    examples: Path | Examples | None,
    hints: Hints,
) -> None:
    for window in parent.findChildren(ReviewWindow):
        window.close()

    def work(progress: Progress) -> Labelling:
        labelling = open_labelling(folder, examples, hints, progress)
        for take in labelling.labels.files:  # Earlier votes are counted here, off the GUI thread.
            progress(1, "Counting the votes")
            labelling.labels.labels(take)
        return labelling

    def show(labelling: Labelling) -> None:
        try:
            show_review(document, parent, labelling)
        except InstepError as error:
            document.refused.emit(str(error))

    document.jobs.start("review", "Reading the examples", work, show)


def show_review(document: Document, parent: QWidget | None, labelling: Labelling) -> ReviewWindow:
    labelling.log.begin(labelling.labels.examples, labelling.hints)
    document.playhead.set_playing(False)
    review, scene = Review(labelling, document.jobs), SceneView(document.jobs)
    window = ReviewWindow(review, document, scene, parent)
    review.setParent(window)
    window.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, parent is not None)
    scene.failed.connect(window.problem.say)
    items: list[SceneItem] = []

    def show_poses() -> None:
        shown, theme = review.comparison, document.theme
        if shown is None and review.current:  # The last poses stay, so that nothing flickers.
            return
        captioned = zip(shown.clips, shown.captions, strict=True) if shown else ()
        wanted = [
            SceneItem(clip, theme.clip_colour(index), caption)
            for index, (clip, caption) in enumerate(captioned)
        ]
        if wanted != items:
            items[:] = wanted
            scene.set_items(wanted)
        scene.set_theme(theme)
        scene.set_frames((review.cursor, *(shown.frames if shown else ())))

    review.moved.connect(show_poses)
    document.theme_changed.connect(review.moved)
    show_poses()
    window.show()
    window.activateWindow()
    return window
