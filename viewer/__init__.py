"""All of Instep that talks to a person. Programs may use `show`; the modules below are internal."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import os
    from collections.abc import Iterable, Sequence

    from alignment.core.keys import Key
    from alignment.io.in_memory import ClipLike

__all__ = ["show"]


def show(
    clips: Iterable[ClipLike | str | os.PathLike[str]],
    keys: Iterable[Key | Sequence[float | None]] | None = None,
) -> list[Key]:
    """Open the window on these clips, and wait until it is closed.

    It works from a script, IPython or Jupyter, beside a running Qt event loop, and any number of
    times. Qt is first imported here.

    Parameters
    ----------
    clips : iterable of Clip, array_like or path
        Anything that `alignment.align` takes, and the names of recordings.
    keys : iterable of Key or tuple, optional
        The keys to start with.

    Returns
    -------
    list of Key
        The enabled keys as they are when the window closes. Each has a frame or None for each of
        `clips`, in that order, however the clips were arranged in the window.

    Raises
    ------
    InstepError
        If a clip or a key is of no use, or there is no display.
    """
    from viewer.app.embedding import show_clips

    return show_clips(clips, keys)
