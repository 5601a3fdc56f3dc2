"""Meshes without any of the scattering atoms, whose results are known in closed form."""

import math

import numpy as np
import pytest

import gmcrt

RUN = {"seed": 1, "threads": 1, "observers": [0, 0, 1], "pixels": 3, "velocity_bins": 8}


def test_dust_alone_dims_the_light_by_its_depth(tmp_path):
    mesh = gmcrt.Mesh([4e20, 4e20, 2e20], 0, temperature=1e4, dust_opacity=1.5e-20, shape=2)
    model = gmcrt.Model(mesh=mesh, dust_albedo=0)
    gmcrt.simulate(model, photons=200, photon_list=True, output=tmp_path / "dust.h5", **RUN)
    result = gmcrt.load(tmp_path / "dust.h5")
    assert result.model == model and model.tau0 == 0
    assert result.observers[0].escape_fraction.value == pytest.approx(math.exp(-1.5), rel=1e-5)
    assert not result.photon_list["column"].any()
    assert result.n_scatterings.value == 0 and 0 < result.escape_fraction.value < math.exp(-1.5)


def test_an_empty_box_shows_the_bare_source():
    with pytest.warns(gmcrt.InputWarning, match="neither gas nor dust"):
        model = gmcrt.Model(mesh=gmcrt.Mesh(1e20, 0, temperature=1e4), equivalent_width=1)
    result = gmcrt.simulate(model, photons=50, **RUN)
    assert result.escape_fraction.value == 1
    np.testing.assert_allclose(result.observers[0].image.value, np.diag([0, 1, 0]), atol=1e-6)
