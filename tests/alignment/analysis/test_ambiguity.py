from dataclasses import replace

import numpy as np
import pytest

from alignment import InstepError, Key
from alignment.analysis.ambiguity import find_rivals, measure_ambiguity
from alignment.core.cost_model import CostModel, Ends
from alignment.dtw import forward_backward
from alignment.dtw.solve import best_path
from alignment.dtw.steps import PATTERNS
from tests.naive_dtw import naive_path


def one_bump_or_two():
    """The first clip's bump at 60 fits the second's at 44 as well as that at 76."""
    frames, rng = np.arange(120), np.random.default_rng(0)
    bumps = [np.exp(-(((frames - at) / 4) ** 2)) for at in (60, 44, 76)]
    x, y = (each + rng.normal(0, 0.001, 120) for each in (bumps[0], bumps[1] + bumps[2]))
    return CostModel(x=x[:, None], y=y[:, None], metric="sqeuclidean")


def test_the_corridor_is_the_cells_whose_best_path_costs_two_percent_more():
    rng = np.random.default_rng(1)
    cost_model = CostModel(x=rng.normal(size=(9, 8)), y=rng.normal(size=(11, 8)))
    costs = [naive_path(cost_model, [Key(cell)])[1] for cell in np.ndindex(cost_model.shape)]
    good = np.reshape(costs, cost_model.shape) <= 1.02 * min(costs)
    doubt = measure_ambiguity(cost_model, ())
    assert good.sum() > len(naive_path(cost_model)[0])
    assert doubt.low.tolist() == [np.flatnonzero(row)[0] for row in good]
    assert doubt.high.tolist() == [np.flatnonzero(row)[-1] for row in good]


@pytest.mark.parametrize("cells", [10**6, 4000])
def test_the_suggestion_is_at_the_fork_and_offers_both_ways(cells, monkeypatch):
    monkeypatch.setattr(forward_backward, "MOST_CELLS", cells)
    frame, rivals = measure_ambiguity(one_bump_or_two().shifted(1000, 0), ()).suggestion
    assert abs(frame - 1060) <= 8
    assert min(abs(rival - 44) for rival in rivals) <= 8
    assert min(abs(rival - 76) for rival in rivals) <= 8


def test_rivals_of_any_path_are_where_its_passage_fits():
    passage = np.arange(-7.0, 8)[:, None] + (1060, 60)
    present, *others = find_rivals(one_bump_or_two().shifted(1000, 0), passage, (30, 90))
    assert (present, sorted(others)) == (60, [44, 76])
    assert find_rivals(None, passage, (30, 90)) == (60, 30, 90)
    assert find_rivals(None, passage, (60, 60)) == (60,)


def test_a_key_settles_the_fork():
    cost_model = one_bump_or_two()
    before, after = (
        measure_ambiguity(cost_model, ()),
        measure_ambiguity(cost_model, [Key((60, 44))]),
    )
    assert before.high[58] - before.low[58] > 25
    assert after.high[58] - after.low[58] < 3


def test_a_clip_against_itself_leaves_no_doubt():
    x = np.random.default_rng(2).normal(size=(50, 3))
    doubt = measure_ambiguity(CostModel(x=x, y=x), ())
    assert doubt.suggestion is None
    assert doubt.low.tolist() == doubt.high.tolist() == list(range(50))


@pytest.mark.parametrize("steps", PATTERNS.values())
def test_the_corridor_holds_the_best_path_with_any_steps_and_free_ends(steps):
    rng = np.random.default_rng(3)
    x, y = rng.normal(size=(60, 3)).cumsum(axis=0), rng.normal(size=(90, 3)).cumsum(axis=0)
    cost_model = CostModel(x=x, y=y, steps=steps, ends=Ends(None, np.zeros(90), None, np.zeros(90)))
    doubt, (rows, columns) = measure_ambiguity(cost_model, ()), best_path(cost_model)[0].T
    assert (np.interp(rows, doubt.frames, doubt.low) <= columns + 1).all()
    assert (np.interp(rows, doubt.frames, doubt.high) >= columns - 2).all()


def test_no_path_no_corridor():
    with pytest.raises(InstepError, match="classic steps"):
        measure_ambiguity(replace(one_bump_or_two(), steps=PATTERNS["slope2"]), [Key((10, 100))])
