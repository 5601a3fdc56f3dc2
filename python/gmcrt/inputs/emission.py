"""From a model's keys and gas to the spectrum that it emits."""

import numpy as np

from gmcrt import line
from gmcrt.errors import InputError
from gmcrt.inputs import limits
from gmcrt.inputs.keys import ModelKeys
from gmcrt.inputs.media import medium_of
from gmcrt.inputs.spectrum.emitted import EmittedSpectrum, Span, Spans, clipped
from gmcrt.inputs.spectrum.reach import Reach, Resonance, rounded_out
from gmcrt.support.messages import show
from gmcrt.support.units.conversion import Array

_HOTTEST = 10  # times the mean b; gas with more is too rare to set the range
_LIMIT = f"the limit of {show(limits.SPEED)} km/s from the line"


def emitted_spectrum(model: ModelKeys, spans: Spans | None = None) -> EmittedSpectrum:
    """For a model whose gas, dust and source are resolved. `spans` replace the estimated ones."""
    shape, given = model.source_spectrum, model.given
    for needed, name, hint in (
        ("gaussian", "source_sigma", ", in km/s"),
        ("table", "source_table", ""),
    ):
        if shape == needed and name not in given:
            raise InputError(f'source_spectrum = "{shape}" needs {name}{hint}')
    if (wanted := given.get("continuum_range")) and wanted[0] >= wanted[1]:
        raise InputError(f"continuum_range must rise from blue to red, not {show(wanted)}")
    sigma, velocities, density = given.get("source_sigma", 0.0), np.empty(0), np.empty(0)
    table_share = level = 0.0
    if shape == "table":
        (velocities, density), table_share = _tabulated(model, wanted, spans), 1.0
    elif shape == "continuum" or model.equivalent_width is not None:
        emitted, wanted = spans or _continuum(model, wanted, sigma)
        span = emitted[1] - emitted[0]
        per_angstrom = line.SPEED_OF_LIGHT / 1e5 / model.transition.wavelength
        level = 1 / (span + (model.equivalent_width or 0.0) * per_angstrom)
        velocities, density = np.array(emitted), np.full(2, 1 / span)
        table_share = level * span if model.equivalent_width else 1.0
    offsets = model.transition.offsets if table_share < 1 else ()
    weights = (model.source_doublet_ratio, 1.0) if model.transition.is_doublet else (1.0,)
    shares = tuple((1 - table_share) * weight / sum(weights) for weight in weights[: len(offsets)])
    velocities.flags.writeable = density.flags.writeable = False
    return EmittedSpectrum(
        shape, sigma, offsets, shares, velocities, density, table_share, level, wanted
    )


def _continuum(model: ModelKeys, wanted: Span | None, sigma: float) -> tuple[Span, Span | None]:
    """What is emitted of a flat continuum, and the part of that which can be trusted."""
    reach = _reach(model)
    if half := model.given.get("source_half_width"):
        return (-half, half), reach.narrowed((-half, half))
    if wanted is not None:
        return _emitted_for(wanted, reach), wanted
    blue, red = reach.disturbed()
    offsets, line_half = model.transition.offsets, 5 * sigma + reach.source_speed
    wanted = rounded_out((min(blue, -line_half), max(red, offsets[-1] + line_half)))
    emitted = rounded_out(reach.widened(wanted))
    if max(map(abs, emitted)) <= limits.SPEED:
        return emitted, wanted
    return limits.VELOCITY, reach.narrowed(limits.VELOCITY)


def _emitted_for(wanted: Span, reach: Reach) -> Span:
    emitted = rounded_out(reach.widened(wanted))
    if max(map(abs, emitted)) > limits.SPEED:
        raise InputError(
            f"continuum_range = {show(wanted)} needs light from {show(emitted)} km/s, which passes "
            f"{_LIMIT}; ask for less, or say what to emit with source_half_width"
        )
    return emitted


def _tabulated(model: ModelKeys, wanted: Span | None, spans: Spans | None) -> tuple[Array, Array]:
    assert model.source_table is not None
    velocities, density = model.source_table.against_velocity(model.transition)
    ends = float(velocities[0]), float(velocities[-1])
    covers = (
        f"source_table covers {show(ends)} km/s about the line at {model.transition.wavelength} A"
    )
    if ends[0] > limits.SPEED or ends[1] < -limits.SPEED:
        raise InputError(f"{covers}; its wavelengths must be in the rest frame, and in vacuum")
    if wanted is not None:
        emitted = spans.emitted if spans else _emitted_for(wanted, _reach(model))
        if emitted[0] < ends[0] or emitted[1] > ends[1]:
            raise InputError(
                f"{covers}, but continuum_range needs {show(emitted)} km/s; ask for less, or "
                "leave it out to emit the whole table"
            )
        velocities, density = clipped(velocities, density, emitted)
    elif max(map(abs, ends)) > limits.SPEED:
        raise InputError(f"{covers}, which passes {_LIMIT}; choose a part with continuum_range")
    if wanted is not None and not clipped(velocities, density, wanted)[1].any():
        raise InputError("source_table has no flux within continuum_range")
    return velocities, density / np.trapezoid(density, velocities)


def _reach(model: ModelKeys) -> Reach:
    medium, ion, b = medium_of(model), model.transition, model.doppler_velocity
    velocity, temperature = medium.ranges()
    speed = max(map(abs, velocity))
    depth = model.tau0 * medium.thickest
    resonances = [Resonance(v, depth * f) for v, f in zip(ion.offsets, ion.strengths, strict=True)]
    if model.deuterium_abundance:
        resonances.append(Resonance(line.DEUTERIUM_OFFSET, depth * model.deuterium_abundance))
    hottest = float(np.hypot(ion.thermal_velocity(temperature[1]), model.v_turb))
    source_speed = 0.0 if model.source == "point" and medium.centre_is_at_rest else speed
    if model.source_velocity is not None:
        source_speed = float(np.linalg.norm(model.source_velocity, axis=1).max())
    turning = model.tau_dust * model.dust_albedo * (1 - max(model.dust_asymmetry, 0))
    absorbing = model.tau_dust_absorption + model.tau_absorption
    turning *= medium.thickest / max(absorbing * medium.thickest, 1)
    widest = min(max(hottest, b), _HOTTEST * b)
    return Reach(tuple(resonances), ion.damping(b), b, widest, speed, source_speed, turning)
