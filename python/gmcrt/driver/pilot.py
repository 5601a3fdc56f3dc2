"""What runs will cost in processor time, judged from short pilots on one thread."""

import copy
import math
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from gmcrt.driver.checkpoint import BYTES_PER_SECOND
from gmcrt.driver.communicator import Communicator
from gmcrt.driver.disk import DiskUse, disk_use
from gmcrt.driver.footprint import map_bytes
from gmcrt.driver.job import Job, prepare
from gmcrt.driver.progress import Progress
from gmcrt.driver.run import Outcome, set_up, sized, transport
from gmcrt.driver.session import Session
from gmcrt.errors import GmcrtError
from gmcrt.mesh import Mesh
from gmcrt.model import Model
from gmcrt.problem import Problem, build_problem
from gmcrt.results import Result
from gmcrt.settings import Settings
from gmcrt.support import memory

_MOST_PHOTONS = 200_000
_THIN_TAU0 = 1e3
_LARGEST_TRIAL_FILE = 1e8  # bytes


@dataclass(frozen=True)
class Forecast:
    """The expected cost of what a job still needs.

    Attributes:
        photons: Those still needed; None if the pilot could not tell.
        seconds_per_photon: On one core; only a lower bound if `too_slow`.
        set_up, saving: Seconds, which more cores do not shorten.
        memory: The most bytes of rank 0.
        shared: The bytes of each large array, which the other ranks of a node do not hold again.
        disk: Bounds on the output.
        tables: Seconds that `set_up` leaves out, since the pilot has now cached the jump tables.
    """

    photons: int | None
    seconds_per_photon: float
    too_slow: bool
    set_up: float
    saving: float
    memory: float
    shared: dict[str, int]
    disk: DiskUse
    tables: float = 0.0

    @property
    def transport(self) -> float:
        """The core-seconds of the photons."""
        return math.nan if self.photons is None else self.photons * self.seconds_per_photon


def forecast(session: Session, jobs: Iterable[Job], threads: int, seconds: float) -> list[Forecast]:
    """Pilot each job for about `seconds` on this rank, as one process would run them in turn."""
    forecasts, inputs, at_rest = [], [], 0
    for job in jobs:
        # What a pilot leaves behind is within the bound of the next.
        at_rest = at_rest or memory.peak()
        forecasts.append(_forecast(session, job, threads, seconds, at_rest))
        inputs.append((job.model, job.settings))
    if any(each.tables for each in forecasts) and (
        times := _set_up_in_new_process(session, inputs)
    ):
        return [
            replace(each, set_up=t, tables=each.set_up - t)
            for each, t in zip(forecasts, times, strict=True)
        ]
    return [replace(each, tables=0.0) for each in forecasts]


def _forecast(session: Session, job: Job, threads: int, seconds: float, at_rest: int) -> Forecast:
    """Its `tables` is the whole set-up, if that had any to compute. `at_rest` is in bytes."""
    before = time.process_time()
    job = sized(session, job, [threads])
    bound = job.footprint([threads], session.comm.size)
    problem = set_up(session, job)
    problem.empty_sums()
    set_up_time = 0.0 if job.done else time.process_time() - before
    tables = set_up_time if session.progress.tables != (0, 0) else 0.0
    # A short run is piloted whole, since it spends much of its time on its last few photons.
    photons = _MOST_PHOTONS if job.target else min(job.photons, _MOST_PHOTONS)
    outcome = _pilot(session, job.model, job.settings, seconds, photons, problem)
    maps = sum(map_bytes(job.model, job.settings, problem.grid).values())
    saving = 0.0 if job.done else _saving_time(outcome.result, maps)
    listed = len(outcome.result.photon_list or ())
    # A further pilot needs the memory of these.
    outcome = outcome.light()
    del problem
    sample = outcome.result
    cost = _cpu_time(outcome) / max(outcome.ended, 1)
    # Until a round is complete, the photons that have ended are only the quick ones.
    too_slow = not sample.photons
    if too_slow and job.settings.acceleration == "none":
        indirect = _cost_from_scatterings(session, job.model, job.settings, seconds)
        if math.isfinite(indirect):
            cost, too_slow = indirect, False
    total = _photons_needed(job, sample)
    disk, held = disk_use(job, sample, listed), at_rest + bound.peak
    left = 0 if job.done else total and max(total - job.counted, 0)
    return Forecast(left, cost, too_slow, set_up_time, saving, held, bound.shared, disk, tables)


def _pilot(
    session: Session,
    model: Model,
    settings: Settings,
    seconds: float,
    photons: int = _MOST_PHOTONS,
    problem: Problem | None = None,
) -> Outcome:
    """A run of at most about this length."""
    settings = settings.replace(photons=photons, target_error=None, wall_time=None)
    job = prepare(model, settings, None, False)
    problem = problem or set_up(session, job)
    problem.empty_sums()
    alone = Session(Communicator(), session.stop, Progress())
    outcome = transport(alone, job, problem, 1, time.monotonic() + seconds)
    if outcome is None or session.stop.signal:
        raise KeyboardInterrupt
    return outcome


def _cpu_time(outcome: Outcome) -> float:
    return outcome.result.runs[-1].cpu_time


def _cost_from_scatterings(
    session: Session, model: Model, settings: Settings, seconds: float
) -> float:
    """Jumps count the scatterings quickly, and thin gas tells what each one costs."""
    jumped = _pilot(session, model, settings.replace(acceleration="jumps"), seconds).light().result
    thin = _pilot(session, *_thin_run(model, settings), seconds / 4)
    if not jumped.photons or not thin.result.photons:
        return math.nan
    steps = thin.ended * thin.result.steps / thin.result.photons
    return jumped.n_scatterings.value * _cpu_time(thin) / steps


def _thin_run(model: Model, settings: Settings) -> tuple[Model, Settings]:
    """Uniform gas in which photons take the same kind of step."""
    gas = {"line": model.line, "temperature": model.temperature}
    if model.mesh is None:
        thin = Model(**gas, medium=model.geometry, tau0=_THIN_TAU0, v_max=model.v_max)
    else:
        column = _THIN_TAU0 / model.transition.cross_section(model.doppler_velocity)
        box = Mesh(model.mesh.size, column / model.mesh.radius, shape=(2, 2, 2))
        thin = Model(**gas, mesh=box)
    return thin, settings.replace(source_bias=None, field_of_view=None, image_centre=None)


def _photons_needed(job: Job, sample: Result) -> int | None:
    if job.earlier and job.counted > sample.photons:
        sample = job.earlier
    if job.target and (needed := job.target.photons_needed(sample)):
        return min(needed, job.photons)
    return None if job.open_ended else job.photons


def _saving_time(sample: Result, maps: int) -> float:
    if maps > _LARGEST_TRIAL_FILE:
        return maps / BYTES_PER_SECOND
    before, sample = time.process_time(), copy.copy(sample)
    sample.photon_list = sample.pending = None
    # No room for a trial file is no reason to refuse an estimate.
    with suppress(OSError, GmcrtError), tempfile.TemporaryDirectory() as folder:
        sample.save(Path(folder, "pilot.h5"))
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
        if model.mesh is not None:
            model.mesh.release()
        print(time.process_time() - before)
