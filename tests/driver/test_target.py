import pytest

import gmcrt
from gmcrt.cli import main
from gmcrt.driver.output import prepare
from support.runs import flags

# About one photon in 1800 is absorbed, and with this seed none of the first 1000.
RARE = gmcrt.Model(temperature=1e4, tau0=100, tau_absorption=1e-4)
KEYS = {"seed": 1, "target_quantity": "escape_fraction", "shells": 1}


@pytest.fixture(scope="module")
def before_any_absorption(tmp_path_factory):
    path = tmp_path_factory.mktemp("rare") / "out.h5"
    result = gmcrt.simulate(RARE, photons=1000, seed=KEYS["seed"], shells=1, output=path)
    assert result.escape_fraction.value == 1
    return path


def test_a_rare_event_that_has_not_happened_meets_no_target():
    result = gmcrt.simulate(RARE, target_error=1e-6, photons=5000, **KEYS)
    assert (result.photons, result.stop_reason) == (5000, "")


def test_one_or_two_events_meet_no_target_that_their_scatter_would():
    result = gmcrt.simulate(RARE, target_error=3e-4, **KEYS)
    assert result.photons * 3e-4 > 4
    assert abs(result.escape_fraction.value - 0.99943) < 4 * result.escape_fraction.error


def test_a_file_without_the_event_is_not_done_and_gives_no_forecast(before_any_absorption):
    job = prepare(RARE, gmcrt.Settings(target_error=2e-3, **KEYS), before_any_absorption, False)
    assert not job.done
    assert job.target.photons_needed(job.earlier) is None


def test_an_event_too_rare_ever_to_happen_does_not_keep_a_run_going():
    result = gmcrt.simulate(RARE.replace(tau_absorption=1e-20), target_error=2e-3, **KEYS)
    assert 1000 < result.photons < 10_000


def test_an_exact_value_meets_any_target_at_once():
    result = gmcrt.simulate(RARE.replace(tau_absorption=0), target_error=1e-6, **KEYS)
    assert (result.photons, result.escape_fraction.error) == (1000, 0)


def test_the_command_says_that_events_were_too_few(tmp_path, capsys):
    keys = flags(tau0=100, tau_absorption=1e-4, photons=1500, target_error=1e-6, **KEYS)
    assert main(["run", *keys, "-q", "-o", str(tmp_path / "out.h5")]) == 0
    assert "escape_fraction has too few events" in capsys.readouterr().err
