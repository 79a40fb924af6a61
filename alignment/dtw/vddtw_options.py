"""The options of `vddtw`, apart from its kernels so that they import quickly."""

from dataclasses import dataclass

from alignment.options import FeatureOptions, option


@dataclass(frozen=True, kw_only=True)
class VddtwOptions(FeatureOptions):
    separately: bool = option(
        "flag",
        False,
        "In a retimed take, each degree of freedom follows its own warp instead of the median.",
    )
