"""Keeping the compiling of shaders from holding up the window."""

import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

_SHARE_SECONDS = 0.015


class FirstUses:
    """Tells a renderer which draws to put off to a later frame.

    A driver compiles a program when it first draws with it in some state, and a first frame needs
    four or more. They are spread over several frames. In software, a single one for meshes takes
    400 ms, so it waits until another thread has drawn with it and the driver has cached the code.
    """

    def __init__(self, precompiles: bool = False) -> None:
        self.stage: Hashable = None
        """The blending and the masks of the draws that follow."""
        self.smooth = False
        """Whether they are multisampled."""
        self.incomplete = False
        """Whether the latest frame ran out of time."""
        self.uncompiled: set[Hashable] = set()
        """What the latest frame lacks until it has been drawn elsewhere and put in `compiled`."""
        self.compiled: set[Hashable] = set()
        self._precompiles = precompiles
        self._used: set[Hashable] = set()
        self._rationed = False
        self._granted = False
        self._began: float | None = None

    @contextmanager
    def rationed(self) -> Iterator[None]:
        """Around a frame for the screen. In any other, nothing waits."""
        self._rationed, self.incomplete, self.uncompiled = True, False, set()
        try:
            yield
        finally:
            self._rationed = self._granted = False

    def grant(self) -> None:
        """Give the next frame a share of time for new programs.

        The frame that first needs them gets none, as it follows an edit and repaints other views.
        """
        self._granted, self._began = True, None

    def admit(self, program: Hashable) -> bool:
        """Whether to draw with this program now."""
        use = program, self.stage, self.smooth
        if use in self._used or self.has_time():
            self._used.add(use)
        return use in self._used

    def is_compiled(self, program: Hashable) -> bool:
        """For a program that is too slow to compile in a frame."""
        use = program, self.stage
        if self._rationed and self._precompiles and use not in self.compiled:
            self.uncompiled.add(use)
            return False
        return True

    def has_time(self) -> bool:
        """Whether something slow, such as an upload, may begin now."""
        if not self._rationed:
            return True
        now = time.perf_counter()
        if self._granted and self._began is None:
            self._began = now
        elif not self._granted or now - (self._began or now) > _SHARE_SECONDS:
            self.incomplete = True
        return not self.incomplete
