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

from gmcrt.results import catalogue, stored
from gmcrt.results.estimate import Estimate, Quantity
from gmcrt.results.observers import observers_of
from gmcrt.results.physical import Physical
from gmcrt.results.spectrum import Spectrum
from gmcrt.results.sums import Pending, RunInfo, package_version
from gmcrt.results.tallied import HasSums, Tallied, map_tallies
from gmcrt.support import hdf5
from gmcrt.support.arrays import Array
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


class RunState(NamedTuple):
    """What a file holds besides the model and the estimates."""

    counted: Pending
    pending: Pending | None
    runs: tuple[RunInfo, ...]
    partial: bool
    stop_reason: str


def save(
    result: HasSums,
    state: RunState,
    path: str | os.PathLike[str],
    overwrite: bool,
    confirm: Callable[[], None] | None,
) -> None:
    run = result._tallied
    with hdf5.writing(path, overwrite=overwrite, confirm=confirm) as (file, sink):
        _write_input(file, run, state)
        _write_estimates(file, result)
        _write_raw(file, state.counted, run, sink)
        if state.pending is not None:
            _write_raw(file.create_group("pending"), state.pending, run, sink)
        stored.write_maps(file, run.maps, map_tallies(run.grid), sink)


def uncompressed_size(result: HasSums, state: RunState) -> int:
    """The most bytes that a file of these bins can take, without its maps and photon lists."""
    run, stream, saved = result._tallied, io.BytesIO(), []

    def count(_: str, item: object) -> None:
        if isinstance(item, h5py.Dataset) and item.chunks:
            # gzip adds a little to numbers that it cannot compress.
            saved.append(1.002 * item.nbytes + 100 - item.id.get_storage_size())

    with hdf5.create(stream) as file:
        _write_input(file, run, state)
        _write_estimates(file, result)
        _write_sums(file, state.counted, run)
        if state.pending is not None:
            _write_sums(file.create_group("pending"), state.pending, run)
        file.visititems(count)
    return math.ceil(len(stream.getbuffer()) + sum(saved))


def _write_input(file: h5py.File, run: Tallied, state: RunState) -> None:
    model = run.model.to_dict()
    for key, columns in stored.TABLES.items():
        for name, column in model.pop(key, {}).items():
            write_dataset(file, f"{key}/{name}", column, columns[name])
    if spans := run.model.emitted_spectrum.spans:
        for name, span in spans._asdict().items():
            write_dataset(file, f"continuum/{name}", span or (), stored.CONTINUUM[name])
    hdf5.RESULT.stamp(file)
    file.attrs.update(
        version=package_version(),
        model=json.dumps(model),
        settings=json.dumps(run.settings.to_dict()),
        runs=json.dumps([asdict(run) for run in state.runs]),
        geometry=run.model.geometry,
        photons=run.sums.photons,
        partial=int(state.partial),
        stop_reason=state.stop_reason,
        biased=json.dumps(catalogue.biased(run)),
        unreliable=json.dumps(catalogue.unreliable(run)),
        omitted=json.dumps(run.omitted(run.settings, run.grid)),
        **{name: getattr(run.model, name) for name in _DERIVED},
    )
    file.attrs["text_checksum"] = text_checksum(file.attrs[name] for name in stored.CHECKED_TEXT)
    file.attrs.update(run.file_attributes())
    stored.write_grid(file.create_group("grid"), run.grid)


def _write_estimates(file: h5py.File, result: HasSums) -> None:
    run = result._tallied
    for name, row in catalogue.QUANTITIES.items():
        if row.stored and not catalogue.lack(run, name):
            found = catalogue.make(run, name)
            if row.parts:
                _parts(file, name, found, row.parts)
            else:
                _quantity(file, name, found, Quantity(row.units, row.description))
            if name == "normalised_spectrum":
                write_dataset(file, f"{name}/velocity_edges", found.edges, _VELOCITY_EDGES)
    observers = observers_of(run)
    for index, observer in enumerate(observers):
        _parts(file, f"observers/{index}", observer, catalogue.OBSERVER)
    if observers:
        edges = observers[0].spectrum.edges
        write_dataset(file, "observers/velocity_edges", edges, _VELOCITY_EDGES)
    physical, units = Physical(result), catalogue.PHYSICAL
    _parts(file, "physical", physical, {name: units[name] for name in physical.available})


def _parts(file: h5py.File, group: str, whole: object, parts: dict[str, Quantity]) -> None:
    for name, quantity in parts.items():
        _quantity(file, f"{group}/{name}", getattr(whole, name), quantity)


def _write_sums(group: h5py.Group, raw: Pending, run: Tallied) -> None:
    for name, tally in catalogue.dense_tallies(type(run), run.model, run.grid).items():
        write_dataset(group, f"sums/{name}", raw.sums[name], tally)
    ranges = np.array(list(raw.photon_set), dtype=np.uint64).reshape(-1, 3)
    write_dataset(group, "photon_ranges", ranges, _RANGES)


def _write_raw(group: h5py.Group, raw: Pending, run: Tallied, sink: Sink) -> None:
    _write_sums(group, raw, run)
    if raw.photon_list is not None:
        stored.write_list(group, raw.photon_list, sink)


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
