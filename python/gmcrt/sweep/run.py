"""Running a sweep. Its runs are all checked before any starts.

All ranks work on one point at a time, so unequal points cost no balance.
"""

import math
import os
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from textwrap import indent
from typing import TYPE_CHECKING, NamedTuple

from gmcrt import config
from gmcrt.driver.claims import Claims
from gmcrt.driver.job import Job
from gmcrt.driver.output import prepare
from gmcrt.driver.progress import duration
from gmcrt.driver.scheduler import WALL_TIME
from gmcrt.driver.signals import Cancelled, Interrupted
from gmcrt.driver.simulate import Ending, Session, open_session
from gmcrt.driver.solver import light
from gmcrt.errors import InputError
from gmcrt.inputs.keyed import file_keys, key_name
from gmcrt.media import medium_of
from gmcrt.model import Model
from gmcrt.results.result import cautions
from gmcrt.settings import Settings
from gmcrt.support.messages import printable, quote
from gmcrt.sweep.axes import file_name, parse_axes, point_name, point_seed, points
from gmcrt.sweep.table import INDEX, SweepTable, load_sweep, read_index, write_index

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


class Point(NamedTuple):
    """One run of a sweep."""

    name: str
    file_name: str
    model: Model
    settings: Settings

    @property
    def cells(self) -> int:
        """Those of its mesh, if it has one."""
        return medium_of(self.model).cells


class Plan:
    """A part of a sweep, and the directory that it goes to."""

    def __init__(
        self,
        model: Mapping[str, object],
        axes: Mapping[str, object],
        settings: Settings,
        directory: str | os.PathLike[str] | None,
        part: tuple[int, int] = (1, 1),
        overwrite: bool = False,
        overrides: Mapping[str, object] | None = None,
    ) -> None:
        self.axes = parse_axes(axes)
        self.settings = settings
        self.directory = None if directory is None else Path(directory).expanduser()
        self._overwrite = overwrite
        number, parts = _checked_part(part)
        # Parsed here, a file is read once and not at every point.
        changes = Model.parse_keys(overrides or {})
        base = {key_name(key): value for key, value in model.items()}
        fixed_files = (base.keys() & file_keys("model")) - self.axes.keys() - changes.keys()
        base |= Model.parse_keys({name: base[name] for name in sorted(fixed_files)})
        # The wall time is that of the whole sweep.
        each = settings.replace(wall_time=None)
        everything = []
        for point in points(self.axes):
            name = point_name(point)
            try:
                own = config.resolve({"model": base}, changes | point)[0]
                each.check(own)
            except InputError as error:
                raise InputError(f"at {name}: {error}") from None
            seed = None if each.seed is None else point_seed(each.seed, point)
            everything.append(Point(name, file_name(point), own, each.replace(seed=seed)))
        self.points = everything[number - 1 :: parts]

    def summary(self) -> str:
        """The models of the first and last points, which for ordered axes span the rest."""
        ends = self.points[:1] + self.points[1:][-1:]
        lines = [
            f"At {printable(point.name)}:\n{indent(point.model.summary(), '  ')}" for point in ends
        ]
        return "\n".join(lines) or "This part of the sweep has no points"

    def job(self, point: Point) -> Job:
        """What is left to do at a point."""
        there = self.directory is not None and self.directory.is_dir()
        output = self.directory / point.file_name if self.directory and there else None
        return prepare(point.model, point.settings, output, self._overwrite)

    def unfinished(self) -> list[Point]:
        """The points with work left. This refuses another sweep's directory, or too large a run."""
        if self.directory is not None:
            _check_directory(self.directory)
            if not self._overwrite and (self.directory / INDEX).exists():
                theirs = read_index(self.directory)
                if theirs.keys() != self.axes.keys():
                    raise InputError(
                        f"{self.directory} holds a sweep over {', '.join(theirs)}: choose "
                        "another directory"
                    )
        left = [point for point in self.points if not self.job(point).done]
        if left:
            largest = max(left, key=lambda point: point.cells)
            try:
                job = self.job(largest).within_memory([self.settings.threads or 1])
                if job.target:
                    job.checked_grid()
            except InputError as error:
                raise InputError(f"at {largest.name}: {error}") from None
        return left

    def start(self, claims: Claims) -> list[Point]:
        """Claim every point, make the directory and its index, and give the unfinished points."""
        assert self.directory is not None
        outputs = [self.directory / point.file_name for point in self.points]
        if os.path.isdir(self.directory):  # noqa: PTH112 (it must not raise)
            try:
                claims.take(outputs)
            except InputError:
                # Any number of runs may read a finished sweep at once.
                if self.unfinished():
                    raise
                return []
        left = self.unfinished()
        try:
            self.directory.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot create {self.directory}: {error.strerror}") from None
        claims.take(outputs)
        write_index(self.directory, self.axes)
        return left


