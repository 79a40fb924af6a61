from dataclasses import replace

import numpy as np

import alignment as al
from alignment.core.clip import Event
from viewer.commands.keys import keys_of_events


def with_events(*events, trim=None):
    clip = al.Clip.from_channels(np.arange(200.0)[:, None], 100)
    return replace(clip, events=tuple(Event(*each) for each in events), trim=trim)


def test_events_are_paired_in_order_whatever_a_laboratory_calls_them():
    first = with_events(("LHS", 10), ("LON", 12), ("LHS", 110), ("Turn", 60), ("alone", 5))
    strikes = (("Left Foot Strike", frame) for frame in (2, 30, 140, 190))
    second = with_events(*strikes, ("turn", 80), trim=(20, 200))
    assert [(key.name, key.frames) for key in keys_of_events([first, second])] == [
        ("LHS", (10, 30)),
        ("Turn", (60, 80)),
        ("LHS 2", (110, 140)),
    ]
