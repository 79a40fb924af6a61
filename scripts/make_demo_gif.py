"""Film the window on the demo for the README: python scripts/make_demo_gif.py"""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

import numpy as np  # noqa: E402
from PySide6.QtGui import QImage  # noqa: E402
from PySide6.QtWidgets import QApplication  # noqa: E402

from alignment._util.arrays import Pixels  # noqa: E402
from viewer.app.application import make_window  # noqa: E402
from viewer.app.display import start_application  # noqa: E402
from viewer.app.window import Window  # noqa: E402
from viewer.film.encoding import write_gif  # noqa: E402
from viewer.gallery import DEMO  # noqa: E402

SIZE, RATE = (1366, 768), 20
_QUIET_POLLS = 20


def main() -> None:
    window = make_window(start_application())
    window.resize(*SIZE)
    window.show()
    window.gallery.show(DEMO)
    _settle(window)
    pictures = list(_played(window))
    size = pictures[0].shape[1], pictures[0].shape[0]
    write_gif(ROOT / "docs" / "demo.gif", pictures, size, RATE, pictures[::RATE])
    window.hide()


def _played(window: Window) -> Iterator[Pixels]:
    document, reference = window.document, window.document.clips[0]
    document.playhead.set_playing(False)
    for frame in np.arange(0, reference.n_frames, reference.fps / RATE):
        document.playhead.seek(frame)
        QApplication.processEvents()
        image = window.grab().toImage().convertToFormat(QImage.Format.Format_RGBX8888)
        pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)
        yield pixels[..., :3].copy()


def _settle(window: Window) -> None:
    quiet = 0
    while quiet < _QUIET_POLLS:
        time.sleep(0.02)
        QApplication.processEvents()
        quiet = quiet + 1 if window.document.jobs.idle else 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["INSTEP_HOME"] = home  # So that nobody's own layout or theme is filmed.
        main()
