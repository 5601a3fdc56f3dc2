"""From a yt data source to the fields of a mesh, with an account of what was used."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError, warn
from gmcrt.mesh.averages import as_amounts, gathered
from gmcrt.mesh.contents import Contents
from gmcrt.mesh.fields import FIELDS
from gmcrt.mesh.particles.convert import particle_contents
from gmcrt.mesh.record import show_length, show_mass
from gmcrt.mesh.snapshot.gas import Gas
from gmcrt.mesh.snapshot.options import Options, word
from gmcrt.mesh.snapshot.reader import Reader, open_source, with_units
from gmcrt.mesh.snapshot.region import cell_tree, particle_box, select
from gmcrt.mesh.values import show_vector, triple
from gmcrt.units.conversion import PARSECS, Array

_COMPONENT = dataclasses.replace(FIELDS["velocity"], least=-FIELDS["velocity"].greatest)


def snapshot_contents(source: Any, given: Mapping[str, Any]) -> Contents:
    options = Options.of(given)
    ds, region = open_source(source)
    reader, centre = select(ds, region, options)
    gas = Gas(reader, options)
    fields = gas.fields()
    if not fields["density"].any():
        raise InputError("the region holds no neutral hydrogen")
    convert = _from_particles if reader.is_particles else _from_cells
    contents = convert(reader, options, gas, fields, centre)
    return contents._replace(notes=[_describe(ds), *gas.notes, *contents.notes])


def _from_cells(
    reader: Reader, options: Options, gas: Gas, fields: dict[str, Any], centre: Array
) -> Contents:
    tree, origin, index, position, volume = cell_tree(reader, centre, options.max_level)
    atoms = fields["density"] * volume
    notes = _add_velocity(reader, options, fields, atoms, position + (origin - centre))
    notes.append(f"origin: {show_vector(origin)} cm in the snapshot")
    if (np.abs(centre - origin) > 1e-3 * tree.finest_width).any():
        notes.append(
            f"centre: at {show_vector(centre - origin)} cm in the mesh, whose middle has to fit "
            "the snapshot's cells"
        )
    if (empty := 1 - volume.sum() / tree.size.prod()) > 1e-9:
        notes.append(f"empty: {100 * empty:.3g}% of the box, which is outside the region")
    if reader.find("density", "gas"):
        notes.append(f"mass of gas in the region: {show_mass(float(gas.mass_density @ volume))}")
    notes.append(f"mass of HI in the region: {show_mass(atoms.sum() * line.HYDROGEN_MASS)}")

    if options.max_level is not None:
        notes.append(f"max_level: {options.max_level}, with finer cells merged")
        fields = gathered(
            tree,
            as_amounts(fields, volume),
            lambda rows: np.array([np.bincount(index, row, tree.cells) for row in rows]),
        )
        return Contents(tree, fields, notes, origin)
    for name, values in fields.items():
        # NaN in an empty cell becomes the field's mean.
        if values.ndim or not FIELDS[name].matters_with:
            components = FIELDS[name].components
            field = np.full((tree.cells, *components), np.nan if FIELDS[name].matters_with else 0.0)
            field[index] = values
            fields[name] = field.reshape(tree.shape + components)
    return Contents(tree, fields, notes, origin)


def _from_particles(
    reader: Reader, options: Options, gas: Gas, fields: dict[str, Any], centre: Array
) -> Contents:
    size, position = particle_box(reader, centre)
    mass = reader.read(("gas", "mass"), dataclasses.replace(FIELDS["density"], unit="g"))
    if not (dense := gas.mass_density > 0).all():
        raise InputError(f"density is 0 in {reader.place(int(dense.argmin()))}")
    volume = mass / gas.mass_density
    # yt also selects the particles outside whose kernels reach in.
    inside = (np.abs(position) <= size / 2).all(axis=1)
    if not (atoms := fields["density"] * volume * inside).any():
        raise InputError("the region holds no particle with neutral hydrogen")
    notes = _add_velocity(reader, options, fields, atoms, position)
    columns = as_amounts(fields, volume)
    if "arepo" in reader.ds.dataset_type:
        columns["volume"] = volume
    else:
        columns["smoothing_length"] = reader.raw(("gas", "smoothing_length"), "cm")
    notes.append(f"origin: {show_vector(centre)} cm in the snapshot")
    if not inside.all():
        notes.append(f"left out: {(~inside).sum():,} particles whose centres are outside the box")
    notes.append(f"mass of gas in the box: {show_mass(mass[inside].sum())}")
    contents = particle_contents(
        size,
        position[inside],
        {
            name: column[inside] if column.strides[0] else column[0]
            for name, column in columns.items()
        },
        shape=with_units(reader.ds, "shape", options.shape),
        max_level=options.max_level,
        leaf_width=with_units(reader.ds, "leaf_width", options.leaf_width),
    )
    return contents._replace(notes=notes + contents.notes, origin=centre)


def _add_velocity(
    reader: Reader, options: Options, fields: dict[str, Any], atoms: Array, from_centre: Array
) -> list[str]:
    """The proper velocity, in the frame of the gas. Returns the notes."""
    velocity = np.zeros_like(from_centre)
    names = [reader.find(f"velocity_{axis}") for axis in "xyz"]
    for axis, name in enumerate(names):
        if name is not None:
            velocity[:, axis] = reader.read(name, _COMPONENT)
    notes = []
    if missing := [f"velocity_{a}" for a, name in zip("xyz", names, strict=True) if name is None]:
        notes.append(f"velocity: the snapshot has no field {', '.join(missing)}; 0 is used")
        warn(notes[-1])
    if rate := _hubble_rate(reader.ds, options.hubble_flow):
        velocity += rate * from_centre
        notes.append(f"hubble_flow: {rate * PARSECS['Mpc']:.6g} km/s/Mpc added about the centre")
    elif reader.ds.cosmological_simulation:
        notes.append("hubble_flow: not added")
    bulk, origin = _bulk_velocity(reader, options.bulk_velocity, velocity, atoms)
    velocity -= bulk
    notes.append(f"bulk_velocity: {show_vector(bulk)} km/s subtracted, {origin}")
    fields["velocity"] = velocity
    return notes


def _bulk_velocity(reader: Reader, given: Any, velocity: Array, atoms: Array) -> tuple[Array, str]:
    if given is None and np.any(own := reader.bulk_velocity):
        return triple("bulk_velocity", own, "km/s"), "the region's field parameter"
    if given is None or word(given) == "mean":
        return atoms @ velocity / atoms.sum(), "the mean of the HI"
    value = with_units(reader.ds, "bulk_velocity", given)
    is_zero = not isinstance(value, list) and np.ndim(value) == 0 and value == 0
    return np.zeros(3) if is_zero else triple("bulk_velocity", value, "km/s"), "as given"


def _hubble_rate(ds: Any, wanted: Any) -> float:
    """H(z) in km/s per cm, or 0."""
    if not isinstance(wanted, bool | np.bool_ | None):
        raise InputError(f"hubble_flow must be True or False, not {wanted!r:.40}")
    if wanted and not ds.cosmological_simulation:
        raise InputError("hubble_flow needs a cosmological snapshot")
    if not (ds.cosmological_simulation if wanted is None else wanted):
        return 0.0
    return float(ds.cosmology.hubble_parameter(ds.current_redshift).to("1/s")) / 1e5


def _describe(ds: Any) -> str:
    width = show_length(float(ds.domain_width.to("cm").max()))
    text = f"snapshot: {ds} ({ds.__class__.__name__.removesuffix('Dataset')}), {width} wide"
    if ds.cosmological_simulation:
        text += f" at z = {ds.current_redshift:.6g}; proper units, with h = {ds.hubble_constant:g}"
    return text
