"""Making a Profile from whatever a user has."""

import os
from pathlib import Path
from typing import Any

from gmcrt.errors import InputError
from gmcrt.inputs import text
from gmcrt.inputs.key import quote
from gmcrt.inputs.profile import headings
from gmcrt.inputs.profile.delimited import read_text
from gmcrt.inputs.profile.profile import Profile, as_array, checked, name_row

_MAX_TEXT_BYTES = 32 << 20
# HDF5 puts its signature at byte 0, or after a user block such as MATLAB's.
_HDF5_OFFSETS = (0, 512, 1024, 2048, 4096)


def read_profile(path: str | os.PathLike[str]) -> Profile:
    """The table in a CSV, whitespace-separated or HDF5 file, told apart by content."""
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on "~name")
    try:
        data = text.read_bytes(file, _MAX_TEXT_BYTES + 1)
        if any(data.startswith(b"\x89HDF\r\n\x1a\n", offset) for offset in _HDF5_OFFSETS):
            from gmcrt.inputs.profile.hdf5 import read_hdf5

            return Profile(**read_hdf5(file))
        if len(data) > _MAX_TEXT_BYTES:
            raise InputError(f"is larger than the {_MAX_TEXT_BYTES >> 20} MB allowed for text")
        return Profile(**read_text(text.decode(data)))
    except InputError as error:
        raise InputError(f"{text.printable(file)}: {error}") from None


def as_profile(value: Any) -> Profile:
    """A Profile from itself, a path, a mapping of columns or a structured array."""
    if isinstance(value, Profile):
        return value
    if isinstance(value, str | os.PathLike):
        return read_profile(value)
    if hasattr(value, "keys"):
        names = list(value.keys())
    else:
        names = list(getattr(getattr(value, "dtype", None), "names", None) or ())
    if not names:
        raise InputError(
            f"profile must be a file name, a Profile or named columns, not {quote(value)}"
        )
    try:
        columns = headings.identify([str(name) for name in names])
        arrays = {
            quantity: as_array(quantity, value[names[column.position]])
            for quantity, column in columns.items()
        }
        factors = {quantity: column.factor for quantity, column in columns.items()}
        return Profile(**checked(arrays, name_row, factors))
    except InputError as error:
        raise InputError(f"profile: {error}") from None
