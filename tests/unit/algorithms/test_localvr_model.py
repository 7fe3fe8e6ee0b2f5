"""The model's algebra and surfaces against independent answers, and the model within a run."""

import moocore
import numpy as np
import pytest
import scipy.linalg

from vrstudy import Choice, InputError, Integer, Optimizer, Problem, Real, minimize
from vrstudy.algorithms.localvr import algebra
from vrstudy.algorithms.localvr.surface import Surface

WITHOUT = "Local-VR+no-model"


def bowls(X):
    """The Pareto set is x1 from 0.1 to 0.3, with the others at 0.8. So √f1 + √f2 = 1 there."""
    miss = ((X[:, 1:] - 0.8) ** 2).sum(axis=1)
    return np.c_[(X[:, 0] - 0.1) ** 2 + miss, (X[:, 0] - 0.3) ** 2 + miss] / 0.2**2


def problem_of(function=bowls, n_var=4, **options):
    return Problem(function, [0] * n_var, [1] * n_var, vectorized=True, version="1", **options)


def volume(F):
    """As a share of that of the front √f1 + √f2 = 1, which leaves an area of 1/6 below it."""
    return moocore.hypervolume(F, ref=[2, 2]) / (4 - 1 / 6) if len(F) else 0


@pytest.mark.parametrize("size", [1, 2, 7, 40])
def test_the_algebra_agrees_with_scipy(size):
    rng = np.random.default_rng(size)
    root, B = rng.normal(size=(size, size)), rng.normal(size=(size, 3))
    A = root @ root.T + np.eye(size)
    R, W = algebra.cholesky(A, B)
    assert algebra.product(root.T, B) == pytest.approx(root.T @ B)
    assert pytest.approx(scipy.linalg.cholesky(A)) == R
    assert algebra.substitute(R, W[:, 0]) == pytest.approx(np.linalg.solve(A, B[:, 0]))


SHAPES = {
    "slanted bowl": lambda P: np.square((P - 0.4) @ [[3, 1, 0], [-3, 1, 0], [1, 0, 1]]).sum(axis=1),
    "cone": lambda P: np.linalg.norm(P - 0.4, axis=1),
    "steep": lambda P: np.exp(9 * P[:, 0] - 4 * P[:, 1]),
    "wave": lambda P: np.sin(5 * P.sum(axis=1)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_surface_predicts_new_points_and_knows_its_own_slope(shape):
    rng = np.random.default_rng(1)
    seen, new = rng.random((100, 3)), rng.uniform(0.2, 0.8, (30, 3))
    surface, truth = Surface(seen, SHAPES[shape](seen)), SHAPES[shape](new)
    assert np.median(abs(surface(new) - truth)) < 0.03 * truth.std()
    slopes = [(surface(new + step) - surface(new - step)) / 2e-4 for step in 1e-4 * np.eye(3)]
    assert surface.gradients(new) == pytest.approx(np.transpose(slopes), rel=1e-2, abs=1e-3)


def test_a_surface_smooths_noise_away():
    rng = np.random.default_rng(1)
    every = np.indices([20] * 3).reshape(3, -1).T + 1
    optimal = every[moocore.is_nondominated(parts(every), keep_weakly=True)]
    run = minimize(problem, seed=1, evaluations=12_000, population=len(optimal) + 5)
    assert np.array_equal(np.unique(run.X[run.optimal], axis=0), optimal)
