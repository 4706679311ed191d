"""The orbits of one arc about one centre.

A few triplets are searched with no guess. Each distinct orbit is then followed to many more, which costs microseconds
each, and keeps the triplet that fits the whole arc best.
"""

from typing import NamedTuple

import numpy as np

from firstorbit._kepler.elements import elements
from firstorbit._status import Status

from ..arrays import Bools, Floats, Ints
from . import centers, scores, triplets
from .track import Track, norm
from .triplets import Solutions

MOST_ORBITS = 10  # that are kept, where there is a fourth observation to rank them by
_SEARCHED, _SEARCHED_WITH_REVOLUTIONS, _SEARCHED_AGAIN = 6, 4, 24
_FOLLOWED = 84  # every triplet of nine observations
_SCORED, _SCORED_AT_FIRST = 200, 48  # observations
_SWAPPED, _SWAPS = 48, 4
_SAME = 0.03  # orbits whose places along the arc differ by less than this share of the range are one
_IN_THE_RUNNING = 25.0  # a cost above the best that a better triplet might make up


class Fit(NamedTuple):
    """Distinct orbits, best first, with their costs and the inliers of the best. `start` is the arc's first index."""

    start: int
    track: Track
    orbits: Solutions
    costs: Floats
    inliers: Bools
    misses: Floats
    allowance: float

    @property
    def stop(self) -> int:
        return self.start + len(self.track.t)

    @property
    def checks(self) -> int:
        """The inliers beyond the three that an orbit passes through."""
        return int(self.inliers.sum()) - 3

    @property
    def scatter(self) -> float:
        """The root mean square miss of those."""
        return float(np.sqrt((self.misses[self.inliers] ** 2).sum() / max(self.checks, 1)))

    @property
    def oddity(self) -> float:
        """How unusual the best orbit is."""
        return float(scores.oddities(self.track, self.orbits.take([0]))[0])

    @property
    def robust_cost(self) -> float:
        """The best orbit's cost, with no observation set aside."""
        sample = triplets.spread_evenly(self.track.t, _SCORED)
        return float(scores.robust_costs(self.track, self.orbits.take([0]), sample)[0])

    def over(self, inliers: Bools, extra_cost: float) -> "Fit":
        """Rank the orbits by other inliers."""
        costs = scores.square_costs(self.track, self.orbits, np.flatnonzero(inliers)) + extra_cost
        orbits = self.orbits.take(np.argsort(costs, kind="stable"))
        return Fit(self.start, self.track, orbits, np.sort(costs), inliers, *_judge(self.track, orbits.take(0)))


def fit_by_search(start: int, track: Track, revolutions: bool, statuses: set[Status]) -> Fit | None:
    """Fit an arc with no guess. The statuses of its searches are added to `statuses`."""
    slow = revolutions and track.t[-1] - track.t[0] > 3 * track.body.shortest_period
    first = _SEARCHED_WITH_REVOLUTIONS if slow else _SEARCHED
    chosen = triplets.well_spread(track.t, 2 * first if slow else _SEARCHED_AGAIN)
    fit, seeds = None, []
    for part in (chosen[:first], chosen[first:]):
        if not len(part) or (fit is not None and fit.scatter <= max(fit.allowance, 0 if slow else _noise(fit))):
            break
        found, met = triplets.search(track, part, revolutions)
        statuses |= met
        seeds.append(found)
        if found.size:
            fit = _refine(start, track, Solutions.joined(seeds))
    return fit


def fit_by_following(start: int, track: Track, known: Solutions) -> Fit | None:
    """Fit an arc from the orbits of a shorter one."""
    found, _ = triplets.follow(track, known.take(slice(100)), triplets.well_spread(track.t, _SEARCHED_AGAIN))
    return _refine(start, track, found) if found.size else None


def _noise(fit: Fit) -> float:
    """Return a scatter that the fit's own noise explains: a false orbit's misses change smoothly, and noise does not."""
    best = fit.orbits.take(0)
    track = fit.track.take(np.flatnonzero(fit.inliers)[:_SCORED])
    sight = track.sights(best.r, best.v, best.epoch)
    return 1.5 * float(np.median(norm(np.diff(sight / norm(sight)[:, None] - track.los, axis=0))))


