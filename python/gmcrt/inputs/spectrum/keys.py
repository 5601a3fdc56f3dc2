"""The keys of the emitted spectrum."""

from collections.abc import Mapping
from typing import Any

from gmcrt.errors import InputError
from gmcrt.inputs import limits
from gmcrt.inputs.key import Key
from gmcrt.inputs.media import MediumKeys

_SOURCE_WIDTH = (1e-3, limits.SPEED)
_WIDTHS = {"gaussian": "source_sigma", "continuum": "source_half_width"}


class SpectrumKeys(MediumKeys):
    # fmt: off
    source_spectrum: Key[str] = Key(
        "choice", "Emitted spectrum, in the frame of the gas.",
        default="voigt", choices=("voigt", "line_centre", "gaussian", "continuum"))
    source_sigma: Key[float] = Key(
        "float", "Standard deviation of the gaussian source spectrum.",
        unit="km/s", range=_SOURCE_WIDTH)
    source_half_width: Key[float] = Key(
        "float", "The continuum source is flat to this far either side of line centre.",
        unit="km/s", range=_SOURCE_WIDTH)
    # fmt: on


def unused(values: Mapping[str, Any]) -> dict[str, str]:
    return {
        width: f'needs source_spectrum = "{spectrum}"'
        for spectrum, width in _WIDTHS.items()
        if values["source_spectrum"] != spectrum
    }


def resolve(model: SpectrumKeys) -> dict[str, float]:
    width = _WIDTHS.get(model.source_spectrum)
    if width and width not in model.given:
        raise InputError(f'source_spectrum = "{model.source_spectrum}" needs {width}, in km/s')
    return dict.fromkeys(_WIDTHS.values(), 0.0)
