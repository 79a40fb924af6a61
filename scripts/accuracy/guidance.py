"""Whether a true key at the suggested frame helps textbook DTW more than one at a random frame."""

from collections.abc import Iterator, Sequence

import numpy as np

import alignment as al
from alignment._util.arrays import Floats
from alignment.analysis.ambiguity import measure_ambiguity
from alignment.dtw.forward_backward import ForwardBackward
from scripts.accuracy.events import CYCLIC, Pair, event_error, pairs
from scripts.measuring import print_table

PLACES = ("no key", "random frame", "suggested frame", "random event", "event nearest to it")
_FRAMES = 41
_RESAMPLES = 2000


def true_pairs(pair: Pair, plain: al.Alignment) -> Floats:
    """(events, 2) frames that belong together. Of strides, the longest run that keeps pace."""
    matched = []
    for name, frame in sorted(pair.reference.events, key=lambda event: event.frame):
        if namesakes := [at for other, at in pair.other.events if other == name]:
            matched.append(
                (frame, namesakes[np.abs(np.subtract(namesakes, plain.map(frame))).argmin()])
            )
    if pair.group not in CYCLIC:
        return np.array(matched)
    return np.array(max((list(_in_pace(matched[at:])) for at in range(len(matched))), key=len))


def _in_pace(matched: Sequence[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    yield (last := matched[0])
    for frames in matched[1:]:
        ours, theirs = np.subtract(frames, last)
        if ours / 2 < theirs < ours * 2:
            yield (last := frames)


def errors(pair: Pair) -> list[float]:
    """The event error with a true key at each of `PLACES`. Chance is averaged over, not drawn."""
    plain = al.align(pair.clips, "dtw")
    cost_model = plain.solutions[0, 1].cost_model
    truth = true_pairs(pair, plain)
    assert cost_model is not None
    through = ForwardBackward(cost_model)
    n, m = cost_model.shape
    events = truth[:, 0]

    def with_key(frame: float) -> float:
        beyond = frame - np.clip(frame, events[0], events[-1])
        path = through.path((frame, np.clip(np.interp(frame, *truth.T) + beyond, 0, m - 1)))
        assert path is not None
        return event_error(pair, path)

    unkeyed = event_error(pair, plain.path)
    suggestion = measure_ambiguity(cost_model, ()).suggestion
    return [
        unkeyed,
        float(np.mean([with_key(frame) for frame in np.linspace(0, n - 1, _FRAMES)])),
        with_key(suggestion.frame) if suggestion else unkeyed,
        float(np.mean([with_key(frame) for frame in events])),
        with_key(events[np.abs(events - suggestion.frame).argmin()]) if suggestion else unkeyed,
    ]


def lead_interval(groups: Sequence[Floats], ours: int, chance: int) -> str:
    """How much less the error is than by chance, with 95 % of a bootstrap over pairs."""
    rng = np.random.default_rng(0)
    leads = [group[:, chance] - group[:, ours] for group in groups]
    means = np.mean([rng.choice(lead, (_RESAMPLES, len(lead))).mean(axis=1) for lead in leads], 0)
    low, high = np.percentile(means, [2.5, 97.5])
    return f"{np.mean([lead.mean() for lead in leads]):.1f} ms ({low:.1f} to {high:.1f})"


def main(quick: bool) -> None:
    found: dict[str, list[list[float]]] = {}
    for pair in pairs()[:: 6 if quick else 1]:
        found.setdefault(pair.group, []).append(errors(pair))
    groups = [np.array(rows) for rows in found.values()]
    means = np.array([group.mean(axis=0) for group in groups]).T
    print_table(
        "Event error of textbook DTW with one true key, in ms",
        ["key at", *found, "mean"],
        [
            [place, *(f"{error:.1f}" for error in (*row, row.mean()))]
            for place, row in zip(PLACES, means, strict=True)
        ],
    )
    print(f"\nThe suggested frame leads a random frame by {lead_interval(groups, 2, 1)}.")
    print(f"The event nearest to it leads a random event by {lead_interval(groups, 4, 3)}.")
