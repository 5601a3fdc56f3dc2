"""What a run must say of its own result, since a script would use that result unawares."""

import numpy as np

from gmcrt.results.result import Result

_WORTH_A_WARNING = 0.01  # of the light, if it is outside the bins


def cautions(result: Result) -> list[str]:
    """At most one line on light outside the bins, and one on the observers' errors."""
    return [note for note in (_light_outside(result), doubtful_errors(result)) if note]


def doubtful_errors(result: Result) -> str:
    """The caution of the first observer that has one."""
    for index, observer in enumerate(result.observers):
        if observer.caution:
            return f"observer {index}: {observer.caution}"
    return ""


def _light_outside(result: Result) -> str:
    spectra = (name for name in ("spectrum_lab", "spectrum") if result.has(name))
    shares = {name: _beyond(result, name) for name in spectra}
    name = max(shares, key=shares.__getitem__)
    parts, keys = [], []
    if shares[name] > _WORTH_A_WARNING:
        parts.append(f"{shares[name]:.1%} of {name}")
        keys.append("x_min and x_max")
    missed = np.nan_to_num([observer.outside_velocity_range for observer in result.observers])
    if missed.max(initial=0) > _WORTH_A_WARNING:
        parts.append(f"{missed.max():.1%} of the light of observer {missed.argmax()}")
        keys.append("velocity_range")
    if not parts:
        return ""
    return (
        f"{' and '.join(parts)} fell outside the range of the bins; "
        f"widen it with {', or with '.join(keys)}"
    )


def _beyond(result: Result, name: str) -> float:
    spectrum = getattr(result, name)
    return float(np.nan_to_num(spectrum.underflow.value + spectrum.overflow.value))
