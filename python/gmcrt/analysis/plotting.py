"""One page that shows a result, with theory on top."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from gmcrt.analysis.export import observer_index
from gmcrt.analysis.geometries import BinnedTheory, geometry_of
from gmcrt.analysis.geometries.interface import GeometryAnalysis
from gmcrt.analysis.plots import style
from gmcrt.analysis.plots.panels import Overlay, Page, PageRow, draw_observer
from gmcrt.analysis.plots.titles import add_title, number
from gmcrt.analytic import scaling
from gmcrt.errors import InputError
from gmcrt.results import Result
from gmcrt.support.messages import quote

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_USUAL_OBSERVERS, _MOST_OBSERVERS = 4, 32


def plot(
    result: Result,
    *,
    theory: bool = True,
    full: bool = False,
    observers: Sequence[int] | None = None,
    slice_axis: str | None = None,
    slice_centre: Any = None,
    slice_width: Any = None,
) -> "Figure":
    """A Matplotlib figure of the lab-frame spectrum, the fields, and each observer's view.

    Args:
        result: Of a sphere, a slab or a mesh.
        theory: Whether to draw the diffusion theory. Where it does not apply, the page says why.
        full: Add the spectra in x and every other field that the result has.
        observers: The indices of those to show. Left out, the first four.
        slice_axis, slice_centre, slice_width: The plane of a mesh's slices, as for `plot_slices`.
    """
    plane = {"axis": slice_axis, "centre": slice_centre, "width": slice_width}
    plane = {name: value for name, value in plane.items() if value is not None}
    geometry = geometry_of(result.model)
    if plane and not (geometry.has_slices and result.has("cells")):
        raise InputError(f"slice_{next(iter(plane))} needs the result of a mesh with cell_tallies")
    shown, remarks = _chosen(result, observers)
    if reason := theory and geometry.why_not_drawn():
        remarks.append(f"No theory is drawn: {reason}.")
    overlay = _overlay(result, geometry) if theory and not reason else None
    rows = list(geometry.rows(Page(result, full, overlay, plane)))
    rows += [PageRow("three", partial(_observer, result, index)) for index in shown]
    with style.styled():
        figure, drawn_on = style.page([row.layout for row in rows])
        for row, axes in zip(rows, drawn_on, strict=True):
            row.draw(axes)
        add_title(figure, result, geometry.title(), *remarks)
    return figure


def _chosen(result: Result, observers: Sequence[int] | None) -> tuple[Sequence[int], list[str]]:
    """The observers to show, and a remark if that leaves some out unasked."""
    count = len(result.observers)
    if observers is None:
        remark = f"These are the first {_USUAL_OBSERVERS} of {count} observers; --observer chooses."
        return range(min(count, _USUAL_OBSERVERS)), [remark] * (count > _USUAL_OBSERVERS)
    if not hasattr(observers, "__len__") or len(observers) > _MOST_OBSERVERS:
        raise InputError(
            f"observers must be a list of at most {_MOST_OBSERVERS} indices, not {quote(observers)}"
        )
    return [observer_index(index, count) for index in observers], []


def _observer(result: Result, index: int, axes: list["Axes"]) -> None:
    draw_observer(axes, result.observers[index])
    axes[0].set_title(f"observer {index}, {axes[0].get_title()}")


def _overlay(result: Result, geometry: GeometryAnalysis) -> Overlay:
    """The theory, under a label that says why it need not agree."""
    reasons = []
    validity = scaling.validity(result.model.a_tau0, result.model.beta)
    if validity < scaling.DIFFUSION_THRESHOLD:
        needed = number(scaling.DIFFUSION_THRESHOLD)
        reasons.append(rf"$a\tau_0/\bar\beta^2 = {number(validity)}$, needs ${needed}$")
    reasons += [f"lacks {physics.replace('_', '-')}" for physics in geometry.missing_physics()]
    label = "\n".join(["theory, outside its regime:", *reasons]) if reasons else "theory"
    return Overlay(
        lambda name: getattr(BinnedTheory(geometry.theory, result.grid), name), label, not reasons
    )
