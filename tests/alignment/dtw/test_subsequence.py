from dataclasses import replace

import numpy as np
import pytest

from alignment.core.cost_model import CostModel, Ends
from alignment.dtw._kernels import sweep
from alignment.dtw.subsequence import distance_function, ranked_matches
from tests.naive_dtw import STEPS, naive_table


@pytest.mark.parametrize("kept", [1 << 27, 100])
@pytest.mark.parametrize("steps", STEPS)
def test_costs_and_starts_are_those_of_the_naive_table(steps, kept, monkeypatch):
    monkeypatch.setattr(sweep, "MOST_CHOICES", kept)
    rng = np.random.default_rng(0)
    for rows in (1, 33, 50):
        x, y = (rng.integers(0, 4, (size, 1)).astype(float) for size in (rows, 60))
        cost_model = CostModel(x=x, y=y, steps=steps)
        table = naive_table(replace(cost_model, ends=Ends(start_columns=np.zeros(60))))
        for column, (cost, start) in enumerate(zip(*distance_function(cost_model), strict=True)):
            expected, path = table[rows - 1, column].get(frozenset(), (np.inf, [(0, start)]))
            assert (cost, start) == (expected, path[0][1])


def test_each_planted_copy_is_found_once_the_best_first():
    rng = np.random.default_rng(1)
    query, long = rng.normal(size=(40, 5)), rng.normal(size=(600, 5))
    long[300:340], long[340:380] = query, query + 0.2
    long[50:130] = query.repeat(2, axis=0) + 0.01
    matches = ranked_matches(*distance_function(CostModel(x=query, y=long)), limit=4)
    assert [match[:2] for match in matches[:3]] == [(300, 340), (51, 129), (340, 380)]
    assert matches[0][2] == 0
    assert matches[3][2] > 3 * matches[2][2]


def test_no_match_is_listed_where_none_can_end():
    assert ranked_matches(np.full(5, np.inf), np.zeros(5, dtype=int), limit=3) == []
