"""The identity of the result file and the layout of its raw sums."""

from typing import NamedTuple

from gmcrt.results.grid import Grid

FORMAT = "gmcrt"
FORMAT_VERSION = 1
# The root attributes that `text_checksum` covers, in order: the text that a result is read from.
CHECKED_TEXT = ("model", "settings", "runs", "stop_reason")


class Tally(NamedTuple):
    """One array of raw sums."""

    shape: tuple[int, ...]
    units: str
    description: str


def tallies(grid: Grid) -> dict[str, Tally]:
    """Every raw sum that a result on this grid holds."""
    n, m = grid.radial_edges.size - 1, grid.internal_x_edges.size + 1
    x, x_lab, mu = grid.x_edges.size + 1, grid.x_lab_edges.size + 1, grid.mu_edges.size - 1

    def moments(shape: tuple[int, ...], units: str, a: str, b: str) -> Tally:
        text = f"Sums of a, a^2 and a b over photons; a = weight * {a}; b = that of {b}"
        return Tally((3, *shape), units, text)

    return {
        "photons": Tally((), "1", "Photons emitted"),
        "steps": Tally((), "1", "Steps of the photon loop"),
        "jumps": Tally((), "1", "First-passage jumps"),
        "emitted": moments((n,), "1", "[emitted inside the cloud]", "emitted"),
        "escaped": moments((n,), "1", "[left the cloud]", "emitted"),
        "path": moments((n,), "R", "path in the cloud", "emitted"),
        "force": moments((n,), "L/c", "radial momentum given to the cloud", "emitted"),
        "scatterings": moments((n,), "1", "scatterings in the cloud", "emitted"),
        "radius_moment": moments((n,), "R^2", "integral of r dl", "path"),
        "red": moments((n,), "1", "[left the cloud with x < 0]", "escaped"),
        "force_path": moments((), "L/c", "integral of k mu dl", "emitted"),
        "red_lab": moments((), "1", "[escaped with x_lab < 0]", "escaped"),
        "x": moments((), "Doppler widths", "x at escape", "escaped"),
        "abs_x": moments((), "Doppler widths", "|x| at escape", "escaped"),
        "x_lab": moments((), "Doppler widths", "x_lab at escape", "escaped"),
        "abs_x_lab": moments((), "Doppler widths", "|x_lab| at escape", "escaped"),
        "mu": moments((), "1", "mu at escape", "escaped"),
        "joint": moments((x, mu), "1", "[escaped in the bin of x and mu]", "escaped"),
        "spectrum_lab": moments((x_lab,), "1", "[escaped in the bin of x_lab]", "escaped"),
        "shell_path": moments((n,), "R", "path in the shell", "emitted"),
        "internal": moments((n, m), "R", "path in the shell and the bin of x", "emitted"),
        "internal_total": moments((m,), "R", "path in the bin of x", "emitted"),
        "edge_force": moments((n + 1,), "L/c", "momentum under the edge's hat function", "emitted"),
    }
