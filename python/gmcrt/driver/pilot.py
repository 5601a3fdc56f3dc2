"""What runs will cost in processor time, judged from short pilots on one thread."""

import math
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from gmcrt.driver.communicator import Communicator
from gmcrt.driver.job import Job, prepare
from gmcrt.driver.progress import Progress
from gmcrt.driver.run import Outcome, set_up, transport, without_lists
from gmcrt.driver.scheduler import MAX_OPEN_ROUNDS
from gmcrt.driver.session import Session
from gmcrt.errors import GmcrtError
from gmcrt.inputs.model import Model
from gmcrt.inputs.settings import Settings
from gmcrt.problem import Problem, build_problem
from gmcrt.results import PHOTON_DTYPE, Result

_MOST_PHOTONS = 200_000
_THIN_TAU0 = 1e3
# Copies of the tallies in the open batches of one thread.
_COPIES_PER_THREAD = 10


@dataclass(frozen=True)
class Forecast:
    """The expected cost of what a job still needs.

    Attributes:
        photons: Those still needed; None if the pilot could not tell.
        seconds_per_photon: On one core; only a lower bound if `too_slow`.
        set_up, saving: Seconds, which more cores do not shorten.
        memory: Bytes per process.
        file_size: Bytes, before compression.
        tables: Seconds that `set_up` leaves out, since the pilot has now cached the jump tables.
    """

    photons: int | None
    seconds_per_photon: float
    too_slow: bool
    set_up: float
    saving: float
    memory: float
    file_size: float
    tables: float = 0.0

    @property
    def transport(self) -> float:
        """The core-seconds of the photons."""
        return math.nan if self.photons is None else self.photons * self.seconds_per_photon


def forecast(session: Session, jobs: Iterable[Job], threads: int, seconds: float) -> list[Forecast]:
    """Pilot each job for about `seconds` on this rank, as one process would run them in turn."""
    forecasts, inputs, computed_tables = [], [], False
    for job in jobs:
        before = time.process_time()
        problem = set_up(session, job)
        problem.empty_sums()
        set_up_time = 0.0 if job.done else time.process_time() - before
        computed_tables |= session.progress.tables != (0, 0) and not job.done
        forecasts.append(_forecast(session, job, problem, set_up_time, threads, seconds))
        inputs.append((job.model, job.settings))
    if computed_tables and (times := _set_up_in_new_process(session, inputs)):
        return [
            replace(each, set_up=t, tables=each.set_up - t)
            for each, t in zip(forecasts, times, strict=True)
        ]
    return forecasts


def _forecast(
    session: Session, job: Job, problem: Problem, set_up_time: float, threads: int, seconds: float
) -> Forecast:
    # A short run is piloted whole, since it spends much of its time on its last few photons.
    photons = _MOST_PHOTONS if job.target else min(job.photons, _MOST_PHOTONS)
    outcome, cpu_time = _pilot(session, job.model, job.settings, seconds, photons, problem)
    sample = outcome.result
    cost = cpu_time / max(outcome.ended, 1)
    # Until a round is complete, the photons that have ended are only the quick ones.
    too_slow = not sample.photons
    if too_slow and job.settings.acceleration == "none":
        indirect = _cost_from_scatterings(session, job.model, job.settings, seconds)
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
    saving = 0.0 if job.done else _saving_time(sample)
    return Forecast(left, cost, too_slow, set_up_time, saving, memory, file_size)


def _pilot(
    session: Session,
    model: Model,
    settings: Settings,
    seconds: float,
    photons: int = _MOST_PHOTONS,
    problem: Problem | None = None,
) -> tuple[Outcome, float]:
    """A run of at most about this length, and the processor time that its photons took."""
    settings = settings.replace(photons=photons, target_error=None, wall_time=None)
    job = prepare(model, settings, None, False)
    problem = problem or set_up(session, job)
    problem.empty_sums()
    alone, before = Session(Communicator(), session.stop, Progress()), time.process_time()
    outcome = transport(alone, job, problem, 1, time.monotonic() + seconds)
    if outcome is None or session.stop.signal:
        raise KeyboardInterrupt
    return outcome, time.process_time() - before


def _cost_from_scatterings(
    session: Session, model: Model, settings: Settings, seconds: float
) -> float:
    """Jumps count the scatterings quickly, and a thin cloud tells what each one costs."""
    jumped = _pilot(session, model, settings.replace(acceleration="jumps"), seconds)[0].result
    thin = Model(temperature=model.temperature, tau0=_THIN_TAU0, v_max=model.v_max)
    outcome, cpu_time = _pilot(session, thin, settings.replace(source_bias=None), seconds / 4)
    if not jumped.photons or not outcome.result.photons:
        return math.nan
    steps = outcome.ended * outcome.result.steps / outcome.result.photons
    return jumped.n_scatterings.value * cpu_time / steps


def _photons_needed(job: Job, sample: Result) -> int | None:
    if job.earlier and job.counted > sample.photons:
        sample = job.earlier
    if job.target and (needed := job.target.photons_needed(sample)):
        return min(needed, job.photons)
    return None if job.open_ended else job.photons


def _saving_time(sample: Result) -> float:
    before = time.process_time()
    # No room for a trial file is no reason to refuse an estimate.
    with suppress(OSError, GmcrtError), tempfile.TemporaryDirectory() as folder:
        without_lists(sample).save(Path(folder, "pilot.h5"))
    return time.process_time() - before


def _set_up_in_new_process(
    session: Session, inputs: Sequence[tuple[Model, Settings]]
) -> list[float]:
    """The real run finds whatever tables the pilots left on disk, but none of those in memory."""
    code = (
        "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
        f"from {__name__} import print_set_up_times; print_set_up_times()"
    )
    request = pickle.dumps(sys.path) + pickle.dumps(inputs)
    with session.progress.setting_up(), session.stop.nothing_to_save():
        done = subprocess.run(
            [sys.executable, "-P", "-c", code], input=request, capture_output=True
        )
    return [] if done.returncode else [float(line) for line in done.stdout.split()]


def print_set_up_times() -> None:
    """Set up each pickled model and settings on standard input, and print the seconds taken."""
    for model, settings in pickle.load(sys.stdin.buffer):
        before = time.process_time()
        build_problem(model, settings).empty_sums()
        print(time.process_time() - before)
