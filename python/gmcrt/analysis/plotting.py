"""One page that shows a result, with theory on top."""

from typing import TYPE_CHECKING

from gmcrt.analysis import panels, style
from gmcrt.analysis.comparison import has_hubble_theory
from gmcrt.analysis.hubble import HubbleComparison, compare_hubble_flow
from gmcrt.analysis.overlay import Overlay, overlay_for
from gmcrt.analysis.spectrum_panel import velocity_spectrum
from gmcrt.analysis.titles import add_title
from gmcrt.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(result: Result, *, theory: bool = True, full: bool = False) -> "Figure":
    """A Matplotlib figure of the lab-frame spectrum against velocity, beside two radial fields.

    With `full` it has nine panels: the spectra in x, the internal fields and the nested clouds.
    Theory is drawn for a uniform sphere and for the Hubble flow, and for no other geometry.
    """
    hubble = compare_hubble_flow(result) if theory and has_hubble_theory(result) else None
    overlay = overlay_for(result) if theory and hubble is None else None
    with style.styled():
        figure = (_full_page if full else _summary_page)(result, overlay, hubble)
        add_title(figure, result)
    return figure


def _summary_page(
    result: Result, overlay: Overlay | None, hubble: HubbleComparison | None
) -> "Figure":
    figure, (lead, upper, lower) = style.lead_and_two()
    velocity_spectrum(lead, result, overlay)
    panels.energy_density(upper, result, overlay)
    if hubble is None:
        panels.force_density(lower, result, overlay)
    else:
        panels.hubble_slices(lower, result, hubble)
        lower.set_title("dashed: theory of the unbounded flow")
    return figure


def _full_page(
    result: Result, overlay: Overlay | None, hubble: HubbleComparison | None
) -> "Figure":
    figure, axes = style.panels(3, 3, size=(4.2, 3.2))
    panels.emergent(axes[:3], result, overlay)
    panels.energy_density(axes[3], result, overlay)
    panels.force_density(axes[4], result, overlay)
    panels.nested_clouds(axes[5], result, overlay)
    panels.internal_spectrum(axes[6], result, overlay)
    panels.intensity(axes[7], result)
    if hubble is None:
        panels.joint(axes[8], result)
    else:
        panels.hubble_slices(axes[8], result, hubble)
    axes[0].legend()
    return figure
