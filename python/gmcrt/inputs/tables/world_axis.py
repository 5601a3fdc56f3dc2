"""The coordinate that the header of a one-dimensional FITS image gives its pixels.

The values stay in the header's own unit, which is often missing or in a spelling of its own.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gmcrt.errors import InputError
from gmcrt.support.messages import quote
from gmcrt.support.units.conversion import Array

UNTYPED = "WCS axis"  # the name of an axis whose header does not say what it is


class WorldAxis(NamedTuple):
    name: str
    unit: str
    header: Any

    def values(self) -> Array:
        """For an axis that is even, or even in the logarithm by the standard's or IRAF's rule."""
        header = self.header
        kind = str(header.get("CTYPE1", "")).strip().upper()
        logarithmic = kind.endswith("-LOG")
        if kind.startswith("MULTISP") or (re.fullmatch(r"....-\w+", kind) and not logarithmic):
            raise InputError(
                f"CTYPE1 = {quote(kind)} is not read; save the wavelengths as a column of a table"
            )
        if "CD1_1" not in header and "CDELT1" not in header:
            raise InputError("the header has CRVAL1, but neither CDELT1 nor CD1_1")
        start = self._number("CRVAL1")
        step = self._number("CDELT1") * self._number("PC1_1")
        step = self._number("CD1_1") if "CD1_1" in header else step
        offsets = step * (np.arange(1.0, header["NAXIS1"] + 1) - self._number("CRPIX1"))
        with np.errstate(all="ignore"):
            if header.get("DC-FLAG") == 1:
                return np.asarray(10 ** (start + offsets))
            return np.asarray(start * np.exp(offsets / start) if logarithmic else start + offsets)

    def _number(self, keyword: str) -> float:
        try:
            return float(self.header.get(keyword, 1.0))
        except (TypeError, ValueError):
            raise InputError(f"{keyword} is {quote(self.header[keyword])}, not a number") from None


def world_axis(images: Sequence[Any]) -> WorldAxis | None:
    """The axis of the first image that has one. It is named by its type, such as AWAV."""
    header = next((image.header for image in images if "CRVAL1" in image.header), None)
    if header is None:
        return None
    kind = str(header.get("CTYPE1", "")).strip().upper().removesuffix("-LOG")
    kind = re.sub(r"^(....)-\w+$", r"\1", kind)
    iraf = re.search(r"units=(\w+)", str(header.get("WAT1_001", "")))
    unit = str(header.get("CUNIT1", "")).strip() or (iraf[1] if iraf else "")
    untyped = kind in ("", "LINEAR", "PIXEL", "LAMBDA", "WAVELENGTH") or kind.startswith("MULTISP")
    return WorldAxis(UNTYPED if untyped else kind, unit, header)
