"""What matrix, signals and timeline show together, after a trim and while zoomed in."""

import pytest

from tests.driving import drag, settle, type_keys, wheel
from tests.looking import put_keys
from viewer.model import edits


def test_after_a_trim_the_plots_show_the_trimmed_part_on_the_timelines_clock(serves):
    document, matrix, signals = serves.document, serves.matrix, serves.signals
    for clip, span in enumerate([(200, 300), (150, 260)]):
        document.edit("Trim", lambda state, c=clip, s=span: edits.set_trim(state, c, *s))
    settle(document)
    for _ in range(2):
        shown = matrix.view_transform(matrix.plot)
        assert [*shown.across, *shown.up] == pytest.approx([199.5, 299.5, 149.5, 259.5])
        assert signals.view_transform(signals.after).across == pytest.approx((2.0, 2.99))
        assert signals.view_transform(signals.before).across == pytest.approx((2.0, 3.09))
        wheel(matrix, shown.rect.center(), -30)
        assert matrix.view_transform(matrix.plot).across[0] == pytest.approx(-0.5)
        type_keys(serves, "A")


def test_a_zoomed_timeline_keeps_every_playhead_and_the_signals_follow(serves):
    document, timeline, signals = serves.document, serves.timeline, serves.signals
    put_keys(document, (100, 200))
    for clip, frame in enumerate((100, 200)):
        document.playhead.seek(100)
        at = timeline.lanes()[clip].point(frame)
        wheel(timeline, at, 10)
        first, second = timeline.lanes()
        assert first.shows(100) and second.shows(200)
        assert timeline.lanes()[clip].x(frame) == pytest.approx(at.x(), abs=0.01)
        assert signals.view_transform(signals.after).across == pytest.approx(first.transform.across)
        start, end = signals.view_transform(signals.before).across
        assert 0.5 < start < 1 and end > 2
        drag(timeline, second.point(203), second.point(210))
        assert document.playhead.frames[1] == 210
        assert all(map(type(first).shows, timeline.lanes(), document.playhead.frames))
        type_keys(serves, "A")
        first, second = timeline.lanes()
        assert first.x(100) == second.x(100)
        assert signals.view_transform(signals.after).across[0] == 0
