"""The validated radial table."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmcrt.errors import warn
from gmcrt.inputs.profile.quantities import QUANTITIES, SCHEMA, to_standard
from gmcrt.inputs.profile.rows import OF_THE_GAS, checked
from gmcrt.inputs.tables.arrays import from_arrays
from gmcrt.support.units.conversion import Array


class Profile:
    """Gas properties at a set of radii, linear in r between them.

    `radius` is in cm, `density` is that of HI or of the line's ion in cm⁻³, `velocity` and `v_turb`
    are in km/s, `temperature` is in K, `emissivity` is per volume, on any scale, and `dust_opacity`
    is the extinction per cm. A Quantity is converted. One number stands for a constant column. A
    repeated radius is a discontinuity, a first radius above 0 leaves a cavity, and descending rows
    are reversed. The arrays are read-only copies. `ion`, such as "HI", says whose density it is,
    so that a model with another line refuses it.
    """

    radius: Array
    density: Array
    velocity: Array
    temperature: Array | None
    v_turb: Array | None
    emissivity: Array | None
    dust_opacity: Array | None
    destruction_probability: Array | None
    ion: str | None

    def __init__(
        self,
        radius: ArrayLike,
        density: ArrayLike,
        velocity: ArrayLike = 0.0,
        temperature: ArrayLike | None = None,
        v_turb: ArrayLike | None = None,
        emissivity: ArrayLike | None = None,
        dust_opacity: ArrayLike | None = None,
        destruction_probability: ArrayLike | None = None,
        ion: str | None = None,
    ) -> None:
        values: list[object] = [radius, density, velocity, temperature, v_turb, emissivity]
        values += [dust_opacity, destruction_probability]
        given = {
            name: value
            for index, (name, value) in enumerate(zip(QUANTITIES, values, strict=True))
            if value is not None or index < 3
        }
        table = from_arrays(given, SCHEMA)
        columns = table.read({column.name: column for column in table.columns}, OF_THE_GAS)
        for name, _, units, _ in table.columns:
            for unit in units:
                columns[name] = to_standard(name, unit, name)(columns[name])
        columns, notes = checked(columns, table.row_place)
        vars(self).update(dict.fromkeys(QUANTITIES) | columns, ion=ion)
        for note in notes:
            warn(note)

    def to_dict(self) -> dict[str, list[float]]:
        """The columns as lists; `Profile(**columns)` is the inverse."""
        return {name: getattr(self, name).tolist() for name in self.names}

    @property
    def names(self) -> list[str]:
        """Those of the columns that it has."""
        return [name for name in QUANTITIES if getattr(self, name) is not None]

    def matches(self, other: object) -> bool:
        """Whether another table is this one, but for the rounding of a change of units."""
        if not isinstance(other, Profile):
            return False
        ours, theirs = self.to_dict(), other.to_dict()
        return (
            ours.keys() == theirs.keys()
            and self.radius.size == other.radius.size
            and all(np.allclose(ours[name], theirs[name], rtol=1e-14, atol=0) for name in ours)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Profile, tuple(getattr(self, name) for name in (*QUANTITIES, "ion"))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Profile):
            return NotImplemented
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in QUANTITIES)

    def __hash__(self) -> int:
        return hash(self.radius.tobytes())

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Profile is frozen")

    def __repr__(self) -> str:
        return f"<Profile of {len(self.radius)} rows: {', '.join(self.names)}>"
