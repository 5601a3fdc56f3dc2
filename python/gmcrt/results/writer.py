"""Writing a result file. docs/file-format.md describes it."""

import io
import json
import math
import os
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, NamedTuple

import h5py
import numpy as np

from gmcrt.results import format
from gmcrt.results import quantities as known
from gmcrt.results.estimate import Array, Estimate, Spectrum
from gmcrt.results.observables import Observables
from gmcrt.results.observers.observer import SCALARS as OBSERVER_SCALARS
from gmcrt.results.pending import Pending
from gmcrt.results.photon_list import PhotonList
from gmcrt.results.physical import Physical
from gmcrt.results.quantities import Quantity
from gmcrt.results.run_info import RunInfo, package_version
from gmcrt.results.stored_grid import write_grid
from gmcrt.results.stored_list import CHECKED_ROWS, Checksums, checksums_of
from gmcrt.results.stored_maps import write_maps
from gmcrt.support import hdf5
from gmcrt.support.hdf5 import Sink, text_checksum, write_dataset

_DERIVED = (
    "temperature",
    "doppler_velocity",
    "a",
    "tau0",
    "a_tau0",
    "column_density",
    "v_max",
    "beta",
    "w",
)
_VELOCITY_EDGES = Quantity("km/s", "Bin edges in the lab frame, red positive")
_RANGES = Quantity("1", "The photons in the sums, as rows of seed, first id and count")
_CHECKSUMS = Quantity("1", f"CRC-32 of photon_list's columns, in blocks of {CHECKED_ROWS} rows")


class RunState(NamedTuple):
    """What a file holds besides the model and the estimates."""

    counted: Pending
    pending: Pending | None
    runs: tuple[RunInfo, ...]
    partial: bool
    stop_reason: str


def save(
    result: Observables,
    state: RunState,
    path: str | os.PathLike[str],
    overwrite: bool,
    confirm: Callable[[], None] | None,
) -> None:
    with hdf5.writing(path, overwrite=overwrite, confirm=confirm) as (file, sink):
        _write_input(file, result, state)
        _write_estimates(file, result)
        _write_raw(file, state.counted, result, sink)
        if state.pending is not None:
            _write_raw(file.create_group("pending"), state.pending, result, sink)
        write_maps(file, result.maps, format.maps(result.grid), sink)


def uncompressed_size(result: Observables, state: RunState) -> int:
    """The most bytes that a file of these bins can take, without its maps and photon lists."""
    stream, saved = io.BytesIO(), []

    def count(_: str, item: object) -> None:
        if isinstance(item, h5py.Dataset) and item.chunks:
            # gzip adds a little to numbers that it cannot compress.
            saved.append(1.002 * item.nbytes + 100 - item.id.get_storage_size())

    with hdf5.create(stream) as file:
        _write_input(file, result, state)
        _write_estimates(file, result)
        _write_sums(file, state.counted, result)
        if state.pending is not None:
            _write_sums(file.create_group("pending"), state.pending, result)
        file.visititems(count)
    return math.ceil(len(stream.getbuffer()) + sum(saved))


def _write_input(file: h5py.File, result: Observables, state: RunState) -> None:
    model = result.model.to_dict()
    for key, columns in known.TABLES.items():
        for name, column in model.pop(key, {}).items():
            write_dataset(file, f"{key}/{name}", column, columns[name])
    if spans := result.model.emitted_spectrum.spans:
        for name, span in spans._asdict().items():
            write_dataset(file, f"continuum/{name}", span or (), known.CONTINUUM[name])
    hdf5.RESULT.stamp(file)
    file.attrs.update(
        version=package_version(),
        model=json.dumps(model),
        settings=json.dumps(result.settings.to_dict()),
        runs=json.dumps([asdict(run) for run in state.runs]),
        geometry=result.model.geometry,
        photons=result.photons,
        partial=int(state.partial),
        stop_reason=state.stop_reason,
        biased=json.dumps(result.biased),
        unreliable=json.dumps(result.unreliable),
        omitted=json.dumps(result.omitted),
        **{name: getattr(result.model, name) for name in _DERIVED},
    )
    file.attrs["text_checksum"] = text_checksum(file.attrs[name] for name in format.CHECKED_TEXT)
    if (mesh := result.model.mesh_record) is not None:
        file.attrs["mesh_fingerprint"] = mesh.fingerprint
    write_grid(file.create_group("grid"), result.grid)


