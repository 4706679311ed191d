"""Hall's launch from Blacksburg to a satellite: his one transfer, then the best of a day.

Run ``python examples/blacksburg.py [picture.png]``. Source: C. D. Hall, "p" Iteration Algorithm.
"""

import sys

import numpy as np

import firstorbit as fo

EARTH_RADIUS = 6378.0  # km: Hall's unit of length
TIME_UNIT = np.sqrt(EARTH_RADIUS**3 / fo.MU_EARTH)  # s
EARTH_SPIN = 7.292115e-5  # rad/s
LATITUDE = np.radians(37.23274)


def blacksburg(t):
    """The site's position and velocity, t seconds after its sidereal time is zero."""
    angle = EARTH_SPIN * np.asarray(t)
    up = np.cos(LATITUDE) * np.cos(angle), np.cos(LATITUDE) * np.sin(angle), np.full_like(angle, np.sin(LATITUDE))
    r = EARTH_RADIUS * np.stack(up, axis=-1)
    return r, np.cross([0, 0, EARTH_SPIN], r)


# Hall meets the satellite 90 degrees past its node, five time units after launch.
tof = 5 * TIME_UNIT
meeting = fo.Elements.from_classical(fo.MU_EARTH, a=7000, e=0, i=np.radians(63), raan=0, argp=0, nu=np.pi / 2)
satellite = fo.propagate(fo.MU_EARTH, *meeting.to_state(), -tof)

hall = fo.porkchop(fo.MU_EARTH, blacksburg, satellite, 0, tof, min_radius=EARTH_RADIUS).best()
orbit = fo.elements(fo.MU_EARTH, hall.r1, hall.v1)
print("Hall's transfer, in his units")
print(f"  p = {orbit.p / EARTH_RADIUS:.4f}, a = {orbit.a / EARTH_RADIUS:.4f}, e = {orbit.e:.4f}")
print("  v1 =", (hall.v1 * TIME_UNIT / EARTH_RADIUS).round(4))
print("  v2 =", (hall.v2 * TIME_UNIT / EARTH_RADIUS).round(4))
print(f"  It costs {hall.departure_dv:.3f} km/s at launch and {hall.arrival_dv:.3f} km/s to stay.")

# min_radius leaves out the arcs that go through the Earth.
departures, tofs = np.arange(0, 86400, 30), np.arange(120, 5400, 15)
day = fo.porkchop(fo.MU_EARTH, blacksburg, satellite, departures, tofs, min_radius=EARTH_RADIUS)
print(f"The best of {day.total_dv.size:,} transfers in a day, without the atmosphere")
for goal, best in {"rendezvous": day.best(), "intercept": day.best(rendezvous=False)}.items():
    print(f"  {goal}: launch at {best.departure / 3600:.2f} h, fly {best.tof / 60:.1f} min, {best.total_dv:.3f} km/s")

if len(sys.argv) > 1:
    from firstorbit import plot

    ax = plot.porkchop(day, time_unit=("h", 3600), speed_unit=("km/s", 1))
    ax.set_title("Rendezvous from Blacksburg", loc="left")
    ax.figure.set_size_inches(11, 4.5)
    ax.figure.savefig(sys.argv[1], dpi=130)
