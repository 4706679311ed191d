"""The peers' conventions, pinned on orbits made from elements. No peer is needed."""

import operator
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from peer_faults import CASES, GOOD, arguments

import firstorbit as fo
from firstorbit import compat
from firstorbit.compat import hapsira, lamberthub
from firstorbit.compat.pykep import lambert_problem
from truth import exact_propagation, known_arcs, relative_error, workload

every_solver = pytest.mark.parametrize("solver", lamberthub.ALL_SOLVERS, ids=lambda solver: solver.__name__)
X, Y = np.array([1.0, 0, 0]), np.array([0.0, 1, 0])


def semi_major_axis(r, v):
    return 1 / (2 / np.linalg.norm(r, axis=-1) - np.sum(np.square(v), axis=-1))


@every_solver
def test_each_name_recovers_known_orbits_singly_and_in_batches(solver):
    arcs = known_arcs(500, 1)
    batch = solver(1, arcs.r1, arcs.r2, arcs.tof, prograde=arcs.prograde)
    assert relative_error(batch, [arcs.v1, arcs.v2]).max() < 1e-11
    for k in range(10):
        single = solver(1, arcs.r1[k], list(arcs.r2[k]), arcs.tof[k], np.int64(0), is_prograde=arcs.prograde[k])
        assert type(single) is tuple
        assert_array_equal(single, [batch[0][k], batch[1][k]])
    assert pickle.loads(pickle.dumps(solver)) is solver


@every_solver
def test_full_output(solver):
    v1, v2, iterations, seconds = solver(*GOOD.values(), True, True, 35, 1e-5, 1e-7, True)
    assert_array_equal([v1, v2], solver(*GOOD.values()))
    assert (type(iterations), type(seconds)) == (int, float)
    assert iterations > 0
    assert seconds > 0
    assert solver(1, X, Y, [1, 2], full_output=True)[2].shape == (2,)


@pytest.mark.parametrize("name", ["gauss1809", "battin1984", "gooding1990", "vallado2013", "izzo2015"])
def test_the_low_path_has_the_larger_orbit_in_either_spelling(name):
    solver = getattr(lamberthub, name)
    low, high = solver(1, X, Y, 15, 2)[0], solver(1, X, Y, 15, M=2, low_path=False)[0]
    assert 15 / 3 < 2 * np.pi * semi_major_axis(X, high) ** 1.5 < 2 * np.pi * semi_major_axis(X, low) ** 1.5 < 15 / 2
    assert_array_equal(solver(1, X, Y, 15, 2, is_low_path=False)[0], high)
    assert_array_equal(hapsira.izzo(1, X, Y, 15, 2, True, False, 35, 1e-8)[0], high)
    with pytest.raises(TypeError, match="not both"):
        solver(1, X, Y, 15, prograde=False, is_prograde=True)


def test_in_a_polar_plane_prograde_is_the_short_way():
    z = np.array([0.0, 0, 1])
    assert_allclose(lamberthub.izzo2015(1, X, z, np.pi / 2)[0], z, atol=1e-15)
    assert_allclose(lamberthub.gooding1990(1, X, z, 3 * np.pi / 2, prograde=False)[0], -z, atol=1e-15)


@pytest.mark.parametrize("short", [True, False])
def test_prograde_is_the_short_way_in_hapsiras_vallado(short):
    r1, r2, tof = workload(100_000)
    v1, _ = hapsira.vallado(1, r1, r2, tof, 0, short, True, 35, 1e-8)
    assert np.all((np.sum(np.cross(r1, v1) * np.cross(r1, r2), axis=-1) > 0) == short)


@pytest.mark.parametrize(("name", "fault", "kind"), CASES)
def test_a_bad_problem_raises_the_peers_kind_of_exception(name, fault, kind):
    solver, given = operator.attrgetter(name)(compat), arguments(name, fault)
    if kind is None and fault == "0 degrees":
        assert_allclose(exact_propagation(1, given[1], solver(*given)[0], given[3])[0], given[2], atol=1e-14)
        return
    with pytest.raises(kind or ValueError) as raised:
        solver(*given)
    assert type(pickle.loads(pickle.dumps(raised.value))) is raised.type


@every_solver
def test_a_bad_problem_spoils_no_batch(solver):
    v1, _ = solver(1, X, [Y, Y, -X, X, Y], [np.nan, -1, 1, 1, np.pi / 2])
    assert np.isnan(v1[:4]).all()
    assert_allclose(v1[4], Y, atol=1e-15)
    with pytest.raises(fo.SolveError, match="tof must be finite"):
        solver(1, X, Y, np.nan)


