"""The mesh file, in HDF5. `docs/meshes.md` gives its layout."""

import contextlib
import dataclasses
import itertools
import json
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gmcrt.errors import InputError, warn
from gmcrt.mesh.fields import FIELDS, common_shape, given_fields
from gmcrt.mesh.frame import Frame
from gmcrt.mesh.leaves import tree_from_leaves
from gmcrt.mesh.record import MeshRecord, checked_law
from gmcrt.mesh.survey import PERIOD, Arrays, survey
from gmcrt.mesh.tree import Tree
from gmcrt.mesh.values import Values, from_unit, triple
from gmcrt.support import hdf5
from gmcrt.support.units import unchanged

PathLike = str | os.PathLike[str]

_GEOMETRY = ("level", "corner", "position", "width", "size", "centre")
_TREE_BYTES = 18  # a leaf: its level, its corner and its share of the nodes


def write_mesh(
    path: PathLike, tree: Tree, arrays: Arrays, record: MeshRecord, *, overwrite: bool
) -> None:
    with hdf5.writing(path, overwrite=overwrite) as (file, _):
        hdf5.MESH.stamp(file)
        tree.write(file)
        for name, array in arrays.items():
            cells = len(tree.shape)
            stored = array if any(array.strides[:cells]) else array[(0,) * cells]
            file.create_dataset(name, data=stored).attrs["units"] = FIELDS[name].unit
        # These outlive the record, which is deleted from a file that has been edited.
        file.attrs["frame"] = json.dumps(dataclasses.asdict(record.frame))
        if record.dust_law:
            file.attrs["dust_law"] = record.dust_law
        placeless = dataclasses.replace(record, path=None, saved_as=None)
        file.attrs["record"] = json.dumps(placeless.to_dict())


def read_record(path: PathLike) -> MeshRecord:
    """The stored record. A file that has none is read through once, and none of it is kept."""
    with _opened(path) as file:
        if unused := [name for name in file if name not in (*FIELDS, *_GEOMETRY)]:
            warn(
                f"{path}: not used: {', '.join(f'{name!r:.40}' for name in unused[:10])}. The "
                f"fields of a mesh are {', '.join(FIELDS)}"
            )
        if "record" in file.attrs:
            record = _stored_record(file)
        else:
            record = survey(*_contents(file), keep=False)[0].placed(_stored_frame(file))
            if "dust_law" in file.attrs:
                law = checked_law(hdf5.text(file.attrs["dust_law"]), record)
                record = dataclasses.replace(record, dust_law=law)
    return dataclasses.replace(record, path=absolute(path))


def absolute(path: PathLike) -> str:
    return str(Path(path).expanduser().resolve())


def find_again(record: MeshRecord, folder: Path) -> MeshRecord:
    """The record of a result in this folder, with the path at which its mesh is now, if any."""
    if record.path is not None and os.path.isfile(record.path):  # noqa: PTH113 (it must not raise)
        return record
    here = folder.resolve()
    for known in map(Path, filter(None, (record.path, record.saved_as))):
        # The two may have moved together: it is beside the result, or a folder or two from it.
        places = itertools.product([here, *here.parents[:2]], range(1, 4))
        for candidate in [known, *(top.joinpath(*known.parts[1:][-n:]) for top, n in places)]:
            with contextlib.suppress(InputError), _opened(candidate) as file:
                if "record" not in file.attrs or _stored_record(file) == record:
                    return dataclasses.replace(record, path=str(candidate))
    return record


def read_arrays(record: MeshRecord) -> tuple[Tree, Arrays]:
    """The contents of the record's file, which must still be what the record describes."""
    if (path := record.path or record.saved_as) is None:
        raise InputError(
            "the mesh has no file, and a result does not keep its arrays: call Mesh.save before "
            "saving the result"
        )
    with _opened(path) as file:
        tree, fields = _contents(file)
        found, arrays = survey(tree, fields)
        if "record" in file.attrs and _stored_record(file) != found:
            raise InputError(
                "its contents do not match its fingerprint, so it is damaged or was edited. If "
                "you edited it, delete its attribute 'record'"
            )
        if found != record:
            raise InputError(
                f"it now holds another mesh: {found.fingerprint}, not {record.fingerprint}"
            )
    return tree, arrays


