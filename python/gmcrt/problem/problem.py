"""A model made ready to run."""

import math
import threading
from collections.abc import Callable

from gmcrt import _kernel
from gmcrt.errors import InputError
from gmcrt.inputs.cells import Floats
from gmcrt.model import Model
from gmcrt.problem import mesh, sphere
from gmcrt.problem.inputs import KernelInputs
from gmcrt.problem.tables import jump_tables
from gmcrt.results.grid import Grid
from gmcrt.settings import Settings

# In halves of a box's shortest side, with a margin for the slope of the density in a cell.
_ROOM = 4


def instruction_sets() -> list[str]:
    """Those that this processor can run, fastest first."""
    return _kernel.instruction_sets()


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

    def empty_sums(self) -> dict[str, Floats]:
        return self.kernel.empty_sums()

    def sparse_shapes(self) -> dict[str, tuple[int, ...]]:
        """The bins of each sparse tally, and lastly the number of values in a bin."""
        return self.kernel.sparse_shapes()

    def worker(self, seed: int) -> _kernel.Worker:
        return self.kernel.worker(seed)


def _resolve_instruction_set(requested: str) -> str:
    available = instruction_sets()
    if requested != "auto" and requested not in available:
        raise InputError(
            f'this machine cannot run instruction_set = "{requested}"; '
            f"it has {', '.join(available)}"
        )
    return available[0] if requested == "auto" else requested


def _deepest_room(model: Model) -> float:
    """A bound on the depth of any jump in a mesh, which stays between the faces of the box."""
    record = model.mesh_record
    if record is None or not record.mean_density:
        return math.inf
    densest = model.tau0 * record.greatest("density") / record.mean_density
    return _ROOM * densest / record.elongation


def build_problem(
    model: Model,
    settings: Settings,
    *,
    grid: Grid | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Problem:
    """`grid` is that of a result to be continued. `progress` hears of tables done and in all."""
    _resolve_instruction_set(settings.instruction_set)
    geometry = sphere if model.geometry == "sphere" else mesh
    space, line, widths, depths, idle_steps = geometry.prepare(model, settings, grid)
    depths = depths.clip(max=_deepest_room(model))
    tables = jump_tables(line, widths, depths, settings, model.destroys, progress)
    x_crit = settings.x_crit
    inputs = KernelInputs(
        line=line,
        space=space,
        acceleration="dynamic_core_skipping" if x_crit == "dynamic" else settings.acceleration,
        x_crit=x_crit if isinstance(x_crit, float) else 0.0,
        jump_tolerance=settings.jump_tolerance,
        jump_tables=tables.records,
        second_tables=tables.second,
        destroys=model.destroys,
        most_idle_steps=idle_steps,
        photon_list=settings.photon_list,
    )
    return Problem(inputs, settings.instruction_set)
