"""Which quantities a run cannot give, and which it gives with a bias."""

from gmcrt.model import Model
from gmcrt.results.binning import continuum_bins
from gmcrt.results.estimate import Array
from gmcrt.results.grid import Grid
from gmcrt.results.quantities import BIASED_BY_CORE_SKIPPING, FIELDS, SCALARS
from gmcrt.settings import Settings

_COMOVING = ("red_fraction", "mean_x", "mean_abs_x", "spectrum", "joint_distribution")
_ANGULAR = ("mean_mu", "angular_distribution")
_RADIAL = ("energy_density", "force_density")
_SPHERE_ONLY = ("force_multiplier_path", "mean_intensity", "internal_spectrum", "nested")
_IMPACT = ("surface_brightness", "enclosed_fraction", "impact_spectra", "aperture_spectrum")
_CONTINUUM = ("normalised_spectrum", "equivalent_widths", "continuum_escape_fraction")
_VIEWS = (*_IMPACT, "angle_spectra", "sky", "observers")


def omitted(model: Model, settings: Settings, grid: Grid) -> dict[str, str]:
    """What a reader might look for in this result in vain, with the reason."""
    reasons: dict[str, str] = {}
    if model.geometry == "sphere":
        if settings.acceleration == "jumps":
            reasons["force_multiplier_path"] = "jumps do not follow the flights that it sums"
        if grid.impact_edges is None and settings.annuli != 0:
            reason = "some of its photons come from a file of format 1, which has no such tally"
            reasons |= dict.fromkeys(_IMPACT, reason)
        return reasons
    if model.geometry == "mesh":
        reason = "the gas on the faces of a mesh has no one frame; the lab frame is given"
        reasons |= dict.fromkeys(_COMOVING, reason)
        reason = "the faces of a mesh have no one normal; the sky map gives the directions"
        reasons |= dict.fromkeys(_ANGULAR, reason)
    reason = f"a {model.geometry} has no shells; its fields are in cells"
    reasons |= dict.fromkeys(_RADIAL, reason)
    reasons |= dict.fromkeys(_SPHERE_ONLY, "it is tallied only in spherical models")
    if not settings.cell_tallies:
        reasons["cells"] = "the run had cell_tallies = false"
    return reasons


def out_of_scope(model: Model, grid: Grid) -> dict[str, str]:
    """The quantities that belong to other kinds of model or were not asked for, with the reason."""
    reasons: dict[str, str] = {}
    if model.geometry == "sphere":
        reasons["net_force"] = "it is zero by symmetry in a spherical model"
        reasons["cells"] = "a spherical model has shells; see energy_density and force_density"
    if model.geometry != "slab":
        reason = "it is given only for a slab"
        reasons |= dict.fromkeys(("joint_distribution_lab", "angle_spectra"), reason)
    if grid.impact_edges is None:
        reasons |= dict.fromkeys(_IMPACT, "it needs a spherical model, and annuli above 0")
    if not grid.sky_bins:
        reasons["sky"] = "it needs a mesh, and sky_bins above 0"
    if grid.cameras is None:
        reasons["observers"] = "the run had none"
    return reasons | lacking_in_spectrum(model, grid.x_lab_edges)


def lacking_in_spectrum(model: Model, x_edges: Array) -> dict[str, str]:
    """The measures that these bins of this model do not give, with the reason."""
    reasons: dict[str, str] = {}
    if not model.transition.is_doublet:
        reasons["doublet_ratio"] = "it needs a line that is a doublet"
    if not continuum_bins(model, x_edges).any():
        reason = "it needs a source with a continuum, and bins within its continuum_range"
        reasons |= dict.fromkeys(_CONTINUUM, reason)
    return reasons


def biased(model: Model, settings: Settings) -> tuple[str, ...]:
    """The quantities that this run's core skipping distorts."""
    if settings.acceleration != "core_skipping" or settings.x_crit == 0:
        return ()
    if model.destroys:
        # Photons are destroyed in the very scatterings that are skipped, so other ones escape.
        return tuple(dict.fromkeys([*SCALARS, *FIELDS, "nested", "cells", *_VIEWS, *_CONTINUUM]))
    fates = ("escape_fraction",) * (model.absorbs or model.has_dust)
    return fates + ("absorbed_fraction", "net_force") * model.absorbs + BIASED_BY_CORE_SKIPPING
