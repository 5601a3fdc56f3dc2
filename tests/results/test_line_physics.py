"""Destruction, other lines and tabulated sources, in a result and in its file."""

import numpy as np
import pytest

from gmcrt import Model
from gmcrt.results import PhotonSet, Result, Sums, load
from support.made_results import MODEL, invent, made_result, sums_of


def with_destruction(model, **keys):
    """Of the invented photons that do not escape, those with x < -5 are destroyed."""
    photons, plain = invent(200), made_result(keys=keys)
    destroyed = ~photons["escaped"] & (photons["x"] < -5)
    a = photons["weight"] * destroyed
    sums = Sums({**sums_of(photons), "destroyed": [a.sum(), a @ a, a @ a]})
    return Result(model, plain.settings, plain.grid, sums, PhotonSet.of(1, 0, 200)), destroyed


def test_destroyed_light_is_told_from_absorbed_light(tmp_path):
    model = MODEL.replace(destruction_probability=1e-7, tau_dust=1)
    result, destroyed = with_destruction(model)
    photons = invent(200)
    absorbed = ~photons["escaped"] & ~destroyed
    for name, fate in (("destroyed_fraction", destroyed), ("absorbed_fraction", absorbed)):
        # The same photons, made to escape, give the value and the error by another route.
        sums = sums_of(photons | {"escaped": fate})
        twin = Result(
            MODEL.replace(tau_dust=1), result.settings, result.grid, sums, result.photon_set
        )
        found, expected = result.scalars[name], twin.escape_fraction
        assert [found.value, found.error] == pytest.approx([expected.value, expected.error])
    result.save(tmp_path / "a.h5")
    assert load(tmp_path / "a.h5").scalars == result.scalars


def test_a_loss_that_cannot_happen_is_exactly_zero():
    dusty = made_result(model=MODEL.replace(tau_dust=1))
    assert str(dusty.destroyed_fraction) == "0 ± 0"
    assert dusty.absorbed_fraction.value == pytest.approx(1 - dusty.escape_fraction.value)
    dense, _ = with_destruction(MODEL.replace(destruction_probability=1e-7))
    assert str(dense.absorbed_fraction) == "0 ± 0" and dense.largest_error("escape_fraction") > 0


def test_core_skipping_biases_everything_where_photons_are_destroyed():
    result, _ = with_destruction(MODEL.replace(destruction_probability=1e-7), x_crit=3)
    assert all(found.biased for found in result.scalars.values())
    assert result.spectrum_lab.biased and result.angular_distribution.biased


def test_physical_units_follow_the_line_and_count_its_continuum():
    model = Model(line="MgII", temperature=1e4, tau0=10, luminosity=1e41)
    result = made_result(model=model)
    hertz = 2.6157e5 / 2796.352e-8  # b over the wavelength
    per_x = result.physical.spectral_luminosity.value * hertz / 1e41
    np.testing.assert_allclose(per_x, result.spectrum_lab_per_emitted.value, rtol=1e-4)
    continuum = made_result(model=model.replace(equivalent_width=2))
    of_line = sum(continuum.model.emitted_spectrum.shares)
    expected = result.physical.force.value / of_line
    assert of_line < 0.5 and continuum.physical.force.value == pytest.approx(expected)


@pytest.mark.parametrize(
    "table",
    [
        {"velocity": [-900, 0, 0, 700], "flux": [1, 3, 2, 0]},
        {"wavelength": np.linspace(1212, 1219, 400), "f_nu": np.linspace(1, 2, 400)},
    ],
)
def test_a_tabulated_source_is_kept_in_the_file(table, tmp_path):
    model = MODEL.replace(source_table=table)
    made_result(model=model).save(tmp_path / "a.h5")
    assert load(tmp_path / "a.h5").model.source_table == model.source_table


def test_a_cloud_with_dust_and_no_hydrogen_is_not_exact(tmp_path):
    table = {
        "r [pc]": [0, 3, 3, 6, 6, 10],
        "n_HI": [0, 0, 0, 0, 1, 1],
        "dust_opacity": [0, 0, 1e-19, 1e-19, 0, 0],
        "destruction_probability": 0,
    }
    result = made_result(model=Model(profile=table, temperature=1e4), escape=1)
    assert result.nested.tau0[1] == 0
    assert (result.nested.escape_fraction.error > 0).tolist() == [False, True, True]
    result.save(tmp_path / "a.h5")
    assert load(tmp_path / "a.h5").model.profile.to_dict() == result.model.profile.to_dict()
