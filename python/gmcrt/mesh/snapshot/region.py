"""Which part of a snapshot is taken, and the box that holds it. Lengths are in proper cm."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmcrt.errors import InputError
from gmcrt.mesh.leaves import tree_from_leaves
from gmcrt.mesh.snapshot.options import Options, word
from gmcrt.mesh.snapshot.reader import Reader, holds_particles, lengths
from gmcrt.mesh.tree import Tree
from gmcrt.mesh.values import show_vector, whole_number
from gmcrt.units.conversion import Array


def select(ds: Any, region: Any, options: Options) -> tuple[Reader, Array]:
    """The reader of the chosen part, and its centre."""
    if holds_particles(ds):
        if _is_grid(region):
            raise InputError(
                "yt's own grids of particles do not conserve mass: give a region and a shape"
            )
    elif options.shape is not None or options.leaf_width is not None:
        raise InputError(
            "shape and leaf_width are for particles, and this snapshot keeps its own cells. For "
            "fewer, give max_level; for a grid, pass ds.covering_grid(...)"
        )
    bulk_velocity = region.get_field_parameter("bulk_velocity", 0)
    centre = _centre(ds, region, options.centre)
    if options.radius is not None or options.size is not None:
        region = _cut(ds, region, centre, options)
    return Reader(ds, region, bulk_velocity), centre


class Cells(NamedTuple):
    """A tree, and each of the region's cells: its index there, offset from `origin` and volume."""

    tree: Tree
    origin: Array
    cell: NDArray[np.intp]
    position: Array
    volume: Array


def cell_tree(reader: Reader, centre: Array, max_level: Any) -> Cells:
    """The region's cells in a box, of which empty leaves fill the rest.

    The box is made of the widest cells, and its middle is as near to the centre as they allow.
    """
    ds = reader.ds
    width = np.stack([reader.raw(("index", f"d{axis}"), "cm") for axis in "xyz"], axis=1)
    volume, finest = width.prod(axis=1), width.min(axis=0)
    if max_level is not None:
        depth = whole_number("max_level", max_level, 100)
        least = _cm(ds.domain_width) / ds.domain_dimensions / float(ds.refine_by) ** depth
        finest = np.maximum(finest, least)
    root = np.maximum(width.max(axis=0), finest)
    # A covering grid need not line up with the domain.
    left = _cm(reader.region.left_edge if _is_grid(reader.region) else ds.domain_left_edge)
    period = np.rint(_cm(ds.domain_width) / root)
    position = (reader.position - left) / root
    middle, cells = np.empty(3), np.empty(3)
    for axis, target in enumerate((centre - left) / root):
        index = np.floor(position[:, axis])
        middle[axis] = np.rint(2 * target) / 2
        if ds.periodicity[axis]:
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
    if tree.levels == 0:
        tree = Tree(tree.size, tree.root_shape)
        leaf = tree.locate(position)
    return Cells(tree, left + middle * root, leaf, position, volume)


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


def particle_box(reader: Reader, centre: Array) -> tuple[Array, Array]:
    """The size of the box about the centre, and where each particle lies from the centre."""
    ds = reader.ds
    period, periodic = _cm(ds.domain_width), np.array(ds.periodicity, bool)
    left, right = _bounds(reader.region)
    size = 2 * np.maximum(centre - left, right - centre)
    position = reader.position - centre
    position -= periodic * period * np.rint(position / period)
    size = np.where(periodic, np.minimum(size, period), size)
    # Rounding must not put a particle on a face outside.
    on_face = np.isclose(np.abs(position), size / 2, rtol=1e-12, atol=0)
    return size, np.where(on_face, position.clip(-size / 2, size / 2), position)


def _is_grid(region: Any) -> bool:
    """Whether it is one of yt's covering grids."""
    return hasattr(region, "ActiveDimensions")


def _centre(ds: Any, region: Any, given: Any) -> Array:
    if given is None:
        return np.asarray(np.mean(_bounds(region), axis=0))
    if word(given) in ("densest", "max"):
        reader = Reader(ds, region)
        if (name := reader.find("density")) is None:
            raise InputError("the snapshot has no field density, to find the densest place in")
        return np.array(reader.position[reader.raw(name, "g cm^-3").argmax()])
    centre = lengths(ds, "centre", given)
    left, right = _cm(ds.domain_left_edge), _cm(ds.domain_right_edge)
    if ((centre < left) | (centre > right)).any():
        raise InputError(
            f"centre is {show_vector(centre)} cm, outside the snapshot, which runs from "
            f"{show_vector(left)} to {show_vector(right)} cm"
        )
    return centre


def _cut(ds: Any, region: Any, centre: Array, options: Options) -> Any:
    from yt.utilities.exceptions import YTException

    name = "size" if options.radius is None else "radius"
    extent = lengths(ds, name, getattr(options, name), or_one=True)
    if (extent <= 0).any() or (name == "radius" and np.ptp(extent)):
        raise InputError(f"{name} must be a positive length, not {show_vector(extent)} cm")
    if _is_grid(region):
        raise InputError(f"{name} does not apply to a covering grid, which has its own edges")
    middle = ds.arr(centre, "cm").to("code_length")
    try:
        if name == "radius":
            return ds.sphere(middle, (extent[0], "cm"), data_source=region)
        # In code units, so that the domain's own edges are met exactly.
        half = np.minimum(ds.arr(extent, "cm").to("code_length"), ds.domain_width) / 2
        left, right = middle - half, middle + half
        for axis in np.flatnonzero(~np.array(ds.periodicity, bool)):
            half = ds.quan(extent[axis] / 2, "cm").to("code_length")
            left[axis] = max(middle[axis] - half, ds.domain_left_edge[axis])
            right[axis] = min(middle[axis] + half, ds.domain_right_edge[axis])
        return ds.region(middle, left, right, data_source=region)
    except YTException as error:
        raise InputError(f"{name}: {error}") from None


def _bounds(region: Any) -> tuple[Array, Array]:
    """The corners of the region's bounding box, which in a periodic domain may lie outside it."""
    if hasattr(region, "radius") and not hasattr(region, "height"):
        return _cm(region.center - region.radius), _cm(region.center + region.radius)
    if hasattr(region, "left_edge"):
        return _cm(region.left_edge), _cm(region.right_edge)
    if hasattr(region, "base_object"):
        return _bounds(region.base_object)
    left, right = region.get_bbox()
    return _cm(left), _cm(right)


def _cm(length: Any) -> Array:
    return np.array(length.to("cm"), np.float64)
