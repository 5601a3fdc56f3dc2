"""A photon's history depends on the seed and its id alone."""

import dataclasses
import pickle
import re

import numpy as np
import pytest

from gmcrt import GmcrtError, InputError, Model, Settings
from gmcrt.problem import Problem, build_problem, instruction_sets
from support.kernel import SIGMAS, every_instruction_set, kernel_for, run_batches

RICH = {"temperature": 100, "source": "uniform", "tau_dust": 0.2, "phase_function": "core_wing"}
CASES = {
    "real": (RICH | {"tau0": 300, "v_max": 5}, {}),
    "jumps": (RICH | {"tau0": 1e8, "v_max": 5, "tau_dust": 0.02}, {"acceleration": "jumps"}),
    "skipping": (RICH | {"tau0": 1e4}, {"acceleration": "core_skipping"}),
    "wind": (
        RICH | {"tau0": 1e5, "v_max": 5, "density_exponent": -2, "inner_radius": 0.1},
        {"acceleration": "jumps", "source_bias": 0.5},
    ),
    "graded": (
        {"profile": {"r [pc]": [0, 1], "n_HI": [1, 0.2], "v": [0, 3], "T": [30, 300]}}
        | {"tau_dust": 0.02},
        {"acceleration": "jumps"},
    ),
}


def combined(batches):
    sums = {name: sum(batch[2][name] for batch in batches) for name in batches[0][2]}
    return sums, np.sort(np.concatenate([batch[3] for batch in batches]), order="id")


@every_instruction_set
@pytest.mark.parametrize("case", CASES)
def test_lanes_and_batches_change_nothing(case, instruction_set):
    model, run = CASES[case]
    kernel = kernel_for(model, photon_list=True, instruction_set=instruction_set, **run)
    sums, photons = combined(run_batches(kernel, 5, [(0, 150)]))
    shuffled = run_batches(kernel, 5, [(143, 7), (1, 99), (100, 43)])
    other_sums, other_photons = combined(shuffled + run_batches(kernel, 5, [(0, 1)]))
    assert len(photons) > 20
    assert (sums["jumps"] > 0) == (run.get("acceleration") == "jumps")
    np.testing.assert_array_equal(photons, other_photons)
    for name, values in sums.items():
        floor = 1e-13 * np.abs(values).max()
        np.testing.assert_allclose(other_sums[name], values, rtol=1e-12, atol=floor, err_msg=name)


def test_the_tally_shells_do_not_touch_a_real_history():
    model = CASES["wind"][0] | {"tau0": 1e3, "source": "point"}
    lists = [
        combined(run_batches(kernel_for(model, photon_list=True, **run), 1, [(0, 300)]))[1]
        for run in ({"shells": 1}, {"shells": 50, "shell_spacing": "log"})
    ]
    assert lists[0]["scatterings"].sum() > 1000
    np.testing.assert_array_equal(*lists)


def test_neighbouring_seeds_and_ids_share_nothing():
    kernel = kernel_for({"temperature": 1e4, "tau0": 1}, photon_list=True)
    count = 20_000
    runs = [(1, 0), (2, 0), (1 + 2**32, 0), (1, 2**32)]
    paths = [combined(run_batches(kernel, seed, [(first, count)]))[1]["x"] for seed, first in runs]
    ranks = np.argsort(np.argsort([*paths, np.roll(paths[0], 1), np.roll(paths[0], -1)]))
    assert np.abs(np.corrcoef(ranks) - np.eye(6)).max() < SIGMAS / np.sqrt(count)


def test_a_long_photon_can_be_left_and_counts_for_nothing():
    worker = kernel_for(
        {"temperature": 1e4, "tau0": 1e11, "source_spectrum": "line_centre"}
    ).worker(1)
    worker.submit(0, 3)
    assert worker.advance(0.01, True) == []
    assert (worker.queued, worker.in_flight, worker.finished) == (0, 3, 0)


def test_a_stuck_photon_is_reported_so_that_it_can_be_replayed():
    """Here a photon that crosses many cells without scattering stands for one that is stuck."""
    r = np.linspace(0, 1, 200)
    table = {"r [pc]": r, "n_HI": 1e-5 * (2 + np.sin(40 * r))}
    inputs = build_problem(Model(profile=table, temperature=1e4), Settings()).inputs
    kernel = Problem(dataclasses.replace(inputs, most_idle_steps=150), "auto").kernel
    with pytest.raises(
        GmcrtError, match=r"is stuck at r = 0\.\d+ R, mu = .*x = .*seed = 9"
    ) as first:
        run_batches(kernel, 9, [(1000, 100)])
    photon = int(re.search(r"first_photon = (\d+)", str(first.value))[1])
    with pytest.raises(GmcrtError, match=f"^{re.escape(str(first.value))}$"):
        run_batches(kernel, 9, [(photon, 1)])


def test_a_problem_survives_pickling():
    problem = build_problem(Model(temperature=1e4, tau0=1e5), Settings(photon_list=True))
    here = run_batches(problem.kernel, 1, [(0, 50)])
    there = run_batches(pickle.loads(pickle.dumps(problem)).kernel, 1, [(0, 50)])
    assert len(here[0][3]) == 50
    np.testing.assert_array_equal(here[0][3], there[0][3])


def test_an_instruction_set_that_the_processor_lacks_is_refused():
    missing = "avx2" if "neon" in instruction_sets() else "neon"
    with pytest.raises(InputError, match=f'cannot run instruction_set = "{missing}"; it has'):
        kernel_for({"temperature": 1e4, "tau0": 1}, instruction_set=missing)
