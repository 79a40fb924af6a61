"""The papers' algorithms, and what a result says of itself."""

from unittest.mock import patch

import numpy as np
import pytest

import alignment as al
from alignment.analysis.consistency.warps import path_error
from alignment.methods.canonical.robust import ladm
from scripts.accuracy import multimodal_cases as cases
from tests.data import recording

METHODS = "ctw", "gtw", "rctw", "pddtw", "pimw"


def error(chosen, method, **options):
    return np.mean([path_error(al.align(c.clips, method, **options).path, c.truth) for c in chosen])


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_keys_hold_the_variant_is_named_and_cost_follows_a_straight_key(method, published):
    clips = cases.mixtures(np.random.default_rng(0), (70, 60), (8, 8)).clips
    free, straight = (
        al.align(clips, method, [al.Key((10.5, 14), straight=flag)], published=published)
        for flag in (False, True)
    )
    assert [10.5, 14] in free.path.tolist()
    assert ("as published" in free.variant) == published
    assert any(note.startswith(free.variant[:-1]) for note in free.notes)
    assert straight.cost != pytest.approx(free.cost)


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize(("method", "authors"), [("ctw", 5.88), ("pimw", 9.43)])
def test_the_spirals_come_near_the_authors_figure(method, authors, published):
    recording("gtw-synthetic")
    assert error(cases.synthetic_instances(), method, published=published) < 1.1 * authors


def test_published_rctw_runs_the_papers_solver_and_beats_ctw():
    random = np.random.default_rng(6)
    clean = [cases.mixtures(random, (200, 230), (60, 60)) for _ in range(3)]
    chosen = [cases.with_noise_bursts(random, case, 1) for case in clean]
    with patch.object(ladm, "solve_jointly", wraps=ladm.solve_jointly) as solver:
        robust = error(chosen, "rctw", published=True)
    assert solver.call_count == 3
    assert robust < min(error(chosen, "ctw"), error(chosen, "ctw", published=True))


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [("ctw", "silhouette", "binary"), ("gtw", "smoothness", 0), ("rctw", "threshold", 9)],
)
def test_an_option_that_cannot_act_gets_a_note(method, name, value):
    clips = cases.mixtures(np.random.default_rng(0), (70, 60), (8, 8)).clips
    notes = al.align(clips, method, published=True, **{name: value}).notes
    assert any(note.startswith(f"Option {name}") for note in notes)
