"""The simulations of a fit. Rank 0 asks for them, and every rank and thread takes its share.

The runs are many and short, so each takes one thread from start to end.
"""

import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from gmcrt.driver.communicator import Communicator
from gmcrt.driver.progress import Status
from gmcrt.driver.simulate import Session
from gmcrt.driver.solver import Solver
from gmcrt.fitting import response, store
from gmcrt.fitting.response import Rows
from gmcrt.fitting.store import Entry
from gmcrt.model import Model
from gmcrt.settings import Settings

T = TypeVar("T")

_TASKS_PER_THREAD = 8  # in a round, after which the cache and the progress are brought up to date
_PHOTONS = sum(photons for _, photons in response.SOURCES)


class FitInterrupted(KeyboardInterrupt):
    """A signal stopped a fit. The runs that it finished are in the cache."""


class _Failure(NamedTuple):
    error: BaseException


class Runs:
    """The ranks of a fit. `lead` is called on all of them, and the rest by rank 0 within it."""

    def __init__(self, session: Session, threads: int | None) -> None:
        self._session, self._threads = session, session.comm.threads(threads)
        self.workers = session.comm.broadcast(sum(session.comm.gather(self._threads)))
        self.progress = session.progress
        self._warned = False

    def lead(self, work: Callable[[], T]) -> T:
        """Do `work` on rank 0, while the others serve it. All get its value or its error."""
        comm = self._session.comm
        outcome: Any = None
        if comm.is_root:
            try:
                outcome = work()
            except (Exception, KeyboardInterrupt) as error:
                outcome = _Failure(error)
            comm.broadcast(None)
        else:
            tasks: Sequence[Callable[[], Any]]
            while tasks := comm.broadcast(None):
                self._share(tasks)
        outcome = comm.broadcast(outcome)
        if isinstance(outcome, _Failure):
            raise outcome.error
        value: T = outcome
        return value

    def check_signals(self) -> None:
        if name := self._session.stop.signal:
            raise FitInterrupted(f"stopped by {name}")

    def map(self, tasks: Sequence[Callable[[], T]]) -> list[T | None]:
        """The values of some tasks, with None for those that a signal forestalled."""
        return self._share(self._session.comm.broadcast(tasks)) if tasks else []

    def tables(self, entries: Sequence[Entry]) -> Iterator[tuple[int, Rows]]:
        """Each entry's index and table, from the cache or else computed and added to it."""
        missing = []
        for index, entry in enumerate(entries):
            if (table := entry.read()) is None:
                missing.append(index)
            else:
                yield index, table
        if not missing:
            return
        self.progress.say(
            f"Simulating {len(missing)} models; the cache holds {len(entries) - len(missing)} more"
        )
        # Fits that run at once start in different places, and so find each other's tables.
        missing = np.roll(missing, secrets.randbelow(len(missing))).tolist()
        for group in self.in_rounds(missing, _PHOTONS):
            found = {index: entries[index].read() for index in group}
            wanted = [index for index, table in found.items() if table is None]
            tables = self.map([partial(_table, entries[index]) for index in wanted])
            for index, table in zip(wanted, tables, strict=True):
                if table is not None and not entries[index].write(table):
                    self._warn_of_cache()
                found[index] = table
            store.CACHE.trim()
            self.check_signals()
            yield from ((index, table) for index, table in found.items() if table is not None)

    def in_rounds(self, items: Sequence[int], photons: int) -> Iterator[Sequence[int]]:
        """Groups that keep all the workers busy, with progress. Each item takes so many photons."""
        began, size = time.monotonic(), self.workers * _TASKS_PER_THREAD
        for start in range(0, len(items), size):
            yield items[start : start + size]
            done, elapsed = min(start + size, len(items)) * photons, time.monotonic() - began
            if elapsed >= self.progress.due:
                self.progress.update(Status(done, len(items) * photons, done / elapsed, elapsed))
        self.progress.close()

    def _warn_of_cache(self) -> None:
        if not self._warned:
            self.progress.warn(
                "the models cannot be kept; set GMCRT_CACHE_DIR to a writable folder"
            )
        self._warned = True

    def _share(self, tasks: Sequence[Callable[[], T]]) -> list[T | None]:
        comm, stop = self._session.comm, self._session.stop

        def attempt(task: Callable[[], T]) -> T | _Failure | None:
            try:
                return None if stop.signal else task()
            except Exception as error:
                return _Failure(error)

        with ThreadPoolExecutor(self._threads) as pool:
            own = list(pool.map(attempt, tasks[comm.rank :: comm.size]))
        values: list[Any] = [None] * len(tasks)
        for rank, (signal, share) in enumerate(comm.gather((stop.signal, own))):
            values[rank :: comm.size] = share
            stop.signal = stop.signal or signal
        for value in values:
            if isinstance(value, _Failure):
                raise value.error
        return values


def escaped_photons(model: Model, photons: int, seed: int, first: int = 0) -> NDArray[Any]:
    """The photon list of a run on this rank alone, with one thread and the fewest tallies."""
    # Nothing can fall outside so wide a spectrum, so no warning tells of that.
    tallies = {"shells": 1, "frequency_bins": 8, "angle_bins": 1, "x_min": -1e7, "x_max": 1e7}
    settings = Settings(photons=photons, seed=seed, first_photon=first, photon_list=True, **tallies)
    solver = Solver(model, settings, comm=Communicator(), threads=1)
    solver.run()
    result = solver.result()
    assert result.photon_list is not None
    return result.photon_list[:]


def _table(entry: Entry) -> Rows:
    lists = [
        escaped_photons(entry.gas.replace(**source), photons, entry.seed + number)
        for number, (source, photons) in enumerate(response.SOURCES)
    ]
    return response.tabulate(np.concatenate(lists), entry.gas.doppler_velocity, entry.seed)
