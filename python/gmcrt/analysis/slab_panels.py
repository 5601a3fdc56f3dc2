"""The panels that show a slab's fields against height, with theory on top."""

from typing import TYPE_CHECKING

from gmcrt.analysis.binned import Array
from gmcrt.analysis.overlay import Overlay
from gmcrt.analysis.style import SIMULATED, steps
from gmcrt.results import Estimate, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABELS = {
    "energy_density": "energy density [$L/cR^2$]",
    "force_density": "force density along $z$ [$L/cR^3$]",
    "scattering_rate": r"scattering rate [$L/h\nu R^3$]",
}


def layers(axes: "Axes", result: Result, name: str, overlay: Overlay | None = None) -> None:
    """One field of `result.cells`."""
    edges = result.grid.layer_edges
    assert edges is not None
    field: Estimate[Array] = getattr(result.cells, name)
    if name == "force_density":
        field = Estimate(field.value[:, 2], field.error[:, 2])
        axes.axhline(0, color="0.85", linewidth=0.8, zorder=0)
    steps(axes, edges, field, SIMULATED)
    if overlay is not None:
        axes.plot((edges[1:] + edges[:-1]) / 2, getattr(overlay.binned, name), **overlay.line)
    axes.set(xlabel="$z/R$", ylabel=_LABELS[name], xlim=(-1, 1))
    if name != "force_density":
        axes.set_ylim(bottom=0)
