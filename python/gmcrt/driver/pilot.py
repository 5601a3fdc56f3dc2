"""What a run will cost, judged from a short pilot on one thread."""

import math
import resource
import sys
import time
from dataclasses import dataclass

from gmcrt.driver import signals
from gmcrt.driver.dispatch import FIRST_MILESTONE, MAX_OPEN_ROUNDS
from gmcrt.driver.group import Group
from gmcrt.driver.job import Job, prepare
from gmcrt.driver.progress import Progress
from gmcrt.driver.simulate import Outcome, Session
from gmcrt.inputs.model import Model
from gmcrt.inputs.settings import Settings
from gmcrt.problem import build_problem
from gmcrt.results import PHOTON_DTYPE, Result

_MOST_PHOTONS = 200_000
_THIN_TAU0 = 1e3
# Copies of the tallies in the open batches of one thread.
_COPIES_PER_THREAD = 10


@dataclass(frozen=True)
class Forecast:
    """The expected cost of the photons that a job still needs.

    Attributes:
        photons: Those still needed; None if the pilot could not tell.
        seconds_per_photon: On one core; only a lower bound if `too_slow`.
        memory: Bytes per process.
        file_size: Bytes, before compression.
    """

    photons: int | None
    seconds_per_photon: float
    too_slow: bool
    memory: float
    file_size: float

    @property
    def core_hours(self) -> float:
        return math.nan if self.photons is None else self.photons * self.seconds_per_photon / 3600


def _pilot(model: Model, settings: Settings, seconds: float) -> tuple[Outcome, float]:
    """A run of about this length, and the processor time that it took."""
    settings = settings.replace(photons=_MOST_PHOTONS, target_error=None, wall_time=None)
    with signals.caught() as stop:
        problem = build_problem(model, settings)
        job, before = prepare(model, settings, None, False), time.process_time()
        alone = Session(Group(), stop, Progress())
        outcome = alone.execute(job, 1, time.monotonic() + seconds, problem)
    if outcome.signal:
        raise KeyboardInterrupt
    return outcome, time.process_time() - before


def _cost_from_scatterings(model: Model, settings: Settings, seconds: float) -> float:
    """Jumps count the scatterings quickly, and a thin cloud tells what each one costs."""
    jumped = _pilot(model, settings.replace(acceleration="jumps"), seconds)[0].result
    thin = Model(temperature=model.temperature, tau0=_THIN_TAU0, v_max=model.v_max)
    outcome, cpu_time = _pilot(thin, settings.replace(source_bias=None), seconds / 4)
    if not jumped.photons or not outcome.result.photons:
        return math.nan
    steps = outcome.ended * outcome.result.steps / outcome.result.photons
    return jumped.n_scatterings.value * cpu_time / steps


def _photons_needed(job: Job, sample: Result) -> int | None:
    target = job.settings.target_error
    if target is None:
        return None if job.open_ended else job.photons
    if job.earlier and job.counted > sample.photons:
        sample = job.earlier
    error = job.relative_error(sample)
    if not math.isfinite(error):
        return None if job.open_ended else job.photons
    needed = math.ceil(sample.photons * (error / target) ** 2)
    return min(max(needed, FIRST_MILESTONE), job.photons)


def forecast(job: Job, threads: int, seconds: float) -> Forecast:
    """Run a pilot of about `seconds`, and scale it up. Nothing is written."""
    outcome, cpu_time = _pilot(job.model, job.settings, seconds)
    sample = outcome.result
    cost = cpu_time / max(outcome.ended, 1)
    # Until a round is complete, the photons that have ended are only the quick ones.
    too_slow = not sample.photons
    if too_slow and job.settings.acceleration == "none":
        indirect = _cost_from_scatterings(job.model, job.settings, seconds)
        if math.isfinite(indirect):
            cost, too_slow = indirect, False
    total = _photons_needed(job, sample)
    tallies = sample.sums.pack().nbytes
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    memory = peak * (1 if sys.platform == "darwin" else 1024)
    memory += tallies * (_COPIES_PER_THREAD * (threads - 1) + 2 * MAX_OPEN_ROUNDS)
    file_size = 2.0 * tallies
    if job.settings.photon_list and total:
        escaping = len(sample.photon_list or ()) / sample.photons if sample.photons else 1
        file_size += total * escaping * PHOTON_DTYPE.itemsize
    left = 0 if job.done else total and max(total - job.counted, 0)
    return Forecast(left, cost, too_slow, memory, file_size)
