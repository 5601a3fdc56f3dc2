"""The validated radial table."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmcrt.errors import InputError
from gmcrt.inputs import limits
from gmcrt.inputs.key import show

Array = NDArray[np.float64]

# The unit and range of each column.
COLUMNS = {
    "radius": ("cm", 0.0, 1e30),
    "density": ("cm^-3", 0.0, 1e30),
    "velocity": ("km/s", *limits.VELOCITY),
    "temperature": ("K", *limits.TEMPERATURE),
    "v_turb": ("km/s", *limits.TURBULENCE),
    "emissivity": ("", 0.0, 1e100),
}


class Profile:
    """Gas properties at a set of radii, linear in r between them.

    `radius` is in cm, `density` is n_HI in cm⁻³, `velocity` and `v_turb` are in km/s, `temperature`
    is in K, and `emissivity` is per volume, on any scale. One number stands for a constant column.
    A repeated radius is a discontinuity, a first radius above 0 leaves a cavity, and descending
    rows are reversed. The arrays are read-only copies.
    """

    radius: Array
    density: Array
    velocity: Array
    temperature: Array | None
    v_turb: Array | None
    emissivity: Array | None

    def __init__(
        self,
        radius: ArrayLike,
        density: ArrayLike,
        velocity: ArrayLike = 0.0,
        temperature: ArrayLike | None = None,
        v_turb: ArrayLike | None = None,
        emissivity: ArrayLike | None = None,
    ) -> None:
        values = (radius, density, velocity, temperature, v_turb, emissivity)
        columns = {
            name: as_array(name, value)
            for index, (name, value) in enumerate(zip(COLUMNS, values, strict=True))
            if value is not None or index < 3
        }
        vars(self).update(dict.fromkeys(COLUMNS) | checked(columns, name_row, {}))

    def to_dict(self) -> dict[str, list[float]]:
        """The columns as lists; `Profile(**columns)` is the inverse."""
        return {name: array.tolist() for name, array in vars(self).items() if array is not None}

    def __reduce__(self) -> tuple[Any, ...]:
        return Profile, tuple(getattr(self, name) for name in COLUMNS)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Profile):
            return NotImplemented
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in COLUMNS)

    def __hash__(self) -> int:
        return hash(self.radius.tobytes())

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Profile is frozen")

    def __repr__(self) -> str:
        names = ", ".join(name for name, array in vars(self).items() if array is not None)
        return f"<Profile of {len(self.radius)} rows: {names}>"


def name_row(index: int) -> str:
    """Where a value is, for columns that have no line numbers."""
    return f"index {index}"


def check_length(rows: int) -> None:
    """Refuse a table that is too long, before it is read."""
    if rows > limits.TABLE_ROWS:
        raise InputError(f"a table may have at most {limits.TABLE_ROWS} rows")


def as_array(name: str, value: object) -> Array:
    """A column as float64, of no or one dimension."""
    if hasattr(value, "unit") or hasattr(value, "units"):
        raise InputError(f"{name} carries its own unit; pass plain numbers")
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked values")
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} must be one column of numbers") from None
    # NumPy keeps Python integers beyond 64 bits, such as 10**21, as objects.
    if array.dtype == object and all(type(item) in (int, float) for item in array.flat):
        array = np.array([min(max(item, -1e308), 1e308) for item in array.flat], np.float64)
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} must hold real numbers only")
    if array.ndim > 1 and array.size != max(array.shape):
        raise InputError(f"{name} must be one column, not an array of shape {array.shape}")
    check_length(array.size)
    return array.astype(np.float64).reshape(-1 if array.ndim else ())


def checked(
    columns: Mapping[str, Array], place: Callable[[int], str], factors: Mapping[str, float]
) -> dict[str, Array]:
    """Valid, ascending, read-only columns, scaled by `factors`. `place` names a row."""
    rows = columns["radius"].size
    if rows < 2:
        raise InputError(f"a table needs at least 2 rows, not {rows}")
    full = {}
    for name, column in columns.items():
        if column.ndim and column.size != rows:
            raise InputError(f"{name} has {column.size} values but radius has {rows}")
        with np.errstate(over="ignore"):
            full[name] = np.broadcast_to(column * factors.get(name, 1.0), rows)
        unit, low, high = COLUMNS[name]
        for row in np.flatnonzero(~((full[name] >= low) & (full[name] <= high)))[:1]:
            raise InputError(
                f"{place(row)}: {name} must be from {show(low)} to {show(high)}"
                f"{unit and ' ' + unit}, not {show(float(full[name][row]))}"
            )
    order = _direction(full["radius"], place)
    result = {name: column[::order] + 0.0 for name, column in full.items()}
    _check_extent(result)
    for column in result.values():
        column.flags.writeable = False
    return result


def _direction(radius: Array, place: Callable[[int], str]) -> int:
    steps = np.sign(np.diff(radius))
    if not steps.any():
        raise InputError("all the radii are equal")
    direction = -1 if steps.sum() < 0 else 1
    for row in np.flatnonzero(steps == -direction)[:1]:
        raise InputError(f"{place(row + 1)}: the radius is out of order; sort the rows by radius")
    for row in np.flatnonzero((steps[1:] == 0) & (steps[:-1] == 0))[:1]:
        raise InputError(
            f"{place(row + 2)}: a third row at one radius; a discontinuity takes two, "
            "so print the radii with more digits"
        )
    return direction


def _check_extent(columns: Mapping[str, Array]) -> None:
    radius = columns["radius"]
    cavity = float(radius[0] / radius[-1])
    low, high = limits.CAVITY
    if cavity and not low <= cavity <= high:
        raise InputError(
            f"the first radius must be 0 or from {show(low)} to {show(high)} of the last, "
            f"not {show(cavity)} of it"
        )
    for name in ("density", "emissivity"):
        if name in columns:
            layers = (columns[name][1:] + columns[name][:-1])[np.diff(radius) > 0]
            if not layers.any():
                raise InputError(f"the {name} is zero everywhere")
