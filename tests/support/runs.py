"""A cheap model for the driver's tests, and the check that two runs are the same run."""

import numpy as np

import gmcrt
from gmcrt.problem import Problem
from support.mesh_models import R, as_octree, sphere

# Photon costs vary widely here, and some photons are absorbed.
MODEL_KEYS = {"temperature": 1e4, "tau0": 1e3, "v_max": 20, "tau_absorption": 0.1}
RUN_KEYS = {"seed": 7, "acceleration": "none", "shells": 4, "frequency_bins": 16, "angle_bins": 4}
# These give a run maps: two observers' images and cubes.
CAMERAS = {"observers": "0,0,1; 1,0,0", "pixels": 9, "velocity_bins": 8}
MODEL = gmcrt.Model(**MODEL_KEYS)
STUCK = "a photon is stuck"


def flags(**keys):
    """The command-line flags for the model and settings above, with these changes."""
    merged = MODEL_KEYS | RUN_KEYS | keys
    return [f"--{k.replace('_', '-')}={v}" for k, v in merged.items() if v is not None]


def simulate(**keys):
    return gmcrt.simulate(MODEL, **RUN_KEYS | keys)


def octree(tau0=30):
    """A cheap mesh, whose tree has arrays too."""
    grid = sphere(8, tau0, 1e4, v_max=20)
    return as_octree(grid, np.asarray(grid.density) > 0)[0]


def simulate_mesh(mesh, **keys):
    """With cell tallies and observers."""
    model = gmcrt.Model(mesh=mesh, source_position=[0.1 * R, 0, 0])
    return gmcrt.simulate(model, **{"seed": 7, "acceleration": "none"} | CAMERAS | keys)


def stick_at(photon, patch=setattr):
    """Make every worker fail as the kernel does, once it is given an id of `photon` or above."""
    make = Problem.worker

    class Sticking:
        def __init__(self, *arguments):
            self.real, self.stuck = make(*arguments), False

        def __getattr__(self, name):
            return getattr(self.real, name)

        def submit(self, first, count):
            self.stuck |= first >= photon
            self.real.submit(first, count)

        def advance(self, *arguments):
            if self.stuck:
                raise RuntimeError(STUCK)
            return self.real.advance(*arguments)

    patch(Problem, "worker", lambda *arguments: Sticking(*arguments))


def reach(result):
    """A photon count a little past every photon that a stopped run finished."""
    ranges = [*result.photon_set, *(result.pending.photon_set if result.pending else ())]
    return max((first + count for _, first, count in ranges), default=0) + 500


def assert_same_run(result, expected):
    assert result.photon_set == expected.photon_set
    assert result.steps == expected.steps
    for name, sums in expected.sums.items():
        # Signed sums can cancel, so their rounding is relative to the largest of their kind.
        floor = 1e-13 * np.abs(sums).max()
        np.testing.assert_allclose(result.sums[name], sums, rtol=1e-10, atol=floor, err_msg=name)
    assert result.maps.shapes == expected.maps.shapes
    for name, sums in expected.maps.items():
        floor = 1e-13 * np.abs(sums).max()
        np.testing.assert_allclose(result.maps[name], sums, rtol=1e-10, atol=floor, err_msg=name)
    if expected.photon_list is not None:
        np.testing.assert_array_equal(result.photon_list[:], expected.photon_list[:])


def assert_uninterrupted(result, **keys):
    """The result is what one thread gives for its first photons, run in one go."""
    assert_same_run(result, simulate(photons=result.photons, threads=1, **keys))
