"""Plain text and JSON for people and scripts to read."""

import json
import math
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

from gmcrt.inputs.keys import MODEL_KEYS
from gmcrt.inputs.model import Model
from gmcrt.results import SCALARS, Estimate, Result


def table(rows: Iterable[Sequence[str]]) -> str:
    """Rows as aligned columns."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def units(text: str) -> str:
    """Units to print, which a pure number does without."""
    return "" if text == "1" else text


def to_json(document: Mapping[str, Any]) -> str:
    """Strict JSON, in which an undefined number is null."""
    return json.dumps(plain(document), indent=2, allow_nan=False)


def plain(value: Any) -> Any:
    """The same data as dicts, lists, numbers and text."""
    if isinstance(value, Estimate):
        return plain({name: number for name, number in vars(value).items() if name != "biased"})
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def derived(model: Model) -> dict[str, float]:
    """The numbers that characterise a model, however it was given."""
    names = ("temperature", "tau0", "column_density", "a_tau0", "v_max", "w")
    return {name: getattr(model, name) for name in names}


def model_keys(model: Model) -> dict[str, Any]:
    """The model's keys, with a table reduced to its length."""
    rows = {} if model.profile is None else {"profile": f"{model.profile.radius.size} rows"}
    return model.to_dict() | rows


def describe(model: Model) -> str:
    """A model in one line, with any further keys that differ from their defaults in a second."""
    said = {"medium", "source", "doppler_b", "v_exp", *derived(model)}
    defaults = {key.name: key.default for key in MODEL_KEYS}
    others = ", ".join(
        f"{name} = {value:g}" if isinstance(value, float) else f"{name} = {value}"
        for name, value in model_keys(model).items()
        if name not in said and value != defaults[name]
    )
    return (
        f"{model.medium}, {model.source} source: T = {model.temperature:.5g} K, "
        f"tau0 = {model.tau0:.4g}, N_HI = {model.column_density:.4g} cm^-2, "
        f"a_tau0 = {model.a_tau0:.4g}, v_max = {model.v_max:.4g} km/s, w = {model.w:.4g}"
    ) + (f"\n{others}" if others else "")


def warnings(result: Result, shown: Container[str] = SCALARS) -> list[str]:
    """What a reader of this result and of the scalars shown must know, a sentence each."""
    notes = []
    if result.partial:
        why = f" ({result.stop_reason})" if result.stop_reason else ""
        notes.append(
            f"This result is partial: {result.photons} of {result.settings.photons} photons{why}."
        )
    if result.biased:
        notes.append(f"Core skipping biases {', '.join(result.biased)}.")
    if rare := [name for name in result.unreliable if name in shown]:
        notes.append(f"Errors that rest on few events, and may be too small: {', '.join(rare)}.")
    if result.escape_fraction.value == 0:
        notes.append("No photon escaped, so the spectra and their means are undefined.")
    for frame, spectrum in (("comoving", result.spectrum), ("lab-frame", result.spectrum_lab)):
        outside = spectrum.underflow.value + spectrum.overflow.value
        if outside > 0.005:
            notes.append(
                f"{outside:.1%} of the {frame} spectrum is outside its bins; "
                "x_min and x_max set their range."
            )
    return notes
