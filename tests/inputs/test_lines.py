"""Metal lines, deuterium, and the columns that a table has for them and for dust."""

import json
import math
import pickle

import numpy as np
import pytest

from gmcrt import limits, line
from gmcrt.errors import InputError, InputWarning
from gmcrt.media import layers_of
from gmcrt.model import Model
from gmcrt.profile import read_profile

PC = 3.0856775814913673e18
GAS = {"temperature": 1e4, "tau0": 300}
IONS = {"r": [0, 1e18], "n_H": [1, 1], "n_MgII": [1e-4, 1e-4], "n(C IV)": [2e-4, 2e-4]}


def test_magnesium_agrees_with_another_code():
    # LaRT's values for this gas; its A is 0.4% smaller.
    model = Model(**GAS, line="Mg II", v_turb=12)
    assert model.doppler_velocity == pytest.approx(12.2818, rel=1e-5)
    assert model.column_density == pytest.approx(1.4473e15, rel=1e-4)
    assert model.a == pytest.approx(4.69268e-4 * 2.60 / 2.59, rel=1e-5)
    assert model.transition.offsets[1] == pytest.approx(767.654, abs=0.03)
    assert model.phase_function == "core_wing"
    assert Model(doppler_b=model.doppler_b, tau0=300, line="mgii", v_turb=12) == model


@pytest.mark.parametrize("transition", line.LINES.values(), ids=line.LINES)
def test_the_atomic_data_agree_among_themselves(transition):
    # f = 1.4992e-16 λ² A g_upper/g_lower, for λ in Å.
    weights = (2, 1) if transition.is_doublet else (3,)
    for part, weight in zip(transition.components, weights, strict=True):
        expected = 1.4992e-16 * part.wavelength**2 * part.einstein_a * weight
        assert part.oscillator_strength == pytest.approx(expected, rel=0.006)


@pytest.mark.parametrize("name", line.LINES)
def test_the_limits_keep_each_line_within_the_tables(name):
    transition = line.LINES[name]
    low, high = limits.doppler_range(transition)
    for part in transition.components:
        scale = part.einstein_a * part.wavelength * 1e-13 / (4 * math.pi)
        assert 2**-18 < scale / high < scale / low < 2**-4
    Model(line=name, tau0=1, temperature=1, v_turb=low)
    with pytest.raises(InputError, match=f"{transition.ion} a Doppler parameter of"):
        Model(line=name, tau0=1, temperature=1e7, v_turb=min(high, 1284))


def test_turbulence_does_not_scale_with_the_mass_of_deuterium():
    keys = {"v_turb": 10, "deuterium_abundance": 1e-4}
    shell = layers_of(Model(**GAS, medium="shell", **keys))
    assert shell.second_width[:, 0] == pytest.approx(math.hypot(9.0864, 10) / 16.2787, rel=1e-4)
    assert shell.second_width.shape == shell.width.shape
    model = Model(profile={"r": [1e18, 2e18], "n": 1, "T": [100, 1e4]}, **keys)
    cells = layers_of(model)
    ends = [cells.at(cells.second_width, end)[1] * model.doppler_velocity for end in (0, 1)]
    assert ends == pytest.approx(np.hypot([0.90864, 9.0864], 10), rel=1e-4)
    assert layers_of(Model(**GAS)).second_width is None


def test_dust_and_destruction_columns(tmp_path):
    (path := tmp_path / "gas.csv").write_text(
        "r [pc],n_HI,v,T,dust_opacity [1/pc],p_destruction [%]\n"
        "1,0,50,nan,2,nan\n2,0,5,1e4,2,1\n2,1,5,1e4,0,1\n4,1,5,1e4,1,3\n"
    )
    with pytest.warns(InputWarning, match="no gas and no valid"):
        model = Model(profile=path, dust_albedo=0.5)
    assert (model.tau_dust, model.destruction_probability) == pytest.approx((3, 0.02))
    assert model.absorbs and model.destroys and "v = 5 to 50 km/s" in model.summary()
    cells = layers_of(model)
    assert cells.edges == pytest.approx([0, 0.25, 0.5, 1])
    assert cells.dust == pytest.approx(np.array([[0, 0], [8, 0], [0, 8]]))
    assert cells.destruction[2] == pytest.approx([0.01, 0.04])
    assert Model.from_dict(json.loads(json.dumps(model.to_dict()))) == model


