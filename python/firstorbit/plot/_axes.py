"""What every picture shares. matplotlib is imported on first use."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes_or_new(ax: "Axes | None") -> "Axes":
    """Return `ax`, or the axes of a new figure. Call it before importing matplotlib: it explains a missing one."""
    try:
        from matplotlib.axes import Axes
    except ImportError:
        raise ImportError("plots need matplotlib: pip install 'firstorbit[plot]'") from None
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes; got {type(ax).__name__}.")
    return ax


def as_text(text: object) -> str:
    """Keep matplotlib from reading a user's dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def as_unit(name: str, unit: Any) -> tuple[str, float]:
    """Return what a label ends with, and the size of the unit."""
    if unit is None:
        return "", 1.0
    if not (isinstance(unit, tuple | list) and len(unit) == 2 and np.isreal(unit[1]) and 0 < unit[1] < np.inf):
        raise ValueError(f"{name} must be a name and a positive size, as in ('days', 86400); got {unit!r:.60}.")
    return f" ({as_text(unit[0])})", float(unit[1])


def require_result(name: str, value: object, kind: type, maker: str) -> None:
    """Refuse anything but the result of the function `maker`."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be the result of {maker}; got {type(value).__name__}.")
