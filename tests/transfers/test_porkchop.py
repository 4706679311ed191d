"""porkchop against Hohmann's formulas, Hall's example, and a search through every Lambert solution."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize_scalar

import firstorbit as fo
from truth import exact_propagation, known_arcs, load_cases, plane_axes

GRIDS = ("departure_dv", "arrival_dv", "total_dv", "intercept_dv", "revs", "prograde", "high_energy", "status")
DEPARTURES, TOFS = np.linspace(-5, 20, 23), np.linspace(0.3, 60, 31)


def circle(radius, phase=0.0, i=0.0, raan=0.0):
    """A circular orbit for mu = 1, as a function of time."""
    node, ahead = plane_axes(np.float64(i), raan, 0.0)

    def state(t):
        angle = (phase + np.asarray(t) * radius**-1.5)[..., None]
        cos, sin = np.cos(angle), np.sin(angle)
        return radius * (cos * node + sin * ahead), (cos * ahead - sin * node) / np.sqrt(radius)

    return state


def bodies(seed):
    arcs = known_arcs(2, seed, e=(0, 0.6))
    return (arcs.r1[0], arcs.v1[0]), (arcs.r1[1], arcs.v1[1])


def every_arc(origin, target, max_revs):
    """The ends' states, and each Lambert solution of the grid."""
    start, end = fo.propagate(1, *origin, DEPARTURES[:, None]), fo.propagate(1, *target, DEPARTURES[:, None] + TOFS)
    arcs = [
        fo.lambert(1, start.r, end.r, TOFS, revs=revs, prograde=prograde, high_energy=high)
        for revs in range(max_revs + 1)
        for prograde in (True, False)
        for high in (False, True)
    ]
    v1, v2 = np.array([arc.v1 for arc in arcs]), np.array([arc.v2 for arc in arcs])
    return start, end, v1, np.linalg.norm(v1 - start.v, axis=-1), np.linalg.norm(v2 - end.v, axis=-1)


@pytest.mark.parametrize("max_revs", [0, 3])
@pytest.mark.parametrize("seed", range(8))
def test_each_cell_is_the_cheapest_of_all_its_arcs(seed, max_revs):
    origin, target = bodies(seed)
    start, end, _, leave, arrive = every_arc(origin, target, max_revs)
    grid = fo.porkchop(1, origin, target, DEPARTURES, TOFS, max_revs=max_revs)
    assert_allclose(grid.total_dv, np.nanmin(leave + arrive, axis=0), rtol=1e-13)
    assert_allclose(grid.intercept_dv, np.nanmin(leave, axis=0), rtol=1e-12)
    assert_array_equal(grid.total_dv, grid.departure_dv + grid.arrival_dv)
    named = fo.lambert(1, start.r, end.r, TOFS, revs=grid.revs, prograde=grid.prograde, high_energy=grid.high_energy)
    assert_allclose(grid.departure_dv, np.linalg.norm(named.v1 - start.v, axis=-1), rtol=1e-12)


