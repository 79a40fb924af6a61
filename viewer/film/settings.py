"""What can be chosen about a film. The dialog's fields and the flags are made from its `Spec`s."""

from dataclasses import dataclass
from pathlib import Path

from alignment.core.options import accept_fields, option, specs_of
from alignment.errors import InstepError
from viewer.theme import DARK, THEMES

SMALLEST_FONT = 10
"""In pixels."""
KINDS = {".mp4": "MP4 film", ".gif": "GIF animation", ".png": "Contact sheet"}
_VIEWS = ("three-quarter", "front", "side", "top")
"""Those of the camera, which is not imported for a command's help."""
_FASTEST_GIF = 50
"""Browsers play a GIF with more frames a second in slow motion."""


@dataclass(frozen=True, kw_only=True)
class FilmSettings:
    """The size, pace and look of a film or a contact sheet. Values may be given as text."""

    width: int = option("whole", 1280, "The width in pixels.", low=64, high=4096)
    height: int = option("whole", 720, "The height in pixels.", low=64, high=4096)
    rate: int = option("whole", 30, "The film's frames a second.", low=1, high=120)
    speed: float = option("number", 1.0, "Below 1 is slow motion.", low=0.05, high=20)
    poses: int = option("whole", 7, "How many moments a contact sheet shows.", low=2, high=24)
    theme: str = option("choice", DARK.name, "The colours.", choices=tuple(THEMES))
    unaligned: bool = option("flag", False, "Play the takes as they were recorded.")
    view: str = option("choice", "three-quarter", "The camera's angle.", choices=_VIEWS)
    source_quality: bool = option("flag", False, "Take the size and rate from the videos.")
    tracked_joints: bool = option("flag", False, "Draw the joints on each video.")
    mannequins: bool = option("flag", False, "Leave the files' own meshes aside.")
    overlaid: bool = option("flag", False, "Put the bodies and videos in one place.")
    onion_skins: bool = option("flag", False, "Draw the poses just before and after.")
    trails: bool = option("flag", False, "Draw the paths of hands and feet.")

    def __post_init__(self) -> None:
        accept_fields(self)

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    def check(self, path: Path) -> None:
        """Raise InstepError unless the kind of file that `path` names can have these settings."""
        ending = path.suffix.lower()
        if ending not in KINDS:
            raise InstepError(f"{path}: the name must end in one of {', '.join(KINDS)}.")
        if ending == ".gif" and self.rate > _FASTEST_GIF:
            raise InstepError(
                f"{path}: the frame rate of a GIF must be at most {_FASTEST_GIF}, not {self.rate}."
            )
        if ending == ".mp4" and (self.width % 2 or self.height % 2):
            raise InstepError(f"{path}: the width and height of an MP4 must be even.")


SPECS = specs_of(FilmSettings)
