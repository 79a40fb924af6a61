"""The options of these methods, apart from the kernels so that they import quickly."""

from dataclasses import dataclass

from alignment.options import FeatureOptions


@dataclass(frozen=True, kw_only=True)
class DtwOptions(FeatureOptions):
    pass


@dataclass(frozen=True, kw_only=True)
class DdtwOptions(FeatureOptions):
    pass


@dataclass(frozen=True, kw_only=True)
class MultiscaleOptions(FeatureOptions):
    pass
