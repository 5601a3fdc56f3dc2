"""What the source emits, and what becomes of a continuum."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import voigt_profile

import gmcrt
from support.kernel import SIGMAS, assert_agree

C = 299792.458
# The wavelength in Å, f and A of each component.
MG_II = [(2796.352, 0.608, 2.60e8), (2803.531, 0.303, 2.57e8)]
SPLIT = 767.654


def emitted(**keys):
    """The velocities of the photons at birth."""
    model = gmcrt.Model(**{"doppler_b": 10, "tau0": 1e-3} | keys)
    result = gmcrt.simulate(model, photons=30_000, seed=1, photon_list=True, shells=1)
    return -10 * result.photon_list[:]["x_emitted"]


def assert_follows(values, cumulative):
    assert stats.kstest(values, cumulative).pvalue > 1e-4


def test_a_doublet_source_has_its_ratio():
    v = emitted(line="MgII", source_spectrum="gaussian", source_sigma=40, source_doublet_ratio=3)
    assert_follows(
        v, lambda v: 0.75 * stats.norm.cdf(v, 0, 40) + 0.25 * stats.norm.cdf(v, SPLIT, 40)
    )


def test_a_table_is_linear_between_its_rows():
    v = emitted(source_table={"velocity": [-100, 0, 50, 100, 300], "flux": [0, 4, 0, 0, 1]})
    grid = np.linspace(-100, 300, 8001)
    running = np.cumsum(np.interp(grid, [-100, 0, 50, 100, 300], [0, 4, 0, 0, 1]))
    assert_follows(v, lambda v: np.interp(v, grid, running / running[-1]))
    assert not np.any((v > 50) & (v < 100))


def test_a_line_on_a_continuum_has_its_equivalent_width():
    v = emitted(source_spectrum="line_centre", equivalent_width=5, source_half_width=1000)
    line = 5 / 1215.67 * C
    assert stats.binomtest(np.sum(v == 0), len(v), line / (line + 2000)).pvalue > 1e-4
    assert_follows(v[v != 0], stats.uniform(-1000, 2000).cdf)


def curve_of_growth(column, b, wavelength, f, einstein_a):
    """The equivalent width in Å."""
    v = b * np.linspace(-30, 30, 6001)
    natural = einstein_a * wavelength * 1e-13 / (4 * np.pi)
    depth = 0.02654 * f * wavelength * 1e-13 * column * voigt_profile(v, b / np.sqrt(2), natural)
    return np.trapezoid(-np.expm1(-depth), v) * wavelength / C


@pytest.mark.parametrize(
    "column",
    [pytest.param(5e12, marks=pytest.mark.slow), 3e13, pytest.param(5e14, marks=pytest.mark.slow)],
)
def test_absorption_follows_the_curve_of_growth(column):
    """If every scattering destroys, no light fills the troughs. Their ratio falls from 2 to 1."""
    keys = {"source_spectrum": "continuum", "destruction_probability": 1}
    model = gmcrt.Model(line="MgII", doppler_b=50, column_density=column, **keys)
    photons = 1_000_000 if column < 1e13 else 400_000  # weak troughs need more light
    result = gmcrt.simulate(model, photons=photons, seed=1, shells=1)
    blue, red = (curve_of_growth(column, 50, *part) for part in MG_II)
    assert_agree(result.equivalent_widths.net, -(blue + red), name="width")
    assert_agree(result.doublet_ratio, blue / red, name="ratio")
    assert result.doublet_ratio.relative_error < 0.15


@pytest.mark.parametrize(
    "keys",
    [
        {"line": "CIV", "doppler_b": 30, "tau0": 30, "v_max": 700},
        {"line": "MgII", "doppler_b": 20, "tau0": 100, "medium": "shell", "v_exp": -200},
        pytest.param(
            {"temperature": 1e4, "column_density": 1e18, "v_max": 150, "deuterium_abundance": 3e-5},
            marks=pytest.mark.validation,
        ),
    ],
    ids=["wind", "infall", "Lya"],
)
def test_a_continuum_keeps_its_photons_and_is_flat_to_its_ends(keys):
    model = gmcrt.Model(**keys, source_spectrum="continuum")
    result = gmcrt.simulate(model, photons=100_000, seed=1, shells=1)
    assert result.escape_fraction.value == 1
    widths = result.equivalent_widths
    assert_agree(widths.net, 0.0)
    assert widths.absorption.value > 3 * SIGMAS * widths.net.error
    spectrum = result.coarse_normalised_spectrum(
        max(len(result.normalised_spectrum.value) // 25, 1)
    )
    ends = [0, 1, -2, -1]
    assert np.all(np.abs(spectrum.value[ends] - 1) < SIGMAS * spectrum.error[ends])


def test_light_redshifted_from_the_blue_line_scatters_in_the_red_one():
    """In a homologous flow, the red line's Sobolev depth is √π τ0 f λ/(f λ)_blue over β."""
    model = gmcrt.Model(
        line="CIV",
        doppler_b=10,
        tau0=100,
        v_max=1000,
        source_table={"velocity": [100, 101], "flux": [1, 1]},
    )
    result = gmcrt.simulate(model, photons=30_000, seed=1, shells=1, photon_list=True)
    direct = result.photon_list[:]["scatterings"] == 0
    depth = np.sqrt(np.pi) * 0.0952 * 1550.772 / (0.190 * 1548.187)
    assert stats.binomtest(direct.sum(), len(direct), np.exp(-depth)).pvalue > 1e-4
