"""The formats that astropy reads: ECSV, FITS, VOTable, IPAC, journals' tables and its own HDF5."""

# mypy: disable-error-code="import-untyped"

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gmcrt.errors import InputError
from gmcrt.support.arrays import Array
from gmcrt.support.messages import printable, quote
from gmcrt.support.units import HUGE_POWER
from gmcrt.tables.arrays import from_arrays, metadata
from gmcrt.tables.schema import Schema, Table

UNTYPED_AXIS = "WCS axis"  # the name of an axis whose header does not say what it is

_MAX_HEADER_LINES = 10_000
_SIGNATURES = {
    "ECSV": re.compile(r"^\W{0,9}%ECSV", re.MULTILINE),
    "VOTable": re.compile(r"<VOTABLE\b"),
    "CDS": re.compile(r"^Byte-by-byte Description", re.MULTILINE | re.IGNORECASE),
    "IPAC": re.compile(r"^\|.*\n\|[ -]*(?:double|float|real|int|long|char)[ -]*\|", re.MULTILINE),
}


def text_format(text: str) -> str | None:
    """The standard format that a text declares itself to be in."""
    return next((name for name, mark in _SIGNATURES.items() if mark.search(text, 0, 20_000)), None)


def read_standard_text(text: str, format_name: str, schema: Schema) -> Table:
    rows = text.count("<TR>") if format_name == "VOTable" else text.count("\n") - _MAX_HEADER_LINES
    schema.check_length(rows)
    with _reading(format_name, text):
        from astropy.io import ascii, votable

        if format_name == "VOTable":
            document = votable.parse(io.BytesIO(text.encode(errors="replace")), verify="ignore")
            tables = [table.to_table(use_names_over_ids=True) for table in document.iter_tables()]
            source = schema.choose([(t, f"table {i}", t.colnames) for i, t in enumerate(tables, 1)])
        else:
            lines = [line for line in text.split("\n") if line.strip()]
            source = ascii.read(lines, format=format_name.lower(), guess=False)
    return _from_astropy(source, schema)


def read_astropy_hdf5(dataset: Any, header: str, schema: Schema) -> Table:
    """A compound dataset whose units astropy has put in a header of its own."""
    schema.check_length(dataset.size)
    with _reading("astropy's HDF5", header):
        from astropy.io.misc.hdf5 import read_table_hdf5

        source = read_table_hdf5(dataset.file, path=dataset.name)
    return _from_astropy(source, schema)


def read_fits(path: Path, schema: Schema) -> Table:
    """The file's table extension, or else its one-dimensional images as columns."""
    with _reading("FITS"):
        from astropy.io import fits

        with path.open("rb") as stream, fits.open(stream, memmap=False) as extensions:
            return from_fits(extensions, schema)


