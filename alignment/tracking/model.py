"""Where the pose model comes from: MediaPipe's two BlazePose networks (Apache-2.0)."""

import hashlib
import io
import os
import zipfile
import zlib
from dataclasses import dataclass, field
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

from alignment._util.atomic_write import make_folder, replacing
from alignment._util.progress import Progress, silent
from alignment.errors import InstepError

URL = (
    "https://storage.googleapis.com/mediapipe-models/pose_landmarker/pose_landmarker_full/"
    "float16/1/pose_landmarker_full.task"
)
SHA256 = "5134a3aad27a58b93da0088d431f366da362b44e3ccfbe3462b3827a839011b1"
SIZE = 9_398_198
VARIABLE = "INSTEP_POSE_MODEL"
HOW_TO_GET = (
    f"Run instep with --download-model once ({SIZE / 1e6:.0f} MB from Google), "
    f"or set {VARIABLE} to a copy."
)

# As in Google's .task file, and as in its Python package.
_DETECTORS = ("pose_detector.tflite", "pose_detection.tflite")
_LANDMARKERS = (
    "pose_landmarks_detector.tflite",
    *(f"pose_landmark_{size}.tflite" for size in ("full", "heavy", "lite")),
)
_MOST_BYTES = 100 * 2**20
"""Of one network. Google's largest has 28 MB."""
_PATIENCE_SECONDS = 15


@dataclass(frozen=True)
class PoseModel:
    path: Path
    digest: str
    """Of both networks, wherever they were read from."""
    detector: bytes = field(repr=False)
    landmarker: bytes = field(repr=False)


def has_runtime() -> bool:
    """Whether the package that runs the networks is installed. Some systems have no wheel."""
    return find_spec("ai_edge_litert") is not None


def why_unavailable() -> str | None:
    """What tracking lacks and the cure, or None if it lacks nothing. It reads no file."""
    if not has_runtime():
        return (
            "the Python package ai-edge-litert is not installed. "
            "Install it with: pip install ai-edge-litert."
        )
    return None if model_path() else f"there is no pose model. {HOW_TO_GET}"


def stored_path() -> Path:
    """Where a downloaded or picked model is kept."""
    from platformdirs import user_data_path

    home = Path(os.environ.get("INSTEP_HOME") or user_data_path("instep"))
    return home / "models" / "pose_landmarker.task"


def model_path() -> Path | None:
    """What INSTEP_POSE_MODEL names, or else the stored model if there is one."""
    if named := os.environ.get(VARIABLE, "").strip():
        return Path(named).expanduser()
    return stored_path() if os.path.isfile(stored_path()) else None  # noqa: PTH113 - never raises


def read_model(path: Path) -> PoseModel:
    """Read a .task file, or a folder with the two networks, or one of the two in such a folder."""
    try:
        place = path.parent if path.suffix == ".tflite" and path.is_file() else path
        files = sorted(place.glob("*.tflite")) if place.is_dir() else [place]
        return _read(place, tuple((s.st_mtime_ns, s.st_size) for s in map(Path.stat, files)))
    except OSError as error:
        raise unusable(path, f"cannot be read ({error.strerror or error})") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError):
        raise unusable(path, "is damaged, cut off or no .task file") from None


def unusable(path: Path, fault: str) -> InstepError:
    """The error for a model that is there, or named, and is of no use."""
    cure = "Replace it by running instep with --download-model."
    if path != stored_path():
        cure = (
            "Give Google's pose_landmarker_full.task or a folder with its two networks; "
            f"or unset {VARIABLE} and run instep with --download-model."
        )
    return InstepError(f"The pose model {path} {fault}. {cure}")


def store_model(model: PoseModel) -> None:
    """Keep it where a downloaded one would be."""
    bundle = io.BytesIO()
    with zipfile.ZipFile(bundle, "w") as archive:
        archive.writestr(_DETECTORS[0], model.detector)
        archive.writestr(_LANDMARKERS[0], model.landmarker)
    _store(bundle.getvalue())


def download_model(progress: Progress = silent) -> None:
    """Fetch the model, unless it is stored already. Call this only once the user has agreed.

    The request holds nothing of the user's. A failure leaves what was stored as it was.
    """
    import requests

    target, host = stored_path(), urlsplit(URL).hostname
    if os.access(target, os.R_OK) and target.is_file() and _is_genuine(target.read_bytes()):
        return
    received = bytearray()
    again = f"Try again later, or fetch {URL} yourself and set {VARIABLE} to it."
    try:
        with requests.get(URL, stream=True, timeout=_PATIENCE_SECONDS) as response:
            if not response.ok:
                raise InstepError(
                    f"The pose model was not downloaded: {host} answers "
                    f"{response.status_code}. {again}"
                )
            for chunk in response.iter_content(1 << 16):
                received += chunk
                if len(received) > SIZE:
                    break
                progress(len(received) / SIZE, "Downloading the pose model")
    except requests.RequestException:
        raise InstepError(
            f"The pose model was not downloaded: {host} is out of reach or broke off. {again}"
        ) from None
    if not _is_genuine(bytes(received)):
        raise InstepError(
            f"The pose model arrived with the wrong checksum and was discarded. {again}"
        )
    _store(bytes(received))


def _is_genuine(content: bytes) -> bool:
    return hashlib.sha256(content).hexdigest() == SHA256


def _store(content: bytes) -> None:
    target = stored_path()
    make_folder(target.parent, "Set INSTEP_HOME to a folder that is writable.")
    with replacing(target) as scratch:
        scratch.write_bytes(content)


@lru_cache(maxsize=1)
def _read(path: Path, _stamps: tuple[tuple[int, int], ...]) -> PoseModel:
    """The stamps only see to it that a replaced file is read again."""
    if path.is_dir():
        sizes = {file.name: file.stat().st_size for file in path.glob("*.tflite")}
        networks = [(path / name).read_bytes() for name in _choose(path, sizes)]
    elif path.is_file():
        with zipfile.ZipFile(path) as archive:
            sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
            networks = [archive.read(name) for name in _choose(path, sizes)]
    else:
        raise unusable(path, "is no file or folder")
    return PoseModel(path, hashlib.sha256(b"".join(networks)).hexdigest(), *networks)


def _choose(path: Path, sizes: dict[str, int]) -> list[str]:
    chosen = []
    for names in _DETECTORS, _LANDMARKERS:
        if not (found := [name for name in names if 0 < sizes.get(name, 0) <= _MOST_BYTES]):
            raise unusable(path, f"holds no {names[0]} or {names[1]}")
        chosen.append(found[0])
    return chosen