def test_only_collinear_positions_count_as_collinear_at_any_scale():
    assert np.isnan(lamberthub.gooding1990(1, X, [2 * X, Y], 1)[0][:, 0]).tolist() == [True, False]
    tiny = 1e-170
    assert_allclose(lamberthub.gooding1990(tiny, tiny * X, tiny * Y, tiny * np.pi / 2)[0], Y, atol=1e-15)


def test_plain_numbers_are_no_quantities():
    with pytest.raises(AttributeError, match="k must be an astropy quantity"):
        hapsira.lambert(1, X, Y, 1)


@pytest.mark.parametrize("cw", [False, True])
@pytest.mark.parametrize(
    ("tof", "asked", "most"), [(2, 3, 0), (15, 1, 1), (21.5, 9, 3), (200, 20, 20), (21.5, 10**9, 3)]
)
def test_pykep_lists_its_solutions_in_order(tof, asked, most, cw):
    r2 = np.array([0.1, 1.0, 0.2])
    problem = lambert_problem([1, 0, 0], r2, tof, 1, cw, asked)
    assert problem.Nmax == most
    assert [type(x) for x in (problem.v0, problem.v0[0], problem.v0[0][0], problem.Nmax)] == [list, list, float, int]
    assert len(problem.v0) == len(problem.v1) == len(problem.x) == len(problem.iters) == 2 * most + 1
    a, x = semi_major_axis(X, problem.v0), np.array(problem.x)
    assert_array_equal(tof // (2 * np.pi * a**1.5), (np.arange(2 * most + 1) + 1) // 2)
    assert np.all((a[1::2] < a[2::2]) & (x[1::2] < x[2::2]))
    s = (1 + np.linalg.norm(r2) + np.linalg.norm(r2 - X)) / 2
    assert_allclose(s / (2 * (1 - x * x)), a, rtol=1e-12)
    assert np.all((np.cross(X, problem.v0)[:, 2] < 0) == cw)
    assert_allclose(exact_propagation(1, X, problem.v0[-1], tof), [r2, problem.v1[-1]], atol=1e-11)


def test_pykep_has_the_names_and_defaults_of_both_versions():
    new, old = lambert_problem(r0=X, r1=Y, tof=15, multi_revs=2), lambert_problem(r1=X, r2=Y, tof=15, max_revs=2)
    assert (old.get_v1(), old.get_v2()) == (tuple(map(tuple, new.v0)), tuple(map(tuple, new.v1)))
    assert (old.get_x(), old.get_iters(), old.get_Nmax()) == (tuple(new.x), tuple(new.iters), 2)
    assert (old.get_r1(), old.get_r2(), old.get_tof(), old.get_mu()) == ((1, 0, 0), (0, 1, 0), 15, 1)
    assert (new.r0, new.r1, new.tof, new.mu, new.cw) == ([1, 0, 0], [0, 1, 0], 15, 1, False)
    unsaid = lambert_problem(X, Y, 15)
    assert (unsaid.Nmax, len(unsaid.v0), unsaid.get_Nmax(), len(unsaid.get_v1())) == (1, 3, 0, 1)
    assert_allclose(lambert_problem().v0, [Y], atol=1e-15)
    assert repr(pickle.loads(pickle.dumps(new))) == repr(old)
    with pytest.raises(AttributeError):
        new.tof = 1


def test_a_pykep_batch_is_padded():
    tofs = np.array([[2, 15], [-1, 9.0]])
    batch = lambert_problem(X, Y, tofs, 1, False, 5)
    assert batch.Nmax.tolist() == [[0, 2], [-1, 1]]
    assert_array_equal(np.isfinite(batch.x).sum(axis=-1), [[1, 5], [0, 3]])
    assert_array_equal(batch.v1[1, 1, :3], lambert_problem(X, Y, 9.0, 1, False, 5).v1)
    assert lambert_problem(X, Y, tofs).get_v1().shape == (2, 2, 1, 3)
    assert lambert_problem(X, Y, []).v0.shape == (0, 1, 3)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"tof": 0}, ValueError, "tof must be positive"),
        ({"mu": -1.0}, ValueError, "mu must be positive"),
        ({"r1": [0, 0, 1]}, ValueError, "no z component"),
        ({"r1": [-1, 0, 0]}, ValueError, "180 degrees"),
        ({"r0": [1, 0]}, TypeError, "r0 must have 3 components"),
        ({"multi_revs": -1}, TypeError, "multi_revs must be at least 0"),
        ({"multi_revs": 1, "max_revs": 1}, TypeError, "not both"),
        ({"r0": X, "r1": Y, "r2": Y}, TypeError, "not all three"),
    ],
)
def test_pykep_refuses_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        lambert_problem(**change)
