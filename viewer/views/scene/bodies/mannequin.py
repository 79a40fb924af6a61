"""A person's body on the joints that the roles name. Sizes are shares of the person's height."""

import numpy as np

from alignment._util.arrays import unit_vectors
from alignment.features.body import finite_median
from alignment.skeleton.roles import both_sides
from viewer.views.scene.bodies.anatomy import Anatomy, median_distance
from viewer.views.scene.bodies.parts import BodyAxis, Material, PartsBuilder, PointWeights

_USUAL_SHOULDERS = 0.2
_HEAD_ABOVE_SHOULDERS = 0.125
_FEWEST_FINGER_JOINTS = 10


def add_mannequin(builder: PartsBuilder, anatomy: Anatomy) -> None:
    """Add a trunk, a head with a visor that shows its facing, and limbs, paler on the left."""
    mannequin = _Mannequin(builder, anatomy)
    mannequin.add_trunk()
    mannequin.add_head()
    for side, material in (("left", Material.LEFT), ("right", Material.BODY)):
        mannequin.add_arm(side, material)
        mannequin.add_hand(side, material)
        mannequin.add_leg(side, material)
        mannequin.add_foot(side, material)


class _Mannequin:
    def __init__(self, builder: PartsBuilder, anatomy: Anatomy) -> None:
        self._builder = builder
        self._anatomy = anatomy
        self._height = anatomy.size
        width = (
            median_distance(*(anatomy.at(role) for role in both_sides("shoulder"))) / anatomy.size
        )
        self._girth = anatomy.size * float(np.clip(width / _USUAL_SHOULDERS, 0.9, 1.12))
        self._at = {role: builder.mean_of(*points) for role, points in anatomy.roles.items()}
        self._pelvis: PointWeights = (self._at["left_hip"] + self._at["right_hip"]) / 2
        self._collar: PointWeights = (self._at["left_shoulder"] + self._at["right_shoulder"]) / 2

    def add_trunk(self) -> None:
        seat, waist, ribs = (self._on_spine(share) for share in (0.06, 0.38, 0.76))
        self._add(seat, waist, 0.083, 0.066, thin=(BodyAxis.HIPS_FORWARD, 0.74))
        self._add(waist, ribs, 0.066, 0.089, thin=(BodyAxis.CHEST_FORWARD, 0.72))
        for shoulder in both_sides("shoulder"):
            self._add(self._on_spine(0.95), self._at[shoulder], 0.042, 0.029)

    def add_head(self) -> None:
        anatomy = self._anatomy
        forward, up, left = (
            self._builder.along(axis) * self._height
            for axis in (BodyAxis.HEAD_FORWARD, BodyAxis.HEAD_UP, BodyAxis.HEAD_LEFT)
        )
        # Rigs put the head's joint anywhere from the neck to the crown.
        joint, reach = self._collar, 0.0
        if anatomy.has("head"):
            collar = anatomy.at(*both_sides("shoulder"))
            joint, reach = (
                self._at["head"],
                median_distance(anatomy.at("head"), collar) / self._height,
            )
        skull = joint + up * max(_HEAD_ABOVE_SHOULDERS - reach, 0.035 if anatomy.rig else -0.03)
        self._add(self._on_spine(0.98), skull - 0.03 * up - 0.006 * forward, 0.028, 0.024)
        scale = self._height / self._girth
        chin = skull - 0.036 * up + 0.018 * forward
        self._add(skull, chin, 0.055 * scale, 0.036 * scale, thin=(BodyAxis.HEAD_LEFT, 0.86))
        eyes = skull + 0.036 * forward - 0.008 * up
        visor = eyes - 0.017 * left, eyes + 0.017 * left, 0.024 * scale, 0.024 * scale
        self._add(*visor, Material.DARK, (BodyAxis.HEAD_UP, 0.6))

    def add_arm(self, side: str, material: Material) -> None:
        shoulder, elbow, wrist = (self._at[f"{side}_{at}"] for at in ("shoulder", "elbow", "hand"))
        self._add_limb(shoulder, elbow, (0.032, 0.029, 0.021), material)
        self._add_limb(elbow, wrist, (0.021, 0.0235, 0.014), material)

    def add_leg(self, side: str, material: Material) -> None:
        hip, knee, ankle = (self._at[f"{side}_{at}"] for at in ("hip", "knee", "foot"))
        self._add_limb(hip, knee, (0.047, 0.046, 0.03), material)
        self._add_limb(knee, ankle, (0.03, 0.033, 0.018), material)

    def add_hand(self, side: str, material: Material) -> None:
        """Add the rig's fingers or, where it has none, a mitten."""
        anatomy = self._anatomy
        wrist = anatomy.roles[f"{side}_hand"][0]
        held = anatomy.skeleton.descendants(anatomy.racket[0]) if anatomy.racket else []
        bones = [
            joint
            for joint in anatomy.skeleton.descendants(wrist)
            if joint not in held and anatomy.bone_lengths[joint] > 0.002 * self._height
        ]
        has_fingers = len(bones) >= _FEWEST_FINGER_JOINTS
        for joint in bones:
            parent = anatomy.skeleton.parents[joint]
            in_palm = parent not in bones
            if anatomy.bone_lengths[joint] > 0.15 * self._height:
                radii = 0.007, 0.007
            elif has_fingers:
                radii = (0.013, 0.0075) if in_palm else (0.006, 0.005)
            elif "thumb" in anatomy.names[joint].lower():
                radii = 0.01, 0.007
            else:
                radii = (0.014, 0.018) if in_palm else (0.018, 0.013)
            self._add(parent, joint, *radii, material)
        if not bones:
            elbow, end = self._at[f"{side}_elbow"], self._at[f"{side}_hand"]
            self._add(end, end + 0.3 * (end - elbow), 0.014, 0.019, material)

    def add_foot(self, side: str, material: Material) -> None:
        anatomy = self._anatomy
        knee, ankle = self._at[f"{side}_knee"], self._at[f"{side}_foot"]
        heel = ankle + 0.075 * (ankle - knee)
        if anatomy.has(f"{side}_toe"):
            joint = anatomy.roles[f"{side}_toe"][0]
            toe = self._at[f"{side}_toe"]
            for tip in anatomy.skeleton.children[joint][:1]:
                if 0 < anatomy.bone_lengths[tip] < 0.1 * self._height:
                    self._add(toe, tip, 0.018, 0.014, material)
        else:
            toe = heel + self._builder.along(BodyAxis.HIPS_FORWARD) * 0.075 * self._height
        self._add(ankle, toe, 0.019, 0.018, material)
        self._add(heel, toe, 0.021, 0.018, material)

    def _add_limb(
        self, start: PointWeights, end: PointWeights, radii: tuple[float, ...], material: Material
    ) -> None:
        muscle = start + 0.3 * (end - start)
        self._add(start, muscle, radii[0], radii[1], material)
        self._add(muscle, end, radii[1], radii[2], material)

    def _on_spine(self, share: float) -> PointWeights:
        """The place `share` of the way from the hips to the shoulders, bent as the spine is."""
        anatomy = self._anatomy
        straight = self._pelvis + share * (self._collar - self._pelvis)
        if anatomy.rig is None or not anatomy.has("neck"):
            return straight
        pelvis = anatomy.at(*both_sides("hip"))
        trunk = anatomy.at(*both_sides("shoulder")) - pelvis
        rise = unit_vectors(trunk) / (median_distance(trunk, 0 * trunk) or 1)
        shares, places = [0.0], [self._pelvis]
        for joint in anatomy.chain_to(anatomy.roles["neck"][0]):
            height = finite_median(((anatomy.poses[:, joint] - pelvis) * rise).sum(axis=1))
            if shares[-1] + 0.1 < height < 0.9 and anatomy.bone_lengths[joint]:
                shares.append(height)
                places.append(self._builder.mean_of(joint))
        shares.append(1.0)
        weights = [np.interp(share, shares, row) for row in np.eye(len(shares))]
        # Spines run along the back, and the trunk is in front of them.
        return 0.7 * (weights @ np.array([*places, self._collar])) + 0.3 * straight

    def _add(
        self,
        start: int | PointWeights,
        end: int | PointWeights,
        start_radius: float,
        end_radius: float,
        material: Material = Material.BODY,
        thin: tuple[BodyAxis, float] = (BodyAxis.HIPS_FORWARD, 1.0),
    ) -> None:
        radii = start_radius * self._girth, end_radius * self._girth
        self._builder.add(start, end, radii, material, thin)
