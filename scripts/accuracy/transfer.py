"""How well five labelled takes label the others, and how much a review of the least sure gains.

The constants were tuned with other choices of the five: on the golf, gait, Kinect and ski takes
that are scored here, and on other ECG records and IMU walks.
"""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import alignment as al
from alignment._util.progress import silent
from alignment.analysis.batch.journal import Journal
from alignment.analysis.batch.workers import Workers, threads
from alignment.analysis.transfer.folder import EventLabel, EventMark, Examples, FolderLabels, Origin
from alignment.tracking.model import why_unavailable
from scripts.accuracy.recordings import UNSCORED, read_records
from scripts.measuring import DATA, print_table

EXAMPLES = 5
_SEED = 2024
_CHOICES, _REVIEWED_CHOICES = 20, 2
_ROUNDS = 4
"""The simulated review lets the estimates catch up so many times."""
_SAME_CYCLE = 0.3
_MISSED_SECONDS = 0.1
"""The least error that an event counts as if it is wrongly left empty."""

Truth = dict[Path, dict[str, list[float]]]


class Study(NamedTuple):
    title: str
    folder: str
    ending: str = ""
    takes: slice = slice(None)
    beats: str = ""
    """Of the ECG: "middle" for the events of the second beat, or "every" for all as recurring."""
    reviewed: bool = False
    """Whether to simulate a review with its updates, which takes longer than all the rest."""

    def truth(self) -> Truth:
        found: Truth = {}
        root = DATA / "labelled" / self.folder
        for row in read_records(root / "truth.csv"):
            event = row["event"][2:] if self.beats else row["event"]
            wanted = self.beats != "middle" or row["event"].startswith("2_")
            if wanted and row["file"].endswith(self.ending) and event not in UNSCORED:
                events = found.setdefault(root / "data" / row["file"], {})
                events.setdefault(event, []).append(float(row["frame"]))
        return {take: found[take] for take in sorted(found)[self.takes]}


POSES = Study("golf, 2D poses", "golf_pose", "2d.csv")
STUDIES = (
    Study("golf videos", "golf_video", reviewed=True),
    Study("gait, force plates", "gait_plates", reviewed=True),
    Study("ECG, middle beat", "ecg_qt", takes=slice(2, None, 4), beats="middle"),
    Study("ECG, every beat", "ecg_qt", takes=slice(2, None, 8), beats="every"),
    Study("foot IMUs, every step", "imu_walk", takes=slice(1, None, 2)),
    Study("Kinect, sit stand pick", "utkinect"),
    Study("ski jump, 2D", "ski_jump"),
)


class Outcome(NamedTuple):
    """Of one labelled occurrence."""

    label: EventLabel
    true: float
    fps: float

    @property
    def frames_off(self) -> float:
        off = abs(self.label.place - self.true)
        return off if self.label.frame is not None else max(off, _MISSED_SECONDS * self.fps, 2)


def labelled_from(
    truth: Truth, chosen: Sequence[Path], journal: Path, workers: Workers
) -> FolderLabels:
    marks = [
        EventMark(take, event, frame)
        for take in chosen
        for event, frames in truth[take].items()
        for frame in frames
    ]
    others = [take for take in truth if take not in chosen]
    labels = FolderLabels(others, Examples(tuple(marks)), {}, Journal(journal))
    labels.update(workers, silent)
    return labels


def outcomes(labels: FolderLabels, truth: Truth) -> Iterator[Outcome]:
    for take in labels.files:
        own = labels.labels(take)
        for event, frames in truth[take].items():
            named = [label for label in own if label.event == event]
            reach = _SAME_CYCLE * np.median(np.diff(frames)) if len(frames) > 1 else np.inf
            for true in frames:
                nearest = named[int(np.argmin([abs(label.place - true) for label in named]))]
                if abs(nearest.place - true) > reach:
                    nearest = nearest._replace(frame=None, place=true + reach, doubt=0)
                yield Outcome(nearest, true, labels.info[take].fps)


def baseline_errors(labels: FolderLabels, truth: Truth) -> Iterator[tuple[float, float]]:
    """In whole frames, as the estimates are: from the first example alone, and by the median."""
    for take in labels.files if not labels.recurring else ():
        ballots = list(labels.ballots_on(take).values())
        for event, (true,) in truth[take].items():
            carried = [ballot.votes[event][0].frame for ballot in ballots]
            yield abs(round(carried[0]) - true), abs(round(float(np.median(carried))) - true)


def extra_occurrences(labels: FolderLabels, truth: Truth) -> int:
    """Those found between the first and the last labelled one that are near none."""
    count = 0
    for label in labels.table():
        frames = np.array(truth[label.take][label.event])
        if label.frame is not None and frames[0] < label.frame < frames[-1]:
            count += np.abs(frames - label.frame).min() > _SAME_CYCLE * np.median(np.diff(frames))
    return int(count)


def removed_by_fifth(found: Sequence[Outcome]) -> tuple[float, float]:
    """The share of the error in the least sure fifth, and in the fifth that is worst in truth."""
    errors = np.array([each.frames_off for each in found])
    order, fifth = np.argsort([-each.label.doubt for each in found]), round(len(found) / 5)
    return errors[order[:fifth]].sum() / errors.sum(), np.sort(errors)[-fifth:].sum() / errors.sum()


