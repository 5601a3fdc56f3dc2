import math

import numpy as np
import pytest
from scipy import integrate

from gmcrt.errors import InputError
from gmcrt.results import Pending, PhotonSet, Result
from support.made_results import GRID, MODEL, invent, made_result, sums_of

VOLUMES = 4 * math.pi / 3 * np.diff(GRID.radial_edges**3)


def test_scalars_are_weighted_means_of_the_photons():
    p, result = invent(200), made_result(keys={"acceleration": "none"})
    path, force = p["shell_path"].sum(1), p["edge_force"].sum(1)
    over_all = {
        "escape_fraction": p["escaped"],
        "trapping_time": path,
        "force_multiplier": force,
        "force_multiplier_path": force + 10 * p["x"],
        "n_scatterings": p["scatterings"],
    }
    over_escaped = {"mean_mu": p["mu"]}
    for frame in ("", "_lab"):
        x = p[f"x{frame}"]
        over_escaped |= {f"red_fraction{frame}": x < 0, f"mean_x{frame}": x}
        over_escaped[f"mean_abs_x{frame}"] = abs(x)
    speed = -p["x_lab"] * MODEL.doppler_velocity
    over_escaped |= {"mean_velocity": speed, "mean_abs_velocity": abs(speed)}
    radius = {"characteristic_radius": p["shell_path"] @ [0.125, 0.375, 0.75] / path}
    expected = {
        name: np.average(values, weights=p["weight"] * weights)
        for group, weights in ((over_all, 1), (over_escaped, p["escaped"]), (radius, path))
        for name, values in group.items()
    }
    assert {name: found.value for name, found in result.scalars.items()} == pytest.approx(expected)


@pytest.mark.slow
def test_errors_match_the_scatter_between_runs():
    runs = [made_result(150, seed) for seed in range(200)]
    picks = [lambda result, name=name: getattr(result, name) for name in runs[0].scalars]
    picks += [
        lambda result: result.spectrum[15],
        lambda result: result.angular_distribution[9],
        lambda result: result.internal_spectrum[1],
        lambda result: result.mean_intensity[2, 1],
        lambda result: result.force_density[1],
    ]
    for pick in picks:
        value, error = np.array([(pick(run).value, pick(run).error) for run in runs]).T
        assert np.sqrt(np.mean(error**2)) == pytest.approx(value.std(), rel=4 / math.sqrt(400))


def test_distributions_lose_no_photon():
    result = made_result()
    for spectrum in (result.spectrum, result.spectrum_lab):
        outside = spectrum.underflow.value, spectrum.overflow.value
        assert min(outside) > 0
        assert spectrum.value @ spectrum.widths + sum(outside) == pytest.approx(1)
    angular = result.angular_distribution
    assert angular.value @ angular.widths == pytest.approx(1)
    assert result.joint_distribution.value @ angular.widths == pytest.approx(result.spectrum.value)


@pytest.mark.parametrize("bins", [1, 4, 7, 100])
def test_a_coarse_spectrum_is_that_of_the_same_photons_in_wider_bins(bins):
    result, p = made_result(), invent(200)
    coarse = result.coarse_spectrum_lab(bins)
    assert 0 in coarse.edges and coarse.widths.max() == pytest.approx(min(2 * bins, 36))
    assert coarse.underflow == result.spectrum_lab.underflow
    assert coarse.overflow == result.spectrum_lab.overflow
    weight = p["weight"] * p["escaped"]
    inside = np.searchsorted(coarse.edges, p["x_lab"]) == np.arange(1, coarse.edges.size)[:, None]
    share = inside @ weight / weight.sum()
    variance = (inside - share[:, None]) ** 2 @ weight**2 / (weight.sum() ** 2 - weight @ weight)
    np.testing.assert_allclose(coarse.value * coarse.widths, share)
    np.testing.assert_allclose(coarse.error * coarse.widths, np.sqrt(variance))


def test_fields_integrate_to_the_scalars():
    result = made_result()
    time, inside = result.trapping_time.value, result.internal_spectrum
    assert result.energy_density.value @ VOLUMES == pytest.approx(time)
    total = inside.value @ inside.widths + inside.underflow.value + inside.overflow.value
    assert 4 * math.pi * total * VOLUMES.sum() == pytest.approx(time)
    assert VOLUMES @ result.mean_intensity.value / VOLUMES.sum() == pytest.approx(inside.value)


