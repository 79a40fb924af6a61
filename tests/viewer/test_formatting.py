import pytest

from alignment.core.units import with_unit
from viewer.formatting import as_number


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (2100.0, "2100"),
        (0.068994, "0.069"),
        (-0.000042, "-0.000042"),
        (99.96, "100"),
        (0.0, "0"),
        (2.1e9, "2.1×10⁹"),
        (3e-7, "3×10⁻⁷"),
    ],
)
def test_numbers_are_written_out(value, text):
    assert as_number(value) == text


def test_a_unit_is_said_once():
    assert with_unit("force", "N") == with_unit("force (N)", "N") == "force (N)"


def test_an_axis_writes_its_numbers_out(application):
    from viewer.widgets.graphs import new_plot

    plot = new_plot()
    strings = plot.getAxis("left").tickStrings
    assert strings([0.0, 2e5], 1, 2e5) == ["0", "200000"]
    assert strings([1e-20, 2e-5], 1, 2e-5) == ["0", "0.00002"]
