"""The options of `auto`, apart from the kernels so that they import quickly."""

from dataclasses import dataclass

from alignment._util.arrays import Floats
from alignment.core.options import FeatureOptions, option
from alignment.errors import InstepError


@dataclass(frozen=True, kw_only=True)
class AutoOptions(FeatureOptions):
    smoothness: float = option(
        "number", 0.5, "0 follows every detail; 1 keeps the speed as even as it can.", high=1
    )
    speed_limit: float | None = option(
        "number",
        None,
        "No clip runs more than this many times as fast as the other: 2 is half to twice.",
        low=1.05,
        high=100,
        advanced=True,
    )
    ends: str = option(
        "choice",
        "free",
        "free leaves out what only one clip shows; pinned matches first and last frames.",
        choices=("free", "pinned"),
        advanced=True,
    )
    sides: str = option(
        "choice",
        "detect",
        "Whether left goes with left (same), or with right as in a mirror (opposite).",
        choices=("detect", "same", "opposite"),
        advanced=True,
    )
    signs: str = option(
        "choice",
        "detect",
        "detect may turn over a channel that runs against its namesake; same never does.",
        choices=("detect", "same"),
        advanced=True,
    )


RADIUS = 32
_SIDES = ("none", "reference", "other", "either")


@dataclass(frozen=True, kw_only=True)
class DdtwOptions(FeatureOptions):
    """What the whole family accepts."""

    metric: str = option(
        "choice",
        "euclidean",
        "How two frames are compared.",
        choices=("euclidean", "sqeuclidean", "manhattan", "cosine"),
    )
    steps: str = option(
        "choice",
        "classic",
        "classic lets a clip stand still; slope2 and slope3 keep speeds within 2:1 and 3:1.",
        choices=("classic", "slope2", "slope3"),
    )
    step_weights: tuple[float, ...] | None = option(
        "numbers",
        None,
        "Weights of steps in both clips, in the reference and in the other clip, such as 2,1,1.",
        high=1e6,
        advanced=True,
    )
    band: int | None = option(
        "whole",
        None,
        "Sakoe-Chiba band: stay within this many frames of the even stretch.",
        high=10**9,
        advanced=True,
    )
    slope: float | None = option(
        "number",
        None,
        "Itakura parallelogram: seen from either end, neither clip gets this many times as far.",
        low=1,
        high=1e6,
        advanced=True,
    )
    free_start: str = option(
        "choice", "none", "The clip whose first frames may be left out.", choices=_SIDES
    )
    free_end: str = option(
        "choice", "none", "The clip whose last frames may be left out.", choices=_SIDES
    )
    standardize: bool = option(
        "flag",
        False,
        "Give every feature of each clip mean 0 and spread 1, so that units do not matter.",
        advanced=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.step_weights is not None and len(self.step_weights) != 3:
            raise InstepError(
                "Option step_weights must be three numbers, such as 2,1,1: for steps in both "
                "clips, in the reference and in the other clip."
            )


@dataclass(frozen=True, kw_only=True)
class DtwOptions(DdtwOptions):
    costs: Floats | str | None = option(  # noqa: RUF009 - it makes a field
        "matrix",
        None,
        "Your own cost of each pair of frames, a row for each frame of the reference.",
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class MultiscaleOptions(DdtwOptions):
    radius: int = option(
        "whole",
        RADIUS,
        "How many cells round the coarser path are searched at each level.",
        high=10**6,
    )


@dataclass(frozen=True, kw_only=True)
class VddtwOptions(FeatureOptions):
    separately: bool = option(
        "flag",
        False,
        "In a retimed take, each degree of freedom follows its own warp instead of the median.",
    )


@dataclass(frozen=True, kw_only=True)
class CurveOptions(FeatureOptions):
    combine: str = option(
        "choice",
        "median",
        "How the joints' own warps become one. The median ignores a joint that goes astray.",
        choices=("median", "mean"),
    )


@dataclass(frozen=True, kw_only=True)
class GramOptions(FeatureOptions):
    pass


FAMILIES = ("spline", "polynomial", "exponential", "logarithm", "tanh", "step")
SILHOUETTES = ("distance", "binary", "poisson")


@dataclass(frozen=True, kw_only=True)
class ProcrustesOptions(FeatureOptions):
    rounds: int = option(
        "whole", 100, "Give up after this many rounds.", low=1, high=10_000, advanced=True
    )


@dataclass(frozen=True, kw_only=True)
class VariantOptions(ProcrustesOptions):
    """For the methods whose default is Instep's variant of a paper's algorithm."""

    published: bool = option(
        "flag", False, "Run the algorithm as its paper gives it, instead of Instep's variant."
    )


@dataclass(frozen=True, kw_only=True)
class ImwOptions(VariantOptions):
    stiffness: float = option(
        "number",
        0.1,
        "The share of a clip over which its fitted scale and offset may change.",
        low=0.001,
        high=10,
    )


@dataclass(frozen=True, kw_only=True)
class CtwOptions(VariantOptions):
    correlation: float = option(
        "number",
        0.9,
        "The share of the total correlation that the shared space keeps.",
        low=0.01,
        high=1,
    )
    ridge: float | None = option(
        "number",
        None,
        "Near 0 any combination of channels may match; near 1 only strong ones. "
        "Default: by the number of channels.",
        high=1,
        advanced=True,
    )
    silhouette: str = option(
        "choice",
        SILHOUETTES[0],
        "How a video's silhouette is described: by depth from its edge, as it is, or smoothly.",
        choices=SILHOUETTES,
        advanced=True,
    )


@dataclass(frozen=True, kw_only=True)
class GtwOptions(CtwOptions):
    smoothness: float = option(
        "number", 0.5, "0 follows every detail; 1 keeps the speed as even as it can.", high=1
    )
    bases: tuple[str, ...] = option(
        "names",
        ("spline",),
        "The families of increasing functions that each warp is a sum of.",
        choices=FAMILIES,
    )
    basis_count: int = option(
        "whole", 16, "How many functions of each family. More follow finer changes.", low=1, high=64
    )
    subsequence: bool = option(
        "flag", False, "Find the shorter clip inside the longer, instead of matching end to end."
    )


@dataclass(frozen=True, kw_only=True)
class RctwOptions(CtwOptions):
    threshold: float = option(
        "number",
        5.0,
        "A value is a gross error when it is this many times further off than usual.",
        low=1,
        high=1000,
    )


@dataclass(frozen=True, kw_only=True)
class SyncOptions(FeatureOptions):
    sound: bool = option("flag", True, "Use a video's sound. Turn it off for a dubbed video.")
    max_drift: float = option(
        "number",
        1200.0,  # It covers 29.97 Hz taken for 30 Hz.
        "The largest clock drift to look for, in parts per million. 0 fits none.",
        high=5000,
        advanced=True,
    )
