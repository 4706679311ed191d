"""What the user should know about an object's best orbit."""

import numpy as np

from firstorbit._constants import ARCSEC, AU
from firstorbit._kepler.elements import elements
from firstorbit._status import SolveError
from firstorbit._uncertainty.monte_carlo import monte_carlo

from ..ephemeris import LIGHT_SPEED
from ..observations import Observations
from .arcs import HOPELESS
from .centers import EARTH, HILL_RADIUS, SUN
from .fit import Fit
from .track import norm

ASSUMED_NOISE = ARCSEC  # on each axis, where too few checks measure it
_LOOSE = 0.03  # an uncertainty of distance or of energy above which an orbit is not fixed
_ALIKE = 0.3 * ARCSEC  # fits as close as this are alike, however close the best is
_POOR = {EARTH.name: 600 * ARCSEC, SUN.name: 20 * ARCSEC}  # worse than any usual instrument


def noise(scatter: float, checks: int) -> float:
    """Return the standard deviation on each axis that a scatter of whole misses suggests."""
    measured = scatter / np.sqrt(2)
    return float(measured if checks >= 3 else max(measured, ASSUMED_NOISE))


def doubts(observations: Observations, fits: list[Fit]) -> list[str]:
    """Return the warnings about the fits of one arc, whose best comes first."""
    fit = fits[0]
    found = (_part_used(observations, fit), _poor(fit), _rivals(fits), _too_short(fit), _impact(fit), _wrong_ruler(fit))
    return [text for text in found if text]


def _part_used(observations: Observations, fit: Fit) -> str | None:
    if len(fit.inliers) == len(observations):
        return None
    first, last = np.datetime_as_string(observations.utc[[fit.start, fit.stop - 1]], "s")
    return (
        f"no two-body orbit was found to fit all the observations, so only the arc from {first} to {last} UTC is used. "
        "For another, choose the observations (--start and --stop)."
    )


def _poor(fit: Fit) -> str | None:
    outliers = int((~fit.inliers).sum())
    if fit.scatter > min(_POOR[fit.track.body.name], HOPELESS):
        fault = f"misses the other observations by {fit.scatter / ARCSEC:.0f} arcsec"
    elif outliers > len(fit.inliers) / 5:
        fault = f"leaves out {outliers} of {len(fit.inliers)} observations"
    else:
        return None
    return f"the fit is poor: the best orbit {fault}. Check the site, the times, and that they are of one object."


def _rivals(fits: list[Fit]) -> str | None:
    best, kept = fits[0], np.flatnonzero(fits[0].inliers)
    limit = max(best.scatter * (1.3 + 3 / max(best.checks, 1)), _ALIKE)
    alike: list[str] = []
    for fit in fits:
        body, orbits = fit.track.body, fit.orbits
        squares = fit.track.take(kept).misses(orbits.r, orbits.v, orbits.epoch) ** 2
        close = np.sqrt(squares.sum(axis=1) / max(best.checks, 1)) <= limit
        close[0] |= fit is best
        found = elements(body.mu, orbits.r[close], orbits.v[close])
        scale, unit = (AU, "au") if body is SUN else (1, "km")
        where = "" if fit is best else f" about the {body.name.title()}"
        alike += [f"a = {a / scale:.5g} {unit}, e = {e:.3g}{where}" for a, e in zip(found.a, found.e, strict=True)]
    if len(alike) < 2:
        return None
    listed = "; ".join(alike[:3] + ["..."] * (len(alike) > 3))
    return f"{len(alike)} orbits fit alike, so the first may not be the true one ({listed}). Observe it again."


def _too_short(fit: Fit) -> str | None:
    best, mu = fit.orbits.take(0), fit.track.body.mu
    three, sigma = fit.track.take(best.triplet), noise(fit.scatter, fit.checks)
    try:
        covariance = monte_carlo(
            mu, three.t, three.observer, three.los, sigma=sigma, samples=1, seed=0, light_speed=LIGHT_SPEED,
            near=best.as_orbit(mu), progress=False,
        ).linear_covariance  # fmt: skip
    except SolveError:
        covariance = np.full((6, 6), np.nan)
    radius = norm(best.r)
    energy = np.concatenate([2 * best.r / radius**2, 2 * radius * best.v / mu])  # the gradient of -1/a, times r
    energy /= max(1, radius * (best.v @ best.v) / mu - 2)  # on a fast hyperbola, times a instead
    shares = [np.trace(covariance[:3, :3]) / best.ranges[1] ** 2, energy @ covariance @ energy]
    share = np.sqrt(np.abs(np.max(shares)))
    if share <= _LOOSE:
        return None
    amount = f"{share:.0%}" if share < 1 else "over 100%"
    return (
        f"the arc is too short to fix the orbit: {sigma / ARCSEC:.2g} arcsec of noise changes its distance or size by "
        f"{amount}. Observe it over a longer time."
    )


def _impact(fit: Fit) -> str | None:
    best, body = fit.orbits.take(0), fit.track.body
    depth = body.radius - elements(body.mu, best.r, best.v).q
    if not depth > 0:
        return None
    name = body.name.title()
    return f"the best orbit hits the {name}: its periapsis is {depth:.0f} km below the surface."


def _wrong_ruler(fit: Fit) -> str | None:
    ranges = fit.orbits.ranges[0]
    if fit.track.body is SUN and ranges.min() < HILL_RADIUS:
        return f"the best orbit passes {ranges.min():.0f} km from the observer, and leaves out the Earth's attraction."
    if fit.track.body is EARTH and ranges.max() > HILL_RADIUS:
        return f"the best orbit reaches {ranges.max():.0f} km from the observer, and leaves out the Sun's attraction."
    return None