def _write_estimates(file: h5py.File, result: Observables) -> None:
    for name, quantity in (known.SCALARS | known.FIELDS).items():
        if result.has(name):
            _quantity(file, name, getattr(result, name), quantity)
    if result.has("nested"):
        for name, quantity in known.NESTED.items():
            _quantity(file, f"nested/{name}", getattr(result.nested, name), quantity)
    if result.has("normalised_spectrum"):
        edges = result.normalised_spectrum.edges
        write_dataset(file, "normalised_spectrum/velocity_edges", edges, _VELOCITY_EDGES)
        for name, width in result.equivalent_widths._asdict().items():
            _quantity(file, f"equivalent_widths/{name}", width, known.EQUIVALENT_WIDTHS[name])
    _write_views(file, result)
    physical = Physical(result)
    for name in physical.available:
        _quantity(file, f"physical/{name}", getattr(physical, name), known.PHYSICAL[name])


def _write_views(file: h5py.File, result: Observables) -> None:
    if result.has("sky"):
        for name, quantity in known.SKY.items():
            _quantity(file, f"sky/{name}", getattr(result.sky, name), quantity)
    for index, observer in enumerate(result.observers):
        for name, quantity in (OBSERVER_SCALARS | known.OBSERVER_FIELDS).items():
            _quantity(file, f"observers/{index}/{name}", getattr(observer, name), quantity)
    if result.observers:
        edges = result.observers[0].spectrum.edges
        write_dataset(file, "observers/velocity_edges", edges, _VELOCITY_EDGES)


def _write_sums(group: h5py.Group, raw: Pending, result: Observables) -> None:
    for name, tally in format.tallies(result.model, result.grid).items():
        write_dataset(
            group, f"sums/{name}", raw.sums[name], Quantity(tally.units, tally.description)
        )
    ranges = np.array(list(raw.photon_set), dtype=np.uint64).reshape(-1, 3)
    write_dataset(group, "photon_ranges", ranges, _RANGES)


def _write_raw(group: h5py.Group, raw: Pending, result: Observables, sink: Sink) -> None:
    _write_sums(group, raw, result)
    if raw.photon_list is not None:
        checksums = _write_list(group.create_group("photon_list"), raw.photon_list, sink)
        write_dataset(group, "photon_checksums", checksums, _CHECKSUMS)


def _write_list(group: h5py.Group, photons: PhotonList, sink: Sink) -> Checksums:
    columns = {}
    for name in photons.columns:
        columns[name] = group.create_dataset(name, (len(photons),), photons.dtype[name])
        columns[name].attrs.update((known.PHOTON_COLUMNS | known.ESCAPE_COLUMNS)[name]._asdict())
    start, checksums = 0, [checksums_of(photons[:0])]
    for chunk in photons.chunks(16 * CHECKED_ROWS):
        checksums.append(checksums_of(chunk))
        for name, column in columns.items():
            column[start : start + len(chunk)] = chunk[name]
        start += len(chunk)
        sink.check()
    return np.concatenate(checksums)


def _quantity(file: h5py.File, name: str, data: Estimate[Any] | Array, quantity: Quantity) -> None:
    if not isinstance(data, Estimate):
        write_dataset(file, name, data, quantity)
        return
    file.create_group(name).attrs["biased"] = int(data.biased)
    write_dataset(file, f"{name}/value", data.value, quantity)
    write_dataset(file, f"{name}/error", data.error, Quantity(quantity.units, "Standard error"))
    if isinstance(data, Spectrum):
        units = quantity.units.replace("/(km/s)", "").replace("/x", "").replace(" x", "")
        _quantity(file, f"{name}/underflow", data.underflow, Quantity(units, "Integral below"))
        _quantity(file, f"{name}/overflow", data.overflow, Quantity(units, "Integral above"))