def _refine(start: int, track: Track, found: Solutions) -> Fit:
    t, count = track.t, len(track.t)
    sample = triplets.spread_evenly(t, _SCORED_AT_FIRST)
    costs = scores.robust_costs(track, found, sample)
    if count == 3:
        found = found.take(np.argsort(costs, kind="stable"))
        return Fit(start, track, found, np.sort(costs), np.ones(3, bool), *_judge(track, found.take(0)))

    found, costs = _distinct(track, found, costs)
    followed, source = triplets.follow(track, found, triplets.well_spread(t, _FOLLOWED))
    costs = np.concatenate([costs, scores.robust_costs(track, followed, sample)])
    source = np.concatenate([np.arange(found.size), source])
    order = np.argsort(costs, kind="stable")
    best_of_each = order[np.unique(source[order], return_index=True)[1]]
    found, costs = _distinct(track, Solutions.joined([found, followed]).take(best_of_each), costs[best_of_each])

    inliers = _inliers(track, found.take(0))
    for _ in range(2):
        kept = np.flatnonzero(inliers)
        sample = kept[triplets.spread_evenly(t[kept], _SCORED)]
        costs = scores.square_costs(track, found, sample)
        running = (costs < costs.min() + _IN_THE_RUNNING) & (np.argsort(np.argsort(costs)) < 3)
        rows = [found.take([row]) for row in range(found.size)]
        found = Solutions.joined([_improve(track, one, sample) if running[i] else one for i, one in enumerate(rows)])
        found, costs = _distinct(track, found, scores.square_costs(track, found, kept))
        before, inliers = inliers, _inliers(track, found.take(0))
        if (before == inliers).all():
            break
    return Fit(start, track, found, costs, before, *_judge(track, found.take(0)))


def _judge(track: Track, orbit: Solutions) -> tuple[Floats, float]:
    """Return one orbit's misses, and the miss that perturbations excuse."""
    span = track.t[-1] - track.t[0]
    allowance = centers.allowance(track.body, elements(track.body.mu, orbit.r, orbit.v), span)
    return track.misses(orbit.r, orbit.v, orbit.epoch), allowance


def _inliers(track: Track, orbit: Solutions) -> Bools:
    misses, allowance = _judge(track, orbit)
    return scores.find_inliers(misses, orbit.triplet, allowance)


def _improve(track: Track, orbit: Solutions, sample: Ints) -> Solutions:
    """Exchange one observation of the triplet at a time, while the fit improves."""
    others = sample[triplets.spread_evenly(track.t[sample], _SWAPPED)]
    for _ in range(_SWAPS):
        tried = triplets.follow(track, orbit, triplets.neighbours(track.t, orbit.triplet[0], others))[0]
        tried = Solutions.joined([orbit, tried])
        costs = scores.square_costs(track, tried, sample)
        orbit = tried.take([costs.argmin()])
        if costs.min() > costs[0] - 0.3:
            break
    return orbit


def _distinct(track: Track, found: Solutions, costs: Floats) -> tuple[Solutions, Floats]:
    """Keep the best of each group of orbits that are one, in order of cost."""
    order = np.argsort(costs, kind="stable")[: 20 * MOST_ORBITS]
    found, costs = found.take(order), costs[order]
    with np.errstate(all="ignore"):
        places = track.take(triplets.spread_evenly(track.t, 6)).sights(found.r, found.v, found.epoch)
        turns = (track.t[-1] - track.t[0]) / elements(track.body.mu, found.r, found.v).period
    left, kept = np.ones(found.size, bool), list[int]()
    while left.any() and len(kept) < MOST_ORBITS:
        kept.append(best := int(left.argmax()))
        near = (norm(places - places[best]) < _SAME * norm(places[best])).all(axis=1)
        left &= ~(near & (np.abs(turns - turns[best]) < 0.3))
        left[best] = False
    return found.take(kept), costs[kept]
