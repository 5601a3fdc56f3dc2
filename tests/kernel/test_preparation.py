"""The kernel's passes over the cells of a mesh."""

import signal
from dataclasses import replace

import numpy as np
import pytest

import gmcrt
from gmcrt import _kernel
from gmcrt.mesh import Tree
from gmcrt.problem.mesh import mesh_gas
from support import peaks


def test_the_order_of_the_leaves_changes_no_bit_of_their_records():
    mesh = peaks.octree(6, tau0=1e6)
    order = np.random.default_rng(1).permutation(mesh.record.cells)
    tree = Tree(mesh.size, mesh.tree.root_shape, mesh.tree.level[order], mesh.tree.corner[order])
    medium = mesh_gas(gmcrt.Model(mesh=mesh))
    expected = medium.records.copy()
    means = expected[order]
    means[:, [0, *range(2, medium.fields.records)], 1:] = means[:, 1, 2:] = 0
    other = replace(
        medium, nodes=tree.nodes, corners=tree.corner, leaf_levels=tree.level, records=means
    )
    assert not np.array_equal(means, expected[order])
    _kernel.prepare_mesh(other, True)
    np.testing.assert_array_equal(means, expected[order])


@pytest.mark.parametrize("make", [lambda: peaks.grid(40), lambda: peaks.octree(12)])
def test_a_signal_handler_ends_the_passes(make):
    medium = mesh_gas(gmcrt.Model(mesh=make()))
    medium.records[:, 1, 2] = -1

    def handler(*_):
        raise TimeoutError

    before = signal.signal(signal.SIGVTALRM, handler)
    try:
        with pytest.raises(TimeoutError):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.002)
            _kernel.prepare_mesh(medium, True)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    # The last pass, which finds the clearances, has not begun.
    assert (medium.records[:, 1, 2] == -1).all()
