"""The bias of jumps in meshes, and the order of convergence. docs/mesh-method.md has the
figures.

    PYTHONPATH=tests python tests/benchmarks/mesh_bias.py {real,tolerance,convergence} [SCALE]

SCALE multiplies the photons. Each study takes some minutes of one core.
"""

import sys

import numpy as np

import gmcrt
from support import mesh_models
from support.mesh_models import JUMP_CASES, THICK_CASES, excess, force_misfit

SCALARS = (
    "trapping_time",
    "force_multiplier",
    "n_scatterings",
    "escape_fraction",
    "mean_abs_velocity",
)


def row(name, result, expected, names=SCALARS, *more):
    found = (excess(getattr(result, key), getattr(expected, key)) for key in names)
    cells = [f"{100 * e.value:+.2f} ± {100 * e.error:.2f}" if e.error else "" for e in found]
    print("|", " | ".join([name, *cells, *more]), "|", flush=True)


def against(cases, scale, **careful):
    for name, (make, photons) in cases.items():
        model, photons = make(), int(photons * scale)
        expected = gmcrt.simulate(model, photons=photons, seed=1, **careful)
        result = gmcrt.simulate(model, photons=2 * photons, seed=2)
        row(name, result, expected, SCALARS, f"{force_misfit(result, expected):.2f}")


def convergence(scale):
    gas, keys = (300, 1e4, 100), {"source_spectrum": "line_centre", "source": "uniform"}
    keys["source_radius"] = 0.5
    run = {"photons": int(1.5e5 * scale), "acceleration": "none"}
    names = ("force_multiplier", "n_scatterings", "mean_velocity")
    sphere = gmcrt.Model(**mesh_models.smooth_cloud_table(*gas), **keys)
    expected = gmcrt.simulate(sphere, seed=1, **run | {"photons": 3 * run["photons"]})
    for reconstruction in ("constant", "linear"):
        for cells in 2 ** np.arange(2, 7):
            mesh = mesh_models.smooth_cloud(cells, *gas)
            model = gmcrt.Model(mesh=mesh, reconstruction=reconstruction, **keys)
            result = gmcrt.simulate(model, seed=2, cell_tallies=False, **run)
            error = f"{100 * mesh_models.depth_error(cells, reconstruction):.2g}"
            row(f"{reconstruction}, {cells}³", result, expected, names, error)


if __name__ == "__main__":
    scale = float(sys.argv[2]) if len(sys.argv) > 2 else 1.0
    {
        "real": lambda: against(JUMP_CASES, scale, acceleration="none"),
        "tolerance": lambda: against(THICK_CASES, scale, jump_tolerance=0.1),
        "convergence": lambda: convergence(scale),
    }[sys.argv[1]]()
