"""Choosing the reader for a file or an object."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from gmcrt.errors import InputError
from gmcrt.inputs.tables import standard
from gmcrt.inputs.tables.arrays import column_names, from_arrays
from gmcrt.inputs.tables.delimited import read_text
from gmcrt.inputs.tables.table import Schema, Table
from gmcrt.inputs.text import decode, read_bytes
from gmcrt.support.messages import printable, quote

_MAX_TEXT_BYTES = 32 << 20
# HDF5 puts its signature at byte 0, or after a user block such as MATLAB's.
_HDF5_OFFSETS = (0, 512, 1024, 2048, 4096)
_UNREAD = {b"PAR1": "a Parquet", b"\x93NUMPY": "a NumPy", b"CDF\x01": "a NetCDF"}


@contextmanager
def read_file(path: Path, schema: Schema) -> Iterator[Table]:
    """The table in a file of any format, told by its content. Read its values in the context."""
    data = read_bytes(path, _MAX_TEXT_BYTES + 1)
    if any(data.startswith(b"\x89HDF\r\n\x1a\n", offset) for offset in _HDF5_OFFSETS):
        from gmcrt.inputs.tables.hdf5 import open_hdf5

        with open_hdf5(path, schema) as table:
            yield table
    elif data.startswith(b"SIMPLE  ="):
        yield standard.read_fits(path, schema)
    else:
        yield _read_text(data, schema)


def read_object(source: object, schema: Schema) -> Table | None:
    """The table that an object holds, or None if it has no named columns."""
    library = type(source).__module__
    if library.startswith("h5py") and hasattr(source, "attrs"):
        from gmcrt.inputs.tables.hdf5 import from_hdf5

        return from_hdf5(source, schema)
    if library.startswith(("astropy.io.fits.hdu", "astropy.io.fits.fitsrec")):
        return standard.from_fits(source, schema)
    return from_arrays(source, schema) if column_names(source) else None


@contextmanager
def open_table(source: object, schema: Schema) -> Iterator[tuple[Table, str]]:
    """The table of a file, an object or the arrays of `schema.bare`, and what to call it.

    An `InputError` in the context begins with that name.
    """
    origin = printable(source) if isinstance(source, str | os.PathLike) else schema.name
    try:
        if isinstance(source, str | os.PathLike):
            path = Path(os.path.expanduser(source))  # noqa: PTH111 (it must not raise)
            with read_file(path, schema) as table:
                yield table, origin
        else:
            yield read_object(source, schema) or _from_unnamed(source, schema), origin
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def _from_unnamed(source: object, schema: Schema) -> Table:
    count = len(schema.bare)
    arrays = source
    if isinstance(source, np.ndarray) and source.ndim == 2:
        arrays = list(source if len(source) == count else source.T)
    if not isinstance(arrays, list | tuple) or len(arrays) != count:
        raise InputError(
            f"must be a file name, named columns or {count} arrays, not {quote(source)}"
        )
    # A name may repeat, as a key cannot.
    keys = [
        f"{name} {i}" if name in schema.bare[:i] else name for i, name in enumerate(schema.bare)
    ]
    return from_arrays(dict(zip(keys, arrays, strict=True)), schema)._replace(bare=True)


def _read_text(data: bytes, schema: Schema) -> Table:
    for signature, kind in _UNREAD.items():
        if data.startswith(signature):
            raise InputError(f"is {kind} file; save the table as text, ECSV, FITS or HDF5")
    if len(data) > _MAX_TEXT_BYTES:
        raise InputError(f"is larger than the {_MAX_TEXT_BYTES >> 20} MB allowed for text")
    text = decode(data)
    if format_name := standard.text_format(text):
        return standard.read_standard_text(text, format_name, schema)
    return read_text(text, schema)
