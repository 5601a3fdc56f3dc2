"""The windows that a second component of the line leaves."""

import numpy as np

from gmcrt import Model, Settings, line
from gmcrt.jumps import Neighbour
from gmcrt.jumps.family import HALF_WIDTHS
from gmcrt.problem import build_problem
from support.jump_tables import ladders_of

WIDTHS = np.array(HALF_WIDTHS)


def spared(strength, velocity, temperatures, width=0.707):
    distance = velocity / line.thermal_velocity(1e4) / line.damping(1e4)
    neighbour = Neighbour(distance, strength, 1.0, (width, width), 0.0025)
    return WIDTHS[neighbour.spares(tuple(line.damping(temperatures)), len(WIDTHS))]


def test_deuterium_leaves_the_windows_that_stop_short_of_it_and_the_very_wide_ones():
    widths = spared(3e-5, 81.6, [1e4, 1e4])
    assert widths[widths < 6.35].max() == 4.1 and 35 < widths[widths > 6.35].min() < 65


def test_a_range_of_temperatures_leaves_what_all_of_them_do():
    throughout = set(spared(3e-5, 81.6, [1000, 500]))
    for temperature in (1000, 800, 600, 500):
        assert throughout < set(spared(3e-5, 81.6, [temperature] * 2))


def test_a_doublet_leaves_the_windows_in_which_its_other_wing_is_faint():
    """That has the share x²/2(Δ - x)², and Δ is 598 here."""
    assert 30 < spared(0.5, 768, [100, 100], 1.0).max() < 598 / (1 + 200**0.5)


def test_each_line_of_a_doublet_has_its_tables():
    inputs = build_problem(Model(line="CIV", doppler_b=10, tau0=1e4), Settings()).inputs
    blue, red = (ladders_of(inputs.jump_tables[start:]) for start in (0, inputs.second_tables))
    assert blue[..., 2:].max() < inputs.second_tables < red[..., 2:][red[..., 2:] > 0].min()
    assert blue[..., 0].max() >= red[..., 0].max() > 2
