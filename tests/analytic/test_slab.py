"""The slab beside its closed forms, and beside finite differences that know no modes."""

import math

import mpmath
import numpy as np
import pytest
from scipy import integrate, linalg

from gmcrt import InputError
from gmcrt.analytic import Slab

A_TAU0, TAU0 = 1e6, 1e9
WIDTH = A_TAU0 ** (1 / 3)
POINT = Slab(a_tau0=A_TAU0, tau0=TAU0)
UNIFORM = Slab(a_tau0=A_TAU0, tau0=TAU0, source="uniform")
LOSSY = {"tau_absorption": 0.01, "destruction_probability": 5e-10}


def test_the_mid_plane_source_has_harringtons_spectrum_and_peak():
    x = np.array([0, 20, 100, 150, 400.0])
    argument = math.sqrt(math.pi**3 / 54) / A_TAU0
    expected = math.sqrt(math.pi / 6) * x**2 / A_TAU0 / np.cosh(argument * x**3)
    assert POINT.spectrum(-x) == pytest.approx(expected, rel=1e-12, abs=0)
    root = mpmath.findroot(lambda u: u * mpmath.tanh(u) - mpmath.mpf(2) / 3, 1)
    assert POINT.peak == pytest.approx(float(root / argument) ** (1 / 3), rel=1e-7)
    assert POINT.peak / WIDTH == pytest.approx(1.066, abs=5e-4)


def test_the_scalars_are_dirichlet_series():
    def alternating(power):
        return float((2 / mpmath.pi) ** power * mpmath.dirichlet(power, [0, 1, 0, -1]))

    def plain(power):
        return float(mpmath.zeta(power, 0.5) / mpmath.pi**power)

    path = math.sqrt(6) * (27 / (2 * math.pi)) ** (1 / 6) * math.gamma(4 / 3) * WIDTH
    core = math.sqrt(6 * math.pi) * TAU0
    for found, expected in (
        (POINT.n_scatterings, core * alternating(2)),
        (POINT.trapping_time, 2 * path * alternating(7 / 3)),
        (POINT.force_multiplier, 2 / 3 * path * plain(4 / 3)),
        (UNIFORM.n_scatterings, core * plain(3)),
        (UNIFORM.trapping_time, 2 * path * plain(10 / 3)),
        (UNIFORM.force_multiplier, 2 / 3 * path * alternating(7 / 3)),
    ):
        assert found == pytest.approx(expected, rel=1e-10)
    assert POINT.n_scatterings_per_tau0 == pytest.approx(1.612, abs=5e-4)


def finite_volumes(slab, cells):
    """Solve ∂z(∂z N/3k) + ∂x(k ∂x N/2) − τ_abs N = −source, for z, x > 0 and k = aτ0/(√π x²)."""
    z_edges, x_edges = np.linspace(0, 1, cells + 1), np.linspace(0, 3 * WIDTH, cells + 1)
    dz, dx, cubes = 1 / cells, x_edges[1], np.diff(x_edges**3) / 3
    wing = A_TAU0 / math.sqrt(math.pi)
    # The flux in frequency is exact for a steady current between the middles of two cells.
    middles = (x_edges[1:] ** 3 + x_edges[:-1] ** 3) / 6
    across_x = np.append(wing / 2 / np.diff(middles), 0)
    across_z = cubes / (3 * wing * dz**2)
    in_core = math.sqrt(math.pi) * TAU0 / 2
    sink = slab.tau_absorption * dx + np.eye(cells)[0] * slab.destruction_probability * in_core
    walls = np.append(np.r_[1, np.full(cells - 2, 2)], 3)
    bands = np.zeros((cells + 1, cells * cells))
    bands[0] = (np.outer(walls, across_z) + across_x + np.roll(across_x, 1) + sink).ravel()
    bands[1], bands[cells] = -np.tile(across_x, cells), -np.tile(across_z, cells)
    emitted = np.diff(np.minimum(z_edges / slab.source_radius, 1)) / (4 * dz)
    source = np.outer(emitted, np.eye(cells)[0]).ravel()
    field = linalg.solveh_banded(bands, source, lower=True).reshape(cells, cells)
    escaping, energy = 8 * dz * across_z * field[-1], 2 * dx * field.sum(axis=1)
    return {
        "escape_fraction": escaping.sum(),
        "trapping_time": 2 * dz * energy.sum(),
        "force_multiplier": (9 * energy[0] - energy[1]) / 12,
        "n_scatterings": 4 * dz * in_core * field[:, 0].sum(),
        "characteristic_radius": (z_edges[1:] - dz / 2) @ energy / energy.sum(),
        "mean_abs_x": np.diff(x_edges**4) / (4 * cubes) @ escaping / escaping.sum(),
    }


