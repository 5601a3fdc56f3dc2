"""Labels and marks that several of the paper's figures use."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gmcrt.analysis.binned import Array
from gmcrt.results import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

REDUCED_X = r"$x/(a\tau_0)^{1/3}$"
A_TAU0 = r"$a\tau_0$"
W = r"expansion parameter $w$"
THEORY_LINE: dict[str, Any] = {"linestyle": "--", "linewidth": 1.0}
_MARKED: dict[str, Any] = {"marker": "o", "markersize": 4, "linestyle": "none", "elinewidth": 1}


def shades(count: int) -> Sequence[Any]:
    """Colours for an ordered series. They differ in lightness, so they need no colour vision."""
    from matplotlib import colormaps

    return list(colormaps["viridis"](np.linspace(0, 0.85, count)))


def darker(colour: str) -> tuple[float, ...]:
    """A shade that shows on top of the colour itself."""
    from matplotlib.colors import to_rgb

    return tuple(0.55 * channel for channel in to_rgb(colour))


def stacked(estimates: Iterable[Estimate[float]]) -> Estimate[Array]:
    """Scalars from several runs as one array."""
    value, error = np.array([(each.value, each.error) for each in estimates]).T
    return Estimate(value, error)


def points(
    axes: "Axes", x: Iterable[float], data: Estimate[Array], colour: Any, **style: Any
) -> None:
    """Markers with error bars."""
    axes.errorbar(list(x), data.value, data.error, color=colour, **_MARKED | style)


def key_line(axes: "Axes", label: str, **style: Any) -> None:
    """A legend entry for a line style that all colours share."""
    axes.plot([], [], color="0.3", label=label, **style)


def w_axis(axes: "Axes") -> None:
    """A logarithmic axis of w that also has room for zero."""
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    axes.set_xlabel(W)
    axes.set_xlim(left=-0.2)