def test_a_very_thin_layer_keeps_its_dust():
    radius = 1e18 * np.array([0, 0.5, 0.5, 0.5 + 1e-12, 0.5 + 1e-12, 1])
    table = {"r": radius, "n": 1, "dust_opacity": [0, 0, 1e-6, 1e-6, 0, 0]}
    cells = layers_of(Model(profile=table, temperature=10))
    assert cells.at(cells.dust, 0.5) @ np.diff(cells.edges) == pytest.approx(1, rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*not used")
def test_the_line_chooses_among_a_tables_ions(tmp_path):
    with pytest.warns(InputWarning, match=r"'n_H', 'n\(C IV\)' are not used"):
        model = Model(profile=IONS, line="MgII", temperature=1e4)
    assert model.column_density == pytest.approx(1e14)
    assert pickle.loads(pickle.dumps(model)).replace(line="CIV").column_density == pytest.approx(
        2e14
    )
    plain = Model(profile={"r": [0, 1e18], "n": 1e-4}, line="MgII", temperature=1e4)
    assert Model.from_dict(model.to_dict()) == model == plain
    with pytest.raises(InputError, match="'n_H' counts all the hydrogen"):
        model.replace(line="Lya")
    with pytest.raises(InputError, match="density of OVI, and the table has that of HI and MgII"):
        model.replace(line="OVI")
    (path := tmp_path / "gas.txt").write_text("r n_HI n_OVI[m^-3]\n0 1 2\n1e18 1 2\n")
    assert read_profile(path).density.tolist() == [1, 1]
    assert read_profile(path, line="O VI").density == pytest.approx([2e-6, 2e-6])


def test_the_slab_is_uniform():
    slab = Model(**GAS, medium="slab", v_max=30, tau_dust=1, source="uniform", source_radius=0.5)
    assert (slab.geometry, slab.is_uniform_sphere) == ("slab", False)
    assert slab.differences(slab.replace(medium="sphere")) == ["medium"]


def table(**columns):
    return {"profile": {"r": [0, 1e18], "n": 1, "v": 0} | columns, "temperature": 1e4}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (GAS | {"line": "MgI"}, "did you mean MgII"),
        (GAS | {"line": "MgII", "deuterium_abundance": 1e-5}, "lies beside Lyman alpha"),
        ({"line": "CIV", "redshift": 5, "temperature": 10}, "neutral hydrogen, with no metals"),
        ({"line": "MgII", "tau0": 1, "temperature": 10}, r"0\.0827\d+ km/s.* 12\.8 K without"),
        ({"tau0": 1, "temperature": 1, "deuterium_abundance": 1e-5}, "give DI a Doppler"),
        (GAS | {"medium": "slab", "inner_radius": 0.5}, "slab, whose gas is uniform"),
        (GAS | {"medium": "slab", "source": "uniform", "emissivity_exponent": 1}, "even in z"),
        (GAS | {"medium": "slab", "source_position": [0, 0, 1]}, "lies in the mid-plane"),
        (GAS | {"reconstruction": "constant"}, "needs a mesh"),
        ({"profile": {"r": [0, 1e18], "n_HI": 1, "T": 1e4}, "line": "NV"}, "column named n_NV"),
        (table(dust_opacity=1e-18) | {"tau_dust": 1}, "conflicts with the table's dust_opacity"),
        (table(p_destroy=0) | {"destruction_probability": 0.1}, "conflicts with the table's"),
        (table(destruction_probability=[0, 2]), "index 1: destruction_probability must be from 0"),
        (table(dust_opacity=[np.nan, 0]), "index 0: dust_opacity must be"),
        (table(dust_opacity=1), "tau_dust = 1e18.*extinction per cm"),
        (table(**{"dust_opacity [cm2/g]": 1}), "use an extinction per length"),
        (table(dust_opactiy=1), "did you mean dust_opacity"),
        (table(n=[0, 1], v=[np.nan, 0], dust_opacity=1e-18), "index 0: velocity must be"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        Model(**keys)
