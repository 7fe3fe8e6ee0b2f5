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
    seen = rng.random((150, 3))
    truth = np.square(seen - 0.4).sum(axis=1)
    noisy = truth + 0.02 * rng.normal(size=150)
    assert (Surface(seen, noisy)(seen) - truth).std() < 0.8 * (noisy - truth).std()


@pytest.mark.parametrize("values", [[3, 3, 3], [0, 0, 1], [0, 1e-300, 1e12]])
@pytest.mark.parametrize("spread", [0, 1])
def test_a_surface_stays_finite_on_degenerate_values(values, spread):
    surface, new = Surface(spread * np.eye(3), np.array(values, float)), np.full((1, 3), 0.3)
    assert np.isfinite(np.c_[surface(new), surface.gradients(new)]).all()


def noisy(X):
    return bowls(X) * (1 + 0.03 * np.random.normal(size=(len(X), 2)))


KINDS = {
    "plain": problem_of(),
    "maximised": problem_of(lambda X: -bowls(X), maximize=True),
    "constraint": problem_of(constraints=lambda X: X[:, 1:2] - 0.8),
    "failures": problem_of(lambda X: np.where(X[:, 1:2] > 0.83, np.nan, bowls(X))),
    "penalty": problem_of(lambda X: np.where(X[:, 1:2] > 0.83, 1e30, bowls(X))),
    "noise": problem_of(noisy),
    "units": problem_of(lambda X: bowls(X) * [1e-100, 1e100] + [0, 1e102]),
}


@pytest.mark.filterwarnings("ignore:.*NaN or infinite")
@pytest.mark.parametrize("kind", KINDS)
def test_the_model_finds_the_front_in_120_evaluations(kind):
    def shortfall(algorithm):
        run = minimize(KINDS[kind], algorithm, seed=1, evaluations=120)
        return 1 - volume(bowls(run.X[run.optimal]))

    assert shortfall("Local-VR") < shortfall(WITHOUT) / 2


def test_the_model_takes_integers_choices_and_log_scales():
    def design(x):
        X = np.array([[x["a"], x["teeth"] / 50, np.log10(x["rate"]) / -5]])
        return bowls(X)[0] + {"oak": 2, "ash": 0, "elm": 4}[x["wood"]]

    variables = {
        "a": Real(0, 1),
        "teeth": Integer(0, 50),
        "rate": Real(1e-5, 1, log=True),
        "wood": Choice(["oak", "ash", "elm"]),
    }
    problem = Problem(design, variables=variables)
    ours = minimize(problem, seed=1, evaluations=120)
    theirs = minimize(problem, WITHOUT, seed=1, evaluations=120)
    assert 1 - volume(ours.F) < (1 - volume(theirs.F)) / 2


def test_the_model_finds_both_of_two_mirrored_families():
    problem = problem_of(lambda X: bowls(np.c_[X[:, :2], 0.5 + abs(X[:, 2] - 0.5)]), 3)
    for seed in range(3):
        run = minimize(problem, seed=seed, evaluations=200)
        assert min(volume(run.F[side]) for side in (run.X[:, 2] < 0.5, run.X[:, 2] > 0.5)) > 0.9


def test_the_model_learns_from_known_designs_however_many_there_are():
    X = np.random.default_rng(1).random((12_000, 6))
    names = ["x1", "x2", "x3", "x4", "x5", "x6", "f1", "f2"]
    table = dict(zip(names, np.c_[X, bowls(X)].T, strict=True))
    run = minimize(problem_of(n_var=6), seed=1, evaluations=40, known=table)
    assert volume(run.F) > 0.9 > volume(bowls(X))


@pytest.mark.parametrize(
    ("evaluations", "same", "other"),
    [(100, "Local-VR+model", WITHOUT), (10_000, WITHOUT, "Local-VR+model")],
)
def test_the_budget_decides_unless_a_suffix_does(evaluations, same, other):
    def stop(run):
        if run.evaluations >= 600:
            raise StopIteration

    def designs(name):
        return minimize(problem_of(), name, seed=1, evaluations=evaluations, callback=stop).X

    assert np.array_equal(designs("Local-VR"), designs(same))
    assert not np.array_equal(designs("Local-VR"), designs(other))


def test_a_model_that_cannot_be_is_refused():
    with pytest.raises(InputError, match="either"):
        minimize(problem_of(), "Local-VR+model+no-model", evaluations=50)
    with pytest.raises(InputError, match="at most"):
        minimize(problem_of(n_var=500), "Local-VR+model", evaluations=50)


def test_generations_are_small_but_the_result_holds_every_optimal_design():
    optimizer, batches = Optimizer(problem_of(), seed=1, evaluations=160), set()
    while not optimizer.done:
        batches.add(len(X := optimizer.ask()))
        optimizer.tell(bowls(X))
    run = optimizer.result()
    assert batches == {8}
    assert run.optimal.sum() == run.evaluated.drop_duplicates()["optimal"].sum() > 40
    assert len(minimize(problem_of(), seed=1, evaluations=160, population=8).X) == 8


@pytest.mark.parametrize("engine", ["compiled", "deap"])
def test_a_small_run_goes_on_from_its_checkpoint_as_if_unbroken(engine, tmp_path):
    def stop(run):
        if run.evaluations >= 48:
            raise StopIteration

    options = {"seed": 1, "evaluations": 96}
    minimize(problem_of(), **options, checkpoint=tmp_path / "run.npz", callback=stop)
    resumed = minimize(problem_of(), **options, checkpoint=tmp_path / "run.npz", engine=engine)
    assert np.array_equal(resumed.X, minimize(problem_of(), **options).X)


def test_optimal_whole_number_designs_are_not_dropped_for_dominated_ones():
    def parts(X):
        ratio = X[:, 0] * X[:, 1] / (X[:, 2] + 5)
        return np.c_[abs(ratio - 7.3), X[:, 0] + X[:, 1], -X[:, 2]]

    problem = Problem(parts, [1] * 3, [20] * 3, integer=True, vectorized=True)
    every = np.indices([20] * 3).reshape(3, -1).T + 1
    optimal = every[moocore.is_nondominated(parts(every), keep_weakly=True)]
    run = minimize(problem, seed=1, evaluations=12_000, population=len(optimal) + 5)
    assert np.array_equal(np.unique(run.X[run.optimal], axis=0), optimal)
