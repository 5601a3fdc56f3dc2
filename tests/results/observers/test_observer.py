"""An observer's estimates, against the peels that they were summed from."""

import numpy as np
import pytest

from gmcrt import InputError
from support.made_views import box, peels, point, seen

COUNT = 400
LIGHT = peels(COUNT, seed=1)
FLUX, RIGHT, UP, VELOCITY = LIGHT


@pytest.fixture(scope="module")
def observer():
    return seen(LIGHT).observers[0]


def mean_over_photons(chosen):
    each = (FLUX * chosen).sum(axis=1)
    return pytest.approx((each.mean(), each.std(ddof=1) / np.sqrt(COUNT)), rel=1e-9)


def flux_weighted(quantity):
    """With the jackknife's error, which leaves out one whole photon at a time."""
    above, below = (FLUX * quantity).sum(axis=1), FLUX.sum(axis=1)
    others = (above.sum() - above) / (below.sum() - below)
    error = others.std() * np.sqrt(COUNT - 1)
    return pytest.approx(above.sum() / below.sum()), pytest.approx(error, rel=0.02)


def pair(estimate):
    return estimate.value, estimate.error


def test_scalars_count_each_photon_once(observer):
    assert pair(observer.escape_fraction) == mean_over_photons(1)
    assert pair(observer.mean_velocity) == flux_weighted(VELOCITY)
    assert pair(observer.mean_abs_velocity) == flux_weighted(abs(VELOCITY))
    assert pair(observer.red_fraction) == flux_weighted(VELOCITY > 0)


def test_bins_hold_their_own_light(observer):
    spectrum, image, cube = observer.spectrum, observer.image, observer.cube
    assert spectrum.edges == pytest.approx(np.linspace(-320, 320, 17))
    assert image.extent == (-1, 1, -1, 1) and cube.value.shape == (16, 15, 15)
    channel = (VELOCITY > 40) & (VELOCITY < 80)
    pixel = (abs(RIGHT - 2 / 15) < 1 / 15) & (abs(UP + 4 / 15) < 1 / 15)
    assert pair(spectrum[9].scaled(40)) == mean_over_photons(channel)
    assert pair(image[5, 8]) == mean_over_photons(pixel)
    assert pair(cube[9, 5, 8]) == mean_over_photons(pixel & channel)


def test_rings(observer):
    profile, b = observer.surface_brightness, np.hypot(RIGHT, UP)
    inner, outer = profile.edges[12:14]
    ring = profile[12].scaled(np.pi * (outer**2 - inner**2))
    assert pair(ring) == mean_over_photons((inner < b) & (b < outer))
    assert pair(observer.enclosed_fraction(outer)) == flux_weighted(b < outer)
    assert observer.enclosed_fraction(f"{20 * outer} kpc").value == flux_weighted(b < outer)[0]
    assert observer.enclosed_fraction([0, 5]).value == pytest.approx([0, 1])


def test_light_outside_the_bins_is_told():
    narrow = seen(LIGHT, field_of_view="0.6, 1 R", velocity_range=(0, 100)).observers[0]
    outside = (abs(RIGHT) > 0.3) | (abs(UP) > 0.5)
    assert narrow.outside_field == flux_weighted(outside)[0]
    assert narrow.outside_velocity_range == flux_weighted(abs(VELOCITY - 50) > 50)[0]
    assert pair(narrow.spectrum.underflow) == mean_over_photons(VELOCITY < 0)
    assert pair(narrow.spectrum.overflow) == mean_over_photons(VELOCITY > 100)
    assert narrow.image.value.shape == (15, 9)
    assert seen(point(3, 0, 0, 10)).observers[0].outside_field == 0


def test_a_flat_continuum_is_normalised_to_one(observer):
    model = box(source_spectrum="continuum", source_half_width=1000)
    flux, right, up, _ = point(2000, 0, 0, 0)
    flat = seen((flux, right, up, np.arange(-999.5, 1000)[:, None]), model, pixels=1)
    found = flat.observers[0].normalised_spectrum
    assert found.value.size > 4 and found.value == pytest.approx(1)
    with pytest.raises(InputError, match="continuum"):
        observer.normalised_spectrum  # noqa: B018


def test_an_observer_who_sees_nothing():
    dark = seen((0 * FLUX, RIGHT, UP, VELOCITY)).observers[0]
    assert dark.escape_fraction.value == 0 and dark.escape_fraction.error > 0
    assert np.isnan([dark.mean_velocity.value, dark.enclosed_fraction(0.5).value]).all()
