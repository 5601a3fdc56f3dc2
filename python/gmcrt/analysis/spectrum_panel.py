"""The spectrum that a telescope sees, against velocity."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from gmcrt import line
from gmcrt.analysis.overlay import Overlay
from gmcrt.analysis.style import SIMULATED, occupied_range, steps
from gmcrt.analysis.titles import KM_S, headline, number
from gmcrt.model import Model
from gmcrt.results import Histogram, Result
from gmcrt.results.line import along_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SMOOTH_COUNT = 600  # photons in a bin, whose noise is then 4%
_FEWEST_BINS = 100  # across a continuum
_LABEL: dict[str, Any] = {"ha": "right", "va": "top", "rotation": 90, "color": "0.4", "size": 8.5}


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
    if result.has("normalised_spectrum") and result.continuum_escape_fraction.value > 0:
        _over_continuum(axes, result)
    else:
        _line(axes, result, overlay)
    _mark_lines(axes, result.model)
    axes.set_xlabel(f"velocity offset [{KM_S}], red to the right")
    crowded = result.biased or result.model.destroys
    axes.set_title(headline(result), fontsize=8.5 if crowded else 10)
    axes.legend(title=f"${number(result.photons)}$ photons", title_fontsize=9, fontsize=9)


def _line(axes: "Axes", result: Result, overlay: Overlay | None) -> None:
    fine = result.spectrum_lab
    data = along_axis(result.coarse_spectrum_lab(bins_to_join(fine)), "velocity", result.model)
    steps(axes, data.edges, data, SIMULATED, label="simulation")
    top = _highest(data)
    if overlay is not None:
        predicted = Histogram(overlay.binned.spectrum_lab, 0 * fine.widths, fine.edges)
        curve = along_axis(predicted, "velocity", result.model)
        axes.plot(curve.centres, curve.value, **overlay.line)
        # A curve that does not apply must not flatten the one that does.
        peak = np.nan_to_num(curve.value).max()
        top = max(top, min(peak, math.inf if overlay.applies else 1.3 * top))
    low, high = occupied_range(data)
    room = (high - low) / 12
    axes.set(xlim=(min(low, -room), max(high, room)), ylim=(0, 1.25 * top or 1))
    axes.set_ylabel(f"fraction of the escaped light per {KM_S}")


def _over_continuum(axes: "Axes", result: Result) -> None:
    fine = result.normalised_spectrum
    variance = float(np.mean(np.nan_to_num(fine.error) ** 2))
    bins = min(_SMOOTH_COUNT / 3 * variance, fine.value.size / _FEWEST_BINS)
    data = result.coarse_normalised_spectrum(max(round(bins), 1))
    axes.axhline(1, color="0.6", linewidth=0.8, linestyle="--", zorder=0)
    steps(axes, data.edges, data, SIMULATED, label="simulation")
    axes.set(xlim=data.edges[[0, -1]], ylim=(0, 1.25 * max(_highest(data), 1)))
    axes.set_ylabel("flux over the continuum")


def _highest(data: Histogram) -> float:
    return float(np.nan_to_num(data.value + np.nan_to_num(data.error)).max())


def _mark_lines(axes: "Axes", model: Model) -> None:
    """A rule at the centre of each line, named if there are several."""
    transition = model.transition
    lines = {
        f"{part.wavelength:.2f} Å": offset
        for part, offset in zip(transition.components, transition.offsets, strict=True)
    }
    if model.deuterium_abundance:
        lines = {"H": 0.0, "D": line.DEUTERIUM_OFFSET}
    limits = axes.get_xlim()
    for name, offset in lines.items():
        axes.axvline(offset, color="0.85", linewidth=0.8, zorder=0)
        if len(lines) > 1:
            axes.annotate(name, (offset, 0.98), xycoords=axes.get_xaxis_transform(), **_LABEL)
    axes.set_xlim(limits)
