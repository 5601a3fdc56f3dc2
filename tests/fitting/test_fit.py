"""Whole fits of mocks from direct simulations. Most of the gas is fixed, so that few runs serve."""

import math
import os
import signal

import numpy as np
import pytest
from astropy import units as u

import gmcrt
from gmcrt import InputError
from gmcrt.cli import main
from gmcrt.fitting import Family, Parameter, runs
from support import processes
from support.mock_lines import mock_line, shell

Z = 3.0
TRUTH = {"column_density": 2e18, "v_exp": 120.0, "doppler_b": 13.0, "source_sigma": 150.0}
KEYS = {"column_density": (1e18, 1e19), "v_exp": 120, "doppler_b": 13, "tau_dust": 0}
KEYS |= {"redshift": (2.998, 3.002), "resolving_power": 5000}
KEYS |= {"seed": 1, "walkers": 150, "photons": 30_000, "threads": 1, "refine": 0}
ONLY_THE_COLUMN = {"source_sigma": 150, "equivalent_width": 80, "redshift": Z, "walkers": 50}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit")
    mock = mock_line(shell(**TRUTH, equivalent_width=80), Z, seed=1)
    np.savetxt(folder / "line.txt", np.transpose(mock))
    return folder


@pytest.fixture(scope="module")
def fit(folder):
    return gmcrt.fit(folder / "line.txt", output=folder / "fit.h5", **KEYS)


def check_recovered(fit, truth):
    for name, value in truth.items():
        samples = fit.samples[name]
        assert abs(samples.mean() - value) <= 4 * samples.std() + 1e-12 * value, name
    assert fit.is_good


def flags(keys):
    for name, value in keys.items():
        yield from (f"--{name.replace('_', '-')}", *map(str, np.atleast_1d(value)))


def test_the_truth_is_recovered(fit):
    check_recovered(fit, TRUTH | {"equivalent_width": 80, "redshift": Z, "flux_scale": 1})
    assert np.log10(fit.samples["column_density"]).std() < 0.2  # the prior's is 0.29
    assert fit.samples["source_sigma"].std() < 10 and fit.samples["flux_scale"].std() < 0.05
    assert fit.verdicts[0].startswith("A shell fits") and not fit.at_edge
    assert fit.model.medium == "shell" and fit.model.column_density == fit.best["column_density"]
    data, model = (fit.measures[of].fwhm for of in ("data", "model"))
    assert abs(data.value - model.value) < 4 * math.hypot(data.error, model.error)


def test_the_file_holds_the_fit(fit, folder):
    again = gmcrt.load_fit(folder / "fit.h5")
    assert str(again) == str(fit) and again.model == fit.model and again.priors == fit.priors
    assert np.array_equal(again.samples["redshift"], fit.samples["redshift"])
    with pytest.raises(InputError, match="is not a gmcrt fit"):
        gmcrt.load_fit(folder / "line.txt")


def test_a_stopped_fit_resumes_and_the_cache_changes_nothing(folder, tmp_path, monkeypatch):
    keys = KEYS | ONLY_THE_COLUMN | {"photons": 1000}
    first = gmcrt.fit(folder / "line.txt", **keys)
    # Only the fits' tables start afresh, since the jumps' take long.
    monkeypatch.setattr("gmcrt.fitting.store.CACHE.kind", str(tmp_path))
    computed, compute = [], runs._table

    def stop_after_two(entry):
        computed.append(entry.name)
        if len(computed) == 2:
            os.kill(os.getpid(), signal.SIGTERM)
        return compute(entry)

    monkeypatch.setattr(runs, "_table", stop_after_two)
    with pytest.raises(KeyboardInterrupt, match="SIGTERM"):
        gmcrt.fit(folder / "line.txt", **keys)
    again = gmcrt.fit(folder / "line.txt", **keys | {"threads": 2})
    assert len(computed) == len(set(computed)) == 3
    assert np.array_equal(again.samples["column_density"], first.samples["column_density"])
    assert again.chi2 == first.chi2


def test_a_wrong_family_is_called_poor_and_an_edge_is_named(folder):
    column = Parameter("column_density", (1e18, 1e19), intervals=2, log=True)
    bubble = Family("bubble", [column], {"medium": "shell"})
    keys = KEYS | ONLY_THE_COLUMN | {"column_density": (6e18, 1e19)}
    fit = gmcrt.fit(folder / "line.txt", family=bubble, **keys)
    assert not fit.is_good and fit.verdicts[0].startswith("No bubble within the priors fits")
    assert "column_density sits at the lower edge" in str(fit)


def test_a_hopeless_fit_keeps_its_walkers_apart(folder):
    wavelength, flux, error = np.loadtxt(folder / "line.txt").T
    keys = KEYS | ONLY_THE_COLUMN | {"source_sigma": (100, 200), "photons": 1000}
    fit = gmcrt.fit((wavelength, flux, error / 300), **keys)
    assert not fit.is_good and fit.samples["source_sigma"].std() > 1e-3


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"resolving_power": None}, "either resolving_power, or resolution"),
        ({"redshift": 2.5}, "puts Lyα outside the data; .* z = 2.98 to 3.02"),
        ({"redshift": (1, 5)}, "at most 30000 km/s"),
        ({"v_exp": (200, 100)}, "must rise"),
        ({"v_exp": (1, 2, 3)}, "a number or a pair"),
        ({"v_exp": [1, 2] * u.kpc}, "v_exp must be a number"),
        ({"column_density": (17, 21)}, "column_density must be from"),
        ({"v_exp": (0, 2000)}, "up to 1500 km/s"),
        ({"vexp": 100}, "did you mean v_exp"),
        ({"source_spectrum": "voigt"}, "takes no source_spectrum"),
        ({"tau_absorption": 1}, "only tau_dust absorbs"),
        ({"family": "slab"}, "family must be shell, wind"),
        ({"igm": ([0, 1], [0, 0])}, "no light"),
        (
            {
                "v_exp": (-1500, 1500),
                "column_density": (1e12, 1e24),
                "doppler_b": (1, 99),
                "tau_dust": (0, 9),
            },
            "cache holds",
        ),
    ],
)
def test_bad_input_is_refused_before_any_run(folder, monkeypatch, keys, cause):
    monkeypatch.delattr(runs.Runs, "tables")
    with pytest.raises(InputError, match=cause):
        gmcrt.fit(folder / "line.txt", **KEYS | keys)


