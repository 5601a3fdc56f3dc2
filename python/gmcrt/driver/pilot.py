"""What runs will cost in processor time and disk, judged from short pilots on one thread."""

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
from typing import NamedTuple

from gmcrt.driver.communicator import Communicator
from gmcrt.driver.footprint import map_bytes
from gmcrt.driver.job import Job, seed_of
from gmcrt.driver.output import BYTES_PER_SECOND
from gmcrt.driver.progress import Progress
from gmcrt.driver.simulate import Session, SessionSupervisor
from gmcrt.driver.solver import SupervisedSolver, light
from gmcrt.driver.transport import Supervisor
from gmcrt.errors import GmcrtError
from gmcrt.media import medium_of
from gmcrt.model import Model
from gmcrt.problem import Grid
from gmcrt.results import Pending, Result, photon_dtype, writer
from gmcrt.settings import Settings
from gmcrt.support import memory

_MOST_PHOTONS = 200_000
_THIN_TAU0 = 1e3
_LARGEST_TRIAL_FILE = 1e8  # bytes
_LEAF_BYTES = 13  # a level and a corner
_CHECKSUM_SHARE = 0.001
# The headers of the large datasets, the claim, earlier runs' records, and part-full blocks.
_SMALL_BYTES = 50e3
_STANDARD_ERRORS = 5


class DiskUse(NamedTuple):
    """Bytes. With a list of any length, they are those without it."""

    kept: float
    """At the end of the run."""
    passing: float
    """On top of that: the file that a rewrite replaces, the list as it is collected, and a resumed
    file that the run keeps open after replacing it."""
    per_photon: float
    """What a list of any length adds to the file."""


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
    with SessionSupervisor(session).setting_up():
        job = job.sized([threads], session.comm.size)
    bound, sizing = job.footprint([threads], session.comm.size), time.process_time() - before
    # A short run is piloted whole, since it spends much of its time on its last few photons.
    photons = _MOST_PHOTONS if job.target else min(job.photons, _MOST_PHOTONS)
    sample, ended, set_up = _pilot(session, job.model, job.settings, seconds, photons, job.grid)
    set_up_time = 0.0 if job.done else sizing + set_up
    tables = set_up_time if session.progress.tables != (0, 0) else 0.0
    maps = sum(map_bytes(job.model, job.settings, sample.grid).values())
    saving = 0.0 if job.done else _saving_time(sample, maps)
    # A further pilot needs the memory of the maps.
    listed, sample = len(sample.photon_list or ()), light(sample)
    cost = sample.runs[-1].cpu_time / max(ended, 1)
    # Until a round is complete, the photons that have ended are only the quick ones.
    too_slow = not sample.photons
    if too_slow and job.settings.acceleration == "none":
        indirect = _cost_from_scatterings(session, job.model, job.settings, seconds)
        if math.isfinite(indirect):
            cost, too_slow = indirect, False
    total = _photons_needed(job, sample)
    disk, held = _disk_use(job, sample, listed, maps), at_rest + bound.peak
    left = 0 if job.done else total and max(total - job.counted, 0)
    return Forecast(left, cost, too_slow, set_up_time, saving, held, bound.shared, disk, tables)


def _pilot(
    session: Session,
    model: Model,
    settings: Settings,
    seconds: float,
    photons: int = _MOST_PHOTONS,
    grid: Grid | None = None,
) -> tuple[Result, int, float]:
    """A run of at most about this length, the photons that ended, and the seconds of its set-up."""
    settings = settings.replace(photons=photons, target_error=None, wall_time=None)
    job, watch = Job(model, settings, seed_of(settings), grid=grid), SessionSupervisor(session)
    before = time.process_time()
    solver = SupervisedSolver(Communicator(), job, 1, watch)
    set_up, watch.deadline = time.process_time() - before, time.monotonic() + seconds
    watch.progress = Progress()
    solver.run()
    if session.stop.signal:
        raise KeyboardInterrupt
    return solver.result(), watch.ended, set_up


def _cost_from_scatterings(
    session: Session, model: Model, settings: Settings, seconds: float
) -> float:
    """Jumps count the scatterings quickly, and thin gas tells what each one costs."""
    jumped = light(_pilot(session, model, settings.replace(acceleration="jumps"), seconds)[0])
    thin, ended, _ = _pilot(session, *_thin_run(model, settings), seconds / 4)
    if not jumped.photons or not thin.photons:
        return math.nan
    steps = ended * thin.steps / thin.photons
    return jumped.n_scatterings.value * thin.runs[-1].cpu_time / steps


def _thin_run(model: Model, settings: Settings) -> tuple[Model, Settings]:
    """Uniform gas in which photons take the same kind of step."""
    gas = {"line": model.line, "temperature": model.temperature}
    thin = Model(**gas, **medium_of(model).uniform_keys(_THIN_TAU0))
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
    with SessionSupervisor(session).setting_up():
        done = subprocess.run(
            [sys.executable, "-P", "-c", code], input=request, capture_output=True
        )
    return [] if done.returncode else [float(line) for line in done.stdout.split()]


def print_set_up_times() -> None:
    """Set up each pickled model and settings on standard input, and print the seconds taken."""
    for model, settings in pickle.load(sys.stdin.buffer):
        before = time.process_time()
        SupervisedSolver(Communicator(), Job(model, settings, 0), 1, Supervisor())
        print(time.process_time() - before)


def _disk_use(job: Job, sample: Result, escaped: int, maps: int) -> DiskUse:
    """From a pilot of the job, without its large parts, in which so many photons escaped."""
    model, settings = job.model, job.settings
    sums = Pending(sample.sums, sample.photon_set, None)
    state = writer.RunState(sums, None if maps else sums, sample.runs, True, "")
    large = maps + _LEAF_BYTES * settings.cell_tallies * medium_of(model).listed_cells
    file = writer.uncompressed_size(sample, state) + large * (1 + _CHECKSUM_SHARE) + _SMALL_BYTES
    most_escaped = escaped + _STANDARD_ERRORS * (math.sqrt(escaped) + _STANDARD_ERRORS)
    share = min(most_escaped / max(sample.photons, 1), 1)
    per_photon = settings.photon_list * share * photon_dtype(model).itemsize * (1 + _CHECKSUM_SHARE)
    stays_open = job.earlier and job.output and (maps or settings.photon_list)
    earlier = job.output.stat().st_size if stays_open and job.output else 0
    # A pilot only estimates the photons that a target or a wall time takes.
    rows = 0 if job.open_ended else job.photons * per_photon
    return DiskUse(file + rows, file + 2 * rows + earlier, per_photon * job.open_ended)
