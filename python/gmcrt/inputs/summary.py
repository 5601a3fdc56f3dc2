"""A model in two lines, from which a user sees a misread unit at a glance."""

from gmcrt.inputs.keys import ModelKeys
from gmcrt.inputs.media import medium_of
from gmcrt.support.messages import show
from gmcrt.support.units.conversion import PARSECS

_FLAT = 2  # a box's longest side over its shortest, from which both depths are given
_AU = 1.495978707e13  # cm
# Each unit serves from a tenth of itself upwards.
_LENGTHS = PARSECS | {"au": _AU}


def summarise(model: ModelKeys) -> str:
    """The text of `Model.summary`. It is ASCII, since it goes to batch logs in any locale."""
    medium = medium_of(model)
    velocity, temperature = medium.ranges()
    extent = [] if model.radius is None else [f"R = {_length(model.radius)}"]
    if model.inner_radius:
        extent.append(f"cavity {_rounded(model.inner_radius)} R")
    extent += [
        f"N_{model.transition.ion} = {_rounded(model.column_density)} cm^-2",
        f"tau0 = {_rounded(model.tau0)}",
    ]
    if medium.elongation > _FLAT:
        extent[-1] += f" ({_rounded(model.tau0 / medium.elongation)} across the box)"
    state = [f"v = {_span(*velocity)} km/s" if any(velocity) else "static"]
    state.append(f"T = {_span(*temperature)} K")
    if model.v_turb:
        state.append(f"v_turb = {_rounded(model.v_turb)} km/s")
    if model.tau_dust:
        state.append(
            f"tau_dust = {_rounded(model.tau_dust)}" + f" ({model.dust})" * bool(model.dust)
        )
    if model.deuterium_abundance:
        state.append(f"D/H = {_rounded(model.deuterium_abundance)}")
    if model.destruction_probability:
        state.append(f"p_destroy = {_rounded(model.destruction_probability)}")
    points = len(model.source_position or ())
    state.append(f"{points} point sources" if points > 1 else f"{model.source} source")
    if model.source_table is not None:
        state.append("tabulated spectrum")
    elif model.equivalent_width is not None:
        state.append(f"EW = {_rounded(model.equivalent_width)} A")
    elif model.source_spectrum == "continuum":
        state.append("continuum")
    kind = medium.describe()
    return f"{kind[0].upper()}{kind[1:]}: {', '.join(extent)}\n  {', '.join(state)}"


def _rounded(value: float) -> str:
    return show(float(f"{value:.3g}") + 0.0)


def _span(low: float, high: float) -> str:
    return " to ".join(dict.fromkeys((_rounded(low), _rounded(high))))


def _length(cm: float) -> str:
    for name, size in _LENGTHS.items():
        if cm >= 0.1 * size:
            return f"{_rounded(cm)} cm ({_rounded(cm / size)} {name})"
    return f"{_rounded(cm)} cm"
