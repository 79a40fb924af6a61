"""The verdict of the long run of random use."""

import pytest

from scripts.responsiveness.growth import Reading, faults


def run(**columns):
    """Thirty minutes that rise for the first ten, and then waver."""
    level = [
        Reading(at, 100 * at, 0, 500 + 20 * min(at, 10) + 9 * (at % 3), 300, 13 + at % 2, 900, 4)
        for at in range(1, 31)
    ]
    return [each._replace(**{name: of(each) for name, of in columns.items()}) for each in level]


def test_loading_and_wavering_are_no_growth():
    assert not faults(run())


@pytest.mark.parametrize(
    ("name", "a_minute"),
    [("megabytes", 2), ("anonymous", 2), ("threads", 0.5), ("widgets", 5), ("files", 0.5)],
)
def test_steady_growth_fails(name, a_minute):
    (fault,) = faults(run(**{name: lambda each: getattr(each, name) + a_minute * each.minutes}))
    assert name in fault


def test_an_error_fails():
    assert faults(run(errors=lambda each: int(each.minutes > 3))) == ["Errors: 1."]
