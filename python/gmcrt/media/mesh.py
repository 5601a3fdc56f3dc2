"""Three-dimensional gas. The model works from the mesh's record, and leaves its arrays unread.

Gas that passes the kernel's limits is refused by the name of a cell that does.
"""

import math
from collections.abc import Collection, Mapping
from typing import Any, ClassVar

import numpy as np

from gmcrt import limits
from gmcrt.errors import InputError, warn
from gmcrt.inputs.key import Vectors
from gmcrt.line import Transition
from gmcrt.media.medium import Medium, PointSources, Ranges
from gmcrt.mesh import Mesh, MeshRecord, Spread
from gmcrt.mesh.fields import FIELDS
from gmcrt.support.arrays import Array
from gmcrt.support.messages import show

POINT_KEYS = ("source_position", "source_luminosity", "source_velocity")
_ORIGIN = ((0.0, 0.0, 0.0),)
_ROUNDING = 1e-12  # by which a source on a face of the box may lie outside it
_TRANSPARENT = 1e-12  # a τ0 below this suggests densities in g/cm³ or a size in kpc
_GRAZING = 10  # nine tenths of the ways out of a flat box are within this factor of the shortest
_CELLS_AT_ONCE = 1 << 20


class MeshMedium(Medium):
    name = "mesh"
    title = "a mesh"
    geometry = "mesh"
    owns = ("mesh", "reconstruction", *POINT_KEYS)
    selected_by = "mesh"
    tau0_range = (0.0, math.inf)  # `_check_depths` binds the depth across the box
    idle_settings: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("shells", "first_shell_radius", "shell_spacing"),
        "has no effect on a mesh, which is tallied in its own cells",
    ) | {"source_bias": "is for the shells of a spherical model"}
    refused_settings: ClassVar[Mapping[str, str]] = {
        "annuli": "annuli is for a spherical model; this one is a mesh"
    }
    holder = "the mesh's {} field"
    range_hint = "; a mesh's size is in cm, and its density counts the atoms in a cm^3"
    why_no_dust = (
        "has no effect without a dust_opacity field in the mesh; gmcrt.dust.opacity makes one"
    )

    @classmethod
    def fields(cls, given: Mapping[str, Any]) -> Collection[str]:
        mesh = given.get("mesh")
        return mesh.record.fields if isinstance(mesh, Mesh) else ()

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        shines = "emissivity" in cls.fields(given) and "source_position" not in given
        return {"source": "emissivity"} if shines else {}

    @classmethod
    def unused(cls, given: Mapping[str, Any]) -> dict[str, str]:
        depths = ("tau_absorption", "tau_dust", "tau_dust_absorption")
        reason = "cannot be given with a mesh, which has no one depth; give it a dust_opacity field"
        unused = dict.fromkeys(depths, reason)
        unused["emissivity_exponent"] = "cannot be given with a mesh; give it an emissivity field"
        return unused | super().unused(given)

    @classmethod
    def refusal(cls, key: str, other: type[Medium]) -> str:
        if key in POINT_KEYS:
            return f"needs a mesh; in {other.title} a point source lies in the {other.middle}"
        return super().refusal(key, other) if key == cls.selected_by else "needs a mesh"

    @property
    def mesh(self) -> Mesh:
        assert self.model.mesh
        return self.model.mesh

    def broadening(self) -> tuple[Spread, Spread]:
        """The temperature and the turbulent velocity, from the mesh or the keys."""
        spreads = self.mesh.record.spreads
        temperature = spreads.get("temperature") or _constant(
            self.given_temperature(", or a temperature field in the mesh")
        )
        return temperature, spreads.get("v_turb") or _constant(self.model.given.get("v_turb", 0.0))

    def resolve(self) -> dict[str, float]:
        model, record = self.model, self.mesh.record
        temperature, v_turb = self.broadening()
        for ion in model.scatterers:
            _check_doppler(ion, self.mesh, temperature, v_turb)
        _check_speed(record)
        light = record.luminosity
        if light and "source_position" in model.given and "source" not in model.given:
            warn(
                f"source_position gives the only sources, so the {light:.3g} "
                'erg/s that the mesh emits are left out. Give source = "point" to confirm that'
            )
        b = record.doppler_velocity(model.transition.mass, temperature.mean, v_turb.mean)
        column = record.mean_density * record.radius
        tau0 = column * model.transition.cross_section(b)
        _check_depths(record, tau0, self.range_hint)
        if 0 < (across := tau0 / record.elongation) < _TRANSPARENT:
            warn(f"the mesh's optical depth is only {show(across)}{self.range_hint}")
        elif not tau0 and not record.has_dust:
            warn("the mesh holds neither gas nor dust, so the light will pass freely")
        resolved = {
            "temperature": temperature.mean,
            "v_turb": v_turb.mean,
            "_b": b,
            "column_density": column,
            "tau0": tau0,
            "v_max": record.max_speed,
            "radius": record.radius,
        }
        if dust := record.spreads.get("dust_opacity"):
            resolved["tau_dust"] = dust.mean * record.radius
        if destruction := record.spreads.get("destruction_probability"):
            resolved["destruction_probability"] = destruction.mean
        return resolved

    def resolve_source(self) -> dict[str, Any]:
        if self.model.source == "point":
            return self._resolve_points()
        if self.model.source != "emissivity" or (light := self.mesh.record.luminosity) is None:
            return super().resolve_source()
        if not light > 0:
            raise InputError("the mesh's emissivity is 0 in every cell; choose another source")
        return {"luminosity": light}

    def _resolve_points(self) -> dict[str, Any]:
        model = self.model
        positions = model.source_position or _ORIGIN
        _check_inside(positions, self.mesh.record)
        for name in POINT_KEYS[1:]:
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

    def ranges(self) -> Ranges:
        speed = self.mesh.record.spreads.get("velocity") or _constant(0.0)
        temperature = self.broadening()[0]
        return Ranges((speed.least, speed.greatest), (temperature.least, temperature.greatest))

    def uniform_keys(self, tau0: float) -> dict[str, Any]:
        column = tau0 / self.model.transition.cross_section(self.model.doppler_velocity)
        return {"mesh": Mesh(self.mesh.size, column / self.mesh.radius, shape=(2, 2, 2))}

    def describe(self) -> str:
        record = self.mesh.record
        cells = " x ".join(map(str, record.shape))
        shape = f"grid of {cells} cells" if len(record.shape) == 3 else f"octree of {cells} leaves"
        return f"{shape}, {self.model.reconstruction}"

    def release(self) -> None:
        self.mesh.release()

    @property
    def cells(self) -> int:
        return self.mesh.record.cells

    @property
    def listed_cells(self) -> int:
        return self.cells if len(self.mesh.shape) == 1 else 0

    @property
    def frame_redshift(self) -> float:
        return self.mesh.frame.redshift

    def cell_density(self, radius: float) -> Array:
        return np.asarray(self.mesh.density)

    def keys_with(self, fields: Mapping[str, object], first: Mapping[str, Any]) -> dict[str, Any]:
        for name in fields:
            if name not in (*FIELDS, "dust_law") and hasattr(self.model, name):
                raise InputError(f"update takes only gas: for another {name}, make a new Solver")
        if fields.get("dust_opacity") is not None:
            fields = {"dust_law": self.mesh.dust_law or first["mesh"].dust_law, **fields}
        return {"mesh": self.mesh.replace(**fields)}

    @property
    def point_sources(self) -> PointSources:
        model, half = self.model, self.mesh.size / 2
        position = np.array(model.source_position or _ORIGIN).clip(-half, half)
        light = np.broadcast_to(model.source_luminosity or 1.0, len(position))
        velocity = None
        if model.source_velocity is not None:
            velocity = np.broadcast_to(model.source_velocity, position.shape).copy()
        return PointSources(position, light / light.sum(), velocity)

    @property
    def thickest(self) -> float:
        return self.mesh.record.concentration * min(1, _GRAZING / self.elongation)

    @property
    def elongation(self) -> float:
        return self.mesh.record.elongation

    @property
    def centre_is_at_rest(self) -> bool:
        return False


