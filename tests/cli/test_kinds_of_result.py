"""show, compare, theory, plot and export beyond the Lyman-α sphere."""

import io
import json

import h5py
import numpy as np
import pytest

import gmcrt
from gmcrt import InputError, Model, analysis, analytic
from gmcrt.cli import main
from support.made_boxes import made_box

GAS = {"temperature": 1e4, "tau0": 3}
SLAB = Model(medium="slab", temperature=10, tau0=1e7)
MESH = Model(mesh=gmcrt.Mesh(2e20, density=np.full((2, 2, 2), 1e-7), temperature=1e4))
WIND = Model(**GAS, line="MgII", v_turb=30, v_max=200, source_spectrum="continuum", radius=1e21)
SIX = [*np.eye(3), *-np.eye(3)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    run = {"seed": 1, "acceleration": "none", "pixels": 5}
    gmcrt.simulate(WIND, photons=5000, observers=[[0, 0, 1]], output=folder / "wind.h5", **run)
    MESH.mesh.save(folder / "gas.h5")
    mesh = Model(mesh=folder / "gas.h5")
    gmcrt.simulate(mesh, photons=300, observers=SIX, output=folder / "mesh.h5", **run)
    made_box(SLAB.replace(tau_absorption=0.01)).save(folder / "slab.h5")
    return folder


@pytest.fixture
def call(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)

    def call(line, status=0):
        found, printed = main(line.split()), capsys.readouterr()
        assert found == status, printed.err
        return printed.err if status else printed.out

    return call


def test_show_a_mesh(call):
    result, text = gmcrt.load("mesh.h5"), call("show mesh.h5")
    document = json.loads(call("show mesh.h5 --json"))
    assert "grid of 2 x 2 x 2 cells" in text and "mean_x" not in document
    assert document["net_force"]["value"] == list(result.net_force.value)
    last = result.observers[5].escape_fraction
    assert document["observers"][5]["escape_fraction"]["value"] == last.value
    assert ["5", "0,", "0,", "-1", *format(last).split()] in [
        r.split()[:7] for r in text.split("\n")
    ]


def test_show_a_doublet_on_a_continuum(call):
    result, document = gmcrt.load("wind.h5"), json.loads(call("show wind.h5 --json"))
    assert document["doublet_ratio"]["value"] == result.doublet_ratio.value
    assert document["equivalent_width_net"]["error"] == result.equivalent_widths.net.error
    text = call("show wind.h5")
    assert "of Mg II" in text and "N_MgII" in text and "N_HI" not in text and "not flat" not in text


def test_a_continuum_that_ends_within_the_line_is_reported():
    model = Model(**GAS, v_turb=100, destruction_probability=1, source_spectrum="continuum")
    keys = {"photons": 3000, "seed": 1, "acceleration": "none"}
    result = gmcrt.simulate(model.replace(continuum_range=(-100, 100)), **keys)
    assert any("not flat at the ends" in note for note in analysis.report.warnings(result))


@pytest.mark.slow
def test_show_and_plot_take_the_file_of_a_fit(call, folder):
    wavelength, rng = np.linspace(4860, 4875, 40), np.random.default_rng(1)
    flux = np.exp(-((wavelength - 4867) ** 2))
    data = {"wavelength": wavelength, "flux": flux, "error": np.full(40, 0.1)}
    best = {"redshift": 3.0, "equivalent_width": 50.0, "flux_scale": 2.0}
    samples = {name: rng.normal(value, 1e-4, 50) for name, value in best.items()}
    fit = gmcrt.Fit(
        family="shell", priors={}, samples=samples, best=best,
        model=Model(**GAS), spectrum=gmcrt.read_spectrum(data, air=False), resolution=100.0,
        flux=gmcrt.Estimate(flux, flux / 100), band=np.outer([0.9, 1.1], flux), chi2=35.0,
        photons=1000, interpolated_chi2=36.0, model_errors={"noise": 0.1}, effective_samples=50.0,
        seed=1,
    )  # fmt: skip
    fit.save(folder / "fit.h5")
    assert call("show fit.h5").strip() == str(fit).strip()
    document = json.loads(call("show fit.h5 --json"))
    assert document["parameters"]["redshift"]["median"] == fit.intervals["redshift"].median
    assert "--observer has no effect on the plot of a fit" in call("plot fit.h5 --observer 0", 1)
    assert call("plot fit.h5") == "wrote fit.png\n"


def test_a_slab_has_its_own_theory(call):
    slab = analytic.Slab(a_tau0=SLAB.a_tau0, tau_absorption=0.01)
    flags = "--medium slab --temperature 10 --tau0 1e7 --tau-absorption 0.01"
    predicted = json.loads(call(f"theory {flags} --json"))
    compared = json.loads(call("compare slab.h5 --json"))
    assert predicted["peak"] == slab.peak and "peaks of the theory" in call("compare slab.h5")
    for name in ("escape_fraction", "escape_fraction_neufeld", "trapping_time"):
        assert predicted[name] == compared[name]["theory"] == getattr(slab, name)
    assert "none for a mesh" in call("compare mesh.h5", 1)


def test_a_sphere_that_destroys_photons_gets_the_published_fit(call):
    flags = "--temperature 1e4 --tau0 1e9 --destruction-probability 1e-7 --source uniform"
    document = json.loads(call(f"theory {flags} --json"))
    keys = {"source_radius": 1, "destruction_probability": 1e-7, "recoil": False}
    fit = analytic.force_multiplier_fit(1e4, 1e9, **keys)
    assert document["force_multiplier_fit"] == pytest.approx(fit)
    assert "lacks: destruction" in document["notes"][0]


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (SLAB, None),
        (SLAB.replace(v_max=5), "motion of a slab"),
        (SLAB.replace(deuterium_abundance=3e-5), "deuterium"),
        (MESH, "none for a mesh"),
    ],
)
def test_a_theory_that_does_not_apply_is_not_drawn(model, reason):
    figure = analysis.plot(made_box(model, cell_tallies=False, frequency_bins=16))
    labels = figure.axes[0].get_legend_handles_labels()[1]
    assert labels == ["simulation", *["theory"] * (reason is None)]
    assert reason is None or reason in figure.get_supxlabel()
    assert ("No theory" in figure.get_supxlabel()) == (reason is not None)


