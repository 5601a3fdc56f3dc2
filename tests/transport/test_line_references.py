"""Deuterium, a doublet and destruction against other codes.

LaRT 2.00 (github.com/seoncafe/LaRT, commit 9b8dae7) ran without core skipping or recoil, on one
octant of a Cartesian grid. The marching code is a separate brute-force one that steps along rays.
"""

import numpy as np
import pytest

import gmcrt
from gmcrt.results.estimate import Estimate
from support.colt import A_TAU0, CURVES, force
from support.kernel import assert_agree

both_ways = pytest.mark.parametrize(
    "acceleration", [pytest.param("none", marks=pytest.mark.validation), "jumps"]
)


def velocities(result):
    return -result.photon_list[:]["x_lab"] * result.model.doppler_velocity


def mean_of(values):
    return Estimate(values.mean(), values.std() / np.sqrt(len(values)))


def assert_shares(v, edges, expected):
    for low, high, share in zip(edges[:-1], edges[1:], expected, strict=True):
        assert_agree(mean_of((v >= low) & (v < high)), *share, name=f"{low} to {high} km/s")


@both_ways
def test_deuterium_against_lart(acceleration):
    """14 500 photons, and 121³ cells."""
    keys = {"source_spectrum": "gaussian", "source_sigma": 70, "phase_function": "dipole"}
    model = gmcrt.Model(temperature=1e4, tau0=5000, deuterium_abundance=2e-3, **keys)
    photons = 5000 if acceleration == "none" else 15_000
    result = gmcrt.simulate(
        model, photons=photons, seed=1, acceleration=acceleration, photon_list=True, shells=1
    )
    assert_agree(result.n_scatterings, 6253.86, 88.7)
    assert_agree(result.mean_velocity, -0.232, 0.6)
    assert_agree(result.mean_abs_velocity, 63.2224, 0.296)
    blue = [
        (0.05264, 0.00185),
        (0.05613, 0.00182),
        (0.03326, 0.0014),
        (0.0906, 0.00226),
        (0.26286, 0.00356),
    ]
    red = [
        (0.27055, 0.00359),
        (0.08309, 0.00223),
        (0.05597, 0.00188),
        (0.03791, 0.00157),
        (0.05344, 0.00186),
    ]
    assert_shares(
        velocities(result), [-200, -112, -92, -72, -52, 0, 52, 72, 92, 112, 200], blue + red
    )


@pytest.mark.slow
def test_a_dusty_wind_of_mg_ii_against_lart():
    """72 850 photons, and 241³ cells. Half as many a side move three of the means by 2%.

    LaRT gives the red line the blue one's damping and just half its depth, which are within 0.8%.
    """
    gas = {"line": "MgII", "temperature": 1e4, "v_turb": 12, "v_max": 100, "tau0": 300}
    dust = {"tau_dust": 0.5, "dust_albedo": 0.57, "dust_asymmetry": 0.55}
    model = gmcrt.Model(**gas, **dust, source_spectrum="gaussian", source_sigma=25)
    assert model.doppler_velocity == pytest.approx(12.2818, rel=1e-5)
    assert model.column_density == pytest.approx(1.4473e15, rel=1e-4)
    result = gmcrt.simulate(model, photons=100_000, seed=1, photon_list=True, shells=1)
    assert_agree(result.escape_fraction, 0.743324, 0.0015)
    assert_agree(result.n_scatterings, 41.0741, 0.205, bias=0.02)
    assert_agree(result.mean_velocity, 285.966, 1.53)
    assert_agree(result.doublet_ratio, 1.97876, 0.0177)
    v = velocities(result)
    assert_agree(mean_of(v[v < 384]), 29.0048, 0.109, bias=0.02)
    assert_agree(mean_of(v[v > 384] - 767.654), 26.7759, 0.153, bias=0.02)
    blue = [
        (0.006966, 0.00036),
        (0.36636, 0.002),
        (0.22543, 0.0017),
        (0.05248, 0.00087),
        (0.013056, 0.00044),
    ]
    red = [
        (0.007472, 0.00037),
        (0.20045, 0.0017),
        (0.09712, 0.0012),
        (0.02497, 0.0006),
        (0.005697, 0.00029),
    ]
    assert_shares(v, [-200, 0, 25, 50, 100, 384, 768, 793, 818, 868, 1100], blue + red)


