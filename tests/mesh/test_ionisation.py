import numpy as np
import pytest

from gmcrt.mesh import hydrogen, ionisation

RNG = np.random.default_rng(3)
DENSITY, TEMPERATURE = 10 ** RNG.uniform(-6, 1, 2000), 10 ** RNG.uniform(2, 7, 2000)
RATES, HELIUM = ionisation.background_rates(3), 0.06 / 0.76


def test_the_background_between_the_rows_that_are_kept():
    """Further rows of the table of Haardt & Madau (2012): z, and the rate for HI."""
    for z, rate in (
        (0.54, 1.52e-13),
        (2.16, 9.63e-13),
        (3.64, 6.47e-13),
        (5.81, 2.93e-13),
        (8.07, 4.56e-14),
    ):
        assert ionisation.background_rates(z)[0] == pytest.approx(rate, rel=0.04, abs=0)
    assert not ionisation.background_rates(20).any()


def test_pure_hydrogen_follows_the_quadratic_of_rahmati():
    critical = 6.73e-3 * (TEMPERATURE / 1e4) ** 0.17 * (RATES[0] / 1e-12) ** (2 / 3)
    depth = DENSITY / critical
    rate = RATES[0] * (0.98 * (1 + depth**1.64) ** -2.28 + 0.02 * (1 + depth) ** -0.84)
    alpha = hydrogen.case_a_recombination(TEMPERATURE)
    beta = alpha * hydrogen.equilibrium_ratio(TEMPERATURE)
    b = 2 * alpha + rate / DENSITY + beta
    neutral = 2 * alpha / (b + np.sqrt(b**2 - 4 * (alpha + beta) * alpha))
    shares = ionisation.equilibrium(DENSITY, TEMPERATURE, RATES, 0)
    np.testing.assert_allclose(shares.neutral, neutral, 1e-4)
    assert neutral.min() < 1e-7 and neutral.max() > 0.99


def test_collisions_ionise_helium_at_its_known_temperatures():
    temperature = np.array([1e4, 2.2e4, 4.5e4, 1e6])
    shares = ionisation.equilibrium(np.ones(4), temperature, np.zeros(3), HELIUM)
    charge = (shares.electrons - shares.ionised) / HELIUM
    np.testing.assert_allclose(charge, [0, 0, 1, 2], atol=0.06)


def test_the_table_is_within_one_per_cent_also_against_t_over_mu():
    exact = ionisation.equilibrium(DENSITY, TEMPERATURE, RATES, HELIUM)
    over_mu = TEMPERATURE * 0.76 * (1 + HELIUM + exact.electrons)
    for given, is_over_mu in ((TEMPERATURE, False), (over_mu, True)):
        found = ionisation.in_background(DENSITY, given, RATES, 0.76, over_mu=is_over_mu)
        np.testing.assert_allclose(found, exact, 0.01)
