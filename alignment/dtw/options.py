"""The options of these methods, apart from the kernels so that they import quickly."""

from dataclasses import dataclass

from alignment.arrays import Floats
from alignment.errors import InstepError
from alignment.options import FeatureOptions, option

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
