"""show, compare, plot, export and theory."""

import json

import pytest

from gmcrt.analytic import Sphere
from gmcrt.cli import main
from support.made_results import MODEL, made_result

FIXED_NAMES = (
    "escape_fraction",
    "trapping_time",
    "force_multiplier",
    "n_scatterings",
    "characteristic_radius",
    "red_fraction",
    "red_fraction_lab",
    "mean_x",
    "mean_abs_x",
    "mean_x_lab",
    "mean_abs_x_lab",
    "mean_mu",
    "mean_velocity",
    "mean_abs_velocity",
)


@pytest.fixture
def gmcrt(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        found = main(line.split())
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed.err if status else printed.out

    return call


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_show(gmcrt):
    result = made_result(model=MODEL.replace(radius=1e20))
    result.save("a.h5")
    document, text = strict(gmcrt("show a.h5 --json")), gmcrt("show a.h5")
    for name in FIXED_NAMES:
        found = getattr(result, name)
        assert document[name] == {"value": found.value, "error": found.error}
        assert str(found) in text
    assert document["physical"]["trapping_time"]["value"] == result.physical.trapping_time.value
    assert "force_multiplier_path is left out" in text
    assert "biased" not in text and "partial" not in text


def test_show_marks_bias_and_partial_results(gmcrt):
    made_result(keys={"x_crit": 3, "photons": 900}, partial=True, stop_reason="SIGTERM").save(
        "a.h5"
    )
    text = gmcrt("show a.h5")
    assert "partial: 200 of 900 photons (SIGTERM)" in text
    lines = {line.split()[0]: line for line in text.splitlines() if line}
    assert lines["force_multiplier"].endswith("biased") and "biased" not in lines["mean_x"]
    assert "trapping_time" in strict(gmcrt("show a.h5 --json"))["biased"]


def test_show_warns_of_errors_from_few_events(gmcrt):
    made_result(1000, escape=0.01, model=MODEL.replace(tau_dust=1)).save("a.h5")
    assert "may be too small: escape_fraction, red_fraction," in gmcrt("show a.h5")
    assert strict(gmcrt("show a.h5 --json"))["unreliable"][0] == "escape_fraction"


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("photons", [0, 50])
def test_every_command_copes_when_nothing_escaped(gmcrt, photons):
    made_result(photons, escape=0).save("a.h5")
    assert strict(gmcrt("show a.h5 --json"))["mean_x"] == {"value": None, "error": None}
    assert strict(gmcrt("compare a.h5 --json"))["wasserstein"]["value"] is None
    assert "undefined" in gmcrt("compare a.h5")
    assert gmcrt("export a.h5").endswith("nan,nan\n")
    gmcrt("plot a.h5")
    gmcrt("plot a.h5 --full -o full.svg")


def test_plot_and_export_replace_nothing_unasked(gmcrt, tmp_path):
    made_result().save("a.h5")
    (tmp_path / "a.png").write_text("mine")
    assert "a.png exists" in gmcrt("plot a.h5", 1)
    gmcrt("plot a.h5 --overwrite")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "must end in .png" in gmcrt("plot a.h5 -o a.h5 --overwrite", 1)
    gmcrt("export a.h5 -o a.csv --axis velocity")
    assert (tmp_path / "a.csv").read_text() == gmcrt("export a.h5 --axis Velocity")
    assert "a.csv exists" in gmcrt("export a.h5 -o a.csv", 1)
    assert "the result itself" in gmcrt("export a.h5 -o a.h5 --overwrite", 1)


@pytest.mark.parametrize("name", ["show", "compare", "plot", "export"])
def test_a_foreign_file_gets_one_line(gmcrt, tmp_path, name):
    (tmp_path / "a.toml").write_text("[model]\n")
    message = gmcrt(f"{name} a.toml", 1)
    assert "a.toml is not a gmcrt result" in message and message.count("\n") == 1


def test_theory(gmcrt, tmp_path):
    (tmp_path / "a.toml").write_text("[model]\ntemperature = 1e4\ntau0 = 1e7\nv_max = 50\n")
    document = strict(gmcrt("theory a.toml --tau0 1e9 --source uniform --json"))
    sphere = Sphere(a_tau0=100 * MODEL.a_tau0, w=MODEL.w, source="uniform")
    assert document["force_multiplier"] == pytest.approx(sphere.force_multiplier)
    assert document["in_diffusion_regime"] and not document["notes"]
    text = gmcrt("theory a.toml --recoil --tau-dust 1")
    assert "outside the diffusion regime" in text and "lacks: dust, recoil" in text
    assert "r_star" in gmcrt("theory --temperature 100 --redshift 10")
    assert "needs tau0" in gmcrt("theory --temperature 100", 1)
