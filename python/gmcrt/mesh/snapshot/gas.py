"""The ionisation and temperature of a snapshot's gas, from what it stores and the user says."""

import re
from functools import cached_property

import numpy as np

from gmcrt.errors import InputError
from gmcrt.limits import TEMPERATURE
from gmcrt.mesh import hydrogen, ionisation
from gmcrt.mesh.fields import FIELDS, Field
from gmcrt.mesh.limits import in_blocks
from gmcrt.mesh.progress import stage
from gmcrt.mesh.record import show_mass
from gmcrt.mesh.snapshot.options import WORDS, word
from gmcrt.mesh.snapshot.source import Mask, Snapshot, Stored, field_name
from gmcrt.mesh.snapshot.species import ELECTRON_FRACTION, FRACTION, SPECIES, Elements, Species
from gmcrt.support.arrays import Array

_COLD = 1e4  # K, for star-forming gas
_FRACTIONS = {
    "HI": "neutral_fraction",
    "HII": "ionised_fraction",
    "HeII": "he_ii_fraction",
    "HeIII": "he_iii_fraction",
    "electrons": "electron_fraction",
}
# The parts of a field's name by which its companions are found: xHII has xHI and xHeII.
_SPELLINGS = (
    {"HI": "HI", "HII": "HII", "HeII": "HeII", "HeIII": "HeIII"},
    {"HI": "H_p0", "HII": "H_p1", "HeII": "He_p1", "HeIII": "He_p2"},
)
_MU = Field("", "from 0.1 to 100", least=0.1, greatest=100.0)
_RATE = Field("s^-1", "from 0 to 1e-3 per second", greatest=1e-3)
# Zero is let through here, since it does not matter in a cell without gas.
_TEMPERATURE = Field("K", FIELDS["temperature"].rule)


