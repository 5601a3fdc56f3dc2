"""The options of `Mesh.from_yt`, from which the flags of `gmcrt convert` derive."""

# ruff: noqa: RUF009 (each call gives a dataclass field)

import dataclasses
import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from gmcrt import dust
from gmcrt.errors import InputError
from gmcrt.mesh import hydrogen

# A field may also be given by the name that `Mesh` has for it.
_FIELD_OPTIONS = {"density": "neutral_density", "dust_opacity": "dust", "emissivity": "emission"}
_CHOICES = {
    "star_forming_gas": ("cold", "as_stored"),
    "unresolved_cooling": ("keep", "limit", "drop"),
}
# What these take besides a field.
WORDS = {
    "neutral_fraction": ("equilibrium", "uv_background", "cooling_table"),
    "mu": ("ionisation",),
    "dust": tuple(dust.PRESETS),
    "emission": tuple(hydrogen.PROCESSES),
}
_TRUTH = dict.fromkeys(("true", "yes", "1"), True) | dict.fromkeys(("false", "no", "0"), False)


def _option(kind: str, help: str) -> Any:
    return dataclasses.field(default=None, metadata={"kind": kind, "help": help})


@dataclass(frozen=True)
class Options:
    """None is an option that was left out."""

    # fmt: off
    units: Any = _option(
        "NAME=X,...", 'The code units of a file that does not state them, as in "length=1 pc, '
        'mass=1 Msun, time=1 Myr". A density or velocity may stand for the mass or time.')
    periodic: Any = _option(
        "AXES", 'Whether the domain wraps: true, false, three of those, or axes such as "xy". '
        "[default: the snapshot's]")
    neutral_density: Any = _option(
        "FIELD", "The number or mass density of HI, or the number density of another ion.")
    neutral_fraction: Any = _option(
        "X|FIELD", 'n_HI/n_H. Or "uv_background" for equilibrium with the cosmic background, '
        '"cooling_table" for RAMSES\'s own, or "equilibrium" for collisions alone. '
        "[default: the snapshot's]")
    photoionisation_rate: Any = _option(
        "X", 'For "uv_background": of unshielded HI, per second. [default: that of the redshift]')
    ionised_fraction: Any = _option(
        "X|FIELD", "n_HII/n_H. Beside a neutral_fraction, the rest is molecular.")
    he_ii_fraction: Any = _option(
        "X|FIELD", "n_HeII/n_He. [default: the snapshot's]")
    he_iii_fraction: Any = _option(
        "X|FIELD", "n_HeIII/n_He. [default: the snapshot's]")
    electron_fraction: Any = _option(
        "X|FIELD", "n_e/n_H. [default: the snapshot's, or those of the ions]")
    hydrogen_fraction: Any = _option(
        "X|FIELD", "Hydrogen's share of the mass of the gas. [default: the snapshot's, or 0.76]")
    temperature: Any = _option(
        "X|FIELD", "In K. [default: the snapshot's]")
    mu: Any = _option(
        "X|FIELD", 'The mean molecular weight that turns T/mu into T, or "ionisation" to take it '
        "from the state of the gas.")
    star_forming_gas: Any = _option(
        "WORD", 'Gas on an effective equation of state: "cold" or "as_stored".')
    v_turb: Any = _option(
        "X|FIELD", "Turbulent Doppler parameter in km/s.")
    dust: Any = _option(
        "LAW|FIELD", '"MW", "LMC" or "SMC" dust from the metallicity, or the extinction per cm.')
    metallicity: Any = _option(
        "X|FIELD", 'The metals\' share of the mass, or "0.1 Zsun". [default: the snapshot\'s]')
    emission: Any = _option(
        "WORD|FIELD", '"recombination", "collisional" or "both", or the emissivity in erg/s/cm^3.')
    unresolved_cooling: Any = _option(
        "WORD", '"keep", "limit" or "drop" the collisional light of cells that shine more brightly '
        "than their heat could sustain. [default: keep]")
    destruction_probability: Any = _option(
        "X|FIELD", "The chance that a scattering destroys the photon.")
    centre: Any = _option(
        "X,Y,Z", 'A place in the snapshot, or "densest". [default: the middle of the region]')
    size: Any = _option(
        "LENGTH", "Take only a box with this side, or these three, about the centre.")
    radius: Any = _option(
        "LENGTH", "Take only a sphere of this radius about the centre.")
    bulk_velocity: Any = _option(
        "X,Y,Z", "The velocity to subtract, in km/s; 0 for none. [default: the mean of the HI]")
    hubble_flow: Any = _option(
        "bool", "Add H(z) r to the peculiar velocities. [default: in a cosmological snapshot]")
    max_level: Any = _option(
        "N", "Merge the cells of finer levels; for particles, the depth of the octree.")
    shape: Any = _option(
        "N|N,N,N", "For particles: a grid of this shape, in place of an octree.")
    leaf_width: Any = _option(
        "X", "For particles: the widest leaf around each, in its smoothing lengths. [default: 0.6]")
    progress: Any = _option(
        "bool", "Say what a slow conversion is doing. [default: yes]")
    # fmt: on

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        names = [field.name for field in dataclasses.fields(cls)]
        given = {name: value for name, value in given.items() if value is not None}
        for field, name in _FIELD_OPTIONS.items():
            if field in given and name in given:
                raise InputError(f"give only one of {field} and {name}")
            if field in given:
                given[name] = given.pop(field)
        for name, value in given.items():
            if name not in names:
                close = difflib.get_close_matches(name, names, n=1)
                hint = f"did you mean {close[0]}?" if close else f"it has {', '.join(names)}"
                raise InputError(f"from_yt has no option {name!r:.40}; {hint}")
            if name in ("hubble_flow", "progress") and not isinstance(value, bool | np.bool_):
                raise InputError(f"{name} must be True or False, not {value!r:.40}")
            if name in _CHOICES:
                given[name] = word(value)
                if given[name] not in _CHOICES[name]:
                    choices = " or ".join(f'"{choice}"' for choice in _CHOICES[name])
                    raise InputError(f"{name} must be {choices}, not {value!r:.40}")
        if "periodic" in given:
            given["periodic"] = _axes(given["periodic"])
        options = cls(**given)
        options._only_one("neutral_density", "neutral_fraction")
        options._only_one("neutral_density", "ionised_fraction")
        options._only_one("electron_fraction", "he_ii_fraction")
        options._only_one("electron_fraction", "he_iii_fraction")
        options._only_one("temperature", "mu")
        options._only_one("size", "radius")
        return options

    def _only_one(self, *names: str) -> None:
        if len(given := [name for name in names if getattr(self, name) is not None]) > 1:
            raise InputError(f"give only one of {' and '.join(given)}")


def word(value: Any) -> str | None:
    """An option that is text, for comparing with its keywords."""
    return re.sub(r"[-\s]+", "_", value.strip().casefold()) if isinstance(value, str) else None


def _axes(value: Any) -> tuple[bool, ...]:
    text = str(value.tolist() if isinstance(value, np.ndarray) else value).casefold()
    parts = re.findall(r"\w+", text.replace("np.", "").replace("_", ""))
    if re.fullmatch("[xyz]{1,3}", axes := "".join(parts)):
        return tuple(axis in axes for axis in "xyz")
    if len(parts) not in (1, 3) or not all(part in _TRUTH for part in parts):
        raise InputError(
            f'periodic must be true or false, three of those, or axes such as "xy", not '
            f"{value!r:.40}"
        )
    return tuple(_TRUTH[part] for part in parts) * (3 // len(parts))
