"""The analytic solution that belongs to a model, and how far it can be trusted."""

from dataclasses import replace

import numpy as np

from gmcrt.analysis.binned import Array
from gmcrt.analytic import Sphere, scaling
from gmcrt.inputs.model import Model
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


def theory_for(model: Model) -> Sphere:
    """The uniform sphere with the model's aτ0, w and size of source. See `caveats` for its fit."""
    point = model.source == "point"
    return Sphere(
        a_tau0=model.a_tau0,
        tau0=model.tau0,
        w=model.w,
        source="point" if point else "uniform",
        source_radius=1.0 if point else model.source_radius,
    )


def nested_theory(result: Result, name: str) -> Array:
    """A predicted scalar for each nested cloud of a uniform sphere."""
    whole, tau0 = theory_for(result.model), result.model.tau0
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
    return model.is_uniform_sphere and model.source != "profile" and not model.emissivity_exponent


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
    present = {
        "a tabulated profile": model.profile is not None,
        "a cavity": model.inner_radius > 0,
        "a density gradient": model.density_exponent != 0,
        "flow that is not homologous": model.v_max != 0 and model.velocity_exponent != 1,
        "uneven emissivity": model.source == "profile" or model.emissivity_exponent != 0,
        "absorption": model.tau_absorption > 0,
        "dust": model.tau_dust > 0,
        "recoil": model.recoil,
        f"the {model.phase_function} phase function": model.phase_function != "isotropic",
        f"a {model.source_spectrum} source": model.source_spectrum in ("gaussian", "continuum"),
    }
    return [name for name, has in present.items() if has]