class Gas:
    """Each quantity is found when it is first needed, and the snapshot's notes then say how."""

    def __init__(self, snapshot: Snapshot, volume: Array, elements: Elements) -> None:
        self.snapshot, self.volume, self.elements = snapshot, volume, elements
        self._options = options = snapshot.options
        model = word(options.neutral_fraction)
        self._model = model if model in WORDS["neutral_fraction"] else None
        others = [
            name for name in list(_FRACTIONS.values())[1:] if getattr(options, name) is not None
        ]
        if self._model and others:
            raise InputError(f'{others[0]} cannot be given beside "{self._model}", which sets it')
        self._given: dict[str, Stored] = {}
        for name, option in () if self._model else _FRACTIONS.items():
            if stored := snapshot.given(option, FRACTION if name[0] == "H" else ELECTRON_FRACTION):
                self._given[name] = stored
        self._own = self._corrected({k: v for k, v in snapshot.stored.items() if k in SPECIES})

    def _corrected(self, own: dict[str, Stored]) -> dict[str, Stored]:
        """The species of the snapshot as the run had them, from which mu follows."""
        given, meanings = self._given, {s.name: name for name, s in own.items() if s.name}
        is_shared = len(meanings) < sum(bool(s.name) for s in own.values())  # columns of one field
        if not is_shared and any(meanings.get(s.name, name) != name for name, s in given.items()):
            self.snapshot.notes.append("species: only those that were named, in place of its own")
            return dict(given)
        beyond_hydrogen = {name: s for name, s in given.items() if name not in ("HI", "HII")}
        if not own or not beyond_hydrogen:
            return own
        return {name: s for name, s in own.items() if name != "electrons"} | beyond_hydrogen

    def unused_fractions(self) -> list[str]:
        """The options whose values have not been needed."""
        given = self._given.items()
        return [_FRACTIONS[name] for name, stored in given if not self.elements.has_read(stored)]

    @cached_property
    def neutral(self) -> Array:
        return self._or_cold(self.species.neutral, "neutral")

    @cached_property
    def ionised(self) -> Array:
        return self._or_cold(self.species.ionised, "ionised")

    @cached_property
    def electrons(self) -> Array:
        return self._or_cold(self.species.electrons, "electrons")

    @cached_property
    def temperature(self) -> Array:
        """Positive, and not yet held within the range of a model."""
        temperature = self._stored_temperature
        if self.cold is None or self._is_number("temperature"):
            return temperature
        return np.where(self.cold, _COLD, temperature)

    def supported_temperature(self) -> Array:
        """Within the range that a model allows. Supernova bubbles often pass its top."""
        (low, high), temperature = TEMPERATURE, self.temperature
        if (beyond := ((temperature < low) | (temperature > high)) & (self.neutral > 0)).any():
            self.snapshot.doubt(
                f"temperature: held within {low:g} to {high:g} K in {beyond.sum():,} of "
                f"{beyond.size:,} {self.snapshot.parts}"
            )
        return temperature.clip(low, high)

    @cached_property
    def species(self) -> Species:
        """Before star-forming gas is made cold."""
        if self._model == "cooling_table":
            known = self.snapshot.cooling_table()
        elif self._model == "uv_background":
            known = self._in_background()
        elif self._model == "equilibrium":
            known = self._in_equilibrium()
        else:
            known = self._known
        return Species(self.elements, known)

    @cached_property
    def _known(self) -> dict[str, Stored]:
        """What the user gives, and as much of the snapshot's own as is consistent with it."""
        snapshot, own, given = self.snapshot, self._own, self._given
        if stored := snapshot.given("neutral_density", FIELDS["density"], "g cm^-3"):
            if not stored.name:
                raise InputError(
                    "neutral_density must name a field; a number is a neutral_fraction"
                )
            return own | given | {"HI": stored}
        states = [name for name in ("HI", "HII") if name in given]
        if not states:
            if "HI" not in own and "HII" not in own:
                raise self._no_hydrogen()
            return own | given
        if not all(given[name].name for name in states):
            if len(states) == 1 and "H2" in own:
                snapshot.doubt(
                    f"{_FRACTIONS[states[0]]} is one number for all the hydrogen, so the "
                    f"snapshot's H2 is counted as {'HII' if states == ['HI'] else 'HI'}. Give "
                    "both neutral_fraction and ionised_fraction to leave the rest as H2"
                )
            return given
        # Of HI, HII and H2, two set the third.
        kept = {"HI": "HII", "HII": "H2"}[states[0]] if len(states) == 1 and "H2" in own else ""
        own = {
            name: s for name, s in own.items() if name not in ("HI", "HII", "H2") or name == kept
        }
        return own | self._companions(states[0], given[states[0]].name) | given

    def _companions(self, species: str, name: str) -> dict[str, Stored]:
        names, found = self.snapshot.field_names(), {}
        for spelling in _SPELLINGS:
            parts = re.fullmatch(rf"(.*){spelling[species]}(?!I)(.*)", name)
            for other, text in spelling.items():
                if parts and other != species and (field := parts[1] + text + parts[2]) in names:
                    found[other] = self.snapshot.field(_FRACTIONS[other], (field,), "")
        return found

    def _no_hydrogen(self) -> InputError:
        names = self.snapshot.field_names()
        found = [name for name in names if re.search(r"^x?HII?(_|$)|Neutral|H_p1_fraction", name)]
        hint = f". It has the fields {', '.join(found[:8])}" if found else ""
        table = '"cooling_table" for the run\'s own, ' if self.snapshot.needs_mu else ""
        return InputError(
            "the snapshot has no field of neutral hydrogen that gmcrt knows. Give a "
            f'neutral_fraction: a number, {table}"uv_background" for the cosmic background with '
            'self-shielding, or "equilibrium" for collisions alone. Or name a field as '
            f"neutral_density, neutral_fraction or ionised_fraction{hint}"
        )

    def _in_equilibrium(self) -> dict[str, Stored]:
        ratio = in_blocks(hydrogen.equilibrium_ratio, self._stored_temperature)
        origin = "collisional equilibrium, with no ionising light"
        return {
            "HI": Stored(origin, lambda: 1 / (1 + ratio)),
            "HII": Stored(origin, lambda: ratio / (1 + ratio)),
        }

    def _in_background(self) -> dict[str, Stored]:
        stage("solving for the ionisation")
        over_mu = self._temperature_source == "ionisation"
        shares = self._shares_in_background(
            self.elements.hydrogen,
            self._temperature_over_mu if over_mu else self._stored_temperature,
            over_mu=over_mu,
        )
        origin = f"equilibrium with {self._background[1]}, shielded after Rahmati et al. (2013)"
        return {
            "HI": Stored(origin, lambda: shares.neutral),
            "HII": Stored("the same equilibrium", lambda: shares.ionised),
            "electrons": Stored("the same equilibrium, with helium", lambda: shares.electrons),
        }

    def _shares_in_background(
        self, density: Array, temperature: Array, *, over_mu: bool = False
    ) -> ionisation.Shares:
        rates, share = self._background[0], self._mean_hydrogen_fraction
        return ionisation.in_background(density, temperature, rates, share, over_mu=over_mu)

    @cached_property
    def _background(self) -> tuple[Array, str]:
        """The rates of photoionisation, and where they are from."""
        snapshot = self.snapshot
        redshift = max(snapshot.expansion.redshift, 0.0) if snapshot.expansion else 0.0
        if field_name(self._options.photoionisation_rate):
            raise InputError("photoionisation_rate must be a number")
        if given := snapshot.given("photoionisation_rate", _RATE):
            rate = float(self.elements.read("photoionisation_rate", given, _RATE))
            return ionisation.background_rates(redshift, rate), "the given background"
        rates = ionisation.background_rates(redshift)
        if not rates[0]:
            snapshot.doubt(
                f"uv_background: there is none before z = {ionisation.LAST_REDSHIFT:g}, so only "
                "collisions ionise the gas"
            )
        return rates, (
            f"the UV background of Haardt & Madau (2012) at z = {redshift:.4g}, {rates[0]:.3g} "
            "ionisations a second"
        )

    @property
    def _mean_hydrogen_fraction(self) -> float:
        return max(float(self.elements.hydrogen_fraction.mean()), 1e-3)

    @cached_property
    def _temperature_source(self) -> str:
        """A stored "temperature", or T/mu with a stored "mu", its own "species" or "ionisation"."""
        options, stored = self._options, self.snapshot.stored
        if options.temperature is not None:
            return "temperature"
        if options.mu is not None:
            return "ionisation" if word(options.mu) in ("ionisation", "ionization") else "mu"
        if source := next((name for name in ("temperature", "mu") if name in stored), None):
            return source
        if {"HI", "HII", "electrons"} & set(self._own):
            return "species"
        if self._model is None and "temperature_over_mu" in stored:
            if self.snapshot.needs_mu:
                raise InputError(
                    "this RAMSES snapshot has neither ions nor a cooling table, so yt's "
                    'temperature is T/mu. Give mu: a number, a field, or "ionisation" to take it '
                    "from the state of the gas"
                )
            self.snapshot.doubt(
                "the snapshot stores neither a temperature nor mu, so mu follows from the "
                'ionisation that was given. Give mu, as a number or "ionisation", to set it'
            )
        return "ionisation"

    @cached_property
    def _stored_temperature(self) -> Array:
        snapshot, source = self.snapshot, self._temperature_source
        if source == "temperature":
            stored = snapshot.given("temperature", _TEMPERATURE) or snapshot.stored[source]
            return self._positive(self.elements.read(source, stored, _TEMPERATURE))
        over_mu = self._temperature_over_mu
        if source == "mu":
            stored = snapshot.given("mu", _MU) or snapshot.stored[source]
            return over_mu * self.elements.read(source, stored, _MU)
        if source == "species":
            is_same = not self._model and self._known == self._own
            mu = (self.species if is_same else Species(self.elements, self._own, "for mu, ")).mu
        elif self._model == "equilibrium":
            ionised = ionisation.ionised_by_collisions(over_mu, self._mean_hydrogen_fraction)
            elements = self.elements
            mu = 1 / (elements.hydrogen_fraction * (1 + ionised) + elements.helium_fraction / 4)
        else:
            mu = self.species.mu
        whose = "the snapshot's own species" if source == "species" else "the ionisation"
        snapshot.notes.append(f"mu: from {whose}")
        return over_mu * mu

    @cached_property
    def _temperature_over_mu(self) -> Array:
        if (stored := self.snapshot.stored.get("temperature_over_mu")) is None:
            raise InputError(
                "the snapshot has no field temperature: give a temperature"
                if self._options.mu is None
                else "the snapshot has no field pressure or specific_thermal_energy, which mu needs"
            )
        return self._positive(self.elements.read("temperature over mu", stored, _TEMPERATURE))

    def _positive(self, temperature: Array) -> Array:
        if temperature.min() > 0:
            return temperature
        bad = np.broadcast_to(temperature <= 0, self.volume.shape)
        if self._model is None and self._temperature_source == "temperature":
            bad = bad & (self.species.neutral > 0)
        else:
            bad = bad & (self.elements.mass_density > 0)
        if bad.any():
            place = self.snapshot.place(int(bad.argmax()))
            raise InputError(f"temperature is 0 in {place}, and must be positive")
        return np.where(temperature > 0, temperature, 1.0)

    @cached_property
    def cold(self) -> Mask | None:
        """The star-forming gas, if there is any and it is to be made cold."""
        snapshot, choice = self.snapshot, self._options.star_forming_gas
        found = snapshot.star_forming
        if found is None:
            if choice == "cold" or (choice is None and snapshot.may_form_stars):
                snapshot.doubt(
                    "star_forming_gas: the snapshot has no star-formation rate to mark it by, so "
                    "any gas on an effective equation of state is taken as stored"
                )
            return None
        if not (mask := found.find()).any():
            if choice is not None:
                snapshot.notes.append("star_forming_gas: the snapshot marks none in this region")
            return None
        mass = float(self.elements.mass_density[mask] @ self.volume[mask])
        is_cold, how = (choice or found.default) == "cold", "as stored"
        if is_cold:
            state = "mostly neutral" if self._sets_cold_species else "as neutral as was given"
            heat = "the given temperature" if self._is_number("temperature") else f"{_COLD:g} K"
            how = f"as cold: at {heat}, {state}, and with no collisional light"
        text = (
            f"star_forming_gas: {show_mass(mass)} of star-forming gas in {mask.sum():,} "
            f"{snapshot.parts}, {found.description}, is taken {how}"
        )
        if choice is None and found.is_doubtful:
            snapshot.doubt(f'{text}. Give star_forming_gas, "cold" or "as_stored", to choose')
        else:
            snapshot.notes.append(text)
        return mask if is_cold else None

    @property
    def _sets_cold_species(self) -> bool:
        """Not where the user has given one number for all the gas, or the density of a metal."""
        name = field_name(self._options.neutral_density)
        is_metal = name and not re.search(r"(?<![A-Z])H_p0|HI(?!I)|(?i:neutral)", name[-1])
        return not (is_metal or any(map(self._is_number, ("neutral_fraction", "ionised_fraction"))))

    @cached_property
    def _cold_species(self) -> ionisation.Shares:
        """Densities in the star-forming gas, whose molecules stay as they are."""
        density = self.elements.hydrogen[self.cold]
        atoms = density - np.broadcast_to(self.species.molecular, self.volume.shape)[self.cold]
        shares = self._shares_in_background(density, np.array(_COLD))
        return ionisation.Shares(*(share * atoms.clip(0) for share in shares))

    def _or_cold(self, values: Array, name: str) -> Array:
        if self.cold is None or not self._sets_cold_species:
            return values
        values = np.array(values)
        values[self.cold] = getattr(self._cold_species, name)
        return values

    def _is_number(self, option: str) -> bool:
        value = getattr(self._options, option)
        return value is not None and field_name(value) is None
