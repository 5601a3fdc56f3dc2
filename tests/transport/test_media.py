"""Media with gradients, against cases whose answer is known."""

import numpy as np
import pytest

import gmcrt
from gmcrt import line
from support.kernel import assert_agree, assert_fields_agree, assert_scalars_agree

R = 1e18


def simulate(model, photons, seed=1, **run):
    return gmcrt.simulate(model, photons=photons, seed=seed, **run)


@pytest.mark.slow
@pytest.mark.parametrize("tau0", [300, 1e7])
def test_a_table_of_a_homologous_sphere_reproduces_it(tau0):
    keys = {"temperature": 100, "source_spectrum": "line_centre", "tau_dust": 0.02}
    sphere = gmcrt.Model(tau0=tau0, v_max=5, source="uniform", **keys)
    r, ones = np.linspace(0, 1, 12), np.ones(12)
    # The faint ripple keeps the rows from being merged into the sphere's one cell.
    density = sphere.column_density / R * (1 + 1e-4 * (-1) ** np.arange(12))
    columns = {"density": density, "velocity": 5 * r, "emissivity": ones}
    table = gmcrt.Model(profile={"radius": R * r} | columns, **keys)
    ours, expected = simulate(table, 60_000, shells=8), simulate(sphere, 60_000, seed=2, shells=8)
    assert_scalars_agree(ours, expected)
    assert_fields_agree(ours, expected)


def test_turbulence_broadens_like_heat():
    turbulent = gmcrt.Model(doppler_b=3, v_turb=4, tau0=1e5, v_max=20)
    hot = gmcrt.Model(doppler_b=5, tau0=1e5, v_max=20)
    assert simulate(turbulent, 300).mean_x.value == pytest.approx(simulate(hot, 300).mean_x.value)


@pytest.mark.slow
@pytest.mark.parametrize(("exponent", "cavity"), [(-0.5, 0), (1, 0), (-2, 0.3)])
def test_static_power_laws_reach_the_diffusion_limit(exponent, cavity):
    """In the optical depth t from the centre, the modes obey (r² ϑ')' + λ² r² ϑ = 0."""
    keys = {"density_exponent": exponent, "inner_radius": cavity, "source_spectrum": "line_centre"}
    model = gmcrt.Model(temperature=10, tau0=1e9, **keys)
    t = np.linspace(0, 1, 801)
    power = exponent + 1
    area = (cavity**power + (1 - cavity**power) * (t[1:] + t[:-1]) / 2) ** (2 / power)
    stiffness = np.diag(area + np.r_[0, area[:-1]]) - np.diag(area[:-1], 1) - np.diag(area[:-1], -1)
    mass = (area + np.r_[0, area[:-1]]) / 2
    eigenvalues, modes = np.linalg.eigh(stiffness / np.sqrt(np.outer(mass, mass)))
    rates = np.sqrt(eigenvalues) / t[1]
    # The source at t = 0 puts this share into each mode, which leaves with P(x̃) ∝ exp(-λ|x̃|).
    shares = modes[0] / np.sqrt(mass[0]) * (np.sqrt(mass) @ modes)
    scale = (model.a_tau0 / np.sqrt(2 * np.pi / 27)) ** (1 / 3)
    mean_abs_x = scale * 0.8929795 * np.sum(shares * rates ** (-1 / 3))  # Γ(4/3)
    scatterings = np.sqrt(1.5 * np.pi) * model.tau0 * np.sum(shares / rates)

    result = simulate(model, 6000, shells=1)
    assert_agree(result.mean_abs_x, mean_abs_x, bias=0.005)
    assert_agree(result.n_scatterings, scatterings, bias=0.005)


@pytest.mark.parametrize("acceleration", ["none", "jumps"])
def test_a_hot_centre_against_a_code_that_marches_along_rays(acceleration):
    """The values are from 20 000 photons of a separate brute-force code."""
    r = np.linspace(0, 1, 201)
    table = {"radius": R * r, "density": 3e17 / R / (1 + (r / 0.3) ** 2), "velocity": 10 * r}
    table["temperature"] = 3000 * (100 / 3000) ** r
    model = gmcrt.Model(profile=table, source_spectrum="line_centre")
    result = simulate(model, 6000 if acceleration == "none" else 40_000, acceleration=acceleration)
    for name, expected in {
        "force_multiplier": (39.2001, 0.13),
        "mean_abs_velocity": (18.8702, 0.041),
        "mean_velocity": (9.39402, 0.12),
        "n_scatterings": (11223.3, 87),
        "red_fraction_lab": (0.75465, 0.003),
        "trapping_time": (2.26484, 0.0096),
    }.items():
        assert_agree(getattr(result, name), *expected, name=name)


def test_a_change_of_temperature_keeps_the_physical_frequency():
    columns = {"radius": R * np.array([0, 0.5, 0.5, 1]), "density": np.full(4, 1e-10)}
    columns |= {"temperature": [1e2, 1e2, 1e6, 1e6], "velocity": [0, 30, -50, 80]}
    model = gmcrt.Model(profile=columns)
    photons = simulate(model, 2000, photon_list=True).photon_list[:]
    free = photons[photons["scatterings"] == 0]
    np.testing.assert_allclose(free["x_lab"], free["x_emitted"], atol=1e-4)
    np.testing.assert_allclose(free["x"], free["x_emitted"] - model.beta, atol=1e-4)
    speeds = np.abs(free["x_emitted"]) * model.doppler_velocity
    assert np.median(speeds) == pytest.approx(0.477 * line.thermal_velocity(1e2), rel=0.1)


@pytest.mark.parametrize("asymmetry", [-0.5, 0, 0.73])
def test_dust_that_only_scatters(asymmetry):
    """The flux is L/4πr² throughout, so the force is exactly (1 - g) τ."""
    keys = {"tau_dust": 3, "dust_albedo": 1, "dust_asymmetry": asymmetry}
    result = simulate(gmcrt.Model(temperature=1e4, tau0=1e-6, **keys), 100_000, shells=1)
    assert result.escape_fraction.value == 1
    assert_agree(result.force_multiplier, 3 * (1 - asymmetry))


def test_dust_without_albedo_is_grey_absorption():
    keys = {"temperature": 1e4, "tau0": 1e-6, "density_exponent": -2, "inner_radius": 0.1}
    result = simulate(gmcrt.Model(tau_dust=1, dust_albedo=0, tau_absorption=0.5, **keys), 100_000)
    assert_agree(result.escape_fraction, np.exp(-1.5))
