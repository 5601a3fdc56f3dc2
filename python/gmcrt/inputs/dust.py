"""The keys of dust and of grey absorption."""

from collections.abc import Mapping
from typing import Any

from gmcrt.errors import InputError
from gmcrt.inputs import limits
from gmcrt.inputs.key import Key
from gmcrt.inputs.media import MediumKeys, kind_of


class DustKeys(MediumKeys):
    # fmt: off
    tau_absorption: Key[float] = Key(
        "float", "Grey, purely absorbing optical depth from centre to edge.",
        default=0.0, range=limits.CONTINUUM_DEPTH)
    tau_dust: Key[float] = Key(
        "float", "Dust extinction (absorption plus scattering) depth from centre to edge.",
        default=0.0, range=limits.CONTINUUM_DEPTH, group="dust")
    tau_dust_absorption: Key[float] = Key(
        "float", "Dust absorption depth (1 - albedo) tau_dust, instead of tau_dust.",
        range=limits.CONTINUUM_DEPTH, group="dust")
    dust_albedo: Key[float] = Key(
        "float", "Chance that a grain scatters a photon rather than absorbs it.",
        default=0.32, range=(0.0, 1.0))
    dust_asymmetry: Key[float] = Key(
        "float", "Henyey-Greenstein parameter g of dust scattering.",
        default=0.73, range=(-0.99, 0.99))
    # fmt: on

    @property
    def has_dust(self) -> bool:
        """Whether there is dust anywhere."""
        return self.tau_dust > 0

    @property
    def absorbs(self) -> bool:
        """Whether dust or grey absorption can end a photon."""
        return (self.has_dust and self.dust_albedo < 1) or self.tau_absorption > 0


def unused(given: Mapping[str, Any]) -> dict[str, str]:
    kind = kind_of(given)
    if given.keys() & {"tau_dust", "tau_dust_absorption"} or "dust_opacity" in kind.fields(given):
        return {}
    amount = "tau_dust or tau_dust_absorption"
    if kind.geometry == "mesh":
        amount = "a dust_opacity field in the mesh"
    return dict.fromkeys(("dust_albedo", "dust_asymmetry"), f"has no effect without {amount}")


def resolve(model: DustKeys, gas: Mapping[str, float]) -> dict[str, float]:
    """Both depths of the dust. `gas` is what the medium resolved."""
    absorbed, extinction = 1 - model.dust_albedo, gas.get("tau_dust", model.tau_dust)
    if "tau_dust_absorption" in model.given:
        if absorbed == 0:
            raise InputError("dust with dust_albedo = 1 does not absorb; give tau_dust instead")
        extinction = model.tau_dust_absorption / absorbed
    hint = "; dust_opacity is the extinction per cm" if "tau_dust" in gas else ""
    limits.check("tau_dust", extinction, limits.CONTINUUM_DEPTH, hint=hint)
    return {"tau_dust": extinction, "tau_dust_absorption": extinction * absorbed}
