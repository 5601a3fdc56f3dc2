"""A ladder of ever wider windows for each gas, packed for the kernel."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from gmcrt import _kernel
from gmcrt.inputs.cells import Floats
from gmcrt.jumps.chain import stride_for
from gmcrt.jumps.redistribution import SPACING, Redistribution
from gmcrt.jumps.window import Window, solve_window
from gmcrt.problem.inputs import Dust, Gas

_NARROWEST, _WIDEST = 1.0, 400.0
_REACH_RATIO = np.sqrt(2)  # between neighbouring windows
_MOST_SCATTERINGS = 1e11  # beyond this the chain's exit rate nears the rounding error
# Jumps make every step dearer, which a cloud with no room for this window would not repay.
_WORTHWHILE = 1.8


def build_tables(
    gases: Sequence[Gas],
    depths: Floats,
    dust: Dust,
    phase_function: str,
    tolerance: float,
    progress: Callable[[int, int], None] | None = None,
) -> tuple[NDArray[np.float32], list[int]]:
    """The records of all gases, and where each ladder starts. `depths` bound each gas's room."""
    # These matrices are too small for threads, and other ranks may own the other cores.
    with threadpool_limits(1):
        ladders = []
        for gas, depth in zip(gases, depths, strict=True):
            ladders.append(_windows(gas, tolerance * depth, dust, phase_function, tolerance))
            if progress:
                progress(len(ladders), len(gases))
    if not any(window.largest_entry > _WORTHWHILE for ladder in ladders for window in ladder):
        return np.empty((0, 4), np.float32), [0] * len(gases)

    index = np.arange(_kernel.RUNGS)
    allowed_reach = np.sqrt(2.0 ** (index // 2) * (1 + index % 2 / 2))
    rungs = np.zeros((len(gases), _kernel.RUNGS, 4), np.float32)
    blocks = [rungs.reshape(-1, 4)]
    position = len(blocks[0])
    for gas_rungs, ladder in zip(rungs, ladders, strict=True):
        for window in ladder:
            entry = window.largest_entry
            gas_rungs[allowed_reach >= window.reach] = entry, 1 / entry, position, 0
            blocks.append(window.records)
            position += len(window.records)
    return np.concatenate(blocks), [_kernel.RUNGS * i for i in range(len(gases))]


def _half_widths(a: float, largest_reach: float) -> list[float]:
    """Windows about evenly spaced in log reach, as far as an estimate of it is allowed."""
    x = np.geomspace(_NARROWEST, _WIDEST, 2000)
    log_reach = np.log(np.maximum(1.0, 0.45 * x) / _kernel.voigt(a, x))
    top = min(np.log(max(largest_reach, 1)), log_reach[-1])
    widths = set()
    for width in np.interp(np.arange(log_reach[0], top, np.log(_REACH_RATIO)), log_reach, x):
        step = SPACING * stride_for(width)
        rounded = round(round(width / step) * step, 2)
        if stride_for(rounded) == stride_for(width):
            widths.add(rounded)
    return sorted(widths)


def _windows(
    gas: Gas, largest_reach: float, dust: Dust, phase_function: str, tolerance: float
) -> list[Window]:
    widths = _half_widths(gas.a, largest_reach)
    if not widths:
        return []
    redistribution = Redistribution(gas, phase_function, widths[-1])
    absorption, transport = dust.absorption / gas.opacity, dust.transport / gas.opacity
    windows = []
    for width in widths:
        window = solve_window(redistribution, gas.a, transport, width)
        # Absorption and scattering by dust must stay small corrections to a jump.
        dusty = max(6 * absorption * window.path, transport / float(_kernel.voigt(gas.a, width)))
        if dusty > tolerance**2 or window.scatterings > _MOST_SCATTERINGS:
            break
        windows.append(window)
    return windows
