"""What can be chosen about a film."""

from dataclasses import dataclass, field
from pathlib import Path

from alignment.errors import InstepError
from viewer.model.view_state import View
from viewer.theme import DARK, Theme

KINDS = {".mp4": "MP4 film", ".gif": "GIF animation", ".png": "Contact sheet"}
SIDES = 64, 4096
SPEEDS = 0.05, 20.0
POSES = 2, 24
RATES = 1, 120
_FASTEST_GIF = 50
"""Browsers play a GIF with more frames a second in slow motion."""


@dataclass(frozen=True)
class Settings:
    size: tuple[int, int] = (1280, 720)
    rate: int = 30
    """Frames a second."""
    poses: int = 7
    """The columns of a contact sheet."""
    view: View = field(default_factory=View)
    theme: Theme = DARK

    def check(self, path: Path) -> None:
        ending = path.suffix.lower()
        if ending not in KINDS:
            raise InstepError(f"{path}: the name must end in one of {', '.join(KINDS)}.")
        rates = (RATES[0], _FASTEST_GIF) if ending == ".gif" else RATES
        for what, value, (low, high) in (
            ("width", self.size[0], SIDES),
            ("height", self.size[1], SIDES),
            ("frame rate", self.rate, rates),
            ("speed", self.view.speed, SPEEDS),
            ("number of poses", self.poses, POSES),
        ):
            if not low <= value <= high:
                raise InstepError(f"{path}: the {what} must be {low:g} to {high:g}, not {value}.")
        if ending == ".mp4" and (self.size[0] % 2 or self.size[1] % 2):
            raise InstepError(f"{path}: the width and height of an MP4 must be even.")
