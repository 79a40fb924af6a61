import numpy as np
import pytest

import alignment as al
from alignment.io.in_memory import as_clip
from tests.bodies import miss, serve, warped

pd = pytest.importorskip("pandas")
TIME = np.arange(200) / 50


def angles(time=TIME, **more):
    return pd.DataFrame({"hip": np.sin(time), "knee": np.cos(time**1.3), **more})


@pytest.mark.parametrize("method", ["auto", "dtw", "pdtw"])
def test_columns_meet_by_name_in_any_order(method):
    result = al.align([angles(), angles()[["knee", "hip"]]], method)
    assert result.map([50, 150]) == pytest.approx([50, 150], abs=0.5)
    assert result.cost == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    "frame",
    [
        angles().assign(time=TIME + 7),
        angles().assign(time_ms=TIME * 1000),
        angles().assign(at=pd.to_datetime(TIME, unit="s")),
        angles().set_index(pd.to_timedelta(TIME, unit="s")),
        angles().assign(Time=TIME).set_index("Time"),
    ],
)
def test_a_time_column_gives_the_rate_and_is_no_signal(frame):
    clip = as_clip(frame)
    assert (clip.fps, clip.channel_names) == (pytest.approx(50), ("hip", "knee"))
    assert clip.rate_known and not as_clip(angles()).rate_known


def test_text_and_uneven_rows_get_a_note():
    uneven = angles(side="left").assign(time=TIME**1.1)
    notes = " ".join(al.align([uneven, angles()]).notes)
    assert "columns of text: side" in notes and "uneven in time" in notes


def test_names_that_do_not_match_fall_back_on_places_and_say_so():
    result = al.align([angles(), angles().set_axis(["a", "b"], axis=1)], "dtw")
    assert result.cost == 0 and "by their places" in result.notes[0]
    timed = angles().assign(time=TIME)
    assert al.align([timed, timed], "dtw", weights=(1, 1, 0)).cost == 0


@pytest.mark.parametrize("axes", [3, 2])
def test_an_array_of_points_is_a_body(axes):
    copy, shown = warped(serve())
    assert miss(copy.positions[..., :axes] * 2 + 5, serve().positions[..., :axes], shown) < 0.5


@pytest.mark.parametrize("one", [TIME, list(TIME), serve(), angles()])
def test_two_arguments_get_the_right_call(one):
    with pytest.raises(al.InstepError, match=r"align\(\[x, y\]\)"):
        al.align(one, one)
