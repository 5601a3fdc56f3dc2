import json
import pickle

import numpy as np
import pytest

from gmcrt import line
from gmcrt.config import read_config, resolve
from gmcrt.errors import InputError, InputWarning
from gmcrt.mesh import Mesh
from gmcrt.model import Model
from gmcrt.settings import Settings

SIZE = (4e20, 2e20, 2e20)


def along_x(*values):
    return np.reshape(values, (-1, 1, 1))


def mesh(**fields):
    return Mesh(SIZE, **{"density": along_x(0.01, 0.03), "temperature": 1e4} | fields)


def test_the_numbers_of_a_mesh():
    gas = mesh(
        temperature=along_x(1e4, 100),
        velocity=(3, 4, 0),
        dust_opacity=along_x(1e-20, 0),
        destruction_probability=along_x(0, 4e-3),
    )
    model = Model(mesh=gas, dust_albedo=0.25)
    assert (model.medium, model.geometry, model.reconstruction) == ("mesh", "mesh", "linear")
    opacity = 0.01 * line.cross_section(1e4) + 0.03 * line.cross_section(100)
    expected = {"radius": 2e20, "column_density": 4e18, "tau0": opacity * 1e20, "v_max": 5}
    expected |= {"tau_dust": 1, "tau_dust_absorption": 0.75, "destruction_probability": 3e-3}
    assert {name: getattr(model, name) for name in expected} == pytest.approx(expected, rel=1e-12)
    assert model.absorbs and model.destroys and not model.is_uniform_sphere
    assert model.summary().startswith("Grid of 2 x 1 x 1 cells, linear: R = 2e20 cm")


def test_keys_stand_in_for_missing_fields():
    keys = {"temperature": 3e3, "v_turb": 8, "destruction_probability": 1e-4}
    by_key = Model(mesh=mesh(temperature=None), line="CIV", **keys)
    assert by_key.differences(Model(mesh=mesh(**keys), line="CIV")) == ["mesh"]
    sphere = Model(line="CIV", column_density=4e18, **keys)
    assert (by_key.tau0, by_key.a) == pytest.approx((sphere.tau0, sphere.a), rel=1e-12)


def test_a_model_knows_its_mesh_without_the_file(tmp_path):
    mesh().save(path := tmp_path / "gas.h5")
    keys = {"source_position": [[1e20, 0, 0], [0, 0, 0]], "source_luminosity": [1e40, 3e40]}
    model = Model(mesh=path, **keys)
    path.unlink()
    copies = [
        Model.from_dict(json.loads(json.dumps(model.to_dict()))),
        pickle.loads(pickle.dumps(model)),
        Model(mesh=mesh(), **keys),
    ]
    assert all(copy == model and hash(copy) == hash(model) for copy in copies)
    # The same statistics, but the gas is on the other side.
    assert model.differences(model.replace(mesh=mesh(density=along_x(0.03, 0.01)))) == ["mesh"]
    assert model.differences(model.replace(source_luminosity=[3e40, 1e40])) == ["source_luminosity"]


def test_a_job_file_finds_its_mesh_beside_it(tmp_path):
    mesh().save(tmp_path / "gas.h5")
    job = tmp_path / "job.toml"
    job.write_text('[model]\nmesh = gas.h5\nsource_position = ["10 pc", 0, 0]\n')
    model, _ = resolve(read_config(job), {"reconstruction": "constant"})
    assert model == Model(mesh=mesh(), source_position="10 pc,0,0", reconstruction="constant")


def test_point_sources():
    corner = np.array(SIZE) / 2
    model = Model(
        mesh=mesh(),
        source_position=[corner * (1 + 1e-15), [0, 0, 0]],
        source_luminosity=[1e40, 3e40],
        source_velocity=[0, 0, 50],
    )
    position, share, velocity = model.point_sources
    assert position.tolist() == [corner.tolist(), [0, 0, 0]]
    assert share == pytest.approx([0.25, 0.75]) and velocity.tolist() == [[0, 0, 50]] * 2
    assert model.luminosity == pytest.approx(4e40)
    assert model.replace(luminosity=1e42).luminosity == 1e42
    assert Model(mesh=mesh()) == Model(mesh=mesh(), source_position=[0, 0, 0])
    assert Model(mesh=mesh()).point_sources.velocity is None


def test_an_emissivity_is_the_source_unless_a_position_is_given():
    model = Model(mesh=mesh(emissivity=1e-20))
    assert (model.source, model.luminosity) == ("emissivity", pytest.approx(1.6e41))
    for original in (model, Model.from_dict(model.to_dict())):
        point = original.replace(source_position=[1e20, 0, 0])
        assert (point.source, point.luminosity) == ("point", None)


def test_a_mesh_displaces_the_keys_of_a_sphere():
    sphere = Model(temperature=10, tau0=1e5, v_max=5, tau_dust=1, dust_albedo=0.5, recoil=True)
    assert sphere.replace(mesh=mesh()) == Model(mesh=mesh(), recoil=True)


def test_cold_cells_may_lean_on_their_own_turbulence():
    cold = {"temperature": along_x(2, 1e4)}
    assert Model(mesh=mesh(**cold, v_turb=along_x(1, 0)), line="MgII").tau0 > 0
    with pytest.raises(InputError, match=r"MgII a Doppler parameter of 0.03\d+ km/s in cell \[0, "):
        Model(mesh=mesh(**cold, v_turb=along_x(0, 1)), line="MgII")


