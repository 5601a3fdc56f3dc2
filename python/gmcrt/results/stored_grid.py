"""The bins of the tallies, inside a result file."""

import zlib
from typing import Any

import h5py
import numpy as np

from gmcrt.mesh.tree import Tree
from gmcrt.results.cameras import Cameras
from gmcrt.results.grid import Grid
from gmcrt.results.quantities import CAMERAS, GRID, OPTIONAL_GRID, TREE
from gmcrt.support.hdf5 import read_array, write_dataset


def write_grid(group: h5py.Group, grid: Grid) -> None:
    """Fill an empty group."""
    for name, quantity in (GRID | OPTIONAL_GRID).items():
        if (edges := getattr(grid, name)) is not None:
            write_dataset(group, name, edges, quantity)
    group.attrs["sky_bins"] = grid.sky_bins
    if grid.cameras is not None:
        for name, quantity in CAMERAS.items():
            write_dataset(group, f"cameras/{name}", getattr(grid.cameras, name), quantity)
    if grid.tree is not None:
        grid.tree.write(tree := group.create_group("tree"))
        tree.attrs["checksum"] = _checksum(grid.tree)
        for name in tree:
            tree[name].attrs.update(TREE[name]._asdict())


def read_grid(group: h5py.Group) -> Grid:
    """The grid in a group, of any format version."""
    present = [*GRID, *(name for name in OPTIONAL_GRID if name in group)]
    parts: dict[str, Any] = {name: read_array(group[name]) for name in present}
    if "sky_bins" in group.attrs:
        parts["sky_bins"] = int(group.attrs["sky_bins"])
    if "cameras" in group:
        cameras: dict[str, Any] = {name: read_array(group["cameras"][name]) for name in CAMERAS}
        cameras |= {name: tuple(cameras[name].tolist()) for name in ("field_of_view", "pixels")}
        parts["cameras"] = Cameras(**cameras)
    if "tree" in group:
        parts["tree"] = Tree.read(group["tree"])
        if _checksum(parts["tree"]) != group["tree"].attrs["checksum"]:
            raise ValueError("the leaves of its mesh fail their checksum")
    return Grid(**parts)


def _checksum(tree: Tree) -> int:
    if tree.level is None or tree.corner is None:
        return 0
    levels = zlib.crc32(np.ascontiguousarray(tree.level).data)
    return zlib.crc32(np.ascontiguousarray(tree.corner, "<i4").data, levels)
