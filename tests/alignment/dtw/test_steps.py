import math

import numpy as np
import pytest

from alignment.core.cost_model import Step
from alignment.dtw.steps import (
    coprime_spans,
    crossed_cells,
    nearest_cells,
    run_spans,
    slope_limited,
    sloped_steps,
    staircase_cells,
)

every_span = pytest.mark.parametrize("span", coprime_spans(5))


def test_slope3_is_equation_4_8():
    assert slope_limited(3) == (
        Step(1, 1),
        Step(2, 1, ((1, 0, 1), (0, 0, 1))),
        Step(1, 2, ((0, 1, 1), (0, 0, 1))),
        Step(3, 1, ((2, 0, 1), (1, 0, 1), (0, 0, 1))),
        Step(1, 3, ((0, 2, 1), (0, 1, 1), (0, 0, 1))),
    )


def test_coprime_spans_hold_each_slope_once_and_the_diagonal_first():
    spans = coprime_spans(5)
    slopes = {b / a for a in range(1, 6) for b in range(1, 6)}
    assert spans[0] == (1, 1) and sorted(b / a for a, b in spans) == sorted(slopes)


def test_penalties_go_by_the_span_and_stalls_come_last():
    steps = sloped_steps(run_spans([4]), penalty=lambda rows, columns: rows - 1, stall=7)
    found = [(step.rows, step.columns, step.penalty) for step in steps]
    assert found == [(1, 1, 0), (4, 1, 3), (1, 4, 0), (1, 0, 7), (0, 1, 7)]


@every_span
def test_a_staircase_pays_once_for_every_frame_that_it_enters(span):
    *backs, weights = zip(*staircase_cells(*span), strict=True)
    assert [set(each) for each in backs] == [set(range(count)) for count in span]
    assert sum(weights) == pytest.approx(sum(span))


@every_span
def test_the_nearest_cells_are_within_half_a_cell_of_the_line(span):
    rows, columns = span
    cells = nearest_cells(rows, columns, 3.0)
    assert all(abs(a * columns - b * rows) <= max(span) / 2 for a, b, _ in cells)
    assert sum(weight for _, _, weight in cells) == pytest.approx(3)


@every_span
def test_crossed_cells_are_weighted_as_by_quadrature(span):
    samples = np.multiply.outer((np.arange(600) + 0.5) / 600, span).astype(int)
    cells, counts = np.unique(samples, axis=0, return_counts=True)
    expected = np.column_stack([cells, counts / 600 * math.sqrt(math.prod(span))])
    np.testing.assert_allclose(crossed_cells(*span)[::-1], expected)