@pytest.mark.parametrize("rendezvous", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_transfer_arrives_and_costs_what_it_says(seed, rendezvous):
    origin, target = bodies(seed)
    grid = fo.porkchop(1, origin, target, DEPARTURES, TOFS, max_revs=2)
    best = grid.best(rendezvous)
    assert best.total_dv == (grid.total_dv if rendezvous else grid.intercept_dv).min()
    assert (best.departure, best.tof) == (DEPARTURES[best.index[0]], TOFS[best.index[1]])
    start, end = exact_propagation(1, *origin, best.departure), exact_propagation(1, *target, best.departure + best.tof)
    assert_allclose([best.r1, best.r2], [start[0], end[0]], atol=1e-12)
    assert_allclose(exact_propagation(1, best.r1, best.v1, best.tof), [end[0], best.v2], atol=1e-11)
    burns = np.linalg.norm([best.v1 - start[1], best.v2 - end[1]], axis=-1)
    assert_allclose([best.departure_dv, best.arrival_dv], burns, rtol=1e-11)
    assert_allclose(best.total_dv, burns.sum() if rendezvous else burns[0], rtol=1e-11)


HOHMANN_TOF = np.pi * 2.5**1.5
HOHMANN_SPEEDS = np.sqrt(2 - 1 / 2.5), np.sqrt(2 / 4 - 1 / 2.5)


@pytest.mark.parametrize("departure", [0.0, 1234.5])
@pytest.mark.parametrize("i", [0, 0.7, np.pi / 2, 2.5, np.pi])
def test_hohmann_transfer_in_any_plane_and_direction(i, departure):
    inner = circle(1, 0.3 - departure, i, 1.1)
    outer = circle(4, 0.3 + np.pi - (departure + HOHMANN_TOF) / 8, i, 1.1)
    grid = fo.porkchop(1, inner(0.0), outer(0.0), departure, HOHMANN_TOF)
    expected = HOHMANN_SPEEDS[0] - 1, 0.5 - HOHMANN_SPEEDS[1]
    assert_allclose([grid.departure_dv[0, 0], grid.arrival_dv[0, 0]], expected, rtol=1e-10)
    assert_allclose(grid.intercept_dv, expected[0], rtol=1e-10)


@pytest.mark.parametrize("tilt", [0.01, 0.5, -0.5, 2.0, 3.1, np.pi])
def test_at_180_degrees_the_plane_change_is_shared(tilt):
    def cost(turn):
        fast, slow = HOHMANN_SPEEDS
        return abs(fast * np.exp(1j * turn) - 1) + abs(slow * np.exp(1j * (tilt - turn)) - 0.5)

    least = minimize_scalar(cost, bounds=(-0.5, 0.5), options={"xatol": 1e-12}).fun
    grid = fo.porkchop(1, circle(1, 0, 0.4), circle(4, np.pi - HOHMANN_TOF / 8, 0.4 + tilt), 0, [3, HOHMANN_TOF])
    assert_allclose(grid.total_dv[0, 1], least, rtol=1e-13)
    assert_allclose(grid.intercept_dv[0, 1], HOHMANN_SPEEDS[0] - 1, rtol=1e-13)


def test_at_180_degrees_ends_at_rest_need_no_plane():
    best = fo.porkchop(1, lambda t: ([0, 0, 1], [0, 0, 0]), lambda t: ([0, 0, -4], [0, 0, 0]), 0, HOHMANN_TOF).best()
    assert_allclose([best.departure_dv, best.arrival_dv], HOHMANN_SPEEDS, rtol=1e-14)
    assert_allclose(exact_propagation(1, best.r1, best.v1, best.tof)[0], [0, 0, -4], atol=1e-13)


@pytest.mark.parametrize("speed", [5e-324, 1e-322, 1e-318, 1e-312, 1e-300])
@pytest.mark.parametrize("moving", [0, 1])
def test_at_180_degrees_an_end_that_barely_moves_still_gives_a_plane(speed, moving):
    r, v = np.array([2, 3, 6]) / 7, np.zeros((2, 3))
    v[moving] = speed * np.array([3, -1, 2])
    best = fo.porkchop(1, lambda t: (r, v[0]), lambda t: (-4 * r, v[1]), 0, HOHMANN_TOF).best()
    assert_allclose([best.departure_dv, best.arrival_dv], HOHMANN_SPEEDS, rtol=1e-14)
    assert_allclose(exact_propagation(1, best.r1, best.v1, best.tof)[0], -4 * r, atol=1e-13)


def test_staying_on_a_retrograde_orbit_is_free_with_enough_revolutions():
    orbit = fo.Elements.from_classical(1, a=1, e=0.3, i=2.8, raan=1, argp=2, nu=0.5)
    tofs = np.array([2.0, 5.0, 8.0, 17.0, 200.0])
    grid = fo.porkchop(1, orbit, orbit, [0, 1, 2], tofs, max_revs=10_000)
    assert grid.total_dv.max() < 1e-13
    assert_array_equal(grid.revs[0], tofs // (2 * np.pi))
    assert not grid.prograde.any()


def test_halls_launch_from_blacksburg():
    case = load_cases("two_positions")["examples"]["hall_blacksburg"]
    r1, r2, v1, v2 = case["inputs"]["r1"], case["inputs"]["r2"], case["computed"]["v1"], case["computed"]["v2"]
    site_v, target_v = np.cross([0, 0, 0.0588], r1), np.array([-0.9545, 0, 0])
    ends = (lambda t: (r1, site_v)), (lambda t: (r2, target_v))
    best = fo.porkchop(1, *ends, 0, 5).best()
    assert_allclose([best.v1, best.v2], [v1, v2], rtol=1e-14)
    assert_allclose(best.total_dv, np.linalg.norm(v1 - site_v) + np.linalg.norm(v2 - target_v), rtol=1e-14)


@pytest.mark.parametrize("seed", range(3))
def test_min_radius_leaves_out_the_arcs_that_pass_a_low_periapsis(seed):
    origin, target = bodies(seed)
    start, _, v1, leave, arrive = every_arc(origin, target, 1)
    orbit = fo.elements(1, start.r, v1)
    since = orbit.time_since_periapsis
    low = (np.where(since < 0, -since, orbit.period - since) < TOFS) & (orbit.q < 0.9)
    expected = np.fmin.reduce(np.where(low, np.nan, leave + arrive), axis=0)
    grid = fo.porkchop(1, origin, target, DEPARTURES, TOFS, max_revs=1, min_radius=0.9)
    assert low.any()
    assert_allclose(grid.total_dv, expected, rtol=1e-13)
    assert_array_equal(grid.status, np.where(np.isnan(expected), fo.Status.NO_SOLUTION, fo.Status.OK))


def test_functions_threads_and_neighbours_change_no_bit():
    inner, outer = circle(1)(0.0), circle(4, np.pi - HOHMANN_TOF / 8, 0.3)(0.0)
    departures, tofs = np.linspace(0, 9, 200), np.append(np.linspace(1, 40, 200), HOHMANN_TOF)
    grid = fo.porkchop(1, inner, outer, departures, tofs, max_revs=1, threads=1)
    functions = [lambda t, state=state: fo.propagate(1, *state, t) for state in (inner, outer)]
    other = fo.porkchop(1, *functions, departures[::-1], tofs[::-1], max_revs=1, threads=3)
    for name in GRIDS:
        assert_array_equal(getattr(other, name)[::-1, ::-1], getattr(grid, name))


def test_units_do_not_matter():
    origin, target = bodies(0)
    length, time = 1.5e11, 5e6
    scaled = [(r * length, v * length / time) for r, v in (origin, target)]
    grid = fo.porkchop(length**3 / time**2, *scaled, DEPARTURES * time, TOFS * time)
    assert_allclose(
        grid.total_dv * time / length, fo.porkchop(1, origin, target, DEPARTURES, TOFS).total_dv, rtol=1e-11
    )


@pytest.mark.parametrize("form", [lambda body: body, lambda body: body(0.0)], ids=["function", "state"])
def test_a_cell_with_no_transfer_spoils_no_other(form):
    body = form(circle(1))
    grid = fo.porkchop(1, body, body, [0, np.nan, np.inf], [0, -1, np.nan, 2 * np.pi, 1])
    assert grid.status.tolist() == [[1, 1, 1, fo.Status.DEGENERATE, 0], [1] * 5, [1] * 5]
    assert_array_equal(np.isnan(grid.total_dv), ~grid.ok)
    assert grid.best().index == (0, 4)
    with pytest.raises(fo.SolveError, match="tofs must be positive"):
        fo.porkchop(1, body, body, [0, 1], [0]).best()
    for departures, tofs in ([], [1, 2]), ([1, 2], []):
        empty = fo.porkchop(1, body, body, departures, tofs)
        assert empty.total_dv.shape == (len(departures), len(tofs))
        with pytest.raises(fo.SolveError, match="empty"):
            empty.best()


@pytest.mark.parametrize(("target", "spare"), [(circle(2)(0.0), 2e5), (circle(2), 8e6)], ids=["state", "function"])
def test_memory_is_that_of_the_results(target, spare):
    tracemalloc.start()
    grid = fo.porkchop(1, circle(1), target, np.linspace(0, 9, 700), np.linspace(1, 8.1, 800))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < sum(getattr(grid, name).nbytes for name in GRIDS) + spare


def test_a_grid_made_from_functions_pickles():
    grid = fo.porkchop(1, circle(1), circle(2), DEPARTURES, TOFS)
    saved = pickle.dumps(grid)
    assert b"firstorbit._" not in saved
    assert repr(pickle.loads(saved).best()) == repr(grid.best())
    assert len(repr(grid)) < 2000


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"mu": -1}, fo.SolveError, "mu must be positive"),
        ({"mu": [1, 2]}, ValueError, "mu must be one number"),
        ({"origin": np.ones(6)}, TypeError, r"origin must be a state \(r, v\) or a function"),
        ({"origin": ([0, 0, 0], [0, 1, 0])}, fo.SolveError, "origin's r must not be a zero vector"),
        ({"target": np.ones((2, 4, 3))}, ValueError, "target must be one state"),
        ({"target": lambda t: None}, TypeError, r"target\(times\) must return \(r, v\)"),
        ({"target": lambda t: np.ones((2, 7, 3))}, ValueError, r"must return r and v of shape \(2, 3\)"),
        ({"origin": lambda t: [x.T for x in circle(1)(t)]}, ValueError, "3 components on its last axis"),
        ({"tofs": np.ones((2, 2))}, ValueError, "tofs must have one axis"),
        ({"max_revs": -1}, ValueError, "max_revs must be at least 0"),
        ({"max_revs": 10**6}, ValueError, "at most 10000"),
        ({"min_radius": -1}, fo.SolveError, "min_radius must not be negative"),
        ({"departures": np.ones(10**6), "tofs": np.ones(10**6)}, MemoryError, "coarser grid"),
    ],
)
def test_a_malformed_call_names_the_argument(change, error, message):
    given = {"mu": 1, "origin": circle(1), "target": circle(2), "departures": [0, 1, 2], "tofs": [1]}
    with pytest.raises(error, match=message):
        fo.porkchop(**given | change)


def test_refuses_elements_about_another_centre():
    low = fo.Elements.from_classical(fo.MU_EARTH, a=7000, e=0, i=0, raan=0, argp=0, nu=0)
    assert fo.porkchop(398600, low, low, 0, 1000).best().total_dv < 1e-9
    with pytest.raises(ValueError, match="origin has elements for mu = 398600"):
        fo.porkchop(1e9 * fo.MU_EARTH, low, low, 0, 1000)
