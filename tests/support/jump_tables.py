"""Reading the records of cpp/physics/jump_layout.hpp."""

from gmcrt import _kernel
from gmcrt.problem import inputs

SIDE = _kernel.SIDE_RECORDS
ROWS = 2 * _kernel.HALF_ROWS + 1


def family_of(model):
    return inputs.family_of(inputs.KernelLine.of(model).first)


def rows_of(window):
    return window[1 : 1 + ROWS * (1 + 2 * SIDE)].reshape(ROWS, -1, 4).astype(float)


def ladders_of(records):
    """Shaped (interval, ladder, rung, 4)."""
    intervals = _kernel.NODES - 1
    return records[: intervals * _kernel.LADDERS * _kernel.RUNGS].reshape(
        intervals, _kernel.LADDERS, -1, 4
    )
