"""One core's speed on the kernel alone, for the benchmarks."""

import time
from dataclasses import dataclass
from itertools import pairwise

from gmcrt import Model, Settings
from gmcrt.problem import build_problem
from gmcrt.results import PhotonSet, Result, Sums
from support.kernel import run_batches


@dataclass
class Timed:
    result: Result
    seconds: float  # of processor time, with the idle lanes at the end of the run

    @property
    def photon_rate(self):
        return self.result.photons / self.seconds

    @property
    def scattering_rate(self):
        return self.photon_rate * self.result.n_scatterings.value

    @property
    def steps(self):
        return self.result.steps / self.result.photons


def timed(model, photons, repeats=1, **run):
    """The fastest of the repeats, which all do the same work."""
    model, settings = Model(**model), Settings(photons=photons, seed=1, **run)
    problem = build_problem(model, settings)
    kernel = problem.kernel
    times = [time.process_time()]
    for _ in range(repeats):
        [(_, _, sums, _)] = run_batches(kernel, 1, [(0, photons)])
        times.append(time.process_time())
    result = Result(model, settings, problem.grid, Sums(sums), PhotonSet([(1, 0, photons)]))
    seconds = min(end - begin for begin, end in pairwise(times))
    return Timed(result, seconds)
