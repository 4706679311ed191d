import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import firstorbit as fo
from report import EXAMPLES
from sightings import sightings, with_noise
from truth import relative_error

HERRICK = EXAMPLES["herrick"].problem


def true_row(family, index=0, **options):
    cases = sightings(family, index + 1, **options)
    problem = (cases.mu, *(column[index] for column in cases.problem[1:]))
    table = fo.angles_only(*problem, **options)
    return problem, table[int(np.argmin(relative_error(table.ranges, cases.ranges[index])))]


def resolved(problem, near, count, sigma, observer_sigma=0.0, time_sigma=0.0, **options):
    """States at the epoch, from noise drawn in NumPy and solved by `gooding`."""
    mu, t, observer, los = problem
    rng = np.random.default_rng(5)
    orbits = fo.gooding(
        mu,
        t + time_sigma * rng.normal(size=(count, 3)),
        observer + np.asarray(observer_sigma)[..., None] * rng.normal(size=(count, 3, 3)),
        with_noise(np.broadcast_to(los, (count, 3, 3)), sigma, rng),
        near.ranges[::2],
        half_revs=near.half_revs,
        high_energy=near.high_energy,
        **options,
    )
    assert orbits.ok.all()
    return np.hstack(tuple(fo.propagate(mu, orbits.r, orbits.v, t[1] - orbits.epoch)))


def variance_ratios(covariance, other):
    """The ratios of the variances along every direction, thin ones too."""
    root = np.linalg.cholesky(other)
    return np.linalg.eigvalsh(np.linalg.solve(root, np.linalg.solve(root, covariance).T))


@pytest.mark.parametrize(
    "noise",
    [
        {"sigma": fo.ARCSEC},
        {"sigma": np.array([1, 3, 0.5]) * fo.ARCSEC, "observer_sigma": np.array([0.1, 0, 0.02]), "time_sigma": 0.01},
    ],
)
@pytest.mark.parametrize("family", ["leo_short", "geo", "heo", "multirev", "hyperbolic"])
def test_agrees_with_solving_noise_drawn_in_numpy(family, noise):
    problem, near = true_row(family)
    cloud = fo.monte_carlo(*problem, samples=100_000, near=near, seed=1, **noise)
    states = resolved(problem, near, 20_000, **noise)
    assert cloud.solved == 100_000
    assert_allclose(variance_ratios(cloud.covariance, np.cov(states.T)), 1, atol=0.08)
    assert np.all(abs(cloud.mean - states.mean(axis=0)) < 0.04 * states.std(axis=0))


def test_agrees_with_numpy_under_light_time():
    problem, near = true_row("heo", light_speed=300.0)
    cloud = fo.monte_carlo(*problem, sigma=1e-6, time_sigma=0.01, samples=50_000, near=near, seed=1, light_speed=300.0)
    states = resolved(problem, near, 20_000, 1e-6, time_sigma=0.01, light_speed=300.0)
    assert_allclose(variance_ratios(cloud.covariance, np.cov(states.T)), 1, atol=0.08)
    assert np.all(abs(cloud.mean - states.mean(axis=0)) < 0.04 * states.std(axis=0))


@pytest.mark.parametrize("family", ["leo_short", "meo", "multirev", "asteroid", "near_180"])
def test_small_noise_gives_the_linear_covariance(family):
    problem, near = true_row(family)
    noise = {"sigma": 1e-9, "observer_sigma": 1e-9 * near.ranges[1], "time_sigma": 1e-10 * problem[1][2]}
    cloud = fo.monte_carlo(*problem, samples=100_000, near=near, seed=2, **noise)
    assert_allclose(variance_ratios(cloud.covariance, cloud.linear_covariance), 1, atol=0.04)


@pytest.mark.parametrize("half_turns", [1, 2, 3])
def test_a_cloud_is_not_cut_at_a_multiple_of_180_degrees(half_turns):
    t = np.array([0, 1.2, half_turns * np.pi + 1e-9])
    body = np.stack([np.cos(t), 0.8 * np.sin(t), 0.6 * np.sin(t)], -1)
    site = np.array([[0.2, 0.1, 0.1], [0, 0.3, -0.1], [-0.1, 0.1, 0.25]])
    table = fo.angles_only(1, t, site, body - site)
    near = table[int(np.argmin(relative_error(table.r, body[1])))]
    cloud = fo.monte_carlo(1, t, site, body - site, sigma=1e-7, samples=50_000, near=near, seed=1)
    first, third = (site[j] + cloud.ranges[:, j, None] * (body - site)[j] / near.ranges[j] for j in (0, 2))
    assert 0.3 < np.mean(np.cross(first, third) @ [0, -0.6, 0.8] > 0) < 0.7
    assert cloud.solved == 50_000
    assert_allclose(variance_ratios(cloud.covariance, cloud.linear_covariance), 1, atol=0.06)


