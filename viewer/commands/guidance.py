"""Help in judging an alignment: the most doubtful moment, and a path to compare with."""

from dataclasses import replace
from functools import partial

import numpy as np

from alignment.motion.clip import Clip
from alignment.motion.resampling import sample
from viewer.document.document import Document
from viewer.document.study import Study
from viewer.document.tying import tie
from viewer.document.view import Exhibit, Pin
from viewer.panels.method import title_of

_AROUND = 0.4
"""Seconds on either side of a rival pose, which Space plays."""
_LETTERS = "ABCD"


def suggest_key(document: Document, study: Study) -> None:
    """Go to the most doubtful moment, and put its rival poses on stage to choose from."""
    suggestion = study.doubt.suggestion if study.doubt else None
    if suggestion is None:
        document.told.emit("No other path is nearly as good as this one, so no key is needed.")
        return
    pair, clips, theme = document.view.pair, document.clips, document.theme
    frame = round(suggestion.frame)
    # A method may have smoothed the path, or found it by other means than these costs.
    present = round(float(document.current.map(frame, *pair))) if document.current else None
    offers = [at for at in suggestion.rivals[1:] if at != present] or suggestion.rivals[:1]
    rivals = dict(zip(_LETTERS, offers if present is None else (present, *offers), strict=False))
    first, second = clips[pair[0]], clips[pair[1]]
    taken = [document.colour(clip) for clip in range(len(clips))]
    spare = sorted(theme.clips, key=taken.__contains__)

    def choose(rival: int) -> None:
        frames = [dict(zip(pair, (frame, rival), strict=True)).get(i) for i in range(len(clips))]
        tie(document, frames)
        document.playhead.show(frames)

    shown = [_around(first, frame, first.fps, f"{first.name}, frame {frame}")]
    shown += [_around(second, at, first.fps, f"{name}: frame {at}") for name, at in rivals.items()]
    exhibit = Exhibit(
        tuple(shown),
        f"The most doubtful moment. Which pose of {second.name} matches? A is the present one.",
        (*map(document.colour, pair), *spare)[: len(shown)],
        tuple((f"Key at {name}", partial(choose, at)) for name, at in rivals.items()),
        tuple((frame, at) for at in rivals.values()),
    )
    document.playhead.set_playing(False)
    document.playhead.seek(frame, pair[0])
    document.set_exhibit(exhibit)
    document.playhead.exhibit_frame = shown[0].n_frames // 2
    document.playhead.moved.emit()


def toggle_pin(document: Document) -> None:
    result = document.result
    if document.pinned or not (result and document.alignment):
        document.set_pinned(None)
    else:
        document.set_pinned(Pin(title_of(result.state, result.state.method), result.alignment.path))


def _around(clip: Clip, frame: int, fps: float, name: str) -> Clip:
    steps = np.arange(-round(_AROUND * fps), round(_AROUND * fps) + 1)
    frames = np.clip(frame + steps * clip.fps / fps, clip.lead_in, clip.n_frames - 1)
    return replace(sample(clip, frames, fps), name=name)
