"""The keys of the line, and of what happens when an atom scatters a photon."""

from collections.abc import Mapping
from typing import Any

from gmcrt.inputs.key import Key
from gmcrt.inputs.keyed import Keyed
from gmcrt.line import DEUTERIUM, LINES, LYMAN_ALPHA, Transition
from gmcrt.line.catalogue import LYMAN_ALPHA_SPELLINGS


class LineKeys(Keyed):
    # fmt: off
    line: Key[str] = Key(
        "choice", "The line. For a doublet, tau0, x and velocities refer to the bluer line.",
        default=LYMAN_ALPHA.name, choices=tuple(LINES),
        aliases=dict.fromkeys(LYMAN_ALPHA_SPELLINGS, LYMAN_ALPHA.name))
    deuterium_abundance: Key[float] = Key(
        "float", "D/H by number. tau0 and the densities stay those of hydrogen alone.",
        default=0.0, range=(0.0, 1.0))
    destruction_probability: Key[float] = Key(
        "float", "Chance that a scattering by an atom destroys the photon.",
        default=0.0, range=(0.0, 1.0))
    # fmt: on

    @property
    def transition(self) -> Transition:
        """The atomic data of `line`."""
        return LINES[self.line]

    @property
    def scatterers(self) -> tuple[Transition, ...]:
        """`transition`, and then deuterium's if there is any."""
        return (self.transition, DEUTERIUM) if self.deuterium_abundance else (self.transition,)


class ScatteringKeys(Keyed):
    # fmt: off
    phase_function: Key[str] = Key(
        "choice",
        "Angular law of scattering; core_wing is the real line's, and a doublet's default.",
        default="isotropic", choices=("isotropic", "dipole", "core_wing"))
    recoil: Key[bool] = Key(
        "bool", "Include atomic recoil.",
        default=False)
    # fmt: on


def transition_of(given: Mapping[str, Any]) -> Transition:
    """The line that these keys name."""
    return LINES.get(given.get("line", ""), LYMAN_ALPHA)


def defaults(given: Mapping[str, Any]) -> dict[str, Any]:
    return {"phase_function": "core_wing"} if transition_of(given).is_doublet else {}


def unused(given: Mapping[str, Any]) -> dict[str, str]:
    if (transition := transition_of(given)) is LYMAN_ALPHA:
        return {}
    return {
        "deuterium_abundance": f'cannot be given with line = "{transition.name}": '
        "deuterium's line lies beside Lyman alpha"
    }
