"""Asking for files and folders. Each gives None, or no files, if the user cancels."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

TABLES = "Tables (*.csv *.tsv *.txt)"


def kinds_of_recordings(endings: Iterable[str]) -> str:
    return f"Recordings ({' '.join(f'*{ending}' for ending in endings)})"


def ask_for_file(parent: QWidget, title: str, start: Path | str, kinds: str) -> Path | None:
    """`kinds` is a filter such as `TABLES`. Any other file can be chosen too."""
    chosen, _ = QFileDialog.getOpenFileName(parent, title, str(start), _or_any(kinds))
    return Path(chosen) if chosen else None


def ask_for_files(parent: QWidget, title: str, start: Path | str, kinds: str) -> list[str]:
    return QFileDialog.getOpenFileNames(parent, title, str(start), _or_any(kinds))[0]


def ask_for_folder(parent: QWidget, title: str, start: Path | str = "") -> Path | None:
    chosen = QFileDialog.getExistingDirectory(parent, title, str(start))
    return Path(chosen) if chosen else None


def ask_where_to_save(
    parent: QWidget, title: str, suggested: Path, kinds: dict[str, str]
) -> Path | None:
    """`kinds` maps endings, such as ".csv", to their names. The answer has one of them."""
    filters = {f"{name} (*{ending})": ending for ending, name in kinds.items()}
    dialog = QFileDialog(parent, title, str(suggested), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    ending = dialog.defaultSuffix()
    dialog.deleteLater()
    if chosen and chosen.suffix.lower() not in kinds:
        return chosen.with_name(f"{chosen.name}.{ending}")
    return chosen


def _or_any(kinds: str) -> str:
    return f"{kinds};;All files (*)"
