"""Slices through the cells of a grid or an octree, with arrows for a vector field."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gmcrt.analysis import style
from gmcrt.analysis.mesh_fields import LIGHT, MeshField, mesh_field, readable_gas, tree_of
from gmcrt.analysis.titles import add_title
from gmcrt.errors import InputError
from gmcrt.mesh import Mesh, Tree
from gmcrt.mesh.record import length_unit
from gmcrt.mesh.values import show_vector, triple
from gmcrt.results import Result
from gmcrt.support.units.conversion import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

AXES = ("x", "y", "z")

_ARROWS = 16  # along each side
_TILE = 32  # pixels for each arrow
_DECADES = 6
# An arrow is drawn if it is this many standard errors long.
_SIGNIFICANT = 2.0


@dataclass(frozen=True)
class Plane:
    """The cell at each pixel [right, up], the axes that run right and up, and their ends in cm."""

    cells: NDArray[np.intp]
    across: tuple[int, int]
    ends: Array
    title: str


def plot_slices(
    source: Result | Mesh,
    fields: str | Sequence[str] | None = None,
    *,
    axis: str = "z",
    centre: Any = None,
    width: Any = None,
) -> "Figure":
    """A Matplotlib figure with one slice for each field, of a mesh's result or of the gas itself.

    Colour is a vector's length. Arrows give its direction in the plane, where that part is at
    least two standard errors long. Cells are pale where the whole vector is shorter than that, and
    grey where they hold nothing or no photon reached them.

    Args:
        source: The result of a mesh, or a `Mesh`.
        fields: Names of `result.cells` or of the mesh's fields. Left out: all of the former, or
            for a `Mesh` all of the latter.
        axis: The normal to the plane.
        centre: A point in the plane, in cm. Left out, it is the cell with the most energy density,
            or for a `Mesh` the densest.
        width: The side of the picture. Left out, a grid is shown whole, and an octree as far as
            most of the force goes, or for a `Mesh` most of its leaves.
    """
    if fields is None:
        fields = source.record.fields if isinstance(source, Mesh) else _light(source)
    names = [fields] if isinstance(fields, str) else list(fields)
    if not names:
        raise InputError("fields is empty: name at least one")
    plane = plane_through(source, axis=axis, centre=centre, width=width)
    columns = 2 if len(names) == 4 else min(len(names), 3)
    with style.styled():
        size = (7.2, 5.8) if len(names) == 1 else (5.0, 4.1)
        figure, panels = style.panels(-(-len(names) // columns), columns, size=size)
        for panel, name in zip(panels, names, strict=False):
            draw_slice(panel, source, name, plane)
        for panel in panels[len(names) :]:
            panel.remove()
        if isinstance(source, Result) and len(names) > 1:
            add_title(figure, source)
    return figure


def draw(
    panels: Sequence["Axes"],
    result: Result,
    *,
    axis: str = "z",
    centre: Any = None,
    width: Any = None,
    row: int = 0,
) -> None:
    """A row of slices for `gmcrt plot`: first the light, then what absorbs it and the gas."""
    plane = plane_through(result, axis=axis, centre=centre, width=width)
    names = _light(result)
    if row:
        names = names[len(panels) :] + readable_gas(result)
    for panel, name in zip(panels, names, strict=False):
        draw_slice(panel, result, name, plane)
    for panel in panels[len(names) :]:
        panel.remove()


def plane_through(
    source: Result | Mesh, *, axis: str = "z", centre: Any = None, width: Any = None
) -> Plane:
    """The cells of a slice, with the arguments of `plot_slices`."""
    if axis not in AXES:
        raise InputError(f"axis must be x, y or z, not {axis!r:.40}")
    tree, normal = tree_of(source), AXES.index(axis)
    if centre is None:
        lead = mesh_field(source, "density" if isinstance(source, Mesh) else "energy_density")
        middle = _centre_of(tree, lead.value)
    else:
        middle = triple("centre", centre, "cm")
        if tree.locate(middle) < 0:
            raise InputError(
                f"centre is {show_vector(middle)} cm, outside the box, whose sides are "
                f"{show_vector(tree.size)} cm"
            )
    sides = (
        _default_width(source, middle)
        if width is None
        else triple("width", width, "cm", or_one=True)
    )
    if (sides < 1e-3 * tree.finest_width).any():
        raise InputError(
            f"width is {sides.min():g} cm, and the smallest cell is {tree.finest_width.min():.3g} "
            'cm wide: give the unit, as in "2 kpc"'
        )
    sides = np.minimum(sides, tree.size)
    low = np.clip(middle - sides / 2, -tree.size / 2, tree.size / 2 - sides)
    right, up = (k for k in range(3) if k != normal)
    steps = (np.arange(_ARROWS * _TILE) + 0.5) / (_ARROWS * _TILE)
    points = np.full((len(steps), len(steps), 3), middle)
    points[..., right] = low[right] + sides[right] * steps[:, None]
    points[..., up] = low[up] + sides[up] * steps
    unit, scale = length_unit(float(sides[[right, up]].max()))
    ends = np.stack([low, low + sides], axis=1)[[right, up]]
    title = f"{axis} = {middle[normal] / scale:.4g} {unit}"
    return Plane(tree.locate(points), (right, up), ends, title)


def draw_slice(axes: "Axes", source: Result | Mesh, name: str, plane: Plane) -> None:
    """One field in a plane, with its colour bar."""
    from matplotlib import colormaps, colors

    field = mesh_field(source, name)
    values = field.value[plane.cells].astype(np.float64)
    is_vector = values.shape[-1] == 3
    image = np.ma.masked_equal(np.linalg.norm(values, axis=-1) if is_vector else values[..., 0], 0)
    top = float(image.max()) if image.count() else 1.0
    bottom = max(float(image.min()), top / 10**_DECADES) if image.count() else 0.0
    norm = colors.LogNorm(bottom, top) if top > 10 * bottom > 0 else colors.Normalize(0, top)
    sides = np.diff(plane.ends)[:, 0]
    unit, scale = length_unit(float(sides.max()))
    left, right, lower, upper = plane.ends.ravel() / scale
    shown = axes.imshow(
        image.T,
        cmap=colormaps["viridis" if is_vector else "magma"].with_extremes(bad="0.85"),
        norm=norm,
        origin="lower",
        extent=(left, right, lower, upper),
        interpolation="nearest",
        aspect="equal" if sides.max() < 5 * sides.min() else "auto",
    )
    if is_vector and field.error is not None:
        # Noise has a length too, and must not pass for a force.
        noise = np.linalg.norm(field.error[plane.cells], axis=-1)
        veil = np.ones((*noise.shape, 4))
        veil[..., 3] = 0.6 * (image < _SIGNIFICANT * noise).filled(False)
        axes.imshow(
            veil.swapaxes(0, 1),
            origin="lower",
            extent=shown.get_extent(),
            interpolation="nearest",
            aspect=axes.get_aspect(),
        )
    clipped = image.count() and image.min() < bottom
    axes.figure.colorbar(shown, ax=axes, label=field.label, extend="min" if clipped else "neither")
    if is_vector:
        _arrows(axes, field, plane, scale)
    x_label, y_label = (f"{AXES[k]} [{unit}]" for k in plane.across)
    axes.set(xlabel=x_label, ylabel=y_label, title=plane.title)


def _light(result: Result) -> list[str]:
    loses = result.model.absorbs or result.model.destroys
    return [name for name in LIGHT if loses or name != "absorption_rate"]


def _arrows(axes: "Axes", field: MeshField, plane: Plane, scale: float) -> None:
    """Each is the mean over a tile of pixels."""
    tiles = plane.cells.reshape(_ARROWS, _TILE, _ARROWS, _TILE).swapaxes(1, 2)
    steps = (np.arange(_ARROWS) + 0.5) / _ARROWS
    x, y = ((low + (high - low) * steps) / scale for low, high in plane.ends)
    arrows = []
    for i, j in np.ndindex(_ARROWS, _ARROWS):
        cells, pixels = np.unique(tiles[i, j], return_counts=True)
        mean = pixels @ field.value[cells][:, plane.across].astype(np.float64)
        error = 0.0
        if field.error is not None:
            error = float(np.linalg.norm(pixels[:, None] * field.error[cells][:, plane.across]))
        if (length := np.hypot(*mean)) > _SIGNIFICANT * error:
            arrows.append((x[i], y[j], *(mean / length)))
    if arrows:
        axes.quiver(
            *np.transpose(arrows),
            angles="xy",
            pivot="middle",
            scale=1.4 * _ARROWS,
            scale_units="width",
            width=0.005,
            color="white",
            edgecolor="0.2",
            linewidth=0.4,
        )


def _centre_of(tree: Tree, values: NDArray[Any]) -> Array:
    """The middle of the cell with the greatest value, or of the box if all are alike."""
    cell = int(values.argmax())
    if values[cell] == values.min():
        return np.zeros(3)
    if tree.level is None or tree.corner is None:
        place = np.add(np.unravel_index(cell, tree.shape), 0.5)
    else:
        place = tree.corner[cell] + 2.0 ** (tree.levels - 1 - int(tree.level[cell]))
    return np.asarray(place * tree.finest_width - tree.size / 2)


def _default_width(source: Result | Mesh, middle: Array) -> Array:
    """For an octree, four times the distance that holds most of the force, or of the leaves."""
    tree = tree_of(source)
    if tree.is_grid:
        return tree.size
    weights = None
    if isinstance(source, Result):
        force = np.linalg.norm(source.cells.force_density.value, axis=1) * source.cells.volumes
        weights = force if force.any() else None
    distance = np.abs(tree.centres() - middle).max(axis=1)
    reach = np.quantile(distance, 0.8, method="inverted_cdf", weights=weights)
    return np.full(3, max(4 * reach, 24 * tree.finest_width.max()))
