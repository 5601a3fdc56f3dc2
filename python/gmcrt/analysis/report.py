"""Plain text and JSON for people and scripts to read."""

import json
import math
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from gmcrt.model import Model
from gmcrt.results import SCALARS, Estimate, Result
from gmcrt.results.result import doubtful_errors

# Shares of the light that may miss the bins without a word.
_OUTSIDE_BINS, _OUTSIDE_FIELD = 0.005, 0.05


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
    if isinstance(value, np.ndarray):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def derived(model: Model) -> dict[str, float]:
    """The numbers that characterise a model, however it was given."""
    names = ("temperature", "tau0", "column_density", "a_tau0", "v_max", "w")
    return {name: getattr(model, name) for name in names}


def chief_numbers(model: Model, mean: str = "") -> str:
    """Most of those as text, with `mean` before the ones that may vary through the gas."""
    return (
        f"{mean}T = {model.temperature:.5g} K, {mean}tau0 = {model.tau0:.4g}, "
        f"N_{model.transition.ion} = {model.column_density:.4g} cm^-2, "
        f"a_tau0 = {model.a_tau0:.4g}, v_max = {model.v_max:.4g} km/s"
    )


def line_scalars(result: Result) -> dict[str, tuple[Estimate[float], str]]:
    """What a doublet or a continuum adds to the scalars, each with its units."""
    found = {}
    if result.has("doublet_ratio"):
        found["doublet_ratio"] = result.doublet_ratio, "1"
    if result.has("equivalent_widths"):
        if result.model.absorbs:
            found["continuum_escape_fraction"] = result.continuum_escape_fraction, "1"
        for name, width in result.equivalent_widths._asdict().items():
            found[f"equivalent_width_{name}"] = width, "Angstrom"
    return found


def warnings(result: Result, shown: Container[str] = SCALARS) -> list[str]:
    """What a reader of this result and of the scalars shown must know, a sentence each."""
    notes = []
    if result.partial:
        why = f" ({result.stop_reason})" if result.stop_reason else ""
        notes.append(
            f"This result is partial: {result.photons} of {result.settings.photons} photons{why}."
        )
    if result.biased:
        names = "every quantity" if result.model.destroys else ", ".join(result.biased)
        notes.append(f"Core skipping biases {names}.")
    if rare := [name for name in result.unreliable if name in shown]:
        notes.append(f"Errors that rest on few events, and may be too small: {', '.join(rare)}.")
    if doubt := doubtful_errors(result):
        notes.append(f"{doubt[0].upper()}{doubt[1:]}.")
    if result.escape_fraction.value == 0:
        notes.append("No photon escaped, so the spectra and their means are undefined.")
    for frame, name in (("comoving", "spectrum"), ("lab-frame", "spectrum_lab")):
        if not result.has(name):
            continue
        spectrum = getattr(result, name)
        if (outside := spectrum.underflow.value + spectrum.overflow.value) > _OUTSIDE_BINS:
            notes.append(
                f"{outside:.1%} of the {frame} spectrum is outside its bins; "
                "x_min and x_max set their range."
            )
    if result.model.emitted_spectrum.continuum_level:
        notes.append("Fractions, times and forces count the continuum, and depend on its range.")
    if result.has("normalised_spectrum") and _ends_show(result):
        notes.append(
            "The spectrum is not flat at the ends of the continuum, so its equivalent widths are "
            "incomplete; a wider continuum_range cures that."
        )
    for name, limit, key in (
        ("outside_velocity_range", _OUTSIDE_BINS, "velocity_range"),
        ("outside_field", _OUTSIDE_FIELD, "field_of_view"),
    ):
        missed = np.nan_to_num([getattr(observer, name) for observer in result.observers])
        if missed.max(initial=0) > limit:
            notes.append(
                f"{missed.max():.1%} of the light of observer {missed.argmax()} is outside {key}."
            )
    return notes


def _ends_show(result: Result) -> bool:
    if result.model.emitted_spectrum.continuum_range is None:
        return True
    spectrum = result.normalised_spectrum
    count = max(spectrum.value.size // 20, 1)
    return any(
        abs(spectrum.value[end].mean() - 1) > 0.02 + 4 * np.linalg.norm(spectrum.error[end]) / count
        for end in (slice(count), slice(-count, None))
    )


def omissions(result: Result) -> list[str]:
    """What the result lacks, in a sentence for each reason."""
    reasons: dict[str, list[str]] = {}
    for name, why in result.omitted.items():
        reasons.setdefault(why, []).append(name)
    return [
        f"{', '.join(names)} {'is' if len(names) == 1 else 'are'} left out: {why}."
        for why, names in reasons.items()
    ]
