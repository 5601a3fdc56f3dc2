"""Fields and constants of a yt data source, as checked arrays in our units."""

import difflib
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from gmcrt.errors import InputError
from gmcrt.mesh.fields import Field
from gmcrt.mesh.limits import require_memory
from gmcrt.mesh.values import as_values, show_vector, triple
from gmcrt.units.conversion import Array, split_unit

Name = tuple[str, str]

_BYTES_PER_CELL = 350  # at the peak, with the fields that yt holds on to


def open_source(source: Any) -> tuple[Any, Any]:
    """The dataset and the region, from either or from a path."""
    try:
        import yt
        from yt.data_objects.selection_objects.data_selection_objects import YTSelectionContainer3D
        from yt.data_objects.static_output import Dataset
    except ImportError as error:
        raise InputError(f'snapshots need yt: pip install "gmcrt[yt]" ({error})') from None
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if not path.exists():
            raise InputError(f"cannot read {source}: there is no such file")
        try:
            source = yt.load(path)
            _ = source.index
        # Each of yt's readers fails in its own way.
        except Exception as error:
            cause = " ".join(str(error).split()) or type(error).__name__
            raise InputError(f"yt cannot read {path}: {cause:.300}") from error
    if isinstance(source, Dataset):
        source = source.all_data()
    if not isinstance(source, YTSelectionContainer3D):
        raise InputError(
            "from_yt needs a dataset, a three-dimensional region such as ds.all_data(), or a "
            f"path, not {type(source).__name__}"
        )
    ds = source.ds
    if str(ds.geometry) != "cartesian" or ds.dimensionality != 3:
        raise InputError(
            f"the snapshot is {ds.dimensionality}-dimensional and {ds.geometry}, and a mesh is "
            "three-dimensional and cartesian: resample it, and give the arrays to Mesh"
        )
    return ds, source


def holds_particles(ds: Any) -> bool:
    from yt.geometry.particle_geometry_handler import ParticleIndex

    return isinstance(ds.index, ParticleIndex)


def lengths(ds: Any, name: str, value: Any, *, or_one: bool = False) -> Array:
    """Three lengths in proper cm. Text may be in yt's units, such as "50 kpccm/h"."""
    value = with_units(ds, name, value)
    found = triple(name, value, "cm", or_one=or_one)
    domain = float(ds.domain_width.to("cm").max())
    if 0 < np.abs(found).max() < 1e-11 * domain:
        raise InputError(
            f"{name} is {show_vector(found)} cm, in a snapshot {domain:.3g} cm wide. Plain numbers "
            'are in cm: give the unit, as in "0.5 code_length" or "30 kpc"'
        )
    return found


def with_units(ds: Any, name: str, value: Any) -> Any:
    """Text as yt's quantities. In "1, 2, 3 kpc" the unit serves all three."""
    if isinstance(value, list | tuple):
        if len(value) == 2 and isinstance(value[1], str):  # yt's own (30, "kpc")
            return _quantity(ds, name, value[0], value[1])
        return [with_units(ds, name, item) for item in value]
    if not isinstance(value, str):
        return value
    parts = [split_unit(part.strip()) for part in value.strip("[]() ").split(",")]
    shared = parts[-1][1]
    found = [_quantity(ds, name, number, unit or shared) for number, unit in parts]
    return found if len(found) > 1 else found[0]


