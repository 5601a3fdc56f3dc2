"""Refusing a mesh that is too large, before the system ends the process for it."""

from gmcrt.errors import InputError
from gmcrt.support import memory

MAX_CELLS = 2**27
MAX_FINEST_CELLS = 2**30  # along an axis, so that a corner fits 32 bits
TEMPERATURE = (1.0, 1e8)  # K, the range that a model allows


def check_cells(count: int, what: str = "the mesh") -> None:
    if count > MAX_CELLS:
        raise InputError(f"{what} has {count:,} cells, and the most is {MAX_CELLS:,} (512³)")


def check_depth(root_shape: tuple[int, int, int], levels: int) -> None:
    if max(root_shape) << levels > MAX_FINEST_CELLS:
        raise InputError(
            f"the finest leaves are {2.0**-levels / max(root_shape):.3g} of the box across, and "
            f"the least is {1 / MAX_FINEST_CELLS:.3g} (2^-30): use a smaller box or fewer levels"
        )


def require_memory(size: float, what: str, cure: str = "use fewer cells") -> None:
    if size > 2**24:
        memory.require(size, what, f"{cure}, or ask for more memory")
