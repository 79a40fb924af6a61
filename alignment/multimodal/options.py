"""The options of these methods, apart from the kernels so that they import quickly."""

from dataclasses import dataclass

from alignment.options import FeatureOptions, option

FAMILIES = ("spline", "polynomial", "exponential", "logarithm", "tanh", "step")
SILHOUETTES = ("distance", "binary", "poisson")


@dataclass(frozen=True, kw_only=True)
class ProcrustesOptions(FeatureOptions):
    rounds: int = option(
        "whole", 100, "Give up after this many rounds.", low=1, high=10_000, advanced=True
    )


@dataclass(frozen=True, kw_only=True)
class ImwOptions(ProcrustesOptions):
    stiffness: float = option(
        "number",
        0.1,
        "The share of a clip over which its fitted scale and offset may change.",
        low=0.001,
        high=10,
    )


@dataclass(frozen=True, kw_only=True)
class CtwOptions(ProcrustesOptions):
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