def _quantity(ds: Any, name: str, number: Any, unit: Any) -> Any:
    from unyt.exceptions import UnytError

    try:
        number = np.asarray(number, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be made of numbers, not {number!r:.40}") from None
    if unit is None:
        return number
    try:
        return ds.arr(number, unit.replace("^", "**"))
    except UnytError:
        raise InputError(f"{name} is in {unit!r:.40}, which is no unit that yt knows") from None


class Reader:
    """Reads a region's cells or gas particles, each field as a flat array."""

    def __init__(self, ds: Any, region: Any, bulk_velocity: Any = 0) -> None:
        self.ds, self.region, self.bulk_velocity = ds, region, bulk_velocity
        self.is_particles = holds_particles(ds)
        self._names: list[Name] = sorted({*ds.derived_field_list, *ds.field_list})
        if self.is_particles and not self.find("smoothing_length", "gas"):
            raise InputError(
                "yt finds no gas particles with a density and a smoothing length in this "
                "snapshot: give their arrays to Mesh.from_particles"
            )
        kind = "gas" if self.is_particles else "index"
        count = self.data((kind, "x")).size
        require_memory(
            _BYTES_PER_CELL * count,
            f"reading {count:,} cells or particles",
            "give a size or radius",
        )
        self.position = np.stack([self.raw((kind, axis), "cm") for axis in "xyz"], axis=1)
        if not len(self.position):
            raise InputError(f"the region holds no {'particle' if self.is_particles else 'cell'}")

    def find(self, name: str, only: str | None = None) -> Name | None:
        """The field of that name: the gas's, or else the only one there is."""
        found = [field for field in self._names if field[1] == name and only in (None, field[0])]
        if ("gas", name) in found:
            return "gas", name
        if self.is_particles:
            gas = getattr(self.ds, "_sph_ptypes", ())
            found = [field for field in found if field[0] in gas[:1]]
        return found[0] if len(found) == 1 else None

    def matching(self, pattern: str) -> list[str]:
        return sorted({name for _, name in self._names if re.search(pattern, name)})

    def field(self, option: str, value: Any) -> Name | None:
        """The field that an option names, or None if it is a constant."""
        if isinstance(value, str) and not re.match(r"\s*[-+]?\.?\d(?!\w*_)", value):
            value = tuple(part.strip(" '\"") for part in value.strip("() ").split(","))
        if not isinstance(value, tuple | list) or not all(isinstance(v, str) for v in value):
            return None
        found = self.find(value[0]) if len(value) == 1 else tuple(value)
        if found is not None and found in self._names:
            return found[0], found[1]
        close = difflib.get_close_matches("".join(value[-1:]), {n for _, n in self._names}, n=3)
        hint = f"; the nearest are {', '.join(close)}" if close else ""
        raise InputError(f"{option}: the snapshot has no field {','.join(value)!r:.60}{hint}")

    def option(self, option: str, value: Any, kind: Field) -> tuple[Array, str]:
        """A field or a constant, and its description."""
        if name := self.field(option, value):
            return self.read(name, kind), f"the field {show_field(name)}"
        constant = as_values(option, with_units(self.ds, option, value), kind.unit).read()
        if constant.shape:
            raise InputError(f"{option} must be one number or the name of a field")
        if not kind.least <= constant <= kind.greatest:
            raise InputError(f"{option} is {constant:g}, and must be {kind.rule}")
        return constant, f"{constant:g} {kind.unit}".strip()

    def read(self, name: Name, kind: Field) -> Array:
        values = self.raw(name, kind.unit)
        if values.shape != self.position.shape[:1]:
            raise InputError(f"the field {show_field(name)} is not one of the gas")
        # Fractions that were stored in single precision overshoot.
        greatest = kind.greatest * (1 + 1e-5)
        if not (good := (values >= kind.least) & (values <= greatest)).all():
            i = int(good.argmin())
            raise InputError(
                f"the field {show_field(name)} is {values[i]:g} in {self.place(i)}, and must be "
                f"{kind.rule}"
            )
        return np.minimum(values, kind.greatest, out=values)

    def place(self, index: int) -> str:
        kind = "particle" if self.is_particles else "cell"
        return f"the {kind} at {show_vector(self.position[index])} cm"

    def raw(self, name: Name, unit: str) -> Array:
        """A copy of a field in proper units, in which yt has applied the scale factor and h."""
        values = as_values(f"the field {show_field(name)}", self.data(name), unit).read()
        return np.array(values).ravel()

    def data(self, name: Name) -> Any:
        from yt.utilities.exceptions import YTException

        try:
            return self.region[name]
        except (YTException, OSError, KeyError) as error:
            cause = " ".join(str(error).split())
            raise InputError(
                f"yt cannot read the field {show_field(name)}: {cause:.300}"
            ) from error


def show_field(name: Name) -> str:
    return f"({name[0]}, {name[1]})"
