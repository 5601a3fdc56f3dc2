import pytest

from gmcrt import Mesh, Model
from gmcrt.keys import MODEL_KEYS, RUN_KEYS
from gmcrt.media import MEDIA, medium_of

TABLE = {"radius": [0, 1e20], "density": [1e-3, 2e-3], "velocity": [0, 20]}
KINDS = {
    "sphere": {"tau0": 1e5, "v_max": 20},
    "shell": {"medium": "shell", "tau0": 1e5, "v_exp": 20},
    "table": {"profile": TABLE},
    "hubble": {"redshift": 8},
    "slab": {"medium": "slab", "tau0": 1e5},
    "mesh": {"mesh": Mesh([1e20, 2e20, 3e20], 1e-3, shape=(3, 4, 5))},
}


def test_the_kinds_and_the_keys_name_each_other():
    assert tuple(kind.name for kind in MEDIA) == Model.medium.choices
    owned = [name for kind in MEDIA for name in kind.owns]
    assert len(owned) == len(set(owned))
    assert set(owned) <= {key.name for key in MODEL_KEYS}
    for kind in MEDIA:
        assert set(kind.borrows) <= set(owned)
        assert {*kind.idle_settings, *kind.refused_settings} <= {key.name for key in RUN_KEYS}


@pytest.mark.parametrize("name", Model.medium.choices)
def test_uniform_gas_has_the_depth_asked_for_and_the_same_geometry(name):
    model = Model(temperature=1e4, **KINDS[name])
    uniform = Model(temperature=1e4, **medium_of(model).uniform_keys(30))
    assert model.medium == name
    assert uniform.geometry == model.geometry
    assert (uniform.tau0, uniform.v_max) == pytest.approx((30, model.v_max))
    assert uniform.is_uniform_sphere == medium_of(model).is_isotropic
    assert uniform.is_uniform_sphere == (name not in ("slab", "mesh"))
