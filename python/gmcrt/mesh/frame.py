"""Where a mesh lies in the snapshot that it came from, and how it moves there."""

import dataclasses
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gmcrt.errors import InputError
from gmcrt.mesh.values import as_values, triple
from gmcrt.support.units.conversion import PARSECS, Array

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
    """

    origin: Triple = _ZERO
    centre: Triple = _ZERO
    bulk_velocity: Triple = _ZERO
    hubble_rate: float = 0.0
    redshift: float = 0.0
    period: Triple = _ZERO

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
        return wrapped(_vectors("position", x, "cm") - self.origin, self.period)

    def velocity(self, v: Any, x: Any) -> Array:
        """Peculiar velocities (..., 3) at the snapshot's positions `x`, as km/s in the mesh."""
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


def _vectors(name: str, value: Any, unit: str) -> Array:
    vectors = as_values(name, value, unit).read()
    if vectors.shape[-1:] != (3,):
        raise InputError(f"{name} must have a last axis for x, y and z, not shape {vectors.shape}")
    return vectors
