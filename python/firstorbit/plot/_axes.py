"""What every picture shares. matplotlib is imported on first use."""

from typing import TYPE_CHECKING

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


def require_result(name: str, value: object, kind: type, maker: str) -> None:
    """Refuse anything but the result of the function `maker`."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be the result of {maker}; got {type(value).__name__}.")
