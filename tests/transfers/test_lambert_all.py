import numpy as np
import pytest
from numpy.testing import assert_array_equal

import firstorbit as fo
from truth import known_arcs, relative_error, workload


def test_lists_exactly_what_lambert_can_solve():
    r1, r2, tof = workload(40)
    tof, prograde = 4 * tof, np.array([[True], [False]])
    table = fo.lambert_all(1.0, r1, r2, tof, prograde=prograde)
    assert table.problem_status.shape == (2, 40)
    listed = 0
    for revs in range(60):
        for high in (False, True) if revs else (False,):
            each = fo.lambert(1.0, r1, r2, tof, revs=revs, high_energy=high, prograde=prograde)
            rows = table[(table.revs == revs) & (table.high_energy == high)]
            assert_array_equal(rows.problem, np.flatnonzero(each.ok))
            assert_array_equal(rows.v1, each.v1[each.ok])
            listed += len(rows)
    assert listed == len(table) > 200


def test_holds_the_known_orbit():
    arcs = known_arcs(300, 3, revs=4)
    table = fo.lambert_all(1.0, arcs.r1, arcs.r2, arcs.tof, prograde=arcs.prograde)
    true = table[relative_error(table.v1, arcs.v1[table.problem]) < 1e-10]
    assert_array_equal(true.problem, np.arange(300))
    assert np.all(true.revs == 4)


def test_max_revs_broadcasts():
    table = fo.lambert_all(1.0, [1, 0, 0], [0, 1, 0], 15.0, max_revs=[0, 1, 9])
    assert np.bincount(table.problem).tolist() == [1, 3, 5]
    assert not table.problem_status.any()


def test_a_problem_with_no_rows_says_why():
    table = fo.lambert_all(1.0, [1, 0, 0], [[0, 1, 0], [-1, 0, 0], [0, 1, 0]], [-1, 2, 2])
    assert table.problem.tolist() == [2]
    assert table.problem_status.tolist() == [fo.Status.INVALID_INPUT, fo.Status.DEGENERATE, fo.Status.OK]
    with pytest.raises(fo.SolveError, match="tof must be positive"):
        fo.lambert_all(1.0, [1, 0, 0], [0, 1, 0], -1)
    with pytest.warns(fo.SolveWarning, match="180 degrees"):
        assert len(fo.lambert_all(1.0, [1, 0, 0], [-1, 0, 0], 2)) == 0


def test_an_endless_list_is_cut_short_and_says_so():
    with pytest.warns(fo.SolveWarning, match="set max_revs"):
        table = fo.lambert_all(1.0, [1, 0, 0], [0, 1, 0], 1e12)
    assert table.problem_status is fo.Status.INCOMPLETE
    assert table.revs.max() == 100_000
    with pytest.raises(MemoryError, match="Lower max_revs"):
        fo.lambert_all(1.0, [1, 0, 0], [0, 1, 0], 1e14, max_revs=10**13)


def test_rows_and_empty_batches():
    rows = list(fo.lambert_all(1.0, [1, 0, 0], [0, 1, 0], 15.0))
    assert [(row.revs, row.high_energy, row.v1.shape) for row in rows[:3:2]] == [(0, False, (3,)), (1, True, (3,))]
    assert fo.lambert_all(1.0, np.zeros((0, 3)), [0, 1, 0], 15.0).v1.shape == (0, 3)
