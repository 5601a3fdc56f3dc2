"""From a snapshot to the fields of a mesh, with an account of what was used and assumed."""

import contextlib
import dataclasses
from typing import Any

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError, warn
from gmcrt.mesh.averages import Contents, as_amounts, gathered
from gmcrt.mesh.fields import FIELDS, Field
from gmcrt.mesh.frame import Frame
from gmcrt.mesh.particles import smoothed
from gmcrt.mesh.progress import stage
from gmcrt.mesh.record import show_length, show_mass
from gmcrt.mesh.snapshot import code_units, light
from gmcrt.mesh.snapshot.codes import open_snapshot
from gmcrt.mesh.snapshot.codes.general import General
from gmcrt.mesh.snapshot.gas import Gas
from gmcrt.mesh.snapshot.options import Options, word
from gmcrt.mesh.snapshot.region import cell_tree, particle_box, select
from gmcrt.mesh.snapshot.source import Snapshot
from gmcrt.mesh.snapshot.species import Elements
from gmcrt.mesh.values import show_vector, triple
from gmcrt.support.arrays import Array

_COMPONENT = dataclasses.replace(FIELDS["velocity"], least=-FIELDS["velocity"].greatest)
_NEAR_A_FACE = 0.05  # of the box's side
# Beyond these no gas is in cgs: from a planet's atmosphere to the visible universe.
_WIDTHS = (1e6, 1e30)  # cm
_MEAN_DENSITIES = (1e-40, 1e-4)  # g/cm³


def snapshot_contents(source: Any, options: Options) -> Contents:
    stage("opening the snapshot")
    with contextlib.closing(open_snapshot(source, options)) as snapshot:
        width = snapshot.width
        _check_sense(snapshot, width, _WIDTHS, f"the box is {width:.3g} cm wide")
        centre = select(snapshot)
        try:
            if isinstance(snapshot, General) and not snapshot.is_particles:
                contents = _from_cells(snapshot, centre)
            else:
                contents = _from_particles(snapshot, centre)
        except InputError as error:
            assumed = [doubt for doubt in snapshot.doubts if doubt.startswith("units: the file")]
            if not assumed or code_units.EXAMPLE in str(error):
                raise
            raise InputError(f"{error}. Note its {assumed[0]}") from error
    for doubt in snapshot.doubts:
        warn(doubt)
    text = f"snapshot: {snapshot.name} ({snapshot.code}), {show_length(width)} wide"
    if expansion := snapshot.expansion:
        text += f" at z = {expansion.redshift:.6g}; proper units, with h = {expansion.h:g}"
    return contents._replace(
        notes=[text, *snapshot.notes, *contents.notes], dust_law=light.dust_law(options)
    )


def _from_cells(snapshot: General, centre: Array) -> Contents:
    max_level, notes = snapshot.options.max_level, snapshot.notes
    stage("building the tree")
    tree, origin, index, position, volume = cell_tree(snapshot, centre)
    fields, frame = _fields(Elements(snapshot), volume, position, origin, centre)
    if (np.abs(centre - origin) > 1e-3 * tree.finest_width).any():
        notes.append(
            f"centre: at {show_vector(centre - origin)} cm in the mesh, whose middle has to fit "
            "the snapshot's cells"
        )
    if snapshot.options.centre is not None and (np.abs(centre - origin) > tree.finest_width).any():
        snapshot.doubt(
            f"the mesh's middle is {show_length(float(np.linalg.norm(centre - origin)))} from the "
            "centre that you gave. The default point source, the outward force and the images are "
            f"about the middle: give {show_vector(centre - origin)} cm as source_position or "
            "image_centre. A smaller region with finer cells has a nearer middle"
        )
    if (empty := 1 - volume.sum() / tree.size.prod()) > 1e-9:
        notes.append(f"empty: {100 * empty:.3g}% of the box, which is outside the region")
    notes.append(
        f"mass of HI in the region: {show_mass(fields['density'] @ volume * line.HYDROGEN_MASS)}"
    )

    if max_level is not None:
        notes.append(f"max_level: {max_level}, with finer cells merged")
        fields = gathered(
            tree,
            as_amounts(fields, volume),
            lambda rows: np.array([np.bincount(index, row, tree.cells) for row in rows]),
        )
        return Contents(tree, fields, [], frame)
    for name, values in fields.items():
        # NaN in an empty cell becomes the field's mean.
        is_in_order = not tree.is_grid and tree.cells == len(index)
        if (values.ndim or not FIELDS[name].matters_with) and not is_in_order:
            components = FIELDS[name].components
            field = np.full((tree.cells, *components), np.nan if FIELDS[name].matters_with else 0.0)
            field[index] = values
            fields[name] = field.reshape(tree.shape + components)
    return Contents(tree, fields, [], frame)


