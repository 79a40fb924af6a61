"""The mesh of each animation that is open, read once for the window and its films."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from alignment._util.progress import Progress, progress_range, silent
from alignment.core.animation import SourceAnimation
from alignment.core.clip import Clip
from alignment.core.notes import listed
from alignment.errors import Cancelled, InstepError
from alignment.io.meshes.character import has_meshes, read_character
from alignment.io.meshes.posing import Poser
from viewer.views.scene.meshes.build import CharacterMesh, build_mesh
from viewer.views.scene.meshes.textures import decode_textures

_INSTEAD = "The clip is drawn without its meshes, and aligns all the same."


class LoadedMesh(NamedTuple):
    mesh: CharacterMesh | None = None
    note: str = ""
    """What the user should know about what is missing."""


_loaded: WeakKeyDictionary[SourceAnimation, LoadedMesh] = WeakKeyDictionary()


def loaded_mesh(clip: Clip) -> LoadedMesh | None:
    """What `load_mesh` would give, or None if that would have to read the file."""
    if not (clip.source.animation and has_meshes(clip)):
        return LoadedMesh()
    return _loaded.get(clip.source.animation)


def load_mesh(clip: Clip, progress: Progress = silent) -> LoadedMesh:
    """Slow the first time: call it from a job. A fault of the file's is told in the note."""
    if (known := loaded_mesh(clip)) is not None:
        return known
    assert clip.source.animation and clip.source.path
    try:
        found = _load(clip, clip.source.path.name, progress)
    except Cancelled:
        raise
    except InstepError as error:
        found = LoadedMesh(note=f"{error} {_INSTEAD}")
    except MemoryError:
        found = LoadedMesh(note=f"{clip.source.path.name}: memory ran out. {_INSTEAD}")
    return _loaded.setdefault(clip.source.animation, found)


def _load(clip: Clip, name: str, progress: Progress) -> LoadedMesh:
    character = read_character(clip, progress_range(progress, 0.0, 0.6))
    if character is None:
        return LoadedMesh()
    textures = (primitive.material.texture for primitive in character.primitives)
    files = list(dict.fromkeys(filter(None, textures)))
    images = decode_textures(files, progress_range(progress, 0.6, 0.8))
    progress(0.8, "Preparing meshes")
    # Where it is largest, since a character may grow from nothing.
    poses = Poser(character, clip).pose(np.linspace(0, clip.n_frames - 1, 8)).bones
    sizes = np.abs(np.linalg.det(poses[..., :3, :3])).sum(axis=1)
    mesh = build_mesh(character, images, poses[sizes.argmax()])
    if lost := [f"{file.name:.60}" for file in files if file not in images]:
        return LoadedMesh(
            mesh,
            f"{name}: the texture {listed(lost)} is missing or cannot be decoded, so a plain "
            "colour is drawn. Put it beside the file as PNG or JPEG, or embed it.",
        )
    return LoadedMesh(mesh)
