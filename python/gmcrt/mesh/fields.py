"""The fields of a mesh: their units, their shapes, and what values they may take."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.mesh.values import Values, as_values


@dataclass(frozen=True)
class Field:
    """`matters_with` names the fields without any of which this one has no effect in a cell."""

    unit: str
    rule: str
    least: float = 0.0
    greatest: float = 1e100
    matters_with: tuple[str, ...] = ()
    components: tuple[int, ...] = ()


_LIGHT = line.SPEED_OF_LIGHT / 1e5  # km/s
_NOT_NEGATIVE = "finite and not negative"
_SLOW = "below the speed of light; plain numbers are in km/s"

FIELDS = {
    "density": Field("cm^-3", _NOT_NEGATIVE),
    "dust_opacity": Field("cm^-1", _NOT_NEGATIVE),
    "emissivity": Field("erg s^-1 cm^-3", _NOT_NEGATIVE),
    "velocity": Field(
        "km/s",
        f"finite and {_SLOW}",
        greatest=_LIGHT,
        matters_with=("density", "dust_opacity", "emissivity"),
        components=(3,),
    ),
    "temperature": Field(
        "K", "positive and finite", least=1e-30, matters_with=("density", "emissivity")
    ),
    "v_turb": Field(
        "km/s", f"from 0 to {_SLOW}", greatest=_LIGHT, matters_with=("density", "emissivity")
    ),
    "destruction_probability": Field("", "from 0 to 1", greatest=1.0, matters_with=("density",)),
}


def given_fields(given: Mapping[str, Any]) -> dict[str, Values]:
    """The fields that are not None, in the order of `FIELDS`."""
    if unknown := [name for name in given if name not in FIELDS]:
        raise InputError(f"a mesh has no field {unknown[0]!r:.40}; it has {', '.join(FIELDS)}")
    if given.get("density") is None:
        raise InputError("a mesh needs a density")
    return {
        name: as_values(name, given[name], field.unit)
        for name, field in FIELDS.items()
        if given.get(name) is not None
    }


def common_shape(fields: Mapping[str, Values]) -> tuple[int, ...]:
    """The grid of the density, which the other fields extend along any axis where it has 1."""
    shape = [1, 1, 1]
    for name, values in fields.items():
        own = _cell_shape(name, values, None)
        if own and (len(own) != 3 or 0 in own):
            axes = "nx, ny, nz, 3" if FIELDS[name].components else "nx, ny, nz"
            hint = ". For a list of cells use Mesh.from_leaves" if len(own) == 1 else ""
            raise InputError(
                f"{name} has shape {values.shape}, and must be a constant or of shape ({axes}), "
                f"with at least one cell{hint}"
            )
        shape = [m if n == 1 else n for n, m in zip(shape, own or shape, strict=True)]
    return tuple(shape)


def check_shapes(fields: Mapping[str, Values], shape: tuple[int, ...]) -> None:
    for name, values in fields.items():
        own = _cell_shape(name, values, shape)
        fits = len(own) == len(shape) and all(n in (1, m) for n, m in zip(own, shape, strict=True))
        if own and not fits:
            hint = ". Arrays are indexed [ix, iy, iz]" if sorted(own) == sorted(shape) else ""
            raise InputError(
                f"{name} has shape {values.shape}, and must be a constant or of shape "
                f"{shape + FIELDS[name].components}{hint}"
            )


def _cell_shape(name: str, values: Values, cells: tuple[int, ...] | None) -> tuple[int, ...]:
    """The shape without the axis of a vector's components. A velocity of 0 needs none."""
    shape = values.shape
    if not FIELDS[name].components or (not shape and not np.any(values.read())):
        return shape
    is_transposed = shape[:1] == (3,) and len(shape) > 1
    if shape[-1:] == (3,) and not (is_transposed and shape[1:] == cells != shape[:-1]):
        return shape[:-1]
    hint = ": use np.stack([vx, vy, vz], axis=-1)" if is_transposed else ""
    raise InputError(f"{name} has shape {shape}, and its last axis must be x, y and z{hint}")
