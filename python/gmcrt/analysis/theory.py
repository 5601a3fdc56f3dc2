"""The analytic solution that belongs to a model, and how far it can be trusted."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gmcrt.analysis.binned import Array
from gmcrt.analytic import Slab, Sphere, force_multiplier_fit, scaling
from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.results import Result

PREDICTED = (
    "escape_fraction",
    "trapping_time",
    "force_multiplier",
    "n_scatterings",
    "characteristic_radius",
    "red_fraction",
    "red_fraction_lab",
    "mean_x",
    "mean_abs_x",
    "mean_x_lab",
    "mean_abs_x_lab",
    "mean_mu",
)
_NO_MESH = "there is none for a mesh"
# Scattering by dust is negligible while its depth is below this share of the line's at escape.
_SLIGHT = 0.05


def theory_for(model: Model) -> Sphere | Slab:
    """The uniform sphere or static slab that is most like the model. See `caveats` for its fit."""
    if model.geometry == "mesh":
        raise InputError(
            f"the theory is for uniform spheres and slabs, and {_NO_MESH}; "
            "gmcrt show prints a result's numbers"
        )
    point = model.source == "point"
    source, size = ("point", 1.0) if point else ("uniform", model.source_radius)
    if model.geometry == "sphere":
        return Sphere(
            a_tau0=model.a_tau0, tau0=model.tau0, w=model.w, source=source, source_radius=size
        )
    return Slab(
        a_tau0=model.a_tau0,
        tau0=model.tau0,
        source=source,
        source_radius=size,
        tau_absorption=model.tau_absorption + model.tau_dust_absorption,
        destruction_probability=model.destruction_probability,
    )


def predictions(theory: Sphere | Slab) -> dict[str, float]:
    """Every scalar of a result that the theory gives."""
    destroys = isinstance(theory, Slab) and theory.destruction_probability > 0
    names = (*PREDICTED, *["destroyed_fraction"] * destroys)
    return {name: getattr(theory, name) + 0.0 for name in names}


class Approximation(NamedTuple):
    """A published formula for one scalar."""

    scalar: str
    value: float


def approximations(model: Model, theory: Sphere | Slab) -> dict[str, Approximation]:
    """The published formulas for this model's losses, by their names in `gmcrt.analytic`."""
    if isinstance(theory, Slab):
        if model.source != "point" or model.destroys or not model.absorbs:
            return {}
        return {
            "escape_fraction_neufeld": Approximation(
                "escape_fraction", theory.escape_fraction_neufeld
            )
        }
    limited = model.absorbs or model.destroys or model.recoil
    if not limited or not has_theory_geometry(model) or _other_spectra(model):
        return {}
    force = force_multiplier_fit(
        model.doppler_temperature,
        model.tau0,
        source_radius=0.0 if model.source == "point" else model.source_radius,
        v_max=model.v_max,
        tau_absorption=model.tau_absorption + model.tau_dust_absorption,
        destruction_probability=model.destruction_probability,
        recoil=model.recoil,
    )
    return {"force_multiplier_fit": Approximation("force_multiplier", force)}


def nested_theory(result: Result, name: str) -> Array:
    """A predicted scalar for each nested cloud of a uniform sphere."""
    whole, tau0 = theory_for(result.model), result.model.tau0
    assert isinstance(whole, Sphere)
    values = []
    for r in result.nested.radius:
        source_radius = 1.0 if whole.source == "point" else min(whole.source_radius / r, 1.0)
        cloud = replace(
            whole,
            a_tau0=whole.a_tau0 * r,
            tau0=tau0 * r,
            w=whole.w * r,
            source_radius=source_radius,
        )
        values.append(getattr(cloud, name))
    return np.array(values)


def has_theory_geometry(model: Model) -> bool:
    """Whether the gas and the source are laid out as `theory_for` assumes."""
    return model.geometry != "mesh" and not _other_geometry(model)


def why_not_drawn(model: Model) -> str:
    """Why the theory's curves would say nothing about this model, or "" if they would."""
    if model.geometry == "mesh":
        return _NO_MESH
    lacking = _other_geometry(model) + _other_spectra(model)
    lacking += ["destruction"] * (model.destroys and model.geometry == "sphere")
    return f"the solution does not allow for {', '.join(lacking)}" if lacking else ""


def caveats(model: Model) -> list[str]:
    """Why a simulation of this model should differ from `theory_for(model)`, a sentence each."""
    notes = []
    validity = scaling.validity(model.a_tau0, model.beta)
    if validity < scaling.DIFFUSION_THRESHOLD:
        notes.append(
            f"The model is outside the diffusion regime: a_tau0/beta_bar^2 is {validity:.3g}, "
            f"and the theory needs {scaling.DIFFUSION_THRESHOLD:g} or more."
        )
    if lacking := missing_physics(model):
        notes.append(f"The model has physics that the theory lacks: {', '.join(lacking)}.")
    if model.source == "point" and not model.inner_radius:
        notes.append(
            "The theory leaves out the force of core photons close to a point source, "
            "so its force_multiplier is too low."
        )
    return notes


def missing_physics(model: Model) -> list[str]:
    """What the model has that `theory_for(model)` leaves out."""
    slab = model.geometry == "slab"
    scattering = model.tau_dust - model.tau_dust_absorption
    slighter = {
        "destruction": model.destroys and not slab,
        "absorption": model.tau_absorption > 0 and not slab,
        "dust": model.has_dust and not slab,
        "scattering by dust": slab and scattering > _SLIGHT * model.a_tau0 ** (1 / 3),
        "recoil": model.recoil,
        f"the {model.phase_function} phase function": model.phase_function != "isotropic",
        "a gaussian source": model.source_spectrum == "gaussian",
    }
    return _other_geometry(model) + _present(slighter) + _other_spectra(model)


def _other_geometry(model: Model) -> list[str]:
    moving = model.v_max != 0
    return _present(
        {
            "a tabulated profile": model.profile is not None,
            "a cavity": model.inner_radius > 0,
            "a density gradient": model.density_exponent != 0,
            "flow that is not homologous": moving and model.velocity_exponent != 1,
            "motion of a slab": moving and model.geometry == "slab",
            "uneven emissivity": model.source == "profile" or model.emissivity_exponent != 0,
        }
    )


def _other_spectra(model: Model) -> list[str]:
    return _present(
        {
            f"the second line of {model.transition.title}": model.transition.is_doublet,
            "deuterium": model.deuterium_abundance > 0,
            "a continuum source": model.emitted_spectrum.continuum_level > 0,
            "a tabulated source spectrum": model.source_spectrum == "table",
        }
    )


def _present(features: dict[str, bool]) -> list[str]:
    return [name for name, has in features.items() if has]
