"""Tallies against exact limits, against each other and against their own errors."""

import numpy as np
import pytest
from scipy import special, stats

import gmcrt
from support.kernel import assert_agree, assert_fields_agree, assert_scalars_agree

MOVING = {"temperature": 100, "tau0": 200, "v_max": 3}
NESTED = ("escape_fraction", "trapping_time", "force_multiplier", "n_scatterings")
NESTED += ("characteristic_radius", "red_fraction")


def simulate(model, photons, seed=1, **run):
    return gmcrt.simulate(gmcrt.Model(**model), photons=photons, seed=seed, **run)


@pytest.mark.parametrize("spacing", ["linear", "log"])
def test_free_streaming_from_a_point_through_an_absorber(spacing):
    model = {"temperature": 1e4, "tau0": 1e-6, "tau_absorption": 2, "v_max": 100}
    result = simulate(model, 200_000, shells=6, shell_spacing=spacing, acceleration="none")
    r = result.grid.radial_edges
    assert_agree(result.nested.escape_fraction, np.exp(-2 * r[1:]))
    assert_agree(result.force_multiplier, 1 - np.exp(-2))
    assert_agree(result.force_multiplier_path, 1 - np.exp(-2))
    assert_agree(
        result.energy_density, -np.diff(np.exp(-2 * r)) / 2 / np.diff(4 * np.pi / 3 * r**3)
    )
    if spacing == "linear":
        s = np.linspace(0, 1, 6001)
        hats = np.array([np.interp(s, r, row) for row in np.eye(len(r))])
        force, volume = (np.trapezoid(hats * f, s) for f in (2 * np.exp(-2 * s), 4 * np.pi * s**2))
        assert_agree(result.force_density, force / volume)


def test_a_transparent_uniform_source():
    model = {"temperature": 1e4, "tau0": 1e-6, "source": "uniform", "v_max": 50}
    result = simulate(model, 200_000, shells=4)
    assert_agree(result.nested.trapping_time, 0.75)
    assert_agree(result.force_density, 0)
    edges = result.grid.mu_edges
    assert_agree(result.angular_distribution, np.diff(edges**3) / np.diff(edges))


@pytest.mark.parametrize(
    ("keys", "distribution"),
    [
        ({"source_spectrum": "gaussian", "source_sigma": 50}, stats.norm(0, 5)),
        ({"source_spectrum": "continuum", "source_half_width": 300}, stats.uniform(-30, 60)),
    ],
)
def test_the_emitted_spectrum(keys, distribution):
    result = simulate({"doppler_b": 10, "tau0": 1e-6} | keys, 20_000, photon_list=True)
    assert stats.kstest(result.photon_list[:]["x_emitted"], distribution.cdf).pvalue > 1e-4


def test_the_tails_of_a_voigt_source_are_counted():
    result = simulate({"temperature": 1, "tau0": 1e-6}, 100_000, x_min=-4, x_max=4)
    x = np.linspace(0, 4, 4001)
    tail = 0.5 - np.trapezoid(special.voigt_profile(x, 0.5**0.5, result.model.a), x)
    assert_agree(result.spectrum.underflow, tail)
    assert_agree(result.spectrum.overflow, tail)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        MOVING | {"tau0": 30, "tau_dust": 0.5},
        MOVING | {"tau0": 1e3, "v_max": 300, "source_spectrum": "line_centre"},
        MOVING | {"tau0": 30, "density_exponent": -2, "inner_radius": 0.1, "tau_dust": 1},
    ],
)
def test_the_two_force_estimators_agree(model):
    result = simulate(model, 100_000, acceleration="none")
    assert_agree(result.force_multiplier_path, result.force_multiplier)
    assert result.force_multiplier_path.relative_error < 0.03


@pytest.mark.parametrize("keys", [{}, {"source": "uniform"}, {"tau0": 1e5, "source": "uniform"}])
def test_a_nested_cloud_is_a_run_of_that_size(keys):
    model = MOVING | {"tau_absorption": 0.2} | keys
    bias = 0 if "source" in keys else 1
    nested = simulate(model, 60_000, shells=3, source_bias=bias).nested
    smaller = model | {key: model[key] / 3 for key in ("tau0", "v_max", "tau_absorption")}
    alone = simulate(smaller, 30_000, seed=2)
    assert (nested.tau0[0], nested.w[0]) == pytest.approx((alone.model.tau0, alone.model.w))
    for name in NESTED:
        assert_agree(getattr(nested, name)[0], getattr(alone, name), name=name)


def test_biased_sampling_matches_unbiased_and_helps_the_centre():
    model = MOVING | {"source": "uniform"}
    plain = simulate(model, 80_000, shells=8)
    biased = simulate(model, 80_000, seed=2, shells=8, source_bias=0.3)
    assert_scalars_agree(biased, plain)
    assert_fields_agree(biased, plain)
    assert biased.nested.trapping_time.error[0] < 0.4 * plain.nested.trapping_time.error[0]


@pytest.mark.parametrize("tau0", [200, 1e7])
def test_the_photon_list_and_the_fields_add_up_to_the_scalars(tau0):
    result = simulate(MOVING | {"tau0": tau0}, 2000, photon_list=True)
    photons, beta = result.photon_list[:], result.model.beta
    assert photons["path"].mean() == pytest.approx(result.trapping_time.value)
    assert photons["scatterings"].mean() == pytest.approx(result.n_scatterings.value)
    np.testing.assert_allclose(photons["column"], photons["path"], rtol=1e-6)
    np.testing.assert_allclose(photons["x_lab"], photons["x"] + beta * photons["mu"], atol=1e-9)
    volumes = np.diff(4 * np.pi / 3 * result.grid.radial_edges**3)
    assert result.energy_density.value @ volumes == pytest.approx(result.trapping_time.value)
    force = result.sums["edge_force"][0].sum() / result.photons
    assert force == pytest.approx(result.force_multiplier.value, abs=result.force_multiplier.error)


@pytest.mark.slow
def test_errors_are_the_scatter_between_seeds():
    model = MOVING | {"tau0": 30, "source": "uniform", "tau_absorption": 0.3}
    model |= {"source_spectrum": "line_centre"}
    keys = {"shells": 2, "source_bias": 0.5, "threads": 1, "acceleration": "none"}
    results = [simulate(model, 1000, seed, **keys) for seed in range(60)]
    centre = len(results[0].internal_spectrum.value) // 2
    runs = [
        [*r.scalars.values(), r.energy_density[0], r.force_density[1], r.mean_intensity[1, centre]]
        for r in results
    ]
    for estimates in zip(*runs, strict=True):
        scatter = np.var([e.value for e in estimates], ddof=1)
        chi2 = 59 * scatter / np.mean([e.error**2 for e in estimates])
        assert 1e-4 < stats.chi2.sf(chi2, 59) < 1 - 1e-4


def test_dynamic_core_skipping_keeps_the_spectrum_and_loses_the_force():
    model = {"temperature": 10, "tau0": 1e6, "source_spectrum": "line_centre"}
    skipping, right = simulate(model, 1500, x_crit="dynamic"), simulate(model, 5000, seed=2)
    assert_agree(skipping.mean_abs_x, right.mean_abs_x, bias=0.01)
    assert skipping.n_scatterings.value < 0.05 * right.n_scatterings.value
    assert skipping.force_multiplier.value < 0.8 * right.force_multiplier.value
