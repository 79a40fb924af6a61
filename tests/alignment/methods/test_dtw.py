import re

import numpy as np
import pytest

import alignment as al
from alignment.errors import Cancelled
from alignment.methods import dtw as methods
from tests.data import real_clip


def walks(n=70, m=90, depth=3, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.normal(size=(size, depth)).cumsum(axis=0) for size in (n, m)]


def dtw(clips, **options):
    return al.align(clips, "dtw", **options)


def assert_same(one, other):
    np.testing.assert_array_equal(one.path, other.path)
    assert one.cost == pytest.approx(other.cost)


def test_example_4_2_of_the_chapter():
    x, y, z = (np.array(list(word)) for word in ("abc", "abbc", "acc"))
    costs = [
        dtw([np.zeros(len(a)), np.zeros(len(b))], costs=a[:, None] != b).cost
        for a, b in ((x, y), (x, z), (y, z))
    ]
    assert costs == [0, 1, 2]


def test_a_real_take_against_itself_is_the_diagonal_still_passages_included():
    clip = real_clip("cmu/64_01.amc")
    held = al.Clip.from_positions(clip.positions[np.arange(900) // 3], names=clip.point_names)
    found = dtw([held, held])
    assert found.cost == 0
    np.testing.assert_array_equal(found.path, np.arange(900)[:, None] * [1, 1])


def test_an_offset_of_a_million_changes_nothing():
    x, y = (np.round(each * 1024) / 1024 for each in walks(600, 700, 30))
    near, far = dtw([x, y]), dtw([x + 1e6, y + 1e6])
    assert far.cost == near.cost
    np.testing.assert_array_equal(far.path, near.path)


@pytest.mark.parametrize(("metric", "power"), [("manhattan", 1), ("sqeuclidean", 2)])
def test_a_weight_multiplies_its_channels_term(metric, power):
    (x, y), weights = walks(), np.array([3, 0, 0.5])
    costs = np.abs(x[:, None] - y) ** power @ weights
    assert_same(dtw([x, y], metric=metric, weights=weights), dtw([x, y], costs=costs))


def test_standardizing_undoes_units_and_keeps_weights():
    x, y = walks()
    x[:, 2], y[:, 2] = 0.1, 7
    scores = [((v - v.mean(axis=0))[:, :2] / v.std(axis=0)[:2]) for v in (x, y)]
    found = dtw([x * [1000, 1, 1] + 5, y], standardize=True, weights=[4, 1, 1])
    assert_same(found, dtw(scores, weights=[4, 1]))


def test_ddtw_is_dtw_on_the_estimate_of_keogh_and_pazzani():
    def estimate(q):
        inner = [(q[i] - q[i - 1] + (q[i + 1] - q[i - 1]) / 2) / 2 for i in range(1, len(q) - 1)]
        return np.array([inner[0], *inner, inner[-1]])

    x, y = walks()
    assert_same(al.align([x, y + 50], "ddtw"), dtw([estimate(x), estimate(y)]))


@pytest.mark.parametrize("method", ["dtw", "ddtw", "multiscale"])
@pytest.mark.parametrize("lengths", [(1, 1), (1, 9), (9, 1), (2, 2), (3, 400)])
def test_the_shortest_clips_align_from_corner_to_corner(method, lengths):
    path = al.align(walks(*lengths), method, band=0).path
    assert path[[0, -1]].tolist() == [[0, 0], [lengths[0] - 1, lengths[1] - 1]]


@pytest.mark.parametrize("lengths", [(40, 200), (200, 40), (101, 100)])
def test_a_band_follows_the_line_between_the_corners(lengths):
    path = dtw(walks(*lengths), band=2).path
    shares = path / (np.array(lengths) - 1)
    assert 1.5 < np.abs(np.diff(shares)).max() * (min(lengths) - 1) <= 2 + 1e-9


@pytest.mark.parametrize("side", ["reference", "other"])
def test_free_ends_find_a_clip_inside_another(side):
    long = walks(200)[0]
    order = slice(None, None, 1 if side == "reference" else -1)
    found = dtw([long, long[50:120]][order], free_start=side, free_end=side)
    assert found.cost == 0
    assert found.path[[0, -1], order].tolist() == [[50, 0], [119, 69]]


def test_with_both_clips_free_the_overlap_wins_and_not_a_corner():
    whole = walks(300)[0]
    found = dtw([whole[:200], whole[80:]], free_start="either", free_end="either")
    assert found.path[[0, -1]].tolist() == [[80, 0], [199, 119]]
    assert "each frame left out costs" in found.notes[0]


def test_gaps_are_told_and_do_not_attract_the_path():
    x = walks(120, depth=6)[0]
    y = x.copy()
    y[30:60, :4] = y[80:83] = np.nan
    found = dtw([x, y])
    assert np.abs(np.diff(found.path)).max() <= 2
    assert found.notes == (
        "array 1: gaps in 30 of its frames are left out of the distances.",
        "array 1: 3 of its frames had no values and were interpolated.",
    )


def test_past_the_budget_it_goes_multiscale_and_says_so(monkeypatch):
    monkeypatch.setattr(methods, "EXACT_CELLS", 100_000)
    clips = walks(700, 800)
    assert "multiscale" in dtw(clips).notes[0]
    assert not dtw(clips, band=20).notes


@pytest.mark.parametrize(
    ("lengths", "options", "told"),
    [
        ((40, 100), {"steps": "slope2"}, "39 and 99 frames, more than the 2:1.*classic steps"),
        ((50, 50), {"steps": "slope3", "keys": [(10, 10), (12, 30)]}, "key 10:10 to key 12:30"),
        ((40, 100), {"slope": 2}, "more than 2:1 apart.*slope to 2.54"),
        ((50, 50), {"band": 3, "keys": [(10, 30)]}, "Key 10:30 .* band to 20"),
        ((50, 50), {"slope": 1.5, "keys": [(10, 30)]}, "Key 10:30 .* slope to 2.9"),
        ((2, 2), {"costs": [[0, 0], [0, np.inf]]}, "fewer of the costs infinite"),
        ((2, 2), {"costs": [[0, np.nan], [0, 0]]}, "row 0, column 1 is nan"),
        ((2, 3), {"costs": np.zeros((3, 2))}, r"must be \(2, 3\), not \(3, 2\)"),
        ((9, 9), {"step_weights": (2, 1)}, "three numbers"),
    ],
)
def test_what_cannot_be_met_is_named_with_a_cure_that_works(lengths, options, told):
    with pytest.raises(al.InstepError, match=told) as refusal:
        dtw(walks(*lengths), **options)
    if cure := re.search(r"(band|slope) to ([\d.]+)[,.] ", str(refusal.value)):
        assert np.isfinite(dtw(walks(*lengths), **options | {cure[1]: cure[2]}).cost)


@pytest.mark.parametrize(
    ("rows", "value", "told"),
    [(4, np.inf, "frame 4 is infinite"), (4, 1e200, "too large"), (slice(None), np.nan, "gaps")],
)
def test_values_that_cannot_be_compared_are_refused(rows, value, told):
    x, y = walks()
    y[rows] = value
    with pytest.raises(al.InstepError, match=f"array 1.*{told}"):
        dtw([x, y])


@pytest.mark.parametrize(
    "text", ["1.5,inf,3\n4,5,6\n", "\ufeff1,5;inf;3\r\n4;5;6\r\n\r\n", " 1.5  inf 3\n4 5 6", None]
)
def test_costs_are_read_from_a_file(text, tmp_path):
    path = tmp_path / ("costs.csv" if text else "costs.npy")
    path.write_bytes(text.encode()) if text else np.save(path, [[1.5, np.inf, 3], [4, 5, 6]])
    assert dtw(walks(2, 3), costs=path).cost == 12.5


@pytest.mark.parametrize("name", ["costs.csv", "costs.npy"])
def test_a_file_that_holds_no_costs_is_named(name, tmp_path):
    (tmp_path / name).write_text("1,5;1.006;3\n4;5;6\n")
    with pytest.raises(al.InstepError, match=f"{name}: is not a matrix"):
        dtw(walks(2, 3), costs=tmp_path / name)


@pytest.mark.parametrize("options", [{}, {"steps": "slope3"}, {"method": "multiscale"}])
def test_progress_rises_and_cancels(options):
    clips, shares = walks(1500, 1600, 20), []
    al.align(clips, **{"method": "dtw"} | options, progress=lambda done, _: shares.append(done))
    assert shares == sorted(shares)
    assert 0 <= shares[0] <= shares[-1] <= 1

    def cancel(done, stage):
        shares.pop()
        if not shares:
            raise Cancelled

    with pytest.raises(Cancelled):
        al.align(clips, **{"method": "dtw"} | options, progress=cancel)


@pytest.mark.parametrize("weights", [(1, 1, 1), (2, 1, 3)])
@pytest.mark.parametrize("ends", [{}, {"free_start": "other"}])
def test_with_a_straight_key_the_cost_is_that_of_the_returned_path(weights, ends):
    x, y = walks()
    keys = [al.Key((10, 15), straight=True), al.Key((50, 70))]
    found = dtw([x, y], keys=keys, step_weights=weights, **ends)
    cells = np.rint(found.path).astype(int)
    local = np.linalg.norm(x[cells[:, 0]] - y[cells[:, 1]], axis=1)
    weight_of = dict(zip([(1, 1), (1, 0), (0, 1)], weights, strict=True))
    paid = [1, *(weight_of[tuple(step)] for step in np.diff(cells, axis=0))]
    assert found.cost == pytest.approx(local @ paid)
    assert found.cost > dtw([x, y], keys=[(10, 15), (50, 70)], step_weights=weights, **ends).cost


def test_standardizing_does_not_turn_rounding_into_signal():
    rng, wave = np.random.default_rng(0), np.sin(np.linspace(0, 9, 100))
    constants = 0.3 + np.spacing(0.3) * rng.integers(0, 2, (2, 100, 3))
    found = dtw([np.column_stack([wave, each]) for each in constants], standardize=True)
    assert found.cost == 0
    np.testing.assert_array_equal(found.path[:, 0], found.path[:, 1])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("metric", "cosine"),
        ("weights", (1, 2, 3)),
        ("standardize", True),
        ("joints", "arms"),
        ("despike", 2),
    ],
)
def test_an_option_that_given_costs_override_gets_a_note(name, value):
    costs = np.random.default_rng(0).random((70, 90))
    plain, found = dtw(walks(), costs=costs), dtw(walks(), costs=costs, **{name: value})
    assert_same(plain, found)
    assert not plain.notes
    assert len(found.notes) == 1 and f"option {name} changes nothing" in found.notes[0]


@pytest.mark.parametrize(
    ("method", "lengths", "options", "told"),
    [
        ("linear", (70, 90), {"despike": 2}, True),
        ("linear", (70, 90), {}, False),
        ("multiscale", (70, 90), {"radius": 1}, True),
        ("multiscale", (70, 90), {}, False),
        ("multiscale", (400, 400), {"radius": 1}, False),
    ],
)
def test_only_an_option_that_cannot_act_gets_a_note(method, lengths, options, told):
    notes = al.align(walks(*lengths), method, **options).notes
    assert any("changes nothing" in note for note in notes) == told


@pytest.mark.parametrize("options", [{"steps": "slope3"}, {"slope": 3}])
def test_limits_that_count_frames_are_told_at_unequal_rates(options):
    def at(fps):
        pair = zip(walks(), (100, fps), strict=True)
        return dtw([al.Clip.from_positions(x[:, None], rate) for x, rate in pair], **options)

    assert "already a slope of 2" in " ".join(at(50).notes)
    assert not at(100).notes
