"""The physical ranges that the kernel supports, where more than one input is bound by them."""

from gmcrt.errors import InputError
from gmcrt.line import LYMAN_ALPHA, Transition
from gmcrt.support.messages import show

TEMPERATURE = (1.0, 1e8)  # K; also bounds the Doppler parameter with turbulence
TURBULENCE = (0.0, 1284.0)  # km/s, the thermal velocity at the highest temperature
SPEED = 3e4  # km/s; Doppler shifts are first order in v/c
VELOCITY = (-SPEED, SPEED)
DAMPING = (2.0**-18, 2.0**-4)  # the Voigt parameters that the line tables cover
TAU0 = (1e-6, 1e12)
CONTINUUM_DEPTH = (0.0, 1e4)
CAVITY = (1e-6, 0.999)  # in R, when there is one
TABLE_ROWS = 20_000
# In cm. No astronomical cloud is smaller, and radii in pc, au or stellar radii fall below it.
LEAST_LIKELY_RADIUS = 1e7


def check(
    name: str, value: float, bounds: tuple[float, float], unit: str = "", hint: str = ""
) -> None:
    """Refuse a value that follows from the keys and is out of range."""
    if not bounds[0] <= value <= bounds[1]:
        raise InputError(
            f"this model has {name} = {show(value)}{unit}, outside the supported range of "
            f"{show(bounds[0])} to {show(bounds[1])}{unit}{hint}"
        )


def doppler_range(ion: Transition) -> tuple[float, float]:
    """The least and greatest Doppler parameter of a line, with turbulence, in km/s."""
    # The margin is for single precision, and for a doublet's second line, whose a is 2% less.
    least, greatest = ion.damping(1.0) / DAMPING[1] * 1.01, ion.damping(1.0) / DAMPING[0] / 1.03
    return least, min(greatest, LYMAN_ALPHA.thermal_velocity(TEMPERATURE[1]))


def check_doppler(ion: Transition, least: float, greatest: float, place: str = "") -> None:
    """Refuse gas whose Doppler parameters, in km/s, pass the limits of a line."""
    low, high = doppler_range(ion)
    if least < low or greatest > high:
        b, limit = (least, low) if least < low else (greatest, high)
        raise InputError(
            f"temperature and v_turb give {ion.ion} a Doppler parameter of {b:.5g} km/s{place}; "
            f"the limit is {limit:.5g} km/s, or {ion.temperature_from_b(limit):.3g} K without "
            "turbulence"
        )
