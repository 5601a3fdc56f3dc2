import copy
import inspect
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gmcrt
from gmcrt import InputError, Mesh, Model, Settings
from gmcrt.problem import build_grid, build_problem
from gmcrt.results import Maps, Physical, Result, catalogue
from gmcrt.results.result import tallies
from support.made_results import made_result, rows

GAS = {"temperature": 1e4, "tau0": 10}
MESH = Mesh(size=1e20, density=np.full((2, 2, 2), 1e-6), temperature=1e4)
SEEN = {"observers": [0, 0, 1], "pixels": 3}
KINDS = {
    "bare sphere": (GAS, {"annuli": 0}),
    "sphere": (GAS | {"radius": 1e20, "luminosity": 1e42}, SEEN | {"acceleration": "jumps"}),
    "doublet": (GAS | {"line": "MgII", "source_spectrum": "continuum", "radius": 1e20}, SEEN),
    "destroying": (GAS | {"destruction_probability": 0.01}, {"x_crit": 2, "photon_list": True}),
    "slab": (GAS | {"medium": "slab", "radius": 1e20, "luminosity": 1e42}, {}),
    "mesh": ({"mesh": MESH, "luminosity": 1e42}, SEEN),
    "bare mesh": ({"mesh": MESH}, {"cell_tallies": False, "sky_bins": 0}),
}
ARGUMENTS = {
    "coarse_spectrum_lab": 2,
    "coarse_normalised_spectrum": 2,
    "enclosed_fraction": 0.5,
    "aperture_spectrum": 0.5,
}


def inputs(kind):
    model, keys = KINDS[kind]
    return Model(**model), {"photons": 20, "seed": 1, "threads": 1} | keys


@pytest.fixture(scope="module", params=[*KINDS, "mesh on another rank"])
def result(request):
    model, keys = inputs(request.param.removesuffix(" on another rank"))
    found = gmcrt.simulate(model, **keys)
    if request.param not in KINDS:
        found.maps = Maps()
    return found


def test_has_is_true_for_just_the_names_that_give_something(result):
    def gives(name):
        try:
            found = getattr(result, name)
            found = found(ARGUMENTS[name]) if name in ARGUMENTS else found
        except InputError as error:
            assert f"no {name.removeprefix('coarse_')}: " in str(error)
            return False
        return found is not None and (name != "observers" or bool(found))

    names = [name for name in dir(result) if not name.startswith("_")]
    assert catalogue.QUANTITIES.keys() <= set(names)
    assert {name: result.has(name) for name in names} == {name: gives(name) for name in names}
    assert not result.has("no_such_thing")


def test_it_has_a_photon_list_if_there_is_one():
    assert made_result(photon_list=rows(3)).has("photon_list")
    assert not made_result().has("photon_list")


def test_a_result_and_its_parts_can_be_inspected(result):
    parts = [result, result.physical, *result.observers]
    parts += [whole.cells for whole in parts[:2] if hasattr(whole, "cells")]
    for part in parts:
        members = dict(inspect.getmembers(part))
        assert all(hasattr(part, name) == (name in members) for name in dir(part))
    assert getattr(result, "net_force", None) is None or result.has("net_force")
    assert set(result.physical.available) == catalogue.PHYSICAL.keys() & set(
        dict(inspect.getmembers(result.physical))
    )


def test_a_missing_quantity_is_an_input_error_with_its_reason():
    with pytest.raises(AttributeError, match="no net_force: it is zero by symmetry") as caught:
        _ = made_result().net_force
    assert isinstance(caught.value, InputError)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_copy_reads_its_own_sums():
    first = made_result()
    second = copy.copy(first)
    second.sums = made_result(seed=2).sums
    assert second.mean_x == made_result(seed=2).mean_x != first.mean_x


def test_every_annotated_attribute_has_a_row_and_a_docstring():
    for cls, known in ((Result, catalogue.QUANTITIES), (Physical, catalogue.PHYSICAL)):
        for name in cls.__annotations__:
            assert getattr(cls, name).__doc__.startswith(known[name].description)


@pytest.mark.parametrize("kind", KINDS)
def test_the_table_of_tallies_is_the_kernels(kind):
    model, keys = inputs(kind)
    settings = Settings(**keys)
    worker, finished = build_problem(model, settings).worker(1), []
    worker.submit(0, 1)
    while not finished:
        finished = worker.advance(1.0, True)
    table = tallies(model, build_grid(model, settings))
    kernels = {name: np.shape(array) for name, array in finished[0][2].items()}
    assert kernels == {name: tally.shape for name, tally in table.items()}


NEW_ROW = """_ROWS = [
    _Row("mean_x_squared", "1", "Mean of x^2", _escaped("x_squared"), summed="x^2 at escape",
         cgs=[Cgs("spread", "cm", [_radius])]),
"""
USE_OF_IT = """
import sys, h5py, gmcrt
gmcrt.__path__.insert(0, sys.argv[1])
from gmcrt.results import SCALARS
from support import made_results as made

plain = made.sums_of
# As the kernel would, once it had the tally.
made.sums_of = lambda photons: made.Sums({**plain(photons), "x_squared": plain(photons)["abs_x"]})
made.made_result(model=made.MODEL.replace(radius=2e20)).save(path := sys.argv[1] + "/out.h5")
result = gmcrt.load(path)
assert result.has("mean_x_squared") and "mean_x_squared" in SCALARS
assert result.mean_x_squared == result.scalars["mean_x_squared"] == result.mean_abs_x
assert result.physical.spread == result.mean_abs_x.scaled(2e20)
assert gmcrt.Result.mean_x_squared.__doc__ == "Mean of x^2."
with h5py.File(path) as file:
    assert file["mean_x_squared/value"][()] == result.mean_abs_x.value
    assert file["physical/spread/value"].attrs["units"] == "cm" and "x_squared" in file["sums"]
"""


def test_a_new_scalar_is_one_row(tmp_path):
    source = Path(catalogue.__file__)
    shutil.copytree(source.parent, tmp_path / "results")
    (tmp_path / "results" / source.name).write_text(
        source.read_text(encoding="utf-8").replace("_ROWS = [\n", NEW_ROW), encoding="utf-8"
    )
    paths = [str(Path(__file__).parents[1]), *sys.path]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    subprocess.run([sys.executable, "-c", USE_OF_IT, tmp_path], env=environment, check=True)
