"""A character's mesh on one clip."""

import numpy as np

from alignment._util.arrays import Floats
from alignment.core.clip import Clip
from alignment.io.meshes.posing import Poser, target_weights
from viewer.views.scene.gl.mesh_data import BONE_ROWS
from viewer.views.scene.meshes.build import CharacterMesh, skin


class SkinnedMesh:
    """Quick to make, as the mesh is shared by all clips of one animation."""

    def __init__(self, mesh: CharacterMesh, clip: Clip, mirrored: bool = False) -> None:
        self.mesh = mesh
        self.first_target = BONE_ROWS * len(mesh.character.anchors)
        self._poser = Poser(mesh.character, clip, mirrored)

    def landmarks(self, frames: Floats) -> Floats:
        """(frames, n, 3): points all over the mesh, in the clip's coordinates."""
        return skin(self.mesh.landmarks, self._poser.pose(frames).bones)

    def pose(self, frame: float, to_scene: Floats, tint: Floats | None = None) -> Floats:
        """`MeshDraw.pose`. `tint` is how red each of the clip's points is."""
        mesh = self.mesh
        bones, channels = self._poser.pose(np.array([frame]))
        rows = np.zeros((self.first_target + len(mesh.target_channels), 4), np.float32)
        of_bones = rows[: self.first_target].reshape(-1, BONE_ROWS, 4)
        of_bones[:, :3] = to_scene[:3] @ bones[0]
        if tint is not None:
            of_bones[:, 3, 0] = np.append(tint, 0)[self._poser.bone_points]
        if len(mesh.target_channels):
            weights = target_weights(channels[0, mesh.target_channels], mesh.target_ramps)
            rows[self.first_target :, 0] = weights
        return rows

    def level(self, largest_error: float) -> int:
        """The coarsest level of detail whose cells are no larger than so many metres."""
        return int(np.searchsorted(self.mesh.cells, largest_error, "right")) - 1
