"""The measures of a line, on shapes for which they are known."""

import math

import numpy as np
import pytest

import gmcrt
from gmcrt.analysis.line_measures import MEASURES, measure_line

V = np.arange(-1000, 1500, 10.0)
FWHM = math.sqrt(8 * math.log(2))


def peak(centre, blue, red):
    return np.exp(-0.5 * ((V - centre) / np.where(centre > V, blue, red)) ** 2)


DOUBLE = 0.4 * peak(-303, 50, 50) + peak(304, 60, 90)


def test_two_peaks_on_a_continuum():
    found = measure_line(V[::-1], 2 + DOUBLE[::-1], continuum=2)
    assert found.blue_peak.value == pytest.approx(-303, abs=0.1)
    assert found.separation.value == pytest.approx(607, abs=2)
    assert found.fwhm.value == pytest.approx(75 * FWHM, rel=3e-3)
    assert found.blue_to_red.value == pytest.approx(0.4 * 50 / 75, rel=1e-3)
    assert found.asymmetry.value == pytest.approx(90 / 60, rel=0.04)
    assert found.trough.value == pytest.approx(-30, abs=5)
    assert (found.trough_flux.value, found.peak_flux.value) == pytest.approx((2, 3), abs=1e-3)


def test_a_red_shoulder_is_not_the_trough():
    found = measure_line(V, DOUBLE + 0.7 * peak(700, 90, 90))
    assert found.trough.value < 0 and found.red_peak.value == pytest.approx(304, abs=2)


def test_what_a_line_lacks_is_nan():
    single = measure_line(V, peak(100, 100, 100))
    assert single.red_peak.value == pytest.approx(100)
    assert single.blue_to_red.value == pytest.approx(0.15866 / 0.84134, rel=2e-3)
    assert math.isnan(single.separation.value) and math.isnan(single.trough_flux.value)
    noise = measure_line(V, np.random.default_rng(1).normal(size=V.size), 1.0)
    assert all(math.isnan(getattr(noise, name).value) for name in MEASURES)


def test_the_errors_are_the_scatter_and_noise_makes_no_peak():
    random = np.random.default_rng(2)
    noisy = [(DOUBLE + random.normal(0, 0.03, V.size))[::3] for _ in range(20)]
    found = [measure_line(V[::3], flux, 0.03) for flux in noisy]
    assert all(abs(line.separation.value - 607) < 60 for line in found)
    scores = [(line.blue_to_red.value - 0.4 / 1.5) / line.blue_to_red.error for line in found]
    assert np.std(scores) == pytest.approx(1, abs=4 / math.sqrt(40))


def test_a_static_sphere_is_symmetric():
    result = gmcrt.simulate(gmcrt.Model(temperature=1e4, tau0=300), photons=8000, seed=1, shells=1)
    found = measure_line(result)
    assert abs(found.blue_to_red.value - 1) < 4 * found.blue_to_red.error < 0.4
    assert found.red_peak.value == pytest.approx(result.mean_abs_velocity.value, rel=0.15)


@pytest.mark.parametrize("dust", [0, 0.5])
def test_the_continuum_of_a_result_is_that_of_its_normalised_spectrum(dust):
    model = gmcrt.Model(
        temperature=1e4, tau0=3, source_spectrum="gaussian", source_sigma=30, equivalent_width=3,
        tau_absorption=dust,
    )  # fmt: skip
    result = gmcrt.simulate(model, photons=3000, seed=1, acceleration="none")
    spectrum, normalised = result.spectrum_velocity, result.normalised_spectrum
    top = normalised.value.argmax()
    level = np.interp(normalised.centres[top], spectrum.centres, spectrum.value)
    expected = measure_line(result, continuum=level / normalised.value[top])
    assert measure_line(result).blue_to_red.value == pytest.approx(expected.blue_to_red.value)
    assert measure_line(result).fwhm.value == pytest.approx(expected.fwhm.value)
