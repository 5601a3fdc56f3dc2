import math
import re
import time

import pytest

import gmcrt
from gmcrt.cli.run import dry_run_report
from gmcrt.driver import pilot, solver
from gmcrt.driver.output import prepare
from gmcrt.driver.simulate import open_session
from support.runs import MODEL, RUN_KEYS, simulate


@pytest.fixture(autouse=True)
def pilots_of_fixed_size(monkeypatch):
    """A count of photons ends the pilots, so that they are the same on every machine."""
    monkeypatch.setattr(pilot, "_MOST_PHOTONS", 10_000)


def forecast(model=MODEL, output=None, seconds=math.inf, **keys):
    job = prepare(model, gmcrt.Settings(**RUN_KEYS | keys), output, False)
    with open_session(None, False) as session:
        return pilot.forecast(session, [job], 1, seconds)[0]


def test_the_photons_for_a_target_follow_from_the_pilot():
    keys = {"target_error": 0.004, "target_quantity": "trapping_time"}
    # A run overshoots by up to one milestone, 19%, and a short pilot's variance is noisy.
    assert forecast(**keys).photons == pytest.approx(simulate(**keys).photons, rel=0.35)


def test_set_up_and_saving_are_counted(monkeypatch):
    build, clock, spent = solver.build_problem, time.process_time, []

    def costly_build(*arguments, **keys):
        spent.append(1000)
        return build(*arguments, **keys)

    monkeypatch.setattr(solver, "build_problem", costly_build)
    monkeypatch.setattr(gmcrt.Result, "save", lambda *_: spent.append(100))
    monkeypatch.setattr(time, "process_time", lambda: clock() + sum(spent))
    found = forecast(photons=100)
    assert (found.set_up // 100, found.saving // 100, found.transport // 100) == (10, 1, 0)


def test_tables_that_the_pilot_computes_are_costed_as_a_new_process_finds_them(monkeypatch):
    build, clock, spent = solver.build_problem, time.process_time, []

    def build_with_an_empty_cache(*arguments, progress, **keys):
        spent.append(1000)
        progress(1, 1)
        return build(*arguments, **keys)

    monkeypatch.setattr(solver, "build_problem", build_with_an_empty_cache)
    monkeypatch.setattr(time, "process_time", lambda: clock() + sum(spent))
    job = prepare(MODEL, gmcrt.Settings(**RUN_KEYS, photons=100), None, False)
    with open_session(None, False) as session:
        text = dry_run_report(session, job)
    seconds = dict(re.findall(r"^  (\S.*?)  +(\S+) s\b", text, re.MULTILINE))
    # The set-up row includes all that this process did before the pilot.
    assert 0 < float(seconds["set-up"]) < clock() + 100
    assert 900 < float(seconds["jump tables"]) < 1100


def test_only_the_photons_still_to_run_are_counted(tmp_path):
    simulate(photons=300, output=tmp_path / "out.h5")
    assert forecast(output=tmp_path / "out.h5", photons=1000).photons == 700


def test_a_target_without_an_error_gives_no_figure():
    model = MODEL.replace(tau_absorption=1e3)
    assert math.isnan(forecast(model, target_error=0.01, target_quantity="mean_x").transport)


def test_brute_force_too_slow_to_pilot_is_costed_from_its_scatterings(monkeypatch):
    real = pilot._pilot

    def timed_only_if_slow(session, model, settings, seconds, *rest):
        if model.tau0 == 1e8 and settings.acceleration == "none":
            return real(session, model, settings, seconds, *rest)
        return real(session, model, settings, math.inf, 300)

    monkeypatch.setattr(pilot, "_pilot", timed_only_if_slow)
    slow = forecast(gmcrt.Model(temperature=1e4, tau0=1e8), seconds=0.1)
    assert not slow.too_slow
    # About 1e8 scatterings, which no machine does in the length of the pilot.
    assert slow.seconds_per_photon > 0.1
