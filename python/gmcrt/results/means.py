"""Which raw sums make each scalar, and when the model fixes its value."""

from gmcrt.model import Model
from gmcrt.results.rare_events import Mean

# One isotropic scattering on the way out from the centre of a thin sphere changes the path by about
# a half, the mean radius and μ by a quarter, and the momentum and x by one.
MEANS = {
    "escape_fraction": Mean("escaped", "emitted"),
    "trapping_time": Mean("path", "emitted", event=0, relative_event=0.5, long_tailed=True),
    "force_multiplier": Mean("force", "emitted"),
    "force_multiplier_path": Mean("force_path", "emitted"),
    "n_scatterings": Mean("scatterings", "emitted", long_tailed=True),
    "characteristic_radius": Mean("radius_moment", "path", event=0, relative_event=0.25),
    "red_fraction": Mean("red", "escaped"),
    "red_fraction_lab": Mean("red_lab", "escaped"),
    "mean_x": Mean("x", "escaped"),
    "mean_abs_x": Mean("abs_x", "escaped"),
    "mean_x_lab": Mean("x_lab", "escaped"),
    "mean_abs_x_lab": Mean("abs_x_lab", "escaped"),
    "mean_mu": Mean("mu", "escaped", event=0.25),
    "destroyed_fraction": Mean("destroyed", "emitted"),
    "absorbed_fraction": Mean("absorbed", "emitted"),
}
NET_FORCE = Mean("net_force", "emitted")

# Each is the named mean times this many Doppler velocities.
VELOCITIES = {"mean_velocity": ("mean_x_lab", -1), "mean_abs_velocity": ("mean_abs_x_lab", 1)}


def is_exact(name: str, model: Model) -> bool:
    """Whether every photon of this model has the same value."""
    can_happen = {
        "escape_fraction": model.absorbs or model.destroys,
        "destroyed_fraction": model.destroys,
        "absorbed_fraction": model.absorbs,
    }
    return not can_happen.get(name, True)
