"""Takes to try: the synthetic examples that ship with Instep, and real ones fetched on request."""

import logging
import os
import shutil
import tomllib
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from alignment._util.atomic_write import make_folder, replacing
from alignment._util.progress import Progress, silent, sub_progress
from alignment.errors import InstepError
from viewer.model.takes import checksum_of
from viewer.resources import ASSETS

CREDIT = (
    "The data used in this project was obtained from mocap.cs.cmu.edu. "
    "The database was created with funding from NSF EIA-0196217."
)
"""The acknowledgement that the CMU Graphics Lab asks for."""
TABLE = ASSETS / "samples.toml"
_EXAMPLES = ("demo", ""), ("gallery", ""), ("demo", "serves"), ("study", "study")
"""A folder of the assets, and where its files go."""
_PATIENCE_SECONDS = 15
_CHUNK_BYTES = 1 << 15


class _Sample(NamedTuple):
    file: str
    sha256: str
    url: str


def default_folder(kind: str = "samples") -> Path:
    if home := os.environ.get("INSTEP_HOME"):
        return Path(home) / kind
    import platformdirs

    return platformdirs.user_documents_path() / f"Instep {kind}"


def copy_examples(folder: Path) -> list[str]:
    """Copy the shipped recordings that the folder lacks. Returns a note on each that differs."""
    notes = []
    for shipped, below in _EXAMPLES:
        for source in sorted((ASSETS / shipped).iterdir()):
            target = folder / below / source.name
            if not os.path.lexists(target):
                _copy(source, target)
            elif checksum_of(target) != checksum_of(source):
                notes.append(f"{target} differs from the example of that name, and was kept.")
    return notes


def _copy(source: Path, target: Path) -> None:
    make_folder(target.parent)
    with replacing(target) as scratch:
        shutil.copyfile(source, scratch)


def download(folder: Path, progress: Progress = silent) -> list[Path]:
    """Fetch what the folder lacks. Returns the takes; their skeletons lie beside them."""
    samples = read_table(TABLE)
    for index, sample in enumerate(samples):
        step = sub_progress(progress, index, len(samples))
        step(0.0, sample.file)
        if not _is_there(sample, folder / sample.file):
            _fetch(sample, folder, step)
    return [folder / sample.file for sample in samples if not sample.file.endswith(".asf")]


def read_table(table: Path) -> list[_Sample]:
    folders = tomllib.loads(table.read_text(encoding="utf-8"))
    return [
        _Sample(file, checksum, f"{address}/{file}")
        for address, files in folders.items()
        for file, checksum in files.items()
    ]


def _is_there(sample: _Sample, path: Path) -> bool:
    if not os.path.lexists(path):
        return False
    if checksum_of(path) != sample.sha256:
        raise InstepError(
            f"{path}: differs from the sample of that name, so it is kept. "
            "Move it away or choose another folder."
        )
    return True


def _fetch(sample: _Sample, folder: Path, progress: Progress) -> None:
    import pooch
    import requests

    pooch.get_logger().setLevel(logging.ERROR)
    host, bar = urlsplit(sample.url).hostname, _Bar(progress, sample.file)
    downloader = pooch.HTTPDownloader(bar, _CHUNK_BYTES, timeout=_PATIENCE_SECONDS)
    try:
        pooch.retrieve(sample.url, sample.sha256, sample.file, folder, downloader=downloader)
    except requests.HTTPError as error:
        status = getattr(error.response, "status_code", "")
        raise InstepError(f"{sample.file}: {host} answers {status}. Try again later.") from None
    except requests.RequestException:
        raise InstepError(
            f"The samples cannot be downloaded: {host} is out of reach. Are you offline?"
        ) from None
    except ValueError:
        raise InstepError(
            f"{sample.file}: arrived with the wrong checksum and was discarded. Try again later."
        ) from None
    except OSError:
        raise InstepError(
            f"{folder}: cannot be written. Choose a folder that is writable and has room."
        ) from None


class _Bar:
    """The progress hook, as the kind of bar that pooch drives."""

    def __init__(self, progress: Progress, stage: str) -> None:
        self._progress, self._stage = progress, stage
        self.total = self._received = 0

    def update(self, count: int) -> None:
        self._received += count
        self._progress(self._received / max(self.total, self._received, 1), self._stage)

    def reset(self) -> None:
        self._received = 0

    def close(self) -> None:
        self._progress(1.0, self._stage)
