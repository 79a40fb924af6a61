"""Adding a key where the person is looking: what the menu, the timeline and a suggestion share."""

from collections.abc import Sequence
from functools import partial

from viewer.model import key_edits
from viewer.model.document import Document


def add_key(document: Document, frames: Sequence[float | None] | None = None) -> None:
    """A key at these frames, or at those that the clips show. It becomes the selection."""
    whole = tuple(None if at is None else round(at) for at in frames or document.playhead.frames)
    before = document.state.keys
    if document.edit("Add key", partial(key_edits.tie, frames=whole)):
        keys = document.state.keys
        made = [key for key in keys if key not in before] or [k for k in keys if k.frames == whole]
        document.select(key.uid for key in made)