def _check_directory(directory: Path) -> None:
    try:
        if directory.exists() and not directory.is_dir():
            raise InputError(f"{directory} is a file, and a sweep needs a directory")
        if not directory.absolute().parent.is_dir():
            raise InputError(f"cannot create {directory}: there is no {directory.parent}")
    except OSError as error:
        raise InputError(f"cannot use {directory}: {error.strerror}") from None


def _checked_part(part: tuple[int, int]) -> tuple[int, int]:
    pair = isinstance(part, tuple | list) and len(part) == 2
    if not (pair and all(isinstance(n, int) for n in part) and 1 <= part[0] <= part[1]):
        raise InputError(f"part must be K of N with 1 <= K <= N, not {quote(part)}")
    return part


def simulate_sweep(
    model: Model | Mapping[str, object],
    axes: Mapping[str, object],
    *,
    output: str | os.PathLike[str],
    part: tuple[int, int] = (1, 1),
    overwrite: bool = False,
    comm: "Intracomm | None" = None,
    progress: bool | None = None,
    **keys: object,
) -> SweepTable:
    """Simulate every combination of the values in `axes`. Calling it again resumes.

    Args:
        model: The model to vary, or a mapping of the [model] keys that do not vary.
        axes: For each swept key, its values or a range {"from", "to", "count", "spacing"}.
        output: The directory, which gets one result file for each point.
        part: (K, N) runs only the K-th of N interleaved parts, counting from 1.
        overwrite, comm, progress: As for `simulate`.
        **keys: The [run] keys of every point, but `wall_time` limits the whole call. Each point
            derives its own seed from `seed`.
    """
    began = time.monotonic()

    def make_plan() -> Plan:
        if not isinstance(model, Model | Mapping):
            raise InputError(f"model must be a gmcrt.Model or a mapping, not {quote(model)}")
        fixed = model.given if isinstance(model, Model) else model
        return Plan(fixed, axes, Settings(**keys), output, part, overwrite)

    with open_session(comm, progress) as session:
        stopped = run_plan(session, session.read(make_plan), began)
        if not (stopped and stopped.signal):
            return session.comm.broadcast(session.comm.on_root(partial(load_sweep, output)))
    raise Interrupted(stopped.signal, stopped.result)


def run_plan(session: Session, plan: Plan | None, began: float) -> Ending | None:
    """Run the root's plan on all ranks. If that stops early, give the last point's ending."""
    comm, say = session.comm, session.progress.say

    left = session.read(lambda: plan.start(session.claims) if plan else []) or []
    if plan:
        say(plan.summary())
        say(f"{len(left)} of {len(plan.points)} points to run")
    count, settings = comm.broadcast((len(left), plan.settings) if plan else None)
    deadline = began + (settings.wall_time or math.inf)
    ending: Ending | None = None
    for number in range(count):
        try:
            job = session.read(partial(plan.job, left[number]) if plan else lambda: None)
            if job and ending:
                job = replace(job, write_seconds=ending.write_seconds)
            ending = session.carry_out(job, settings.threads, deadline)
        except (Cancelled, Interrupted) as stop:
            if ending is None:
                raise
            return ending._replace(signal=stop.signal)
        if plan:
            name = printable(left[number].name)
            account = f"{ending.result.photons:,} photons in {duration(ending.seconds)}"
            say(f"[{number + 1}/{count}] {name}: {account}" + " (partial)" * ending.result.partial)
            for note in cautions(ending.result):
                session.progress.warn(f"at {name}: {note}")
        if ending.signal or ending.result.stop_reason == WALL_TIME:
            return ending
        # The next point needs the memory of this one's maps.
        ending = ending._replace(result=light(ending.result))
    return None
