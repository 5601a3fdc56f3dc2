import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmcrt.problem.box import BoxGas
from gmcrt.problem.inputs import KernelInputs
from gmcrt.problem.sphere.gas import SphereGas

INTERNAL_BINS_PER_OCTAVE: int
LOWEST_OCTAVE: int
NODES: int
RUNGS: int
HALF_ROWS: int
LADDERS: int
SIDE_RECORDS: int
EXIT_PIECES: int
EXIT_RANGE: float
HALF_PATH_ROWS: int
PATH_PIECES: int

_Deposits = dict[str, tuple[NDArray[np.uint32], NDArray[np.float32]]]
_Batch = tuple[int, int, dict[str, NDArray[np.float64]], NDArray[np.void] | None, _Deposits]

def add_deposits(
    totals: NDArray[np.float64],
    locks: NDArray[np.uint8],
    bins: NDArray[np.uint32],
    values: NDArray[np.float32],
    /,
) -> None:
    """Add rows of values, and their squares, to totals shaped (*bins, 2, width), without the GIL.

    Threads or processes that share the totals must share the locks, which start as zeros.
    """

def deposit_particles(
    centre: NDArray[np.float64],
    reach: NDArray[np.float64],
    amounts: NDArray[np.float64],
    root_shape: tuple[int, int, int],
    nodes: NDArray[np.int32],
    totals: NDArray[np.float64],
    /,
) -> None:
    """Add amounts (n, columns) to totals (cells, columns), without the GIL.

    Centres and half-widths (n, 3) are in root cells. A grid has no nodes.
    """

def instruction_sets() -> list[str]: ...
def largest_depths(medium: SphereGas, /) -> NDArray[np.float64]: ...
def largest_mesh_depths(medium: BoxGas, /) -> list[list[float]]: ...
def prepare_mesh(medium: BoxGas, linear: bool, /) -> None:
    """Fill in the slopes if `linear`, and what each cell knows of the others.

    Signal handlers run meanwhile. If one raises, the records are left unusable.
    """

def clearances(medium: SphereGas, /) -> list[list[float]]: ...

class Worker:
    """Keeps `lanes` photons in flight. One thread may use it at a time."""

    @property
    def lanes(self) -> int: ...
    @property
    def queued(self) -> int: ...
    @property
    def in_flight(self) -> int: ...
    @property
    def finished(self) -> int: ...
    def submit(self, first: int, count: int, /) -> None: ...
    def advance(self, seconds: float, drain: bool) -> list[_Batch]:
        """Work without the GIL, and return (first, count, sums, escaped, deposits) of each batch.

        It returns after `seconds` or when the work runs out. Unless `drain` is set, that is as
        soon as one lane finds no photon to start. A stuck photon raises GmcrtError.
        """

class Kernel:
    def __init__(self, inputs: KernelInputs, instruction_set: str, /) -> None: ...
    def worker(self, seed: int, /) -> Worker: ...
    def empty_sums(self) -> dict[str, NDArray[np.float64]]: ...
    def sparse_shapes(self) -> dict[str, tuple[int, ...]]: ...
    def sample_scatterings(self, x: ArrayLike, seed: int, /) -> NDArray[np.void]:
        """Scatter once from each x; the fields are x, cosine, parallel_velocity and attempts."""

    def trace_flight(
        self, r: float, mu: float, x: float, tau: float, /
    ) -> tuple[float, float, float, bool]:
        """Fly through the depth tau, and return the length, x, column and whether it escaped."""

class Segment:
    def __init__(self, a: float, k: float, k_slope: float, x: float, redshift: float) -> None: ...
    def optical_depth(self, length: float, /) -> float: ...
    def distance_to(self, tau: float, length: float, /) -> float: ...

def philox(counter: list[int], key: int, /) -> list[int]: ...
def dawson(x: ArrayLike, /) -> NDArray[np.float64]: ...
def scaled_hypergeometric(x: ArrayLike, /) -> NDArray[np.float64]: ...
def voigt(a: ArrayLike, x: ArrayLike, /) -> NDArray[np.float64]: ...
def envelope(a: float, interval: int, /) -> tuple[float, float, float, float, float]: ...
