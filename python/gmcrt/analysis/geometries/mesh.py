"""The fields in the cells of a grid or an octree, and its panels: slices and the sky."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from gmcrt.analysis import report
from gmcrt.analysis.geometries.interface import GeometryAnalysis
from gmcrt.analysis.plots import panels, style
from gmcrt.analysis.plots.panels import Page, PageRow
from gmcrt.analysis.plots.titles import KM_S, add_title
from gmcrt.errors import InputError, warn
from gmcrt.mesh import Mesh, MeshRecord, Tree
from gmcrt.mesh.record import length_unit
from gmcrt.mesh.values import show_vector, triple
from gmcrt.results import Result
from gmcrt.support.arrays import Array
from gmcrt.support.messages import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NO_THEORY = "there is none for a mesh"
# The title, the unit in cgs as yt and as a figure write it, and the unit without a luminosity.
_PER_TIME_AND_VOLUME = ("1/(s*cm**3)", "s$^{-1}$ cm$^{-3}$", r"$L/h\nu R^3$")
_LIGHT = {
    "energy_density": ("energy density", "erg/cm**3", "erg cm$^{-3}$", "$L/cR^2$"),
    "force_density": ("force density", "dyn/cm**3", "dyn cm$^{-3}$", "$L/cR^3$"),
    "scattering_rate": ("scattering rate", *_PER_TIME_AND_VOLUME),
    "absorption_rate": ("absorption rate", *_PER_TIME_AND_VOLUME),
}
_GAS = {
    "density": ("density", "cm**-3", "cm$^{-3}$"),
    "velocity": ("velocity", "km/s", "km s$^{-1}$"),
    "temperature": ("temperature", "K", "K"),
    "v_turb": ("turbulence", "km/s", "km s$^{-1}$"),
    "dust_opacity": ("dust opacity", "1/cm", "cm$^{-1}$"),
    "emissivity": ("emissivity", "erg/(s*cm**3)", "erg s$^{-1}$ cm$^{-3}$"),
    "destruction_probability": ("destruction probability", "", ""),
}


AXES = ("x", "y", "z")

_ARROWS = 16  # along each side
_TILE = 32  # pixels for each arrow
_DECADES = 6
# An arrow is drawn if it is this many standard errors long.
_SIGNIFICANT = 2.0


@dataclass(frozen=True)
class MeshField:
    """A row for each cell, with a column for each component. `unit` is in yt's spelling."""

    value: NDArray[Any]
    error: NDArray[Any] | None
    unit: str
    label: str


class MeshFields:
    """The fields of a `Mesh`, or those of a mesh's result: the light's, and then the gas's."""

    def __init__(self, source: Result | Mesh) -> None:
        self.result: Result | None = None
        if isinstance(source, Mesh):
            self.mesh, self.tree, self.light = source, source.tree, list[str]()
        elif source.model.mesh is None:
            raise InputError(f"this needs the result of a mesh, not of a {source.model.geometry}")
        else:
            self.result, self.mesh, self.light = source, source.model.mesh, list(_LIGHT)
            # A result without cell tallies keeps no tree.
            self.tree = source.grid.tree or self.mesh.tree

    def usual(self) -> list[str]:
        """The names of the light that a result can have, or else of the gas."""
        if self.result is None:
            return list(self.mesh.record.fields)
        loses = self.result.model.absorbs or self.result.model.destroys
        return [name for name in _LIGHT if loses or name != "absorption_rate"]

    def gas(self) -> list[str]:
        """The names of the gas that can be read. A result's file only points to the mesh."""
        if self.result is None:
            return list(self.mesh.fields)
        try:
            return [name for name in _GAS if name in self.mesh.fields]
        except InputError as error:
            warn(f"the gas is left out: {error}")
            return []

    def __getitem__(self, name: str) -> MeshField:
        """The light is in cgs if the model has a luminosity, and else as in `result.cells`."""
        cells = self.tree.cells
        if name in _LIGHT and self.result is not None:
            title, unit, shown, scale_free = _LIGHT[name]
            if self.result.model.luminosity is None:
                found, unit, shown = getattr(self.result.cells, name), "", scale_free
            else:
                found = getattr(self.result.physical.cells, name)
            value, error = (array.reshape(cells, -1) for array in (found.value, found.error))
            return MeshField(value, error, unit, f"{title} [{shown}]")
        if name not in self.mesh.record.fields:
            names = ", ".join([*self.light, *self.mesh.record.fields])
            raise InputError(f"there is no field {name!r:.40}; there are {names}")
        title, unit, shown = _GAS[name]
        label = f"{title} [{shown}]" if shown else title
        return MeshField(self.mesh.fields[name].reshape(cells, -1), None, unit, label)


