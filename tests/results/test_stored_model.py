"""A result's model is read back as it was run, wherever its mesh is now."""

import numpy as np
import pytest

import gmcrt
from gmcrt.inputs.emission import ContinuumReach
from support.made_boxes import made_box

GAS = {"line": "MgII", "temperature": 1e4, "tau0": 3, "v_max": 50, "radius": 1e21}
FLAT = {"velocity": [-9000, 9000], "flux": [1, 1]}
RUN = {"photons": 200, "threads": 1, "acceleration": "none", "shells": 1, "annuli": 0}


@pytest.mark.parametrize(
    "source",
    [
        {"equivalent_width": 3},
        {"source_spectrum": "continuum", "continuum_range": [-500, 1200]},
        {"source_spectrum": "continuum", "source_half_width": 2000},
        {"source_table": FLAT, "continuum_range": [-500, 1200]},
    ],
)
def test_a_continuum_keeps_its_level_when_the_estimate_of_its_margin_changes(
    source, tmp_path, monkeypatch
):
    def measures(result):
        seen = gmcrt.telescope.observe(result, luminosity=1e42, distance="1 Mpc")
        widths = result.has("equivalent_widths") and result.equivalent_widths
        return result.model.emitted_spectrum.spans, seen.flux, widths

    path, keys = tmp_path / "old.h5", GAS | source
    before = measures(gmcrt.simulate(gmcrt.Model(**keys), seed=1, output=path, **RUN))
    monkeypatch.setattr(ContinuumReach, "margin", lambda self, velocity: 777.0)
    today = gmcrt.Model(**keys)
    assert today.emitted_spectrum.spans != before[0]
    assert measures(gmcrt.load(path)) == before
    emits_the_same = "source_half_width" in source
    assert gmcrt.load(path).model.differences(today) == ["continuum_range"] * (not emits_the_same)


def gas(density=1e-3):
    return gmcrt.Mesh(1e20, density * np.arange(1, 9).reshape(2, 2, 2), temperature=1e4)


@pytest.mark.parametrize("by_path", [True, False])
@pytest.mark.parametrize(("mesh", "result"), [("gas.h5", "a.h5"), ("in/gas.h5", "out/a.h5")])
def test_a_mesh_that_moved_with_its_result_is_found(mesh, result, by_path, tmp_path):
    old, new, held = tmp_path / "old", tmp_path / "new", gas()
    for name in (mesh, result):
        (old / name).parent.mkdir(parents=True, exist_ok=True)
    held.save(old / mesh)
    made_box(gmcrt.Model(mesh=old / mesh if by_path else held)).save(old / result)
    old.rename(new)
    np.testing.assert_array_equal(gmcrt.load(new / result).model.mesh.density, held.density)
    gas(2e-3).save(new / mesh, overwrite=True)
    with pytest.raises(gmcrt.InputError, match="no such file"):
        gmcrt.load(new / result).model.mesh.density  # noqa: B018


def test_a_mesh_file_is_not_taken_for_a_result(tmp_path):
    gas().save(tmp_path / "gas.h5")
    with pytest.raises(gmcrt.InputError, match="is a mesh, not a result"):
        gmcrt.load(tmp_path / "gas.h5")
