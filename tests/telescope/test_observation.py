"""Physical units, the instrument, and the errors after smoothing."""

import astropy.units as u
import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM, Planck18

import gmcrt
from gmcrt import InputError, InputWarning, Model
from gmcrt.telescope import observe
from support.made_views import KPC, box, peels, point, seen
from support.mesh_models import disc

C = 299792.458
# At z = 3 this universe has a comoving distance of c/H0 exactly.
AT_THREE = {"redshift": 3, "cosmology": FlatLambdaCDM(H0=70, Om0=1)}
COMOVING = C / 70 * 1e3 * KPC
ANGLE = np.degrees(20 * KPC / (COMOVING / 4)) * 3600  # of R
BARE = 1e43 / (4 * np.pi * (4 * COMOVING) ** 2)
MOFFAT = {"psf_fwhm": 1.2, "moffat_beta": 2.5}
SPHERE = Model(temperature=1e4, tau0=3, v_max=20, radius="20 kpc", luminosity=1e43)


def middles(edges):
    return (edges[1:] + edges[:-1]) / 2


def moments(edges, weights):
    mean = np.average(middles(edges), weights=weights)
    return mean, np.average((middles(edges) - mean) ** 2, weights=weights)


def totals(found):
    cube, image, profile = found.cube, found.image, found.radial_profile(np.linspace(0, 400, 9))
    aperture = found.aperture_spectrum(400)
    return [
        found.spectrum.value @ found.spectrum.widths,
        cube.value.sum(axis=(1, 2)) @ np.diff(cube.edges),
        np.diff(image.row_edges) @ image.value @ np.diff(image.column_edges),
        profile.value @ np.diff(np.pi * profile.edges**2),
        aperture.value @ aperture.widths,
    ]


@pytest.fixture(scope="module")
def source():
    return seen(point(10, 4 / 15, -2 / 15, 100))


def test_every_factor_of_one_plus_z(source):
    found = observe(source, **AT_THREE)
    assert found.flux.value / BARE == pytest.approx(1, rel=1e-9)
    assert found.placement.angular_radius == pytest.approx(ANGLE, rel=1e-9)
    # Tolman: the intensity falls as (1 + z)^4, whatever the distance.
    intensity = 1e43 / (4 * np.pi * (2 / 15 * 20 * KPC) ** 2) / 4**4
    assert found.image.value[6, 9] / u.arcsec.to(u.rad) ** 2 == pytest.approx(intensity, rel=1e-9)
    wavelength = moments(found.spectrum.edges, found.spectrum.value)[0]
    assert wavelength == pytest.approx(4 * 1215.67 / (1 - 100 / C), abs=1e-3)
    assert found.spectrum.widths == pytest.approx(4 * 1215.67 * 40 / C, rel=1e-5)


def test_other_lines_cosmologies_and_distances(source):
    magnesium = observe(seen(point(10, 0, 0, 20), box(line="MgII")), redshift=0.7)
    found = moments(magnesium.spectrum.edges, magnesium.spectrum.value)[0]
    assert found == pytest.approx(1.7 * 2796.352 * (1 + 20 / C), abs=1e-3)
    far = Planck18.luminosity_distance(0.7).to_value("cm")
    assert magnesium.placement.luminosity_distance == pytest.approx(far)
    assert observe(source, redshift=0.7, cosmology="wmap9").placement.cosmology == "WMAP9"
    near = observe(source, distance="20 Mpc", luminosity=1 * u.W).placement
    assert near.angular_radius == pytest.approx(206.265, rel=1e-5) and near.luminosity == 1e7


@pytest.mark.parametrize("luminosity", [None, 1e40])
def test_the_continuum_is_the_line_over_its_equivalent_width(luminosity):
    model = box(equivalent_width=50, luminosity=luminosity)
    found = observe(seen(point(10, 0, 0, 0), model), **AT_THREE, luminosity=1e43).placement
    per_angstrom = found.bare_flux * model.emitted_spectrum.continuum_level * C / 1215.67
    assert per_angstrom / BARE == pytest.approx(1 / 50, rel=1e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"psf_fwhm": 0.7, "resolving_power": 3000},
        {"psf_fwhm": 300 * u.mas, "pixel_scale": 0.31, "wavelength_step": "0.125 nm"},
        {"psf_fwhm": 30, "resolving_power": 50},
        MOFFAT | {"pixel_scale": 0.5, "igm": ([0, 100], [0.2, 0.9])},
    ],
)
def test_flux_is_conserved_even_from_the_corner_of_the_cube(keys):
    found = observe(seen(point(10, 0.99, -0.99, 319)), **AT_THREE, **keys)
    expected = BARE * (0.9 if "igm" in keys else 1)
    assert np.array([found.flux.value, *totals(found)]) / expected == pytest.approx(1, rel=2e-6)
    # A bare source has no noise, but for the floor of one event in its ten photons.
    assert found.cube.error.max() <= found.cube.value.max() / 10


