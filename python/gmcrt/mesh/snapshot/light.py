"""The dust and the Lyα emission of a snapshot's gas."""

import numpy as np
from numpy.typing import NDArray

from gmcrt import dust, line
from gmcrt.errors import InputError
from gmcrt.mesh import hydrogen
from gmcrt.mesh.fields import FIELDS
from gmcrt.mesh.limits import in_blocks
from gmcrt.mesh.progress import stage
from gmcrt.mesh.snapshot.gas import Gas
from gmcrt.mesh.snapshot.options import Options, word
from gmcrt.mesh.snapshot.species import FRACTION
from gmcrt.support.arrays import Array
from gmcrt.support.units import split_unit

_DUST_IN_IONISED_GAS = 0.01  # relative to neutral gas, as RASCAS has it after Laursen et al. (2009)
_GAMMA = 5 / 3
_BRIGHTEST = 0.01  # the share of the cells whose light the summary gives
_MUCH_METAL = 2.4  # Zsun, above which a plain number was probably meant in Zsun
_MUCH = 0.1  # of all the light, from unresolved cells, is worth a warning


def dust_law(options: Options) -> str | None:
    law = (word(options.dust) or "").upper()
    return law if law in dust.PRESETS else None


def dust_opacity(gas: Gas) -> Array | None:
    snapshot = gas.snapshot
    if (law := dust_law(snapshot.options)) is None:
        if stored := snapshot.given("dust", FIELDS["dust_opacity"]):
            return gas.elements.read("dust", stored, FIELDS["dust_opacity"])
        snapshot.notes.append("dust: none")
        return None
    stored = snapshot.given("metallicity", FRACTION) or snapshot.stored.get("metallicity")
    if stored is None:
        raise InputError(
            'the snapshot has no field metallicity, which dust needs: give one, as "0.1 Zsun"'
        )
    metallicity = gas.elements.read("metallicity", stored, FRACTION)
    if not metallicity.ndim:
        solar = float(metallicity) / dust.SOLAR_METALLICITY
        text = f"metallicity: {metallicity:g} of the mass is {solar:g} Zsun"
        if solar > _MUCH_METAL and split_unit(snapshot.options.metallicity)[1] is None:
            snapshot.doubt(f'{text}. If you meant solar units, give "{metallicity:g} Zsun"')
        else:
            snapshot.notes.append(text)
    dusty = gas.neutral + gas.species.molecular + _DUST_IN_IONISED_GAS * gas.ionised
    snapshot.notes.append(
        f"dust: {law}, in proportion to Z (n_HI + 2 n_H2 + {_DUST_IN_IONISED_GAS:g} n_HII), with "
        f"Zsun = {dust.SOLAR_METALLICITY:g}"
    )
    return dust.opacity(dusty, law, metallicity / dust.SOLAR_METALLICITY)


def emissivity(gas: Gas) -> Array | None:
    snapshot = gas.snapshot
    process = word(snapshot.options.emission)
    if process not in hydrogen.PROCESSES:
        if (stored := snapshot.given("emission", FIELDS["emissivity"])) is None:
            return None
        values = gas.elements.read("emission", stored, FIELDS["emissivity"])
        _describe(gas, "its", values)
        return values
    temperature, electrons = gas.temperature, gas.electrons
    stage("computing the emission")
    snapshot.notes.append(f"emission: {process.replace('both', 'recombination and collisional')}")
    recombination = in_blocks(
        hydrogen.recombination_emissivity, temperature, gas.ionised, electrons
    )
    if process == "collisional":
        return _collisional(gas, recombination, 0.0)
    light = _describe(gas, "recombination", recombination)
    if process == "recombination":
        return recombination
    return recombination + _collisional(gas, recombination, light)


def _collisional(gas: Gas, recombination: Array, other_light: float) -> Array:
    snapshot, choice = gas.snapshot, gas.snapshot.options.unresolved_cooling
    rate = in_blocks(hydrogen.collisional_emissivity, gas.temperature, gas.neutral, gas.electrons)
    if gas.cold is not None:
        rate[gas.cold] = 0
    # Light can heat the gas by about as much as its recombinations emit.
    cells = np.flatnonzero(rate > recombination)
    limit = recombination[cells] + _flow_of_heat(gas, cells)
    is_unresolved = rate[cells] > limit
    cells, limit = cells[is_unresolved], limit[is_unresolved]
    doubtful, whole = float(rate[cells] @ gas.volume[cells]), float(rate @ gas.volume)
    if choice in ("limit", "drop"):
        rate[cells] = limit if choice == "limit" else 0
    _describe(gas, "collisional", rate)
    if doubtful:
        fate = {"limit": "limited to that", "drop": "dropped"}.get(choice, "kept")
        text = (
            f"unresolved_cooling: {100 * doubtful / whole:.4g}% of the collisional light, "
            f"{doubtful:.4g} erg/s, is from {len(cells):,} {snapshot.parts} that shine more "
            f"brightly than their heat could sustain; it is {fate}"
        )
        if choice is None and doubtful > _MUCH * (whole + other_light):
            snapshot.doubt(f'{text}. Give unresolved_cooling, "keep", "limit" or "drop", to choose')
        else:
            snapshot.notes.append(text)
    return rate


def _flow_of_heat(gas: Gas, cells: NDArray[np.intp]) -> Array:
    """The thermal energy in a cm³ of these cells, over the time that sound takes to cross each."""
    if "density" in gas.snapshot.stored:
        particles, mass = gas.species.particles[cells], gas.elements.mass_density[cells]
    else:
        nuclei = gas.neutral[cells] + gas.ionised[cells]
        particles, mass = nuclei + gas.electrons[cells], nuclei * line.HYDROGEN_MASS
    pressure = (
        particles * line.BOLTZMANN * np.broadcast_to(gas.temperature, gas.volume.shape)[cells]
    )
    sound = np.sqrt(_GAMMA * pressure / np.maximum(mass, 1e-300))
    return np.asarray(pressure / (_GAMMA - 1) * sound / np.cbrt(gas.volume[cells]))


def _describe(gas: Gas, label: str, rate: Array) -> float:
    """Note the luminosity of an emissivity, and return it."""
    light = rate * gas.volume
    total, part = float(light.sum()), gas.snapshot.parts
    text = f"{label} luminosity: {total:.6g} erg/s"
    if total > 0 and light.size > 1:
        count = max(round(_BRIGHTEST * light.size), 2)
        brightest = np.partition(light, -count)[-count:]
        text += (
            f", of which the brightest {part[:-1]} gives {100 * brightest.max() / total:.3g}% and "
            f"the brightest {count:,} give {100 * brightest.sum() / total:.3g}%"
        )
    gas.snapshot.notes.append(text)
    return total
