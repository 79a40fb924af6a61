"""Photograph the review of a folder for docs/labelling.md: python scripts/make_review_picture.py"""

import os
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import numpy as np  # noqa: E402
from PySide6.QtWidgets import QApplication  # noqa: E402

import alignment as al  # noqa: E402
from alignment._util.progress import silent  # noqa: E402
from alignment.analysis.consistency.warps import random_warp  # noqa: E402
from alignment.editing.retime import resample_clip  # noqa: E402
from viewer.app.display import start_application  # noqa: E402
from viewer.commands.labelling import show_review  # noqa: E402
from viewer.model.document import Document  # noqa: E402
from viewer.project.labelling import open_labelling  # noqa: E402
from viewer.resources import ASSETS  # noqa: E402
from viewer.theme import DARK  # noqa: E402
from viewer.widgets.style import apply_theme  # noqa: E402

SIZE = 1200, 680
KEYS = "take,toss,trophy,impact,finish\nserve_1,110,160,199,235\nserve_2,72,112,147,192\n"
_TAKES = 9
_QUIET_POLLS = 20


def main(scratch: Path) -> None:
    application = start_application()
    apply_theme(application, DARK)
    document = Document()
    labelling = open_labelling(*_study(scratch), {}, silent)
    window = show_review(document, None, labelling)
    window.resize(*SIZE)
    review = window.review
    _settle(document)
    review.show(review.queue()[0])
    # Two decisions in one take, so that all three kinds of key are in the picture.
    for nudge in (1, 0):
        _settle(document)
        shown = review.current
        assert shown
        review.nudge(nudge)
        review.accept()
        _settle(document)
        review.show(next(label for label in review.queue() if label.take == shown.take))
    _settle(document)
    window.grab().save(str(ROOT / "docs" / "review.png"))
    window.close()


def _study(scratch: Path) -> tuple[Path, Path]:
    """The demo's serves, and copies of them at other paces."""
    folder, rng = scratch / "serves", np.random.default_rng(0)
    folder.mkdir()
    for number in range(_TAKES):
        clip = al.load(ASSETS / "demo" / f"serve_{min(number + 1, 3)}.bvh")
        if number > 2:
            clip = resample_clip(clip, (clip.n_frames - 1) * random_warp(rng, 330, strength=0.3))
        al.save(clip, folder / f"serve_{number + 1}.bvh")
    (scratch / "keys.csv").write_text(KEYS, encoding="utf-8")
    return folder, scratch / "keys.csv"


def _settle(document: Document) -> None:
    quiet = 0
    while quiet < _QUIET_POLLS:
        time.sleep(0.02)
        QApplication.processEvents()
        quiet = quiet + 1 if document.jobs.idle else 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["INSTEP_HOME"] = home  # So that nobody's own journals are touched.
        main(Path(home))