def from_fits(source: Any, schema: Schema) -> Table:
    """The table of an open FITS file, of one extension, or of an extension's data."""
    from astropy.io import fits
    from astropy.table import Table as AstropyTable

    if isinstance(source, fits.FITS_rec):
        source = fits.BinTableHDU(source)
    extensions = source if isinstance(source, fits.HDUList) else [source]
    tables = [hdu for hdu in extensions if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
    images = [hdu for hdu in extensions if hdu.is_image and _is_vector(hdu.shape)]
    candidates = [([hdu], hdu.name, hdu.columns.names) for hdu in tables]
    headers = [hdu.header for hdu in images if schema.has_axis and "CRVAL1" in hdu.header]
    axis = [_axis_name(header) for header in headers[:1]]
    if images:
        candidates.append((images, "the images", [*axis, *(hdu.name for hdu in images)]))
    chosen = schema.choose(candidates)
    if chosen is images:
        schema.check_length(max(hdu.shape[-1] for hdu in images))
        named = {_own_name(hdu, images): hdu for hdu in images}
        arrays = {name: hdu.data for name, hdu in named.items()}
        units = {name: hdu.header.get("BUNIT") for name, hdu in named.items()}
        if axis and not schema.quantities(axis) & schema.quantities(arrays):
            values, units[axis[0]] = _axis(headers[0])
            arrays = {axis[0]: values} | arrays
    else:
        schema.check_length(chosen[0].header["NAXIS2"])
        with _reading("FITS", str(chosen[0].header)):
            arrays = AstropyTable.read(chosen[0], unit_parse_strict="silent")
        units = {column.name: column.unit for column in chosen[0].columns}
    table = from_arrays(arrays, schema)
    # As text, a unit that breaks the standard, such as KM/S, is still understood.
    columns = [
        column._replace(units=(units[column.name],)) if units.get(column.name) else column
        for column in table.columns
    ]
    cards = [
        {card.keyword: f"{card.value} {card.comment}"}
        for hdu in (extensions[0], *chosen)
        for card in hdu.header.cards
        if not card.keyword.startswith(("TUNIT", "BUNIT", "TFORM"))
    ]
    rows = len(chosen[0].data)
    elsewhere = [hdu.name for hdu in images if hdu not in chosen and hdu.shape == (rows,)]
    for hdu in tables:
        if hdu not in chosen and hdu.header["NAXIS2"] == rows:
            elsewhere += [f"{hdu.name}/{name}" for name in hdu.columns.names]
    comments = [*table.comments, *metadata(cards)]
    return table._replace(columns=columns, comments=comments, elsewhere=elsewhere)


def _is_vector(shape: tuple[int, ...]) -> bool:
    """Whether an image has one dimension, but for further ones of length 1."""
    return bool(shape) and set(shape[:-1]) <= {1}


def _own_name(image: Any, images: list[Any]) -> str:
    """An extension's name, with its place if another has the same."""
    shared = sum(other.name == image.name for other in images) > 1
    return f"{image.name} #{images.index(image) + 1}".strip() if shared else str(image.name)


def _from_astropy(source: Any, schema: Schema) -> Table:
    schema.check_length(len(source))
    table = from_arrays(source, schema)
    # These formats write an empty unit for one that was never set.
    return table._replace(
        columns=[c._replace(units=tuple(filter(str, c.units))) for c in table.columns]
    )


@contextmanager
def _reading(format_name: str, text: str = "") -> Iterator[None]:
    """Let astropy read, unless the text that holds the units would hang it."""
    if found := HUGE_POWER.search(text):
        raise InputError(f"cannot be read as {format_name}: {quote(found[0])} is too large a power")
    try:
        # What astropy warns of, such as an unknown unit, is refused later if it matters.
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # a damaged file raises almost anything
        cause = printable(" ".join(str(error).split()))[:200]
        raise InputError(f"cannot be read as {format_name}: {cause}") from None


def _axis_name(header: Any) -> str:
    """The type of an image's world coordinate, such as AWAV."""
    kind = str(header.get("CTYPE1", "")).strip().upper().removesuffix("-LOG")
    kind = re.sub(r"^(....)-\w+$", r"\1", kind)
    untyped = kind in ("", "LINEAR", "PIXEL", "LAMBDA", "WAVELENGTH") or kind.startswith("MULTISP")
    return UNTYPED_AXIS if untyped else kind


def _axis(header: Any) -> tuple[Array, str]:
    """A world coordinate that is even, or even in the logarithm by the standard's or IRAF's rule.

    It stays in the header's own unit, which is often missing or in a spelling of its own.
    """

    def number(keyword: str) -> float:
        try:
            return float(header.get(keyword, 1.0))
        except (TypeError, ValueError):
            raise InputError(f"{keyword} is {quote(header[keyword])}, not a number") from None

    kind = str(header.get("CTYPE1", "")).strip().upper()
    logarithmic = kind.endswith("-LOG")
    if kind.startswith("MULTISP") or (re.fullmatch(r"....-\w+", kind) and not logarithmic):
        raise InputError(
            f"CTYPE1 = {quote(kind)} is not read; save the wavelengths as a column of a table"
        )
    if "CD1_1" not in header and "CDELT1" not in header:
        raise InputError("the header has CRVAL1, but neither CDELT1 nor CD1_1")
    iraf = re.search(r"units=(\w+)", str(header.get("WAT1_001", "")))
    unit = str(header.get("CUNIT1", "")).strip() or (iraf[1] if iraf else "")
    start, step = number("CRVAL1"), number("CDELT1") * number("PC1_1")
    step = number("CD1_1") if "CD1_1" in header else step
    offsets = step * (np.arange(1.0, header["NAXIS1"] + 1) - number("CRPIX1"))
    if header.get("DC-FLAG") == 1:
        return 10 ** (start + offsets), unit
    return start * np.exp(offsets / start) if logarithmic else start + offsets, unit
