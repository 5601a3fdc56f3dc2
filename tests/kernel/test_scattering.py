"""One scattering, against the distributions that it should draw from."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from gmcrt import Model, _kernel, line
from support.kernel import SIGMAS, every_instruction_set, kernel_for


def sample(x, count, temperature=1e4, model=(), **run):
    kernel = kernel_for({"temperature": temperature, "tau0": 1e4} | dict(model), **run)
    return kernel.sample_scatterings(np.broadcast_to(x, count), 3)


def assert_distributed(values, grid, density):
    """χ² over bins that narrow towards both tails, until they expect only 20 samples."""
    cumulative = integrate.cumulative_trapezoid(density, grid, initial=0)
    tail = np.geomspace(20 / len(values), 0.05, 12)
    levels = np.r_[tail, np.linspace(0.1, 0.9, 17), 1 - tail[::-1]]
    edges = np.interp(levels, cumulative / cumulative[-1], grid)
    counts = np.bincount(np.searchsorted(edges, values), minlength=len(levels) + 1)
    assert stats.chisquare(counts, len(values) * np.diff(np.r_[0, levels, 1])).pvalue > 1e-4


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < SIGMAS * stats.sem(values)


def hummer(a, x, x_out):
    """R_II for isotropic scattering, as a single integral over the atom's speed (Hummer 1962)."""
    low, high = np.minimum(x, x_out)[:, None], np.maximum(x, x_out)[:, None]
    u = (high - low) / 2 + np.r_[0, np.geomspace(1e-5, 0.05, 200), np.linspace(0.052, 6, 3000)]
    angles = np.arctan((low + u) / a) - np.arctan((high - u) / a)
    return np.trapezoid(np.exp(-(u**2)) * angles, u, axis=1)


def test_the_envelope_covers_the_distribution_in_every_interval():
    for a in (4.7e-6, 4.7e-4, 1.5e-2, 4.7e-2):
        for interval in [*range(260), *range(260, 2304, 50)]:
            x, u0, mean, width, height = _kernel.envelope(a, interval)
            u = np.linspace(-u0, u0, 3001)[1:-1]
            upper_part = (np.exp(-(u**2)) - np.exp(-(u0**2))) / ((x - u) ** 2 + a**2)
            assert np.all(upper_part <= height * np.exp(-(((u - mean) / width) ** 2))), (a, x)


@pytest.mark.parametrize("temperature", [1, 100, 1e4, 1e8])
@pytest.mark.parametrize("x", [0, 0.7, -2.2, 3.1, 3.7, 4.4, -7.9, 30, 2000])
def test_the_parallel_velocity(temperature, x):
    x = float(np.float32(x))
    samples, a = sample(x, 1_000_000, temperature), line.damping(temperature)
    near = x + a * np.sinh(np.linspace(-15, 15, 6001))
    grid = np.unique(np.r_[np.linspace(-7, 7, 14001), near[np.abs(near) < 7]])
    density = np.exp(-(grid**2)) / ((x - grid) ** 2 + a**2)
    # In the hottest gas the resonance is only 20 floats wide, so each stands for its interval.
    u = samples["parallel_velocity"]
    rounding = np.spacing(np.float32(u)) * np.random.default_rng(0).uniform(-0.5, 0.5, len(u))
    assert_distributed(u + rounding, grid, density)
    assert samples["attempts"].mean() < 1.8


@every_instruction_set
@pytest.mark.parametrize("x", [0.0, 2.5, -6.0])
def test_the_new_frequency_follows_hummer_into_the_tails(x, instruction_set):
    grid = x + np.linspace(-9, 9, 1801)
    frequencies = sample(x, 2_000_000, instruction_set=instruction_set)["x"]
    assert_distributed(frequencies, grid, hummer(line.damping(1e4), x, grid))


@pytest.mark.validation
def test_the_rate_of_leaving_the_core_for_the_far_wing():
    kernel, batches, size = kernel_for({"temperature": 1e4, "tau0": 1e4}), 100, 4_000_000
    limits = np.array([3.0, 3.4, 3.8])
    counts = np.zeros(3)
    for seed in range(batches):
        x = np.abs(kernel.sample_scatterings(np.zeros(size), seed)["x"])
        counts += np.sum(x[x > 3, None] > limits, axis=0)
    grid = np.linspace(0, 6, 3001)
    beyond = integrate.cumulative_trapezoid(hummer(line.damping(1e4), 0, grid)[::-1], initial=0)
    expected = batches * size * np.interp(limits, grid, beyond[::-1] / beyond[-1])
    assert np.all(np.abs(counts - expected) < SIGMAS * np.sqrt(expected))


@pytest.mark.parametrize("phase_function", ["isotropic", "dipole", "core_wing"])
def test_detailed_balance(phase_function):
    """Photons drawn from the profile go from any bin to another as often as they go back."""
    rng, count = np.random.default_rng(0), 3_000_000
    x = rng.normal(0, np.sqrt(0.5), count) + line.damping(10) * rng.standard_cauchy(count)
    after = sample(x, count, 10, {"phase_function": phase_function})["x"]
    flow = np.histogram2d(x, after, [np.linspace(-6, 6, 25)] * 2)[0]
    busy = np.triu(flow + flow.T > 40, 1)
    chi2 = np.sum((flow - flow.T)[busy] ** 2 / (flow + flow.T)[busy])
    assert stats.chi2.sf(chi2, busy.sum()) > 1e-4


@every_instruction_set
@pytest.mark.parametrize(
    ("phase_function", "x", "dipole_share"),
    [("isotropic", 1, 0), ("dipole", 1, 1), ("core_wing", 50, 1), ("core_wing", 0, 1 / 3)],
)
def test_the_phase_functions(phase_function, x, dipole_share, instruction_set):
    model = {"phase_function": phase_function}
    cosine = sample(x, 500_000, model=model, instruction_set=instruction_set)["cosine"]
    grid = np.linspace(-1, 1, 2001)
    density = (1 - dipole_share) / 2 + dipole_share * 3 / 8 * (1 + grid**2)
    assert_distributed(cosine, grid, density)
    assert_mean(cosine**2, 1 / 3 + dipole_share / 15)


def test_recoil_reddens_by_its_share_of_the_angle():
    with_recoil, without = (sample(1.0, 1000, 10, {"recoil": on}) for on in (True, False))
    # h ν0/(m c v_th) at 10 K, from the constants.
    expected = 8.018e-3 * (without["cosine"] - 1)
    np.testing.assert_allclose(with_recoil["x"] - without["x"], expected, rtol=1e-3, atol=1e-6)


def test_core_skipping_speeds_up_the_atom_inside_the_core_only():
    for x, variance in ((1.0, (3**2 + 1) / 2), (3.5, 1 / 2)):
        s = sample(x, 300_000, acceleration="core_skipping", x_crit=3)
        across = s["x"] - x - s["parallel_velocity"] * (s["cosine"] - 1)
        assert_mean(across**2, 2 / 3 * variance)


def test_the_oracle_integrates_to_the_profile():
    a, grid = Model(temperature=10, tau0=1).a, np.linspace(-9, 12, 2101)
    total = np.trapezoid(hummer(a, 3.0, grid), grid) / np.pi
    assert total == pytest.approx(special.wofz(3 + 1j * a).real, rel=1e-4, abs=0)
