"""SPH particles, or the cells of a moving mesh, smoothed onto an octree or a grid."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gmcrt import line
from gmcrt.errors import InputError, warn
from gmcrt.mesh.averages import AVERAGED, Contents, gathered
from gmcrt.mesh.fields import FIELDS, Field
from gmcrt.mesh.frame import Frame
from gmcrt.mesh.limits import MAX_CELLS, blocks, require_memory
from gmcrt.mesh.progress import stage
from gmcrt.mesh.record import show_mass
from gmcrt.mesh.tree import CHILDREN, Tree
from gmcrt.mesh.values import as_values, box_size, show_vector, triple, whole_number
from gmcrt.support.arrays import Array

LEAF_WIDTH = 0.6  # smoothing lengths, for about one leaf for each particle

_NEIGHBOURS = 48
_RULE = "finite and not negative"
_COLUMNS = {
    "neutral_mass": Field("g", _RULE),
    "atoms": Field("", _RULE),
    "dust_cross_section": Field("cm^2", _RULE),
    "luminosity": Field("erg/s", _RULE),
    "smoothing_length": Field("cm", _RULE),
    "volume": Field("cm^3", _RULE, greatest=1e120),
    **{name: FIELDS[name] for name in AVERAGED},
}
# A cell's key packs its three indices into 63 bits.
_BITS = 21
_SHIFTS = np.array([2 * _BITS, _BITS, 0])
_HALVED = int(((1 << _BITS - 1) - 1 << _SHIFTS).sum())  # the bits of a key that its parent keeps
_CURE = "give a max_level, or a larger leaf_width"

Keys = NDArray[np.int64]
# The kernel's half-width in smoothing lengths H, for the variance of SPH's cubic spline: 3H²/40
# along each axis.
HALF_WIDTH = math.sqrt(27 / 40)

Indices = NDArray[np.intp]

_OVERLAPS = 1 << 24  # of kernels and root cells in a batch, between which signals are heard
_BATCH = 1 << 15
_MORTON_BITS, _INDEX_BITS = 11, 30  # of a key: along each axis, and for the particle


def particle_contents(
    size: Any,
    position: Any,
    given: Mapping[str, Any],
    *,
    centre: Any = None,
    shape: Any = None,
    max_level: Any = None,
    leaf_width: Any = None,
) -> Contents:
    size = box_size(size)
    origin = np.zeros(3) if centre is None else triple("centre", centre, "cm")
    position = _positions(position) - origin
    columns = _columns(given, len(position))
    notes, before = [], float(columns["atoms"].sum())
    if not (inside := (np.abs(position) <= size / 2).all(axis=1)).all():
        notes.append(_left_out(inside, columns["atoms"], size, origin))
        position, columns = position[inside], {name: c[inside] for name, c in columns.items()}
    if not columns["atoms"].any():
        raise InputError("the particles in the box hold no atoms")

    contents = smoothed(size, position, columns, shape, max_level, leaf_width, before)
    return contents._replace(notes=notes + contents.notes, frame=Frame.at(origin))


def smoothed(
    size: Array,
    position: Array,
    columns: Mapping[str, Array],
    shape: Any,
    max_level: Any,
    leaf_width: Any,
    before: float | None = None,
) -> Contents:
    """From checked columns of particles in the box. `before` counts the atoms of those outside."""
    before = before or float(columns["atoms"].sum())
    lengths, note = _smoothing_lengths(position, columns)
    stage("building the tree")
    tree = _tree(size, position, lengths, shape, max_level, leaf_width)
    fields = gathered(tree, columns, lambda rows: deposit(tree, position, lengths, rows))
    after = float((fields["density"] * tree.volumes()).sum())
    masses = (show_mass(atoms * line.HYDROGEN_MASS) for atoms in (before, after))
    mass = "mass of HI: {} in the particles, and {} on the mesh".format(*masses)
    return Contents(tree, fields, [f"particles: {len(position):,}", note, mass], Frame())


def _positions(position: Any) -> Array:
    values = as_values("position", position, "cm")
    if len(values.shape) != 2 or values.shape[1] != 3 or not values.shape[0]:
        raise InputError(f"position must have shape (particles, 3), not {values.shape}")
    require_memory(300 * values.shape[0], f"{values.shape[0]:,} particles", "use a smaller region")
    array = values.read()
    if not (good := np.isfinite(array).all(axis=1)).all():
        i = int(good.argmin())
        raise InputError(
            f"position is {show_vector(array[i])} for particle {i}, and must be finite"
        )
    return array


def _columns(given: Mapping[str, Any], count: int) -> dict[str, Array]:
    given = {name: value for name, value in given.items() if value is not None}
    if unknown := [name for name in given if name not in _COLUMNS]:
        raise InputError(f"particles have no {unknown[0]!r:.40}; they have {', '.join(_COLUMNS)}")
    if ("neutral_mass" in given) == ("atoms" in given):
        raise InputError("give either each particle's neutral_mass, or its number of atoms")
    if "smoothing_length" in given and "volume" in given:
        raise InputError("give either smoothing_length or volume, not both")
    columns = {}
    for name, value in given.items():
        field = _COLUMNS[name]
        values, shape = as_values(name, value, field.unit), (count, *field.components)
        if values.shape not in (shape, field.components):
            raise InputError(
                f"{name} has shape {values.shape}, and must be a constant or of shape {shape}"
            )
        column = np.broadcast_to(values.read(), shape)
        with np.errstate(over="ignore"):
            size = np.linalg.norm(column, axis=1) if field.components else column
        if not (good := (size >= field.least) & (size <= field.greatest)).all():
            i = int(good.argmin())
            shown = show_vector(column[i]) if field.components else f"{column[i]:.6g}"
            raise InputError(f"{name} is {shown} for particle {i}, and must be {field.rule}")
        columns[name] = column
    if "neutral_mass" in columns:
        columns["atoms"] = columns.pop("neutral_mass") / line.HYDROGEN_MASS
    return columns


def _left_out(inside: Any, atoms: Array, size: Array, origin: Array) -> str:
    box = f"the box from {show_vector(origin - size / 2)} to {show_vector(origin + size / 2)} cm"
    if not inside.any():
        raise InputError(f"no particle is in {box}. If the box lies elsewhere, give its centre")
    lost = float(atoms[~inside].sum())
    note = (
        f"left out: {(~inside).sum():,} particles outside {box}, with "
        f"{100 * lost / (atoms.sum() or 1):.3g}% of the mass"
    )
    warn(note)
    return note


def _smoothing_lengths(position: Array, columns: Mapping[str, Array]) -> tuple[Array, str]:
    if "smoothing_length" in columns:
        return columns["smoothing_length"], "kernels: from the smoothing lengths"
    if "volume" in columns:
        # With this width, the kernels of equal cubic cells add up to a constant.
        return 1.5 / HALF_WIDTH * np.cbrt(columns["volume"]), "kernels: from the cells' volumes"
    from scipy.spatial import KDTree

    if len(position) <= _NEIGHBOURS:
        raise InputError(f"with {len(position)} particles, give their smoothing_length")
    # Sites, so that many particles at one place neither slow the search nor get no width.
    sites, site = np.unique(position, axis=0, return_inverse=True)
    rank = min(_NEIGHBOURS + 1, len(sites))
    lengths = KDTree(sites).query(sites, k=[rank])[0][:, 0]
    return lengths[site.ravel()], f"kernels: out to each particle's {_NEIGHBOURS}th neighbour"


def _tree(
    size: Array, position: Array, lengths: Array, shape: Any, max_level: Any, leaf_width: Any
) -> Tree:
    if shape is not None and max_level is None and leaf_width is None:
        return Tree(size, shape)
    if not lengths.any():
        raise InputError("particles with no smoothing length need a grid: give only its shape")
    cubic = np.rint(size / max(size.min(), size.max() / 32)).clip(1)
    root = Tree(size, cubic if shape is None else shape)
    deepest = deepest_level(root)
    levels = deepest if max_level is None else whole_number("max_level", max_level, deepest)
    width = as_values("leaf_width", LEAF_WIDTH if leaf_width is None else leaf_width, "").read()
    if width.shape or not 0 < width < np.inf:
        raise InputError(f"leaf_width must be a positive number, not {leaf_width!r:.40}")
    return refined(root, position, width * lengths, levels)


def deepest_level(root: Tree) -> int:
    return max(_BITS - (max(root.root_shape) - 1).bit_length(), 0)


def refined(root: Tree, position: Array, width: Array, max_level: int) -> Tree:
    """Split cells until those at and around each particle are at most its `width` across."""
    with np.errstate(divide="ignore"):
        needed = np.ceil(np.log2(root.root_width.max() / width))
    needed = np.where(width > 0, needed.clip(0, max_level), 0).astype(np.intp)
    levels = int(needed.max())
    if levels == 0:
        return root
    split = [np.empty(0, np.int64)] * (levels + 1)
    count = root.cells
    for level in reversed(range(levels)):
        extent = np.left_shift(root.root_shape, level)
        place = (position[needed == level + 1] / root.size + 0.5) * extent
        keys = _with_neighbours(_keys(place.astype(np.int64).clip(0, extent - 1)), extent)
        split[level] = _distinct(keys, split[level + 1] >> 1 & _HALVED)
        count += 7 * len(split[level])
        if count > MAX_CELLS:
            raise InputError(f"these particles need over {MAX_CELLS:,} leaves: {_CURE}")
        require_memory(150 * count, f"an octree of {count:,} leaves or more", _CURE)

    cells = _keys(np.indices(root.root_shape).reshape(3, -1).T)
    corners = []
    for level, keys in enumerate(split):
        is_leaf = np.append(keys, -1)[np.searchsorted(keys, cells)] != cells
        corners.append(_indices(cells[is_leaf]) << (levels - level))
        cells = (2 * keys[:, None] + _keys(CHILDREN)).ravel()
    depths = np.repeat(np.arange(levels + 1, dtype=np.uint8), [len(c) for c in corners])
    return Tree(root.size, root.root_shape, depths, np.concatenate(corners))


def _keys(indices: Keys) -> Keys:
    return np.asarray(indices @ (1 << _SHIFTS))


def _indices(keys: Keys) -> NDArray[np.int32]:
    indices = np.empty((len(keys), 3), np.int32)
    for axis, shift in enumerate(_SHIFTS):
        indices[:, axis] = keys >> shift & ((1 << _BITS) - 1)
    return indices


def _distinct(*parts: Keys) -> Keys:
    """As `np.unique`, whose hashing takes ten times as long as this sort."""
    keys = np.sort(np.concatenate(parts))
    return keys.compress(np.diff(keys, prepend=-1) != 0)


def _with_neighbours(keys: Keys, extent: Keys) -> Keys:
    keys = _distinct(keys)
    for shift, cells in zip(_SHIFTS, extent, strict=True):
        index, step = keys >> shift & ((1 << _BITS) - 1), 1 << shift
        keys = _distinct(keys, keys[index > 0] - step, keys[index < cells - 1] + step)
    return keys


def deposit(tree: Tree, position: Array, smoothing_length: Array, amounts: Array) -> Array:
    """Sums (columns, cells) of `amounts` (columns, particles). The particles are in the box."""
    from gmcrt import _kernel

    extent = np.array(tree.root_shape)
    nodes = np.empty(0, np.int32) if tree.nodes is None else tree.nodes

    def add_some(totals: Array, left: Indices) -> Indices:
        """Deposit the first of these particles, and return the others."""
        # No wider than the box, so that one reflection at each face holds it all.
        reach = HALF_WIDTH * smoothing_length[left[:_BATCH], None] / tree.root_width
        reach = reach.clip(1e-12 * extent, extent)
        count = 1 + int(np.searchsorted(np.cumsum((2 * reach + 1).prod(axis=1))[:-1], _OVERLAPS))
        centre = np.clip(position[left[:count]] / tree.root_width + extent / 2, 0, extent)
        carried = amounts[:, left[:count]].T
        _kernel.deposit_particles(centre, reach[:count], carried, tree.root_shape, nodes, totals)
        return left[count:]

    # Always two halves, so that the sums are the same on any number of cores.
    halves = np.array_split(_in_order(tree.size, position), 2)
    totals = [np.zeros((tree.cells, len(amounts))) for _ in halves]
    with ThreadPoolExecutor(len(halves)) as pool:
        while left := sum(map(len, halves)):
            stage(f"smoothing the particles: {100 - 10 * math.ceil(10 * left / len(position))}%")
            halves = list(pool.map(add_some, totals, halves))
    totals[0] += totals[1]
    return totals[0].T


def _in_order(size: Array, position: Array) -> Indices:
    """Along a Morton curve, so that each particle finds its cells in the cache."""
    bits = np.arange(_MORTON_BITS)
    # Each number of so many bits, with two zeros after every one of them.
    spread = (np.arange(1 << _MORTON_BITS)[:, None] >> bits & 1) @ (1 << 3 * bits)
    keys = np.zeros(len(position), np.int64)
    for _, block in blocks(keys.shape):
        place = ((position[block] / size + 0.5) * (1 << _MORTON_BITS)).astype(np.intp)
        keys[block] = spread.take(place, mode="clip") @ (4, 2, 1)
    # The index breaks ties, so that every machine adds in the same order.
    return np.sort(keys << _INDEX_BITS | np.arange(len(keys))) & ((1 << _INDEX_BITS) - 1)