@pytest.mark.parametrize("cavity", [0, 0.1])
def test_force_density_integrates_to_the_force_over_the_gas(cavity):
    result = made_result(model=MODEL.replace(inner_radius=cavity))
    density = result.force_density.value

    def force_in_layer(r):
        return 4 * math.pi * r**2 * np.interp(r, GRID.radial_edges, density)

    force = integrate.quad(force_in_layer, cavity, 1, points=GRID.radial_edges[1:])[0]
    assert force == pytest.approx(result.force_multiplier.value)


def test_nested_clouds_are_in_their_own_units():
    p, nested = invent(200), made_result().nested
    assert nested.tau0 == pytest.approx(MODEL.tau0 * GRID.radial_edges[1:])
    assert nested.w == pytest.approx(MODEL.w * GRID.radial_edges[1:])
    inner_path = np.average(p["shell_path"][:, 0], weights=p["weight"])
    assert nested.trapping_time.value[0] == pytest.approx(inner_path / 0.25)
    assert nested.characteristic_radius.value[0] == pytest.approx(0.5)


def test_what_no_photon_defines_is_nan():
    trapped = made_result(escape=0)
    assert trapped.escape_fraction.value == 0
    assert trapped.trapping_time.value > 0
    assert np.isnan([trapped.mean_x.value, *trapped.spectrum.value]).all()
    assert all(math.isnan(found.value) for found in made_result(0).scalars.values())


def test_core_skipping_marks_what_it_biases():
    def marked(result):
        return {name for name, found in result.scalars.items() if found.biased}

    clear = made_result(keys={"x_crit": 3})
    times = {"trapping_time", "n_scatterings", "characteristic_radius"}
    assert marked(clear) == times | {"force_multiplier", "force_multiplier_path"}
    assert clear.energy_density.biased and clear.nested.trapping_time.biased
    assert not clear.spectrum.biased
    dusty = made_result(model=MODEL.replace(tau_dust=1), keys={"x_crit": "dynamic"})
    assert marked(dusty) - marked(clear) == {"escape_fraction"}
    assert not marked(made_result())


def test_jumps_leave_out_the_path_estimator():
    result = made_result()
    assert result.force_multiplier_path is None
    assert "force_multiplier_path" in result.omitted


def test_physical_units():
    result = made_result(model=MODEL.replace(radius=2.99792458e20, luminosity=2.99792458e42))
    cgs, volumes = result.physical, VOLUMES * 2.99792458e20**3
    assert cgs.trapping_time.value == pytest.approx(result.trapping_time.value * 1e10)
    assert cgs.force.error == pytest.approx(result.force_multiplier.error * 1e32)
    assert cgs.energy_density.value @ volumes == pytest.approx(cgs.trapped_energy.value)
    per_volume = cgs.force_density.value / result.force_density.value
    assert per_volume * 2.99792458e20**3 == pytest.approx(1e32)
    hertz = 1.0566e11  # the Doppler width at 1e4 K
    lab = result.spectrum_lab
    binned = cgs.escaping_luminosity.value * (1 - lab.underflow.value - lab.overflow.value)
    assert cgs.spectral_luminosity.value @ lab.widths * hertz == pytest.approx(binned, rel=1e-4)
    flux = 2.99792458e42 / 2.99792458e20**2
    assert cgs.mean_intensity.value * hertz == pytest.approx(
        result.mean_intensity.value * flux, rel=1e-4
    )


def test_physical_units_name_what_they_lack():
    cgs = made_result(model=MODEL.replace(radius=1e20)).physical
    assert cgs.available == ("radial_edges", "trapping_time", "characteristic_radius")
    with pytest.raises(InputError, match="needs a luminosity"):
        _ = cgs.force


def test_sums_must_match_their_photons():
    r = made_result()
    with pytest.raises(InputError, match="200 photons, but 199"):
        Result(r.model, r.settings, r.grid, r.sums, PhotonSet.of(1, 0, 199))
    with pytest.raises(InputError, match="both counted and pending"):
        made_result(pending=Pending(sums_of(invent(5)), PhotonSet.of(1, 198, 5)))
