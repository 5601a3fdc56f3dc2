"""The identity of the result file and the layout of its raw sums."""

import math
from typing import NamedTuple

from gmcrt.model import Model
from gmcrt.results.grid import Grid
from gmcrt.support import hdf5

FORMAT_VERSION = hdf5.RESULT.version
# The root attributes that `text_checksum` covers, in order: the text that a result is read from.
CHECKED_TEXT = ("model", "settings", "runs", "stop_reason")

_X = "Doppler widths"


class Tally(NamedTuple):
    """One array of raw sums."""

    shape: tuple[int, ...]
    units: str
    description: str


def tallies(model: Model, grid: Grid) -> dict[str, Tally]:
    """Every dense sum that a result of this model on this grid holds."""
    spherical = model.geometry == "sphere"
    found = _everywhere(grid) | (_of_sphere(grid) if spherical else _of_box(grid))
    if model.destroys:
        found["destroyed"] = _moments((), "1", "[destroyed at a scattering]", "emitted")
    return found | _of_observers(grid)


def maps(grid: Grid) -> dict[str, Tally]:
    """Every sparse sum on this grid. The last two axes are (Σa, Σa²) and the quantities."""
    found = {}
    if grid.cell_shape is not None:
        found["cells"] = Tally(
            (math.prod(grid.cell_shape), 2, 6),
            "R, 1, 1, L/c, L/c, L/c",
            "Sums of a and a^2 over photons; a = path, scatterings, [absorbed or destroyed], and "
            "momentum given along x, y and z, in the cell",
        )
    if (cameras := grid.cameras) is not None:
        n, (columns, rows) = len(cameras.directions), cameras.pixels
        text = "Sums of a and a^2 over photons; a = weight * 4 pi d^2 F/L in the pixel"
        found["images"] = Tally((n, rows, columns, 2, 1), "1", text)
        shape = (n, cameras.x_edges.size - 1, rows, columns, 2, 1)
        found["cubes"] = Tally(shape, "1", f"{text} and the bin of x_lab")
    return found


def _moments(shape: tuple[int, ...], units: str, a: str, b: str) -> Tally:
    text = f"Sums of a, a^2 and a b over photons; a = weight * {a}; b = that of {b}"
    return Tally((3, *shape), units, text)


def _everywhere(grid: Grid) -> dict[str, Tally]:
    n = grid.radial_edges.size - 1
    x, x_lab, mu = grid.x_edges.size + 1, grid.x_lab_edges.size + 1, grid.mu_edges.size - 1
    return {
        "photons": Tally((), "1", "Photons emitted"),
        "steps": Tally((), "1", "Steps of the photon loop"),
        "jumps": Tally((), "1", "First-passage jumps"),
        "emitted": _moments((n,), "1", "[emitted inside the cloud]", "emitted"),
        "escaped": _moments((n,), "1", "[left the cloud]", "emitted"),
        "path": _moments((n,), "R", "path in the cloud", "emitted"),
        "force": _moments((n,), "L/c", "radial momentum given to the cloud", "emitted"),
        "scatterings": _moments((n,), "1", "scatterings in the cloud", "emitted"),
        "radius_moment": _moments((n,), "R^2", "integral of r dl", "path"),
        "red": _moments((n,), "1", "[left the cloud with x < 0]", "escaped"),
        "red_lab": _moments((), "1", "[escaped with x_lab < 0]", "escaped"),
        "x": _moments((), _X, "x at escape", "escaped"),
        "abs_x": _moments((), _X, "|x| at escape", "escaped"),
        "x_lab": _moments((), _X, "x_lab at escape", "escaped"),
        "abs_x_lab": _moments((), _X, "|x_lab| at escape", "escaped"),
        "mu": _moments((), "1", "mu at escape", "escaped"),
        "joint": _moments((x, mu), "1", "[escaped in the bin of x and mu]", "escaped"),
        "spectrum_lab": _moments((x_lab,), "1", "[escaped in the bin of x_lab]", "escaped"),
    }


def _of_sphere(grid: Grid) -> dict[str, Tally]:
    n, m = grid.radial_edges.size - 1, grid.internal_x_edges.size + 1
    found = {
        "force_path": _moments((), "L/c", "integral of k mu dl", "emitted"),
        "shell_path": _moments((n,), "R", "path in the shell", "emitted"),
        "internal": _moments((n, m), "R", "path in the shell and the bin of x", "emitted"),
        "internal_total": _moments((m,), "R", "path in the bin of x", "emitted"),
        "edge_force": _moments(
            (n + 1,), "L/c", "momentum under the edge's hat function", "emitted"
        ),
    }
    if grid.impact_edges is not None and grid.annulus_edges is not None:
        text = "[escaped in the bin of impact parameter]"
        found["impact"] = _moments((grid.impact_edges.size - 1,), "1", text, "escaped")
        shape = (grid.x_lab_edges.size + 1, grid.annulus_edges.size - 1)
        text = "[escaped in the bin of x_lab and the annulus]"
        found["impact_spectrum"] = _moments(shape, "1", text, "escaped")
    return found


def _of_box(grid: Grid) -> dict[str, Tally]:
    joint = (grid.x_lab_edges.size + 1, grid.mu_edges.size - 1)
    found = {
        "net_force": _moments((3,), "L/c", "momentum given along x, y and z", "emitted"),
        "joint_lab": _moments(joint, "1", "[escaped in the bin of x_lab and mu]", "escaped"),
    }
    if grid.sky_bins:
        sky = (grid.sky_bins, 2 * grid.sky_bins)
        found["sky"] = _moments(sky, "1", "[escaped into the bin of the sky]", "emitted")
        found["sky_x_lab"] = _moments(sky, _X, "x_lab at escape into the bin of the sky", "sky")
    return found


def _of_observers(grid: Grid) -> dict[str, Tally]:
    if (cameras := grid.cameras) is None:
        return {}
    n, flux = len(cameras.directions), "4 pi d^2 F/L"
    spectrum, rings = (n, cameras.x_edges.size + 1), (n, cameras.ring_edges.size - 1)
    return {
        "observer_flux": _moments((n,), "1", flux, "emitted"),
        "observer_x": _moments((n,), _X, f"{flux} times x_lab", "observer_flux"),
        "observer_abs_x": _moments((n,), _X, f"{flux} times |x_lab|", "observer_flux"),
        "observer_red": _moments((n,), "1", f"{flux} with x_lab < 0", "observer_flux"),
        "observer_spectrum": _moments(spectrum, "1", f"{flux} in the bin of x_lab", "emitted"),
        "observer_rings": _moments(rings, "1", f"{flux} in the ring", "emitted"),
        "observer_enclosed": _moments(
            rings, "1", f"{flux} within the ring's edge", "observer_flux"
        ),
    }