def test_errors_in_another_unit_are_refused(folder):
    wavelength, flux, error = np.loadtxt(folder / "line.txt").T
    with pytest.raises(InputError, match="same unit"):
        gmcrt.fit((wavelength, flux, 1e-17 * error), **KEYS)


def test_no_file_is_lost(fit, folder):
    with pytest.raises(InputError, match="exists"):
        gmcrt.fit(folder / "line.txt", output=folder / "fit.h5", **KEYS)
    with pytest.raises(InputError, match="is an input"):
        gmcrt.fit(folder / "line.txt", output=folder / "line.txt", overwrite=True, **KEYS)


@pytest.mark.slow
def test_the_command_writes_the_table_the_file_and_the_plots(folder, tmp_path, capsys):
    keys = KEYS | ONLY_THE_COLUMN | {"v_exp": "1.2e5 m/s", "source_sigma": "0.1,0.2 km/ms"}
    assert main(["fit", str(folder / "line.txt"), *flags(keys), "-o", f"{tmp_path}/a.h5"]) == 0
    fit = gmcrt.load_fit(tmp_path / "a.h5")
    assert capsys.readouterr().out == f"{fit}\n" and fit.best["v_exp"] == 120
    assert (fit.priors["source_sigma"].low, fit.priors["column_density"].high) == (100, 1e19)
    assert all((tmp_path / name).stat().st_size > 10_000 for name in ("a.png", "a_corner.png"))


@pytest.mark.slow
def test_ranks_share_the_runs_and_give_the_same_fit(folder, tmp_path):
    keys = KEYS | ONLY_THE_COLUMN | {"doppler_b": 12.5, "photons": 60_000}
    words = [*processes.GMCRT, "fit", folder / "line.txt", *flags(keys)]
    done = processes.run(*processes.mpiexec(2), *words)
    assert done.returncode == 0, done.stderr
    assert done.stdout == f"{gmcrt.fit(folder / 'line.txt', **keys)}\n"


@pytest.mark.slow
def test_dust_the_igm_and_a_long_spectrum():
    igm = np.array([-150, 50]), np.array([0.3, 1.0])
    truth = TRUTH | {"tau_dust": 1.5, "equivalent_width": 80}
    mock = mock_line(shell(**truth), Z, seed=2, igm=lambda v: np.interp(v, *igm))
    # Far from the line, the pixels are only searched.
    far = mock[0][-1] + 20 + np.arange(200)
    noise = np.random.default_rng(1).normal(0, mock[2][0], far.size)
    long = [np.append(a, b) for a, b in zip(mock, (far, noise, 0 * far + mock[2][0]), strict=True)]
    keys = KEYS | {"tau_dust": (0, 3), "igm": igm, "redshift": None, "flux_scale": (0.5, 2)}
    fit = gmcrt.fit(long, **keys | {"column_density": 2e18, "walkers": 50})
    check_recovered(fit, truth | {"redshift": Z, "flux_scale": 1})
    assert fit.spectrum.axis[-1] < 4905
    assert fit.samples["tau_dust"].std() < 0.6  # the prior's is 0.87


@pytest.mark.slow
def test_a_wind_against_velocity():
    fixed = {"column_density": 1e18, "doppler_b": 13.0, "source_sigma": 100.0}
    gas = {"inner_radius": 0.1, "density_exponent": -2, "v_max": 80}
    model = gmcrt.Model(**fixed, **gas, source_spectrum="gaussian")
    wavelength, flux, error = mock_line(model, 0.0, seed=3)
    spectrum = {"velocity": 299792.458 * (wavelength / 1215.67 - 1), "flux": flux, "error": error}
    keys = {name: KEYS[name] for name in ("seed", "photons", "threads", "refine", "tau_dust")}
    keys |= fixed | {"equivalent_width": math.inf, "walkers": 50, "resolution": "60 km/s"}
    fit = gmcrt.fit(spectrum, family="wind", v_max=(52, 175), **keys)
    check_recovered(fit, {"v_max": 80, "redshift": 0, "flux_scale": 299792.458 / 1215.67})
    assert fit.samples["v_max"].std() < 20  # the prior's is 36
    assert fit.model.replace(v_max=80) == model


@pytest.mark.validation
def test_good_data_refine_the_lattice():
    truth = TRUTH | {"equivalent_width": 80}
    mock = mock_line(shell(**truth), Z, seed=4, snr=150)
    keys = KEYS | {"photons": None}
    first, second = (gmcrt.fit(mock, **keys | {"refine": most}) for most in (0, 30))
    # Here the noise is most of the error, and 30 models give each of 7 nodes four tables.
    assert second.model_errors["noise"] < 0.4 * first.model_errors["noise"]
    check_recovered(second, truth | {"redshift": Z})
