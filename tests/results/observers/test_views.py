"""Spheres against impact parameter, the slab against angle, and the sky."""

import numpy as np
import pytest

import gmcrt
from gmcrt import InputError, Model
from gmcrt.results import Result
from gmcrt.results.sums import Sums
from support.made_boxes import made_box
from support.made_views import box

MODEL = Model(temperature=1e4, tau0=30, v_max=30, tau_dust=0.5, source="uniform", radius="2 kpc")
COUNT = 20_000


@pytest.fixture(scope="module")
def sphere():
    keys = {"acceleration": "none", "photon_list": True, "source_bias": 0.7, "observers": [1, 2, 3]}
    return gmcrt.simulate(MODEL, photons=COUNT, seed=1, threads=1, **keys)


@pytest.fixture(scope="module")
def escaped(sphere):
    rows = sphere.photon_list
    velocity = -rows["x_lab"] * MODEL.doppler_velocity
    return rows["weight"], np.sqrt(1 - rows["mu"] ** 2), velocity, sphere.sums["emitted"][0, -1]


def test_the_profile_and_its_spectra_are_those_of_the_photons(sphere, escaped):
    weight, b, velocity, emitted = escaped
    profile, spectra = sphere.surface_brightness, sphere.impact_spectra
    area = np.pi * np.diff(profile.edges**2)
    counts = np.histogram2d(b, velocity, [profile.edges, spectra.edges], weights=weight)[0]
    light = spectra.value * np.outer(area, np.diff(spectra.edges))
    assert light == pytest.approx(counts / emitted, abs=3 / COUNT)
    assert profile.value @ area == pytest.approx(sphere.escape_fraction.value)
    expected = np.histogram(b, profile.edges, weights=weight)[0] / emitted
    assert profile.value * area == pytest.approx(expected, abs=3 / COUNT)


def test_the_enclosed_fraction(sphere, escaped):
    weight, b, *_ = escaped
    edges = sphere.grid.impact_edges
    radii = edges[np.searchsorted(edges, [0.1, 0.333, 0.77, 0.995])]
    inside = b < radii[:, None]
    share = inside @ weight / weight.sum()
    error = np.sqrt((inside - share[:, None]) ** 2 @ weight**2) / weight.sum()
    found = sphere.enclosed_fraction(radii)
    assert found.value == pytest.approx(share)
    assert found.error == pytest.approx(error, rel=1e-3)
    assert sphere.enclosed_fraction(f"{2 * radii[1]} kpc").value == pytest.approx(found.value[1])
    assert sphere.enclosed_fraction(0) == gmcrt.Estimate(0.0, 0.0)
    assert sphere.enclosed_fraction(np.inf).value == pytest.approx(1)


def test_an_aperture_has_the_light_and_colour_of_its_photons(sphere, escaped):
    weight, b, velocity, emitted = escaped
    for inner, outer in [(0, 0.3), (0.85, 2)]:
        spectrum, chosen = sphere.aperture_spectrum(outer, inner), (inner <= b) & (b < outer)
        light = spectrum.value * spectrum.widths
        assert light.sum() == pytest.approx(weight[chosen].sum() / emitted, abs=5e-4)
        mean = np.average(velocity[chosen], weights=weight[chosen])
        assert light @ spectrum.centres / light.sum() == pytest.approx(mean, abs=0.3)
    whole, per_x = sphere.aperture_spectrum(1), sphere.spectrum_lab_per_emitted
    assert whole.error * MODEL.doppler_velocity == pytest.approx(per_x.error[::-1])


def test_the_observer_of_a_sphere_agrees(sphere):
    (observer,) = sphere.observers
    assert observer.escape_fraction.error == pytest.approx(sphere.escape_fraction.error)
    assert observer.image.value.sum() == pytest.approx(sphere.escape_fraction.value)
    assert observer.mean_velocity.value == pytest.approx(sphere.mean_velocity.value)
    own, fine = observer.enclosed_fraction(0.5), sphere.enclosed_fraction(0.5)
    assert own.value == pytest.approx(fine.value, abs=2e-3)
    assert own.error == pytest.approx(fine.error, rel=0.01)


def test_the_sky_is_in_units_of_an_isotropic_source():
    empty = made_box(box(), 640, sky_bins=2)
    counts = np.array([[80, 80, 80, 80], [160, 0, 0, 40]])
    x = np.array([-2.0 * counts, 5.0 * counts, -2.0 * counts])
    sums = Sums(dict(empty.sums) | {"sky": [counts] * 3, "sky_x_lab": x})
    sky = Result(
        empty.model, empty.settings, empty.grid, sums, empty.photon_set, maps=empty.maps
    ).sky
    assert sky.escape_fraction.value.tolist() == [[1, 1, 1, 1], [2, 0, 0, 0.5]]
    assert sky.escape_fraction.error[1, 0] == pytest.approx(8 * np.sqrt(0.25 * 0.75 / 639))
    b = empty.model.doppler_velocity
    assert sky.mean_velocity.value[1, 3] == pytest.approx(2 * b)
    assert sky.mean_velocity.error[1, 3] == pytest.approx(b / np.sqrt(39))
    assert np.isnan(sky.mean_velocity.value[1, 1])


def test_the_spectra_of_a_slab_add_up_over_angle():
    slab = made_box(Model(medium="slab", temperature=1e4, tau0=100), 200)
    spectra = slab.angle_spectra
    per_x = np.diff(spectra.bin_edges) @ spectra.value * slab.model.doppler_velocity
    assert per_x == pytest.approx(slab.spectrum_lab_per_emitted.value[::-1])


def test_what_a_result_lacks_is_explained(sphere):
    mesh = made_box(box(), sky_bins=0)
    bare = gmcrt.simulate(MODEL, photons=5, threads=1, acceleration="none", annuli=0)
    assert mesh.observers == bare.observers == ()
    for attempt, message in [
        (lambda: mesh.surface_brightness, r"observers\[i\]"),
        (lambda: mesh.sky, "sky_bins"),
        (lambda: bare.enclosed_fraction(0.5), "annuli = 0"),
        (lambda: sphere.angle_spectra, "slab"),
        (lambda: sphere.enclosed_fraction(-0.1), "at least 0"),
        (lambda: sphere.enclosed_fraction(np.nan), "at least 0"),
        (lambda: sphere.aperture_spectrum(0.2, inner=0.3), "above inner"),
    ]:
        with pytest.raises(InputError, match=message):
            attempt()


def test_the_centre_of_a_halo_is_resolved():
    """Far below 3e-4 R, the finest step that a cosine in single precision could tell."""
    keys = {"photons": 2000, "seed": 1, "threads": 1, "acceleration": "none"}
    model = Model(
        temperature=1e4,
        tau0=10,
        density_exponent=-4,
        inner_radius=0.5,
        source_spectrum="line_centre",
    )
    small, large = (gmcrt.simulate(model.replace(inner_radius=r), **keys) for r in (1e-5, 1e-2))
    found, expected = (
        small.enclosed_fraction([5e-6, 1.5e-5]),
        large.enclosed_fraction([5e-3, 0.015]),
    )
    assert np.all(abs(found.value - expected.value) < 4 * np.hypot(found.error, expected.error))
    profile = small.surface_brightness
    assert np.max(profile.value * np.pi * np.diff(profile.edges**2)) < 0.4