def _from_particles(snapshot: Snapshot, centre: Array) -> Contents:
    options, stored, elements = snapshot.options, snapshot.stored, Elements(snapshot)
    size, position = particle_box(snapshot, centre)
    if not (dense := elements.mass_density > 0).all():
        raise InputError(f"density is 0 in {snapshot.place(int(dense.argmin()))}")
    rule = FIELDS["density"].rule
    volume = snapshot.read(stored["mass"], Field("g", rule)) / elements.mass_density
    fields, frame = _fields(elements, volume, position, centre, centre)
    columns = as_amounts(fields, volume)
    if "smoothing_length" in stored:
        kind = Field("cm", rule)
        columns["smoothing_length"] = elements.read(
            "smoothing lengths", stored["smoothing_length"], kind
        )
    else:
        columns["volume"] = volume
    if snapshot.bounds is not snapshot.domain:
        _report_edges(snapshot, size, volume)
    del fields, elements
    shape, leaf_width = (
        snapshot.with_units(name, getattr(options, name), "") for name in ("shape", "leaf_width")
    )
    contents = smoothed(size, position, columns, shape, options.max_level, leaf_width)
    return contents._replace(frame=frame)


def _fields(
    elements: Elements, volume: Array, position: Array, origin: Array, centre: Array
) -> tuple[dict[str, Any], Frame]:
    """The fields of a mesh, each a constant or a flat array. `position` is from the origin."""
    snapshot = elements.snapshot
    if "density" in snapshot.stored:
        mass = float(elements.mass_density @ volume)
        if mean := mass / float(volume.sum()):
            _check_sense(snapshot, mean, _MEAN_DENSITIES, f"the mean density is {mean:.3g} g/cm^3")
        snapshot.notes.append(f"mass of gas in the region: {show_mass(mass)}")
    gas = Gas(snapshot, volume, elements)
    if not gas.neutral.any():
        raise InputError("the region holds no neutral hydrogen")
    fields: dict[str, Any] = {"density": gas.neutral, "temperature": gas.supported_temperature()}
    for name in ("v_turb", "destruction_probability"):
        if stored := snapshot.given(name, FIELDS[name]):
            fields[name] = elements.read(name, stored, FIELDS[name])
    fields |= {"dust_opacity": light.dust_opacity(gas), "emissivity": light.emissivity(gas)}
    fields["velocity"], frame = _velocity(snapshot, gas.neutral * volume, position, origin, centre)
    _report_unused(gas)
    if snapshot.period.any():
        is_light = fields["emissivity"] is not None
        weight = fields["emissivity" if is_light else "density"] * volume
        _report_faces(snapshot, weight, position, is_light)
    return {name: values for name, values in fields.items() if values is not None}, frame


def _check_sense(snapshot: Snapshot, value: float, limits: tuple[float, float], what: str) -> None:
    if limits[0] <= value <= limits[1]:
        return
    if snapshot.options.units is None or code_units.left_out(
        code_units.read_units(snapshot.options.units)
    ):
        raise InputError(
            f"{what}, so the snapshot seems to be in code units that it does not state. Give all "
            f"three, as in {code_units.EXAMPLE}"
        )
    snapshot.doubt(f"units: with those that were given, {what}, which is far from any cosmic gas")


