"""The options of these methods, apart from the kernels so that they import quickly."""

from dataclasses import dataclass

from alignment.options import FeatureOptions


@dataclass(frozen=True, kw_only=True)
class GtwOptions(FeatureOptions):
    pass


@dataclass(frozen=True, kw_only=True)
class CtwOptions(FeatureOptions):
    pass


@dataclass(frozen=True, kw_only=True)
class RctwOptions(FeatureOptions):
    pass


@dataclass(frozen=True, kw_only=True)
class ProcrustesOptions(FeatureOptions):
    pass


@dataclass(frozen=True, kw_only=True)
class ImwOptions(FeatureOptions):
    pass
