"""The numerical parts, each against something independent."""

import numpy as np
import pytest
from scipy.linalg import block_diag, eigh
from scipy.optimize import minimize

from alignment._util.progress import silent
from alignment.analysis.consistency.warps import path_error
from alignment.methods.canonical.gtw import qp
from alignment.methods.canonical.gtw.bases import BasisSet, build_warp_model
from alignment.methods.canonical.gtw.gauss_newton import GaussNewton
from alignment.methods.canonical.robust.ladm import find_subspaces
from alignment.methods.canonical.timeline import build_timeline
from alignment.methods.options import FAMILIES
from alignment.methods.subspace.cca import fit_cca
from scripts.accuracy.multimodal_cases import mixtures


@pytest.mark.parametrize("seed", range(10))
def test_the_quadratic_programme_agrees_with_slsqp(seed):
    random = np.random.default_rng(seed)
    root, gradient = random.normal(size=(8, 6)), 5 * random.normal(size=6)
    hessian, limits, slack = root.T @ root, random.normal(size=(9, 6)), random.random(9)
    expected = minimize(
        lambda x: x @ hessian @ x / 2 + gradient @ x,
        np.zeros(6),
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: slack - limits @ x},
        tol=1e-12,
    )
    assert qp.minimise(hessian, gradient, limits, slack) == pytest.approx(expected.x, abs=1e-4)


def test_correlations_are_the_generalised_eigenvalues():
    random = np.random.default_rng(0)
    latent = random.normal(size=(200, 2))
    sets = [latent @ random.normal(size=(2, d)) + random.normal(size=(200, d)) for d in (3, 4, 5)]
    own = block_diag(*(np.cov(each.T, bias=True) for each in sets))
    between = np.cov(np.hstack(sets).T, bias=True) - own
    expected = eigh(between, 0.9 * own + 0.1 * np.eye(12), eigvals_only=True)[::-1] / 2
    assert fit_cca(sets, 0.1, 3).correlations == pytest.approx(expected[:3])
    assert len(fit_cca(sets, 0.1, share=0.9).correlations) == 2


@pytest.mark.parametrize("family", FAMILIES)
def test_every_basis_rises_from_0_to_1(family):
    bases = BasisSet((family,), 5).sample(np.linspace(0, 1, 50))
    assert bases[[0, -1]] == pytest.approx(np.array([[0] * 5, [1] * 5]))
    assert (np.diff(bases, axis=0) >= 0).all()
    assert np.linalg.matrix_rank(bases) == 5


def test_the_gradient_is_that_of_the_objective():
    random = np.random.default_rng(0)
    signals = [clip.channels for clip in mixtures(random, (90, 70, 80), (4, 5, 6)).clips]
    model = build_warp_model(build_timeline((90, 70, 80), ()), BasisSet(("spline",), 5))
    solver = GaussNewton(signals, model, 0.05, 0.01)
    weights = 0.9 * model.uniform + 0.01 * random.random(model.uniform.shape)
    gradient, nudge = (
        solver.linearise(solver.evaluate(weights, 2))[1],
        random.normal(size=weights.shape),
    )
    up, down = (solver.evaluate(weights + step * nudge, 2).objective for step in (1e-8, -1e-8))
    assert (up - down) / 2e-8 == pytest.approx(2 * gradient @ nudge.T.ravel(), rel=1e-3)


def test_the_low_rank_programme_finds_the_subspaces_under_scattered_errors():
    random = np.random.default_rng(0)
    clean = [clip.channels for clip in mixtures(random, (120, 140), (40, 30), rank=3).clips]
    clean = [each - np.median(each, axis=0) for each in clean]
    spoilt = [
        each + 8 * random.choice([-1, 0, 1], each.shape, p=[0.02, 0.96, 0.02]) for each in clean
    ]
    found, converged = find_subspaces(spoilt, silent)
    assert converged
    for axes, values in zip(found, clean, strict=True):
        assert 2 <= len(axes) <= 4
        assert np.sum((values @ axes.T) ** 2) > 0.85 * np.sum(values**2)


def test_path_error_is_the_mean_distance_both_ways():
    random = np.random.default_rng(0)
    path, truth = (np.sort(random.random((steps, 3)), axis=0) for steps in (7, 12))
    apart = np.linalg.norm(path[:, None] - truth, axis=2)
    assert path_error(path, truth) == pytest.approx((apart.min(0).sum() + apart.min(1).sum()) / 19)
