"""Calling other people's libraries, and telling their faults from the file's.

A library that is missing, or whose interface has changed, costs only the formats that need it.
The user is told so, and is not sent to export a sound file again.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

from alignment.errors import Cancelled, InstepError
from alignment.io.limits import Unreadable

INTERFACE_ERRORS = (TypeError, AttributeError, ImportError, NameError, DeprecationWarning)
"""What a call raises when the library is not the one that it was written for."""

_WAYS_AROUND = {
    "ufbx": " Where pip finds none for your system, export the take as GLB or BVH.",
    "h5py": " Or save the file as CSV, or in MATLAB with the flag -v7.",
    "python_calamine": " Or save the sheet as CSV.",
}


def import_library(name: str) -> ModuleType:
    """Import a module of another package, or say how to get that package."""
    try:
        return import_module(name)
    except MemoryError:
        raise
    except Exception as error:  # A broken native library raises OSError, ValueError and others.
        absent = isinstance(error, ModuleNotFoundError) and error.name in (name, _package(name))
        raise unavailable(name, None if absent else _cause(error)) from error


def unavailable(library: str, cause: str | None) -> Unreadable:
    """The error for a library that is not installed or, given a cause, does not load."""
    package = _package(library)
    state = f"does not load ({cause})" if cause else "is not installed"
    return Unreadable(
        f"needs the Python package {package}, which {state}. Install it with: pip install "
        f"{'--force-reinstall ' if cause else ''}{package}.{_WAYS_AROUND.get(package, '')}"
    )


def incompatible(library: str, error: BaseException) -> Unreadable:
    """The error for one of `INTERFACE_ERRORS`. Some parsers meet odd files with those too."""
    from importlib import metadata

    package = _package(library)
    try:
        release = f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        release = package
    return Unreadable(
        f"was not read, as {release} failed in a way that Instep does not expect "
        f"({type(error).__name__}: {_cause(error)}). If the file opens in other programs, "
        f"update Instep or install another version of {package}."
    )


@contextmanager
def parsing(kind: str, library: str | None = None) -> Iterator[None]:
    """Turn whatever a parser raises into a message. `kind` names the format: "an FBX".

    A damaged file can cause any error at all, so the file is blamed, unless the error is a sign
    that `library` has changed. Without a library, the parser is Instep's own.
    """
    try:
        yield
    except (InstepError, Cancelled, MemoryError):
        raise
    except Exception as error:
        if library and isinstance(error, INTERFACE_ERRORS):
            raise incompatible(library, error) from error
        raise Unreadable(
            f"is damaged, cut off or not {kind} file ({_cause(error)}). Export or copy it again."
        ) from None


def _package(module: str) -> str:
    return module.partition(".")[0]


def _cause(error: BaseException) -> str:
    return " ".join(str(error).split())[:100] or type(error).__name__