def test_the_page_of_a_mesh_has_the_chosen_slices_and_observers(folder):
    result = gmcrt.load(folder / "mesh.h5")
    figure = analysis.plot(result, observers=[-1], slice_axis="x", slice_centre=["1 pc", 0, 0])
    titles = [axes.get_title() for axes in figure.axes]
    assert titles[3:6] == ["x = 1 pc"] * 3 and titles[6].startswith("observer 5, from (0, 0, −1)")
    with pytest.raises(InputError, match="from 0 to 5"):
        analysis.plot(result, observers=[6])
    with pytest.raises(InputError, match="slice_axis needs the result of a mesh"):
        analysis.plot(gmcrt.load(folder / "slab.h5"), slice_axis="x")


def test_a_continuum_is_drawn_at_one(folder):
    lead = analysis.plot(gmcrt.load(folder / "wind.h5"), observers=[]).axes[0]
    (curve,) = (line for line in lead.lines if line.get_label() == "simulation")
    assert np.mean(curve.get_ydata()) == pytest.approx(1, abs=0.03)
    assert [text.get_text() for text in lead.texts] == ["2796.35 Å", "2803.53 Å"]


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("arguments", ["mesh.h5 --observer 1 --slice-centre 0,0,0", "slab.h5"])
def test_a_full_page_is_drawn(call, folder, arguments):
    call(f"plot {arguments} --full -o page.png --overwrite")
    assert (folder / "page.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_page_says_which_observers_it_leaves_out(folder):
    figure = analysis.plot(gmcrt.load(folder / "mesh.h5"))
    assert sum(axes.get_title().startswith("observer") for axes in figure.axes) == 4
    assert "first 4 of 6 observers" in figure.get_supxlabel()


@pytest.mark.parametrize("axis", ["x", "velocity", "wavelength"])
def test_export_an_observers_spectrum_or_a_normalised_one(call, axis):
    def table(flags):
        text = call(f"export {flags} --axis {axis}")
        return np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1).T

    _, low, high, flux, _ = table("mesh.h5 --observer 2")
    spectrum = gmcrt.load("mesh.h5").observers[2].spectrum
    assert np.all(high > low) and flux @ (high - low) == pytest.approx(
        spectrum.value @ spectrum.widths
    )
    place, _, _, flux, _ = table("wind.h5 --normalised")
    normalised = gmcrt.load("wind.h5").normalised_spectrum
    velocity = normalised.centres[normalised.value.argmax()]
    expected = {
        "x": -velocity / WIND.doppler_velocity,
        "velocity": velocity,
        "wavelength": 2796.352 / (1 - velocity / 299792.458),
    }
    assert flux.max() == normalised.value.max()
    assert expected[axis] in [pytest.approx(at) for at in place[flux == flux.max()]]


@pytest.mark.slow
def test_the_name_of_the_output_says_what_is_exported(call, folder):
    call("export mesh.h5 -o cells.h5")
    with h5py.File(folder / "cells.h5") as file:
        assert "energy_density" in file["field_types"]
    call("export wind.h5 -o cube.fits --redshift 1 --luminosity 1e42")
    assert (folder / "cube.fits").read_bytes().startswith(b"SIMPLE")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("export wind.h5 --redshift 2", "--redshift has no effect on CSV"),
        ("export wind.h5 -o a.fits --axis velocity", "--axis has no effect on a FITS file"),
        ("export mesh.h5 -o a.h5 --observer 0", "--observer has no effect on a file for yt"),
        ("export mesh.h5 --frame comoving", "no one frame"),
        ("export wind.h5 --frame comoving --normalised", "lab frame only"),
        ("export slab.h5 --normalised", "needs a source with a continuum"),
        ("export slab.h5 --observer 0", "no observers"),
    ],
)
def test_export_refuses_what_it_would_ignore(call, line, words):
    assert words in call(line, 1)
