"""Basins of attraction."""

from typing import TYPE_CHECKING

import numpy as np

from firstorbit.plot._axes import as_text, axes_or_new, require_result
from firstorbit.roots import DynamicalPlane

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's hues, which colour-blind readers can tell apart.
_HUES = ("#e69f00", "#56b4e9", "#009e73", "#cc79a7", "#f0e442", "#d55e00", "#0072b2")
# One scale for every plane, so that pictures of different methods compare: brightness halves in this many steps.
_HALVING_STEPS = 9


def dynamical_plane(
    plane: DynamicalPlane,
    ax: "Axes | None" = None,
    *,
    labels: tuple[str, str] = ("First unknown", "Second unknown"),
) -> "Axes":
    """Draw each root's basin in its own hue, brighter for fewer iterations, and black where no root is reached.

    Parameters
    ----------
    plane : firstorbit.roots.DynamicalPlane
        Its roots are marked with stars.
    ax : matplotlib.axes.Axes, optional
    labels : (str, str)
        The names of the two unknowns.

    Examples
    --------
    >>> from firstorbit import plot, roots
    >>> plane = roots.gauss_system(1, [1, 0, 0], [1, 0.2, 0], 0.2).dynamical_plane("newton", points=20)
    >>> plot.dynamical_plane(plane, labels=("y", "ΔE")).get_title()
    'Newton'
    """
    require_result("plane", plane, DynamicalPlane, "firstorbit.roots.dynamical_plane")
    (x, columns), (y, rows) = (np.unique(axis, return_index=True) for axis in (plane.x, plane.y))
    if min(x.size, y.size) < 2 or not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise ValueError("a picture needs finite starts, and two at least on each axis.")
    ax = axes_or_new(ax)
    from matplotlib import colormaps
    from matplotlib.colors import to_rgba_array

    count = len(plane.roots)
    hues = to_rgba_array(_HUES) if count <= len(_HUES) else colormaps["hsv"](np.arange(count) / count)
    basin, steps = plane.basin[np.ix_(rows, columns)], plane.iterations[np.ix_(rows, columns)]
    brightness = np.where(basin < 0, 0, 0.25 + 0.75 * 0.5 ** (steps / _HALVING_STEPS))
    image = (hues[basin, :3] * (255 * brightness[..., None])).astype(np.uint8)
    edges = [np.concatenate([axis[:1], (axis[1:] + axis[:-1]) / 2, axis[-1:]]) for axis in (x, y)]
    ax.pcolorfast(edges[0], edges[1], image)
    ax.plot(*plane.roots.T, "*", color="white", markeredgecolor="black", markersize=11)
    title = plane.method.upper() if plane.method.startswith("najc") else plane.method.capitalize()
    ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]], xlabel=as_text(labels[0]), ylabel=as_text(labels[1]), title=title)
    return ax
