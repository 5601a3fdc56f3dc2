"""Whole photons on each set of vector instructions, cheaply enough to run under an emulator."""

import os
import pickle
import tomllib
import zlib
from pathlib import Path

import numpy as np
import pytest

from gmcrt import Model, Result, Settings, simulate
from gmcrt.problem import Problem, build_problem, instruction_sets
from gmcrt.results import PhotonSet, Sums
from support import mesh_models
from support.kernel import assert_agree, run_batches

CASES = tomllib.loads(Path(__file__).with_name("reference.toml").read_text(encoding="utf-8"))
RICH = {"temperature": 10, "source": "uniform", "phase_function": "core_wing", "recoil": True}
WIND = {"v_max": 2, "density_exponent": -2, "inner_radius": 0.1}
BLOCKS = mesh_models.density_for(1e4, 10) * np.linspace(0.8, 1.2, 8).reshape(2, 2, 2)

pytestmark = pytest.mark.parametrize(
    "instruction_set", [name for name in instruction_sets() if name != "scalar"]
)


@pytest.fixture(scope="module")
def problems(tmp_path_factory):
    """Where the kernel's inputs are kept.

    An emulator takes minutes over the jump tables, so it is given a folder that the host filled.
    """
    return Path(os.environ.get("GMCRT_TEST_PROBLEMS") or tmp_path_factory.mktemp("problems"))


def run(problems, keys, acceleration, photons, instruction_set):
    camera = {"observers": [1, 2, 3], "pixels": 4, "velocity_bins": 8}
    model, settings = Model(**keys), Settings(acceleration=acceleration, photon_list=True, **camera)
    path = problems / f"{zlib.crc32(repr((keys, acceleration)).encode()):08x}"
    if not path.exists():
        path.write_bytes(pickle.dumps(build_problem(model, settings).inputs))
    problem = Problem(pickle.loads(path.read_bytes()), instruction_set)
    ((_, _, sums, rows),) = run_batches(problem.kernel, 1, [(0, photons)])
    result = Result(model, settings, problem.grid, Sums(sums), PhotonSet.of(1, 0, photons))
    assert (result.jumps > 10 * photons) == (acceleration == "jumps")
    return result, rows


def assert_as_the_reference(result, name):
    for quantity, (mean, error) in CASES[name]["expected"].items():
        assert_agree(getattr(result, quantity), mean, error, name=quantity)


@pytest.mark.parametrize(
    ("keys", "acceleration"),
    [
        (RICH | {"tau0": 20, "v_max": 1, "tau_dust": 0.3}, "none"),
        (RICH | WIND | {"tau0": 20}, "none"),
        (RICH | {"tau0": 1e4, "v_max": 2}, "jumps"),
        (mesh_models.lumpy(10).given, "none"),
        (RICH | {"mesh": mesh_models.cube(BLOCKS, None), "source_radius": 0.5}, "jumps"),
    ],
)
def test_short_histories_are_those_of_the_scalar_kernel(
    problems, keys, acceleration, instruction_set
):
    """Both draw the same numbers, so a history parts only where rounding tips a decision."""
    result, ours = run(problems, keys, acceleration, 400, instruction_set)
    expected, scalar = run(problems, keys, acceleration, 400, "scalar")
    assert result.sums["observer_flux"][0] == pytest.approx(expected.sums["observer_flux"][0], 0.05)
    _, here, there = np.intersect1d(ours["id"], scalar["id"], return_indices=True)
    same = [
        np.isclose(ours[name][here], scalar[name][there], rtol=1e-3, atol=1e-3)
        for name in ours.dtype.names
    ]
    assert np.all(same, axis=0).sum() > 0.95 * len(scalar) > 100


@pytest.mark.parametrize("name", ["expanding_uniform", "absorbing"])
def test_jumps_against_the_independent_code(problems, name, instruction_set):
    result, _ = run(problems, CASES[name]["model"], "jumps", 2000, instruction_set)
    assert_as_the_reference(result, name)


def test_a_run_of_real_scatterings_against_the_independent_code(instruction_set):
    model = Model(**CASES["thin"]["model"])
    keys = {"photons": 3000, "seed": 1, "threads": 2, "acceleration": "none"}
    result = simulate(model, instruction_set=instruction_set, **keys)
    assert result.runs[0].instruction_set == instruction_set
    assert_as_the_reference(result, "thin")
