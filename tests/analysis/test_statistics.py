import math

import numpy as np
import pytest
from scipy import optimize, stats

from gmcrt.analysis import power_law_exponent, wasserstein_distance
from gmcrt.results import Estimate, Histogram, Spectrum

X_EDGES, MU_EDGES = np.linspace(-8, 8, 161), np.linspace(0, 1, 21)


def shares(samples, edges):
    share = np.histogram(samples, edges)[0] / samples.size
    return Estimate(share, np.sqrt(share * (1 - share) / samples.size))


def spectrum(samples, edges=X_EDGES):
    found = shares(samples, [-np.inf, *edges, np.inf])
    widths = np.diff(edges)
    return Spectrum(
        found.value[1:-1] / widths, found.error[1:-1] / widths, edges, found[0], found[-1]
    )


def angular(samples):
    found = shares(samples, MU_EDGES).scaled(20.0)
    return Histogram(found.value, found.error, MU_EDGES)


def test_wasserstein_distance_agrees_with_scipy():
    samples = np.random.default_rng(1).normal(0.2, 1.5, 50_000)
    reference = stats.norm.ppf((np.arange(50_000) + 0.5) / 50_000)
    found = wasserstein_distance(spectrum(samples), stats.norm.cdf)
    assert found.value == pytest.approx(stats.wasserstein_distance(samples, reference), rel=2e-3)


def test_light_outside_the_bins():
    samples = stats.norm.ppf((np.arange(50_000) + 0.5) / 50_000)
    nearly_all = spectrum(samples, np.linspace(-2.5, 4, 66))
    assert wasserstein_distance(nearly_all, stats.norm.cdf).value < 1e-4
    too_few = spectrum(samples, np.linspace(-2, 4, 61))
    assert math.isnan(wasserstein_distance(too_few, stats.norm.cdf).value)


def test_wasserstein_error_and_noise_match_repeated_runs():
    rng = np.random.default_rng(3)

    def repeated(shift):
        runs = (spectrum(rng.normal(shift, 1, 4000)) for _ in range(200))
        found = [wasserstein_distance(run, stats.norm.cdf) for run in runs]
        return np.array([(each.value, each.error, each.noise) for each in found]).T

    value, error, _ = repeated(0.5)
    assert error.mean() == pytest.approx(value.std(), rel=4 / math.sqrt(400))
    value, _, noise = repeated(0)
    assert noise.mean() == pytest.approx(value.mean(), abs=4 * value.std() / math.sqrt(200))


@pytest.mark.parametrize("gamma", [0.3, 1.5, 25])
def test_power_law_is_recovered_with_the_right_error(gamma):
    rng = np.random.default_rng(4)
    fits = [power_law_exponent(angular(rng.power(1 + gamma, 20_000))) for _ in range(150)]
    value, error = np.array([(fit.value, fit.error) for fit in fits]).T
    assert value.mean() == pytest.approx(gamma, abs=4 * value.std() / math.sqrt(150))
    assert error.mean() == pytest.approx(value.std(), rel=4 / math.sqrt(300))


def test_thomsons_law_has_its_least_squares_exponent():
    edges = np.linspace(0, 1, 401)
    mu = (edges[1:] + edges[:-1]) / 2
    density = 6 / 7 * mu * (1 + 2 * mu)
    (expected,), _ = optimize.curve_fit(lambda mu, g: (1 + g) * mu**g, mu, density, [1.0])
    found = power_law_exponent(Histogram(density, 0 * density, edges))
    assert found.value == pytest.approx(expected, abs=1e-4)


def test_a_beam_has_no_exponent():
    assert math.isnan(power_law_exponent(angular(np.full(100, 0.999))).value)
