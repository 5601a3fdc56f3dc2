"""The options of `Mesh.from_yt`, from which the flags of `gmcrt convert` derive."""

# ruff: noqa: RUF009 (each call gives a dataclass field)

import dataclasses
import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from gmcrt.errors import InputError

# A field may also be given by the name that `Mesh` has for it.
_FIELD_OPTIONS = {"density": "neutral_density", "dust_opacity": "dust", "emissivity": "emission"}


def _option(kind: str, help: str) -> Any:
    return dataclasses.field(default=None, metadata={"kind": kind, "help": help})


@dataclass(frozen=True)
class Options:
    """None is an option that was left out."""

    # fmt: off
    neutral_density: Any = _option(
        "FIELD", "The number or mass density of HI, or the number density of another ion.")
    neutral_fraction: Any = _option(
        "X|FIELD", 'n_HI/n_H, or "equilibrium" for collisional ionisation equilibrium.')
    ionised_fraction: Any = _option(
        "X|FIELD", "n_HII/n_H, as RAMSES-RT stores it.")
    hydrogen_fraction: Any = _option(
        "X|FIELD", "Hydrogen's share of the mass of the gas. [default: 0.76]")
    temperature: Any = _option(
        "X|FIELD", "In K. [default: the snapshot's]")
    mu: Any = _option(
        "X|FIELD", 'The mean molecular weight that turns T/mu into T, or "ionisation" to take it '
        "from the state of the hydrogen.")
    v_turb: Any = _option(
        "X|FIELD", "Turbulent Doppler parameter in km/s.")
    dust: Any = _option(
        "LAW|FIELD", '"MW", "LMC" or "SMC" dust from the metallicity, or the extinction per cm.')
    metallicity: Any = _option(
        "X|FIELD", "The metals' share of the mass. [default: the snapshot's]")
    emission: Any = _option(
        "WORD|FIELD", '"recombination", "collisional" or "both", or the emissivity in erg/s/cm^3.')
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
    # fmt: on

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        names = [field.name for field in dataclasses.fields(cls)]
        given = dict(given)
        for field, name in _FIELD_OPTIONS.items():
            if field in given and name in given:
                raise InputError(f"give only one of {field} and {name}")
            if field in given:
                given[name] = given.pop(field)
        for name in given:
            if name not in names:
                close = difflib.get_close_matches(name, names, n=1)
                hint = f"did you mean {close[0]}?" if close else f"it has {', '.join(names)}"
                raise InputError(f"from_yt has no option {name!r:.40}; {hint}")
        options = cls(**given)
        options._only_one("neutral_density", "neutral_fraction", "ionised_fraction")
        options._only_one("temperature", "mu")
        options._only_one("size", "radius")
        return options

    def _only_one(self, *names: str) -> None:
        if len(given := [name for name in names if getattr(self, name) is not None]) > 1:
            raise InputError(f"give only one of {' and '.join(given)}")


def word(value: Any) -> str | None:
    """An option that is text, for comparing with its keywords."""
    return value.strip().casefold() if isinstance(value, str) else None
