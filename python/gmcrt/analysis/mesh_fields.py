"""The fields in the cells of a mesh, by name: the light's from a result, and the gas's own."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from gmcrt.errors import InputError, warn
from gmcrt.mesh import Mesh, Tree
from gmcrt.results import Result

# The symbol, the unit in cgs as yt and as a figure write it, and the unit without a luminosity.
_PER_TIME_AND_VOLUME = ("1/(s*cm**3)", "s$^{-1}$ cm$^{-3}$", r"$L/h\nu R^3$")
LIGHT = {
    "energy_density": ("energy density", "erg/cm**3", "erg cm$^{-3}$", "$L/cR^2$"),
    "force_density": ("force density", "dyn/cm**3", "dyn cm$^{-3}$", "$L/cR^3$"),
    "scattering_rate": ("scattering rate", *_PER_TIME_AND_VOLUME),
    "absorption_rate": ("absorption rate", *_PER_TIME_AND_VOLUME),
}
GAS = {
    "density": ("density", "cm**-3", "cm$^{-3}$"),
    "velocity": ("velocity", "km/s", "km s$^{-1}$"),
    "temperature": ("temperature", "K", "K"),
    "v_turb": ("turbulence", "km/s", "km s$^{-1}$"),
    "dust_opacity": ("dust opacity", "1/cm", "cm$^{-1}$"),
    "emissivity": ("emissivity", "erg/(s*cm**3)", "erg s$^{-1}$ cm$^{-3}$"),
    "destruction_probability": ("destruction probability", "", ""),
}


@dataclass(frozen=True)
class MeshField:
    """A row for each cell, with a column for each component. `unit` is in yt's spelling."""

    value: NDArray[Any]
    error: NDArray[Any] | None
    unit: str
    label: str


def tree_of(source: Result | Mesh) -> Tree:
    if isinstance(source, Mesh):
        return source.tree
    if source.model.mesh is None:
        raise InputError(f"this needs the result of a mesh, not of a {source.model.geometry}")
    # A result without cell tallies keeps no tree.
    return source.grid.tree or source.model.mesh.tree


def readable_gas(result: Result) -> list[str]:
    """The names of the gas's fields. A result's file holds none of them, and points to the mesh."""
    assert result.model.mesh is not None
    try:
        names = list(result.model.mesh.fields)
    except InputError as error:
        warn(f"the gas is left out: {error}")
        return []
    return [name for name in GAS if name in names]


def mesh_field(source: Result | Mesh, name: str) -> MeshField:
    """The light is in cgs if the model has a luminosity, and else as in `result.cells`."""
    cells = tree_of(source).cells
    if name in LIGHT and isinstance(source, Result):
        title, unit, shown, scale_free = LIGHT[name]
        if source.model.luminosity is None:
            found, unit, shown = getattr(source.cells, name), "", scale_free
        else:
            found = getattr(source.physical.cells, name)
        value, error = (array.reshape(cells, -1) for array in (found.value, found.error))
        return MeshField(value, error, unit, f"{title} [{shown}]")
    mesh = source if isinstance(source, Mesh) else source.model.mesh
    assert mesh is not None
    if name not in mesh.record.fields:
        names = [*(LIGHT if isinstance(source, Result) else ()), *mesh.record.fields]
        raise InputError(f"there is no field {name!r:.40}; there are {', '.join(names)}")
    title, unit, shown = GAS[name]
    label = f"{title} [{shown}]" if shown else title
    return MeshField(mesh.fields[name].reshape(cells, -1), None, unit, label)
