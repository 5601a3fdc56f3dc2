"""Invented photons with a known profile, so that every width and ratio has a true value."""

import numpy as np
import pytest

from gmcrt import InputError, Model, Settings, simulate
from gmcrt.problem import build_grid
from gmcrt.results import PhotonSet, Result, Sums
from gmcrt.results.result import tallies

GAS = {"line": "MgII", "temperature": 1e4, "tau0": 10}
CONTINUUM = Model(**GAS, source_spectrum="continuum", continuum_range=(-1000, 2000))
DUSTY = CONTINUUM.replace(tau_dust=1)
EMISSION = Model(**GAS, equivalent_width=10, continuum_range=(-1000, 2000))
RED = CONTINUUM.transition.offsets[1]
ANGSTROM = 2796.352 / 299792.458  # per km/s
REPEATS = 300


def sampler(model, profile, *, line=(0, 0), dimming=1.0):
    """Draws results whose escaping light is `profile(v)` times the continuum, and these lines."""
    b = model.doppler_velocity
    settings = Settings(frequency_bins=400, shells=1, angle_bins=1, annuli=0)
    grid = build_grid(model, settings.replace(x_min=-2500 / b, x_max=1500 / b))
    velocity = -b * (grid.x_lab_edges[1:] + grid.x_lab_edges[:-1]) / 2
    inside = box(velocity, -1000, 2000)
    shares = profile(velocity) * inside * 10 * model.emitted_spectrum.continuum_level
    for centre, share in zip((45, RED + 45), line, strict=True):
        shares[np.abs(velocity - centre).argmin()] += share
    shares = np.r_[0, dimming * shares, 0]
    empty = {name: np.zeros(tally.shape) for name, tally in tallies(model, grid).items()}
    rng = np.random.default_rng(1)

    def draw(count):
        # Half of the photons are heavy, as with source_bias.
        counts = rng.multinomial(count // 2, [*shares, max(1 - shares.sum(), 0)], size=2)
        light, squares = np.array([[0.5, 1.5], [0.25, 2.25]]) @ counts
        moments = np.array([light, squares, squares])
        sums = empty | {"photons": count, "spectrum_lab": moments[:, :-1]}
        for name, part in (("emitted", moments), ("escaped", moments[:, :-1])):
            sums[name] = empty[name] + part.sum(axis=1)[:, None]
        return Result(model, settings, grid, Sums(sums), PhotonSet.of(1, 0, count))

    return draw


def box(velocity, low, high):
    return (velocity > low) & (velocity < high)


def p_cygni(v):
    """Troughs of 180 and 90 km/s, and emission of 100 km/s beside the first."""
    return 1 - 0.9 * box(v, -200, 0) + 0.5 * box(v, 0, 200) - 0.9 * box(v, 670, 770)


def area(low, high):
    return np.diff(CONTINUUM.transition.wavelength_from_velocity([low, high]))[0]


def assert_calibrated(estimates, truth):
    """The errors are the true scatter, and the mean is right."""
    values, errors = np.array([(found.value, found.error) for found in estimates]).T
    scatter = values.std()
    assert abs(values.mean() - truth) < 4 * scatter / np.sqrt(len(values))
    assert np.mean(errors) == pytest.approx(scatter, rel=4 / np.sqrt(2 * len(values)))


@pytest.mark.parametrize(("model", "dimming"), [(CONTINUUM, 1), (DUSTY, 0.4)])
def test_a_p_cygni_profile_gives_its_widths_and_their_errors(model, dimming):
    draw = sampler(model, p_cygni, dimming=dimming)
    results = [draw(400_000) for _ in range(REPEATS)]
    blue, red, emission = 0.9 * area(-200, 0), 0.9 * area(670, 770), 0.5 * area(0, 200)
    widths = [result.equivalent_widths for result in results]
    assert_calibrated([found.absorption for found in widths], blue + red)
    assert_calibrated([found.emission for found in widths], emission)
    assert_calibrated([found.net for found in widths], emission - blue - red)
    assert_calibrated([result.doublet_ratio for result in results], blue / red)
    spectra = [result.coarse_normalised_spectrum(5) for result in results]
    for velocity in (-980, -120, 120):
        place = np.searchsorted(spectra[0].edges, velocity) - 1
        assert_calibrated([found[place] for found in spectra], p_cygni(velocity))
    if model.absorbs:
        assert_calibrated([result.continuum_escape_fraction for result in results], dimming)


@pytest.mark.parametrize("photons", [200, 20_000])
def test_noise_neither_absorbs_nor_emits(photons):
    draw = sampler(CONTINUUM, np.ones_like)
    widths = [draw(photons).equivalent_widths for _ in range(REPEATS)]
    # Summing the bins that happen to lie below 1 would give over 1 Å.
    assert_calibrated([found.absorption for found in widths], 0)
    assert_calibrated([found.emission for found in widths], 0)


def test_a_feature_too_faint_for_any_one_bin_is_found():
    draw = sampler(CONTINUUM, lambda v: 1 - 0.1 * box(v, -900, 0) + 0.1 * box(v, 800, 1700))
    results = [draw(200_000) for _ in range(20)]
    assert np.median(results[0].normalised_spectrum.error) > 0.1 / 3
    found = np.mean([result.equivalent_widths.absorption.value for result in results])
    assert found == pytest.approx(0.1 * 900 * ANGSTROM, rel=0.1)


@pytest.mark.parametrize("model", [Model(**GAS), EMISSION])
def test_the_doublet_ratio_leaves_out_the_continuum(model):
    draw = sampler(model, np.ones_like, line=(0.12, 0.08))
    assert_calibrated([draw(20_000).doublet_ratio for _ in range(REPEATS)], 1.5)


def test_bins_that_end_before_the_split_give_no_doublet_ratio():
    keys = {"photons": 100, "seed": 1, "acceleration": "none", "x_min": -5, "x_max": 5}
    assert np.isnan(simulate(Model(**GAS), **keys).doublet_ratio.value)


def test_the_spectrum_against_wavelength_has_the_ions_lines():
    result = sampler(Model(**GAS), np.zeros_like, line=(0.6, 0.4))(1000)
    for spectrum, lines in (
        (result.spectrum_velocity, [45, 815]),
        (result.spectrum_wavelength, [2796.352 + 0.42, 2803.531 + 0.44]),
    ):
        assert spectrum.centres[spectrum.value > 0] == pytest.approx(lines, abs=0.02)
        assert spectrum.value @ spectrum.widths == pytest.approx(1)


def test_the_normalised_spectrum_keeps_to_the_range_without_edges():
    edges = sampler(CONTINUUM, np.ones_like)(1000).normalised_spectrum.edges
    assert edges[[0, -1]] == pytest.approx([-1000, 2000])


def test_no_light_is_not_an_exact_zero():
    result = sampler(DUSTY, np.zeros_like)(1000)
    assert result.continuum_escape_fraction.value == 0 < result.continuum_escape_fraction.error
    assert np.isnan([width.value for width in result.equivalent_widths]).all()


def test_a_result_says_why_it_has_no_such_measure():
    result = sampler(Model(temperature=1e4, tau0=10), np.zeros_like, line=(1, 0))(100)
    for name, words in (("doublet_ratio", "doublet"), ("equivalent_widths", "continuum")):
        assert not result.has(name)
        with pytest.raises(InputError, match=words):
            getattr(result, name)
