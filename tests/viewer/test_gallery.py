"""Each entry makes its point, judged by the timing that its recordings were made with."""

import threading
from functools import cache

import numpy as np
import pytest

import alignment as al
from scripts.assets import character, exercises, serve
from scripts.make_assets import GLITCHES
from scripts.pictures.animator import KEY
from tests.driving import wait_until
from tests.filming import use_model
from viewer.gallery import DEMO, GALLERY
from viewer.model.state import State

BEFORE_AND_AFTER, MENDED, DOUBTED, PHONE, MODALITIES, CORRUPTED, REPETITIONS, CHECK = GALLERY[:-1]
CHARACTER = GALLERY[-1]
SERVES = [serve.phases(player) for player in serve.PLAYERS]
load = cache(al.load)


def aligned(entry, method=None, keys=()):
    clips = [load(file) for file in entry.files]
    return al.align(clips, method or entry.method, keys)


def errors(alignment, phases):
    """For each other clip, the mean error in seconds of the movement at its usual pace."""
    frames = np.arange(len(phases[0]))
    shown = [
        np.interp(alignment.map(frames, 0, clip), np.arange(len(own)), own)
        for clip, own in enumerate(phases)
    ]
    return np.abs(np.array(shown[1:]) - phases[0]).mean(axis=1)


@pytest.mark.parametrize(("entry", "phases"), [(DEMO, SERVES), (BEFORE_AND_AFTER, SERVES[1:])])
def test_serves_come_into_step(entry, phases):
    assert errors(aligned(entry), phases).max() < 0.03
    assert errors(aligned(entry, "linear"), phases).min() > 0.12


def test_one_key_moves_the_path_from_the_rehearsal_to_the_serve():
    heights = load(MENDED.files[1]).positions[:, :, 1].max(axis=1)
    rehearsal, strike = heights[:400].argmax(), 400 + heights[400:].argmax()
    assert abs(MENDED.mend.frames[1] - strike) <= 2
    assert abs(aligned(MENDED).map(199) - rehearsal) <= 3
    mended = aligned(MENDED, keys=[MENDED.mend])
    assert np.allclose(mended.map([100, 199, 240]), strike + np.array([-82, 0, 53]), atol=8)


def test_the_repetition_is_in_doubt_until_one_key_settles_it():
    frames, (skeleton, sensor) = np.arange(10, 190), map(load, DOUBTED.files)
    switched_on = exercises.JACKS.starts[exercises.SENSED_JACKS[0]]
    truth = (switched_on + frames / sensor.fps) * skeleton.fps
    guessed, settled = aligned(DOUBTED), aligned(DOUBTED, keys=[DOUBTED.mend])
    assert guessed.confidence < 0.5 < settled.confidence
    assert (guessed.assess(1).verdict, settled.assess(1).verdict) == ("check", "sound")
    assert np.abs(guessed.map(frames, 1, 0) - truth).min() > 30
    assert np.abs(settled.map(frames, 1, 0) - truth).max() < 1.5


@pytest.mark.parametrize("by", ["joints", "flow"])
def test_the_skeleton_follows_the_phone_clip_with_and_without_the_model(by, monkeypatch):
    if by == "joints":
        use_model(monkeypatch)
    phases = [exercises.WARM_UPS[1].phases(25), exercises.WARM_UPS[0].phases(30)]
    alignment = aligned(PHONE)
    assert any("optical flow" in note for note in alignment.notes) == (by == "flow")
    assert errors(alignment, phases) < 0.06
    assert errors(aligned(PHONE, "linear"), phases) > 0.3


def test_skeleton_sensor_and_video_come_into_step():
    rates = [load(file).fps for file in MODALITIES.files]
    phases = [each.phases(rate) for each, rate in zip(exercises.WARM_UPS, rates, strict=True)]
    alignment = aligned(MODALITIES)
    assert alignment.converged
    assert errors(alignment, phases).max() < 0.08
    assert errors(aligned(MODALITIES, "linear"), phases).min() > 0.4


def test_rctw_marks_the_bursts_and_keeps_step():
    robust, bursts = aligned(CORRUPTED), {f for burst in GLITCHES for f in range(*burst)}
    marked = set(np.flatnonzero(robust.gross_errors[1].any(axis=1)))
    assert len(marked ^ bursts) < 0.1 * len(bursts)
    assert errors(robust, SERVES[:2]) < errors(aligned(CORRUPTED, "ctw"), SERVES[:2]) / 2


def test_every_squat_is_found_before_anything_else():
    workout, stretch = load(REPETITIONS.files[0]), REPETITIONS.selection
    starts = exercises.Routine(exercises.WORKOUT_STEPS).starts * workout.fps
    steps = enumerate(exercises.WORKOUT_STEPS)
    squats = [starts[index : index + 2] for index, (name, _) in steps if name == "squat"]
    found = al.search(workout.crop(stretch.start, stretch.stop), [workout], limit=len(squats))
    assert np.allclose(sorted((match.start, match.stop) for match in found), squats, atol=8)


def test_the_check_tells_methods_apart():
    clip = load(CHECK.files[0])
    straight, solved = (al.check(clip, method=m, trials=2).error for m in ("linear", "auto"))
    assert solved < straight / 10


def test_the_characters_serves_come_into_step_and_the_tutorials_key_mends_the_third():
    def clips(*names):
        return [al.load(CHARACTER.files[0], take=name) for name in names]

    step = serve.FPS / character.FPS
    pair = clips(*CHARACTER.animations)
    phases = [
        np.interp(np.arange(clip.n_frames) * step, np.arange(len(own)), own)
        for clip, own in zip(pair, SERVES, strict=False)
    ]
    assert errors(al.align(pair), phases).max() < 0.03
    pair = clips("Serve", character.REHEARSED)
    first, second = (clip.positions[:, clip.point_names.index("Racket_end"), 1] for clip in pair)
    half = len(second) // 2
    assert np.abs(np.subtract(KEY, (first.argmax(), half + second[half:].argmax()))).max() <= 1
    assert al.align(pair).path[-1, 1] < half < al.align(pair, keys=[KEY]).path[0, 1]


def test_an_entry_holds_its_first_frame_until_it_is_in_step(window, monkeypatch):
    document, solving = window.document, threading.Event()
    solve = State.solve
    monkeypatch.setattr("viewer.model.playhead._AWAIT_SECONDS", 600)
    monkeypatch.setattr(State, "solve", lambda *given: solving.wait(60) and solve(*given))
    window.gallery.show(DEMO)
    try:
        wait_until(lambda: document.playhead.playing)
        document.playhead._tick()
        assert document.playhead.frames[0] == 0
    finally:
        solving.set()
    wait_until(lambda: document.playhead.frames[0] > 0)
