"""Several orbits each pass through three observations, and the other nights tell which is true.

Run ``python examples/ranked_orbits.py [picture.png]``. The asteroid is made up; its noise is 0.3 arcseconds.
"""

import sys

import erfa
import numpy as np

import firstorbit as fo

LIGHT_SPEED = 299_792.458  # km/s
SITE = "568"  # Maunakea

# Three exposures on each of twelve nights. An `Observations` gives their times in TDB, and the site's place.
nights = np.datetime64("2024-01-05T14:00") + np.arange(12) * np.timedelta64(4, "D")
utc = (nights[:, None] + np.array([0, 20, 40], "timedelta64[m]")).ravel()
site = fo.Observations.from_azel(utc, 0.0, np.pi / 2, SITE)
observer = site.observer + erfa.epv00(2451545.0, site.t / 86400)[0]["p"] * fo.AU

i, raan, argp, nu = np.radians([38, 20, 75, 55])
true = fo.Elements.from_classical(fo.MU_SUN, a=1.7 * fo.AU, e=0.35, i=i, raan=raan, argp=argp, nu=nu)
delay = 0.0
for _ in range(3):
    sight = fo.propagate(fo.MU_SUN, *true.to_state(), site.t - site.t[0] - delay).r - observer
    delay = np.linalg.norm(sight, axis=1) / LIGHT_SPEED
noise = np.random.default_rng(1).normal(0, 0.3 * fo.ARCSEC, sight.shape)
ra, dec = erfa.c2s(sight / (LIGHT_SPEED * delay[:, None]) + noise)
dec[16] += 20 * fo.ARCSEC  # one bad measurement
observations = fo.Observations.from_radec(utc, ra, dec, SITE, name="A near-Earth asteroid")

orbits = fo.determine(observations)
print(f"True:     a = {true.a / fo.AU:.3f} au, e = {true.e:.3f}")
for rank, orbit in enumerate(orbits, 1):
    rms = orbit.rms_inliers / fo.ARCSEC
    print(f"Orbit {rank}:  a = {orbit.elements.a / fo.AU:.3f} au, e = {orbit.elements.e:.3f}, RMS {rms:.2f} arcsec")

if len(sys.argv) > 1:
    from matplotlib import pyplot

    from firstorbit import plot

    figure, (left, right) = pyplot.subplots(1, 2, figsize=(10.5, 4.8), layout="constrained")
    plot.orbits(orbits, observations, left)
    plot.residuals(orbits, observations, right)
    figure.savefig(sys.argv[1], dpi=90)
