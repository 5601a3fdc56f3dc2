"""The family of tables, as the kernel gets it."""

import numpy as np
import pytest
from scipy.special import expit

from gmcrt import Model, Settings, _kernel
from gmcrt.jumps import Scatterer, WindowFamily, build_tables
from gmcrt.jumps.family import HALF_WIDTHS, NODE_STEP, damping_at
from gmcrt.jumps.redistribution import Redistribution
from gmcrt.jumps.window import solve_window
from gmcrt.problem import build_problem
from gmcrt.support import cache
from support.jump_tables import SIDE, family_of, ladders_of, rows_of
from support.kernel import kernel_for, run_batches


def widths(**model):
    """The largest entry frequency on each rung of the one ladder that the model has."""
    tables = build_problem(Model(temperature=1e4, **model), Settings()).inputs.jump_tables
    (ladder,) = [ladders[0, :, 0] for ladders in ladders_of(tables) if ladders.any()]
    return ladder


def test_more_room_never_gives_a_narrower_window():
    entries = widths(tau0=1e8)
    assert entries[0] == 0 and np.all(np.diff(entries) >= 0) and entries[-1] > 10


def test_a_model_gets_only_the_windows_that_it_has_room_for():
    assert widths(tau0=1e5)[-1] < widths(tau0=1e8, w=300)[-1] < 0.5 * widths(tau0=1e8)[-1]


def test_dust_is_no_part_of_the_tables():
    plain, dusty = (
        build_problem(Model(temperature=1e4, tau0=1e5, **keys), Settings()).inputs.jump_tables
        for keys in ({}, {"tau_dust": 3})
    )
    np.testing.assert_array_equal(plain, dusty)


def test_a_thin_cloud_is_run_exactly_as_without_jumps():
    model = {"temperature": 1e4, "tau0": 100}
    jumps, none = (
        run_batches(kernel_for(model, acceleration=mode, photon_list=True), 1, [(0, 200)])[0]
        for mode in ("jumps", "none")
    )
    np.testing.assert_array_equal(jumps[3], none[3])
    assert jumps[2]["steps"] == none[2]["steps"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "node", "reach"),
    [({}, 13, 1e6), ({"recoil": True, "phase_function": "core_wing"}, 25, 3e5)],
)
def test_halfway_between_two_nodes_the_means_are_those_of_a_direct_solution(keys, node, reach):
    a, family = (
        damping_at(node) * np.exp(NODE_STEP / 2),
        family_of(Model(temperature=1, tau0=1, **keys)),
    )
    tables = build_tables(family, np.array([[a, a]]), np.array([reach / a]))
    rungs = np.unique(ladders_of(tables)[node, 0], axis=0)[1:]
    assert rungs[-1, 0] > 5
    upper_share = np.expm1(NODE_STEP / 2) / np.expm1(NODE_STEP)
    for entry, _, *positions in rungs[::3]:
        width = next(x for x in HALF_WIDTHS if x > entry)
        direct = rows_of(solve_window(Redistribution(family, a, width), a, width))
        expected, found = totals(direct, direct[:, 0, 0]), 0
        for position, offset, share in zip(
            positions, [NODE_STEP / 2, -NODE_STEP / 2], [1 - upper_share, upper_share], strict=True
        ):
            window = tables[int(position) :]
            rows = rows_of(window)
            for first in (1, 1 + SIDE):
                slopes = rows[:, first + 1, :3] + offset * window[0, :3]
                rows[:, first, :3] *= np.exp(offset * slopes)
            found += share * totals(rows, rows[:, 0, 0] + rows[:, 0, 3] * np.expm1(offset))
        np.testing.assert_allclose(found, expected, rtol=2.5e-3, err_msg=f"X = {width}")


def totals(rows, log_odds):
    """The chance of the red side, and the three means, for each entry."""
    blue = expit(log_odds)[:, None]
    return np.c_[1 - blue, (1 - blue) * rows[:, 1, :3] + blue * rows[:, 1 + SIDE, :3]]


def test_the_whole_family_fits_in_50_megabytes():
    tables = build_problem(Model(temperature=1e4, tau0=1e4), Settings()).inputs.jump_tables
    positions = np.unique(ladders_of(tables)[..., 2])
    window = 16 * np.diff(positions[1:]).min()
    whole = ladders_of(tables).nbytes + _kernel.NODES * len(HALF_WIDTHS) * window
    assert 1e7 < whole < 50e6 - cache._MEMORY_BYTES


@pytest.mark.validation
def test_every_table_of_the_family_is_finite():
    everything = np.array([[damping_at(0), damping_at(_kernel.NODES - 1)]])
    tables = build_tables(WindowFamily(Scatterer(0.54, 1, 1, 4000.0)), everything, np.array([1e30]))
    assert np.isfinite(tables).all() and ladders_of(tables)[:, 0, -1, 0].min() > 50