def _constant(value: float) -> Spread:
    return Spread(value, value, value, 0, 0)


def _check_inside(positions: Vectors, record: MeshRecord) -> None:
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


def _check_speed(record: MeshRecord) -> None:
    if record.max_speed > limits.SPEED:
        cell = record.cell_name(record.spreads["velocity"].greatest_cell)
        raise InputError(
            f"the mesh's velocity is {show(record.max_speed)} km/s in {cell}, and the limit is "
            f"{show(limits.SPEED)} km/s; plain numbers are in km/s"
        )


def _check_depths(record: MeshRecord, tau0: float, hint: str) -> None:
    """The limits bind the depths across the shortest side, by which the light leaves."""
    dust = record.spreads["dust_opacity"].mean * record.radius if record.has_dust else 0.0
    per_cm = "; it is the extinction per cm"
    for name, depth, most, field, end in (
        ("tau0", tau0, limits.TAU0[1], "density", hint),
        ("tau_dust", dust, limits.CONTINUUM_DEPTH[1], "dust_opacity", per_cm),
    ):
        if (across := depth / record.elongation) > most:
            spread = record.spreads[field]
            peak = f"{show(spread.greatest)} in {record.cell_name(spread.greatest_cell)}"
            shortest = f", or {show(across)} across its shortest side" * (across < depth)
            raise InputError(
                f"this model has {name} = {show(depth)}{shortest}, outside the supported range of "
                f"0 to {show(most)}. The mesh's {field} reaches {peak}{end}"
            )


def _check_doppler(ion: Transition, mesh: Mesh, temperature: Spread, v_turb: Spread) -> None:
    """The extremes of the two fields settle it, unless both vary and come near a limit."""
    extremes = [temperature.least, temperature.greatest], [v_turb.least, v_turb.greatest]
    widths = np.hypot(ion.thermal_velocity(extremes[0]), extremes[1])
    low, high = limits.doppler_range(ion)
    if low <= widths[0] and widths[1] <= high:
        return
    varying = [spread for spread in (temperature, v_turb) if spread.least < spread.greatest]
    if len(varying) == 2:
        _check_each_cell(ion, mesh)
        return
    cells = (varying[0].least_cell, varying[0].greatest_cell) if varying else (None, None)
    for b, cell in zip(widths.tolist(), cells, strict=True):
        place = "" if cell is None else f" in {mesh.record.cell_name(cell)} of the mesh"
        limits.check_doppler(ion, b, b, place)


def _check_each_cell(ion: Transition, mesh: Mesh) -> None:
    try:
        fields = mesh.fields
    except InputError:
        return  # the model of a result whose mesh is gone, which was checked when it ran
    low, high = limits.doppler_range(ion)
    for first in range(0, mesh.record.cells, _CELLS_AT_ONCE):
        part = {
            name: fields[name].flat[first : first + _CELLS_AT_ONCE]
            for name in ("density", "emissivity", "temperature", "v_turb")
            if name in fields
        }
        b = np.hypot(ion.thermal_velocity(part["temperature"]), part["v_turb"])
        matters = (part["density"] > 0) | (part.get("emissivity", 0) > 0)
        for cell in np.flatnonzero(matters & ((b < low) | (b > high)))[:1].tolist():
            place = f" in {mesh.record.cell_name(first + cell)} of the mesh"
            limits.check_doppler(ion, b[cell], b[cell], place)
    mesh.release()
