import numpy as np
import pytest

from gmcrt import Mesh, Model, Settings
from gmcrt.media import medium_of
from gmcrt.problem import build_problem, gas_size


@pytest.mark.parametrize("medium", ["sphere", "slab"])
def test_gas_without_arrays_takes_nothing(medium):
    assert not any(gas_size(Model(medium=medium, temperature=1e4, tau0=1e5)))


def test_a_mesh_is_sized_unread_and_takes_memory_until_it_is_released(tmp_path):
    density = np.linspace(1e-4, 1e-3, 60).reshape(3, 4, 5)
    Mesh(1e20, density, velocity=[1, 2, 3], dust_opacity=1e-22).save(tmp_path / "gas.h5")
    model = Model(mesh=tmp_path / "gas.h5", temperature=1e4)
    size = gas_size(model)
    assert not model.mesh.is_loaded
    assert (size.cells, size.fields, size.taken) == (60, density.nbytes, 0)

    problem = build_problem(model, Settings(acceleration="none"))
    assert problem.inputs.space.medium.records.nbytes == size.kernel
    assert gas_size(model).taken == density.nbytes
    medium_of(model).release()
    assert gas_size(model) == size
