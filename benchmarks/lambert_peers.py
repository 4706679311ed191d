"""Each library's fastest route to a Lambert solution, at its default tolerances.

A library is loaded when its class is called. Whatever it needs beyond the arrays is prepared before the clock starts.

- `single(problem)` gives a function and its arguments; `departure(result, problem)` takes v1 from what that returns.
- `batch(r1, r2, tof, revs, high)` gives a function of nothing that solves these prograde problems for mu = 1;
  `departures(result)` takes every v1 from what that returns.
"""

import functools
import math
import time
from typing import Any, NamedTuple

import numpy as np

NO_ANSWER = np.full(3, np.nan)


class Problem(NamedTuple):
    mu: float
    r1: Any
    r2: Any
    tof: float
    revs: int = 0
    prograde: bool = True
    high: bool = False
    short: bool = True  # the same choice as `prograde`, for the libraries that take it in this form


def short_way(r1, r2):
    """Whether the prograde transfer is under 180 degrees."""
    return r1[..., 0] * r2[..., 1] >= r1[..., 1] * r2[..., 0]


class Library:
    largest_batch = None
    chooses_branch = True

    def departure(self, result, problem):
        return result[0]

    def departures(self, result):
        return result[0]


class Firstorbit(Library):
    module, route = "firstorbit", "`lambert`, with `threads=1`"

    def __init__(self):
        import firstorbit

        self.lambert = firstorbit.lambert

    def single(self, problem):
        if problem.revs == 0 and problem.prograde:
            return self.lambert, problem[:4]
        options = {"revs": problem.revs, "prograde": problem.prograde, "high_energy": problem.high}
        return functools.partial(self.lambert, **options), problem[:4]

    def batch(self, r1, r2, tof, revs, high):
        return lambda: self.lambert(1.0, r1, r2, tof, revs=revs, high_energy=high, threads=1)

    def departure(self, result, problem):
        return result.v1

    def departures(self, result):
        return result.v1


class Ivlam(Library):
    module, route = "ivlam", "its Fortran routines without their Python wrappers, told which way is the short one"

    def __init__(self):
        from ivlam import _ivlam, ivlam

        if status := ivlam.initialize(-1):
            raise RuntimeError(f"ivlam.initialize returned {status}")
        self.fortran = _ivlam

    def single(self, problem):
        arguments = problem.r1, problem.r2, problem.tof * problem.mu**0.5, 1 if problem.short else -1
        if not problem.revs:
            return self.fortran.ivlam_zerorev, arguments
        return self.fortran.ivlam_singlen, (*arguments, problem.revs if problem.high else -problem.revs, False)

    def batch(self, r1, r2, tof, revs, high):
        arguments = r1.T, r2.T, tof, np.where(short_way(r1, r2), 1, -1).astype(np.int32)
        if not revs:
            return functools.partial(self.fortran.ivlam_zerorev_multipleinput, *arguments)
        signed = np.full(len(tof), revs if high else -revs, np.int32)
        return functools.partial(self.fortran.ivlam_singlen_multipleinput, *arguments, signed, False)

    def departure(self, result, problem):
        *_, status, half_turn = result
        # 5 is "no solution". Other positive values are warnings.
        return NO_ANSWER if status < 0 or status == 5 or half_turn < 0 else result[0] * problem.mu**0.5

    def departures(self, result):
        return result[0].T


class Jitted(Library):
    """A solver compiled by numba, which takes `tolerances` after the problem."""

    def single(self, problem):
        return self.solver, (*problem[:7], *self.tolerances)

    @functools.cached_property
    def loop(self):
        import numba

        solver = self.solver

        @numba.njit
        def loop(r1, r2, tof, revs, high, tolerances):
            v1, v2 = np.empty_like(r1), np.empty_like(r2)
            for i in range(len(tof)):
                first, second = solver(1.0, r1[i], r2[i], tof[i], revs, True, high, *tolerances)
                for k in range(3):
                    v1[i, k], v2[i, k] = first[k], second[k]
            return v1, v2

        return loop

    def batch(self, r1, r2, tof, revs, high):
        return functools.partial(self.loop, r1, r2, tof, revs, high, self.tolerances)


class Lamberthub(Jitted):
    module, route = "lamberthub", "`izzo2015` with all ten arguments; a batch is a loop compiled by numba"
    tolerances = 35, 1e-5, 1e-7

    def __init__(self):
        from lamberthub import izzo2015

        self.solver = izzo2015


class Hapsira(Jitted):
    module, route = "hapsira", "`core.iod.izzo`, without units; a batch is a loop compiled by numba"
    tolerances = 35, 1e-8

    def __init__(self):
        from hapsira.core.iod import izzo

        self.solver = izzo


