import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import firstorbit as fo
from truth import known_arcs, load_cases, workload

EXAMPLES = load_cases("two_positions")["examples"]


def series_of(name, terms=17):
    given = EXAMPLES[name]["inputs"]
    prograde = (np.cross(given["r1"], given["r2"])[2] < 0) == given["long_way"]
    return fo.thorne_series(given["mu"], given["r1"], given["r2"], terms=terms, prograde=prograde)


def papers_reversion(lam, terms):
    """A, Q and B by Sharaf and Alshaary's eqs. 19, 21 and 22, with enough digits to survive them."""
    with mp.workdps(80):
        lam, orders = mp.mpf(lam), range(1, terms + 1)
        a = {
            i: mp.rf(0.5, i) * mp.rf(1.5, i) / (mp.rf(2.5, i) * mp.fac(i)) * (1 - lam ** (2 * i + 3)) / (1 - lam**3)
            for i in orders
        }
        q = {(1, 1): 1 / a[1]}
        for i in orders[1:]:
            for j in range(2, i + 1):
                q[i, j] = mp.fsum(q[i - k, j - 1] * q[k, 1] for k in range(1, i - j + 2))
            q[i, 1] = -mp.fsum(q[i, j] * a[j] for j in range(2, i + 1)) / a[1]
        b = [a[1], *(mp.fsum(q[i - 1, j] * a[j + 1] for j in range(1, i)) for i in orders[1:])]
        matrix = [[q.get((i, j), 0) for j in orders] for i in orders]
        return np.array(list(a.values()), float), np.array(matrix, float), np.array(b, float)


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_of_the_papers(name):
    given, exact = EXAMPLES[name]["inputs"], EXAMPLES[name]["computed"]["thorne"]
    series = series_of(name, (EXAMPLES[name]["printed"] or {}).get("series_terms", 17))
    assert_allclose([series.semiperimeter, series.parabolic_time], [exact["s"], exact["t_parabolic"]], rtol=1e-14)
    if "A_1_to_6" in exact:
        assert_allclose(series.A[:6], exact["A_1_to_6"], rtol=1e-14)
        assert_allclose(series.B[:6], exact["B_1_to_6"], rtol=1e-12)
        partial_sum = exact.get("a_from_printed_number_of_terms") or exact["a_from_17_terms"]
        assert_allclose(series.semi_major_axis(given["dt"], pade=False), partial_sum, rtol=1e-13)
        assert_allclose(series.semi_major_axis(given["dt"]), EXAMPLES[name]["computed"]["elements"]["a"], rtol=1e-11)


@pytest.mark.parametrize("degrees", [0.001, 20, 100, 180, 250, 359.9])
def test_forty_terms_match_the_papers_reversion_in_80_digits(degrees):
    angle = np.radians(degrees)
    series = fo.thorne_series(1.0, [1, 0, 0], [np.cos(angle), np.sin(angle), 0], terms=40)
    a, q, b = papers_reversion(np.cos(angle / 2) / (1 + np.sin(angle / 2)), 40)
    assert_allclose(series.A, a, rtol=1e-13)
    assert_allclose(series.B, b, rtol=1e-11, atol=1e-13)
    assert np.all(np.abs(series.Q - q) <= 1e-11 * np.abs(q).max(axis=0))


def test_one_reversion_serves_many_times_and_none_is_wrong():
    r1, r2, _ = workload(300)
    series = fo.thorne_series(1.0, r1, r2, terms=41)
    excess = np.array([-0.999, -0.9, -0.5, -0.1, 0.01, 0.5, 0.9, 1.3, 2, 5, 50, 1e9])[:, None]
    tof = series.parabolic_time * (1 + excess)
    exact = fo.elements(1.0, r1, fo.lambert(1.0, r1, r2, tof).v1).a
    for pade in (True, False):
        a = series.semi_major_axis(tof, pade=pade)
        assert np.nanmax(np.abs(a / exact - 1)) < 1.1e-10
        assert np.isfinite(a[2:6]).all()
        assert np.isnan(a[-2:]).all()
        assert np.isfinite(a[8]).any() == pade


@pytest.mark.parametrize("terms", [1, 2, 5, 17, 64])
@pytest.mark.parametrize("rtol", [1e-3, 1e-9])
def test_a_sum_is_within_rtol_of_a_known_orbit_or_nan(terms, rtol):
    for arcs in known_arcs(3000, 1, e=(0.3, 0.999)), known_arcs(3000, 2, e=(1.001, 3), sweep=(0.1, 3)):
        series = fo.thorne_series(1.0, arcs.r1, arcs.r2, terms=terms, prograde=arcs.prograde)
        error = np.abs(series.semi_major_axis(arcs.tof, rtol=rtol) * (1 - arcs.e) / arcs.q - 1)
        assert not np.any(error > 1.1 * rtol)
        assert np.isfinite(error).mean() > 0.1 or terms < 17
        assert np.isfinite(series.semi_major_axis(arcs.tof, rtol=np.inf)).all()


def test_the_parabola_is_a_pole():
    series = series_of("hall_blacksburg")
    before, at, after = series.semi_major_axis(series.parabolic_time * np.array([1 - 1e-12, 1, 1 + 1e-12]))
    assert before < -1e11 < 1e11 < after < at == np.inf


def test_nan_in_nan_out():
    series = fo.thorne_series([1, -1, 1, 1], [1, 0, 0], [[0, 1, 0], [0, 1, 0], [1, 0, 0], [np.nan, 0, 0]])
    for values in (series.A, series.B, series.Q[..., 0], series.parabolic_time, series.semiperimeter):
        assert np.isfinite(values[0]).all()
        assert np.isnan(values[1:]).all()
    assert np.isnan(series.semi_major_axis([[1.0], [0], [-1], [np.nan], [np.inf]])).sum() == 19
    assert fo.thorne_series(1.0, np.empty((0, 3)), [0, 1, 0]).Q.shape == (0, 17, 17)


def test_a_series_pickles():
    series = series_of("sharaf_evita")
    assert_array_equal(pickle.loads(pickle.dumps(series)).semi_major_axis([20, 30]), series.semi_major_axis([20, 30]))


def test_malformed_calls_name_the_argument():
    for terms in (0, 65):
        with pytest.raises(ValueError, match="terms must be at"):
            series_of("sharaf_evita", terms)
    series = fo.thorne_series([1, 2], [1, 0, 0], [0, 1, 0])
    with pytest.raises(ValueError, match=r"the series \(2,\), tof \(3,\)"):
        series.semi_major_axis([1, 2, 3])
    with pytest.raises(ValueError, match="rtol must be positive"):
        series.semi_major_axis(1, rtol=0)
