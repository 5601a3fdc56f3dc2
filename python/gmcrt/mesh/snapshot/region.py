"""Which part of a snapshot is taken, and the box that holds it. Lengths are in proper cm."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.mesh.frame import wrapped
from gmcrt.mesh.leaves import tree_from_leaves
from gmcrt.mesh.progress import stage
from gmcrt.mesh.record import show_length
from gmcrt.mesh.snapshot.codes.general import General
from gmcrt.mesh.snapshot.options import word
from gmcrt.mesh.snapshot.source import Cut, Snapshot
from gmcrt.mesh.tree import Tree
from gmcrt.mesh.values import show_vector, whole_number
from gmcrt.support.arrays import Array


def select(snapshot: Snapshot) -> Array:
    """Choose the part that the options ask for. Returns its centre."""
    options = snapshot.options
    if not snapshot.is_particles and (options.shape is not None or options.leaf_width is not None):
        raise InputError(
            "shape and leaf_width are for particles, and this snapshot keeps its own cells. For "
            "fewer, give max_level; for a grid, pass ds.covering_grid(...)"
        )
    name = "size" if options.radius is None else "radius"
    extent = None if getattr(options, name) is None else snapshot.lengths(name, or_one=True)
    is_sphere = name == "radius"
    if extent is not None and ((extent <= 0).any() or (is_sphere and np.ptp(extent))):
        raise InputError(f"{name} must be a positive length, not {show_vector(extent)} cm")
    width = snapshot.domain[1] - snapshot.domain[0]
    if extent is not None and (extent > 2 * width).all():
        snapshot.doubt(
            f"{name}: {show_length(extent.max())} is far more than the whole snapshot, which is "
            f"{show_length(width.max())} wide"
        )
    centre = _centre(snapshot)
    stage(f"finding the {snapshot.parts}")
    cut = None if extent is None else Cut(centre, extent if is_sphere else extent / 2, is_sphere)
    snapshot.select(cut)
    return centre


def _centre(snapshot: Snapshot) -> Array:
    given = snapshot.options.centre
    if given is None:
        return np.asarray(np.mean(snapshot.bounds, axis=0))
    if word(given) in ("densest", "max"):
        if "density" not in snapshot.stored:
            raise InputError("the snapshot has no field density, to find the densest place in")
        stage("finding the densest place")
        return snapshot.densest()
    centre, (left, right) = snapshot.lengths("centre"), snapshot.domain
    rounding = 1e-6 * (right - left)
    if ((centre < left - rounding) | (centre > right + rounding)).any():
        raise InputError(
            f"centre is {show_vector(centre)} cm, outside the snapshot, which runs from "
            f"{show_vector(left)} to {show_vector(right)} cm"
        )
    return centre


class PlacedCells(NamedTuple):
    """A tree, and each of the region's cells: its index there, offset from `origin` and volume."""

    tree: Tree
    origin: Array
    cell: NDArray[np.intp]
    position: Array
    volume: Array


def cell_tree(snapshot: General, centre: Array) -> PlacedCells:
    """The region's cells in a box, of which empty leaves fill the rest.

    The box is made of the widest cells, and its middle is as near to the centre as they allow.
    """
    width, max_level = snapshot.widths(), snapshot.options.max_level
    volume, finest = width.prod(axis=1), width.min(axis=0)
    if max_level is not None:
        finest = np.maximum(finest, snapshot.width_at(whole_number("max_level", max_level, 100)))
    root = np.maximum(width.max(axis=0), finest)
    # A covering grid need not line up with the domain.
    left = (snapshot.bounds if snapshot.is_grid else snapshot.domain)[0]
    period = np.rint(snapshot.period / root)
    position = (snapshot.position - left) / root
    middle, cells = np.empty(3), np.empty(3)
    for axis, target in enumerate((centre - left) / root):
        index = np.floor(position[:, axis])
        middle[axis] = np.rint(2 * target) / 2
        if period[axis]:
            if len(np.unique(index)) == period[axis]:
                middle[axis] = np.rint(target - period[axis] / 2) + period[axis] / 2
            shift = period[axis] * np.floor((index + 0.5 - middle[axis]) / period[axis] + 0.5)
            index -= shift
            position[:, axis] -= shift
        cells[axis] = 2 * max(middle[axis] - index.min(), index.max() + 1 - middle[axis])
    position -= middle
    position *= root
    size = cells * root
    leaves, width, leaf = _merged(position, width, finest, size)
    try:
        tree = tree_from_leaves(size, leaves, width, fill=True)
    except InputError as error:
        raise InputError(f"the snapshot's cells do not make an octree: {error}") from None
    if tree.levels == 0 and tree.corner is not None:
        _, ny, nz = tree.root_shape
        leaf = (tree.corner @ (ny * nz, nz, 1))[leaf]
        tree = Tree(tree.size, tree.root_shape)
    return PlacedCells(tree, left + middle * root, leaf, position, volume)


def _merged(
    position: Array, width: Array, finest: Array, size: Array
) -> tuple[Array, Array, NDArray[np.intp]]:
    """The centres and widths of leaves no smaller than `finest`, and the leaf of each cell."""
    is_small = width[:, 0] < 0.75 * finest[0]
    if not is_small.any():
        return position, width, np.arange(len(width))
    index = np.floor((position[is_small] + size / 2) / finest)
    index, parent = np.unique(index, axis=0, return_inverse=True)
    leaf = np.cumsum(~is_small) - 1
    leaf[is_small] = leaf[-1] + 1 + parent.ravel()
    centres = np.r_[position[~is_small], (index + 0.5) * finest - size / 2]
    return centres, np.r_[width[~is_small], np.broadcast_to(finest, index.shape)], leaf


def particle_box(snapshot: Snapshot, centre: Array) -> tuple[Array, Array]:
    """The size of the box about the centre, and where each particle lies from the centre."""
    (left, right), period = snapshot.bounds, snapshot.period
    size = 2 * np.maximum(centre - left, right - centre)
    size = np.where(period, np.minimum(size, period), size)
    position = wrapped(snapshot.position - centre, period)
    # Rounding must not put a particle on a face outside.
    return size, position.clip(-size / 2, size / 2, out=position)
