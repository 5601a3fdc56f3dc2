"""The kernel without the driver, and comparisons in standard errors."""

import numpy as np
import pytest

from gmcrt import Model, Settings
from gmcrt.problem import build_problem, instruction_sets

every_instruction_set = pytest.mark.parametrize("instruction_set", instruction_sets())

# With some thousand comparisons in the suite, a correct code passes them all 19 times in 20.
SIGMAS = 4.0


def kernel_for(model, **run):
    model = model if isinstance(model, Model) else Model(**model)
    return build_problem(model, Settings(**{"acceleration": "none"} | run)).kernel


def run_batches(kernel, seed, batches):
    worker = kernel.worker(seed)
    for first, count in batches:
        worker.submit(first, count)
    done = []
    while len(done) < len(batches):
        done += [batch[:4] for batch in worker.advance(1.0, True)]
    return done


def assert_agree(estimate, expected, expected_error=0.0, *, bias=0.0, name=""):
    """`expected` is numbers or another estimate. `bias` is an allowed relative offset."""
    if hasattr(expected, "error"):
        expected, expected_error = expected.value, expected.error
    allowed = SIGMAS * np.hypot(estimate.error, expected_error) + (bias + 1e-6) * np.abs(expected)
    assert np.all(np.abs(estimate.value - expected) <= allowed), (
        f"{name}: {estimate.value} ± {estimate.error} against {expected} ± {expected_error}"
    )


def assert_scalars_agree(result, expected, bias=0.0):
    for name, estimate in result.scalars.items():
        if name in expected.scalars:
            assert_agree(estimate, expected.scalars[name], bias=bias, name=name)


def assert_fields_agree(result, expected, bias=0.0):
    """Compares every bin that both runs measure to 10%, where its error is near Gaussian."""
    for name in (
        "spectrum",
        "spectrum_lab",
        "angular_distribution",
        "energy_density",
        "force_density",
        "internal_spectrum",
        "mean_intensity",
    ):
        ours, theirs = getattr(result, name), getattr(expected, name)
        error = np.hypot(ours.error, theirs.error)
        known = error < 0.05 * np.abs(ours.value + theirs.value)
        if name == "force_density":
            known = error > 0
        assert known.sum() >= 3, name
        excess = np.abs(ours.value - theirs.value) - bias * np.abs(theirs.value)
        z = np.maximum(excess[known], 0) / error[known]
        assert z.max() < 5 and np.mean(z**2) < 2.5, (name, z.max(), np.mean(z**2))
