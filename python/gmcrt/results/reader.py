"""Reading a result file."""

import json
import os
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np

from gmcrt.errors import InputError
from gmcrt.inputs.model import Model
from gmcrt.inputs.settings import Settings
from gmcrt.inputs.spectrum.emitted import Spans
from gmcrt.mesh import Mesh, MeshRecord
from gmcrt.mesh.file import FORMAT as MESH_FORMAT
from gmcrt.mesh.file import find_again
from gmcrt.results import format
from gmcrt.results.audit import audit_list, audit_model
from gmcrt.results.grid import Grid
from gmcrt.results.integrity import DAMAGE, GuardedFile, cause, read_array, text_checksum
from gmcrt.results.pending import Pending
from gmcrt.results.photon_list import photon_dtype
from gmcrt.results.photon_set import PhotonSet
from gmcrt.results.quantities import TABLES
from gmcrt.results.result import Result
from gmcrt.results.run_info import RunInfo
from gmcrt.results.stored_grid import read_grid
from gmcrt.results.stored_list import stored_list
from gmcrt.results.stored_maps import read_maps
from gmcrt.results.sums import Sums

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


class _RefusedError(Exception):
    """Why a file is not one that this version reads."""


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result file. A photon list and large maps stay on disk until they are used."""
    source = Path(os.path.expanduser(path))  # noqa: PTH111 (it must not raise)
    try:
        if source.exists() and not source.is_file():
            kind = "a directory" if source.is_dir() else "not a regular file"
            raise InputError(f"cannot read {path}: it is {kind}")
        stream = GuardedFile(source)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    try:
        with stream, _open(stream) as file:
            _check_identity(file)
            return _read(file, stream)
    except _RefusedError as error:
        raise InputError(f"{path} {error}") from None
    except DAMAGE as error:
        raise InputError(f"{path} is damaged: {cause(error)}") from error


def _open(stream: IO[bytes]) -> h5py.File:
    start = stream.read(len(_SIGNATURE))
    if not start:
        raise _RefusedError("is empty")
    if not any(start):
        raise ValueError("it begins with zeros, not as an HDF5 file does")
    if not _SIGNATURE.startswith(start):
        raise _RefusedError("is not a gmcrt result: it is not an HDF5 file")
    try:
        return h5py.File(stream, "r")
    except OSError as error:
        if "truncated" in str(error) or os.fstat(stream.fileno()).st_size < 512:
            raise _RefusedError("is truncated: the end of the file is missing") from error
        raise


def _check_identity(file: h5py.File) -> None:
    name = file.attrs["format"] if "format" in file.attrs else None  # noqa: SIM401 (hides damage)
    if not isinstance(name, str) or name != format.FORMAT:
        if "photon_ranges" in file:
            raise ValueError(f"its format is {name!r:.40}")
        if isinstance(name, str) and name == MESH_FORMAT:
            raise _RefusedError("is a mesh, not a result: run it with the key mesh")
        raise _RefusedError("is not a gmcrt result: it is an HDF5 file of another kind")
    version = file.attrs["format_version"]
    if not isinstance(version, np.integer) or version < 1:
        raise ValueError(f"its format_version is {version}")
    if version > format.FORMAT_VERSION:
        raise _RefusedError(
            f"has format version {version}, and this gmcrt reads up to "
            f"{format.FORMAT_VERSION}: upgrade gmcrt"
        )


def _read(file: h5py.File, stream: IO[bytes]) -> Result:
    text = {name: file.attrs[name] for name in format.CHECKED_TEXT}
    has_checksum = "text_checksum" in file.attrs
    if has_checksum and file.attrs["text_checksum"] != text_checksum(text.values()):
        raise ValueError(f"its attributes {', '.join(text)} fail their checksum")
    model = _read_model(file, json.loads(text["model"]), Path(stream.name))
    settings = Settings.from_dict(json.loads(text["settings"]))
    if not has_checksum:
        audit_model(model, file.attrs)
    grid = read_grid(file["grid"])
    raw = partial(_read_raw, model=model, settings=settings, grid=grid, stream=stream)
    counted = raw(file)
    return Result(
        model,
        settings,
        grid,
        counted.sums,
        counted.photon_set,
        [_run_info(run) for run in json.loads(text["runs"])],
        partial=bool(file.attrs["partial"]),
        stop_reason=str(text["stop_reason"]),
        pending=raw(file["pending"]) if "pending" in file else None,
        photon_list=counted.photon_list,
        maps=read_maps(file, format.maps(grid), stream),
    )


def _read_model(file: h5py.File, keys: dict[str, Any], path: Path) -> Model:
    for key in TABLES:
        if key in file:
            keys[key] = {name: read_array(file[key][name]) for name in file[key]}
    if "mesh" in keys:
        keys["mesh"] = Mesh.from_record(find_again(MeshRecord.from_dict(keys["mesh"]), path.parent))
    model = Model.from_dict(keys)
    if "continuum" not in file:
        return model
    emitted, trusted = (read_array(file["continuum"][name]).tolist() for name in Spans._fields)
    return model.with_spans(Spans(tuple(emitted), tuple(trusted) or None))


def _read_raw(
    group: h5py.Group, model: Model, settings: Settings, grid: Grid, stream: IO[bytes]
) -> Pending:
    sums = Sums({name: read_array(group["sums"][name]) for name in format.tallies(model, grid)})
    photon_set = PhotonSet(read_array(group["photon_ranges"]))
    if "photon_list" not in group:
        return Pending(sums, photon_set)
    check = (
        read_array(group["photon_checksums"])
        if "photon_checksums" in group
        else partial(audit_list, settings, sums.copy(), photon_set)
    )
    return Pending(
        sums, photon_set, stored_list(stream, group["photon_list"], photon_dtype(model), check)
    )


def _run_info(record: dict[str, Any]) -> RunInfo:
    return RunInfo(**{key.name: record[key.name] for key in fields(RunInfo) if key.name in record})