def removed_by_review(labels: FolderLabels, truth: Truth, workers: Workers) -> float:
    """A reviewer who knows the truth goes through a fifth, and the corrections update the rest."""
    before = list(outcomes(labels, truth))
    for part in np.array_split(np.arange(round(len(before) / 5)), _ROUNDS):
        waiting = [o for o in outcomes(labels, truth) if o.label.origin is Origin.ESTIMATED]
        marks = [
            EventMark(*label[:2], true, Origin.ACCEPTED if label.frame == true else Origin.PLACED)
            for label, true, _ in sorted(waiting, key=lambda o: -o.label.doubt)[: len(part)]
        ]
        labels.set_decisions([*labels.decisions, *marks])
        labels.update(workers, silent)
    left = sum(each.frames_off for each in outcomes(labels, truth))
    return 1 - left / sum(each.frames_off for each in before)


def measure(study: Study, quick: bool, workers: Workers) -> tuple[list[object], list[object]]:
    """The study's row in the table of accuracy, and in that of the review."""
    truth, rng = study.truth(), np.random.default_rng(_SEED)
    takes, choices = list(truth), 2 if quick else _CHOICES
    with tempfile.TemporaryDirectory() as scratch:
        picks = [rng.choice(len(takes), EXAMPLES, replace=False) for _ in range(choices)]
        journal = Path(scratch) / "votes.jsonl"
        runs = [labelled_from(truth, [takes[i] for i in pick], journal, workers) for pick in picks]
        by_run = [list(outcomes(labels, truth)) for labels in runs]
        baselines = np.array([each for labels in runs for each in baseline_errors(labels, truth)])
        extra = sum(extra_occurrences(labels, truth) for labels in runs)
        few = runs[:_REVIEWED_CHOICES] if study.reviewed and not quick else ()
        reviewed = [removed_by_review(labels, truth, workers) for labels in few]
    every = [each for run in by_run for each in run]
    found = [each for each in every if each.label.frame is not None]
    within = [np.mean([each.frames_off <= 1 for each in run]) for run in by_run]
    to_ms = 1000 / every[0].fps
    accuracy: list[object] = [
        f"{study.title} ({len(takes)} takes, {every[0].fps:.0f} Hz)",
        *(
            f"{np.mean(off <= 1):.1%}, {off.mean() * to_ms:.0f} ms" if len(off) else ""
            for off in baselines.reshape(-1, 2).T
        ),
        f"{np.mean(within):.1%}, {np.mean([o.frames_off for o in found]) * to_ms:.0f} ms",
        f"{min(within):.0%} to {max(within):.0%}",
        f"{1 - len(found) / len(every):.1%}",
        f"{extra / len(every):.1%}" if runs[0].recurring else "",
        f"{np.mean([each.frames_off <= (each.label.uncertainty or 0) for each in found]):.0%}",
    ]
    ranked, best = np.mean([removed_by_fifth(run) for run in by_run], axis=0)
    updated = f"{np.mean(reviewed):.0%}" if reviewed else ""
    return accuracy, [study.title, f"{ranked:.0%}", updated, f"{best:.0%}"]


def absences() -> Iterator[list[object]]:
    """Swings that are cut short, and other movements: how often an absent event is left empty."""
    truth = POSES.truth()
    swings = [(al.load(take), {e: at for e, (at,) in truth[take].items()}) for take in truth]
    examples, others = swings[:EXAMPLES], swings[-6:]
    people = sorted((DATA / "labelled" / "utkinect" / "data").iterdir())[:3]
    cases: dict[str, list[tuple[al.Clip, dict[str, float], int]]] = {
        "ends before the top": [(c.crop(0, int(at["top"]) - 2), at, 0) for c, at in others],
        "starts after the top": [
            (c.crop(start := int(at["top"]) + 2, c.n_frames), at, start) for c, at in others
        ],
        "sitting and picking up": [(al.load(path), {}, 0) for path in people],
    }
    for title, takes in cases.items():
        empty: dict[bool, list[bool]] = {False: [], True: []}
        for clip, events, start in takes:
            for event, found in al.transfer(examples, clip).items():
                empty[0 <= events.get(event, -1) - start < clip.n_frames].append(
                    found.frame is None
                )
        yield [title, *(f"{sum(each)} of {len(each)}" for each in empty.values())]


def main(quick: bool) -> None:
    studies = [each for each in STUDIES if "video" not in each.folder or not why_unavailable()]
    with threads() as workers:
        accuracy, review = zip(*(measure(study, quick, workers) for study in studies), strict=True)
    print_table(
        f"From {EXAMPLES} examples: within a frame, and mean error",
        ["", "one example", "median", "transfer", "by choice", "empty", "extra", "covered"],
        accuracy,
    )
    print_table(
        "The share of the error that reviewing a fifth removes",
        ["", "least sure fifth", "with updates", "worst fifth"],
        review,
    )
    print_table("Golf events left empty", ["take", "absent", "present"], absences())