def test_the_samples_miss_the_lines_of_sight_by_independent_gaussians():
    mu, t, observer, los = HERRICK
    cloud = fo.monte_carlo(*HERRICK, sigma=1e-6, samples=200_000, seed=3)
    seen = fo.propagate(mu, cloud.r[:, None], cloud.v[:, None], t - t[1]).r - observer
    across = np.linalg.svd(los[:, None])[2][:, 1:]
    misses = (np.einsum("njx,jax->nja", seen, across) / cloud.ranges[..., None]).reshape(-1, 6) / 1e-6
    assert_allclose(np.cov(misses.T), np.eye(6), atol=0.012)
    assert stats.kstest(misses.ravel(), "norm").pvalue > 1e-3
    assert 45 < np.sum(abs(misses) > 4) < 115  # 76 are expected
    assert abs(np.corrcoef(misses[1:, 0], misses[:-1, 0])[0, 1]) < 0.01


def test_samples_whose_solution_vanishes_are_counted():
    problem = EXAMPLES["herrick_neighbours"].problem
    cloud = fo.monte_carlo(*problem, sigma=0.01 * fo.ARCSEC, samples=4000, seed=1)
    rng = np.random.default_rng(1)
    table = fo.angles_only(*problem[:3], with_noise(np.broadcast_to(problem[3], (1500, 3, 3)), 0.01 * fo.ARCSEC, rng))
    exists = len(set(table.problem[abs(table.ranges[:, 0] - 2.4) < 0.3])) / 1500
    assert 0.3 < exists < 0.7
    assert cloud.solved / 4000 == pytest.approx(exists, abs=0.05)
    assert cloud.solved == cloud.ok.sum()
    assert np.isnan(cloud.r[~cloud.ok]).all()
    states = np.hstack([cloud.r, cloud.v])[cloud.ok]
    assert_allclose(cloud.mean, states.mean(axis=0), rtol=1e-12)
    assert_allclose(cloud.covariance, np.cov(states.T), rtol=1e-8)


def test_a_sample_depends_on_the_seed_and_its_number_alone():
    def draw(samples, **options):
        return fo.monte_carlo(*HERRICK, sigma=fo.ARCSEC, samples=samples, **options)

    many = draw(70_001, threads=3)
    again = draw(70_001, seed=many.seed, threads=1)
    assert_array_equal(again.v, many.v)
    assert_array_equal(again.covariance, many.covariance)
    assert_array_equal(draw(5, seed=many.seed).v, many.v[:5])
    assert not np.isin(draw(100, seed=many.seed + 1).v, many.v).any()


def test_no_noise_gives_the_nominal_orbit():
    cloud = fo.monte_carlo(*HERRICK, sigma=0, samples=3)
    assert_allclose(cloud.ranges, [EXAMPLES["herrick"].solutions[2].ranges] * 3, rtol=1e-12)
    assert_allclose(cloud.covariance, 0, atol=1e-28)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"sigma": -1}, ValueError, "sigma"),
        ({"time_sigma": [1, 2]}, ValueError, "time_sigma"),
        ({"samples": 0}, ValueError, "samples"),
        ({"seed": -1}, ValueError, "seed"),
        ({"near": [1, 2]}, TypeError, "near"),
    ],
)
def test_a_malformed_call_names_the_argument(change, error, words):
    with pytest.raises(error, match=words):
        fo.monte_carlo(*HERRICK, **({"sigma": 1e-6, "samples": 10} | change))


def test_needs_a_solution_to_follow():
    with pytest.raises(fo.SolveError, match="no orbit"):
        fo.monte_carlo(*EXAMPLES["escobal_1"].problem, sigma=1e-6, samples=10)
    with pytest.raises(fo.SolveError, match="near"):
        fo.monte_carlo(*HERRICK, sigma=1e-6, samples=10, near=true_row("geo")[1])


def test_a_cloud_pickles():
    cloud = fo.monte_carlo(*HERRICK, sigma=fo.ARCSEC, samples=100)
    assert_array_equal(pickle.loads(pickle.dumps(cloud)).percentiles("e"), cloud.percentiles("e"))
