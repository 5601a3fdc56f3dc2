"""A run says once when light falls outside its bins."""

import warnings

import pytest

import gmcrt
from gmcrt.cli import main
from gmcrt.errors import InputWarning

MODEL = gmcrt.Model(temperature=1e4, tau0=10)
RUN = {"photons": 400, "seed": 1, "threads": 1, "observers": [[0, 0, 1]], "pixels": 1}
COMMAND = "run --temperature 1e4 --tau0 10 --photons 400 --seed 1 --threads 1 --x-min 0 -q"


def test_simulate_warns_once_with_the_shares_and_the_keys():
    with pytest.warns(InputWarning) as heard:
        result = gmcrt.simulate(MODEL, x_min=0, **RUN)
    (warning,) = heard
    text = str(warning.message)
    assert f"{result.spectrum_lab.underflow.value:.1%} of spectrum_lab" in text
    assert f"{result.observers[0].outside_velocity_range:.1%} of the light of observer 0" in text
    assert warning.filename == __file__


def test_only_the_range_that_is_short_is_named():
    with pytest.warns(InputWarning, match=r"^[\d.]+% of the light of .* with velocity_range$"):
        gmcrt.simulate(MODEL, velocity_range=[-5, 5], **RUN)


@pytest.mark.parametrize("model", [MODEL, MODEL.replace(tau_absorption=100)])
def test_there_is_no_warning_if_all_is_held_or_nothing_escapes(model):
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        gmcrt.simulate(model, **RUN)
    assert not heard


def test_the_command_line_warns_once_and_not_for_its_pilot(tmp_path, capsys):
    assert main([*COMMAND.split(), "--dry-run"]) == 0
    assert "outside" not in "".join(capsys.readouterr())
    assert main([*COMMAND.split(), "-o", str(tmp_path / "out.h5")]) == 0
    assert capsys.readouterr().err.count("fell outside the range of the bins") == 1
