"""Reading a result file."""

import json
import os
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import IO, Any

import h5py

from gmcrt.inputs.emission import Spans
from gmcrt.mesh import Mesh, MeshRecord
from gmcrt.mesh.file import find_again
from gmcrt.model import Model
from gmcrt.results import format
from gmcrt.results.audit import audit_list, audit_model
from gmcrt.results.grid import Grid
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
from gmcrt.settings import Settings
from gmcrt.support import hdf5
from gmcrt.support.hdf5 import read_array, text_checksum


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result file. A photon list and large maps stay on disk until they are used."""
    with hdf5.reading(path, hdf5.RESULT) as (file, stream):
        return _read(file, stream)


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
