"""The spectrum that a telescope sees, against velocity."""

import math
from typing import TYPE_CHECKING

import numpy as np

from gmcrt.analysis.export import along_axis
from gmcrt.analysis.overlay import Overlay
from gmcrt.analysis.style import SIMULATED, occupied_range, steps
from gmcrt.analysis.titles import KM_S, headline, number
from gmcrt.results import Histogram, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SMOOTH_COUNT = 600  # photons in a bin, whose noise is then 4%


def bins_to_join(spectrum: Histogram) -> int:
    """How many bins make one that suits the number of photons.

    It is Rice's rule of 2 N^(1/3) bins across the light, but no wider than a smooth curve needs,
    and with N^(1/3)/2 across the peak, which a long faint tail would otherwise leave in one bin.
    """
    shares, errors = spectrum.value * spectrum.widths, spectrum.error * spectrum.widths
    if not (errors @ errors > 0 and shares.max() < 1):
        return 1
    photons = float(shares @ (1 - shares) / (errors @ errors))
    low, high = occupied_range(spectrum, margin=0)
    rice = (high - low) / spectrum.widths.mean() / (2 * photons ** (1 / 3))
    peak = 1 / float(shares @ shares)  # its width in bins
    return max(round(min(rice, peak * _SMOOTH_COUNT / photons, 2 * peak / photons ** (1 / 3))), 1)


def velocity_spectrum(axes: "Axes", result: Result, overlay: Overlay | None) -> None:
    """The lab-frame spectrum with red to the right, under the chief scalars."""
    fine = result.spectrum_lab
    data = along_axis(result.coarse_spectrum_lab(bins_to_join(fine)), "velocity", result.model)
    axes.axvline(0, color="0.85", linewidth=0.8, zorder=0)
    steps(axes, data.edges, data, SIMULATED, label="simulation")
    top = float(np.nan_to_num(data.value + np.nan_to_num(data.error)).max())
    if overlay is not None:
        predicted = Histogram(overlay.binned.spectrum_lab, 0 * fine.widths, fine.edges)
        curve = along_axis(predicted, "velocity", result.model)
        axes.plot(curve.centres, curve.value, **overlay.line)
        # A curve that does not apply must not flatten the one that does.
        top = max(top, min(curve.value.max(), math.inf if overlay.applies else 1.3 * top))
    low, high = occupied_range(data)
    room = (high - low) / 12
    axes.set(xlim=(min(low, -room), max(high, room)), ylim=(0, 1.25 * top or 1))
    axes.set_xlabel(f"velocity offset [{KM_S}], red to the right")
    axes.set_ylabel(f"fraction of the escaped light per {KM_S}")
    axes.set_title(headline(result), fontsize=9 if result.biased else 10)
    axes.legend(title=f"${number(result.photons)}$ photons", title_fontsize=9, fontsize=9)