class AdamCore(Library):
    module, route = "adam_core", "its Rust kernel without the Python wrappers"
    tolerances = 35, 1e-10, 1e-10

    def __init__(self):
        from adam_core import _rust_native

        self.kernel = _rust_native.izzo_lambert_numpy

    def single(self, problem):
        mu, r1, r2, tof, *choices, _ = problem
        return self.kernel, (r1[None], r2[None], np.array([tof]), mu, *choices, *self.tolerances)

    def batch(self, r1, r2, tof, revs, high):
        return functools.partial(self.kernel, r1, r2, tof, 1.0, revs, True, high, *self.tolerances)

    def departure(self, result, problem):
        return result[0][0]


class Satkit(Library):
    module, route = "satkit", "`lambert`, which always lists every solution; a batch is a Python loop"
    largest_batch = 10**5

    def __init__(self):
        import satkit

        self.lambert = satkit.lambert

    def single(self, problem):
        return self.lambert, (problem.r1, problem.r2, problem.tof, problem.mu, problem.prograde)

    def batch(self, r1, r2, tof, revs, high):
        solve, rows, place = self.lambert, list(zip(r1, r2, tof.tolist(), strict=True)), self._place(revs, high)
        return lambda: [solve(start, end, flight, 1.0, True)[place] for start, end, flight in rows]

    def departure(self, result, problem):
        return result[self._place(problem.revs, problem.high)][0]

    def departures(self, result):
        return np.array([v1 for v1, _ in result])

    def _place(self, revs, high):
        return 2 * revs - 1 + high if revs else 0


class Orekit(Library):
    module = "orekit_jpype"
    route = (
        "`LambertSolver` on Java objects built ahead, told which way is the short one; a batch is a loop inside Java. "
        "It has no choice of branch, so either counts as right"
    )
    largest_batch = 10**5
    chooses_branch = False

    def __init__(self):
        import jpype
        import orekit_jpype

        orekit_jpype.initVM()
        self.jpype, java = jpype, jpype.JClass
        self.solver = functools.cache(java("org.orekit.control.heuristics.lambert.LambertSolver"))
        self.conditions = java("org.orekit.control.heuristics.lambert.LambertBoundaryConditions")
        self.vector = java("org.hipparchus.geometry.euclidean.threed.Vector3D")
        self.epoch = java("org.orekit.time.AbsoluteDate").ARBITRARY_EPOCH
        self.frame = java("org.orekit.frames.FramesFactory").getGCRF()
        self._function = functools.cache(self._function)

    def _boundary(self, r1, r2, tof):
        ends = self.epoch, self.vector(*r1.tolist()), self.epoch.shiftedBy(float(tof)), self.vector(*r2.tolist())
        return self.conditions(*ends, self.frame)

    def _stretch(self, tof):
        """A date holds attoseconds, so time is stretched by a power of two until it holds every digit."""
        return 2.0 ** max(0, 12 - math.frexp(tof)[1])

    def single(self, problem):
        stretch = self._stretch(problem.tof)
        boundary = self._boundary(problem.r1, problem.r2, problem.tof * stretch)
        return self.solver(problem.mu / stretch**2).solve, (problem.short, problem.revs, boundary)

    def _function(self, short, revs):
        """`solve` as a Java function of the boundary conditions, so that no call crosses the bridge from Python."""
        java, solver = self.jpype.JClass, self.solver(1.0)
        handles = java("java.lang.invoke.MethodHandles")
        method = next(method for method in solver.getClass().getMethods() if method.getName() == "solve")
        fixed = solver, java("java.lang.Boolean")(short), java("java.lang.Integer")(revs)
        handle = handles.insertArguments(handles.publicLookup().unreflect(method), 0, *fixed)
        return java("java.lang.invoke.MethodHandleProxies").asInterfaceInstance(
            java("java.util.function.Function"), handle
        )

    def batch(self, r1, r2, tof, revs, high):
        ways, listed = [], self.jpype.JClass("java.util.ArrayList")
        for short in True, False:
            if (rows := np.flatnonzero(short_way(r1, r2) == short)).size:
                boundaries = listed([self._boundary(r1[i], r2[i], tof[i]) for i in rows])
                ways.append((rows, boundaries, self._function(short, revs)))
        return lambda: [(rows, boundaries.stream().map(solve).toArray()) for rows, boundaries, solve in ways]

    def departure(self, result, problem):
        return self._initial(result) * self._stretch(problem.tof)

    def _initial(self, result):
        return NO_ANSWER if result is None else np.array(result.getInitialVelocity().toArray())

    def departures(self, result):
        velocities = np.array([self._initial(each) for _, solutions in result for each in solutions])
        return velocities[np.argsort(np.concatenate([rows for rows, _ in result]))]


LIBRARIES = {
    "firstorbit": Firstorbit,
    "ivlam": Ivlam,
    "adam-core": AdamCore,
    "lamberthub": Lamberthub,
    "hapsira": Hapsira,
    "satkit": Satkit,
    "Orekit": Orekit,
}


def first_result(name):
    """Load a library, solve one problem, and return the time of day."""
    function, arguments = LIBRARIES[name]().single(Problem(1.0, np.array([1.0, 0, 0]), np.array([0, 1, 0.2]), 2.0))
    function(*arguments)
    return time.time()
