"""An observer's wavelengths, doublet ratio and equivalent widths."""

import numpy as np
import pytest

import gmcrt
from gmcrt.results.grid import SPOKES
from support.made_views import box, peels, seen

RUN = {"seed": 1, "threads": 1, "acceleration": "none", "shells": 1, "observers": [0, 0, 1]}
WIND = {"line": "MgII", "temperature": 1e4, "v_turb": 20, "tau0": 10, "v_max": 150}


@pytest.mark.parametrize("dust", [0, 0.5])
def test_for_a_sphere_they_are_those_of_the_escaping_light(dust):
    model = gmcrt.Model(**WIND, equivalent_width=6, tau_dust=dust)
    bins = {"frequency_bins": 64, "velocity_bins": 64, "pixels": 1}
    result = gmcrt.simulate(model, photons=3000, **RUN, **bins)
    observer = result.observers[0]
    pairs = [*zip(observer.equivalent_widths, result.equivalent_widths, strict=True)]
    for name in ("doublet_ratio", "normalised_spectrum", "continuum_escape_fraction"):
        pairs.append((getattr(observer, name), getattr(result, name)))
    pairs.append(
        (
            observer.spectrum_wavelength,
            result.spectrum_wavelength.scaled(result.escape_fraction.value),
        )
    )
    for found, expected in pairs:
        np.testing.assert_allclose(found.value, expected.value, rtol=1e-6, atol=1e-9)
    for found, expected in pairs[:-1]:
        np.testing.assert_allclose(found.error, expected.error, rtol=1e-6)


def test_the_error_of_a_doublet_ratio_counts_each_photon_once():
    count = 4000
    flux, right, up, velocity = peels(count, seed=2, spread=0.25)
    red = np.arange(count) % 3 == 0
    light = flux, right, up, velocity / 2 + 770 * red[:, None]
    keys = {"velocity_range": (-200, 1000), "velocity_bins": 60, "pixels": 1}
    found = seen(light, box(line="MgII"), **keys).observers[0].doublet_ratio
    each = flux.sum(axis=1)
    ratio = each[~red].sum() / each[red].sum()
    error = np.linalg.norm(np.where(red, -ratio, 1) * each) / each[red].sum()
    assert found.value == pytest.approx(ratio, rel=1e-9)
    # With each bin taken as independent, it would be 0.7 of this.
    assert found.error == pytest.approx(error, rel=0.03)
    with pytest.raises(gmcrt.InputError, match="needs a line that is a doublet"):
        seen(light, **keys).observers[0].doublet_ratio  # noqa: B018


def test_core_skipping_with_destruction_marks_the_means_too():
    model = gmcrt.Model(temperature=1e4, tau0=10, destruction_probability=0.01)
    keys = RUN | {"acceleration": "core_skipping", "pixels": 1}
    result = gmcrt.simulate(model, photons=20, **keys)
    observer = result.observers[0]
    found = [*observer.scalars.values(), *(x.enclosed_fraction(0.5) for x in (observer, result))]
    assert all(estimate.biased for estimate in found)


def test_the_kernel_shows_a_photon_of_a_sphere_at_as_many_angles_as_the_telescope_expects():
    model = gmcrt.Model(temperature=1e4, tau0=1e-3, source="uniform")
    result = gmcrt.simulate(model, photons=1, pixels=201, velocity_bins=1, **RUN)
    image = result.observers[0].image.value
    assert image[image > 0] == pytest.approx([1 / SPOKES] * SPOKES)
