"""An error from too few events is never zero and never trusted, unless the value is exact."""

import math

import numpy as np
import pytest

import gmcrt
from gmcrt.results import PhotonSet, Result
from gmcrt.results.estimate import Mean, Sample
from support.kernel import SIGMAS
from support.made_results import MODEL, made_result

LINE_CENTRE = {"temperature": 1e4, "source_spectrum": "line_centre"}


def run(photons, **model):
    return gmcrt.simulate(gmcrt.Model(**LINE_CENTRE | model), photons=photons, seed=1, threads=1)


def sample(values, **mean):
    a, count = np.asarray(values, dtype=float), float(len(values))
    return Sample(Mean("a", "b", **mean), np.array([a.sum(), a @ a, a.sum()]), np.full(3, count))


@pytest.mark.parametrize("common", [0, 1])
@pytest.mark.parametrize(("rare", "reliable"), [(0, False), (1, False), (20, False), (30, True)])
def test_a_fraction_needs_enough_of_its_rarer_outcome(common, rare, reliable):
    found = sample([1 - common] * rare + [common] * (10_000 - rare))
    assert found.is_reliable() == reliable
    assert found.estimate().error == pytest.approx(math.sqrt(max(rare, 1)) / 1e4, rel=2e-3)
    assert found.largest_error() == pytest.approx(math.sqrt(max(rare, 25)) / 1e4, rel=2e-3)


def test_a_sum_that_a_few_photons_hold_is_not_trusted():
    counts = np.random.default_rng(1).exponential(10, 1000)
    assert sample(counts, long_tailed=True).is_reliable()
    counts[:3] = 1e5
    assert not sample(counts, long_tailed=True).is_reliable()


def test_absorption_that_has_not_happened_yet_leaves_an_error():
    result = run(200, tau0=100, tau_absorption=1e-4)
    assert result.escape_fraction.value == 1
    assert abs(1 - 0.99943) < result.escape_fraction.error <= 1 / 200
    assert "escape_fraction" in result.unreliable
    assert result.error_is_reliable("trapping_time")
    assert np.all(result.nested.escape_fraction.error > 0)


@pytest.mark.parametrize("dust", [{}, {"tau_dust": 1, "dust_albedo": 1}])
def test_without_absorption_the_escape_fraction_is_exact(dust):
    result = run(5, tau0=100, **dust)
    assert str(result.escape_fraction) == "1 ± 0"
    assert set(result.scalars) - set(result.unreliable) == {"escape_fraction"}
    assert result.largest_error("escape_fraction") == 0
    assert not result.nested.escape_fraction.error.any()


def test_gas_in_which_nothing_has_scattered_yet_covers_the_truth():
    few, many = run(100, tau0=1e-3), run(300_000, tau0=1e-3)
    assert few.n_scatterings.value == 0
    for name in few.scalars.keys() - {"escape_fraction"}:
        found, truth = few.scalars[name], many.scalars[name]
        # The radius is sampled along each flight, so photons differ in it without any event.
        assert few.error_is_reliable(name) == (name == "characteristic_radius"), name
        assert abs(found.value - truth.value) < SIGMAS * found.error, name
        assert not str(found).endswith("± 0"), name
        assert many.error_is_reliable(name), name
    assert np.all(few.nested.n_scatterings.error > 0)


def test_a_cavity_is_exact_and_the_gas_around_it_is_not():
    nested = run(50, medium="shell", tau0=1e-3, tau_absorption=1e-6).nested
    for found in (nested.escape_fraction, nested.n_scatterings):
        assert found.error[0] == 0 and np.all(found.error[1:] > 0)


def test_means_over_few_escaped_photons_are_not_trusted():
    result = made_result(1000, escape=0.01, model=MODEL.replace(tau_dust=1))
    assert result.error_is_reliable("force_multiplier")
    for name in ("escape_fraction", "mean_x", "mean_abs_velocity", "mean_mu", "red_fraction"):
        assert not result.error_is_reliable(name)
    assert result.largest_error("mean_x") == math.inf


def test_what_is_undefined_or_left_out_is_not_reliable():
    assert not any(map(made_result(0).error_is_reliable, made_result(0).scalars))
    assert not made_result(escape=0).error_is_reliable("mean_x")
    assert not made_result().error_is_reliable("force_multiplier_path")
    with pytest.raises(gmcrt.InputError, match="no scalar 'spectrum'"):
        made_result().error_is_reliable("spectrum")


def test_a_photon_split_between_two_frequencies_is_whole_in_angle():
    whole = made_result()
    sums = whole.sums.copy()
    halves = sums["joint"] * np.array([0.5, 0.25, 0.5])[:, None, None]
    sums["joint"][:] = halves + np.roll(halves, 1, axis=1)
    split = Result(whole.model, whole.settings, whole.grid, sums, PhotonSet.of(1, 0, 200))
    np.testing.assert_allclose(split.angular_distribution.error, whole.angular_distribution.error)
