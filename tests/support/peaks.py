"""The memory and disk that a run really takes, beside the bounds that gmcrt gives for them."""

import json
import re
import sys
from typing import NamedTuple

import numpy as np

import gmcrt
from support import processes
from support.meshes import random_leaves

SIZE = 2e18
# The disk is fullest just before a file takes its name. Files without a name count too.
_WATCHED = """
import json, os, pathlib
import gmcrt.cli
from gmcrt.support import files, memory
from gmcrt.driver.footprint import Footprint

def status(name):
    return memory._counters(pathlib.Path("/proc/self/status"))[name] * 1024

def check(bound, real=Footprint.check):
    pathlib.Path("/proc/self/clear_refs").write_text("5")
    start.extend([bound, status("VmRSS"), status("VmSize")])
    real(bound)

def sync(path, real=files._sync):
    out = pathlib.Path("out").resolve()
    held = [fd for fd in pathlib.Path("/proc/self/fd").iterdir() if out in fd.resolve().parents]
    files = {s.st_ino: s.st_size for s in map(os.stat, [*held, *out.rglob("*")])}
    disk.append(sum(files.values()))
    space.append(status("VmSize"))
    real(path)

start, disk, space = [], [], []
Footprint.check, files._sync = check, sync
assert gmcrt.cli.main() == 0
bound, resident, size = start[:3]
# VmPeak would count a heap twice, which glibc does without if there is no room.
space = max(*space, status("VmPeak") - 2**26) - size
resident = status("VmHWM") - resident
print(json.dumps([resident, bound.peak, space, bound.peak + bound.reserved, max(disk)]))
"""


class Peaks(NamedTuple):
    """Bytes, each as the real peak and its bound."""

    resident: tuple[float, float]
    address_space: tuple[float, float]
    disk: tuple[float, float]


def measure(folder, *flags, **variables):
    """Run into folder/out, with frequent checkpoints, after a dry run."""
    (folder / "out").mkdir(exist_ok=True)
    words = ["run", *flags, "--seed=1", "--checkpoint-interval=0.02", "-o", "out/result"]
    dry = processes.run(*processes.GMCRT, *words, "--dry-run", cwd=folder)
    assert dry.returncode == 0, dry.stderr
    disk = 1e6 * float(re.search(r"disk +up to (\S+) MB", dry.stdout)[1].replace(",", ""))
    done = processes.run(sys.executable, "-c", _WATCHED, *words, cwd=folder, **variables)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    return Peaks(tuple(found[:2]), tuple(found[2:4]), (found[4], disk))


def _gas(position, tau0, temperatures=(1e4, 3e4)):
    x, y, _ = np.moveaxis(position, -1, 0)
    density = tau0 / 5.9e-14 / SIZE * 2 * np.exp(-(position**2).sum(-1))
    return {
        "density": density,
        "temperature": np.exp(np.interp(x, (-1, 1), np.log(temperatures))),
        "v_turb": 0.2 + 0.1 * y,
        "velocity": 30 * position,
        "emissivity": density * 1e-20,
        "dust_opacity": density * 1e-21,
    }


def grid(cells=128, tau0=10, temperatures=(1e4, 3e4)):
    """Every field varies."""
    position = (np.moveaxis(np.indices((cells,) * 3), 0, -1) + 0.5) * 2 / cells - 1
    return gmcrt.Mesh(SIZE, **_gas(position, tau0, temperatures))


def octree(roots=28, tau0=10, ordered=False):
    """About 20 leaves for each root cell, in a random order or else along the tree."""
    position, width = random_leaves((2.0,) * 3, (roots,) * 3)
    if ordered:
        corner = ((position + 1) * roots * 4).astype(int)
        bits = [corner[:, axis] >> shift & 1 for shift in range(3) for axis in (2, 1, 0)]
        order = np.lexsort([*bits, *(corner >> 3).T[::-1]])
        position, width = position[order], width[order]
    return gmcrt.Mesh.from_leaves(
        SIZE, position * SIZE / 2, width * SIZE / 2, **_gas(position, tau0)
    )
