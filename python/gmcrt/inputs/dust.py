"""The keys of dust and of grey absorption."""

from collections.abc import Mapping
from typing import Any

from gmcrt.dust import PRESETS, grains
from gmcrt.errors import InputError
from gmcrt.inputs import limits
from gmcrt.inputs.key import Key
from gmcrt.inputs.media import MediumKeys, kind_of
from gmcrt.inputs.scattering import transition_of


class DustKeys(MediumKeys):
    # fmt: off
    tau_absorption: Key[float] = Key(
        "float", "Grey, purely absorbing optical depth from centre to edge.",
        default=0.0, range=limits.CONTINUUM_DEPTH)
    tau_dust: Key[float] = Key(
        "float", "Dust extinction (absorption plus scattering) depth from centre to edge.",
        default=0.0, range=limits.CONTINUUM_DEPTH, group="dust depth")
    tau_dust_absorption: Key[float] = Key(
        "float", "Dust absorption depth (1 - albedo) tau_dust, instead of tau_dust.",
        range=limits.CONTINUUM_DEPTH, group="dust depth")
    dust: Key[str | None] = Key(
        "choice",
        "Grains of the Milky Way or a Magellanic Cloud at the line. It sets the defaults of "
        "dust_albedo and dust_asymmetry, and the depth unless that is given. Left out, a mesh's "
        "own law.",
        choices=PRESETS, aliases={"Milky Way": "MW"})
    metallicity: Key[float | None] = Key(
        "float", "Scales the preset's dust, instead of tau_dust. Left out, it is that galaxy's.",
        unit="solar", range=(0.0, 100.0), group="dust depth")
    hydrogen_column: Key[float | None] = Key(
        "float", "Column of all the hydrogen that carries the preset's dust. Left out, the HI's.",
        unit="cm^-2", range=(1e5, 1e28))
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


def defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    law = given.get("dust") or getattr(given.get("mesh"), "dust_law", None)
    if law not in PRESETS:
        return {}
    preset = grains(law, transition_of(given))
    optics = {"dust": law, "dust_albedo": preset.albedo, "dust_asymmetry": preset.asymmetry}
    return optics | (
        {} if _amount(given) else {"metallicity": preset.metallicity, "tau_dust": None}
    )


def unused(given: Mapping[str, Any]) -> dict[str, str]:
    amount, scaling = _amount(given), ("metallicity", "hydrogen_column")
    optics = ("dust_albedo", "dust_asymmetry")
    if amount:
        return dict.fromkeys(scaling, f"has no effect beside {amount}, which says how much dust")
    if kind_of(given).geometry == "mesh":
        reason = (
            "has no effect without a dust_opacity field in the mesh; gmcrt.dust.opacity makes one"
        )
        return dict.fromkeys(("dust", *scaling, *optics), reason)
    if "dust" in given:
        return {}
    reasons = dict.fromkeys(scaling, f"needs dust, which is one of {', '.join(PRESETS)}")
    reason = "has no effect without tau_dust, tau_dust_absorption or dust"
    return reasons | dict.fromkeys(optics, reason)


def _amount(given: Mapping[str, Any]) -> str | None:
    """The key or field that gives the dust's depth outright."""
    names = [*given, *kind_of(given).fields(given)]
    return next(
        (n for n in names if n in ("tau_dust", "tau_dust_absorption", "dust_opacity")), None
    )


def resolve(model: DustKeys, gas: Mapping[str, float]) -> dict[str, float]:
    """Both depths of the dust. `gas` is what the medium resolved."""
    absorbed, extinction = 1 - model.dust_albedo, gas.get("tau_dust", model.tau_dust)
    if model.metallicity is not None:
        extinction = _preset_depth(model, model.metallicity, gas["column_density"])
    if "tau_dust_absorption" in model.given:
        if absorbed == 0:
            raise InputError("dust with dust_albedo = 1 does not absorb; give tau_dust instead")
        extinction = model.tau_dust_absorption / absorbed
    hint = "; dust_opacity is the extinction per cm" if "tau_dust" in gas else ""
    limits.check("tau_dust", extinction, limits.CONTINUUM_DEPTH, hint=hint)
    return {"tau_dust": extinction, "tau_dust_absorption": extinction * absorbed}


def _preset_depth(model: DustKeys, metallicity: float, column: float) -> float:
    assert model.dust is not None
    if model.hydrogen_column is None and model.transition.is_doublet:
        raise InputError(
            f"the column of {model.transition.ion} does not say how much dust there is; with "
            f'dust = "{model.dust}" give hydrogen_column or tau_dust'
        )
    preset = grains(model.dust, model.transition)
    return (
        preset.cross_section * (model.hydrogen_column or column) * metallicity / preset.metallicity
    )
