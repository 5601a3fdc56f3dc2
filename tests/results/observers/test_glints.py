"""An observer's errors under very forward dust, against the scatter between runs."""

import numpy as np
import pytest
from scipy.integrate import quad

import gmcrt
from gmcrt.analysis import report
from gmcrt.errors import InputError, InputWarning
from gmcrt.results.estimate import ratio

pytestmark = pytest.mark.filterwarnings("ignore:observer 0")


def run(g, photons, seed=1, depth=1.5, albedo=0.9):
    mesh = gmcrt.Mesh(2e21, 0, temperature=1e4, dust_opacity=depth / 1e21)
    model = gmcrt.Model(mesh=mesh, dust_albedo=albedo, dust_asymmetry=g, luminosity=1e42)
    keys = {"observers": [[0, 0, 1]], "pixels": 3, "velocity_bins": 2, "cell_tallies": False}
    return gmcrt.simulate(model, photons=photons, seed=seed, threads=1, **keys)


def measures(result):
    observer, seen = result.observers[0], gmcrt.telescope.observe(result, redshift=1)
    found = observer.escape_fraction, observer.spectrum[0], observer.image[1, 1]
    found += observer.cube[0, 1, 1], seen.flux, seen.spectrum[0], seen.radial_profile([0, 0.1])[0]
    return [(estimate.value, estimate.error) for estimate in found]


@pytest.mark.parametrize("g", [0.9, 0.99, -0.97])
def test_the_size_is_the_mean_square_of_the_phase_functions_peak(g):
    def phase(mu):
        return (1 - g * g) / (1 + g * g - 2 * abs(g) * mu) ** 1.5

    edge = (1 + g * g - ((1 - g * g) / 100) ** (2 / 3)) / (2 * abs(g))
    result = run(g, 10)
    expected = quad(lambda mu: phase(mu) ** 2 / 2, edge, 1)[0]
    assert result.observers[0]._glints.size == pytest.approx(expected)


@pytest.mark.parametrize(("g", "photons"), [(0.73, 200), (0.85, 200), (0.9, 10_000)])
def test_ordinary_dust_or_enough_glints_leave_the_errors_alone(g, photons):
    result = run(g, photons)
    observer = result.observers[0]
    plain = ratio(result.sums["observer_flux"][:, 0], result.sums["emitted"][:, -1])
    assert observer.escape_fraction.error == plain.error
    assert observer.error_is_reliable("escape_fraction") and not observer.caution


def test_too_few_glints_are_reported_with_the_cause():
    with pytest.warns(InputWarning, match="observer 0: .* dust_asymmetry = 0.99 .* photons"):
        result = run(0.99, 1000)
    assert result.observers[0].unreliable == tuple(result.observers[0].scalars)
    assert sum("glints" in note for note in report.warnings(result)) == 1
    with pytest.raises(InputError, match="no scalar 'flux'"):
        result.observers[0].error_is_reliable("flux")


def test_thin_dust_gives_the_error_of_single_scatterings():
    g, depth, photons = 0.99, 1e-3, 1000
    # The mean way out of a cube is 1.22 of half its side.
    expected = np.sqrt(1.22 * depth * (1 + g * g) / (1 - g * g) ** 2 / photons)
    observer = run(g, photons, depth=depth, albedo=1).observers[0]
    assert observer.escape_fraction.error == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize(
    ("g", "photons", "runs"),
    [(0.97, 1000, 40), pytest.param(0.99, 10_000, 200, marks=pytest.mark.slow)],
)
def test_the_errors_cover_the_scatter_between_runs(g, photons, runs):
    value, error = np.array([measures(run(g, photons, seed)) for seed in range(runs)]).T
    off = np.abs(value - value.mean(axis=1, keepdims=True))
    assert np.all(np.mean(off > 3 * error, axis=1) <= 0.06)
    # Nor is a typical error too large: its square is the variance, within four standard errors.
    excess = np.median(error, axis=1, keepdims=True) ** 2 - off**2
    assert np.all(excess.mean(axis=1) < 4 * excess.std(axis=1) / np.sqrt(runs))