@pytest.mark.parametrize(
    ("fields", "keys", "cause"),
    [
        ({}, {"source_position": [0, 1.1e20, 0]}, r"outside the box.* 1e20 cm in y"),
        ({}, {"source_position": "0,0,0; -3e20,0,0"}, r"source_position\[1\] = \[-3e20, 0, 0\]"),
        ({}, {"source_luminosity": [1, 2]}, "has 2 entries and source_position has 1"),
        ({}, {"source_luminosity": 0}, "0 for every source"),
        ({}, {"source_velocity": [3e4, 3e4, 0]}, "speed of a source"),
        ({}, {"source": "uniform", "source_velocity": [1, 0, 0]}, 'needs source = "point"'),
        ({}, {"source": "uniform", "emissivity_exponent": 1}, "give it an emissivity field"),
        ({}, {"source": "emissivity"}, "needs a mesh with an emissivity field"),
        ({"emissivity": 0}, {}, "emissivity is 0 in every cell"),
        ({}, {"temperature": 10}, "conflicts with the mesh's temperature field"),
        ({"temperature": None}, {}, "or a temperature field in the mesh"),
        ({"destruction_probability": 0.1}, {"destruction_probability": 0.1}, "conflicts"),
        ({}, {"tau0": 10}, "tau0 cannot be given with a mesh"),
        ({}, {"tau_dust": 1}, "give it a dust_opacity field"),
        ({}, {"dust_albedo": 0.5}, "without a dust_opacity field"),
        ({"dust_opacity": 1}, {}, "tau_dust = 2e20.*extinction per cm"),
        ({}, {"medium": "slab"}, 'mesh cannot be used with medium = "slab"'),
        ({"temperature": along_x(1e4, 2e8)}, {}, r"in cell \[1, 0, 0\] of the mesh; the limit"),
        ({"velocity": (0, 0, 5e4)}, {}, "velocity is 50000 km/s in cell"),
        ({"density": 1e7}, {}, "tau0 = 1.1"),
    ],
)
def test_refusals(fields, keys, cause):
    with pytest.raises(InputError, match=cause):
        Model(mesh=mesh(**fields), **keys)


def test_likely_slips_of_unit_are_pointed_out():
    with pytest.warns(InputWarning, match="optical depth is only"):
        Model(mesh=mesh(density=1e-24))
    with pytest.warns(InputWarning, match='as in "0.02 kpc"'):
        Model(mesh=mesh(), source_position=[0.02, 0, 0])


@pytest.mark.parametrize(
    ("medium", "key", "value"),
    [
        ("mesh", "shells", 8),
        ("mesh", "first_shell_radius", 0.1),
        ("mesh", "source_bias", 0.5),
        ("slab", "shell_spacing", "log"),
        ("slab", "source_bias", 0.5),
        ("sphere", "cell_tallies", False),
    ],
)
def test_settings_of_another_geometry_are_refused(medium, key, value):
    gas = {"mesh": mesh()} if medium == "mesh" else {"temperature": 10, "tau0": 1}
    model = Model(medium=medium, source="uniform", **gas)
    with pytest.raises(InputError, match=f"{key} (has no effect on|is for)"):
        Settings(**{key: value}).check(model)


@pytest.mark.filterwarnings("error")
def test_such_a_setting_at_its_default_passes_with_a_warning():
    box, sphere = Model(mesh=mesh()), Model(temperature=10, tau0=1)
    listed = Settings(**Settings().to_dict())
    listed.check(sphere)
    Settings(source_bias=1).check(box)
    with pytest.warns(InputWarning, match="shells has no effect on a mesh"):
        listed.check(box)
    with pytest.warns(InputWarning, match="cell_tallies is for a mesh or a slab"):
        Settings(cell_tallies=True).check(sphere)


@pytest.mark.parametrize("field", ["density", "dust_opacity"])
def test_too_great_a_depth_is_refused_with_the_cell_that_is_thickest(field):
    with pytest.raises(InputError, match=rf"{field} reaches 1e9 in cell \[1, 0, 0\]"):
        Model(mesh=mesh(**{field: along_x(0, 1e9)}))


@pytest.mark.parametrize("size", [(2e21, 2e21, 2e16), (2e16, 2e21, 2e16)])
def test_the_limits_of_a_flat_box_bind_the_depths_across_it(size):
    flat = Mesh(size, 2e21 / 1e16, temperature=1e4, dust_opacity=3 / 1e16)
    model = Model(mesh=flat, dust_albedo=0.25)
    assert model.tau0 == pytest.approx(1e5 * line.tau0_from_column(2e21, 1e4))
    assert (model.tau_dust, model.tau_dust_absorption) == pytest.approx((3e5, 2.25e5))
    assert "(1.18e8 across the box)" in model.summary()
    with pytest.raises(InputError, match=r"or 1.1\d*e12 across its shortest side"):
        Model(mesh=flat.replace(density=2e25 / 1e16))
    with pytest.raises(InputError, match="or 20000 across its shortest side"):
        Model(mesh=flat.replace(dust_opacity=2e4 / 1e16))
    with pytest.warns(InputWarning, match=r"depth is only 5.\d*e-14"):
        Model(mesh=flat.replace(density=1 / 1e16))
