"""Jumps in meshes against real scatterings. tests/benchmarks/mesh_bias.py prints the same runs."""

import numpy as np
import pytest

import gmcrt
from gmcrt.problem.mesh import mesh_gas
from support import mesh_models
from support.kernel import assert_agree
from support.mesh_models import JUMP_CASES, centres, cube, density_for, force_misfit, on

SCALARS = ("trapping_time", "force_multiplier", "n_scatterings", "escape_fraction")


@pytest.mark.validation
@pytest.mark.parametrize("name", JUMP_CASES)
def test_jumps_agree_with_real_scatterings(name):
    make, photons = JUMP_CASES[name]
    real = gmcrt.simulate(make(), photons=photons, seed=1, acceleration="none")
    jumps = gmcrt.simulate(make(), photons=2 * photons, seed=2)
    for scalar in SCALARS:
        assert_agree(getattr(jumps, scalar), getattr(real, scalar), name=scalar)
    assert force_misfit(jumps, real) < 1.5


def test_jumps_hand_their_force_to_the_cells_that_they_span():
    """The virial theorem of thick gas: ∫ z f dV is a third of the energy, less the pressure on the
    surface. Most of it here comes from jumps that are longer than a layer is thick."""
    model, ratios = mesh_models.slab(1e7, 10, source="uniform"), []
    for seed in range(12):
        result = gmcrt.simulate(model, photons=200, seed=seed)
        cells = result.cells
        virial = np.sum(cells.centres[:, 2] * cells.force_density.value[:, 2] * cells.volumes)
        ratios.append((virial + result.mean_mu.value) / (result.trapping_time.value / 3))
    error = np.std(ratios, ddof=1) / np.sqrt(len(ratios))
    assert error < 0.02
    assert_agree(gmcrt.Estimate(np.mean(ratios), error), 1)


def clearance(mesh):
    return mesh_gas(on(mesh)).records[:, 1, 2].reshape(mesh.shape)


@pytest.mark.parametrize("field", ["density", "temperature", "dust_opacity", "velocity"])
def test_a_step_in_one_cell_is_a_wall_for_all_the_others(field):
    x, y, z = centres(10)
    gas = {"density": density_for(1e6, 1e4), "temperature": 1e4, "dust_opacity": 1e-20}
    gas["velocity"] = np.array([5.0, 0, 0])
    odd = np.ones(x.shape)
    odd[3, 6, 4] = 1.1
    gaps = [np.maximum(np.abs(a - a[3, 6, 4]) - 0.2, 0) for a in (x, y, z)]
    mesh = cube(**gas | {field: np.multiply.outer(odd, gas[field])})
    np.testing.assert_allclose(
        clearance(mesh), np.minimum(np.linalg.norm(gaps, axis=0), 1), atol=1e-6
    )
