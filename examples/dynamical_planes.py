"""The basins of five iterations on Gauss's equations: figures 2 and 3 of Andreu, Cambil, Cordero and Torregrosa (2013).

Run ``python examples/dynamical_planes.py [picture.png [points [iterations]]]``. The paper has 2000 points on each axis
and 500 iterations, which take about an hour; further iterations only add a few scattered points.
"""

import sys

import numpy as np

from firstorbit import roots

# Their reference orbit I, in Earth radii and days.
system = roots.gauss_system(
    mu=(1440 * 0.07436574) ** 2,
    r1=[2.46080928705339, 2.04052290636432, 0.14381905768815],
    r2=[1.98804155574820, 2.50333354505224, 0.31455350605251],
    tof=0.01044412,
)
points = int(sys.argv[2]) if len(sys.argv) > 2 else 250
iterations = int(sys.argv[3]) if len(sys.argv) > 3 else 20
planes = [system.dynamical_plane(method, points=points, max_iterations=iterations) for method in roots.METHODS]

print("The root is y = {:.5f}, dE = {:.5f}".format(*planes[0].roots[0]))
print("method   starts that reach it   median iterations")
for plane in planes:
    reached = plane.basin >= 0
    print(f"{plane.method:8} {reached.mean():20.1%} {np.median(plane.iterations[reached]):19.0f}")

if len(sys.argv) > 1:
    from matplotlib import pyplot

    from firstorbit import plot

    figure, axes = pyplot.subplots(2, 3, figsize=(12, 7.5), layout="constrained")
    for plane, ax in zip(planes, axes.flat, strict=False):
        plot.dynamical_plane(plane, ax, labels=("Sector over triangle, y", "ΔE (rad)"))
    axes[1, 2].remove()
    figure.savefig(sys.argv[1], dpi=110)
