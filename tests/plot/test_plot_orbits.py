"""The pictures of orbits, residuals and clouds draw the right numbers."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import firstorbit as fo
from firstorbit import plot
from skies import as_csv, directions, make_object

T, SITE = np.array([0, 0.4, 0.8]), np.array([[1, 0, 0], [0.98, 0.2, 0], [0.92, 0.4, 0]])


@pytest.fixture
def ax():
    return Figure().subplots()


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label)).get_xydata()


@pytest.mark.parametrize(("kind", "days", "length"), [("eccentric", 0.4, 1), ("main-belt", 90, fo.AU)])
def test_the_orbit_has_its_true_shape_and_the_lines_of_sight_end_on_it(ax, kind, days, length):
    orbit, observations = make_object(kind, 1, days=days, visits=6, each=2, noise=0.01, name=r"$\oops{$")
    assert plot.orbits(fo.determine(observations), observations, ax) is ax
    points = line(ax, "1: ")
    radii = np.hypot(*points.T) * length
    assert_allclose([radii.min(), radii.max()], [orbit.q, orbit.q * (1 + orbit.e) / (1 - orbit.e)], rtol=1e-3)
    ends = line(ax, "Lines of sight")[1::3]
    assert len(ends) == 12
    assert np.linalg.norm(ends[:, None] - points, axis=2).min(axis=1).max() < 0.005 * radii.max() / length
    ax.figure.savefig(io.BytesIO())


@pytest.mark.parametrize("speed", [0.7, 1.0, 1.5])
def test_every_conic_is_drawn_from_the_result_of_gooding(ax, speed):
    r = fo.propagate(1.0, [1.6, 0, 1.2], [0, speed, 0], T).r
    found = fo.gooding(1.0, T, SITE, r - SITE, np.linalg.norm(r - SITE, axis=1)[::2])
    radii = np.hypot(*line(plot.orbits(found, ax=ax, observer=SITE, los=r - SITE), "1: ").T)
    assert radii.min() == pytest.approx(2, rel=1e-6) if speed >= 1 else radii.max() == pytest.approx(2)
    assert radii.max() < 12


def test_residuals_show_the_noise_and_mark_the_outliers(ax):
    orbit, observations = make_object("main-belt", 2, days=90, visits=10, each=3, noise=0.5, outliers=2)
    assert plot.residuals(fo.determine(observations), observations, ax) is ax
    far = np.linalg.norm(directions(orbit, observations) - observations.los, axis=1) > 20 * fo.ARCSEC
    assert_allclose(line(ax, "Outliers")[:, 0], (observations.t[far] - observations.t[0]) / 86400, atol=1e-4)
    assert 0.3 < line(ax, "Dec")[:, 1].std() < 0.8
    assert ax.get_ylim()[1] < 5


def test_a_cloud_is_not_cut_at_zero_degrees(ax):
    los = fo.propagate(1.0, [2, 0, 0], [0.1, 0.5, 0.4], T).r - SITE
    cloud = fo.monte_carlo(1.0, T, SITE, los, sigma=fo.ARCSEC, samples=500, seed=1)
    assert plot.cloud(cloud, ax, y="raan", length_unit=("half", 0.5)) is ax
    a, raan = line(ax, "500 samples").T
    assert_allclose(a, 2 * cloud.elements.a)
    assert np.ptp(raan) < 1 < np.ptp(cloud.elements.raan)
    assert ax.get_xlabel() == "a (half)"
    with pytest.raises(ValueError, match="keep_samples=True"):
        plot.cloud(fo.monte_carlo(1.0, T, SITE, los, sigma=fo.ARCSEC, samples=5, keep_samples=False), ax)


def test_several_objects_or_none_are_refused(ax):
    parts = [make_object("main-belt", seed, days=90, visits=5, each=2, name=f"N{seed}")[1] for seed in (1, 2)]
    observations = fo.read_observations(as_csv(*parts))
    orbits = fo.determine(observations)
    for draw in (plot.orbits, plot.residuals):
        with pytest.raises(ValueError, match=r"orbits\.name == 'N1'"):
            draw(orbits, observations, ax)
        with pytest.raises(ValueError, match="no orbit"):
            draw(orbits[:0], observations, ax)
        with pytest.raises(ValueError, match="no observation is of 'N1'"):
            draw(orbits[orbits.name == "N1"], parts[1], ax)
