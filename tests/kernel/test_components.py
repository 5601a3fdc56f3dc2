"""One scattering in a line of two components."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import voigt_profile

from gmcrt import Model
from gmcrt.jumps.family import SPACING
from gmcrt.jumps.redistribution import LONGEST_KICK, Redistribution
from gmcrt.problem.inputs import KernelLine, family_of_both
from support.kernel import SIGMAS, every_instruction_set, kernel_for

COUNT = 400_000


def sample(model, x, **run):
    return kernel_for(model, **run).sample_scatterings(np.broadcast_to(x, COUNT), 3)


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < SIGMAS * stats.sem(values)


@every_instruction_set
@pytest.mark.parametrize("point", [100, 127, 150])
def test_the_kicks_near_deuterium_are_those_of_the_jump_tables(point, instruction_set):
    """The two are computed in unlike ways. Deuterium has from a quarter to 6/7 of these."""
    keys = {"deuterium_abundance": 3e-5, "phase_function": "core_wing", "recoil": True}
    model = Model(temperature=1e4, tau0=1, **keys)
    x = SPACING * (point + 0.5)
    redistribution = Redistribution(family_of_both(KernelLine.of(model), 1.0), model.a, 20)
    rates = redistribution.band(range(point, point + 1), LONGEST_KICK)[0, 0]
    assert SPACING * rates.sum() == pytest.approx(
        redistribution.family.profile(model.a, np.array([x]))[0], rel=2e-3
    )
    lattice = SPACING * np.arange(-LONGEST_KICK, LONGEST_KICK + 1)
    kicks = sample(model, x, instruction_set=instruction_set)["x"] - x
    for power in (1, 2, 3, 4):
        assert_mean(kicks**power, np.average(lattice**power, weights=rates))


@pytest.mark.parametrize(("v_turb", "width"), [(0, 0.70738), (0.2031, 0.86614)])
def test_deuterium_has_its_own_doppler_width_and_recoil(v_turb, width):
    """At its centre the mean kick is the recoil, and its variance 1/3 of the squared width."""
    model = Model(temperature=2.5, v_turb=v_turb, tau0=1, deuterium_abundance=1, recoil=True)
    x = float(np.float32(81.6 / model.doppler_velocity))
    kicks = sample(model, x)["x"] - x
    assert_mean(kicks, -1.6298e-3 / model.doppler_velocity)
    assert abs(kicks.mean() + 3.257e-3 / model.doppler_velocity) > SIGMAS * stats.sem(kicks)
    a, u = model.a / width, np.linspace(-6, 6, 120_001)
    parallel = np.average(u**2, weights=np.exp(-(u**2)) / (u**2 + a**2))
    assert_mean(kicks**2, width**2 * (1 / 3 + 4 / 3 * parallel))


@pytest.mark.parametrize("velocity", [0, 400, 500, 767.654])
def test_a_doublet_scatters_half_as_a_dipole_in_its_blue_line_alone(velocity):
    model = Model(line="MgII", doppler_b=10, tau0=1)
    blue, red = (
        f * voigt_profile(velocity - v, 10 / 2**0.5, 0.0058) for f, v in [(2, 0), (1, 767.654)]
    )
    cosine = sample(model, -velocity / 10)["cosine"]
    assert_mean(cosine**2, 1 / 3 + 0.5 * blue / (blue + red) / 15)
