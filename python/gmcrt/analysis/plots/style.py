"""What every figure shares. Matplotlib is imported on use, and pyplot never."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gmcrt.errors import InputError
from gmcrt.results import Estimate, Histogram
from gmcrt.support.arrays import Array
from gmcrt.support.files import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which survives the common colour-vision deficiencies.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
SIMULATED = COLOURS[0]
IMAGE_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg")
# The height in inches of each kind of row on a page, and its number of panels.
LAYOUTS = {"lead": (5.0, 1), "lead and two": (5.0, 3), "two": (3.1, 2), "three": (3.1, 3)}

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 10,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "text.usetex": False,
}


@contextmanager
def styled() -> Iterator[None]:
    """Use the package's style without changing the user's."""
    import matplotlib

    with matplotlib.rc_context(_STYLE):
        yield


def panels(
    rows: int, columns: int, size: tuple[float, float] = (4.6, 3.5), **shared: Any
) -> tuple["Figure", list["Axes"]]:
    """A figure, and its panels of the given size in inches, row by row."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def page(layouts: Sequence[str]) -> tuple["Figure", list[list["Axes"]]]:
    """A figure with a row for each of these `LAYOUTS`, and the panels of each row."""
    from matplotlib.figure import Figure

    heights = [LAYOUTS[name][0] for name in layouts]
    width = 11.5 if len(layouts) == 1 else 12.6
    figure = Figure(figsize=(width, sum(heights) + 0.8), layout="constrained")
    rows, grid = [], figure.add_gridspec(len(heights), 1, height_ratios=heights)
    for place, name in enumerate(layouts):
        cell = grid[place]
        if name == "lead and two":
            cells = cell.subgridspec(2, 2, width_ratios=(2.3, 1))
            rows.append([figure.add_subplot(at) for at in (cells[:, 0], cells[0, 1], cells[1, 1])])
        else:
            cells = cell.subgridspec(1, LAYOUTS[name][1])
            rows.append([figure.add_subplot(cells[at]) for at in range(cells.ncols)])
    return figure, rows


def steps(axes: "Axes", edges: Array, data: Estimate[Array], colour: Any, **style: Any) -> None:
    """A histogram with a band of one standard error."""
    x = np.repeat(edges, 2)[1:-1]
    band(axes, x, Estimate(np.repeat(data.value, 2), np.repeat(data.error, 2)), colour, **style)


def band(axes: "Axes", x: Array, data: Estimate[Array], colour: Any, **style: Any) -> None:
    """A curve with a band of one standard error."""
    axes.plot(x, data.value, color=colour, **style)
    low, high = data.value - data.error, data.value + data.error
    # The band must not drag a logarithmic axis down to where it nears zero.
    limits = axes.dataLim.frozen()
    axes.fill_between(x, low, high, color=colour, alpha=0.3, linewidth=0)
    axes.dataLim.set(limits)


def occupied_range(data: Histogram, margin: float = 1 / 6) -> tuple[float, float]:
    """The range that holds all but the faintest tails, and this share of it either side."""
    total = np.append(0, np.cumsum(np.nan_to_num(data.value) * data.widths))
    first, last = float(data.edges[0]), float(data.edges[-1])
    if not total[-1]:
        return first, last
    low, high = np.interp([5e-4, 1 - 5e-4], total / total[-1], data.edges)
    return max(low - margin * (high - low), first), min(high + margin * (high - low), last)


def image_format(path: str | os.PathLike[str]) -> str:
    """The format that a file name asks for."""
    suffix = Path(path).suffix.lower().lstrip(".")
    if suffix not in IMAGE_FORMATS:
        raise InputError(f"cannot write {path}: its name must end in .{', .'.join(IMAGE_FORMATS)}")
    return suffix


def save(figure: "Figure", path: str | os.PathLike[str], *, overwrite: bool) -> None:
    """Write an image, whole or not at all."""
    kind = image_format(path)
    with replacing(path, overwrite=overwrite) as temporary, styled():
        figure.savefig(temporary, format=kind, dpi=130)