class MeshAnalysis(GeometryAnalysis):
    """It has no theory, and its numbers are means over its cells."""

    has_slices = True

    @property
    def theory(self) -> NoReturn:
        raise InputError(
            f"the theory is for uniform spheres and slabs, and {_NO_THEORY}; "
            "gmcrt show prints a result's numbers"
        )

    def why_not_drawn(self) -> str:
        return _NO_THEORY

    def rows(self, page: Page) -> Iterator[PageRow]:
        result = page.result

        def lead(axes: list["Axes"]) -> None:
            panels.lead_spectrum(axes[0], page)
            if axes[1:]:
                draw_sky(axes[1:], result)

        yield PageRow("lead and two" if result.has("sky") else "lead", lead)
        if result.has("cells"):
            for row in range(1 + page.full):
                yield PageRow("three", partial(draw_row, result=result, row=row, **page.plane))

    @property
    def _record(self) -> MeshRecord:
        assert self.model.mesh_record is not None
        return self.model.mesh_record

    def _whole_keys(self) -> dict[str, Any]:
        """With the mesh reduced to its cells, its fingerprint and its file."""
        record = self._record
        origin = f", from {printable(record.path)}" if record.path else ""
        text = f"{record.describe().replace('×', 'x')} [{record.fingerprint[:12]}]{origin}"
        return super()._whole_keys() | {"mesh": text}

    def _medium(self) -> str:
        return self._record.describe().partition(",")[0]

    def _numbers(self) -> str:
        return report.chief_numbers(self.model, "mean ")

    def _symbols(self) -> dict[str, str]:
        return {
            "temperature": r"\bar T",
            "tau0": r"\bar\tau_0",
            "column_density": rf"\bar n_\mathrm{{{self.model.transition.ion}}}R",
            "v_max": r"v_\mathrm{max}",
        }