@pytest.mark.parametrize("losses", [{}, {"tau_absorption": 0.05}, LOSSY])
def test_the_scalars_solve_the_diffusion_equation(losses):
    slab = Slab(a_tau0=A_TAU0, tau0=TAU0, source="uniform", source_radius=0.5, **losses)
    coarse, fine = finite_volumes(slab, 40), finite_volumes(slab, 80)
    for name in fine:
        assert (4 * fine[name] - coarse[name]) / 3 == pytest.approx(getattr(slab, name), rel=2e-4)


@pytest.mark.parametrize(
    "keys", [{}, LOSSY, {"source": "uniform"}, {"source": "uniform", "source_radius": 0.3} | LOSSY]
)
def test_the_distributions_add_up_to_the_scalars(keys):
    slab = Slab(a_tau0=A_TAU0, tau0=TAU0, **keys)
    absorbed = slab.tau_absorption * slab.trapping_time
    assert slab.escape_fraction + absorbed + slab.destroyed_fraction == pytest.approx(1, abs=1e-11)

    x = WIDTH * np.linspace(0, 3, 401)
    spectrum = slab.spectrum(x)
    below = 0.5 + integrate.cumulative_simpson(spectrum, x=x, initial=0)
    assert slab.cumulative_spectrum(x[::50]) == pytest.approx(below[::50], abs=2e-6)
    assert slab.cumulative_spectrum([-np.inf, -x[100]]) == pytest.approx([0, 1 - below[100]], 1e-5)
    assert 2 * integrate.simpson(x * spectrum, x=x) == pytest.approx(slab.mean_abs_x, rel=1e-6)
    assert slab.peak == pytest.approx(x[spectrum.argmax()], abs=x[1])

    nodes, weights = np.polynomial.legendre.leggauss(30)
    for low, high in ((0.1, 0.3), (0.3, 1)):
        z = low + (high - low) * (nodes + 1) / 2
        force = (high - low) / 2 * weights @ slab.force_density(z)
        drop = slab.energy_density(low) - slab.energy_density(high)
        assert force == pytest.approx(drop / 3, rel=1e-4)
    assert slab.force_density(-0.2) == -slab.force_density(0.2) < 0 == slab.force_density(0)
    # u has cusps at a point source and at the edge of a wider one, so panels end there.
    cubed, slope = ((nodes + 1) / 2) ** 3, 3 * ((nodes + 1) / 2) ** 2 * weights
    u = 0.3 * slab.energy_density(0.3 * cubed) + 0.7 * slab.energy_density(0.3 + 0.7 * cubed)
    assert slope @ u == pytest.approx(slab.trapping_time, rel=1e-5)


@pytest.mark.parametrize("strength", [0.1, 1, 10])
def test_neufelds_approximation_is_good_to_seven_percent(strength):
    slab = Slab(a_tau0=A_TAU0, tau_absorption=strength / WIDTH)
    assert 0.01 < abs(slab.escape_fraction_neufeld / slab.escape_fraction - 1) < 0.07


def test_light_too_faint_to_sum_is_undefined():
    slab = Slab(a_tau0=A_TAU0, tau_absorption=100)
    assert slab.escape_fraction == 0 and slab.trapping_time == pytest.approx(0.01)
    assert np.isnan([slab.peak, slab.mean_abs_x, slab.spectrum(100)]).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Slab(a_tau0=0), "a_tau0 must be positive"),
        (lambda: Slab(a_tau0=1, source_radius=0.5), "applies only"),
        (lambda: Slab(a_tau0=1, destruction_probability=0.1), "needs Slab"),
        (lambda: Slab(a_tau0=1).n_scatterings, "needs Slab"),
        (lambda: POINT.energy_density(1.5), "z must be between"),
        (lambda: UNIFORM.escape_fraction_neufeld, "mid-plane"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(InputError, match=words):
        call()
