"""From arrays of particles to the fields of a mesh, with an account of the mass."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError, warn
from gmcrt.mesh.averages import AVERAGED, gathered
from gmcrt.mesh.contents import Contents
from gmcrt.mesh.fields import FIELDS, Field
from gmcrt.mesh.frame import Frame
from gmcrt.mesh.limits import require_memory
from gmcrt.mesh.particles.deposit import HALF_WIDTH, deposit
from gmcrt.mesh.particles.refine import deepest_level, refined
from gmcrt.mesh.progress import stage
from gmcrt.mesh.record import show_mass
from gmcrt.mesh.tree import Tree
from gmcrt.mesh.values import as_values, box_size, show_vector, triple, whole_number
from gmcrt.support.units.conversion import Array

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
