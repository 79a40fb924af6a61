"""What the scene is asked to show."""

from dataclasses import dataclass

from alignment.motion.clip import Clip


@dataclass(frozen=True)
class Figure:
    clip: Clip
    colour: str
    """As "#rrggbb"."""
    label: str
    """Plain text."""