MARCHED = {
    # 30 000 photons.
    "deuterium": (
        {"temperature": 1e4, "column_density": 2e17, "v_max": -40, "deuterium_abundance": 1e-3},
        {
            "force_multiplier": (37.7493, 0.1),
            "mean_velocity": (-61.6717, 0.19),
            "n_scatterings": (6958.89, 40),
            "red_fraction_lab": (0.000567, 0.00014),
            "trapping_time": (3.21301, 0.011),
        },
    ),
    # 20 000 photons.
    "destruction": (
        {"temperature": 100, "column_density": 4e16, "destruction_probability": 1e-4},
        {
            "escape_fraction": (0.23245, 0.003),
            "force_multiplier": (33.3134, 0.11),
            "mean_abs_velocity": (6.68751, 0.026),
            "n_scatterings": (7758.61, 54),
            "trapping_time": (1.81637, 0.012),
        },
    ),
}


@both_ways
@pytest.mark.parametrize("name", MARCHED)
def test_against_a_code_that_marches_along_rays(name, acceleration):
    keys, expected = MARCHED[name]
    model = gmcrt.Model(**keys, source_spectrum="line_centre")
    photons = 3000 if acceleration == "none" else 15_000
    result = gmcrt.simulate(model, photons=photons, seed=1, acceleration=acceleration, shells=1)
    assert (result.jumps > 0) == (acceleration == "jumps")
    for quantity, value in expected.items():
        assert_agree(result.scalars[quantity], *value, name=quantity)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param("10 K, destruction, uniform", marks=pytest.mark.slow),
        pytest.param("10 K, recoil, uniform", marks=pytest.mark.validation),
        pytest.param("100 K, uniform", marks=pytest.mark.validation),
    ],
)
def test_the_force_on_a_uniform_source_is_within_a_tenth_of_colt(name):
    keys, curve = CURVES[name]
    for a_tau0, theirs in zip(A_TAU0, curve, strict=True):
        ours = force(keys, a_tau0, 4000)
        if a_tau0 == 1e4 and "destruction" not in name:
            # These two points of COLT's lie over a tenth below the diffusion solution.
            theory = gmcrt.analytic.Sphere(a_tau0=a_tau0, w=0, source="uniform").force_multiplier
            assert theirs < 0.9 * theory
            assert_agree(ours, theory, bias=0.02)
        else:
            assert ours.value == pytest.approx(theirs, rel=0.1), a_tau0


@pytest.mark.validation
def test_a_point_source_has_the_force_of_the_core_on_top_of_colt():
    """That is 29 at 100 K."""
    keys, curve = CURVES["100 K, point"]
    for a_tau0, theirs in zip(A_TAU0[:2], curve, strict=False):
        assert_agree(force(keys, a_tau0, 2000), theirs + 29, bias=0.03)


@pytest.mark.slow
def test_destruction_caps_the_force_of_a_point_source_as_in_colt():
    """Ours is higher by a part of the core's force, which is 19 at 10 K."""
    keys, curve = CURVES["10 K, destruction, point"]
    for a_tau0, theirs in zip(A_TAU0[1:], curve[1:], strict=True):
        assert 0 < force(keys, a_tau0, 3000).value - theirs < 19


@pytest.mark.parametrize(
    ("temperature", "tau0", "phase_function", "expected"),
    [
        (1e4, 1e5, "isotropic", (63.9, 1.1)),
        (10, 1e4, "isotropic", (37.57, 0.22)),
        (1e4, 1e4, "dipole", (51.99, 0.4)),
        (10, 1e4, "dipole", (38.12, 0.13)),
    ],
)
@pytest.mark.validation
def test_the_force_of_the_core_against_rascas_and_lart(temperature, tau0, phase_function, expected):
    """RASCAS ran the isotropic cases. Both had the event estimator added, and no core skipping."""
    keys = {"source_spectrum": "line_centre", "phase_function": phase_function}
    model = gmcrt.Model(temperature=temperature, tau0=tau0, **keys)
    assert_agree(gmcrt.simulate(model, photons=20_000, seed=1).force_multiplier, *expected)
