"""One page that shows a result, with theory on top."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from gmcrt.analysis import observer_panels, panels, slices, style
from gmcrt.analysis.comparison import has_hubble_theory
from gmcrt.analysis.export import observer_index
from gmcrt.analysis.hubble import HubbleComparison, compare_hubble_flow
from gmcrt.analysis.overlay import Overlay, overlay_for
from gmcrt.analysis.slab_panels import layers
from gmcrt.analysis.spectrum_panel import velocity_spectrum
from gmcrt.analysis.theory import why_not_drawn
from gmcrt.analysis.titles import add_title
from gmcrt.errors import InputError
from gmcrt.results import Result
from gmcrt.support.messages import quote

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_USUAL_OBSERVERS, _MOST_OBSERVERS = 4, 32


class _Row(NamedTuple):
    """Panels, by their name in `style.LAYOUTS`, and what draws on them."""

    layout: str
    draw: Callable[[list["Axes"]], None]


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
    if plane and (result.model.geometry != "mesh" or not result.has("cells")):
        raise InputError(f"slice_{next(iter(plane))} needs the result of a mesh with cell_tallies")
    shown, remarks = _chosen(result, observers)
    if theory and (reason := why_not_drawn(result.model)):
        remarks.append(f"No theory is drawn: {reason}.")
    hubble = compare_hubble_flow(result) if theory and has_hubble_theory(result) else None
    overlay = overlay_for(result) if theory and hubble is None else None

    if result.model.geometry == "mesh":
        rows = list(_mesh(result, full, plane))
    elif result.model.geometry == "slab":
        rows = list(_slab(result, full, overlay))
    else:
        rows = list((_full_sphere if full else _sphere)(result, overlay, hubble))
    for index in shown:
        rows.append(_Row("three", partial(_observer, result, index)))
    with style.styled():
        figure, drawn_on = style.page([row.layout for row in rows])
        for row, axes in zip(rows, drawn_on, strict=True):
            row.draw(axes)
        add_title(figure, result, *remarks)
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
    observer_panels.draw_observer(axes, result.observers[index])
    axes[0].set_title(f"observer {index}, {axes[0].get_title()}")


def _sphere(
    result: Result, overlay: Overlay | None, hubble: HubbleComparison | None
) -> Iterator[_Row]:
    def draw(axes: list["Axes"]) -> None:
        velocity_spectrum(axes[0], result, overlay)
        panels.energy_density(axes[1], result, overlay)
        if hubble is None:
            panels.force_density(axes[2], result, overlay)
        else:
            panels.hubble_slices(axes[2], result, hubble)
            axes[2].set_title("dashed: theory of the unbounded flow")

    yield _Row("lead and two", draw)


def _full_sphere(
    result: Result, overlay: Overlay | None, hubble: HubbleComparison | None
) -> Iterator[_Row]:
    def radial(axes: list["Axes"]) -> None:
        panels.energy_density(axes[0], result, overlay)
        panels.force_density(axes[1], result, overlay)
        panels.nested_clouds(axes[2], result, overlay)

    def internal(axes: list["Axes"]) -> None:
        panels.internal_spectrum(axes[0], result, overlay)
        panels.intensity(axes[1], result)
        if hubble is None:
            panels.joint(axes[2], result)
        else:
            panels.hubble_slices(axes[2], result, hubble)

    yield _Row("three", lambda axes: panels.emergent(axes, result, overlay))
    yield _Row("three", radial)
    yield _Row("three", internal)
    if result.has("surface_brightness"):
        yield _Row("three", lambda axes: observer_panels.draw_halo(axes, result))


def _slab(result: Result, full: bool, overlay: Overlay | None) -> Iterator[_Row]:
    def lead(axes: list["Axes"]) -> None:
        velocity_spectrum(axes[0], result, overlay)
        for panel, name in zip(axes[1:], ("energy_density", "force_density"), strict=False):
            layers(panel, result, name, overlay)

    def rest(axes: list["Axes"]) -> None:
        observer_panels.draw_angles(axes[0], result)
        panels.joint(axes[1], result)
        for panel in axes[2:]:
            layers(panel, result, "scattering_rate")

    cells = result.has("cells")
    yield _Row("lead and two" if cells else "lead", lead)
    if full:
        yield _Row("three", lambda axes: panels.emergent(axes, result, overlay))
        yield _Row("three" if cells else "two", rest)


def _mesh(result: Result, full: bool, plane: dict[str, Any]) -> Iterator[_Row]:
    def lead(axes: list["Axes"]) -> None:
        velocity_spectrum(axes[0], result, None)
        if axes[1:]:
            observer_panels.draw_sky(axes[1:], result)

    yield _Row("lead and two" if result.has("sky") else "lead", lead)
    if result.has("cells"):
        for row in range(1 + full):
            yield _Row("three", partial(slices.draw, result=result, row=row, **plane))
