"""The options of these methods, apart from the kernels so that they import quickly."""

from dataclasses import dataclass

from alignment.options import FeatureOptions, option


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
