"""Opening any file or object as a table, and text in whatever encoding an editor chose."""

import codecs
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from gmcrt.errors import InputError
from gmcrt.support import hdf5
from gmcrt.support.messages import printable, quote
from gmcrt.tables import standard
from gmcrt.tables.arrays import column_names, from_arrays
from gmcrt.tables.schema import Schema, Table, located
from gmcrt.tables.text import read_text

_MAX_TEXT_BYTES = 32 << 20
# HDF5 puts its signature at byte 0, or after a user block such as MATLAB's.
_HDF5_OFFSETS = (0, 512, 1024, 2048, 4096)
_UNREAD = {b"PAR1": "a Parquet", b"\x93NUMPY": "a NumPy", b"CDF\x01": "a NetCDF"}
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def open_table(source: object, schema: Schema) -> Iterator[tuple[Table, str]]:
    """The table of a file, an object or the arrays of `schema.bare`, and what to call it.

    Read its values in the context, where an `InputError` begins with that name. Arithmetic
    overflows in silence there, so check what comes of it.
    """
    origin = printable(source) if isinstance(source, str | os.PathLike) else schema.name
    with located(origin), np.errstate(all="ignore"), ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            path = Path(os.path.expanduser(source))  # noqa: PTH111 (it must not raise)
            yield _from_file(path, schema, stack), origin
        else:
            yield _from_object(source, schema), origin


def has_named_columns(source: object) -> bool:
    return _is_hdf5(source) or _is_fits(source) or bool(column_names(source))


def _is_hdf5(source: object) -> bool:
    return type(source).__module__.startswith("h5py") and hasattr(source, "attrs")


def _is_fits(source: object) -> bool:
    return type(source).__module__.startswith(("astropy.io.fits.hdu", "astropy.io.fits.fitsrec"))


def _from_file(path: Path, schema: Schema, stack: ExitStack) -> Table:
    """Its format is told by its content."""
    data = read_bytes(path, _MAX_TEXT_BYTES + 1)
    if any(data.startswith(b"\x89HDF\r\n\x1a\n", offset) for offset in _HDF5_OFFSETS):
        return _from_object(stack.enter_context(hdf5.reading_any(path, called="it")), schema)
    if data.startswith(b"SIMPLE  ="):
        return standard.read_fits(path, schema)
    for signature, kind in _UNREAD.items():
        if data.startswith(signature):
            raise InputError(f"is {kind} file; save the table as text, ECSV, FITS or HDF5")
    if len(data) > _MAX_TEXT_BYTES:
        raise InputError(f"is larger than the {_MAX_TEXT_BYTES >> 20} MB allowed for text")
    text = decode(data)
    if format_name := standard.text_format(text):
        return standard.read_standard_text(text, format_name, schema)
    return read_text(text, schema)


def _from_object(source: object, schema: Schema) -> Table:
    if _is_hdf5(source):
        from gmcrt.tables.hdf5 import from_hdf5

        return from_hdf5(source, schema)
    if _is_fits(source):
        return standard.from_fits(source, schema)
    if column_names(source):
        return from_arrays(source, schema)
    count, arrays = len(schema.bare), source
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


def read_bytes(path: Path, count: int) -> bytes:
    """At most `count` bytes from the start of a file."""
    try:
        with path.open("rb") as file:
            return file.read(count)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def decode(data: bytes) -> str:
    """The text of a file, with lines ending in a bare newline and no byte-order mark.

    Bytes of a legacy code page become surrogates, as in file names, and so stay distinct from any
    character that has a meaning to us: no code page is guessed.
    """
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("is a workbook or an archive; save it as plain text or CSV")
    if data.startswith(b"\x1f\x8b"):
        raise InputError("is compressed; unpack it with gunzip")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:200]:
        big_endian = data[:200:2].count(0) > data[1:200:2].count(0)
        encoding = "utf-16-be" if big_endian else "utf-16-le"
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise InputError("is not a text file, or is cut short") from None
    if "\0" in text:
        raise InputError("is not a text file")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have marks in the middle, and DOS programs end a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a")