def _report_edges(snapshot: Snapshot, size: Array, volume: Array) -> None:
    """Particles outside a cut are left out, and with them what their kernels would add to it."""
    if (size > (1 - 1e-9) * (snapshot.domain[1] - snapshot.domain[0])).all():
        return
    spacing = float(np.cbrt(volume @ volume / volume.sum()))
    (snapshot.doubt if spacing > _NEAR_A_FACE * size.min() else snapshot.notes.append)(
        "edges: only particles centred in the region are taken, so the density is uncertain "
        f"within about {show_length(spacing)} of its edge"
    )


def _report_faces(snapshot: Snapshot, weight: Array, position: Array, is_light: bool) -> None:
    """Light leaves at a periodic face, so a galaxy that lies on one is cut in two."""
    is_near = np.zeros(len(position), bool)
    for axis in np.flatnonzero(snapshot.period):
        is_near |= np.abs(position[:, axis]) > (0.5 - _NEAR_A_FACE) * snapshot.period[axis]
    # Even gas has about a quarter there.
    if (share := weight.sum(where=is_near) / (weight.sum() or 1)) > 0.5:
        snapshot.doubt(
            f"{share:.0%} of the {'light' if is_light else 'HI'} lies near a periodic face, where "
            'photons leave the mesh. Give a centre, such as "densest", to wrap the gas about it'
        )


def _report_unused(gas: Gas) -> None:
    options, notes = gas.snapshot.options, gas.snapshot.notes
    used = {note.partition(":")[0] for note in notes}
    if word(options.emission) in ("collisional", "both"):
        used.add("unresolved_cooling")
    others = ("hydrogen_fraction", "metallicity", "photoionisation_rate", "unresolved_cooling")
    unused = [name for name in others if getattr(options, name) is not None and name not in used]
    for option in unused + gas.unused_fractions():
        gas.snapshot.doubt(f"{option} is not used: nothing asked for depends on it")


def _velocity(
    snapshot: Snapshot, atoms: Array, position: Array, origin: Array, centre: Array
) -> tuple[Array, Frame]:
    """The proper velocity in the frame of the gas, and that frame."""
    wanted, expansion, notes = snapshot.options.hubble_flow, snapshot.expansion, snapshot.notes
    if wanted and expansion is None:
        raise InputError("hubble_flow needs a cosmological snapshot")
    frame = Frame(
        tuple(origin),
        tuple(centre),
        hubble_rate=expansion.hubble_rate if expansion and (wanted or wanted is None) else 0.0,
        redshift=max(expansion.redshift, 0.0) if expansion else 0.0,
        period=tuple(snapshot.period),
        code_length=snapshot.length,
        code_velocity=snapshot.speed,
    )
    velocity = snapshot.read(snapshot.stored["velocity"], _COMPONENT)
    if frame.hubble_rate:
        velocity += frame.hubble_flow(position)
        notes.append(f"hubble_flow: {frame.hubble_rate:.6g} km/s/Mpc added about the centre")
    elif expansion:
        notes.append("hubble_flow: not added")
    bulk, whose = _bulk_velocity(snapshot, velocity, atoms)
    velocity -= bulk
    if frame.hubble_rate and whose == "the mean of the HI":
        whose += ", with its Hubble flow"
    notes.append(f"bulk_velocity: {show_vector(bulk)} km/s subtracted, {whose}")
    notes.append(f"origin: {show_vector(origin)} cm in the snapshot")
    return velocity, dataclasses.replace(frame, bulk_velocity=tuple(bulk))


def _bulk_velocity(snapshot: Snapshot, velocity: Array, atoms: Array) -> tuple[Array, str]:
    given = snapshot.options.bulk_velocity
    if given is None and np.any(own := snapshot.bulk_velocity):
        own = snapshot.with_units("bulk_velocity", own, "km/s")
        return triple("bulk_velocity", own, "km/s"), "the region's field parameter"
    if given is None or word(given) == "mean":
        return atoms @ velocity / atoms.sum(), "the mean of the HI"
    value = snapshot.with_units("bulk_velocity", given, "km/s")
    is_zero = not isinstance(value, list) and np.ndim(value) == 0 and value == 0
    return np.zeros(3) if is_zero else triple("bulk_velocity", value, "km/s"), "as given"
