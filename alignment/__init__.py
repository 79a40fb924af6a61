"""Instep's library: put recordings of the same movement in step.

The names in `__all__` are the whole public interface. The modules below are internal.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

if _TYPE_CHECKING:
    from alignment.errors import InstepError
    from alignment.formats.loading import load
    from alignment.formats.saving import save
    from alignment.library.clustering import cluster
    from alignment.library.searching import search
    from alignment.methods import align
    from alignment.motion.clip import Clip
    from alignment.quality.consistency import check
    from alignment.warping.alignment import Alignment
    from alignment.warping.keys import Key
    from alignment.warping.retiming import retime

__all__ = [
    "Alignment",
    "Clip",
    "InstepError",
    "Key",
    "align",
    "check",
    "cluster",
    "load",
    "retime",
    "save",
    "search",
]

# Imported on first use, so that a program pays for numba and scipy only when it needs them.
_HOMES = {
    "Alignment": "warping.alignment",
    "Clip": "motion.clip",
    "InstepError": "errors",
    "Key": "warping.keys",
    "align": "methods",
    "check": "quality.consistency",
    "cluster": "library.clustering",
    "load": "formats.loading",
    "retime": "warping.retiming",
    "save": "formats.saving",
    "search": "library.searching",
}


def __getattr__(name: str) -> _Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'alignment' has no attribute {name!r}")
    globals()[name] = found = getattr(_import_module(f"alignment.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return list(__all__)
