"""A model made ready to run."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from gmcrt.errors import InputError
from gmcrt.inputs.cells import Floats, build_cells
from gmcrt.inputs.model import Model
from gmcrt.inputs.settings import Settings
from gmcrt.problem.grid import Grid, build_grid, has_logarithmic_shells
from gmcrt.problem.inputs import Dust, Gas, KernelInputs
from gmcrt.problem.smoothness import jump_room, largest_depths
from gmcrt.problem.source import build_source

# Results import this package for its grid, and must open where the kernel is not built.
if TYPE_CHECKING:
    from gmcrt._kernel import Kernel, Worker


def instruction_sets() -> list[str]:
    """Those that this processor can run, fastest first."""
    from gmcrt import _kernel

    return _kernel.instruction_sets()


class Problem:
    """The kernel's inputs. It can be pickled, so that one rank builds the tables for all."""

    def __init__(self, inputs: KernelInputs, instruction_set: str) -> None:
        self.inputs = inputs
        self._requested = instruction_set
        self._kernel: Kernel | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[type["Problem"], tuple[KernelInputs, str]]:
        return Problem, (self.inputs, self._requested)

    @property
    def grid(self) -> Grid:
        return self.inputs.grid

    @property
    def instruction_set(self) -> str:
        """The one that runs on this machine, which need not be the one that built the tables."""
        return _resolve_instruction_set(self._requested)

    @property
    def kernel(self) -> "Kernel":
        from gmcrt._kernel import Kernel

        with self._lock:
            if self._kernel is None:
                self._kernel = Kernel(self.inputs, self.instruction_set)
            return self._kernel

    def empty_sums(self) -> dict[str, Floats]:
        return self.kernel.empty_sums()

    def worker(self, seed: int) -> "Worker":
        return self.kernel.worker(seed)


def _resolve_instruction_set(requested: str) -> str:
    available = instruction_sets()
    if requested != "auto" and requested not in available:
        raise InputError(
            f'this machine cannot run instruction_set = "{requested}"; '
            f"it has {', '.join(available)}"
        )
    return available[0] if requested == "auto" else requested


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
    cells, dust = build_cells(model), Dust.of(model)
    gases = [Gas.of(model, float(width)) for width in cells.widths]
    smooth_scale, zones = jump_room(cells)

    tables, ladders = np.empty((0, 4), np.float32), [0] * len(gases)
    if settings.acceleration == "jumps":
        # Only the rank that builds the tables pays for importing SciPy.
        from gmcrt.jumps import build_tables

        opacity = np.array([gas.opacity for gas in gases])
        depths = largest_depths(cells, opacity, smooth_scale, zones)
        tables, ladders = build_tables(
            gases, depths, dust, model.phase_function, settings.jump_tolerance, progress
        )

    x_crit = settings.x_crit
    inputs = KernelInputs(
        gases=gases,
        cells=cells,
        smooth_scale=smooth_scale,
        zones=zones,
        dust=dust,
        source=build_source(model, grid.radial_edges, settings.source_bias),
        grid=grid,
        logarithmic_shells=has_logarithmic_shells(model, settings),
        phase_function=model.phase_function,
        acceleration="dynamic_core_skipping" if x_crit == "dynamic" else settings.acceleration,
        x_crit=x_crit if isinstance(x_crit, float) else 0.0,
        jump_tolerance=settings.jump_tolerance,
        jump_tables=tables,
        ladders=ladders,
        photon_list=settings.photon_list,
    )
    return Problem(inputs, settings.instruction_set)
