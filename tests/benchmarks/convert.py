"""The time and memory of converting a snapshot, beside yt's for reading the same fields.

PYTHONPATH=tests python tests/benchmarks/convert.py [KIND ...]

Each measurement has a new process, and counts from opening the snapshot. A conversion finds the
dust and both kinds of emission, and saves the mesh. yt builds its index of particles anew, as it
does the first time that it meets a snapshot, and the time in brackets is that of a second read.
"""

import multiprocessing
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from gmcrt import Mesh
from gmcrt.support import memory
from support import snapshots
from support.snapshots import GADGET_UNITS, KPC

VELOCITY = [("gas", f"velocity_{axis}") for axis in "xyz"]
CELLS = [("index", f"{d}{axis}") for d in ("", "d") for axis in "xyz"]
CELLS += [("gas", "density"), ("gas", "pressure"), *VELOCITY]


def ramses(folder, count):
    """RAMSES-RT, with five levels of refinement about the middle."""
    full = 7 if count > 3e6 else 6
    radius = ((count - 8**full) / (5 * 7 * 8**full * 4 / 3 * np.pi)) ** (1 / 3)
    octs = snapshots.refined_octs(full, radius / 2.0 ** np.arange(5))
    variables = {"density": lambda x, y, z: 1e-4 / (1e-4 + (x - 0.5) ** 2 + (y - z) ** 2)}
    variables |= {f"velocity_{a}": lambda *place, k=k: 50 * place[k] for k, a in enumerate("xyz")}
    variables |= {"pressure": lambda x, y, z: 1 + x, "metallicity": lambda x, y, z: 0.01 * y}
    variables |= {f"scalar_0{k}": lambda *place, k=k: place[k - 1] / 2 for k in (1, 2, 3)}
    files = {"info_rt_00001.txt": "nIons = 3\niIons = 7\nX_fraction = 0.76\nY_fraction = 0.24"}
    files["namelist.txt"] = "metal=.true."
    fields = [*CELLS, ("gas", "metallicity"), *[("ramses", f"hydro_scalar_0{k}") for k in "123"]]
    return snapshots.ramses(folder, variables, octs, files=files), fields, {}


def athena(folder, count):
    """Athena++ on one level, in the UV background."""
    blocks = 9 if count > 3e6 else 4
    rng, n = np.random.default_rng(1), 24 * blocks if count > 3e6 else 100
    rho = 1e-26 * rng.lognormal(0, 1, (n,) * 3)
    path = snapshots.athena(folder / "a.athdf", rho, 1e-14, KPC, 1e32 * rho, blocks)
    return path, CELLS, {"neutral_fraction": "uv_background", "metallicity": 0.01}


def gadget(folder, count):
    """SPH particles of equal mass in a halo, in the order of a coarse grid."""
    rng, count = np.random.default_rng(1), int(count)
    radius = 50 * rng.uniform(1e-4, 1, count) ** 0.75
    direction = rng.normal(size=(count, 3))
    position = 50 + direction * (radius / np.linalg.norm(direction, axis=1))[:, None]
    order = np.argsort(np.floor(position / 2) @ [2500, 50, 1])
    radius, position = radius[order], position[order]
    number = count / (3 * np.pi * 50 ** (4 / 3)) * radius ** (-5 / 3)
    gas = {"Coordinates": position, "Velocities": position - 50, "Masses": 0.1 / count}
    gas |= {"Density": 0.1 / count * number, "SmoothingLength": np.cbrt(36 / np.pi / number)}
    gas |= {"InternalEnergy": rng.uniform(100, 300, count), "Metallicity": 2e-4 * radius}
    gas |= {"ElectronAbundance": radius / 50, "NeutralHydrogenAbundance": 1 - radius / 50}
    header = {"BoxSize": 100.0, "Omega0": 0.0, "OmegaLambda": 0.0, "HubbleParam": 1.0}
    path = snapshots.particles(folder / "snap.hdf5", gas, Header=header | GADGET_UNITS)
    return path, [("PartType0", name) for name in gas], {}


def with_yt(path, fields):
    import yt

    yt.set_log_level("error")
    yt.config.ytcfg["yt", "suppress_stream_logging"] = True
    began = time.perf_counter()
    region = yt.load(path).all_data()
    count = min(len(region[field]) for field in fields)
    return count, time.perf_counter() - began, memory.peak()


def with_gmcrt(path, options):
    import yt  # noqa: F401 (it is not timed for yt either)

    warnings.simplefilter("ignore")
    began = time.perf_counter()
    mesh = Mesh.from_yt(path, emission="both", dust="SMC", **options)
    mesh.save(path.parent / "mesh.h5")
    return mesh.record.cells, time.perf_counter() - began, memory.peak()


def alone(function, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


if __name__ == "__main__":
    kinds = [
        make for make in (ramses, athena, gadget) if make.__name__ in sys.argv or not sys.argv[1:]
    ]
    print("| Snapshot | Cells or particles | Leaves | yt, s | gmcrt, s | Ratio | Memory, GB |")
    for make in kinds:
        for size in (1e6, 1e7):
            with tempfile.TemporaryDirectory() as name:
                path, fields, options = alone(make, Path(name), size)
                leaves, ours, peak = alone(with_gmcrt, path, options)
                count, theirs, _ = alone(with_yt, path, fields)
                again = alone(with_yt, path, fields)[1]
            row = (
                f"{count:,}",
                f"{leaves:,}",
                f"{theirs:.1f} ({again:.1f})",
                f"{ours:.1f}",
                f"{ours / theirs:.1f}",
            )
            print(f"| {make.__name__} | {' | '.join(row)} | {peak / 1e9:.1f} |", flush=True)
