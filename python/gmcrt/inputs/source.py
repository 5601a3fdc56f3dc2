"""Where the photons start, and how bright the source is."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gmcrt.errors import InputError, warn
from gmcrt.inputs import limits
from gmcrt.inputs.key import Key
from gmcrt.inputs.list_key import ListKey, Vector
from gmcrt.inputs.media import MediumKeys, kind_of
from gmcrt.mesh import MeshRecord
from gmcrt.support.messages import show
from gmcrt.support.units.conversion import Array

_POINT_KEYS = ("source_position", "source_luminosity", "source_velocity")
_ORIGIN = ((0.0, 0.0, 0.0),)
_ROUNDING = 1e-12  # by which a source on a face of the box may lie outside it


class PointSources(NamedTuple):
    position: Array  # (n, 3) in cm, within the box or on it
    share: Array  # (n,) of the luminosity
    velocity: Array | None  # (n, 3) in km/s; None if each moves with the gas around it


class SourceKeys(MediumKeys):
    # fmt: off
    source: Key[str] = Key(
        "choice",
        "Where photons start. An emissivity selects profile in a table, and emissivity in a mesh.",
        default="point", choices=("point", "uniform", "profile", "emissivity"))
    source_radius: Key[float] = Key(
        "float", "Outer radius of the uniform source.",
        unit="R", default=1.0, range=(1e-9, 1.0))
    emissivity_exponent: Key[float] = Key(
        "float", "The uniform source's emissivity goes as r to this power.",
        default=0.0, range=(-4.0, 4.0))
    source_position: Key[tuple[Vector, ...] | None] = ListKey(
        "vectors", "Place of each point source in a mesh. Left out, one is at the origin.",
        unit="cm", each=(-1e30, 1e30))
    source_luminosity: Key[tuple[float, ...] | None] = ListKey(
        "list", "Luminosity of each point source in a mesh. Left out, they are equal.",
        unit="erg/s", each=(0.0, 1e60))
    source_velocity: Key[tuple[Vector, ...] | None] = ListKey(
        "vectors", "Velocity of each point source in a mesh. Left out, each moves with the gas.",
        unit="km/s", each=limits.VELOCITY)
    luminosity: Key[float | None] = Key(
        "float",
        "Luminosity of the source's line, or else within continuum_range, for results in physical "
        "units. Left out in a mesh, it is the sum of source_luminosity or of the emissivity.",
        unit="erg/s", range=(1.0, 1e60))
    # fmt: on

    @property
    def point_sources(self) -> PointSources:
        """The points from which `source = "point"` shines."""
        position = np.array(self.source_position or _ORIGIN)
        if self.mesh is not None:
            position = position.clip(-self.mesh.size / 2, self.mesh.size / 2)
        light = np.broadcast_to(self.source_luminosity or 1.0, len(position))
        velocity = None
        if self.source_velocity is not None:
            velocity = np.broadcast_to(self.source_velocity, position.shape).copy()
        return PointSources(position, light / light.sum(), velocity)


def unused(values: Mapping[str, Any]) -> dict[str, str]:
    """`values` holds the defaults too."""
    reasons: dict[str, str] = {}
    if values["source"] != "uniform":
        reasons |= dict.fromkeys(("source_radius", "emissivity_exponent"), _needs("uniform"))
    if values["source"] != "point":
        reasons |= dict.fromkeys(_POINT_KEYS, _needs("point"))
    if (kind := kind_of(values)).geometry != "mesh":
        place = "mid-plane" if kind.geometry == "slab" else "centre"
        reason = f"needs a mesh; in {kind.title} a point source lies in the {place}"
        reasons |= dict.fromkeys(_POINT_KEYS, reason)
    return reasons


def resolve(model: SourceKeys, cavity: float) -> dict[str, Any]:
    """Check the source, and give the attributes that follow from it."""
    if model.emissivity_exponent <= -3 and not 0 < cavity < model.source_radius:
        raise InputError(
            f"emissivity_exponent = {show(model.emissivity_exponent)} makes the luminosity "
            "infinite at the centre; give an inner_radius above 0 and below source_radius"
        )
    if model.source == "profile" and getattr(model.profile, "emissivity", None) is None:
        raise InputError('source = "profile" needs a profile table with an emissivity column')
    record = model.mesh_record
    if model.source == "emissivity":
        if record is None or record.luminosity is None:
            hint = '; for a table, write source = "profile"' if model.profile else ""
            raise InputError(f'source = "emissivity" needs a mesh with an emissivity field{hint}')
        if not record.luminosity > 0:
            raise InputError("the mesh's emissivity is 0 in every cell; choose another source")
        return {"luminosity": record.luminosity}
    return _points(model, record) if record is not None and model.source == "point" else {}


def _needs(source: str) -> str:
    return f'needs source = "{source}"'


def _points(model: SourceKeys, record: MeshRecord) -> dict[str, Any]:
    positions = model.source_position or _ORIGIN
    _check_inside(positions, record)
    for name in _POINT_KEYS[1:]:
        if len(entries := getattr(model, name) or positions) not in (1, len(positions)):
            raise InputError(
                f"{name} has {len(entries)} entries and source_position has {len(positions)}"
            )
    speeds = np.linalg.norm(model.source_velocity or _ORIGIN, axis=1)
    limits.check("the speed of a source", float(speeds.max()), (0, limits.SPEED), " km/s")
    if model.source_luminosity is None:
        return {"source_position": positions}
    total = float(np.broadcast_to(model.source_luminosity, len(positions)).sum())
    if not total > 0:
        raise InputError("source_luminosity is 0 for every source")
    return {"source_position": positions, "luminosity": total}


def _check_inside(positions: tuple[Vector, ...], record: MeshRecord) -> None:
    half, distance = np.array(record.size) / 2, np.abs(positions)
    outside = np.argwhere(distance > half * (1 + _ROUNDING)).tolist()
    for index, axis in outside[:1]:
        which = f"[{index}]" if len(positions) > 1 else ""
        raise InputError(
            f"source_position{which} = {show(positions[index])} cm is outside the box, which is "
            f"centred on the origin and reaches {show(float(half[axis]))} cm in {'xyz'[axis]}"
        )
    if 1e-3 < (farthest := float(distance.max())) < min(1e5, 1e-9 * record.radius):
        warn(
            f"source_position is only {show(farthest)} cm from the origin; if it is in another "
            f'unit, write it as in "{show(farthest)} kpc"'
        )
