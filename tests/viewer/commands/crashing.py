"""Opens a project, adds a key, says "ready" and waits to be killed: PROJECT [in-mid-save]."""

import os
import sys
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication, QWidget

from tests.driving import settle, wait_until
from viewer.commands.project import ProjectCommands
from viewer.model import key_edits
from viewer.model.document import Document
from viewer.project.settings import home


def wait_for_the_kill():
    print("ready", flush=True)
    time.sleep(120)
    os._exit(1)


def write_half(path, data):
    with path.open("wb") as file:
        file.write(data[: len(data) // 2])
    wait_for_the_kill()


application = QApplication(["instep", "-platform", "offscreen"])
document, parent = Document(), QWidget()
commands = ProjectCommands(document, parent)
commands.open_project(sys.argv[1])
settle(document)
document.edit("Add key", lambda state: key_edits.tie(state, (20, 30)))
wait_until(lambda: any(home().rglob("unsaved.instep")))
settle(document)
if "in-mid-save" in sys.argv:
    Path.write_bytes = write_half
    commands.save()
    settle(document)
else:
    wait_for_the_kill()
