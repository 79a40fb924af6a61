"""Instep's library: put recordings of the same movement in step.

The names in `__all__` are the whole public interface. The modules below are internal.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from alignment._util.version import __version__ as __version__

if _TYPE_CHECKING:
    from alignment.analysis.clustering.grouping import cluster
    from alignment.analysis.consistency.check import check
    from alignment.analysis.cycles.cut import cycles
    from alignment.analysis.search import search
    from alignment.analysis.transfer.carry import transfer
    from alignment.core.alignment import Alignment
    from alignment.core.clip import Clip
    from alignment.core.keys import Key
    from alignment.editing.retime import retime
    from alignment.errors import InstepError
    from alignment.io.load import load
    from alignment.io.save import save
    from alignment.methods import align
    from alignment.tracking.tracks import track

__all__ = [
    "Alignment",
    "Clip",
    "InstepError",
    "Key",
    "align",
    "check",
    "cluster",
    "cycles",
    "load",
    "load_project",
    "retime",
    "save",
    "search",
    "track",
    "transfer",
]

# Imported on first use, so that a program pays for numba and scipy only when it needs them.
_HOMES = {
    "Alignment": "core.alignment",
    "Clip": "core.clip",
    "InstepError": "errors",
    "Key": "core.keys",
    "align": "methods",
    "check": "analysis.consistency.check",
    "cluster": "analysis.clustering.grouping",
    "cycles": "analysis.cycles.cut",
    "load": "io.load",
    # The one name from outside the library, as projects are the window's. It needs no Qt.
    "load_project": "viewer.project.scripting",
    "retime": "editing.retime",
    "save": "io.save",
    "search": "analysis.search",
    "track": "tracking.tracks",
    "transfer": "analysis.transfer.carry",
}


def __getattr__(name: str) -> _Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'alignment' has no attribute {name!r}")
    home = _HOMES[name] if _HOMES[name].startswith("viewer.") else f"alignment.{_HOMES[name]}"
    globals()[name] = found = getattr(_import_module(home), name)
    return found


def __dir__() -> list[str]:
    return list(__all__)
