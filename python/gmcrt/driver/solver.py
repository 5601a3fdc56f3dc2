"""`Solver`: a problem that is set up once, and the sums of the photons run on it so far."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gmcrt.driver.communicator import Communicator
from gmcrt.driver.connect import connected, launched_ranks
from gmcrt.driver.job import Job, seed_of
from gmcrt.driver.transport import Supervisor, transport
from gmcrt.errors import InputError, warn
from gmcrt.media import medium_of
from gmcrt.mesh import Mesh
from gmcrt.model import Model
from gmcrt.problem import Problem, build_problem
from gmcrt.results import Result
from gmcrt.results.result import cautions
from gmcrt.settings import Settings
from gmcrt.support.messages import quote

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_FOR_SIMULATE = ("output", "overwrite", "progress", "checkpoint_interval")
_DIFFERS = ("this call differs from that of rank 0", "pass comm=MPI.COMM_SELF")


class Solver:
    """A simulation that another program drives: set up once, then run and read at will.

    >>> solver = Solver(model, seed=1)
    >>> solver.run(10_000)
    >>> force = solver.result().cells.force_density
    >>> solver.update(density=n, velocity=v)

    It catches no signal, shows no progress and writes no file but the cache of jump tables. A call
    that raises, also for Ctrl-C, leaves it as it was. Under MPI every rank makes the same calls,
    except that `result` waits for no other rank, and Ctrl-C in a run aborts the job.

    Args:
        model, settings, comm: As for `simulate`.
        **keys: Likewise, but `photons` and `wall_time` apply to each call of `run`. A photon list
            is kept in memory.
    """

    _job: Job | None  # only the root knows it
    _keys: Mapping[str, object] | None = None
    _problem: Problem
    _threads: int
    _result: Result | None

    def __init__(
        self,
        model: Model,
        settings: Settings | None = None,
        *,
        comm: "Intracomm | Communicator | None" = None,
        **keys: object,
    ) -> None:
        self._comm = (launched_ranks() or Communicator()) if comm is None else comm
        self._supervisor = Supervisor()
        with connected(self._comm) as ranks:
            own = agreed_settings(ranks, model, settings, keys, _FOR_SIMULATE)
            self._start(ranks, model, own.replace(seed=ranks.broadcast(seed_of(own))))

    @property
    def model(self) -> Model:
        """What is being simulated, with the gas of the latest `update`."""
        return self._model

    def run(self, photons: float | None = None) -> None:
        """Add so many photons. Runs in parts equal one run, and `simulate` with the same seed.

        Without a count it adds the `photons` of the settings, or, if they give only `target_error`
        or `wall_time`, as many as those take. Either of the two also ends a counted run early, and
        nothing is added once the target is met.
        """

        def count() -> Any:
            is_zero = isinstance(photons, int | float | np.number) and photons == 0
            return 0 if is_zero else Settings.parse_keys({"photons": photons})["photons"]

        with connected(self._comm) as ranks:
            wanted = ranks.on_each(count)
            ranks.check_same((wanted,), *_DIFFERS)
            job = ranks.on_each(lambda: self._job and self._job.after(self._result, wanted))
            if wanted != 0 and not ranks.broadcast(job and job.done):
                result = transport(ranks, job, self._problem, self._threads, self._supervisor)
                self._result = from_root(ranks, result)

    def result(self) -> Result:
        """The result of the photons so far. Later calls of `run` and `update` never change it.

        Under MPI only rank 0's has the cell tallies, images, cubes and photon list.
        """
        if self._result is None:
            raise InputError("no photons have been run on this gas yet: call run() first")
        for note in cautions(self._result) if self._job and self._job.embedded else ():
            warn(note)
        return self._result

    def update(self, *, seed: int | None = None, **fields: object) -> None:
        """Take new gas on the same cells, and become a fresh solver of that gas.

        The sums and the photon ids start again, and automatic bins and continua follow the gas.

        Args:
            seed: Another seed from here on, for noise that is independent of the last gas's.
            **fields: Those of `Mesh.replace`.
        """

        def new_model() -> Model:
            gas = medium_of(self._model).keys_with(fields, self._keys or self._model.given)
            # One gas can leave a key without effect that the next needs, so the first keys stay.
            self._keys = self._keys or self._model.given | {
                name: Mesh.from_record(self._model.given[name].record) for name in gas
            }
            model = Model.overridden(self._keys, gas)
            if model.source != self._model.source:
                change = f'with this gas the source is "{model.source}", not "{self._model.source}"'
                for name in self._model.given.keys() - model.given.keys():
                    if name.startswith("source"):
                        raise InputError(f"{change}, which drops {name}: give the model a source")
                warn(change)
            return model

        with connected(self._comm) as ranks:
            model, keys = ranks.on_each(new_model), {} if seed is None else {"seed": seed}
            self._start(ranks, model, agreed_settings(ranks, model, self._settings, keys))

    def _start(self, ranks: Communicator, model: Model, settings: Settings) -> None:
        job = Job(model, settings, seed_of(settings), embedded=True)
        self._set_up(ranks, job if ranks.is_root else None, settings.threads)
        self._model, self._settings = model, settings

    def _set_up(self, ranks: Communicator, job: Job | None, threads: int | None) -> None:
        """The root builds the problem for all. Nothing is kept until every rank has its kernel."""
        own = ranks.threads(threads)
        node = ranks.threads_on_node(own)

        def build() -> Problem:
            nonlocal job
            assert job is not None
            with self._supervisor.setting_up() as progress:
                job = job.sized(node, ranks.size)
                problem = build_problem(job.model, job.settings, grid=job.grid, progress=progress)
            medium_of(job.model).release()
            return problem

        problem: Problem = ranks.share(ranks.on_root(build))
        # A rank cannot leave a collective call alone.
        with self._supervisor.stop.nothing_to_save() if ranks.size == 1 else nullcontext():
            ranks.on_each(lambda: problem.kernel)
        self._job, self._problem, self._threads, self._result = job, problem, own, None


class SupervisedSolver(Solver):
    """The solver of one job, which only the root knows, inside signals, progress and files."""

    def __init__(
        self, comm: Communicator, job: Job | None, threads: int | None, supervisor: Supervisor
    ) -> None:
        self._comm, self._supervisor = comm, supervisor
        self._set_up(comm, job, threads)


def agreed_settings(
    ranks: Communicator,
    model: Model,
    settings: Settings | None,
    keys: Mapping[str, object],
    refused: Sequence[str] = (),
    output: object = None,
) -> Settings:
    """The settings of a call, which must be the same on all ranks but for its threads."""

    def checked() -> Settings:
        if not isinstance(model, Model):
            raise InputError(f"model must be a gmcrt.Model, not {quote(model)}")
        if not isinstance(settings, Settings | None):
            raise InputError(f"settings must be a gmcrt.Settings, not {quote(settings)}")
        given = (settings.given if settings else {}) | dict(keys)
        if name := next((name for name in refused if name in given), None):
            raise InputError(f"{name} is for simulate: a Solver writes no file and shows nothing")
        own = Settings(**keys) if settings is None else settings.replace(**keys)
        own.check(model)
        return own

    own = ranks.on_each(checked)
    ranks.check_same((model, own.replace(threads=None), str(output)), *_DIFFERS)
    return own


def light(result: Result) -> Result:
    """Without the parts that are too large to send to every rank, or to keep."""
    grid = result.grid
    if grid.tree is not None and not grid.tree.is_grid:
        grid = replace(grid, tree=None)
    parts = (result.model, result.settings, grid, result.sums, result.photon_set, result.runs)
    return Result(*parts, partial=result.partial, stop_reason=result.stop_reason)


def from_root(ranks: Communicator, result: Result | None) -> Result:
    """The root keeps its result, and the other ranks get the light part of it."""
    shared: Result = ranks.broadcast(light(result) if result and ranks.size > 1 else None)
    return result or shared