def bytes_to_read(record: MeshRecord) -> tuple[int, int]:
    """The memory that `read_arrays` gives to the tree and to the fields of a mesh from a file."""
    if record.path is None:
        return 0, 0
    per_cell = 0
    with _opened(record.path) as file:
        for name, field in FIELDS.items():
            values = _find(file, name, field.unit) if name in file else None
            if values is not None and len(values.shape) > len(field.components):
                is_single = values.is_single_precision and values.convert is unchanged
                per_cell += (4 if is_single else 8) * math.prod(field.components)
    if len(record.shape) == 3:
        return 0, record.cells * per_cell
    # The survey adds up columns along each axis, for each level.
    sides = (min(max(record.root_shape) << level, PERIOD) for level in range(record.levels + 1))
    return record.cells * _TREE_BYTES, record.cells * per_cell + sum(24 * n * n for n in sides)


@contextlib.contextmanager
def _opened(path: PathLike) -> Iterator[Any]:
    """The open file. Any failure in reading it names the file."""
    hint = ". `gmcrt convert` makes one from a snapshot"
    with hdf5.reading_any(path, called=f"mesh file {path}: it", hint=hint) as file:
        if hdf5.format_name(file):
            hdf5.MESH.check(file)
        try:
            if "density" not in file:
                raise InputError(
                    "it has no dataset 'density' at its top. For a snapshot, use `gmcrt convert`"
                )
            yield file
        except InputError as error:
            raise InputError(f"mesh file {path}: {error}") from None


def _stored_record(file: Any) -> MeshRecord:
    try:
        return MeshRecord.from_dict(json.loads(hdf5.text(file.attrs["record"])))
    except ValueError:
        raise InputError("its attribute 'record' is damaged; delete it") from None


def _stored_frame(file: Any) -> Frame:
    if (centre := _find(file, "centre", "cm")) is not None:
        return Frame.at(triple("centre", centre, "cm"))
    return Frame.from_dict(json.loads(hdf5.text(file.attrs.get("frame", "{}"))))


def _contents(file: Any) -> tuple[Tree, dict[str, Values]]:
    fields = given_fields({name: _find(file, name, field.unit) for name, field in FIELDS.items()})
    if "level" in file or "corner" in file:
        return Tree.read(file), fields
    size, centre = (_find(file, name, "cm") for name in ("size", "centre"))
    if size is None:
        raise InputError("it has no attribute 'size', the box's length or lengths in cm")
    if "position" in file or "width" in file:
        position, width = (_find(file, name, "cm") for name in ("position", "width"))
        if position is None or width is None:
            raise InputError("leaves need both datasets, 'position' and 'width'")
        return tree_from_leaves(size, position, width, centre), fields
    shape = file.attrs["root_shape"] if "root_shape" in file.attrs else common_shape(fields)
    return Tree(size, shape), fields


def _find(file: Any, name: str, unit: str) -> Any:
    """A dataset with its unit, or else an attribute, or None."""
    if name not in file:
        value = file.attrs.get(name)
        return (
            hdf5.text(value)
            if np.asarray(value).dtype.kind in "SU" and np.size(value) == 1
            else value
        )
    if name in file.attrs:
        raise InputError(f"{name} is both a dataset and an attribute")
    data = file[name]
    if getattr(data, "shape", None) is None or data.dtype.kind not in "fiu":
        raise InputError(f"{name} must be a dataset of real numbers")
    labels = [hdf5.text(data.attrs[key]) for key in data.attrs if key.lower() in ("unit", "units")]
    if len(set(labels)) > 1:
        raise InputError(f"{name} has two units, {labels[0]!r:.40} and {labels[1]!r:.40}")
    given = labels[0] if labels and labels[0] not in ("", unit) else None
    return Values(name, data, from_unit(name, given, unit))
