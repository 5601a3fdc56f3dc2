"""The lines that a model can have."""

import re

from gmcrt.errors import InputError
from gmcrt.line.constants import ATOMIC_MASS, HYDROGEN_MASS, SPEED_OF_LIGHT
from gmcrt.line.transition import Component, Transition

# 2P(3/2) takes two thirds of the core's scatterings, and half of those are a dipole's.
_LYMAN_ALPHA = Component(1215.67, 0.4162, 6.265e8, dipole_share=1 / 3)
_FINE_STRUCTURE = 1.0969e10  # Hz, between 2P(1/2) and 2P(3/2)
LYMAN_ALPHA = Transition("Lya", "Lyα", "HI", HYDROGEN_MASS, (_LYMAN_ALPHA,), _FINE_STRUCTURE)

DEUTERIUM_OFFSET = -81.6  # km/s from hydrogen's line
_DEUTERIUM = Component(
    _LYMAN_ALPHA.wavelength / (1 - DEUTERIUM_OFFSET * 1e5 / SPEED_OF_LIGHT),
    _LYMAN_ALPHA.oscillator_strength,
    _LYMAN_ALPHA.einstein_a,
    _LYMAN_ALPHA.dipole_share,
)
DEUTERIUM = Transition("DI", "D I", "DI", 2.014102 * ATOMIC_MASS, (_DEUTERIUM,), _FINE_STRUCTURE)

_Level = tuple[float, float, float]


def _doublet(title: str, mass: float, blue: _Level, red: _Level) -> Transition:
    """From S(1/2) to P(3/2), which scatters half as a dipole, and to P(1/2), which is isotropic."""
    name = title.replace(" ", "")
    components = Component(*blue, dipole_share=0.5), Component(*red, dipole_share=0.0)
    return Transition(name, title, name, mass * ATOMIC_MASS, components)


# The mass in u, and each component's wavelength in Å, f and A in 1/s.
LINES = {
    transition.name: transition
    for transition in (
        LYMAN_ALPHA,
        _doublet("Mg II", 24.305, (2796.352, 0.608, 2.60e8), (2803.531, 0.303, 2.57e8)),
        _doublet("C IV", 12.011, (1548.187, 0.190, 2.65e8), (1550.772, 0.0952, 2.64e8)),
        _doublet("Si IV", 28.0855, (1393.755, 0.513, 8.80e8), (1402.770, 0.255, 8.63e8)),
        _doublet("N V", 14.0067, (1238.821, 0.156, 3.40e8), (1242.804, 0.0780, 3.37e8)),
        _doublet("O VI", 15.9994, (1031.912, 0.133, 4.16e8), (1037.613, 0.0660, 4.09e8)),
    )
}

LYMAN_ALPHA_SPELLINGS = ("Lyα", "Ly alpha", "Lyman alpha", "Lyman α", "HI")


def find_line(name: str | Transition) -> Transition:
    """The line with this name, in any case and with or without blanks."""
    if isinstance(name, Transition):
        return name
    for spelling, line in (LINES | dict.fromkeys(LYMAN_ALPHA_SPELLINGS, LYMAN_ALPHA)).items():
        if _squeezed(spelling) == _squeezed(str(name)):
            return line
    raise InputError(f"line must be one of {', '.join(LINES)}, not {name!r:.40}")


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()
