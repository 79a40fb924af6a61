"""Keys to and from a spreadsheet."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from viewer.commands.project_questions import ask, ask_for_file
from viewer.document import key_edits
from viewer.document.document import Document
from viewer.document.state import Keyframe, State
from viewer.project.keys_csv import read_keys, write_keys
from viewer.widgets.controls import ask_where_to_save


def import_keys(document: Document, parent: QWidget, folder: Path) -> None:
    if not document.state.takes:
        document.refused.emit("Open the clips first, and then their keys.")
        return
    path = ask_for_file(parent, "Import keys", folder, "Tables (*.csv *.tsv *.txt)")
    if path is None:
        return
    answer, asked = "Add", document.state
    if asked.keys:
        question = f"Add the keys of {path.name} to those that are there, or replace them?"
        answer = ask(parent, question, "Undo takes either back.", ("Add", "Replace", "Cancel"))

    def put(outcome: tuple[list[Keyframe], list[str]]) -> None:
        keys, notes = outcome
        kept = document.state.keys if answer == "Add" else ()

        def change(state: State) -> State:
            return key_edits.add_keys(replace(state, keys=kept), keys)

        if not document.state.same_recordings(asked):
            document.refused.emit(f"The clips changed while {path.name} was read. Import it again.")
        elif document.edit("Import keys", change):
            added = len(document.state.keys) - len(kept)
            document.told.emit(" ".join([f"Keys imported: {added} of {len(keys)}.", *notes]))

    if answer != "Cancel":
        document.jobs.start("read keys", "Reading keys", lambda _: read_keys(path, asked), put)


def export_keys(document: Document, parent: QWidget, suggested: Path) -> None:
    if not document.state.keys:
        document.refused.emit("There are no keys to export. Add one with S.")
    elif path := ask_where_to_save(parent, "Export keys", suggested, {".csv": "Table of keys"}):
        state = document.state
        document.jobs.start(
            f"export {path}",
            "Exporting",
            lambda _: write_keys(state, path),
            lambda _: document.told.emit(f"Wrote {path}."),
        )
