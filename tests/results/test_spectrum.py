from dataclasses import replace

import numpy as np
import pytest

import gmcrt
from gmcrt import InputError
from gmcrt.results import Spectrum
from support.made_results import MODEL, invent, made_result
from support.made_views import peels, seen


def test_a_spectrum_knows_its_frame_and_axis():
    result, observer = made_result(), seen(peels(50, 1)).observers[0]
    spectra = result.spectrum, result.spectrum_lab, result.spectrum_wavelength, observer.spectrum
    assert [(each.frame, each.axis) for each in spectra] == [
        ("comoving", "x"),
        ("lab", "x"),
        ("lab", "wavelength"),
        ("lab", "velocity"),
    ]
    assert result.spectrum.against("velocity").rebinned(2).frame == "comoving"


@pytest.mark.parametrize("first", ["x", "velocity", "wavelength"])
@pytest.mark.parametrize("second", ["velocity", "wavelength"])
def test_the_light_is_the_same_on_any_way_through_the_axes(first, second):
    start = made_result().spectrum_lab
    there = start.against(first).against(second)
    np.testing.assert_allclose(there.value * there.widths, (start.value * start.widths)[::-1])
    assert there.underflow == start.overflow != start.underflow
    back = there.against("x")
    np.testing.assert_allclose(back.edges, start.edges, atol=1e-8)
    np.testing.assert_allclose([back.value, back.error], [start.value, start.error])


def test_joined_bins_have_the_errors_of_their_photons():
    found = made_result(500).spectrum_velocity.rebinned(2).rebinned(3)
    photons = invent(500)
    weight = photons["weight"] * photons["escaped"]
    velocity = -photons["x_lab"] * MODEL.doppler_velocity
    inside = (velocity > found.edges[:-1, None]) & (velocity < found.edges[1:, None])
    share = inside @ weight / weight.sum()
    scatter = (inside - share[:, None]) ** 2 @ weight**2
    error = np.sqrt(scatter / (weight.sum() ** 2 - weight @ weight))
    assert found.axis == "velocity" and found.value.size == 5
    np.testing.assert_allclose([found.value, found.error] * found.widths, [share, error])


def test_an_observers_joined_bins_allow_for_a_photon_in_several():
    light = flux, _, _, velocity = peels(4000, 1, spread=0.2)
    fine = seen(light).observers[0].spectrum
    coarse = fine.rebinned(8)
    red = (flux * ((velocity > 0) & (velocity < 320))).sum(axis=1)
    truth = red.std(ddof=1) / np.sqrt(red.size)
    assert (coarse.value * coarse.widths)[1] == pytest.approx(red.mean())
    assert np.linalg.norm((fine.error * fine.widths)[8:]) < 0.95 * truth
    assert truth < (coarse.error * coarse.widths)[1] < 1.3 * truth
    np.testing.assert_array_equal(fine.rebinned(1).error, fine.error)


def test_what_cannot_be_done_is_refused():
    found = made_result().spectrum
    with pytest.raises(InputError, match="axis must be one of"):
        found.against("energy")
    with pytest.raises(InputError, match="not a result's"):
        replace(found, light=None).rebinned(2)
    assert Spectrum(found.value, found.error, found.edges, found.underflow, found.overflow) == found


@pytest.mark.parametrize("tau_dust", [0, 0.5])
def test_a_result_has_one_continuum_level(tau_dust):
    gas = {"line": "MgII", "temperature": 1e4, "tau0": 3, "tau_dust": tau_dust}
    model = gmcrt.Model(source_spectrum="continuum", **gas)
    result = gmcrt.simulate(model, photons=2000, seed=1, threads=1)
    spectrum, normalised = result.spectrum_velocity, result.normalised_spectrum
    inside = np.isin(spectrum.edges[:-1], normalised.edges[:-1])
    level = result.continuum_level.value
    np.testing.assert_allclose(spectrum.value[inside], level * normalised.value)
    emitted = model.emitted_spectrum.continuum_level * result.continuum_escape_fraction.value
    assert level == pytest.approx(emitted / result.escape_fraction.value)
