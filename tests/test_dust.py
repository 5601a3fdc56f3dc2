import json

import numpy as np
import pytest
from astropy import units as u

from gmcrt import dust
from gmcrt.errors import InputError
from gmcrt.line import LINES
from gmcrt.mesh import Mesh
from gmcrt.model import Model

GAS = {"temperature": 1e4, "column_density": 1e21}


def test_the_presets_follow_the_extinction_curves():
    by_wavelength = sorted(LINES, key=lambda name: LINES[name].wavelength)
    table = np.array([[dust.grains(p, name) for name in by_wavelength] for p in dust.PRESETS])
    cross_sections, albedos = table[..., 0], table[..., 1]
    assert (np.diff(cross_sections, axis=1) < 0).all() and (np.diff(albedos, axis=1) > 0).all()
    assert (np.diff(cross_sections, axis=0) < 0).all()
    # From O VI to Mg II the Milky Way's curve is the flattest, and the SMC's the steepest.
    assert (np.diff(cross_sections[:, 0] / cross_sections[:, -1]) > 0).all()


def test_opacity_goes_as_density_and_metallicity():
    assert dust.opacity(2, "smc") == pytest.approx(2 * 3.755e-22, abs=0)
    found = dust.opacity([1e6, 2e6] / u.m**3, "Milky Way", metallicity=[0.1, 1], line="Mg II")
    assert found / 9.996e-22 == pytest.approx([0.1, 2])
    for arguments, cause in (
        ((1, "M31"), "MW, LMC"),
        ((-1, "MW"), "negative"),
        ((1, "MW", 1, "Ha"), "Lya"),
    ):
        with pytest.raises(InputError, match=cause):
            dust.opacity(*arguments)


def test_a_preset_sets_what_is_left_out():
    model = Model(**GAS, dust="LMC", metallicity=0.1)
    assert model == Model(**GAS, tau_dust=0.5317 / 5, dust_albedo=0.255, dust_asymmetry=0.648)
    assert model.replace(metallicity=None).tau_dust == pytest.approx(0.5317)
    assert model.replace(hydrogen_column=3e21).tau_dust == pytest.approx(3 * model.tau_dust)
    fixed = model.replace(tau_dust_absorption=1, dust_asymmetry=0)
    assert (fixed.tau_dust, fixed.dust_asymmetry) == (pytest.approx(1 / 0.745), 0)
    assert fixed.replace(metallicity=0.1, dust_asymmetry=None) == model
    gas = Mesh(2e20, 1e-9, temperature=1e4, dust_opacity=dust.opacity(1, "SMC", line="MgII"))
    meshed = Model(mesh=gas, line="MgII", dust="SMC")
    assert (meshed.tau_dust, meshed.dust_albedo) == (pytest.approx(0.01224), 0.78)


@pytest.mark.parametrize("keys", [{}, {"metallicity": 0}, {"tau_dust": 0}, {"tau_dust": 2}])
def test_round_trips(keys):
    model = Model(**GAS, dust="SMC", **keys)
    copy = Model.from_dict(json.loads(json.dumps(model.to_dict())))
    assert copy == model and copy.replace(dust="MW") == model.replace(dust="MW")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (GAS | {"metallicity": 1}, "metallicity needs dust"),
        (GAS | {"dust": "MW", "metallicity": 1, "tau_dust": 1}, "not both"),
        (GAS | {"dust": "MW", "hydrogen_column": 1e20, "tau_dust": 1}, "beside tau_dust"),
        (GAS | {"dust": "MW", "line": "CIV"}, "give hydrogen_column or tau_dust"),
        (GAS | {"dust": 2}, "one of MW, LMC, SMC"),
        ({"mesh": Mesh(2e20, 1, temperature=1e4), "dust": "MW"}, "gmcrt.dust.opacity makes one"),
    ],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        Model(**keys)
