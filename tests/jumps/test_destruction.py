"""A window's response to destruction, against the chain with destruction in it."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.special import expit

from gmcrt import Model, _kernel
from gmcrt.jumps.family import SPACING, stride_for
from gmcrt.jumps.redistribution import Redistribution
from gmcrt.jumps.window import Chain, solve_window
from support.jump_tables import ROWS, SIDE, family_of, rows_of


def exact(redistribution, a, half_width, p):
    """At each node: the chance to survive, the survivors' path, and that of all photons.

    With G the resolvent, one without destruction, that with it is (1 + p (G - 1))⁻¹ G.
    """
    stride = stride_for(half_width)
    nodes = round(half_width / (stride * SPACING))
    x = stride * SPACING * (np.arange(-nodes, nodes) + 0.5)
    free = 1 / _kernel.voigt(a, x)
    chain = Chain(redistribution, 1 / free, stride, x)
    green = chain.total(np.eye(len(x)))
    green = np.linalg.solve((1 - p) * np.eye(len(x)) + p * green, green)
    survival = (1 - p) * green @ chain.leaving.sum(axis=1)
    return x, survival, green @ (free * survival) / survival, green @ free


@pytest.mark.parametrize(
    ("temperature", "half_width"), [(1e4, 1.3), (1e4, 2.5), (1e4, 3.3), (1e4, 6.0), (10, 15.0)]
)
def test_survival_and_paths_are_right_at_the_largest_chance_allowed(temperature, half_width):
    model = Model(temperature=temperature, tau0=1)
    redistribution = Redistribution(family_of(model), model.a, half_width)
    window = solve_window(redistribution, model.a, half_width)
    rows = rows_of(window)
    odds = expit(np.outer(rows[:, 0, 0], [-1, 1]))
    path, count = rows[:, [1, 1 + SIDE], :2].transpose(2, 0, 1)
    later, before, whole, _ = window[-2 * ROWS :].reshape(ROWS, 2, 4).transpose(2, 0, 1)
    p = 0.25**2 / np.sum(odds * count, axis=1).max()

    # As in cpp/physics/core_jump.hpp.
    shrink = 1 / (1 + p * later)
    chance = p * count * shrink
    spared = path - chance * (whole - before + before * shrink)
    lost = np.sum(odds * chance, axis=1)
    survivors = np.sum(odds * spared, axis=1) / (1 - lost)
    everyone = np.sum(odds * (spared + chance * before * shrink), axis=1)

    x, survival, *paths = exact(redistribution, model.a, half_width, p)
    position = np.linspace(-1, 1, ROWS)
    entries = x[-1] * np.sign(position) * np.sqrt(np.abs(position))
    at_rows = CubicSpline(x, np.c_[1 - survival, *paths])(entries).T
    assert survivors[ROWS // 2] < 0.96 * np.sum(odds * path, axis=1)[ROWS // 2]
    np.testing.assert_allclose([lost, survivors, everyone], at_rows, rtol=6e-4)
