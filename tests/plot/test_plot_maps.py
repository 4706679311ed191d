"""The porkchop and the dynamical plane, checked in the pixels that they draw."""

import subprocess
import sys

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import firstorbit as fo
from firstorbit import plot, roots

INNER, OUTER = ([1, 0, 0], [0, 1, 0]), ([0, 2, 0], [-0.7, 0, 0.1])


@pytest.fixture
def ax():
    return FigureCanvasAgg(Figure()).figure.subplots()


def colours(ax, *points):
    ax.figure.canvas.draw()
    image = np.asarray(ax.figure.canvas.buffer_rgba())
    x, y = ax.transData.transform(points).astype(int).T
    return image[-1 - y, x, :3] / 255


@pytest.mark.parametrize("cost", ["total", "departure", "arrival", "intercept"])
def test_a_porkchop_puts_each_cost_in_its_place(ax, cost):
    departures, tofs = np.linspace(10, 0, 41), np.linspace(-3, 12, 61)
    grid = fo.porkchop(1, INNER, OUTER, departures, tofs)
    values = getattr(grid, f"{cost}_dv") * 2
    units = {"time_unit": ("$h_{$", 4), "speed_unit": ("half", 0.5)}
    assert plot.porkchop(grid, ax, cost=cost, levels=[0, 3], **units) is ax
    row, column = np.unravel_index(np.nanargmin(values), values.shape)
    assert_allclose(ax.lines[0].get_xydata(), [[departures[row] / 4, tofs[column] / 4]])
    assert values[row, column + 5] < 3 < values[20, 13]
    cheap, dear, blank = colours(ax, (departures[row] / 4, tofs[column + 5] / 4), (1.25, tofs[13] / 4), (1.25, -0.4))
    assert_allclose([cheap, dear, blank], [colormaps["viridis"](0.5)[:3], [0.88] * 3, [1] * 3], atol=0.01)


def test_a_porkchop_refuses_what_it_cannot_draw(ax):
    with pytest.raises(ValueError, match="two departures"):
        plot.porkchop(fo.porkchop(1, INNER, OUTER, [0], [1, 2]), ax)
    with pytest.raises(fo.SolveError, match="no cell has a transfer"):
        plot.porkchop(fo.porkchop(1, INNER, OUTER, [0, 1], [-1, -2]), ax)
    grid = fo.porkchop(1, INNER, OUTER, [0, 1], [1, 2])
    with pytest.raises(TypeError, match=r"the result of firstorbit\.porkchop"):
        plot.porkchop(grid.total_dv, ax)
    with pytest.raises(TypeError, match="one matplotlib Axes"):
        plot.porkchop(grid, ax.figure)
    with pytest.raises(ValueError, match="a name and a positive size"):
        plot.porkchop(grid, ax, time_unit="days")
    with pytest.raises(ValueError, match="increasing"):
        plot.porkchop(grid, ax, levels=[2, 1])


def test_a_plane_has_a_hue_for_each_root_and_is_darker_where_slow(ax):
    f, jacobian = (lambda x: [x[0] ** 2 - 1, x[1]]), (lambda x: [[2 * x[0], 0], [0, 1]])
    plane = roots.dynamical_plane(f, jacobian, [[-1, 0], [1, 0]], [9, 1, 0, -1], [-1, 0, 3], method="newton")
    assert plot.dynamical_plane(plane, ax, labels=("$x_{$", "y")) is ax
    left, none, right, slow = colours(ax, (-0.8, 2), (0, 2), (2, 2), (8, 2))
    assert left[0] > 0.8 > left[2]
    assert right[2] > 0.8 > right[0]
    assert not none.any()
    assert np.all(slow < 0.9 * right)


def test_matplotlib_is_loaded_on_first_use_and_its_absence_explained():
    code = "import sys; sys.modules['matplotlib'] = None; import firstorbit as fo, firstorbit.plot as p;"
    code += f"p.porkchop(fo.porkchop(1, {INNER}, {OUTER}, [0, 1], [1, 2]))"
    assert "firstorbit[plot]" in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
