"""The exports that the window and the command line share. Writers load when first needed."""

from collections.abc import Sequence
from pathlib import Path

import alignment as al
from alignment.warping.alignment import Alignment
from viewer.document.state import State
from viewer.document.takes import Take

CURVE_KINDS = {".csv": "Table of mean and spread"}


def kinds_for(take: Take) -> dict[str, str]:
    """The endings and names of the formats that can hold the take, its own first."""
    from alignment.formats.saving import WRITABLE

    own = take.path.suffix.lower()
    return dict(sorted(WRITABLE.items(), key=lambda kind: kind[0] != own))


def write_take(state: State, alignment: Alignment, path: Path, index: int) -> None:
    al.save(al.retime(state.clips, alignment)[index], path)


def write_blend(state: State, alignment: Alignment, path: Path, weights: Sequence[float]) -> None:
    from alignment.motion.blending import blend

    al.save(blend(al.retime(state.clips, alignment), weights), path)


def write_curves(state: State, alignment: Alignment, path: Path) -> None:
    from alignment.formats.curves import save_curves

    save_curves(state.clips, alignment, path)
