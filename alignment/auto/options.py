"""The options of `auto`, apart from the kernels so that they import quickly."""

from dataclasses import dataclass

from alignment.options import FeatureOptions, option


@dataclass(frozen=True, kw_only=True)
class AutoOptions(FeatureOptions):
    smoothness: float = option(
        "number", 0.5, "0 follows every detail; 1 keeps the speed as even as it can.", high=1
    )
