"""The options of these methods, apart from the kernels so that they import quickly."""

from dataclasses import dataclass

from alignment.options import FeatureOptions


@dataclass(frozen=True, kw_only=True)
class AutoOptions(FeatureOptions):
    pass
