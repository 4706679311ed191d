import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import firstorbit as fo
from method_domains import angle_and_excess, hard_regimes
from truth import load_cases, workload

EXAMPLES = load_cases("two_positions")["examples"]


@pytest.mark.parametrize("name", [name for name in EXAMPLES if "gauss" in EXAMPLES[name]["computed"]])
def test_examples_of_the_papers(name):
    given, exact = EXAMPLES[name]["inputs"], EXAMPLES[name]["computed"]
    test = fo.danchick_test(given["mu"], given["r1"], given["r2"], given["dt"])
    expected = [exact["gauss"].get(key, np.nan) for key in ("l", "m", "danchick_k", "danchick_P")]
    assert_allclose([test.l, test.m, test.k, test.P], expected, rtol=1e-13)
    assert bool(test) is test.elliptic is (exact["elements"]["a"] > 0)


def test_an_ellipse_exists_exactly_beyond_the_parabolic_time():
    for r1, r2, tof in (workload(20_000), *hard_regimes(2000).values()):
        excess = angle_and_excess(r1, r2, tof, False)[1]
        clear = np.abs(excess) * np.linalg.norm(r2 - r1, axis=-1) > 1e-13  # of the rounding in Euler's equation
        assert_array_equal(fo.danchick_test(1.0, r1, r2, tof).elliptic[clear], excess[clear] > 0)


def test_180_degrees_needs_no_plane():
    assert fo.danchick_test(1.0, [1, 0, 0], [-1, 0, 0], [1.33, 1.34]).elliptic.tolist() == [False, True]


@pytest.mark.parametrize(("r2", "tof", "message"), [([1, 0, 0], 9, "same point"), ([0, 1, 0], -9, "tof must be pos")])
def test_a_problem_with_no_answer_says_why(r2, tof, message):
    with pytest.raises(fo.SolveError, match=message) as caught:
        fo.danchick_test(1.0, [1, 0, 0], r2, tof)
    batch = fo.danchick_test(1.0, [1, 0, 0], r2, [tof])
    assert (batch.status[0], batch.elliptic[0]) == (caught.value.status, False)
    assert np.isnan([batch.k, batch.l, batch.m, batch.P]).all()