def test_the_widths_of_the_psf_and_the_line_spread_function(source):
    keys = {"psf_fwhm": 1.5, "resolving_power": 2000, "pixel_scale": 0.2, "wavelength_step": 0.5}
    cube, pixel = observe(source, **AT_THREE, **keys).cube, 2 / 15 * ANGLE
    spread = (1.5 / 2.35482) ** 2 + (pixel**2 + 0.2**2) / 12
    across, up = cube.value.sum(axis=(0, 1)), cube.value.sum(axis=(0, 2))
    assert moments(cube.column_edges, across) == pytest.approx((2 * pixel, spread), rel=1e-4)
    assert moments(cube.row_edges, up) == pytest.approx((-pixel, spread), rel=1e-4)
    centre, variance = moments(cube.edges, cube.value.sum(axis=(1, 2)))
    channel = centre * 40 / C
    expected = (centre / 2000 / 2.35482) ** 2 + (channel**2 + 0.5**2) / 12
    assert variance == pytest.approx(expected, rel=1e-3)


def test_a_point_takes_the_moffat_profile_and_its_aperture_loss():
    result = seen(point(10, 0, 0, 20), field_of_view="0.001 R", pixels=1)
    found = observe(result, **AT_THREE, **MOFFAT, pixel_scale=0.05)
    alpha = 0.6 / np.sqrt(2**0.4 - 1)
    r = middles(found.image.column_edges)
    exact = 1.5 / (np.pi * alpha**2) * (1 + (r / alpha) ** 2) ** -2.5
    core = abs(r) < 2
    assert found.image.value[r.size // 2, core] / BARE == pytest.approx(exact[core], rel=5e-3)
    aperture = found.aperture_spectrum(1 * u.arcsec)
    inside = 1 - (1 + 1 / alpha**2) ** -1.5
    assert aperture.value @ aperture.widths / BARE == pytest.approx(inside, rel=1e-3)


def test_the_igm_acts_before_the_spectrograph():
    flux, right, up, _ = point(10, 0, 0, 0)
    result = seen((flux, right, up, np.array([[-20.0], [20.0]] * 5)))
    found = observe(result, **AT_THREE, igm=([-1, 0, 0, 1], [0, 0, 1, 1]), resolving_power=1000)
    assert np.array(totals(found)) / BARE == pytest.approx(0.5)
    centre = moments(found.spectrum.edges, found.spectrum.value)[0]
    assert centre == pytest.approx(found.line_wavelength * (1 + 20 / C), abs=1e-3)


def error_over_scatter(runs, product):
    """Over the bright bins of repeated runs."""
    found = [product(run) for run in runs]
    values, errors = np.array([[each.value, each.error] for each in found]).swapaxes(0, 1)
    bright = values.mean(axis=0) > 0.1 * values.mean(axis=0).max()
    variances = np.mean(errors**2, axis=0), values.var(axis=0, ddof=1)
    return np.sqrt(variances[0][bright].sum() / variances[1][bright].sum())


PRODUCTS = {
    "cube": lambda found: found.cube,
    "image": lambda found: found.image,
    "spectrum": lambda found: found.spectrum,
    "aperture": lambda found: found.aperture_spectrum(2.5),
    "profile": lambda found: found.radial_profile([0, 1, 2, 3, 4]),
}


@pytest.mark.slow
def test_errors_after_smoothing_hold_the_correlations_between_peels():
    """Taking the bins as independent gives 0.56 to 0.89 here."""
    keys = AT_THREE | {"psf_fwhm": 1.5, "resolving_power": 3000}
    runs = [observe(seen(peels(150, seed)), **keys) for seed in range(150)]
    ratios = {name: error_over_scatter(runs, product) for name, product in PRODUCTS.items()}
    assert all(0.88 < ratio < 1.25 for ratio in ratios.values()), ratios


@pytest.fixture(scope="module")
def spheres():
    keys = {"photons": 200, "threads": 1, "acceleration": "none", "frequency_bins": 16, "annuli": 8}
    keys |= {"observers": [0, 0, 1], "pixels": 15, "velocity_bins": 8}
    return [gmcrt.simulate(SPHERE, seed=seed, **keys) for seed in range(120)]


@pytest.mark.parametrize(
    "psf",
    [
        pytest.param({"psf_fwhm": 2.5}, id="Gaussian", marks=pytest.mark.slow),
        pytest.param(MOFFAT, id="Moffat", marks=pytest.mark.validation),
    ],
)
def test_errors_of_a_smoothed_sphere(spheres, psf):
    runs = [observe(result, **AT_THREE, **psf, resolving_power=1e4) for result in spheres]
    names = ["cube", "image"] if "moffat_beta" in psf else PRODUCTS
    ratios = {name: error_over_scatter(runs, PRODUCTS[name]) for name in names}
    assert all(0.8 < ratio < 1.25 for ratio in ratios.values()), ratios


def test_a_sphere_needs_no_observer_for_its_spectra_and_profile():
    model = SPHERE.replace(radius=None, tau_dust=1)
    result = gmcrt.simulate(model, photons=500, seed=1, threads=1, acceleration="none")
    found = observe(result, **AT_THREE, radius="20 kpc")
    escaped = BARE * result.escape_fraction.value
    assert found.spectrum.value @ found.spectrum.widths / escaped == pytest.approx(1, rel=3e-3)
    profile, own = found.radial_profile(), result.surface_brightness
    assert profile.value / BARE * ANGLE**2 == pytest.approx(own.value)
    assert profile.error / BARE * ANGLE**2 == pytest.approx(own.error)
    with pytest.raises(InputError, match="observers"):
        found.cube  # noqa: B018
    with pytest.raises(InputError, match="need a radius"):
        observe(result, redshift=3).radial_profile()


def test_light_that_the_run_missed_is_warned_of():
    result = seen(peels(100, 1), field_of_view="0.5 R", velocity_range=(0, 100))
    found = observe(result, redshift=3)
    with pytest.warns(InputWarning, match="outside the run's field_of_view"):
        assert found.image.value.any()
    with pytest.warns(InputWarning, match="outside the run's range of velocity"):
        assert found.spectrum.value.any()


def test_an_observer_that_no_light_reached_is_warned_of():
    opaque = Model(temperature=1e4, tau0=1, tau_dust=60, dust_albedo=0, radius="1 kpc")
    result = gmcrt.simulate(opaque, photons=20, seed=1, observers=[[0, 0, 1]])
    with pytest.warns(InputWarning, match="no light reached this observer"):
        assert not observe(result, redshift=3, luminosity=1e42).cube.value.any()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"redshift": None}, "give a redshift"),
        ({"redshift": -1}, "redshift must be"),
        ({"observer": 1}, "from 0 to 0"),
        ({"radius": "3 kpc"}, "the model has radius"),
        ({"cosmology": "mine"}, "Planck18"),
        ({"distance": 1e26, "cosmology": "WMAP9"}, "not both"),
        ({"distance": 1e20}, "not far"),
        ({"moffat_beta": 3}, "without psf_fwhm"),
        ({"psf_fwhm": "3 kpc"}, "psf_fwhm"),
        ({"pixel_scale": 1e-6}, "pixel_scale"),
        ({"pixel_scale": 1e-3}, "larger pixel_scale"),
        ({"wavelength_step": 1e-7}, "wavelength_step"),
    ],
)
def test_refusals(source, keys, message):
    with pytest.raises(InputError, match=message):
        observe(source, **{"redshift": 3} | keys).cube  # noqa: B018


@pytest.mark.validation
def test_errors_of_a_smoothed_mesh():
    model = disc(8, luminosity=1e43)
    keys = {"photons": 100, "threads": 1, "cell_tallies": False, "observers": [0, -0.6, 0.8]}
    keys |= {"field_of_view": "2.6 R", "pixels": 25, "velocity_bins": 48}
    results = [gmcrt.simulate(model, seed=seed, **keys) for seed in range(150)]
    place = {"distance": 1e20 / np.radians(3.5 / 3600), "resolving_power": 1e4}
    for psf in ({}, {"psf_fwhm": 1.0}, {"psf_fwhm": 3.0}):
        runs = [observe(result, **place, **psf) for result in results]
        ratios = {name: error_over_scatter(runs, product) for name, product in PRODUCTS.items()}
        assert all(0.85 < ratio < 1.3 for ratio in ratios.values()), ratios
