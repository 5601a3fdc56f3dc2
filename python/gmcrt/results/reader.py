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
from gmcrt.results import stored
from gmcrt.results.grid import Grid
from gmcrt.results.old_formats import audit_list, audit_model
from gmcrt.results.photons import PhotonSet
from gmcrt.results.result import Result, photon_dtype, tallies
from gmcrt.results.sums import Pending, RunInfo, Sums
from gmcrt.results.tallied import map_tallies
from gmcrt.settings import Settings
from gmcrt.support import hdf5
from gmcrt.support.hdf5 import read_array, text_checksum


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result file. A photon list and large maps stay on disk until they are used."""
    with hdf5.reading(path, hdf5.RESULT) as (file, stream):
        return _read(file, stream)


def _read(file: h5py.File, stream: IO[bytes]) -> Result:
    text = {name: file.attrs[name] for name in stored.CHECKED_TEXT}
    has_checksum = "text_checksum" in file.attrs
    if has_checksum and file.attrs["text_checksum"] != text_checksum(text.values()):
        raise ValueError(f"its attributes {', '.join(text)} fail their checksum")
    model = _read_model(file, json.loads(text["model"]), Path(stream.name))
    settings = Settings.from_dict(json.loads(text["settings"]))
    if not has_checksum:
        audit_model(model, file.attrs)
    grid = stored.read_grid(file["grid"])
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
        maps=stored.read_maps(file, map_tallies(grid), stream),
    )


def _read_model(file: h5py.File, keys: dict[str, Any], path: Path) -> Model:
    for key in stored.TABLES:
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
    sums = Sums({name: read_array(group["sums"][name]) for name in tallies(model, grid)})
    photon_set = PhotonSet(read_array(group["photon_ranges"]))
    if "photon_list" not in group:
        return Pending(sums, photon_set)
    audit = partial(audit_list, settings, sums.copy(), photon_set)
    return Pending(sums, photon_set, stored.read_list(group, photon_dtype(model), stream, audit))


def _run_info(record: dict[str, Any]) -> RunInfo:
    return RunInfo(**{key.name: record[key.name] for key in fields(RunInfo) if key.name in record})
