"""Turns a model and its settings into what the kernel needs, in the kernel's units.

A new geometry is a module that has the functions of `ProblemGeometry`, and a row of `_GEOMETRIES`.
"""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from gmcrt import _kernel
from gmcrt.errors import InputError
from gmcrt.model import Model
from gmcrt.problem import mesh, slab, sphere
from gmcrt.problem.inputs import GasSize, KernelInputs, Prepared, jump_tables
from gmcrt.results.grid import Grid
from gmcrt.settings import Settings
from gmcrt.support.arrays import Array

__all__ = [
    "Grid",
    "Problem",
    "build_bins",
    "build_grid",
    "build_problem",
    "gas_size",
    "instruction_sets",
]


class ProblemGeometry(Protocol):
    def build_grid(self, model: Model, settings: Settings, read_gas: bool) -> Grid:
        """`shared_bins` for its reach in frequency and its extent on the sky, and its own bins.

        Unless `read_gas` is set, it reads no file.
        """

    def prepare(self, model: Model, settings: Settings, grid: Grid) -> Prepared:
        """Its gas and its source as the kernel reads them."""

    def gas_size(self, model: Model) -> GasSize: ...


_GEOMETRIES: dict[str, ProblemGeometry] = {"sphere": sphere, "slab": slab, "mesh": mesh}


class Problem:
    """The kernel's inputs. It can be pickled, so that one rank builds the tables for all."""

    def __init__(self, inputs: KernelInputs, instruction_set: str) -> None:
        self.inputs = inputs
        self._requested = instruction_set
        self._kernel: _kernel.Kernel | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["Problem"], tuple[KernelInputs, str]]:
        return Problem, (self.inputs, self._requested)

    @property
    def grid(self) -> Grid:
        return self.inputs.space.grid

    @property
    def instruction_set(self) -> str:
        """The one that runs on this machine, which need not be the one that built the tables."""
        return _resolve_instruction_set(self._requested)

    @property
    def kernel(self) -> _kernel.Kernel:
        with self._lock:
            if self._kernel is None:
                self._kernel = _kernel.Kernel(self.inputs, self.instruction_set)
            return self._kernel

    def empty_sums(self) -> dict[str, Array]:
        return self.kernel.empty_sums()

    def sparse_shapes(self) -> dict[str, tuple[int, ...]]:
        """The bins of each sparse tally, and lastly the number of values in a bin."""
        return self.kernel.sparse_shapes()

    def worker(self, seed: int) -> _kernel.Worker:
        return self.kernel.worker(seed)


def build_grid(model: Model, settings: Settings) -> Grid:
    """The bins of the tallies. The range of a mesh follows from its arrays."""
    return _GEOMETRIES[model.geometry].build_grid(model, settings, read_gas=True)


def build_bins(model: Model, settings: Settings, *, read_mesh: bool = False) -> Grid:
    """All but the cells of a mesh. An unread mesh has the range of the bulk of its gas."""
    return replace(_GEOMETRIES[model.geometry].build_grid(model, settings, read_mesh), tree=None)


def gas_size(model: Model) -> GasSize:
    return _GEOMETRIES[model.geometry].gas_size(model)


def build_problem(
    model: Model,
    settings: Settings,
    *,
    grid: Grid | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Problem:
    """`grid` is that of a result to be continued. `progress` hears of tables done and in all."""
    _resolve_instruction_set(settings.instruction_set)
    grid = grid or build_grid(model, settings)
    prepared = _GEOMETRIES[model.geometry].prepare(model, settings, grid)
    tables, second_tables = jump_tables(prepared, settings, model.destroys, progress)
    x_crit = settings.x_crit
    inputs = KernelInputs(
        line=prepared.line,
        space=prepared.space,
        acceleration="dynamic_core_skipping" if x_crit == "dynamic" else settings.acceleration,
        x_crit=x_crit if isinstance(x_crit, float) else 0.0,
        jump_tolerance=settings.jump_tolerance,
        jump_tables=tables,
        second_tables=second_tables,
        destroys=model.destroys,
        most_idle_steps=prepared.most_idle_steps,
        photon_list=settings.photon_list,
    )
    return Problem(inputs, settings.instruction_set)


def instruction_sets() -> list[str]:
    """Those that this processor can run, fastest first."""
    return _kernel.instruction_sets()


def _resolve_instruction_set(requested: str) -> str:
    available = instruction_sets()
    if requested != "auto" and requested not in available:
        raise InputError(
            f'this machine cannot run instruction_set = "{requested}"; '
            f"it has {', '.join(available)}"
        )
    return available[0] if requested == "auto" else requested
