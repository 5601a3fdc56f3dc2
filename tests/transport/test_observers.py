"""Peel-off against the light that really escapes."""

import numpy as np
import pytest

import gmcrt
from support import mesh_models
from support.kernel import assert_agree
from support.mesh_models import R, cube

SMALL_CUBES = {"pixels": 4, "velocity_bins": 8}
LONG = pytest.mark.validation


def even_directions(count):
    """A Fibonacci lattice."""
    z, angle = (2 * np.arange(count) + 1) / count - 1, np.arange(count) * np.pi * (3 - np.sqrt(5))
    return np.c_[np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z]


def dusty_cloud(tau0, temperature, cells=12, **keys):
    mesh = mesh_models.smooth_cloud(cells, tau0, temperature, v_max=0.1 * np.sqrt(temperature))
    mesh = mesh.replace(dust_opacity=0.3 * mesh.density / mesh.density.max() / R)
    return gmcrt.Model(mesh=mesh, phase_function="dipole", source_spectrum="line_centre", **keys)


def assert_peel_off_is_the_escaped_light(model, batches, photons, **run):
    """The observers are not independent, so the error is from the scatter between batches."""
    differences = []
    for seed in range(batches):
        result = gmcrt.simulate(
            model,
            photons=photons,
            seed=seed,
            observers=even_directions(48),
            cell_tallies=False,
            **SMALL_CUBES | run,
        )
        names = ("escape_fraction", "mean_velocity", "mean_abs_velocity")
        seen = np.array([[getattr(o, name).value for name in names] for o in result.observers])
        peeled = [seen[:, 0].mean(), *np.average(seen[:, 1:], axis=0, weights=seen[:, 0])]
        differences.append(np.subtract(peeled, [getattr(result, name).value for name in names]))
    mean, error = np.mean(differences, axis=0), np.std(differences, axis=0, ddof=1)
    assert_agree(gmcrt.Estimate(mean, error / np.sqrt(batches)), 0)
    return result


@pytest.mark.parametrize("photons", [100, pytest.param(3000, marks=LONG)])
@pytest.mark.parametrize(
    ("tau0", "temperature", "acceleration"),
    [(30, 1e4, "none"), pytest.param(1e5, 100, "jumps", marks=pytest.mark.slow)],
)
def test_all_observers_together_see_the_light_that_escapes(
    tau0, temperature, acceleration, photons
):
    model = dusty_cloud(tau0, temperature, source_position=[0.3 * R, 0, 0.1 * R])
    result = assert_peel_off_is_the_escaped_light(model, 16, photons, acceleration=acceleration)
    assert (result.jumps > 0) == (acceleration == "jumps")


@pytest.mark.parametrize("photons", [3000, pytest.param(100_000, marks=LONG)])
def test_the_peeled_image_of_a_sphere_is_that_of_its_escaping_photons(photons):
    model = dusty_cloud(3e4, 100, cells=24)
    run = {"photons": photons, "seed": 1, "observers": [0.3, -0.5, 0.8], "velocity_bins": 8}
    meshed = gmcrt.simulate(model, cell_tallies=False, **run)
    keys = {name: model.given[name] for name in ("phase_function", "source_spectrum")}
    depth = model.mesh.dust_opacity.max() / model.mesh.density.max() * R
    table = mesh_models.smooth_cloud_table(3e4, 100, v_max=1)
    tau_dust = depth * mesh_models.density_for(3e4, 100)
    spherical = gmcrt.simulate(gmcrt.Model(**table, **keys, tau_dust=tau_dust), **run)
    assert meshed.jumps > 0
    radii = np.array([0.2, 0.4, 0.6, 0.8])
    expected = spherical.enclosed_fraction(radii)
    for result in (meshed, spherical):
        assert_agree(result.observers[0].enclosed_fraction(radii), expected)
        assert_agree(result.observers[0].escape_fraction, spherical.escape_fraction)
        assert_agree(result.observers[0].mean_velocity, spherical.mean_velocity)


def test_a_source_in_thin_gas_lands_in_its_pixel_with_its_doppler_shift():
    way, north = np.array([2, -1, 2]) / 3, np.array([-1, 2, 2]) / 3
    right = np.cross(north, way)
    model = gmcrt.Model(
        mesh=cube(np.full((3, 3, 3), 1e-12), 1e4, velocity=[0, 0, 500]),
        source_position=(0.55 * right - 0.25 * north + 0.3 * way) * R,
        source_velocity=105 * way + 400 * north,
        source_spectrum="line_centre",
    )
    camera = {"north": north, "field_of_view": 2 * R, "pixels": 20}
    spectrum = {"velocity_range": (-200, 200), "velocity_bins": 40}
    (seen,) = gmcrt.simulate(
        model, photons=10, seed=1, observers=way, **camera | spectrum
    ).observers
    assert seen.mean_velocity.value == pytest.approx(-105, abs=1e-3)
    assert np.argwhere(seen.cube.value).tolist() == [[9, 7, 15]]
    assert seen.image.value[7, 15] == pytest.approx(1, abs=1e-5)


def test_observers_and_cell_tallies_change_no_history():
    model = mesh_models.disc(8)
    run = {"photons": 150, "seed": 1, "photon_list": True}
    plain = gmcrt.simulate(model, cell_tallies=False, **run)
    watched = gmcrt.simulate(model, observers=even_directions(3), **run | SMALL_CUBES)
    np.testing.assert_array_equal(watched.photon_list[:], plain.photon_list[:])

    one = gmcrt.simulate(model, observers=even_directions(3)[1], threads=1, **run | SMALL_CUBES)
    np.testing.assert_allclose(
        one.observers[0].cube.value, watched.observers[1].cube.value, rtol=1e-5
    )


def test_the_errors_allow_for_a_photon_that_peels_many_times():
    model = dusty_cloud(30, 1e4, cells=4)
    run = {"photons": 150, "observers": [1, 0, 0], "cell_tallies": False} | SMALL_CUBES
    seen = [gmcrt.simulate(model, seed=seed, **run).observers[0] for seed in range(50)]
    for estimates in ([o.escape_fraction for o in seen], [o.image[1, 2] for o in seen]):
        scatter = np.std([e.value for e in estimates], ddof=1)
        stated = np.sqrt(np.mean([e.error**2 for e in estimates]))
        assert scatter / stated == pytest.approx(1, abs=4 / np.sqrt(2 * 49))
