"""Where a mesh lies in the snapshot that it came from, and how it moves there."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gmcrt.errors import InputError, warn
from gmcrt.mesh.values import as_values, triple
from gmcrt.support.arrays import Array
from gmcrt.support.units import PARSECS

Triple = tuple[float, ...]

_ZERO = (0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Frame:
    """Takes a snapshot's proper positions and peculiar velocities into its mesh, as the gas was.

    Attributes:
        origin: The middle of the mesh in the snapshot, in proper cm.
        centre: The place that was asked for, about which the Hubble flow was added. It lies
            within half a cell of the origin.
        bulk_velocity: What was subtracted from every velocity, in km/s.
        hubble_rate: The Hubble flow that was added, in km/s/Mpc.
        redshift: That of a cosmological snapshot, and else 0.
        period: The length in cm after which each axis wraps, or 0 where it does not.
        code_length, code_velocity: The snapshot's units in proper cm and km/s, or 0 if unknown.
    """

    origin: Triple = _ZERO
    centre: Triple = _ZERO
    bulk_velocity: Triple = _ZERO
    hubble_rate: float = 0.0
    redshift: float = 0.0
    period: Triple = _ZERO
    code_length: float = 0.0
    code_velocity: float = 0.0

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            value = np.array(getattr(self, field.name), np.float64)
            shape = (3,) if field.default is _ZERO else ()
            if value.shape != shape or not np.isfinite(value).all():
                wanted = "three finite numbers" if shape else "a finite number"
                raise InputError(f"the frame's {field.name} must be {wanted}")
            object.__setattr__(self, field.name, tuple(value.tolist()) if shape else float(value))

    @property
    def periodic(self) -> tuple[bool, ...]:
        """Whether the snapshot wraps along x, y and z."""
        return tuple(length > 0 for length in self.period)

    def position(self, x: Any) -> Array:
        """Proper positions (..., 3) in the snapshot, as cm from the middle of the mesh."""
        x = from_yt_units("position", x, "code_length", self.code_length)
        place = _vectors("position", x, "cm")
        scale = max(self.code_length, *self.period, *map(abs, self.origin))
        if 0 < np.abs(place).max(initial=0) < 1e-11 * scale:
            raise InputError(
                f"position is at most {np.abs(place).max():.3g} cm. Plain numbers are in cm: give "
                'the unit, as in "0.4, 0.5, 0.5 code_length" or "30, 0, 0 kpc"'
            )
        return wrapped(place - self.origin, self.period)

    def velocity(self, v: Any, x: Any) -> Array:
        """Peculiar velocities (..., 3) at the snapshot's positions `x`, as km/s in the mesh."""
        v = from_yt_units("velocity", v, "code_velocity", self.code_velocity)
        peculiar, place = _vectors("velocity", v, "km/s"), self.position(x)
        try:
            return np.asarray(peculiar + self.hubble_flow(place) - self.bulk_velocity)
        except ValueError:
            raise InputError(
                f"velocities of shape {peculiar.shape} do not fit positions of shape {place.shape}"
            ) from None

    def hubble_flow(self, position: Array) -> Array:
        """The flow in km/s that was added at positions in the mesh."""
        from_centre = position + np.subtract(self.origin, self.centre)
        from_centre *= self.hubble_rate / PARSECS["Mpc"]
        return np.asarray(from_centre)

    @classmethod
    def at(cls, origin: Any) -> Self:
        """The frame that only shifts positions."""
        place = _ZERO if origin is None else tuple(triple("origin", origin, "cm"))
        return cls(place, place)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        try:
            return cls(**data)
        except (TypeError, ValueError):
            raise InputError("the frame of the mesh is damaged") from None

    @classmethod
    def from_notes(cls, origin: Triple, notes: Iterable[str]) -> Self:
        """For a record without a frame, whose notes give all but the period to six digits."""
        text = "\n".join(notes)

        def numbers(pattern: str, count: int) -> Array:
            found = re.search(pattern, text, re.M)
            return np.array(found[1].split(","), np.float64) if found else np.zeros(count)

        return cls(
            origin,
            tuple(numbers(r"^centre: at \[(.*)\] cm in the mesh", 3) + origin),
            tuple(numbers(r"^bulk_velocity: \[(.*)\] km/s subtracted", 3)),
            numbers(r"^hubble_flow: (\S+) km/s/Mpc added", 1)[0],
            numbers(r"^snapshot: .* at z = (\S+); proper", 1)[0],
        )


def wrapped(offset: Array, period: Any) -> Array:
    """Each of the offsets (..., 3) as its nearest periodic image, in place."""
    for axis in np.flatnonzero(period):
        along = offset[..., axis]
        along -= period[axis] * np.rint(along / period[axis])
    return offset


def from_yt_units(name: str, value: Any, code_unit: str, size: float) -> Any:
    """Text or an array of yt's in code units as cm or km/s. Anything else passes unchanged.

    yt assumes units that a file does not state in the way that it expects.
    """
    if size and isinstance(value, str) and value.rstrip().endswith(code_unit):
        return as_values(name, value.replace(code_unit, "").strip(), "").read() * size
    units: Any = getattr(value, "units", None)
    if not size or code_unit not in getattr(units, "registry", ()):
        return value
    plain = "cm" if code_unit == "code_length" else "km/s"
    one = type(units)(code_unit, registry=units.registry)
    if not one.same_dimensions_as(units):
        return value
    if re.search("code_|unitary", str(units)):
        return np.asarray(value.to(one), np.float64) * size
    if abs((ratio := float((1 * one).to(plain)) / size) - 1) > 1e-3:
        warn(
            f"{name} is in {units} of a dataset whose {code_unit} yt takes to be {ratio:.4g} times "
            f"what the mesh was made with. If it came from the snapshot, give it in {code_unit}"
        )
    return value


def _vectors(name: str, value: Any, unit: str) -> Array:
    vectors = as_values(name, value, unit).read()
    if vectors.shape[-1:] != (3,):
        raise InputError(f"{name} must have a last axis for x, y and z, not shape {vectors.shape}")
    return vectors
