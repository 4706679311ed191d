"""A call that cannot be answered names its true cause."""

import numpy as np
import pytest

import firstorbit as fo

T, SITE = np.array([0, 0.4, 0.8]), np.array([[1, 0, 0], [0.98, 0.2, 0], [0.92, 0.4, 0]])
R = np.array([[1.6, 0, 1.2], [1.70362705, 0.199334, 1.02855279], [1.77286, 0.39469, 0.83646]])
PROBLEM = (1.0, T, SITE, R - SITE)
NANOSECONDS = 1_700_000_000_000_000_000 + np.arange(3)
ANGLES = {"i": 0, "raan": 0, "argp": 0}


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: fo.angles_only(1.0, NANOSECONDS, *PROBLEM[2:]), fo.SolveError, "subtract an epoch"),
        (lambda: fo.gooding(1.0, NANOSECONDS, *PROBLEM[2:], [1, 1]), fo.SolveError, "subtract an epoch"),
        (lambda: fo.gauss(1.0, NANOSECONDS, *PROBLEM[2:]), fo.SolveError, "subtract an epoch"),
        (lambda: fo.herrick_gibbs(1.0, NANOSECONDS, *R), fo.SolveError, "subtract an epoch"),
        (lambda: fo.gooding(*PROBLEM, [1, 1], half_revs=10**8 + 1), fo.SolveError, "half_revs may be at most"),
        (lambda: fo.angles_only(1.0, T, SITE, SITE - R)[0], IndexError, "problem_status is NO_SOLUTION"),
        (lambda: fo.lambert_all(1.0, R[:2], R[2], 9, max_revs=[1, 2, 3]), ValueError, r"max_revs \(3,\)"),
        (lambda: fo.thorne_series(1.0, *R[:2]).semi_major_axis(1, pade=[True, False]), ValueError, "pade must be one"),
        (lambda: fo.porkchop(1.0, R[:2], R[1:], 0, 1).best([True, False]), ValueError, "rendezvous must be one"),
        (lambda: fo.monte_carlo(*PROBLEM, sigma=0, samples=1, keep_samples=[]), ValueError, "keep_samples must be"),
        (lambda: fo.monte_carlo(*PROBLEM, sigma=0, samples=1, progress=T), TypeError, "progress must be"),
        (lambda: fo.Elements(mu=1, a=1, e=0, nu=0, **ANGLES), TypeError, "from_classical"),
        (lambda: fo.Elements.from_classical(1, a=1, e=1, mean_anomaly=0, **ANGLES), ValueError, "at the centre"),
    ],
)
def test_names_the_cause(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_lazy_orbits_say_what_to_compute():
    lazy = fo.gooding(*PROBLEM, pytest.importorskip("dask.array").ones(2))
    with pytest.raises(TypeError, match=r"orbits\.compute"):
        _ = lazy.elements
    with pytest.raises(TypeError, match=r"near\.compute"):
        fo.monte_carlo(*PROBLEM, sigma=0, samples=1, near=lazy)
