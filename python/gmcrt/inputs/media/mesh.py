"""Three-dimensional gas. The model works from the mesh's record, and leaves its arrays unread."""

import math
import os
from collections.abc import Collection, Mapping
from typing import Any

from gmcrt.errors import GmcrtError, InputError, warn
from gmcrt.inputs.key import Key
from gmcrt.inputs.keyed import own_keys
from gmcrt.inputs.media.layers import Layers
from gmcrt.inputs.media.medium import GasKeys, Medium, Ranges, given_temperature
from gmcrt.inputs.media.mesh_limits import check_depths, check_doppler, check_speed
from gmcrt.mesh import Mesh, MeshRecord, Spread
from gmcrt.support.messages import quote, show

_TRANSPARENT = 1e-12  # a τ0 below this suggests densities in g/cm³ or a size in kpc
_GRAZING = 10  # nine tenths of the ways out of a flat box are within this factor of the shortest


def as_mesh(value: object) -> Mesh:
    """A Mesh from itself, a path or the record that a model's `to_dict` wrote."""
    if isinstance(value, Mesh):
        return value
    if isinstance(value, str | os.PathLike):
        return Mesh.load(value)
    if isinstance(value, Mapping) and "fingerprint" in value:
        return Mesh.from_record(MeshRecord.from_dict(value))
    raise InputError(f"mesh must be a file name or a gmcrt.Mesh, not {quote(value)}")


class MeshKeys(GasKeys):
    # fmt: off
    mesh: Key[Mesh | None] = Key(
        "mesh", "Gas on a grid or an octree: a mesh file, or a Mesh.",
        reader=as_mesh)
    reconstruction: Key[str] = Key(
        "choice", "How density and velocity vary within a cell of a mesh.",
        default="linear", choices=("linear", "constant"))
    # fmt: on

    @property
    def mesh_record(self) -> MeshRecord | None:
        """The identity and statistics of the mesh, which are at hand even if its file is not."""
        return None if self.mesh is None else self.mesh.record


class MeshMedium(Medium[MeshKeys]):
    name = "mesh"
    title = "a mesh"
    geometry = "mesh"
    holder = "the mesh's {} field"
    tau0_range = (0.0, math.inf)  # `check_depths` binds the depth across the box
    owns = own_keys(MeshKeys)
    selected_by = "mesh"
    range_hint = "; a mesh's size is in cm, and its density counts the atoms in a cm^3"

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
    def refusal(cls, key: str, other: type[Medium[Any]]) -> str:
        return super().refusal(key, other) if key == cls.selected_by else "needs a mesh"

    @property
    def mesh(self) -> Mesh:
        assert self.model.mesh is not None
        return self.model.mesh

    def broadening(self) -> tuple[Spread, Spread]:
        """The temperature and the turbulent velocity, from the mesh or the keys."""
        spreads = self.mesh.record.spreads
        temperature = spreads.get("temperature") or _constant(
            given_temperature(self.model, ", or a temperature field in the mesh")
        )
        return temperature, spreads.get("v_turb") or _constant(self.model.given.get("v_turb", 0.0))

    def resolve(self) -> dict[str, float]:
        model, record = self.model, self.mesh.record
        temperature, v_turb = self.broadening()
        for ion in model.scatterers:
            check_doppler(ion, self.mesh, temperature, v_turb)
        check_speed(record)
        if record.luminosity and "source_position" in model.given and "source" not in model.given:
            warn(
                f"source_position gives the only sources, so the {record.luminosity:.3g} "
                'erg/s that the mesh emits are left out. Give source = "point" to confirm that'
            )
        b = record.doppler_velocity(model.transition.mass, temperature.mean, v_turb.mean)
        column = record.mean_density * record.radius
        tau0 = column * model.transition.cross_section(b)
        check_depths(record, tau0, self.range_hint)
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

    def layers(self) -> Layers:
        raise GmcrtError("a mesh has no concentric layers")

    def ranges(self) -> Ranges:
        speed = self.mesh.record.spreads.get("velocity") or _constant(0.0)
        temperature = self.broadening()[0]
        return Ranges((speed.least, speed.greatest), (temperature.least, temperature.greatest))

    @property
    def thickest(self) -> float:
        return self.mesh.record.concentration * min(1, _GRAZING / self.elongation)

    @property
    def elongation(self) -> float:
        return self.mesh.record.elongation

    @property
    def centre_is_at_rest(self) -> bool:
        return False

    def describe(self) -> str:
        record = self.mesh.record
        cells = " x ".join(map(str, record.shape))
        shape = f"grid of {cells} cells" if len(record.shape) == 3 else f"octree of {cells} leaves"
        return f"{shape}, {self.model.reconstruction}"


def _constant(value: float) -> Spread:
    return Spread(value, value, value, 0, 0)
