"""Each piece of line physics in a mesh, against the same cloud as a spherical table."""

import numpy as np
import pytest

import gmcrt
from support.kernel import assert_agree
from support.mesh_models import R, centres, density_for, smooth_profile

CELLS = 24
# The gas's temperature and Lyα depth, its other profiles against r, and the model's other keys.
FEATURES = {
    "destruction": (100, 5e3, {"destruction_probability": lambda r: 2e-4 * (1 + r**2)}, {}),
    "dust of its own": (100, 2e3, {"dust_opacity": lambda r: 8 / R * r**2 * smooth_profile(r)}, {}),
    "deuterium in turbulence": (
        1e4,
        3e3,
        {"v_turb": lambda r: 10 + 5 * r**2},
        {"deuterium_abundance": 5e-3, "source_spectrum": "gaussian", "source_sigma": 60},
    ),
    "doublet on a continuum": (
        1e4,
        1e3,
        {"v_turb": lambda r: 40 + 0 * r, "velocity": lambda r: 600 * r},
        {"line": "CIV", "equivalent_width": 10, "source_half_width": 1500},
    ),
}


def models(temperature, tau0, profiles, keys):
    profiles = profiles | {"density": lambda r: smooth_profile(r) * density_for(tau0, temperature)}
    keys = {"source_spectrum": "line_centre"} | keys
    r = np.linspace(0, 1, 101)
    table = {"radius": R * r} | {name: f(r) for name, f in profiles.items()}
    position = np.stack(centres(CELLS), axis=-1)
    r = np.linalg.norm(position, axis=-1)
    fields = {name: f(r) for name, f in profiles.items()}
    if "velocity" in fields:
        fields["velocity"] = position * (fields["velocity"] / r)[..., None]
    mesh = gmcrt.Mesh(2 * R, temperature=temperature, **fields)
    return gmcrt.Model(mesh=mesh, **keys), gmcrt.Model(
        profile=table, temperature=temperature, **keys
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", FEATURES)
def test_a_mesh_agrees_with_the_sphere(name):
    """The cells are coarse by up to 1%. Times and forces go on to the box, and are left out."""
    mesh, sphere = models(*FEATURES[name])
    ours = gmcrt.simulate(mesh, photons=5000, seed=1, cell_tallies=False)
    expected = gmcrt.simulate(sphere, photons=5000, seed=2, shells=1)
    for quantity in (
        "escape_fraction",
        "n_scatterings",
        "mean_velocity",
        "mean_abs_velocity",
        "red_fraction_lab",
    ):
        assert_agree(ours.scalars[quantity], expected.scalars[quantity], bias=0.01, name=quantity)


def test_a_rough_field_of_destruction_stops_jumps_only_if_it_matters():
    roughness = np.random.default_rng(0).uniform(size=(8, 8, 8))

    def steps(most):
        fields = {"temperature": 100, "destruction_probability": most * roughness}
        mesh = gmcrt.Mesh(2 * R, density=np.full((8, 8, 8), density_for(2e4, 100)), **fields)
        return gmcrt.simulate(gmcrt.Model(mesh=mesh), photons=300, seed=1).steps

    assert 1.3 * steps(1e-12) < steps(1e-6)
