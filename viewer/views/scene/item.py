"""What the scene is asked to show."""

from dataclasses import dataclass

from alignment.core.clip import Clip


@dataclass(frozen=True)
class SceneItem:
    clip: Clip
    colour: str
    """As "#rrggbb"."""
    label: str
    """Plain text."""