def draw_sky(axes: Sequence["Axes"], result: Result) -> None:
    """On two panels of equal-area patches: a mesh's escape fraction and mean velocity."""
    sky = result.sky
    place = np.degrees(sky.phi_edges), sky.cos_theta_edges
    panels.colour_map(
        axes[0], *place, sky.escape_fraction.value, "$4\\pi d^2 F/L$", cmap="viridis", vmin=0
    )
    velocity = sky.mean_velocity.value
    most = float(np.abs(velocity[np.isfinite(velocity)]).max(initial=0)) or 1.0
    label = f"$\\langle v\\rangle$ [{KM_S}]"
    panels.colour_map(axes[1], *place, velocity, label, cmap="RdBu_r", vmin=-most, vmax=most)
    for panel, title in zip(axes, ("escape fraction", "mean velocity"), strict=True):
        panel.set(xlabel="$\\phi$ [degrees]", ylabel="$\\cos\\theta$", facecolor="0.7")
        panel.set(xticks=range(-180, 181, 90), title=f"{title} over the sky")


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
    found = MeshFields(source)
    fields = found.usual() if fields is None else fields
    names = [fields] if isinstance(fields, str) else list(fields)
    if not names:
        raise InputError("fields is empty: name at least one")
    plane = plane_through(found, axis=axis, centre=centre, width=width)
    columns = 2 if len(names) == 4 else min(len(names), 3)
    with style.styled():
        size = (7.2, 5.8) if len(names) == 1 else (5.0, 4.1)
        figure, axes = style.panels(-(-len(names) // columns), columns, size=size)
        _draw_slices(axes, found, names, plane)
        if found.result is not None and len(names) > 1:
            add_title(figure, found.result, MeshAnalysis(found.result.model).title())
    return figure


def draw_row(axes: Sequence["Axes"], result: Result, row: int, **plane: Any) -> None:
    """A row of slices for `gmcrt plot`: first the light, then what absorbs it and the gas."""
    source = MeshFields(result)
    through = plane_through(source, **plane)
    names = source.usual()[len(axes) :] + source.gas() if row else source.usual()
    _draw_slices(axes, source, names, through)


def _draw_slices(
    axes: Sequence["Axes"], source: MeshFields, names: list[str], plane: Plane
) -> None:
    for panel, name in zip(axes, names, strict=False):
        draw_slice(panel, source[name], plane)
    for panel in axes[len(names) :]:
        panel.remove()


def plane_through(
    source: MeshFields, *, axis: str = "z", centre: Any = None, width: Any = None
) -> Plane:
    """The cells of a slice, with the arguments of `plot_slices`."""
    if axis not in AXES:
        raise InputError(f"axis must be x, y or z, not {axis!r:.40}")
    tree, normal = source.tree, AXES.index(axis)
    if centre is None:
        middle = _centre_of(tree, source["energy_density" if source.light else "density"].value)
    else:
        middle = triple("centre", centre, "cm")
        if tree.locate(middle) < 0:
            raise InputError(
                f"centre is {show_vector(middle)} cm, outside the box, whose sides are "
                f"{show_vector(tree.size)} cm"
            )
    if width is None:
        sides = _default_width(source, middle)
    else:
        sides = triple("width", width, "cm", or_one=True)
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


def draw_slice(axes: "Axes", field: MeshField, plane: Plane) -> None:
    """One field in a plane, with its colour bar."""
    from matplotlib import colormaps, colors

    values = field.value[plane.cells].astype(np.float64)
    is_vector = values.shape[-1] == 3
    image = np.ma.masked_equal(np.linalg.norm(values, axis=-1) if is_vector else values[..., 0], 0)
    top = float(image.max()) if image.count() else 1.0
    bottom = max(float(image.min()), top / 10**_DECADES) if image.count() else 0.0
    norm = colors.LogNorm(bottom, top) if top > 10 * bottom > 0 else colors.Normalize(0, top)
    sides = np.diff(plane.ends)[:, 0]
    unit, scale = length_unit(float(sides.max()))
    placed: dict[str, Any] = {
        "origin": "lower",
        "extent": tuple(plane.ends.ravel() / scale),
        "interpolation": "nearest",
        "aspect": "equal" if sides.max() < 5 * sides.min() else "auto",
    }
    shades = colormaps["viridis" if is_vector else "magma"].with_extremes(bad="0.85")
    shown = axes.imshow(image.T, cmap=shades, norm=norm, **placed)
    if is_vector and field.error is not None:
        # Noise has a length too, and must not pass for a force.
        noise = np.linalg.norm(field.error[plane.cells], axis=-1)
        veil = np.ones((*noise.shape, 4))
        veil[..., 3] = 0.6 * (image < _SIGNIFICANT * noise).filled(False)
        axes.imshow(veil.swapaxes(0, 1), **placed)
    clipped = image.count() and image.min() < bottom
    axes.figure.colorbar(shown, ax=axes, label=field.label, extend="min" if clipped else "neither")
    if is_vector:
        _arrows(axes, field, plane, scale)
    x_label, y_label = (f"{AXES[k]} [{unit}]" for k in plane.across)
    axes.set(xlabel=x_label, ylabel=y_label, title=plane.title)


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


def _default_width(source: MeshFields, middle: Array) -> Array:
    """For an octree, four times the distance that holds most of the force, or of the leaves."""
    tree = source.tree
    if tree.is_grid:
        return tree.size
    weights = None
    if source.result is not None:
        cells = source.result.cells
        force = np.linalg.norm(cells.force_density.value, axis=1) * cells.volumes
        weights = force if force.any() else None
    distance = np.abs(tree.centres() - middle).max(axis=1)
    reach = np.quantile(distance, 0.8, method="inverted_cdf", weights=weights)
    return np.full(3, max(4 * reach, 24 * tree.finest_width.max()))
