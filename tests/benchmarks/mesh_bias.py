"""The bias of jumps in meshes, and how meshes converge, as the tables of docs/accuracy.md.

    PYTHONPATH=tests python tests/benchmarks/mesh_bias.py {real,tolerance,convergence} [SCALE]

Seeds and photon counts are fixed, and SCALE multiplies the counts. Each study takes up to three
minutes of one core.
"""

import sys

import numpy as np
from printing import per_cent, print_header, print_row, rounded

import gmcrt
from support import mesh_models
from support.mesh_models import JUMP_CASES, THICK_CASES, excess, force_misfit

COLUMNS = {
    "trapping_time": "t_trap",
    "force_multiplier": "M_F",
    "n_scatterings": "N_scat",
    "escape_fraction": "f_esc",
    "mean_abs_velocity": r"⟨\|v\|⟩",
}


def offsets(result, expected, names):
    found = (excess(getattr(result, key), getattr(expected, key)) for key in names)
    return [per_cent(each.value, each.error) for each in found]


def against(cases, scale, **careful):
    print_header("Model", *COLUMNS.values(), "Forces")
    for name, (make, photons) in cases.items():
        model, photons = make(), int(photons * scale)
        expected = gmcrt.simulate(model, photons=photons, seed=1, **careful)
        result = gmcrt.simulate(model, photons=2 * photons, seed=2)
        print_row(
            name, *offsets(result, expected, COLUMNS), f"{force_misfit(result, expected):.2f}"
        )


def convergence(scale):
    gas, keys = (300, 1e4, 100), {"source_spectrum": "line_centre", "source": "uniform"}
    keys["source_radius"] = 0.5
    run = {"photons": int(1.5e5 * scale), "acceleration": "none"}
    names = ("force_multiplier", "n_scatterings", "mean_velocity")
    sphere = gmcrt.Model(**mesh_models.smooth_cloud_table(*gas), **keys)
    expected = gmcrt.simulate(sphere, seed=1, **run | {"photons": 3 * run["photons"]})
    print_header("Cells", "M_F", "N_scat", "Mean velocity", "Depth along a ray")
    for reconstruction in ("constant", "linear"):
        for cells in 2 ** np.arange(2, 7):
            mesh = mesh_models.smooth_cloud(cells, *gas)
            model = gmcrt.Model(mesh=mesh, reconstruction=reconstruction, **keys)
            result = gmcrt.simulate(model, seed=2, cell_tallies=False, **run)
            error = rounded(100 * mesh_models.depth_error(cells, reconstruction), 2)
            print_row(f"{reconstruction}, {cells}³", *offsets(result, expected, names), error)


if __name__ == "__main__":
    scale = float(sys.argv[2]) if len(sys.argv) > 2 else 1.0
    {
        "real": lambda: against(JUMP_CASES, scale, acceleration="none"),
        "tolerance": lambda: against(THICK_CASES, scale, jump_tolerance=0.1),
        "convergence": lambda: convergence(scale),
    }[sys.argv[1]]()
