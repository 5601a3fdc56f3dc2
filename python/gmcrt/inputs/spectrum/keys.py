"""The keys of the emitted spectrum."""

from collections.abc import Mapping
from typing import Any

from gmcrt.inputs import limits
from gmcrt.inputs.key import Key
from gmcrt.inputs.keyed import Keyed
from gmcrt.inputs.list_key import ListKey
from gmcrt.inputs.scattering import transition_of
from gmcrt.inputs.spectrum.table import SourceTable, as_source_table

_SOURCE_WIDTH = (1e-3, limits.SPEED)


class SpectrumKeys(Keyed):
    # fmt: off
    source_spectrum: Key[str] = Key(
        "choice", "Emitted spectrum, in the frame of the source. source_table selects table.",
        default="voigt", choices=("voigt", "line_centre", "gaussian", "continuum", "table"))
    source_sigma: Key[float] = Key(
        "float", "Standard deviation of the gaussian source spectrum.",
        unit="km/s", range=_SOURCE_WIDTH)
    source_doublet_ratio: Key[float] = Key(
        "float", "Photons emitted in a doublet's blue line for each in its red one.",
        default=2.0, range=(0.0, 1e12))
    equivalent_width: Key[float | None] = Key(
        "float",
        "Adds a flat continuum, on which the source's line or whole doublet has this rest-frame "
        "equivalent width.",
        unit="Angstrom", range=(0.0, 1e6))
    continuum_range: Key[tuple[float, float] | None] = ListKey(
        "list",
        "Blue and red ends of the continuum that is wanted, automatic if left out. More is "
        "emitted, so that the ends do not show.",
        unit="km/s", each=limits.VELOCITY, length=(2, 2), group="continuum")
    source_half_width: Key[float] = Key(
        "float", "Emit the continuum just this far either side of line centre, instead.",
        unit="km/s", range=_SOURCE_WIDTH, group="continuum")
    source_table: Key[SourceTable | None] = Key(
        "table", "Emitted flux against velocity or rest wavelength: a file, or arrays.",
        reader=as_source_table)
    # fmt: on


def defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    return {"source_spectrum": "table"} if "source_table" in given else {}


def unused(values: Mapping[str, Any]) -> dict[str, str]:
    """`values` holds the defaults too."""
    shape, reasons = values["source_spectrum"], {}
    for name, needed in (("source_sigma", "gaussian"), ("source_table", "table")):
        if shape != needed:
            reasons[name] = f'needs source_spectrum = "{needed}"'
    has_line = shape not in ("continuum", "table")
    if not has_line:
        reason = f'needs a line, which source_spectrum = "{shape}" does not have'
        reasons |= dict.fromkeys(("equivalent_width", "source_doublet_ratio"), reason)
    if shape != "continuum" and not (has_line and values["equivalent_width"] is not None):
        reason = 'needs source_spectrum = "continuum", or equivalent_width'
        reasons["source_half_width"] = reason
        if has_line:
            reasons["continuum_range"] = reason
    if not (transition := transition_of(values)).is_doublet:
        reasons["source_doublet_ratio"] = f'needs a doublet, not line = "{transition.name}"'
    return reasons
