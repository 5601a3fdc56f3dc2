"""Whole runs against an independent code."""

import tomllib
from pathlib import Path

import pytest

import gmcrt
from support.kernel import assert_agree

CASES = tomllib.loads(Path(__file__).with_name("reference.toml").read_text(encoding="utf-8"))
THIN = ["thin"]
THICK = [name for name in CASES if "run" not in CASES[name] and name not in THIN]


def check(name, photons, **run):
    case = CASES[name]
    run = {**run, "acceleration": "core_skipping", **case["run"]} if "run" in case else run
    result = gmcrt.simulate(gmcrt.Model(**case["model"]), photons=photons, seed=1, **run)
    for quantity, (mean, error) in case["expected"].items():
        assert_agree(getattr(result, quantity), mean, error, name=quantity)
    return result


def affordable(name, scatterings):
    return min(round(scatterings / CASES[name]["expected"]["n_scatterings"][0]), 100_000)


@pytest.mark.parametrize("name", CASES)
def test_real_scatterings(name):
    check(name, affordable(name, 6e7), acceleration="none")


@pytest.mark.parametrize("name", CASES)
def test_real_scatterings_on_the_scalar_path(name):
    check(name, affordable(name, 5e6), acceleration="none", instruction_set="scalar")


@pytest.mark.parametrize("name", THICK)
def test_jumps(name):
    result = check(name, 30_000)
    assert result.jumps > 10 * result.photons


@pytest.mark.parametrize("name", THIN)
def test_gas_too_thin_for_a_jump_takes_none(name):
    assert check(name, 30_000).jumps == 0


@pytest.mark.validation
@pytest.mark.parametrize("instruction_set", ["auto", "scalar"])
@pytest.mark.parametrize("name", CASES)
def test_with_as_many_photons_as_the_reference(name, instruction_set):
    check(name, CASES[name]["photons"], acceleration="none", instruction_set=instruction_set)
